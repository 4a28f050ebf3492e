"""What Explore and Learn show of a capture: the scatter, the summary and the table."""

from collections.abc import Sequence
from typing import Any

from dash.development.base_component import Component

from passat import EstimateWarning, Scenario, check_conditions
from passat.design.assessment import nyquist_rate_hz
from passat.model.units import format_si
from passat.model.wording import join_words
from passat.performance.averaging import time_averaged
from passat.performance.causes import Diagnosis, diagnose
from passat.performance.crb import bound_applies
from passat.performance.locked_bound import bound_for
from passat.performance.observation import Observation, observe
from passat.performance.outcome import Outcome
from passat.performance.scoring import pair
from passat.performance.track_scoring import TrackScore
from passat.plots.scatter import is_polar, scatter_figure
from passat.reports.comparison import (
    AVERAGED_NOTE,
    TRACKED_HEADER,
    comparison_rows,
    comparison_table,
    tracked_rows,
)
from passat.reports.summaries import geometry_caveat

from ...server.jobs import run_for_scene
from ...shared.components import Element, element
from ...shared.phrases import counted
from ...shared.scene import Options
from ...shared.widgets import hint, notice, swatch, table
from .conditions import headline


def observation(
    scenario: Scenario, options: Options, with_map: bool = False, snrs_db: Sequence[float] = ()
) -> Observation:
    chosen = options.methods, options.n_sources(scenario), options.max_lag
    return run_for_scene(scenario, observe, scenario, *chosen, with_map, snrs_db)


def scatter(seen: Observation) -> dict[str, Any]:
    """The figure, with handles on its sources, and its title."""
    outcome, scenario = seen.outcome, seen.outcome.scenario
    tracks = (seen.tracks.survey, seen.tracks.owners) if seen.tracks else None
    figure = scatter_figure(
        scenario.receiver, outcome.estimates, scenario, outcome.bound, seen.picture, tracks, handles=True
    )
    polar = is_polar(scenario.receiver, scenario, seen.picture)
    return {"figure": figure, "title": "Bearings round the array" if polar else "Direction against carrier"}


def diagnosis_of(seen: Observation, methods: Sequence[str]) -> Diagnosis:
    """What is wrong with the scene, and which of the estimators' warnings follow from it."""
    scenario, conditions = seen.outcome.scenario, check_conditions(seen.outcome.scenario)
    if seen.tracks:  # They do not need the sources to be steady, so those are judged as they are at first.
        steady = check_conditions(scenario.replace(sources=[source.steady() for source in scenario.sources]))
        conditions = tuple(
            held if held.ok else actual for held, actual in zip(steady, conditions, strict=True)
        )
    return diagnose(
        conditions, methods, seen.tracks.survey.warnings if seen.tracks else _warnings(seen.outcome)
    )


def summary(seen: Observation, diagnosis: Diagnosis) -> list[Any]:
    """The verdict in a line. Where something harms it, the first cause and its remedy take the rest."""
    outcome, scenario = seen.outcome, seen.outcome.scenario
    parts = _tracked_verdict(seen.tracks) if seen.tracks else _verdict(outcome)
    if diagnosis.causes and diagnosis.causes[0].condition.harms:
        return [parts[0], headline(diagnosis.causes[0])]
    share = 100 * scenario.receiver.sample_rate_hz / nyquist_rate_hz(scenario.receiver, scenario.real_samples)
    parts.append(element("span", f"samples at {float(f'{share:.2g}'):g}% of the Nyquist rate"))
    warnings = len(diagnosis.unexplained) + len(outcome.refusals) + len(_map_warnings(seen))
    for count, noun in ((warnings, "warning"), (len(diagnosis.causes), "broken condition")):
        if count:
            parts.append(element("span", counted(count, noun), className="flag"))
    if scenario.impairments.active:
        parts.append(element("span", "hardware not ideal", className="aside"))
    return parts


