"""`passat simulate`."""

from pathlib import Path
from typing import Any

import click

from ..io.documents import save
from ..io.formats import require_writable, write_file
from ..model.errors import InputError
from ..model.scenario import Scenario
from ..reports.summaries import capture_summary
from ..simulation.array import simulate
from .shared import OUTPUT, PRESETS_HELP, SCENARIO, progress_bar, write_receiver


@click.command("simulate", epilog=PRESETS_HELP)
@click.argument("scenario", type=SCENARIO)
@click.option("-o", "--output", type=OUTPUT, help="The capture: .sigmf, .sigmf-meta, .npz, .mat or .npy.")
@click.option("--seed", type=int, help="In place of the scenario's seed.")
@click.option("--snr", "snr_db", type=float, metavar="DB", help="In place of its SNR.")
@click.option("--samples", "n_samples", type=float, metavar="N", help="In place of its samples per channel.")
@click.option("--delay-model", type=click.Choice(["narrowband", "true"]), help="In place of its delay model.")
@click.option("--real/--complex", "real_samples", default=None, help="In place of its kind of samples.")
@click.option("--save-scenario", type=OUTPUT, help="Write the scenario, with these changes, as JSON.")
@click.option("--save-receiver", type=OUTPUT, help="Write its receiver as JSON.")
def command(
    scenario: Scenario,
    output: Path | None,
    save_scenario: Path | None,
    save_receiver: Path | None,
    **changes: Any,
) -> None:
    """Simulate a scene and save its capture.

    SCENARIO is a preset's name, a scenario file or a share link.
    """
    if not (output or save_scenario or save_receiver):
        raise InputError("name the file to write, as in --output capture.sigmf")
    scenario = scenario.replace(**{name: value for name, value in changes.items() if value is not None})
    receiver, written = scenario.receiver, []
    if output:
        require_writable(output)
        with progress_bar(2, "Simulating", "steps") as bar:
            capture = simulate(scenario)
            bar.set_description("Writing", refresh=False)
            bar.update()
            receiver, written = capture.receiver, write_file(capture, output)
            bar.update()
        click.echo(capture_summary(receiver, capture.n_samples, not scenario.real_samples))
    if save_scenario:
        save(scenario, save_scenario)
    if save_receiver:
        write_receiver(receiver, save_receiver)
    written += filter(None, (save_scenario, save_receiver))
    click.echo(f"Wrote {', '.join(map(click.format_filename, written))}")
