"""What Explore and Learn show of a capture: the scatter, the summary, the table and the conditions."""

import math
from collections.abc import Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from passat import Condition, Scenario, check_conditions
from passat.design.assessment import nyquist_rate_hz
from passat.estimation.methods import named_estimator
from passat.model.units import format_si
from passat.model.wording import join_words
from passat.performance.averaging import time_averaged
from passat.performance.crb import bound_applies
from passat.performance.outcome import Outcome
from passat.performance.scoring import pair
from passat.plots.scatter import is_polar, scatter_figure
from passat.reports.comparison import (
    AVERAGED_NOTE,
    TRACKED_HEADER,
    comparison_rows,
    comparison_table,
    tracked_rows,
)
from passat.reports.summaries import geometry_caveat
from passat.teaching.observation import Observation, observe
from passat.teaching.track_scoring import TrackScore

from ...server.jobs import run_for_scene
from ...shared.phrases import counted
from ...shared.scene import Options
from ...shared.widgets import hint, notice, swatch, table


def observation(scenario: Scenario, options: Options, with_map: bool = False) -> Observation:
    chosen = options.methods, options.n_sources(scenario), options.max_lag
    return run_for_scene(scenario, observe, scenario, *chosen, with_map)


def scatter(seen: Observation) -> dict[str, Any]:
    """The figure and its title."""
    outcome, scenario = seen.outcome, seen.outcome.scenario
    tracks = (seen.tracks.survey, seen.tracks.owners) if seen.tracks else None
    figure = scatter_figure(
        scenario.receiver, outcome.estimates, scenario, outcome.bound, seen.picture, tracks
    )
    polar = is_polar(scenario.receiver, scenario, seen.picture)
    return {"figure": figure, "title": "Bearings round the array" if polar else "Direction against carrier"}


def conditions_of(seen: Observation) -> tuple[Condition, ...]:
    """Tracks do not need the sources to be steady, so those are judged as they are at first."""
    scenario = seen.outcome.scenario
    if not seen.tracks:
        return check_conditions(scenario)
    steady = check_conditions(scenario.replace(sources=[source.steady() for source in scenario.sources]))
    return tuple(
        held if held.ok else actual for held, actual in zip(steady, check_conditions(scenario), strict=True)
    )


def summary(seen: Observation, conditions: Sequence[Condition], methods: Sequence[str]) -> list[Component]:
    outcome, scenario = seen.outcome, seen.outcome.scenario
    verdict = _tracked_verdict(seen.tracks) if seen.tracks else _verdict(outcome)
    share = 100 * scenario.receiver.sample_rate_hz / nyquist_rate_hz(scenario.receiver, scenario.real_samples)
    parts = [*verdict, html.Span(f"samples at {float(f'{share:.2g}'):g}% of the Nyquist rate")]
    warnings = (
        len(_warnings(outcome))
        + len(outcome.refusals)
        + len(seen.tracks.survey.warnings if seen.tracks else ())
    )
    broken = sum(condition.concerns(methods) for condition in conditions)
    for count, noun in ((warnings, "warning"), (broken, "broken condition")):
        if count:
            parts.append(html.Span(counted(count, noun), className="flag"))
    if scenario.impairments.active:
        parts.append(html.Span("hardware not ideal", className="aside"))
    return parts


def _warnings(outcome: Outcome) -> dict[str, list[str]]:
    """Each warning once, with the methods that gave it."""
    methods: dict[str, list[str]] = {}
    for estimate in outcome.estimates:
        for warning in estimate.warnings:
            methods.setdefault(warning.message, []).append(estimate.method)
    return methods


def _verdict(outcome: Outcome) -> list[Component]:
    if not outcome.estimates:
        return [html.Strong("No estimate", className="bad")]
    pairing = pair(time_averaged(outcome.scenario), outcome.estimates[0])
    found = sum(match.is_right() for match in pairing.matches)
    count = len(outcome.scenario.sources)
    text = f"{found} of {count} found" if count else "Noise alone"
    text += f", {len(pairing.extra)} extra" if pairing.extra else ""
    text += f" by {outcome.estimates[0].method}" if len(outcome.estimates) > 1 else ""
    parts: list[Component] = [
        html.Strong(text, className="good" if pairing.detected and found == len(pairing.matches) else "bad")
    ]
    if pairing.matches:
        angle = max(abs(match.doa_error_deg) for match in pairing.matches)
        carrier = max(abs(match.carrier_error_hz) for match in pairing.matches)
        parts.append(html.Span(f"worst error {float(f'{angle:.2g}'):g}°, {format_si(carrier, digits=2)}"))
    return parts


