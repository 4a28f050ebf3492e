"""The options of every command that reads a recording. Each is named after its keyword in the library."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, get_args

import click

from ..io.csv.delays import MAX_CHARACTERS, parse_delays
from ..io.options import Layout, Pairing, parse_channels
from ..io.positions import parse_positions
from ..io.quantities import parse_numbers, parse_quantity
from ..io.storage.disk import read_bytes
from .flags import flag
from .shared import BAND, HERTZ, METRES, SECONDS, Parsed

_Command = TypeVar("_Command", bound=Callable[..., Any])
_Declaration = Callable[..., Any]
"""`click.option`, with all its arguments but the section."""

RECORDING = click.Path(path_type=Path)
recording_files = click.argument("file", type=RECORDING, nargs=-1, required=True)
"""One file, or a folder or several files that each hold a channel."""


class _ReadingOption(click.Option):
    def __init__(self, *args: Any, section: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.section = section


class ReadingCommand(click.Command):
    """A command whose help sets its own options apart from the many for reading."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for param in self.get_params(ctx):
            if isinstance(param, click.Option) and (record := param.get_help_record(ctx)):
                title = param.section if isinstance(param, _ReadingOption) else "Options"
                sections.setdefault(title, []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


def _list_or_file(parse: Callable[[str | bytes], Any]) -> Parsed:
    def read(text: str) -> Any:
        return parse(read_bytes(text, MAX_CHARACTERS) if os.path.isfile(text) else text)

    return Parsed("list", read)


def _option(name: str, kind: Any, help_text: str, metavar: str | None = None) -> _Declaration:
    style = {"is_flag": True} if kind is bool else {"type": kind, "metavar": metavar}
    return partial(click.option, flag(name), name, help=help_text, **style)


_RECEIVER: list[_Declaration] = [
    partial(
        click.option, "-r", "--receiver", type=RECORDING, metavar="FILE", help="A receiver or scenario file."
    ),
    _option(
        "delays_s", _list_or_file(parse_delays), "Each channel's delay, as '0 0 1 1 ns', or a file of them."
    ),
    _option("spacing_m", METRES, "The antenna spacing, as 0.24 or 24cm."),
    _option("sample_rate_hz", HERTZ, "The receiver's sample rate, as 28e6 or 28MHz."),
    _option("band_hz", BAND, "Where carriers may lie, as 0:500MHz."),
    _option("wave_speed_m_s", float, "In m/s: 343 in air, 1480 in water.  [default: light's]", "SPEED"),
    _option("antenna_slots", Parsed("list", parse_numbers), "Each channel's position, in spacings."),
    _option(
        "positions_m",
        _list_or_file(parse_positions),
        "In place of --spacing: each antenna's x,y in metres, a file of them, circle:5:20cm or L:7:27cm.",
    ),
    _option("tuned_hz", HERTZ, "The frequency that a mixer moved to zero."),
]
_SAMPLES = [
    _option("channels", Parsed("list", parse_channels), "Those to use, from 0, as 0-3,6 or 7-0."),
    _option("start_s", SECONDS, "Where the time span starts, as 0.5 or 500ms."),
    _option("duration_s", SECONDS, "The length of the time span."),
    _option("swap_iq", bool, "Exchange I and Q."),
    _option("reverse", bool, "Measure angles from the other end of the array."),
    _option("nyquist", bool, "Delay and decimate an ordinary array recording first."),
    _option("recording_rate_hz", HERTZ, "That recording's rate, if its file does not state it."),
]
_FILE = [
    _option("variable", str, "The array to read, in a file of several.", "NAME"),
    _option("layout", click.Choice(get_args(Layout)), "Which way a matrix or a raw file lies."),
    _option("iq", click.Choice(get_args(Pairing)), "Real columns are IQIQ, IIQQ, or real channels."),
    _option("decimal", click.Choice(["point", "comma"]), "A CSV file's decimal mark."),
    _option("datatype", str, "A raw file's type, as cf32_le, ci16_le or cu8.", "TYPE"),
    _option(
        "file_channels",
        int,
        "The channels in a raw file.  [default: the receiver's; 1 in each of several]",
        "N",
    ),
    _option("header_bytes", int, "Bytes to skip at the start of a raw file.", "N"),
    _option("segment", int, "One segment of a SigMF or KrakenSDR recording, from 0.", "N"),
    _option("allow_damaged", bool, "Read a file that is truncated, altered or needs an unknown extension."),
    _option(
        "max_bytes",
        Parsed("size", lambda text: int(parse_quantity(text, "B"))),
        "The most to unpack or hold in memory.  [default: 2GB]",
    ),
]
_SECTIONS = {"The receiver": _RECEIVER, "The samples to use": _SAMPLES, "How to read the file": _FILE}


def reading_options(command: _Command) -> _Command:
    """For a `ReadingCommand`, which receives them as keywords for `open_capture`."""
    for section, options in reversed(_SECTIONS.items()):
        for option in reversed(options):
            command = option(cls=_ReadingOption, section=section)(command)
    return command
