"""The conditions on the page: a tick for each, the first cause with its remedy, and the rest folded away."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from passat import Condition, Scenario
from passat.estimation.methods import named_estimator
from passat.model.units import format_si
from passat.model.wording import join_words, name_sources
from passat.performance.causes import Cause, Diagnosis
from passat.performance.observation import Observation
from passat.performance.scoring import pair

from ...shared.components import Element, element
from ...shared.phrases import counted
from ...shared.widgets import hint, notice


def headline(cause: Cause) -> Component:
    """A cause and its remedy, short enough for the summary's line."""
    condition = cause.condition
    words = html.Span([html.B(f"{cause.headline}. "), condition.remedy], title=condition.problem)
    return html.Span([words, _mend_button(condition, "data-mend-cause")], className="cause")


def condition_list(seen: Observation, diagnosis: Diagnosis) -> list[Any]:
    """One box at most. Other causes wait their turn, and one that only other methods need is no fault."""
    scenario, methods, parts = seen.outcome.scenario, diagnosis.methods, []
    for cause in diagnosis.causes[:1]:
        code = cause.condition.code
        told = html.Span([*_explained(cause.condition), _consequences(cause)])
        kind: Any = "error" if cause.condition.harms else "warning"
        parts.append(notice(told, kind, f"{code}." if code.startswith("A") else None))
    parts += [
        _folded(f"Also broken: {cause.condition.title}", *_explained(cause.condition), _consequences(cause))
        for cause in diagnosis.causes[1:]
    ]
    parts += [
        _folded(f"Needed only by {join_words(each.harms)}: {each.title}", *_explained(each))
        for each in diagnosis.conditions
        if not each.ok and not each.concerns(methods)
    ]
    if rivals := [name for name in methods if named_estimator(name).rival]:
        parts.append(hint(f"These are the paper's conditions. They do not judge {join_words(rivals)}."))
    elif not diagnosis.causes and (lost := _lost_sources(seen)):
        parts.append(notice(_why_lost(seen, lost), "warning"))
    ticks = element("ul", [_tick(each, methods) for each in diagnosis.conditions], className="ticks")
    return [ticks, *parts, hint(_hardware_note(scenario))]


def _tick(condition: Condition, methods: tuple[str, ...]) -> Element:
    mark, kind = ("✓", "good") if condition.ok else ("–", "aside")
    if condition.concerns(methods):
        mark, kind = ("✕", "bad") if condition.harms else ("!", "flag")
    return element("li", [element("b", mark, className=kind), f" {condition.title}"], title=condition.code)


def _explained(condition: Condition) -> list[Any]:
    button = _mend_button(condition, "data-mend")
    return [f"{condition.problem} {condition.consequence} ", html.Em(condition.remedy), button]


def _mend_button(condition: Condition, attribute: str) -> Component | None:
    named: dict[str, Any] = {attribute: condition.code}
    return html.Button("Mend it", className="plain-button", **named) if condition.mended else None


def _consequences(cause: Cause) -> Component | None:
    counts = ((len(cause.conditions), "broken condition"), (len(cause.warnings), "warning"))
    lines = [*(each.problem for each in cause.conditions), *(each.message for each in cause.warnings)]
    if not lines:
        return None
    title = f"What follows from it: {join_words(counted(*each) for each in counts if each[0])}"
    return _folded(title, html.Ul([html.Li(line) for line in lines]))


def _folded(title: str, *children: Any) -> Component:
    return html.Details([html.Summary(title), *children], className="hint")


def _lost_sources(seen: Observation) -> list[int]:
    """Those that the tracks or the main estimate missed or misplaced."""
    if seen.tracks:
        return [at for at, each in enumerate(seen.tracks.sources) if each.on_air and not each.found]
    outcome = seen.outcome
    if not outcome.estimates or outcome.scenario.changing:
        return []
    matches = pair(outcome.scenario, outcome.estimates[0]).matches
    found = {match.source for match in matches if match.is_right()}
    return [index for index in range(len(outcome.scenario.sources)) if index not in found]


def _why_lost(seen: Observation, lost: list[int]) -> str:
    hardware = "impaired hardware, " if seen.outcome.scenario.impairments.active else ""
    brief = "a source too weak or too brief for one window, " if seen.tracks else ""
    return (
        f"No condition is broken, yet this capture lost {name_sources(lost)}. The conditions do not judge "
        f"{hardware}{brief}a source very close to another or far below it, or noise that raises a sidelobe. "
        "A higher SNR, more samples or more antennas may help."
    )


def _hardware_note(scenario: Scenario) -> str:
    receiver = scenario.receiver
    carried = {
        "impairments": scenario.impairments.active,
        "its own antenna positions": receiver.antenna_slots,
        "a calibration": receiver.gains_db or receiver.phases_deg,
        "a modulated wideband converter": receiver.mixing_sequence,
        f"a mixer at {format_si(receiver.tuned_hz)}": receiver.tuned_hz,
    }
    present = [name for name, value in carried.items() if value]
    note = f"This scene also has {join_words(present)}, which every edit keeps." if present else ""
    return note + (" The bound assumes ideal hardware." if scenario.impairments.active else "")
