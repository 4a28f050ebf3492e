"""The Accuracy view's controls and cards."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from passat.model.scenario import MIN_SAMPLES
from passat.performance.scoring import MEASURES
from passat.plots.accuracy import MEASURE_MEANINGS, MEASURE_NAMES

from ...server.settings import get_settings
from ...shared.components import OwnComponent, Static
from ...shared.runner import runner
from ...shared.scene import METHODS_OR_ALL
from ...shared.widgets import (
    card,
    choice,
    figure_card,
    hint,
    message,
    remember,
    section,
    slider,
    workspace,
)

_PARAMETERS = {"snr_db": "SNR", "n_samples": "Samples"}
SETTINGS = ("parameter", "snr-from", "snr-to", "samples-from", "samples-to", "points", "trials")
_READING = (
    "Each measure is summed over the sources: ξ = ωd cos θ / c, ψ = ω / 10⁹, θ in radians. Bars are 95% "
    "intervals. A trial that misses a source has no error to average: ✕ counts those, under a hollow point."
)


class MethodChecks(OwnComponent):
    """A check box for each method. Those that are ticked become the options' `method`."""

    _properties = "label options value"


def layout() -> Component:
    settings = get_settings()
    samples: dict[str, Any] = {"low": MIN_SAMPLES, "high": 100_000, "log": True, "integer": True}
    snr_ends = [
        slider("accuracy-snr-from", "From SNR", -10, -30, 40, "dB", tip="The lowest SNR of the sweep."),
        slider("accuracy-snr-to", "To SNR", 20, -30, 40, "dB", tip="The highest SNR of the sweep."),
    ]
    sample_ends = [
        slider(
            "accuracy-samples-from", "From samples", 50, tip="The shortest capture of the sweep.", **samples
        ),
        slider("accuracy-samples-to", "To samples", 2000, tip="The longest capture of the sweep.", **samples),
    ]
    points = min(7, settings.max_points), 2, settings.max_points
    trials = min(100, settings.max_trials), 1, settings.max_trials
    sweep = section(
        "Sweep",
        choice("accuracy-parameter", "Against", _PARAMETERS, "snr_db", tip="What varies along the axis."),
        html.Div(snr_ends, id="accuracy-snr"),
        html.Div(sample_ends, id="accuracy-samples", hidden=True),
        slider("accuracy-points", "Points", *points, tip="How many values, ends included.", integer=True),
        slider("accuracy-trials", "Trials", *trials, tip="Trials at each point.", log=True, integer=True),
        choice(
            "accuracy-method", "Method", METHODS_OR_ALL, "locked", tip="The estimator, here and in Explore."
        ),
        MethodChecks(id="accuracy-overlay", label="Overlay", options=[], value=[]),
        Static(id="accuracy-unsuited"),
        message("accuracy-error"),
        runner("accuracy-run"),
    )
    scene = section("Scene", html.P(id="accuracy-scene", className="hint"))
    saves = [
        html.Button(kind.upper(), id=f"accuracy-{kind}", className="quiet-button") for kind in ("csv", "json")
    ]
    panels = [
        figure_card(f"accuracy-{measure}", f"{MEASURE_MEANINGS[measure]}, {MEASURE_NAMES[measure]}", 300)
        for measure in MEASURES
    ]
    numbers = card("Numbers", Static(id="accuracy-table"), tools=html.Div(saves, className="row"))
    reading = section("Reading the panels", hint(_READING), Static(id="accuracy-lock", className="hint"))
    remember(sweep, [f"accuracy-{name}" for name in SETTINGS])
    return workspace([sweep, scene, reading], [html.Div(panels, className="pair"), numbers])
