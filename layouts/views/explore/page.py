"""Explore's layout."""

from dash import html
from dash.development.base_component import Component

from ...shared.components import Dial, Player, Static, Toggle
from ...shared.widgets import card, figure_card, hint, workspace
from . import live
from .controls import controls

SPECTRA_TITLE = "Power spectra: true (shaded) and recovered"
WATERFALL_TITLE = "The whole band against time, coloured by direction"
CROWDED_KEY = "Drag a source. The right panel magnifies the errors; the zoom tool shows a source's ellipses."
MAP_KEY = "Grey clouds are the power map."
PATHS_KEY = (
    "Pale strokes are the true paths, and dots are what each window found. While it plays, a large square "
    "is the truth at that moment."
)
ELLIPSES_KEY = (
    "Drag a source. On the right, the errors magnified. Ellipses hold 95%: solid for each estimate, "
    "dotted for the Cramér-Rao bound (CRB). “locked” knows more, and may beat it."
)
_EVIDENCE = (
    "A source is counted when it makes the samples more likely by more than noise alone would. “next” is the "
    "best candidate left out. Counting eigenvalues is less safe: a strong, wide source raises several."
)


def layout() -> Component:
    height = "var(--upper-plots)"
    key = html.Div([Player(id="explore-player"), Static(id="explore-key", className="hint")])
    backdrop = Toggle(
        field="show_map",
        setting="map",
        label="Map",
        tip="Shade the power that the samples hold behind the plot",
    )
    scatter = figure_card("explore-scatter", "Direction against carrier", height, note=key, tools=backdrop)
    error = live.card(height)
    spectra = figure_card("explore-spectra", SPECTRA_TITLE, "var(--lower-plot)")
    evidence = figure_card("explore-evidence", "Evidence for the source count", 220, note=hint(_EVIDENCE))
    findings = [
        card("True and estimated", Static(id="explore-table", className="stack")),
        card("Conditions", Static(id="explore-conditions", className="stack")),
    ]
    results = [
        Static(id="explore-summary", className="card summary", role="status"),
        html.Div([scatter, error], className="pair"),
        html.Div([Dial(id="explore-dial"), spectra], className="lower"),
        html.Div(findings, className="findings"),
        html.Details(
            [html.Summary("Why this many sources?"), evidence], id="explore-why", className="card why"
        ),
    ]
    return html.Div(workspace(controls(), results), className="explore")
