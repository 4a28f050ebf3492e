"""A refusal's remedies, each with a button that tries it by changing the requirement."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from passat import InputError
from passat.design.checked import CheckedDesign
from passat.design.remedies import MOST_REMEDIES
from passat.design.search import Brief
from passat.design.wording import REMEDIES

from ...shared.components import Static, static
from .comparison import Show
from .panel import Action
from .requirement_form import changed_settings

TRY = tuple(f"remedy-{place}" for place in range(MOST_REMEDIES))
"""The action of each button."""


def layout() -> Component:
    items = [
        html.Li(
            [
                Static(id=f"design-{field}-text"),
                html.Span(Action(field=field, label="Try it", quiet=True), id=f"design-{field}-button"),
            ],
            id=f"design-{field}",
        )
        for field in TRY
    ]
    return html.Div([html.H2(REMEDIES), html.Ul(items)], id="design-remedies", hidden=True)


def offers(brief: Brief, design: CheckedDesign) -> dict[str, dict[str, Any]]:
    """By action, the settings that it changes. The browser keeps these."""
    settings = (changed_settings(brief, revised) if revised else None for revised in design.revised)
    return {field: each for field, each in zip(TRY, settings, strict=False) if each}


def show(design: CheckedDesign, offered: dict[str, dict[str, Any]]) -> Show:
    texts = dict(zip(TRY, design.remedies, strict=False))
    shown: Show = {"design-remedies": {"hidden": not texts}}
    for field in TRY:
        shown[f"design-{field}"] = {"hidden": field not in texts}
        shown[f"design-{field}-text"] = static(texts.get(field))
        shown[f"design-{field}-button"] = {"hidden": field not in offered}
    return shown


def offered_settings(kept: Any, field: str) -> dict[str, Any]:
    """From the browser's copy of the `offers`. Each value is checked when its form is built."""
    try:
        return {f"requirement.{name}": value for name, value in kept["remedies"][field].items()}
    except (TypeError, KeyError, AttributeError):
        raise InputError("that remedy is no longer on offer") from None