def _warnings(outcome: Outcome) -> list[EstimateWarning]:
    """Each warning once. With several methods, its message begins with those that gave it."""
    methods: dict[tuple[str, str], list[str]] = {}
    for estimate in outcome.estimates:
        for warning in estimate.warnings:
            methods.setdefault((warning.code, warning.message), []).append(estimate.method)
    return [
        EstimateWarning(code, f"{join_words(names)}: {message}" if len(outcome.estimates) > 1 else message)
        for (code, message), names in methods.items()
    ]


def _map_warnings(seen: Observation) -> list[EstimateWarning]:
    """Those that the estimates or the tracks have not given already, such as the faults of a channel."""
    given = {warning.message for estimate in seen.outcome.estimates for warning in estimate.warnings}
    given |= {warning.message for warning in seen.tracks.survey.warnings} if seen.tracks else set()
    return [each for each in seen.picture.warnings if each.message not in given] if seen.picture else []


def _verdict(outcome: Outcome) -> list[Element]:
    if not outcome.estimates:
        return [element("strong", "No estimate", className="bad")]
    pairing = pair(time_averaged(outcome.scenario), outcome.estimates[0])
    found = sum(match.is_right() for match in pairing.matches)
    count = len(outcome.scenario.sources)
    text = f"{found} of {count} found" if count else "Noise alone"
    text += f", {len(pairing.extra)} extra" if pairing.extra else ""
    text += f" by {outcome.estimates[0].method}" if len(outcome.estimates) > 1 else ""
    parts = [
        element(
            "strong", text, className="good" if pairing.detected and found == len(pairing.matches) else "bad"
        )
    ]
    if pairing.matches:
        angle = max(abs(match.doa_error_deg) for match in pairing.matches)
        carrier = max(abs(match.carrier_error_hz) for match in pairing.matches)
        parts.append(
            element("span", f"worst error {float(f'{angle:.2g}'):g}°, {format_si(carrier, digits=2)}")
        )
    return parts


def _tracked_verdict(tracks: TrackScore) -> list[Element]:
    on_air = [each for each in tracks.sources if each.on_air]
    found, stray = sum(each.found for each in on_air), tracks.owners.count(None)
    text = f"{found} of {len(on_air)} followed" + (f", {counted(stray, 'stray track')}" if stray else "")
    return [
        element("strong", text, className="good" if found == len(on_air) and not stray else "bad"),
        element("span", counted(len(tracks.owners), "track")),
    ]


def comparison(seen: Observation, diagnosis: Diagnosis) -> list[Component]:
    """The table of sources, then those warnings that no broken condition explains."""
    outcome, scenario = seen.outcome, seen.outcome.scenario
    warnings = [notice(warning.message, "warning") for warning in diagnosis.unexplained]
    warnings += [notice(warning.message, "warning", "Map:") for warning in _map_warnings(seen)]
    caveat = hint(geometry_caveat(scenario.receiver))
    if seen.tracks:
        tracked = enumerate(tracked_rows(scenario, seen.tracks))
        rows: list[list[Any]] = [[swatch(name, at), *rest] for at, (name, *rest) in tracked]
        return [table(TRACKED_HEADER, rows, "Sources and their tracks"), *warnings, caveat]
    compared = comparison_rows(outcome, with_bounds=False)
    header, cells = comparison_table(outcome, compared)
    rows = [
        [swatch(name, row["source"] - 1) if row["source"] else name, *rest]
        for row, (name, *rest) in zip(compared, cells, strict=True)
    ]
    parts = [table(header, rows, "True and estimated sources")] if rows else []
    parts += [notice(reason, "error", f"{method} cannot run:") for method, reason in outcome.refusals.items()]
    parts += warnings
    if scenario.changing:
        parts.append(notice(f"{AVERAGED_NOTE} It is too short to track."))
    if reason := outcome.bound.reason:
        if not bound_applies(scenario):
            parts.append(hint(bound_for(diagnosis.methods[0], scenario).reason))
        elif diagnosis.causes:
            parts.append(hint(f"No finite bound. {reason}"))
        else:
            parts.append(notice(reason, "warning", "No finite bound."))
    return [*parts, caveat]
