"""Run every benchmark, or those named, each in a process of its own and on one BLAS thread."""

import json
import os
import subprocess
import sys
from pathlib import Path

import click

from passat.parallel.processes import ONE_THREAD

from .common import out_path

_FOLDER = Path(__file__).parent
NAMES = sorted(
    path.stem for path in _FOLDER.glob("[a-z]*.py") if "\ndef main(" in path.read_text(encoding="utf-8")
)


@click.command(help=f"Run the benchmarks: {', '.join(NAMES)}. Exits 1 if one fails or misses a target.")
@click.argument("names", nargs=-1, type=click.Choice(NAMES), metavar="[NAME]...")
@click.option("--short", is_flag=True, help="Small runs, to see that each works. Targets are not enforced.")
def run(names: tuple[str, ...], short: bool) -> None:
    faults = []
    for name in names or NAMES:
        report = out_path(f"{name}.json")
        report.unlink(missing_ok=True)
        command = [sys.executable, "-m", f"benchmarks.{name}", *(["--short"] if short else [])]
        if subprocess.run(command, cwd=_FOLDER.parent, env=os.environ | ONE_THREAD).returncode:
            faults.append(f"{name} failed")
        elif report.exists() and not short:
            figures = json.loads(report.read_text(encoding="utf-8"))["figures"]
            faults += [f"{name} missed: {row['measure']}" for row in figures if row["met"] is False]
    print("", *faults or ["All ran." if short else "All targets met."], sep="\n")
    sys.exit(bool(faults))


if __name__ == "__main__":
    run()
