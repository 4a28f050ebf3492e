"""What the commands share: argument types, progress bars and tables."""

import os
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from ..io.documents import load_scenario, save
from ..io.links import decode_scenario
from ..io.quantities import parse_band, parse_quantity
from ..model.errors import InputError
from ..model.presets import PRESETS
from ..model.receiver import Receiver
from ..model.results import EstimateWarning, warning_notes
from ..model.scenario import Scenario
from .flags import as_flag


class Parsed(click.ParamType):
    """An argument read by one of the library's parsers."""

    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name = name
        self._parse = parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except InputError as error:
            self.fail(str(error), param, ctx)


def _scenario(text: str) -> Scenario:
    if link := re.search(r"[#&]scene=([^&]*)", text):
        return decode_scenario(link[1])
    if text in PRESETS and not Path(text).is_file():
        return PRESETS[text]
    if not Path(text).exists():
        raise InputError(f"{text!r} is neither a file nor a preset ({', '.join(PRESETS)})")
    return load_scenario(text)


SCENARIO = Parsed("scenario", _scenario)
"""A preset's name, a scenario file or a share link."""
PRESETS_HELP = f"Presets: {', '.join(PRESETS)}."
HERTZ = Parsed("hertz", lambda text: parse_quantity(text, "Hz"))
SECONDS = Parsed("seconds", lambda text: parse_quantity(text, "s"))
BAND = Parsed("low:high", parse_band)
METRES = Parsed("metres", lambda text: parse_quantity(text, "m"))
OUTPUT = click.Path(dir_okay=False, path_type=Path)


def progress_bar(total: int, description: str, unit: str, initial: int = 0) -> tqdm:
    """A bar on standard error, for a `with` block. Into a log it writes seldom, and only for long work."""
    live = sys.stderr.isatty()
    return tqdm(
        total=total,
        initial=initial,
        desc=description,
        unit=f" {unit}",
        unit_scale=total >= 100_000,
        file=sys.stderr,
        leave=not live,
        delay=0 if live else 0.5,
        mininterval=0.1 if live else 2,
    )


def echo_csv(text: str) -> None:
    """Standard output ends its lines in the system's own way."""
    click.echo(text.replace("\r\n", "\n"), nl=False)


def warning_lines(warnings: Sequence[EstimateWarning]) -> str:
    return "\n".join(warning_notes(warnings, as_flag))


def require_distinct(output: Path | None, *inputs: Path | None) -> None:
    """A recording may be the only copy there is, so no command writes over what it reads."""
    from ..io.selection import select_files

    def identity(path: Path) -> Path:
        return (path.with_suffix(".sigmf-meta") if path.suffix.lower() == ".sigmf-data" else path).resolve()

    files = [path for path in inputs if path]
    files += [file for path in files if output and os.path.isdir(path) for file in select_files(path)[0]]
    if output and identity(output) in map(identity, files):
        raise InputError(f"{output.name} is an input of this command; choose another name for the output")


def write_receiver(receiver: Receiver, path: Path) -> None:
    """A scenario file serves as a receiver file, but would lose its sources if it were saved as one."""
    try:
        holds_scene = path.is_file() and bool(load_scenario(path))
    except InputError:
        holds_scene = False
    if holds_scene:
        raise InputError(f"{path.name} holds a scenario; choose another name for the receiver")
    save(receiver, path)
