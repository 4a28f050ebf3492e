"""What a recording shows of its site and its hardware: the echoes, and each channel's level and mismatch."""

from typing import Any

import numpy as np

from ..model.results import Estimate
from ..survey.power_map import PowerMap
from . import style
from .style import Figure
from .survey import map_figure

_ECHO_COLOUR = "#ffb3d1"  # shows on every part of the map's scale, in both themes
# The least that each panel spans, so that errors too small to matter look small.
_PANELS = (
    ("gain_error_db", "Gain error (dB)", 1.0),
    ("phase_error_deg", "Phase error (°)", 5.0),
)


def sources_map(picture: PowerMap, estimate: Estimate) -> Figure:
    """The power map with a ring on each source, and a diamond where each echo came from."""
    figure, echoes = map_figure(picture, estimate), estimate.echoes
    scale, unit = style.frequency_unit(picture.receiver.band_hz[1])
    if echoes:
        figure["data"].append(
            {
                "name": "echoes",
                "x": [echo.carrier_hz / scale for echo in echoes],
                "y": [echo.doa_deg for echo in echoes],
                "text": [f"echo of {echo.source + 1}" for echo in echoes],
                "customdata": [echo.power_db for echo in echoes],
                "mode": "markers+text",
                "textposition": "middle right",
                "textfont": {"color": _ECHO_COLOUR, "size": 11},
                "marker": {"symbol": "diamond-open", "size": 12, "color": _ECHO_COLOUR},
                "hovertemplate": f"%{{x:.5~g}} {unit}, %{{y:.1f}}°, %{{customdata:.1f}} dB<extra></extra>",
            }
        )
    return figure


def channels_figure(estimate: Estimate) -> Figure:
    """Each channel's level and noise, and how far its gain and phase stray from the sources' plane waves."""
    channels = estimate.channels
    if not channels:
        note = style.caption("This method measures no channels", 0.5, 0.5)
        return style.figure([], xaxis={"visible": False}, yaxis={"visible": False}, annotations=[note])
    numbers = [each.channel for each in channels]

    def values(name: str) -> list[float | None]:
        measured = (getattr(each, name) for each in channels)
        return [round(float(value), 2) if np.isfinite(value) else None for value in measured]

    traces: list[dict[str, Any]] = [
        {"x": numbers, "y": values(name), "name": label, "mode": "markers", "marker": {"size": 8, **marker}}
        for name, label, marker in (
            ("level_db", "level", {"color": style.ACCENT}),
            ("noise_db", "noise", {"color": style.MUTED, "symbol": "circle-open"}),
        )
    ]
    levels = [value for trace in traces for value in trace["y"] if value is not None] or [0]
    layout: dict[str, Any] = {
        "yaxis": style.axis("Level (dB)", range=[min(levels) - 3, max(levels) + 3]),
        "annotations": [],
    }
    for panel, (name, title, least) in enumerate(_PANELS, 2):
        errors, axes = values(name), {"xaxis": f"x{panel}", "yaxis": f"y{panel}"}
        reach = max([least, *(1.15 * abs(error) for error in errors if error is not None)])
        bars = {"type": "bar", "x": numbers, "y": errors, "marker": {"color": style.ACCENT}}
        traces.append({**bars, **axes, "name": title, "showlegend": False, "hoverinfo": "x+y"})
        layout[f"yaxis{panel}"] = style.axis(title, anchor=f"x{panel}", range=[-reach, reach])
        if all(error is None for error in errors):
            where = {"xref": f"x{panel} domain", "yref": f"y{panel} domain"}
            layout["annotations"].append(style.caption("Not<br>measured", 0.5, 0.75, **where))
    # Titles go above the panels, where they take none of a phone's width.
    for place, panel_name in enumerate(("", "2", "3")):
        layout[f"xaxis{panel_name}"] = style.axis(
            "Channel",
            anchor=f"y{panel_name}",
            domain=[0.37 * place, 0.37 * place + 0.26],
            range=[min(numbers) - 0.7, max(numbers) + 0.7],
            showgrid=False,
            tickangle=0,
            dtick=max(len(numbers) // 4, 1),
        )
        where = {"xref": f"x{panel_name} domain", "yref": f"y{panel_name} domain"}
        title = layout[f"yaxis{panel_name}"].pop("title")["text"]
        layout["annotations"].append(
            style.caption(title, 0.5, 1, xanchor="center", yanchor="bottom", **where)
        )
    legend = {"x": 0, "y": 0, "yref": "container", "yanchor": "bottom"}
    return style.figure(traces, showlegend=True, legend=legend, margin={"l": 36, "b": 66}, **layout)
