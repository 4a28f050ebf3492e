"""Monte Carlo error against the Cramér-Rao bound."""

import math
from collections.abc import Sequence
from typing import Any

from ..performance.parameters import find_parameter
from ..performance.sweep import Sweep
from . import style
from .style import Figure, Trace

MEASURE_NAMES = {"xi": "MSE(ξ)", "psi": "MSE(ψ)", "theta": "MSE(θ)", "omega": "NMSE(ω)"}
MEASURE_MEANINGS = {"xi": "Phase step", "psi": "Carrier", "theta": "Angle", "omega": "Relative carrier"}
_GAP, _ROW_GAP = 0.19, 0.16


def accuracy_figure(sweeps: Sequence[Sweep], measures: Sequence[str], marked: float | None = None) -> Figure:
    """One panel per measure: the bound, and each sweep's error with its 95% interval.

    The sweeps share a scene and values and differ in method. A point with failed trials is drawn hollow,
    above their count. `marked` is a value of the parameter to point out.
    """
    first = sweeps[0]
    parameter = find_parameter(first.parameter)
    across = f"{parameter.label} ({parameter.unit})" if parameter.unit else parameter.label
    traces: list[Trace] = []
    layout: dict[str, Any] = {"annotations": [], "shapes": []}
    columns = 2 if len(measures) > 3 else len(measures)
    rows = math.ceil(len(measures) / columns)
    gap = _GAP if rows == 1 else _GAP / 2
    pitch, drop = (1 + gap) / columns, (1 + _ROW_GAP) / rows
    for place, measure in enumerate(measures):
        row, column = divmod(place, columns)
        name = str(place + 1) if place else ""
        x, y = f"x{name}", f"y{name}"
        panel = [_bound(first, measure), *(_errors(sweep, measure, _look(sweep, sweeps)) for sweep in sweeps)]
        traces += [{**trace, "xaxis": x, "yaxis": y, "showlegend": place == 0} for trace in panel]
        layout[f"xaxis{name}"] = style.axis(
            across,
            anchor=y,
            domain=[column * pitch, min((column + 1) * pitch - gap, 1)],
            **_values_axis(first),
        )
        height = [max(1 - (row + 1) * drop + _ROW_GAP, 0), 1 - row * drop]
        layout[f"yaxis{name}"] = {"type": "log", "anchor": x, "domain": height, **_decades(panel)}
        corner = {"xref": f"{x} domain", "yref": f"{y} domain"}
        title = f"{MEASURE_MEANINGS[measure]}<br>{MEASURE_NAMES[measure]}"
        if len(measures) == 1:
            layout["yaxis"]["title"] = {"text": MEASURE_NAMES[measure]}
        else:
            layout["annotations"].append(
                style.caption(
                    title,
                    1,
                    1,
                    align="right",
                    xanchor="right",
                    yanchor="top",
                    bgcolor=style.translucent(style.PAPER, 0.7),
                    **corner,
                )
            )
        if not any(panel[0]["y"]):
            layout["annotations"].append(style.caption("No finite bound", 0.5, 0.75, **corner))
        if not any(value for trace in panel for value in trace["y"]):
            layout[f"yaxis{name}"]["visible"] = False
        layout["annotations"] += _failures(sweeps, x, y, narrow=len(measures) > 1)
        if marked is not None:
            line = {"color": style.translucent(style.ACCENT, 0.3), "width": 2}
            span = {"x0": marked, "x1": marked, "y0": 0, "y1": 1, "xref": x, "yref": f"{y} domain"}
            layout["shapes"].append({"type": "line", "line": line, "layer": "below", **span})
    margin = {"l": 44 if len(measures) > 1 else 64, "r": 8}
    layout |= {"height": 300 * rows} if rows > 1 else {}
    return style.figure(traces, showlegend=True, margin=margin, uirevision=first.parameter, **layout)


