"""Explore's callbacks. One round trip takes the edits, and brings back the scene and all that is drawn."""

from typing import Any

from dash import Dash, Input, Output

from ..scene import read_options, read_scene, scene_data
from .edits import apply_edit
from .ranges import describe_controls

_MAX_EDITS = 200


def register(app: Dash) -> None:
    app.callback(
        Output("explore-editor", "reply"), Input("explore-editor", "request"), prevent_initial_call=True
    )(redraw)


def redraw(request: Any) -> dict[str, Any]:
    request = request if isinstance(request, dict) else {}
    scenario, options = read_scene(request.get("scene")), read_options(request.get("options"))
    for field, value in request["edits"]:
        scenario, options = apply_edit(scenario, options, field, value)
    return {
        "serial": request.get("serial"),
        "scene": scene_data(scenario),
        "options": options.model_dump(),
        "controls": describe_controls(scenario, options),
    }
