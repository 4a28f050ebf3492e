"""Delays and their sidelobes, before and after."""

import numpy as np

from ...model.ambiguity import sidelobe_profile
from ...model.scenario import Scenario
from ...model.units import si_scale
from .. import style
from ..style import Figure

_COLOURS = {"Before": style.MUTED, "After": style.ACCENT}


def delays_figure(before: Scenario, after: Scenario) -> Figure:
    """Each channel's delay.

    Args:
        before: the scene with the old delays.
        after: the scene with the new delays.

    Returns:
        A figure as a dictionary. A notebook shows it, and `to_plotly()` gives the Plotly object.

    Examples:
        >>> from passat.plots.design import delays_figure
        >>> scene = passat.preset("starter")
        >>> figure = delays_figure(passat.preset("narrowband"), scene).to_plotly()
    """
    scale, prefix = si_scale(np.abs([*before.receiver.delays_s, *after.receiver.delays_s]).max())
    traces = [
        {
            "x": np.arange(scenario.receiver.n_channels) + 1,
            "y": np.array(scenario.receiver.delays_s) / scale,
            "name": name,
            "mode": "lines+markers",
            "line": {"color": style.translucent(colour, 0.35), "width": 1.2},
            "marker": {
                "color": colour,
                "size": 8,
                "symbol": "circle" if scenario is after else "square-open",
            },
            "hovertemplate": f"Antenna %{{x}}: %{{y:.4g}} {prefix}s<extra></extra>",
        }
        for (name, colour), scenario in zip(_COLOURS.items(), (before, after), strict=True)
    ]
    antennas = style.axis("Antenna", dtick=max(1, after.receiver.n_channels // 8))
    return style.figure(traces, xaxis=antennas, yaxis=style.axis(f"Delay ({prefix}s)"))


def sidelobe_figure(before: Scenario, after: Scenario, limit: float | None = None) -> Figure:
    """The greatest likeness of two sources against the gap between their carriers, over all angles.

    Args:
        before: the scene with the old delays.
        after: the scene with the new delays.
        limit: a likeness to mark with a line.

    Returns:
        A figure as a dictionary. A notebook shows it, and `to_plotly()` gives the Plotly object.

    Examples:
        >>> from passat.plots.design import sidelobe_figure
        >>> scene = passat.preset("starter")
        >>> figure = sidelobe_figure(passat.preset("narrowband"), scene, 0.75).to_plotly()
    """
    profiles = [sidelobe_profile(each.receiver, each.real_samples) for each in (before, after)]
    scale, unit = style.frequency_unit(profiles[1][0][-1])
    traces = [
        {
            "x": gaps_hz / scale,
            "y": likeness.round(3),
            "name": name,
            "mode": "lines",
            "line": {"color": colour, "width": 2, "dash": "dot" if name == "Before" else "solid"},
            "hovertemplate": f"%{{x:.4g}} {unit} apart: %{{y:.2f}}<extra></extra>",
        }
        for (name, colour), (gaps_hz, likeness) in zip(_COLOURS.items(), profiles, strict=True)
    ]
    if limit is not None:
        line = {"color": style.DANGER, "width": 1, "dash": "dash"}
        span = {"x": [0, profiles[1][0][-1] / scale], "y": [limit, limit]}
        traces.append({**span, "name": "Limit", "mode": "lines", "line": line, "hoverinfo": "skip"})
    return style.figure(
        traces,
        xaxis=style.axis(f"Gap between carriers ({unit})"),
        yaxis=style.axis("Likeness at the worst angle", **style.spanning(0, 1.04)),
    )
