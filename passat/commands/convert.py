"""`passat convert`."""

from pathlib import Path
from typing import Any

import click

from ..io.captures import open_capture
from ..io.formats import require_writable, write_file
from ..model.capture import Capture
from ..reports.summaries import capture_summary
from .reading import ReadingCommand, reading_options, recording_files
from .shared import OUTPUT, progress_bar, require_distinct, warning_lines


@click.command("convert", cls=ReadingCommand)
@recording_files
@click.option("-o", "--output", type=OUTPUT, required=True, help=".sigmf, .sigmf-meta, .npz, .mat or .npy.")
@reading_options
def command(file: tuple[Path, ...], output: Path, **choices: Any) -> None:
    """Save a recording with its receiver, or make a PASSAT capture of an ordinary one.

    With --nyquist, FILE is an array recording that holds the whole band. Each channel is given its delay
    and decimated to the receiver's sample rate.
    """
    require_writable(output)
    require_distinct(output, *file)
    with open_capture(file, **choices) as opened:
        recording = opened.recording
        with progress_bar(recording.n_samples, "Converting", "samples") as bar:
            samples = recording.load(opened.options.max_bytes, bar.update)
    written = write_file(Capture(samples, opened.receiver), output)
    click.echo(warning_lines(recording.notes), err=True, nl=bool(recording.notes))
    click.echo(capture_summary(opened.receiver, recording.n_samples, recording.is_complex))
    click.echo(f"Wrote {', '.join(map(click.format_filename, written))}")
