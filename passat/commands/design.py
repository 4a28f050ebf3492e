"""`passat design`."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import click

from ..design.architectures import BUDGETS, Budget, rival_notes, rival_receivers
from ..design.comparison import (
    ComparedDesign,
    assessed_designs,
    bound_notes,
    compare,
    fault_by_fault,
    under_method,
)
from ..design.delays import design_delays, usual_delay_s
from ..estimation.methods import method_names
from ..io.csv.tables import rows_to_csv
from ..io.documents import dumps, save
from ..model.errors import InputError
from ..model.scenario import Scenario
from ..model.tables import format_table
from ..performance.bound_map import bound_map
from ..reports.designs import (
    BOUNDS,
    COST,
    DELAYS,
    MEASURED,
    Lines,
    delay_notes,
    delays_text,
    readout,
    standing,
    under_both,
    unsuited_notes,
)
from .require import require
from .shared import OUTPUT, SCENARIO, SECONDS, echo_csv, progress_bar, write_receiver

_EVERYTHING = COST | DELAYS | BOUNDS
_Decorator = Callable[[Callable[..., None]], Callable[..., None]]


class _DelaysByDefault(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        named = not args or args[0] in self.commands or args[0] in ctx.help_option_names
        return super().parse_args(ctx, args if named else ["delays", *args])


@click.group("design", cls=_DelaysByDefault)
def command() -> None:
    """Choose delays, size a receiver, and compare designs.

    `passat design SCENARIO` is short for `passat design delays SCENARIO`. A scenario is a preset's name, a
    scenario file or a share link.
    """


def _trial_options(trials: int, json_help: str = "Print JSON.") -> _Decorator:
    options = (
        click.option(
            "--trials", type=click.IntRange(0), default=trials, show_default=True, help="Of each design."
        ),
        click.option("--method", type=click.Choice(method_names()), default="ml", show_default=True),
        click.option("--unknown-count", is_flag=True, help="Let the estimator count the sources."),
        click.option("--json", "form", flag_value="json", help=json_help),
        click.option("--csv", "form", flag_value="csv", help="Print CSV."),
    )

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def _print_rows(rows: list[dict[str, Any]], form: str) -> None:
    if form == "json":
        click.echo(json.dumps(rows, indent=2))
    else:
        echo_csv(rows_to_csv(rows))


def _report(
    designs: Sequence[ComparedDesign],
    options: Mapping[str, Any],
    notes: Sequence[str] = (),
    shown: Lines = _EVERYTHING,
) -> None:
    """Try the designs, and print them side by side."""
    trials = options["trials"]
    runs = len(designs) + sum(each.own_method is not None for each in designs)
    with progress_bar(trials * runs, "Trying", "trials") as bar:
        designs = compare(
            under_method(designs, options["method"]),
            trials,
            options["method"],
            not options["unknown_count"],
            lambda done: bar.update(done - bar.n),
        )
    measured, notes = MEASURED, [*notes, *bound_notes(designs)]
    if designs[0].own_method:
        measured = under_both(options["method"])
        notes = [*standing(designs), *unsuited_notes(designs, options["method"]), *notes]
    if options["form"]:
        _print_rows([each.row() for each in designs], options["form"])
        click.echo("\n".join(notes), err=True)
    else:
        header, *rows = readout(designs, shown | (measured if trials else {}))
        click.echo("\n".join([format_table(header, rows), "", *notes]))


@command.command()
@click.argument("scenario", type=SCENARIO)
@click.option(
    "--max-delay",
    "--max-delay-s",
    type=SECONDS,
    help="The longest line.  [default: 2.5 / band width]",
)
@click.option("--step", "--step-s", type=SECONDS, help="Make every delay a whole multiple of this.")
@click.option(
    "--max-sidelobe", type=float, help="From 0.3 to 0.98.  [default: 0.75, or the nearest possible]"
)
@click.option("--effort", type=float, default=1.0, show_default=True, help="Scales the time spent searching.")
@click.option("-o", "--output", type=OUTPUT, help="Save the designed receiver.")
@click.option("--save-scenario", type=OUTPUT, help="Save the scenario with the designed receiver.")
@_trial_options(0, "Print the designed receiver's file, and run no trials.")
def delays(scenario: Scenario, max_delay: float | None, **options: Any) -> None:
    """Choose delays for a low carrier bound and low sidelobes."""
    max_delay = usual_delay_s(scenario.receiver) if max_delay is None else max_delay
    receiver = design_delays(scenario, max_delay, options["step"], options["max_sidelobe"], options["effort"])
    designed = scenario.replace(receiver=receiver)
    if options["output"]:
        write_receiver(receiver, options["output"])
    if options["save_scenario"]:
        save(designed, options["save_scenario"])
    before, after = under_method(assessed_designs({"Before": scenario, "After": designed}), options["method"])
    notes = [f"Delays: {delays_text(designed)}", *delay_notes(before, after, max_delay)]
    if options["form"] == "json":
        click.echo(dumps(receiver), nl=False)
        click.echo("\n".join(notes[1:]), err=True)
    else:
        _report([before, after], options, notes)


command.add_command(require)


@command.command("compare")
@click.argument("a", type=SCENARIO)
@click.argument("b", type=SCENARIO)
@_trial_options(100)
def compare_two(a: Scenario, b: Scenario, **options: Any) -> None:
    """Set two scenarios side by side."""
    _report(assessed_designs({"A": a, "B": b}), options)


@command.command()
@click.argument("scenario", type=SCENARIO)
@_trial_options(100)
def faults(scenario: Scenario, **options: Any) -> None:
    """Measure the error that each impairment causes alone."""
    _report(assessed_designs(fault_by_fault(scenario)), options, shown=BOUNDS)


@command.command(short_help="Compare PASSAT with four rival systems.")
@click.argument("scenario", type=SCENARIO)
@click.option("--equal", type=click.Choice(list(BUDGETS)), help="What all have as many of.  [default: both]")
@_trial_options(50)
def receivers(scenario: Scenario, equal: Budget | None, **options: Any) -> None:
    """Compare five systems, each under its own algorithm and under --method.

    With --json or --csv, give --equal too. Without it they hold four receivers, under --method alone.
    """
    budgets = [equal] if equal or options["form"] else list(BUDGETS)
    for place, budget in enumerate(budgets):
        rivals = rival_receivers(scenario, equal=budget)
        notes = rival_notes(scenario, rivals)
        if budget is None:
            notes.append("For all five systems and their own algorithms, add --equal antennas or adcs.")
        elif not options["form"]:
            click.echo("\n" * bool(place) + f"At equal {BUDGETS[budget]}\n")
        _report(rivals, options, notes, COST | BOUNDS)


@command.command("map")
@click.argument("scenario", type=SCENARIO)
@click.option("--source", type=click.IntRange(1), default=1, show_default=True, help="Which moves, from 1.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of CSV.")
def map_bound(scenario: Scenario, source: int, as_json: bool) -> None:
    """Print the bound for one source at every carrier and angle."""
    if source > len(scenario.sources):
        raise InputError(f"the scene has {len(scenario.sources)} sources", "--source")
    _print_rows(bound_map(scenario, source - 1).rows(), "json" if as_json else "csv")
