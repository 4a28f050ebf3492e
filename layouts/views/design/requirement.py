"""The Requirement tab: the least receiver that trials bear out, and the sheet to build it from."""

import hashlib
from typing import Any

from dash import html
from dash.development.base_component import Component

from passat import InputError, design_report
from passat.design.checked import CheckedDesign, conclude
from passat.design.search import Brief, Search, advance, trade_off
from passat.design.sheet import UNMET
from passat.model.tables import Table
from passat.model.units import format_si
from passat.plots.design import trade_off_figure
from passat.plots.design.array import array_figure

from ...server.jobs import run_anywhere, run_heavy
from ...shared.components import Static, static
from ...shared.phrases import sentence
from ...shared.runner import Progress
from ...shared.widgets import figure_card, hint, notice, table
from . import remedies
from .comparison import Show
from .panel import Panel, Task, scene_button, tiles
from .requirement_form import RequirementForm, controls

_TRADE_OFF_NOTE = (
    "The shortest capture that should pass the check with these tolerances, by the error budget and with a "
    "margin. Only the proposal has been tried. It may listen for longer, since spare time adds to the margin."
)
_CONCLUDED = 0.97  # of the progress bar


def _results() -> list[Component]:
    def cards(*names: str) -> Component:
        return html.Div(
            [Static(id=f"design-sheet-{name}", className="card sheet") for name in names], className="pair"
        )

    report = html.Button("Save the report", id="design-report", className="plain-button")
    actions = html.Div([Static(id="design-requirement-offer"), report], className="actions")
    verdict = [
        Static(id="design-proposal", className="verdict", role="status"),
        remedies.layout(),
        html.Div(actions, id="design-concluded", hidden=True),
    ]
    channels = Static(id="design-sheet-channels", className="sheet")
    build = [
        cards("receiver", "tolerances"),
        figure_card("design-array", "Antennas and their delays", 190, note=channels),
        figure_card("design-trade-off", "Antennas against time", 280, note=_TRADE_OFF_NOTE),
    ]
    return [
        html.Section(verdict, className="card answered"),
        html.Div(cards("check", "budget"), id="design-evidence", hidden=True),
        html.Div(html.Div(build, className="stack"), id="design-build", hidden=True),
    ]


def _search(brief: Brief, state: Any) -> Search:
    """From the browser's copy."""
    try:
        search = Search(**state["search"])
        if len(search.trials) <= brief.trials:
            return search
    except (TypeError, KeyError, InputError):
        pass
    raise InputError("the trials so far are damaged")


def _identity(brief: Brief) -> str:
    """Of all that the trials depend on, which the cable does not."""
    text = brief.model_dump_json(exclude={"requirement": {"velocity_factor"}})
    return hashlib.sha256(text.encode()).hexdigest()


def _step(task: Task[RequirementForm], state: Any) -> Progress:
    try:
        return _next(task, state)
    except InputError as error:
        return Progress(None, 1, "", _withdrawn(notice(sentence(error.reason), "error", "No answer yet.")))


def _next(task: Task[RequirementForm], state: Any) -> Progress:
    """Trials until the search ends; then the verdict and the sheet; then the trade-off."""
    brief = task.form.brief()
    if state is None and isinstance(task.kept, dict) and task.kept.get("of") == _identity(brief):
        state = {"search": task.kept.get("search")}
    search = None if state is None else _search(brief, state)
    if search is None or not search.done:
        search = run_anywhere(advance, brief, search)
        done = len(search.trials)
        text = f"{done} of {brief.trials} trials"
        return Progress(
            {"search": search.model_dump()}, _CONCLUDED * done / brief.trials, text, _checking(brief, search)
        )
    design, ended = run_anywhere(conclude, brief, search), {"search": search.model_dump()}
    offered = remedies.offers(brief, design)
    kept = ended | {"of": _identity(brief), "remedies": offered}
    show = _concluded(design) | remedies.show(design, offered) | {"design-kept": {"data": kept}}
    if design.met and not state.get("shown"):
        show["design-trade-off"] = {"figure": trade_off_figure([], design)}
        return Progress(ended | {"shown": True}, _CONCLUDED, "Trying other sizes", show)
    if design.met:
        show["design-trade-off"] = {
            "figure": trade_off_figure(run_anywhere(trade_off, brief, search), design)
        }
    return Progress(ended, 1, f"{design.trials} trials" if design.trials else "", show)


def _withdrawn(*verdict: Component) -> Show:
    """No verdict or sheet stays beside a requirement that it does not answer."""
    hidden = {f"design-{name}": {"hidden": True} for name in ("remedies", "concluded", "evidence", "build")}
    return hidden | {"design-proposal": static(verdict)}


def _checking(brief: Brief, search: Search) -> Show:
    failed = f" Cheaper designs that failed: {search.rejected}." if search.rejected else ""
    text = f"Theory proposes this design. Each trial builds a new unit of it.{failed}"
    rate_hz, tried = brief.requirement.sample_rate_hz, len(search.trials)
    figures = {
        "Antennas": str(search.n_antennas),
        "ADC rate": format_si(rate_hz),
        "Observation time": format_si(search.n_samples / rate_hz, "s", 3),
        "Trials": f"{tried} of {brief.trials}",
    }
    return _withdrawn(notice(text, "info", "Checking by Monte Carlo."), tiles(figures))


def _concluded(design: CheckedDesign) -> Show:
    verdict = [notice(design.reason, "ok" if design.met else "warning", design.headline)]
    show = {
        f"design-sheet-{name}": static(_drawn(each, name != "channels"))
        for name, each in design.sheet.items()
    }
    offer = None
    if design.met:
        verdict.append(tiles(_headlines(design)))
        show["design-array"] = {"figure": array_figure(design.scenario.receiver)}
        try:
            offer = scene_button("Make it the scene", design.scenario)
        except InputError as error:
            offer = hint(f"It cannot be the scene here: {error.reason}.")
    return show | {
        "design-proposal": static(verdict),
        "design-requirement-offer": static(offer),
        "design-concluded": {"hidden": False},
        "design-evidence": {"hidden": not design.trials},
        "design-build": {"hidden": not design.met},
    }


def _headlines(design: CheckedDesign) -> dict[str, str]:
    return {
        "Antennas": str(design.assessment.antennas),
        f"ADC rate, at {design.tolerances.adc_bits} bits": format_si(design.scenario.receiver.sample_rate_hz),
        "Observation time": format_si(design.assessment.observation_s, "s", 3),
        "Calibration": "Needed" if design.needs_calibration else "Not needed",
    }


def _drawn(part: Table, titled: bool) -> list[Component]:
    title = [html.Div(html.H2(part.title), className="card-head")] if titled else []
    rows = [
        [html.Strong(cell, className="unmet") if cell == UNMET else cell for cell in row] for row in part.rows
    ]
    return [*title, *([table(part.header, rows, part.title)] if rows else []), *map(hint, part.notes)]


def _design(task: Task[RequirementForm], state: Any) -> CheckedDesign:
    brief = task.form.brief()
    search = _search(brief, state)
    if not search.done:
        raise InputError("the design is still being checked")
    return run_anywhere(conclude, brief, search)


def report(task: Task[RequirementForm], state: Any) -> str:
    return run_heavy(design_report, _design(task, state))


def _rows(task: Task[RequirementForm], state: Any) -> list[dict[str, Any]]:
    design = _design(task, state)
    return [design.row() | {"met": design.met, "delays_s": design.scenario.receiver.delays_s}]


PANEL = Panel(
    "requirement", "Requirement", RequirementForm, controls, _results, _step, _rows, runs_trials=False
)
