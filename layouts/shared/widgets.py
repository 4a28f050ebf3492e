"""The pieces that views are built from."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal

from dash import html, no_update, set_props
from dash.development.base_component import Component

from passat import InputError
from passat.plots.style import SOURCE_COLOURS, Figure

from .components import Choice, Element, Plot, Static, element, static
from .phrases import sentence


def workspace(controls: Sequence[Any], results: Sequence[Any]) -> Component:
    """A column of controls beside a column of results; on a phone, one above the other."""
    return html.Div(
        [html.Div(list(controls), className="controls"), html.Div(list(results), className="results stack")],
        className="workspace",
    )


def section(title: str, *controls: Any) -> Component:
    return html.Section([html.H2(title), *controls], className="section")


def card(title: str, *children: Any, tools: Any = None) -> Component:
    return html.Section(
        [html.Div([html.H2(title), tools], className="card-head"), *children], className="card"
    )


def figure_card(
    id: str,
    title: str,
    height: int | str = 320,
    figure: Figure | None = None,
    note: Any = None,
    tools: Any = None,
) -> Component:
    """A themed graph with SVG and PNG export. `height` is in pixels, or any CSS length."""
    plot = Plot(id=id, title=title, height=height, figure=figure, children=tools)
    return html.Section([plot, hint(note) if isinstance(note, str) else note], className="card")


def choice(id: str, label: str, options: Mapping[Any, str], value: Any, *, tip: str) -> Component:
    return Choice(id=id, label=label, options=list(options.items()), value=value, tip=tip)


def hint(text: Any) -> Component:
    return html.P(text, className="hint")


def swatch(text: str, source: int) -> Element:
    """For a table: text after a dot in the colour of a source, counted from 0."""
    return element(
        "span", text, className="swatch", style={"--tint": f"var(--source-{source % len(SOURCE_COLOURS)})"}
    )


def notice(
    text: Any, kind: Literal["info", "warning", "error", "ok"] = "info", title: str | None = None
) -> Component:
    return html.Div([html.Strong(f"{title} "), text] if title else text, className=f"notice {kind}")


def table(header: Sequence[Any], rows: Iterable[Sequence[Any]], label: str = "Table") -> Component:
    """A table that scrolls sideways where it does not fit. Its cells are plain data, to be quick to build."""
    head = element("thead", element("tr", [element("th", title, scope="col") for title in header]))
    body = [element("tr", [element("td", static(cell)["content"]) for cell in row]) for row in rows]
    whole = element("table", [head, element("tbody", body)])
    return Static(
        content=element("div", whole, className="table", tabIndex=0, role="group", **{"aria-label": label})
    )


def message(id: str) -> Component:
    """The place where `reports` shows an error. It takes no room while empty."""
    return html.Div(id=id, role="alert", className="notice error")


def reports(message_id: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make a callback show an `InputError` in a `message` and leave its outputs as they were."""

    def decorate(callback: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(callback)
        def reporting(*args: Any, **kwargs: Any) -> Any:
            set_props(message_id, {"children": None})
            try:
                return callback(*args, **kwargs)
            except InputError as error:
                set_props(message_id, {"children": sentence(str(error))})
                return no_update

        return reporting

    return decorate
