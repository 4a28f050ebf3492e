"""Explore's callbacks. One round trip takes the edits, and brings back the scene and all that is drawn."""

from typing import Any

from dash import Dash, Input, Output

from passat import InputError, Scenario, check_conditions
from passat.performance.outcome import run_scene
from passat.plots.evidence import evidence_figure
from passat.plots.scatter import scatter_figure
from passat.plots.spectra import spectra_figure

from ..components import static
from ..compute import run_for_scene
from ..runner import register_runner
from ..scene import Options, read_options, read_scene, scene_data
from ..sweeping import lock_note
from . import findings, live
from .edits import apply_edit
from .ranges import describe_controls

# Edits pile up only while the server is away.
_MAX_EDITS = 200
_SOURCE_ACTIONS = ("add_source", "remove_source")


def register(app: Dash) -> None:
    reply, request = Output("explore-editor", "reply"), Input("explore-editor", "request")
    app.callback(reply, request, prevent_initial_call=True)(redraw)
    register_runner(app, "explore-trials", live.step)


def redraw(request: Any) -> dict[str, Any]:
    """Apply the edits that are valid and draw the result. If none is, only the error goes back."""
    request = request if isinstance(request, dict) else {}
    reply = {"serial": request.get("serial")}
    try:
        scenario, options = read_scene(request.get("scene")), read_options(request.get("options"))
        edits = _read_edits(request.get("edits", []))
        applied = 0
        for field, value in edits:
            try:
                scenario, options = apply_edit(scenario, options, field, value)
                applied += 1
            except InputError as error:
                reply |= {
                    "error": _sentence(error.reason),
                    "field": "sources" if field in _SOURCE_ACTIONS else field,
                }
        if edits and not applied:
            return reply
        return reply | {
            "scene": scene_data(scenario),
            "options": options.model_dump(),
            "controls": describe_controls(scenario, options),
            "show": _draw(scenario, options, reply["serial"]),
        }
    except InputError as error:
        return reply | {"error": _sentence(str(error)), "field": None}


def _sentence(reason: str) -> str:
    return f"{reason[:1].upper()}{reason[1:]}."


def _read_edits(edits: Any) -> list[list[Any]]:
    if not isinstance(edits, list) or len(edits) > _MAX_EDITS:
        raise InputError(f"this server takes at most {_MAX_EDITS} edits at once")
    if not all(isinstance(edit, list) and len(edit) == 2 and isinstance(edit[0], str) for edit in edits):
        raise InputError("each edit should be a field and a value")
    return edits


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
        "explore-summary": static(findings.summary(outcome, conditions)),
        "explore-table": static(findings.comparison(outcome)),
        "explore-conditions": static(findings.condition_list(scenario, conditions, methods)),
        "explore-lock": static(lock_note(options)),
    }
