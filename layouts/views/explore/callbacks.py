"""Explore's callbacks. One round trip takes the edits, and brings back the scene and all that is drawn."""

from typing import Any

from dash import Dash, Input, Output

from passat import Scenario, check_conditions
from passat.performance.outcome import run_scene
from passat.plots.evidence import evidence_figure
from passat.plots.scatter import scatter_figure
from passat.plots.spectra import spectra_figure

from ...server.jobs import run_for_scene
from ...shared.components import static
from ...shared.editing import answer_edits
from ...shared.runner import register_runner
from ...shared.scene import Options
from ...shared.sweeping import lock_note
from . import live, results
from .edits import apply_edit
from .ranges import describe_controls


def register(app: Dash) -> None:
    reply, request = Output("explore-editor", "reply"), Input("explore-editor", "request")
    app.callback(reply, request, prevent_initial_call=True)(redraw)
    register_runner(app, "explore-trials", live.step)


def redraw(request: Any) -> dict[str, Any]:
    return answer_edits(request, apply_edit, _describe)


def _describe(scenario: Scenario, options: Options, serial: Any) -> dict[str, Any]:
    return {"controls": describe_controls(scenario, options), "show": _draw(scenario, options, serial)}


def _draw(scenario: Scenario, options: Options, serial: Any) -> dict[str, dict[str, Any]]:
    methods = options.methods
    outcome = run_for_scene(
        scenario, run_scene, scenario, methods, options.n_sources(scenario), options.max_lag
    )
    conditions = check_conditions(scenario)
    main = outcome.estimates[0] if outcome.estimates else None
    runnable = options.replace(method=main.method) if main and outcome.refusals else options
    return {
        "explore-scatter": {
            "figure": scatter_figure(scenario.receiver, outcome.estimates, scenario, outcome.bound)
        },
        "explore-spectra": {"figure": spectra_figure(scenario.receiver, main, scenario)},
        **live.start(scenario, runnable, serial),
        "explore-evidence": {"figure": main and evidence_figure(main, scenario)},
        "explore-summary": static(results.summary(outcome, conditions)),
        "explore-table": static(results.comparison(outcome)),
        "explore-conditions": static(results.condition_list(scenario, conditions, methods)),
        "explore-lock": static(lock_note(options)),
    }
