"""`passat calibrate`."""

from pathlib import Path
from typing import Any

import click

from ..io.captures import open_capture
from ..model.tables import format_table
from ..reports.summaries import CHANNEL_HEADER, channel_rows
from ..workflows import calibrate_references, read_reference
from .reading import RECORDING, ReadingCommand, reading_options
from .shared import HERTZ, OUTPUT, progress_bar, require_distinct, warning_lines, write_receiver


@click.command("calibrate", cls=ReadingCommand)
@click.option(
    "--reference",
    "known",
    type=click.Tuple([RECORDING, HERTZ, float]),
    multiple=True,
    required=True,
    metavar="FILE CARRIER ANGLE",
    help="A recording of one source, or its folder; its carrier, and its angle in degrees. Repeat for each.",
)
@click.option("-o", "--output", type=OUTPUT, required=True, help="The calibrated receiver, as JSON.")
@reading_options
def command(known: tuple[tuple[Path, float, float], ...], output: Path, **choices: Any) -> None:
    """Measure each channel's gain, phase and delay.

    One reference gives gains and phases. References at several carriers across the band give delays too.
    """
    require_distinct(output, *(file for file, _, _ in known))
    references = []
    for file, carrier_hz, doa_deg in known:
        with (
            open_capture(file, **choices) as opened,
            progress_bar(opened.recording.n_samples, f"Reading {file.name}", "samples") as bar,
        ):
            references.append(read_reference(file.name, opened, carrier_hz, doa_deg, bar.update))
    found = calibrate_references(references)
    write_receiver(found.receiver, output)
    table = format_table(CHANNEL_HEADER, channel_rows(found.receiver, found.nominal))
    parts = (table, warning_lines(found.notes), f"Wrote {click.format_filename(output)}")
    click.echo("\n\n".join(filter(None, parts)))
