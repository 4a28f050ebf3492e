"""`passat sweep`."""

import json
import math
import signal
import time
from decimal import Decimal
from pathlib import Path
from typing import Any

import click

from ..estimation.methods import method_names
from ..io.csv.tables import rows_to_csv
from ..io.quantities import parse_quantity
from ..io.storage.text import quoted
from ..model.errors import InputError
from ..model.scenario import Scenario
from ..model.tables import format_table
from ..performance.parameters import PARAMETERS, find_parameter
from ..performance.resume import resume_sweep, save_sweep, sweep_document
from ..performance.scoring import MEASURES
from ..performance.sweep import MAX_POINTS, Sweep, continue_sweep, plan_sweep, vary
from .shared import OUTPUT, PRESETS_HELP, SCENARIO, echo_csv, progress_bar

_SAVE_EVERY_S = 1.0
_INTERRUPTED = 130


def _number(text: str, parameter: str) -> float:
    return parse_quantity(text, find_parameter(parameter).unit)


def _values(text: str, parameter: str) -> list[float]:
    if ":" not in text:
        return [_number(item, parameter) for item in text.split(",")]
    ends = [Decimal(repr(_number(item, parameter))) for item in text.split(":")]
    if len(ends) != 3 or not ends[2] or not 0 <= (ends[1] - ends[0]) / ends[2] < MAX_POINTS:
        raise InputError(f"{quoted(text)} should be FIRST:LAST:STEP, such as -10:20:5", "--values")
    first, last, step = ends
    return [float(first + index * step) for index in range(int((last - first) / step) + 1)]


def _with_settings(scenario: Scenario, settings: tuple[str, ...]) -> Scenario:
    for setting in settings:
        name, _, text = setting.partition("=")
        if name not in PARAMETERS or not text:
            raise InputError(f"should be NAME=VALUE, with a name from {', '.join(PARAMETERS)}", "--set")
        scenario = vary(scenario, name, _number(text, name))
    return scenario


def _resumed(plan: Sweep, output: Path, overwrite: bool) -> Sweep:
    try:
        state = plan if overwrite else resume_sweep(plan, output)
    except InputError as error:
        remedy = "; choose another name, or add --overwrite" if output.exists() else ""
        raise InputError(f"{error}{remedy}") from None
    if state.trials_done:
        click.echo(f"Resuming from the {state.trials_done:,} trials in {output.name}.", err=True)
    if not output.exists():  # An output that cannot be written should show now, not after the work.
        save_sweep(state, output)
    return state


def _run(state: Sweep, output: Path | None, workers: int | None, scheduler: str | None) -> Sweep:
    saved_at, saved_trials = time.monotonic(), state.trials_done

    def save() -> None:
        nonlocal saved_at, saved_trials
        if output and state.trials_done > saved_trials:
            save_sweep(state, output)
            saved_at, saved_trials = time.monotonic(), state.trials_done

    def advance(latest: Sweep) -> None:
        nonlocal state
        state, before = latest, state
        bar.update(state.trials_done - before.trials_done)
        if time.monotonic() - saved_at > _SAVE_EVERY_S:
            save()

    on_terminate = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with progress_bar(state.trials * len(state.points), "Sweeping", "trials", state.trials_done) as bar:
            return continue_sweep(state, workers, scheduler, advance)
    except KeyboardInterrupt:
        advice = "The same command resumes it." if output else "With --output, a sweep can be resumed."
        click.echo(f"Stopped after {state.trials_done:,} trials. {advice}", err=True)
        raise click.exceptions.Exit(_INTERRUPTED) from None
    finally:
        save()
        signal.signal(signal.SIGTERM, on_terminate)


def _table(sweep: Sweep) -> str:
    header = [sweep.parameter, "trials", "failed", "detected", "resolved"]
    header += [name for measure in MEASURES for name in (f"{'N' * (measure == 'omega')}MSE {measure}", "CRB")]
    rows = []
    for point in sweep.points:
        totals = point.totals
        row = [
            f"{point.value:.10g}",
            *map(str, (totals.trials, totals.failed, totals.detected, totals.resolved)),
        ]
        for measure in MEASURES:
            error, bound = totals.mse(measure), point.bound[measure]
            row += [
                f"{error.value:.2e}" if error else "-",
                f"{bound:.2e}" if math.isfinite(bound) else "none",
            ]
        rows.append(row)
    return format_table(header, rows)


@click.command("sweep", epilog=PRESETS_HELP)
@click.argument("scenario", type=SCENARIO)
@click.option(
    "-p",
    "--parameter",
    type=click.Choice(list(PARAMETERS)),
    default="snr_db",
    show_default=True,
    metavar="NAME",
    help=f"What to vary: {', '.join(PARAMETERS)}.",
)
@click.option(
    "--values", help="Such as 0,5,10 or FIRST:LAST:STEP.  [default: a range that suits the parameter]"
)
@click.option("--set", "settings", multiple=True, metavar="NAME=VALUE", help="Fix another parameter first.")
@click.option("--trials", type=click.IntRange(1), default=100, show_default=True, help="At each value.")
@click.option("--method", type=click.Choice(method_names()), default="locked", show_default=True)
@click.option("--unknown-count", is_flag=True, help="Let the estimator count the sources.")
@click.option("--max-lag", type=click.IntRange(1), help="The lags L of the correlation tensor.")
@click.option("--seed", type=click.IntRange(0), help="In place of the scenario's seed.")
@click.option("--workers", type=click.IntRange(1), help="Local processes.  [default: every core]")
@click.option(
    "--scheduler",
    envvar="PASSAT_SCHEDULER",
    show_envvar=True,
    metavar="ADDRESS",
    help="Run on this Dask scheduler.",
)
@click.option(
    "-o", "--output", type=OUTPUT, help="A .csv or .json file, saved as the sweep goes and resumed from."
)
@click.option("--overwrite", is_flag=True, help="Start afresh, whatever the output holds.")
@click.option("--json", "form", flag_value="json", help="Print JSON, with confidence intervals.")
@click.option("--csv", "form", flag_value="csv", help="Print CSV, with confidence intervals.")
def command(scenario: Scenario, parameter: str, method: str, output: Path | None, **options: Any) -> None:
    """Measure the error against the bound by Monte Carlo.

    SCENARIO is a preset's name, a scenario file or a share link. The numbers are the same on one core,
    on many, on a cluster, and after an interruption. The method locked knows more than the Cramér-Rao
    bound (CRB) assumes, so a second table sets it against a bound of its own.
    """
    scenario = _with_settings(scenario, options["settings"])
    state = plan_sweep(
        scenario if options["seed"] is None else scenario.replace(seed=options["seed"]),
        parameter,
        None if options["values"] is None else _values(options["values"], parameter),
        trials=options["trials"],
        method=method,
        known_count=not options["unknown_count"],
        max_lag=options["max_lag"],
    )
    if output:
        state = _resumed(state, output, options["overwrite"])
    state = _run(state, output, options["workers"], options["scheduler"])
    if options["form"] == "json":
        click.echo(json.dumps(sweep_document(state), indent=2))
    elif options["form"] == "csv":
        echo_csv(rows_to_csv(state.rows()))
    else:
        click.echo(_table(state))
        if any(point.locked_bound for point in state.points):
            click.echo(f"\n{state}")