def _decades(panel: Sequence[Trace]) -> dict[str, Any]:
    """The range and ticks that suit the values. The wide bars of the first few trials do not set them."""
    values = [value for trace in panel for value in trace["y"] if value] or [1.0]
    # On a logarithmic axis, Plotly ignores a pair of limits below one, but honours either alone.
    limits = {"autorangeoptions": {"maxallowed": math.log10(4 * max(values))}}
    decades = math.log10(max(values) / min(values))
    return (
        {**limits, "dtick": 1 + int(decades / 7)}
        if decades > 0.8
        else {**limits, "dtick": "D2", "minorloglabels": "complete"}
    )


def _values_axis(sweep: Sweep) -> dict[str, Any]:
    values = [point.value for point in sweep.points]
    if find_parameter(sweep.parameter).logarithmic and min(values) > 0:
        limits = {"minallowed": math.log10(min(values) / 1.15), "maxallowed": math.log10(max(values) * 1.15)}
        return {
            "type": "log",
            "autorangeoptions": limits,
            "tickvals": values[:: 1 + len(values) // 9],
            "tickformat": ",d" if find_parameter(sweep.parameter).whole else ".2~g",
        }
    margin = (max(values) - min(values)) / 16 or 1
    return style.spanning(min(values) - margin, max(values) + margin)


def _bound(sweep: Sweep, measure: str) -> Trace:
    bounds = [point.bound[measure] for point in sweep.points]
    return {
        "x": [point.value for point in sweep.points],
        "y": [bound if 0 < bound < math.inf else None for bound in bounds],
        "mode": "lines" if len(bounds) > 1 else "markers",
        "line": {"color": style.INK, "dash": "5px,3px", "width": 1.4},
        "name": "CRB",
        "legendgroup": "CRB",
        "hovertemplate": "CRB %{y:.3g}<extra></extra>",
    }


def _look(sweep: Sweep, sweeps: Sequence[Sweep]) -> style.MethodStyle:
    return style.method_style(sweep.method, [each.method for each in sweeps])


def _errors(sweep: Sweep, measure: str, look: style.MethodStyle) -> Trace:
    colour, shape, name = look.colour, look.solid, style.plain(sweep.method)
    totals = [point.totals for point in sweep.points]
    intervals = [each.mse(measure) for each in totals]
    return {
        "x": [point.value for point in sweep.points],
        "y": [interval.value if interval else None for interval in intervals],
        "error_y": {
            "array": [interval.high - interval.value if interval else 0 for interval in intervals],
            "arrayminus": [interval.value - interval.low if interval else 0 for interval in intervals],
            "color": colour,
            "thickness": 1,
            "width": 2,
        },
        "mode": "lines+markers",
        "line": {"color": colour, "width": 1.5},
        "marker": {"size": 6, "symbol": [f"{shape}-open" if each.failed else shape for each in totals]},
        "name": name,
        "legendgroup": sweep.method,
        "hovertext": [f"{each.trials} trials, {each.failed} failed" for each in totals],
        "hovertemplate": f"{name} %{{y:.3g}}<br>%{{hovertext}}<extra></extra>",
    }


def _failures(sweeps: Sequence[Sweep], x: str, y: str, narrow: bool) -> list[dict[str, Any]]:
    """The count of failed trials below each point that has any, a row for each method."""
    is_log = _values_axis(sweeps[0])["type"] == "log"
    failing = [sweep for sweep in sweeps if any(point.totals.failed for point in sweep.points)]
    return [
        style.caption(
            f"✕{'<br>' if narrow else ''}{point.totals.failed}",
            math.log10(point.value) if is_log else point.value,
            (0.14 if narrow else 0.07) * row,
            xref=x,
            yref=f"{y} domain",
            yanchor="bottom",
            font={"size": 10, "color": _look(sweep, sweeps).colour},
            hovertext=f"{point.totals.failed} of {point.totals.trials} trials missed a source",
        )
        for row, sweep in enumerate(failing)
        for point in sweep.points
        if point.totals.failed
    ]