def _tracked_verdict(tracks: TrackScore) -> list[Component]:
    on_air = [each for each in tracks.sources if not math.isnan(each.coverage)]
    found, stray = sum(each.found for each in on_air), tracks.owners.count(None)
    text = f"{found} of {len(on_air)} followed" + (f", {counted(stray, 'stray track')}" if stray else "")
    return [
        html.Strong(text, className="good" if found == len(on_air) and not stray else "bad"),
        html.Span(counted(len(tracks.owners), "track")),
    ]


def _tracked_comparison(scenario: Scenario, tracks: TrackScore) -> list[Component]:
    rows = [[swatch(name, at), *rest] for at, (name, *rest) in enumerate(tracked_rows(scenario, tracks))]
    warnings = [notice(warning.message, "warning") for warning in tracks.survey.warnings]
    return [
        table(TRACKED_HEADER, rows, "Sources and their tracks"),
        *warnings,
        hint(geometry_caveat(scenario.receiver)),
    ]


def comparison(seen: Observation) -> list[Component]:
    """The table of sources, then whatever the estimators and the bound warn of."""
    outcome, scenario = seen.outcome, seen.outcome.scenario
    if seen.tracks:
        return _tracked_comparison(scenario, seen.tracks)
    header, cells = comparison_table(outcome)
    rows: list[list[Any]] = [
        [swatch(name, row["source"] - 1) if row["source"] else name, *rest]
        for row, (name, *rest) in zip(comparison_rows(outcome), cells, strict=True)
    ]
    parts = [table(header, rows, "True and estimated sources")] if rows else []
    parts += [notice(reason, "error", f"{method} cannot run:") for method, reason in outcome.refusals.items()]
    for warning, methods in _warnings(outcome).items():
        title = f"{join_words(methods)}:" if len(outcome.estimates) > 1 else None
        parts.append(notice(warning, "warning", title))
    if scenario.changing:
        parts.append(notice(f"{AVERAGED_NOTE} It is too short to track."))
    if reason := outcome.bound.reason:
        is_fault = bound_applies(scenario)
        parts.append(notice(reason, "warning", "No finite bound.") if is_fault else hint(reason))
    return [*parts, hint(geometry_caveat(scenario.receiver))]


def condition_list(scenario: Scenario, conditions: Sequence[Condition], methods: Sequence[str]) -> list[Any]:
    """A tick or a cross for each condition, and for each cross the cause, the effect and the remedy.

    One that only other methods need is no fault of the scene, so it is folded away.
    """
    ticks, explanations = [], []
    for condition in conditions:
        mark, kind = "✓", "good"
        if condition.concerns(methods):
            mark, kind = ("✕", "bad") if condition.harms else ("!", "flag")
            title = f"{condition.code}." if condition.code.startswith("A") else None
            explanations.append(
                notice(_explained(condition), "error" if condition.harms else "warning", title)
            )
        elif not condition.ok:
            mark, kind = "–", "aside"
            heading = html.Summary(f"Needed only by {join_words(condition.harms)}: {condition.title}")
            explanations.append(html.Details([heading, _explained(condition)], className="hint"))
        ticks.append(html.Li([html.B(mark, className=kind), f" {condition.title}"], title=condition.code))
    if rivals := [name for name in methods if named_estimator(name).rival]:
        explanations.append(
            hint(f"These are the paper's conditions. They do not judge {join_words(rivals)}.")
        )
    return [html.Ul(ticks, className="ticks"), *explanations, hint(_hardware_note(scenario))]


def _explained(condition: Condition) -> Component:
    mend: dict[str, Any] = {"className": "plain-button", "data-mend": condition.code}
    button = html.Button("Mend it", **mend) if condition.mended else None
    return html.Span([f"{condition.problem} {condition.consequence} ", html.Em(condition.remedy), button])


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
