"""Antennas against observation time."""

from collections.abc import Sequence
from math import log10
from typing import Any

from ...design.requirement import FEWEST_SAMPLES
from ...design.sizing import Proposal
from .. import style
from ..style import Figure
from .parts import log_axis, with_unit


def trade_off_figure(options: Sequence[Proposal], chosen: Proposal | None = None) -> Figure:
    """Observation time against antennas, for the shortest captures that meet a requirement.

    The antennas for which no capture will do are shaded, and a line marks the estimator's least capture where
    the curve rests on it.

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
        trace(options, "Shortest capture, in theory", mode="lines+markers", line={"color": style.ACCENT}),
        trace([chosen] if chosen else [], "Proposed", mode="markers", marker=ring),
    ]
    times = [time for each in traces for time in each["y"]]
    if not times:
        hidden, note = {"visible": False}, style.caption("No design meets the requirement", 0.5, 0.5)
        return style.figure(traces, xaxis=hidden, yaxis=hidden, annotations=[note])
    shapes, captions = _limits(options)
    most = max(each.assessment.antennas for each in (*options, chosen) if each)
    return style.figure(
        traces,
        showlegend=True,
        xaxis=style.axis("Antennas", **style.spanning(0, 1.04 * most + 0.5)),
        yaxis=log_axis("Observation time", [min(times) / 1.3, 1.3 * max(times)], "s"),
        shapes=shapes,
        annotations=captions,
    )


def _limits(options: Sequence[Proposal]) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """What ends the trade-off on the left and flattens it on the right: shapes, and their captions."""
    met = [each for each in options if each.met]
    fewest = min((each.assessment.antennas for each in met), default=0)
    too_few = max((count for each in options if (count := each.assessment.antennas) < fewest), default=0)
    shapes, captions = [], []
    if too_few:
        place = {"x0": 0, "x1": too_few + 0.5, "y0": 0, "y1": 1, "yref": "paper"}
        shade = {"fillcolor": style.translucent(style.MUTED, 0.12), "line": {"width": 0}}
        shapes.append({"type": "rect", "layer": "below", **place, **shade})
        captions.append(
            style.caption("Too few in<br>theory, at any<br>length", (too_few + 0.5) / 2, 0.5, xref="x")
        )
    if least := next((each for each in met if each.scenario.n_samples == FEWEST_SAMPLES), None):
        time_s, line = least.assessment.observation_s, {"color": style.MUTED, "width": 1, "dash": "dot"}
        place = {"x0": 0, "x1": 1, "xref": "paper", "y0": time_s, "y1": time_s}
        shapes.append({"type": "line", "layer": "below", **place, "line": line})
        text = f"The estimator's least: {FEWEST_SAMPLES} samples"
        above = {"yref": "y", "xanchor": "right", "yanchor": "bottom", "yshift": 4}
        captions.append(style.caption(text, 1, log10(time_s), **above))
    return shapes, captions
