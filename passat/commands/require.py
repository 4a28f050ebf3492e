"""`passat design require`."""

import json
from pathlib import Path
from typing import Any

import click

from ..design.checked import design_receiver
from ..design.requirement import Requirement
from ..design.search import USUAL_TRIALS
from ..design.sizing import METHODS
from ..design.tolerances import PARTS, with_ordinary_parts
from ..io.documents import save, to_document
from ..model.errors import InputError
from ..model.impairments import Impairments
from ..model.receiver import SPEED_OF_LIGHT_M_S
from ..reports.sheet import design_report
from .shared import BAND, HERTZ, METRES, OUTPUT, SECONDS, progress_bar

_NOT_MET = 1


@click.command(short_help="Size a receiver for a requirement, and print its build sheet.")
@click.option("--band", "band_hz", type=BAND, required=True, help="Where carriers may lie, as 100:500MHz.")
@click.option("--bandwidth", "bandwidth_hz", type=HERTZ, required=True, help="Of the widest source.")
@click.option("--snr", "snr_db", type=float, required=True, help="In dB, of one source in one channel.")
@click.option("--carrier-std", "carrier_std_hz", type=HERTZ, help="The carrier's standard error wanted.")
@click.option("--doa-std", "doa_std_deg", type=float, help="The angle's standard error wanted, in degrees.")
@click.option(
    "--time", "observation_s", type=SECONDS, help="Find the fewest antennas for this observation time."
)
@click.option("--antennas", type=int, help="Find the shortest capture for this many.  [default: 8]")
@click.option(
    "--sector", "sector_deg", type=float, nargs=2, default=(30, 150), show_default=True, help="Degrees."
)
@click.option(
    "--lowest-carrier", "lowest_carrier_hz", type=HERTZ, help="Down to which the accuracy must hold."
)
@click.option("--max-delay", "max_delay_s", type=SECONDS, help="[default: 2.5 over the band's width]")
@click.option("--max-antennas", type=int, default=32, show_default=True)
@click.option("--wave-speed", "wave_speed_m_s", type=float, default=SPEED_OF_LIGHT_M_S, help="In m/s.")
@click.option("--adc-rate", "adc_rate_hz", type=HERTZ, help="The rate on hand.  [default: 1.4 bandwidths]")
@click.option("--sources", "n_sources", type=int, default=1, show_default=True, help="On the air at once.")
@click.option(
    "--doa-separation", "doa_separation_deg", type=float, help="The least, in degrees.  [default: 10]"
)
@click.option(
    "--carrier-separation", "carrier_separation_hz", type=HERTZ, help="The least.  [default: the bandwidth]"
)
@click.option(
    "--gain-error", "gain_error_db", type=float, help="RMS, in dB. A tolerance not given is chosen."
)
@click.option("--phase-error", "phase_error_deg", type=float, help="RMS, in degrees.")
@click.option("--delay-error", "delay_error_s", type=SECONDS, help="RMS.")
@click.option("--position-error", "position_error_m", type=METRES, help="RMS.")
@click.option("--coupling", "coupling_db", type=float, help="Between neighbours, in dB.")
@click.option("--bits", "adc_bits", type=int, help="Of I and of Q.")
@click.option("--jitter", "jitter_s", type=SECONDS, help="Of the clock, RMS.")
@click.option(
    "--ordinary-parts",
    "ordinary",
    is_flag=True,
    help="Never choose better than ordinary parts, as on the page.",
)
@click.option("--velocity-factor", type=float, default=0.66, show_default=True, help="Of the delay cables.")
@click.option("--method", type=click.Choice(METHODS), default=METHODS[0], show_default=True)
@click.option("--trials", type=int, default=USUAL_TRIALS, show_default=True, help="That check the design.")
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("-o", "--output", type=OUTPUT, help="Save the design as a scenario, if there is one.")
@click.option("--report", type=OUTPUT, help="Save the verdict and the build sheet as HTML.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def require(
    observation_s: float | None,
    antennas: int | None,
    ordinary: bool,
    output: Path | None,
    report: Path | None,
    as_json: bool,
    **wanted: Any,
) -> None:
    """Size a receiver, check it by Monte Carlo, and print its build sheet. Exits with 1 if none will do."""
    if observation_s is not None and antennas is not None:
        raise InputError("give --time or --antennas, and the other is found")
    checking = {name: wanted.pop(name) for name in ("method", "trials", "seed")}
    given = {name: value for name in PARTS.values() if (value := wanted.pop(name)) is not None}
    requirement = Requirement(**wanted, tolerances=Impairments(**given))
    requirement = with_ordinary_parts(requirement) if ordinary else requirement
    with progress_bar(checking["trials"], "Checking", "trials") as bar:

        def show(n_antennas: int, trials: int) -> None:
            bar.set_description(f"Checking {n_antennas} antennas", refresh=False)
            bar.update(trials - bar.n)

        design = design_receiver(requirement, observation_s, antennas, progress=show, **checking)
    if as_json:
        verdict = {"met": design.met, "reason": design.reason, "design": design.row()}
        click.echo(
            json.dumps(verdict | {"scenario": to_document(design.scenario)} | design.to_dict(), indent=2)
        )
    else:
        click.echo(design)
    if output and design.met:
        save(design.scenario, output)
    if report:
        report.write_text(design_report(design), encoding="utf-8")
    if not design.met:
        raise click.exceptions.Exit(_NOT_MET)
