"""Trials on several designs at once, a batch at a time, and the cards that show them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from dash import html
from dash.development.base_component import Component

from passat import InputError, Scenario
from passat.design.comparison import ComparedDesign, bound_notes, under_method
from passat.design.wording import NOUNS
from passat.estimation.methods import named_estimator
from passat.performance.rms import QUANTITIES
from passat.performance.sweep import Sweep, SweepPoint
from passat.performance.totals import Totals
from passat.plots.design import comparison_figure
from passat.reports.designs import Lines, readout

from ...server.limits import check_scenario
from ...shared.components import static
from ...shared.runner import Progress
from ...shared.sweeping import advance, sweep_progress
from ...shared.widgets import figure_card, hint, table
from .panel import Task, Trials

Show = dict[str, dict[str, Any]]


def require_sources(scenario: Scenario) -> Scenario:
    if not scenario.sources:
        raise InputError("this needs a scene with at least one source")
    return scenario


def refusal(design: ComparedDesign, trials: Trials) -> str | None:
    """Why no trials can be run on a design, if none can."""
    try:
        check_scenario(require_sources(design.scenario))
    except InputError as error:
        reason: str | None = error.reason
    else:
        reason = None if design.own_method else named_estimator(trials.method).refusal(design.scenario)
    return reason and f"{design.name} has a bound but no trials: {reason}."


def _runs(designs: Sequence[ComparedDesign]) -> list[tuple[int, str]]:
    """Each set of trials: its design's position, and the field that holds its totals."""
    own = [(place, "own_totals") for place, each in enumerate(designs) if each.own_method]
    return [(place, "totals") for place in range(len(designs))] + own


def with_totals(designs: Sequence[ComparedDesign], trials: Trials, state: Any) -> list[ComparedDesign]:
    """The designs under the chosen method, with the trials that the browser has kept for them."""
    designs, runs = under_method(designs, trials.method), _runs(designs)
    if state is None:
        return designs
    if not isinstance(state, list) or len(state) != len(runs):
        raise InputError("the totals of the trials so far are damaged")
    for (place, field), kept in zip(runs, state, strict=True):
        change: dict[str, Any] = {field: Totals.from_json(kept)}
        designs[place] = replace(designs[place], **change)
    return designs


def run_batch(
    designs: Sequence[ComparedDesign], trials: Trials, state: Any
) -> tuple[list[ComparedDesign], Progress]:
    """The designs after one more batch. The first step runs none, so that the bounds show at once."""
    designs = with_totals(designs, trials, state)
    totals, sweeps = [], {}
    for run, (place, field) in enumerate(_runs(designs)):
        design, scene = designs[place], designs[place].scenario
        method = trials.method if field == "totals" else str(design.own_method)
        totals.append(getattr(design, field))
        if not refusal(design, trials) and not named_estimator(method).refusal(scene):
            point = SweepPoint(scene.snr_db, totals[run], {})
            sweeps[run] = Sweep(scene, "snr_db", method, trials.count, trials.known_count, None, (point,))
    if not sweeps:
        return designs, Progress(None, 1)
    latest = list(sweeps.values()) if state is None else advance(list(sweeps.values()))
    for run, sweep in zip(sweeps, latest, strict=True):
        totals[run] = sweep.points[0].totals
    state = [each.to_json() for each in totals]
    return with_totals(designs, trials, state), replace(sweep_progress(latest, {}), state=state)


def error_cards(name: str, height: int) -> Component:
    cards = [
        figure_card(f"design-{name}-{quantity}", f"{noun.capitalize()} error", height)
        for quantity, noun in NOUNS.items()
    ]
    return html.Div(cards, className="pair")


def error_figures(name: str, designs: Sequence[ComparedDesign]) -> Show:
    return {f"design-{name}-{each}": {"figure": comparison_figure(designs, each)} for each in QUANTITIES}


def numbers(
    designs: Sequence[ComparedDesign], lines: Lines, notes: Sequence[str] = (), across: bool = False
) -> dict[str, Any]:
    """A table with a column for each design or, `across`, a row; and notes. Of two, what changed is bold."""
    cells = readout(designs, lines)
    rows: list[Any]
    header, *rows = zip(*cells, strict=True) if across else cells
    if len(designs) == 2 and not across:
        rows = [[name, old, new if new == old else html.Strong(new)] for name, old, new in rows]
    return static([table(header, rows, "The designs' numbers"), *map(hint, notes)])


def trial_notes(designs: Sequence[ComparedDesign], trials: Trials) -> list[str]:
    """Which bound is shown, and why any design has no trials."""
    return [*bound_notes(designs), *filter(None, (refusal(each, trials) for each in designs))]


def rows_of(
    designs: Callable[[Task[Any]], Sequence[ComparedDesign]],
) -> Callable[[Task[Any], Any], list[dict[str, Any]]]:
    return lambda task, state: [each.row() for each in with_totals(designs(task), task.trials, state)]
