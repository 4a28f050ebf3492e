"""`passat track`."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from io import BufferedIOBase
from pathlib import Path
from typing import Any, cast

import click

from ..io.captures import open_capture
from ..io.storage.disk import write_text
from ..model.errors import InputError
from ..model.results import EstimateWarning
from ..model.tables import Table
from ..reports.tracks import point_json, tracks_csv, tracks_sigmf
from ..survey.results import TRACK_HEADER
from ..survey.tracker import Point
from ..survey.tracking import Follower
from ..workflows import blocks_of, follower_of
from .piped import Piped
from .reading import ReadingCommand, reading_options, recording_files
from .shared import OUTPUT, SECONDS, echo_csv, progress_bar, require_distinct, warning_lines


def _printed(points: Iterable[tuple[int, Point]], keep: bool) -> Iterator[tuple[int, Point]]:
    """Unless they are needed again, printed points are not passed on, so that a stream may run for ever."""
    for index, point in points:
        click.echo(point_json(index, point))
        if keep:
            yield index, point


def _check_output(path: Path, *inputs: Path | None) -> None:
    require_distinct(path, *inputs)
    if path.suffix != ".sigmf-meta":
        raise InputError(f"{path.name} should end in .sigmf-meta")
    if path.with_suffix(".sigmf-data").exists():
        raise InputError(f"{path.name} belongs to a recording; choose another name for the annotations")


@click.command("track", cls=ReadingCommand)
@recording_files
@click.option(
    "--window", "--window-s", "window_s", type=SECONDS, help="As 40us.  [default: to suit the length]"
)
@click.option("--csv", "form", flag_value="csv", help="Print every point as CSV.")
@click.option(
    "--jsonl",
    "--json",
    "form",
    flag_value="jsonl",
    help="Print each point as a line of JSON, as it is found.",
)
@click.option("--sigmf", type=OUTPUT, help="Write the tracks as annotations to this .sigmf-meta file.")
@reading_options
def command(
    file: tuple[Path, ...], window_s: float | None, form: str | None, sigmf: Path | None, **choices: Any
) -> None:
    """Follow the sources in a recording as they move, hop, sweep, and come and go.

    FILE is any recording that `estimate` reads, or - for raw, interleaved samples on standard input, which
    need --datatype and a receiver. Each hop and each burst is a track of its own.
    """
    if sigmf:
        _check_output(sigmf, *file, choices["receiver"])
    notes: Sequence[EstimateWarning]
    with ExitStack() as stack:
        if file == (Path("-"),):
            piped = Piped.of(choices)
            follower, notes = Follower(piped.receiver, None, window_s), piped.notes
            blocks = piped.blocks(cast(BufferedIOBase, sys.stdin.buffer))
        else:
            opened = stack.enter_context(open_capture(file, **choices))
            follower, notes = follower_of(opened, window_s), opened.recording.notes
            bar = (
                None
                if form == "jsonl"
                else stack.enter_context(progress_bar(opened.recording.n_samples, "Reading", "samples"))
            )
            blocks = blocks_of(opened, None if bar is None else bar.update)
        points = follower.points(blocks)
        survey = follower.gather(_printed(points, keep=bool(sigmf)) if form == "jsonl" else points)
    if sigmf:
        write_text(sigmf, tracks_sigmf(survey))
    if form == "csv":
        echo_csv(tracks_csv(survey))
    elif form is None:
        click.echo(Table(survey.title, TRACK_HEADER, survey.rows()).text())
    if warnings := warning_lines([*notes, *survey.warnings]):
        click.echo(warnings, err=form is not None)
