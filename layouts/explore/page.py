"""Explore's layout."""

from dash import html
from dash.development.base_component import Component

from ..runner import runner
from ..widgets import card, figure_card, workspace
from .controls import controls


def layout() -> Component:
    scatter = figure_card("explore-scatter", "Direction against carrier", "var(--upper-plots)")
    error = figure_card(
        "explore-mse",
        "Error against the bound",
        "var(--upper-plots)",
        tools=runner("explore-trials", quiet=True),
    )
    evidence = html.Details(
        [html.Summary("Why this many sources?"), html.Div(id="explore-evidence")],
        id="explore-why",
        className="card",
    )
    return workspace(
        controls(),
        [
            html.Div(id="explore-summary", className="card summary", role="status"),
            html.Div([scatter, error], className="pair"),
            figure_card("explore-spectra", "Power spectra", "var(--lower-plot)"),
            html.Div(
                [
                    card("True and estimated", html.Div(id="explore-table")),
                    card("Conditions", html.Div(id="explore-conditions")),
                ],
                className="pair findings",
            ),
            evidence,
        ],
    )
