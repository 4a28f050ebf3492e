"""Designs against one another."""

from collections.abc import Sequence

from ...design.comparison import ComparedDesign
from ...model.units import error_text
from .. import style
from ..style import Figure
from .parts import error_axis, error_bars, finite

_OWN = style.SOURCE_COLOURS[1]


def comparison_figure(designs: Sequence[ComparedDesign], quantity: str = "carrier_hz") -> Figure:
    """A row for each design: its method's bound on "carrier_hz" or "doa_deg", and its RMS error.

    Designs with algorithms of their own show the error under those too.

    Args:
        designs: what `compare` returned.
        quantity: "carrier_hz" or "doa_deg".

    Returns:
        A figure as a dictionary. A notebook shows it, and `to_plotly()` gives the Plotly object.

    Examples:
        >>> from passat.plots.design import comparison_figure
        >>> scene = passat.preset("starter")
        >>> figure = comparison_figure(passat.compare({"A": scene}, trials=0)).to_plotly()
    """
    names = [style.plain(each.name) for each in designs]
    bounds = [finite(each.method_bound(quantity)) for each in designs]
    bound = {
        "x": bounds,
        "name": "Bound",
        "marker": {"symbol": "line-ns", "size": 18, "line": {"color": style.INK, "width": 2}},
    }
    series = [("Measured, 95% interval", designs, style.ACCENT, "circle")]
    if any(each.own_method for each in designs):
        own = [each.own for each in designs]
        series = [("Our estimator", designs, style.ACCENT, "circle"), ("Its own", own, _OWN, "diamond")]
    parts: list[style.Trace] = [bound]
    errors = []
    for name, tried, colour, shape in series:
        intervals = [each.error(quantity) for each in tried]
        errors += intervals
        symbols = [f"{shape}-open" if each.totals.failed else shape for each in tried]
        parts.append(
            {
                "x": [each.value if each else None for each in intervals],
                "name": name,
                "error_x": error_bars(intervals, colour),
                "marker": {"color": colour, "size": 9, "symbol": symbols},
            }
        )
    traces = [
        {
            **trace,
            "y": names,
            "mode": "markers",
            "hovertext": [error_text(quantity, value) for value in trace["x"]],
            "hovertemplate": "%{y}: %{hovertext}<extra></extra>",
        }
        for trace in parts
    ]
    axis = error_axis(quantity, bounds, errors, most=3)
    if "ticktext" in axis:
        # The designs' names leave the axis little width, so each unit stands under its number.
        axis["ticktext"] = [label.replace(" ", "<br>") for label in axis["ticktext"]]
    return style.figure(
        traces,
        showlegend=True,
        uirevision=str(names),
        margin={"r": 28},
        xaxis=axis,
        yaxis={
            "type": "category",
            "categoryarray": names,
            "range": [len(names) - 0.5, -0.5],
            "fixedrange": True,
            "ticklabelstandoff": 6,
            "tickfont": {"size": 12, "color": style.INK},
        },
    )
