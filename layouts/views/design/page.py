"""The Design view's layout. Every tab is laid out, and all but one are hidden."""

from dash import html
from dash.development.base_component import Component

from ...shared.components import SceneEditor, Static
from ...shared.runner import runner
from ...shared.scene import METHOD_NAMES
from ...shared.widgets import section, workspace
from ..explore.controls import field_choice, field_slider
from . import blind_spots, delays, hardware, pinned, receivers, requirement, sweep
from .panel import Link, Tabs

PANELS = {
    module.PANEL.name: module.PANEL
    for module in (delays, requirement, sweep, blind_spots, hardware, pinned, receivers)
}


def layout() -> Component:
    tabs = Tabs(field="tab", options=[(name, panel.title) for name, panel in PANELS.items()])
    save = html.Button("Save CSV", id="design-csv", className="plain-button")
    controls, results = (
        [
            html.Div(list(getattr(panel, part)()), id=f"design-{name}-{part}", hidden=True)
            for name, panel in PANELS.items()
        ]
        for part in ("controls", "results")
    )
    problems = html.Div(
        [
            Link(id="design-link"),
            SceneEditor(id="design-editor", pageField="tab", pages=list(PANELS)),
            Static(id="design-problem", className="notice error", role="alert"),
        ],
        className="problems",
    )
    scene = section("Scene", Static(id="design-scene", className="hint"))
    return html.Div(
        [
            html.Div([tabs, runner("design-run"), save], className="card design-bar"),
            workspace(
                [problems, *controls, _trials(), scene],
                [Static(id="design-caveat", className="notice"), *results],
            ),
        ],
        className="design stack",
    )


def _trials() -> Component:
    controls = section(
        "Trials",
        field_slider(
            "trials.count", "Trials", "", "Monte Carlo trials of each design.", log=True, integer=True
        ),
        field_choice(
            "trials.method", "Method", METHOD_NAMES, "The estimator. Each is set against its own bound."
        ),
        field_choice(
            "trials.known_count",
            "Source count",
            {False: "Unknown: count them", True: "Known"},
            "Whether the estimator is told how many sources there are.",
        ),
        Static(id="design-bound", className="hint"),
    )
    return html.Div(controls, id="design-trials", hidden=True)
