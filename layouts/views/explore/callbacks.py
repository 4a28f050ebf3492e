"""Explore's callbacks. One round trip takes the edits, and brings back the scene and all that is drawn."""

from typing import Any

from dash import Dash, State

from passat import Scenario
from passat.model.units import format_si
from passat.performance.observation import Observation
from passat.performance.outcome import Outcome
from passat.performance.track_scoring import TrackScore
from passat.plots.evidence import evidence_figure
from passat.plots.scatter import MANY_SOURCES
from passat.plots.spectra import spectra_figure
from passat.plots.survey import bearings_figure, waterfall_figure
from passat.plots.timeline import timed

from ...shared.components import static
from ...shared.editing import answer_edits
from ...shared.replies import register_reply
from ...shared.runner import register_runner
from ...shared.scene import Options
from . import live, page, results
from .conditions import condition_list
from .dial import dial_picture
from .edits import apply_edit
from .ranges import describe_controls

Show = dict[str, dict[str, Any]]


def register(app: Dash) -> None:
    register_reply(app, "explore-editor", redraw, State("explore-map", "data"), live.WITH_LOCKED)
    register_runner(app, "explore-trials", live.step, live=True)


def redraw(request: Any, stored_map: Any = False, with_locked: Any = False) -> dict[str, Any]:
    with_map = stored_map is True

    def edit(scenario: Scenario, options: Options, field: str, value: Any) -> tuple[Scenario, Options]:
        nonlocal with_map
        if field != "show_map":
            return apply_edit(scenario, options, field, value)
        with_map = value is True
        return scenario, options

    def describe(scenario: Scenario, options: Options, serial: Any) -> dict[str, Any]:
        controls = describe_controls(scenario, options) | {"show_map": {"value": with_map}}
        return {"controls": controls, "show": _draw(scenario, options, serial, with_map, with_locked is True)}

    return answer_edits(request, edit, describe)


def _draw(scenario: Scenario, options: Options, serial: Any, with_map: bool, with_locked: bool) -> Show:
    seen = results.observation(scenario, options, with_map, live.snrs_db(scenario))
    diagnosis = results.diagnosis_of(seen, options.methods)
    rest = (
        _tracked(scenario, seen.tracks)
        if seen.tracks
        else live.start(seen, options, serial, with_locked) | _estimated(seen.outcome)
    )
    return {
        "explore-map": {"data": with_map},
        "explore-scatter": results.scatter(seen),
        "explore-key": static(_key(seen)),
        "explore-dial": {"picture": dial_picture(seen)},
        **rest,
        "explore-summary": static(results.summary(seen, diagnosis)),
        "explore-table": static(results.comparison(seen, diagnosis)),
        "explore-conditions": static(condition_list(seen, diagnosis)),
    }


def _key(seen: Observation) -> str:
    crowded = len(seen.outcome.scenario.sources) > MANY_SOURCES
    key = page.PATHS_KEY if seen.tracks else page.CROWDED_KEY if crowded else page.ELLIPSES_KEY
    return f"{key} {page.MAP_KEY}" if seen.picture else key


def _estimated(outcome: Outcome) -> Show:
    scenario, main = outcome.scenario, outcome.estimates[0] if outcome.estimates else None
    spectra = spectra_figure(scenario.receiver, main, scenario)
    return {
        "explore-spectra": {"figure": spectra, "title": page.SPECTRA_TITLE, "height": "var(--lower-plot)"},
        "explore-evidence": {"figure": main and evidence_figure(main, scenario)},
        "explore-why": {"hidden": False},
        "explore-player": {"duration": None},
    }


def _tracked(scenario: Scenario, tracks: TrackScore) -> Show:
    """The bearings take the place of the error plot, and the waterfall that of the spectra."""
    survey = tracks.survey
    bearings = timed(bearings_figure(survey, scenario), survey, "x")
    waterfall = {"figure": waterfall_figure(survey), "title": page.WATERFALL_TITLE}
    return {
        "explore-trials": {"job": None},
        "explore-mse": {"figure": bearings, "title": "Bearing against time"},
        "explore-spectra": {**waterfall, "height": "var(--upper-plots)"},
        "explore-why": {"hidden": True},
        "explore-player": {"duration": survey.end_s},
        "explore-lock": static(
            f"Tracked in windows of {format_si(survey.window_s, 's', 3)}, whichever method is chosen. "
            "The bound is for steady sources, so it does not apply."
        ),
    }
