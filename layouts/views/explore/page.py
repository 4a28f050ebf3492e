"""Explore's layout."""

from dash import html
from dash.development.base_component import Component

from ...shared.components import Static
from ...shared.runner import runner
from ...shared.widgets import card, figure_card, hint, workspace
from .controls import controls

_ELLIPSES = (
    "The right panel magnifies the errors. Ellipses hold 95%: dotted for the Cramér-Rao bound (CRB), solid "
    "for each estimate's own uncertainty."
)
_EVIDENCE = (
    "A source is counted when it makes the samples more likely by more than noise alone would. “next” is the "
    "best candidate left out. Counting eigenvalues is less safe: a strong, wide source raises several."
)


def layout() -> Component:
    height = "var(--upper-plots)"
    scatter = figure_card("explore-scatter", "Direction against carrier", height, note=_ELLIPSES)
    note, progress = Static(id="explore-lock", className="hint"), runner("explore-trials", quiet=True)
    error = figure_card("explore-mse", "Error against the bound", height, note=note, tools=progress)
    evidence = figure_card("explore-evidence", "Evidence for the source count", 220, note=hint(_EVIDENCE))
    findings = [
        card("True and estimated", Static(id="explore-table", className="stack")),
        card("Conditions", Static(id="explore-conditions", className="stack")),
    ]
    results = [
        Static(id="explore-summary", className="card summary", role="status"),
        html.Div([scatter, error], className="pair"),
        figure_card("explore-spectra", "Power spectra: true (shaded) and recovered", "var(--lower-plot)"),
        html.Div(findings, className="findings"),
        html.Details([html.Summary("Why this many sources?"), evidence], className="card why"),
    ]
    return html.Div(workspace(controls(), results), className="explore")
