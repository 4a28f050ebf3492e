"""`passat estimate`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ..estimation.methods import method_names
from ..io.captures import open_capture
from ..io.storage.disk import write_text
from ..model.results import SOURCE_HEADER, Estimate, source_rows
from ..model.tables import format_table
from ..reports.estimates import estimate_json, sources_csv, spectra_csv
from ..reports.summaries import capture_summary, receiver_summary
from ..workflows import estimate_opened
from .flags import as_flag
from .reading import ReadingCommand, reading_options, recording_files
from .shared import OUTPUT, echo_csv, progress_bar, require_distinct, warning_lines


def _report(summary: str, result: Estimate) -> str:
    table = format_table(SOURCE_HEADER, source_rows(result)) if result.sources else "No source was found."
    return "\n\n".join([summary, table, *filter(None, [warning_lines(result.warnings)])])


@click.command("estimate", cls=ReadingCommand)
@recording_files
@click.option(
    "-k", "--sources", "--n-sources", "n_sources", type=click.IntRange(0), help="How many, if known."
)
@click.option("--method", type=click.Choice(method_names()), default="locked", show_default=True)
@click.option("--max-lag", type=click.IntRange(1), help="The lags L of the correlation tensor.")
@click.option("--json", "form", flag_value="json", help="Print everything as JSON.")
@click.option("--csv", "form", flag_value="csv", help="Print the sources as CSV.")
@click.option("--spectra", type=OUTPUT, help="Write the recovered spectra to this CSV file.")
@reading_options
def command(
    file: tuple[Path, ...],
    n_sources: int | None,
    method: str,
    max_lag: int | None,
    form: str | None,
    spectra: Path | None,
    **choices: Any,
) -> None:
    """Find the sources in a recording.

    FILE is SigMF, .npy, .npz, .mat, HDF5, WAV, CSV, KrakenSDR's .iqf or raw samples. Several files, or their
    folder, are read as a channel each, with rx2 before rx10. The receiver comes from the file, from
    --receiver, or field by field from the options below. Each ± is one standard error.
    """
    require_distinct(spectra, *file, choices["receiver"])
    with open_capture(file, **choices) as opened:
        recording = opened.recording
        with progress_bar(recording.n_samples, "Reading", "samples") as bar:
            result = estimate_opened(opened, n_sources, method, max_lag, bar.update)
    if spectra:
        write_text(spectra, spectra_csv(result))
    if form == "json":
        warnings = tuple(replace(each, message=each.worded(as_flag)) for each in result.warnings)
        click.echo(estimate_json(replace(result, warnings=warnings)), nl=False)
    elif form == "csv":
        echo_csv(sources_csv(result))
        click.echo(warning_lines(result.warnings), err=True, nl=bool(result.warnings))
    else:
        summary = capture_summary(opened.receiver, recording.n_samples, recording.is_complex)
        click.echo(_report(f"{summary}\n{receiver_summary(opened.receiver)}", result))
