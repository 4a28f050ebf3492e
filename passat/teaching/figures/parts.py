"""Small pieces that the walk-through's pictures share."""

from typing import Any

from numpy.typing import ArrayLike

from ...plots.style import INK, MUTED, Trace

Layout = dict[str, Any]


def line(
    x: ArrayLike, y: ArrayLike, colour: str, width: float = 2, dash: str = "solid", **more: Any
) -> Trace:
    style = {"color": colour, "width": width, "dash": dash}
    return {"x": x, "y": y, "mode": "lines", "line": style, "showlegend": False, "hoverinfo": "skip", **more}


def marks(
    x: ArrayLike, y: ArrayLike, colour: str, symbol: str = "circle", size: float = 8, **more: Any
) -> Trace:
    outline = {"color": colour, "width": 2 if "thin" in symbol or "open" in symbol else 0}
    style = {"color": colour, "symbol": symbol, "size": size, "line": outline}
    return {
        "x": x,
        "y": y,
        "mode": "markers",
        "marker": style,
        "showlegend": False,
        "hoverinfo": "x+y",
        **more,
    }


def key(trace: Trace, name: str) -> Trace:
    """An entry in the legend that looks like `trace`."""
    return {**trace, "x": [None], "y": [None], "name": name, "showlegend": True}


def label(x: float, y: float, text: str, colour: str = INK, size: float = 13, **more: Any) -> Layout:
    return {"x": x, "y": y, "text": text, "showarrow": False, "font": {"color": colour, "size": size}, **more}


def on(panel: int) -> Layout:
    """The settings that put a trace on the given panel, counted from 1."""
    return {"xaxis": f"x{panel}", "yaxis": f"y{panel}"} if panel > 1 else {}


def heading(panel: int, text: str) -> Layout:
    number = panel if panel > 1 else ""
    place: Layout = {
        "xref": f"x{number} domain",
        "yref": f"y{number} domain",
        "xanchor": "left",
        "yanchor": "bottom",
    }
    return label(0, 1, text, MUTED, **place)


def panels(*axes: tuple[Layout, Layout], stacked: bool = False, gap: float = 0.1) -> Layout:
    """Pairs of x and y axes in equal panels: side by side, or from top to bottom."""
    size, layout = (1 - gap * (len(axes) - 1)) / len(axes), {}
    for index, (x, y) in enumerate(axes):
        number = index + 1 if index else ""
        start = (len(axes) - 1 - index if stacked else index) * (size + gap)
        span = {"domain": [start, min(start + size, 1)]}
        layout[f"xaxis{number}"] = {"anchor": f"y{number}", **({} if stacked else span), **x}
        layout[f"yaxis{number}"] = {"anchor": f"x{number}", **(span if stacked else {}), **y}
    return layout


LEGEND_BELOW: Layout = {"x": 0.5, "xanchor": "center", "y": 0, "yanchor": "bottom", "yref": "container"}
