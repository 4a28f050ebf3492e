"""The server's time for a redraw of the opening scene, against that of the first release.

That release comes from this repository's history, and pip fetches those of its pins that are not installed.
Both servers run at once and are asked in turn, each for an angle that it has not seen.
"""

import io
import re
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from importlib.metadata import distributions
from itertools import count
from pathlib import Path

import passat

from .common import Report, is_short, median_seconds_in_turn
from .server import ROOT, Server
from .visitor import Visitor

FIRST_RELEASE = "2b4b721"
_FIRST_LINK = (
    "import passat, passat.io.links as links; print(links.encode_scenario(passat.preset('starter')))"
)


def _check_out(folder: Path) -> None:
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, check=True, capture_output=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    installed = {re.sub("[_.]", "-", each.name.lower()) for each in distributions()}
    pins = (folder / "requirements.txt").read_text(encoding="utf-8").splitlines()
    if lacking := [pin for pin in pins if pin.partition("==")[0] not in installed]:
        install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", str(folder)]
        subprocess.run([*install, *lacking], check=True)


def main() -> None:
    report, starter = Report("redraw_cost"), passat.preset("starter")
    with tempfile.TemporaryDirectory() as name:
        _check_out(folder := Path(name))
        with Server(folder) as server, Server(folder, cwd=folder) as old_server:
            now, then = Visitor(server.url, starter), Visitor(old_server.url, starter, states={})
            link = subprocess.check_output([sys.executable, "-c", _FIRST_LINK], cwd=folder, text=True)
            then.scene, angles = link.strip(), count(105, 0.05)

            def move(visitor: Visitor) -> None:
                visitor.redraw(("sources.0.doa_deg", next(angles)))

            moves = [partial(move, now), partial(move, then)]
            new_s, old_s = median_seconds_in_turn(moves, 5 if is_short() else 200)
    report.holds("both answered every request", not now.errors + then.errors)
    report.note(f"median redraw, now and at {FIRST_RELEASE}", f"{1e3 * new_s:.1f}, {1e3 * old_s:.1f}", "ms")
    report.at_most("the one over the other", new_s / old_s, 0.5)


if __name__ == "__main__":
    main()
