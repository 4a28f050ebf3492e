"""Designs against one another."""

from collections.abc import Sequence

from ...design.comparison import ComparedDesign
from ...design.sizing import Proposal
from ...model.units import error_text
from .. import style
from ..style import Figure
from .parts import error_axis, error_bars, finite, log_axis, with_unit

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
        "name": "Bound, centred bands" if all(each.knows_centres for each in designs) else "Bound",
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


def trade_off_figure(options: Sequence[Proposal], chosen: Proposal | None = None) -> Figure:
    """Observation time against antennas, for the shortest captures that meet a requirement.

    Args:
        options: what `shortest_capture` returned for each number of antennas.
        chosen: one to point out.

    Returns:
        A figure as a dictionary. A notebook shows it, and `to_plotly()` gives the Plotly object.

    Examples:
        >>> from passat.plots.design import trade_off_figure
        >>> wanted = passat.Requirement(
        ...     band_hz=(0, 500e6), bandwidth_hz=10e6, snr_db=10, doa_std_deg=1, max_antennas=4
        ... )
        >>> figure = trade_off_figure([passat.shortest_capture(wanted, 4)]).to_plotly()
    """

    def trace(proposals: Sequence[Proposal], name: str, **look: object) -> style.Trace:
        met = [each.assessment for each in proposals if each.met]
        return {
            "x": [each.antennas for each in met],
            "y": [each.observation_s for each in met],
            "name": name,
            "hovertext": [with_unit(each.observation_s, "s") for each in met],
            "hovertemplate": "%{x} antennas, %{hovertext}<extra></extra>",
            **look,
        }

    ring = {"symbol": "circle-open", "size": 16, "color": style.INK, "line": {"width": 2}}
    traces = [
        trace(options, "Shortest capture", mode="lines+markers", line={"color": style.ACCENT}),
        trace([chosen] if chosen else [], "Proposed", mode="markers", marker=ring),
    ]
    times = [time for each in traces for time in each["y"]]
    return style.figure(
        traces,
        showlegend=True,
        xaxis=style.axis("Antennas", rangemode="tozero", visible=bool(times)),
        yaxis=log_axis("Observation time", times, "s"),
        annotations=[] if times else [style.caption("No design meets the requirement", 0.5, 0.5)],
    )
