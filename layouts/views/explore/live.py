"""The live plot of error against SNR: the bound comes with each redraw, and trials then fill in."""

import math
from collections.abc import Sequence
from typing import Any

from dash import State, html
from dash.development.base_component import Component

from passat import Scenario
from passat.performance.cost import shared_trial_work
from passat.performance.observation import Observation
from passat.performance.sweep import Sweep
from passat.plots import style
from passat.plots.accuracy import RMS_MEASURES, accuracy_figure

from ...server.settings import get_settings
from ...shared.components import OwnComponent, Static, static
from ...shared.runner import Progress
from ...shared.scene import Options
from ...shared.sweeping import (
    advance,
    bound_note,
    opening_methods,
    plan_sweeps,
    read_sweeps,
    sweep_job,
    sweep_progress,
)

TITLE = "Error against the bound"
TRIALS = 16
WITH_LOCKED = State("explore-trials", "withLocked")
"""Whether the visitor has added `locked`, which a redraw must know to draw its bound at once."""

_FEWEST_TRIALS = 3
_WORK_PER_POINT = 1.2e7  # a large scene gets fewer trials, so that its plot is done in about a minute
_STEP_DB = 5
_SPAN_DB = 30


class ErrorPlot(OwnComponent):
    """A `Plot` that shows its figure's `in_papers_units` instead, while the visitor asks for those."""

    _properties = "children figure title height"


class LiveTrials(OwnComponent):
    """A quiet `Runner` beside the plot's two switches. One of them adds `locked` to the job's methods."""

    _properties = "job request reply withLocked"


def card(height: str) -> Component:
    plot = ErrorPlot(id="explore-mse", title=TITLE, height=height)
    trials = LiveTrials(id="explore-trials", withLocked=False)
    return html.Section([plot, trials, Static(id="explore-lock", className="hint")], className="card live")


def start(seen: Observation, options: Options, serial: Any, with_locked: bool) -> dict[str, dict[str, Any]]:
    """The plot without trials, and the job that fills it. `serial` makes every job a new one.

    `seen` must hold the bounds at the scene's `snrs_db`.
    """
    scenario = seen.outcome.scenario
    if not seen.bounds:
        note = "The bound is for steady sources" if scenario.sources else "Add a source to measure an error"
        empty = style.figure(
            [],
            xaxis={"visible": False},
            yaxis={"visible": False},
            annotations=[style.caption(note, 0.5, 0.5)],
        )
        plot = {"figure": empty, "title": TITLE}
        return {"explore-trials": {"job": None}, "explore-mse": plot, "explore-lock": static(None)}
    methods = opening_methods(options)
    work = shared_trial_work(scenario, methods, options.known_count)
    trials = min(TRIALS, max(int(_WORK_PER_POINT / work), _FEWEST_TRIALS), get_settings().max_trials)
    plan = "snr_db", list(seen.bounds), trials
    overlaid = options.replace(method=",".join(methods))
    drawn = overlaid.replace(method=f"{overlaid.method},locked") if with_locked else overlaid
    job = {**sweep_job(scenario, overlaid, *plan), "serial": serial}
    sweeps = plan_sweeps(scenario, drawn, *plan, list(seen.bounds.values()))
    return {"explore-trials": {"job": job}, **_plot(sweeps)}


def step(job: Any, state: Any) -> Progress:
    sweeps = advance(read_sweeps(job, state), live=True)
    return sweep_progress(sweeps, _plot(sweeps))


def snrs_db(scenario: Scenario) -> list[int]:
    """From −10 to 20 dB, moved just enough to take in the scene's own SNR. Empty where there is no plot."""
    if not scenario.sources or scenario.changing:
        return []
    steps = scenario.snr_db / _STEP_DB
    lowest = min(max(-10, _STEP_DB * math.ceil(steps) - _SPAN_DB), _STEP_DB * math.floor(steps))
    return list(range(lowest, lowest + _SPAN_DB + 1, _STEP_DB))[: get_settings().max_points]


def _plot(sweeps: Sequence[Sweep]) -> dict[str, dict[str, Any]]:
    """Both units go to the page, so that a change of units asks the server for nothing."""
    scenario = sweeps[0].scenario
    figure = accuracy_figure(sweeps, RMS_MEASURES, scenario.snr_db)
    figure["in_papers_units"] = accuracy_figure(sweeps, ("theta", "psi"), scenario.snr_db)
    note = bound_note(scenario, [sweep.method for sweep in sweeps])
    return {"explore-mse": {"figure": figure, "title": TITLE}, "explore-lock": static(note)}
