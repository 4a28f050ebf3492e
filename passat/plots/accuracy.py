"""Monte Carlo error against the bound, in degrees and hertz or in the paper's measures."""

import math
from collections.abc import Sequence
from itertools import repeat
from typing import Any, NamedTuple

from ..model.conditions.array import is_ordinary
from ..model.units import error_text
from ..performance.parameters import find_parameter
from ..performance.rms import QUANTITIES, rms, rms_error
from ..performance.sweep import Sweep
from ..performance.totals import Interval, Totals
from . import style
from .design.parts import log_ticks
from .style import Figure, Trace

_GAP, _ROW_GAP = 0.1, 0.16


class Panel(NamedTuple):
    """What one panel measures. With a `unit` it is one source's RMS error, and without, the paper's sum."""

    measure: str
    meaning: str
    name: str
    unit: str = ""

    def error(self, totals: Totals, sweep: Sweep) -> Interval | None:
        return rms_error(self.measure, totals, sweep.scenario) if self.unit else totals.mse(self.measure)

    def bound(self, bounds: dict[str, float], sweep: Sweep) -> float | None:
        """This panel's part of a point's bounds, or None where that is not finite."""
        if self.unit:
            value = rms(self.measure, bounds[QUANTITIES[self.measure][0]], sweep.scenario)
        else:
            value = bounds[self.measure]
        return value if 0 < value < math.inf else None

    def text(self, value: float | None) -> str:
        if value is None:
            return "–"
        return error_text(self.measure, value) if self.unit else f"{value:.2e}"


PANELS = {
    panel.measure: panel
    for panel in (
        Panel("doa_deg", "Angle", "RMS error", "°"),
        Panel("carrier_hz", "Carrier", "RMS error", "Hz"),
        Panel("xi", "Phase step", "MSE(ξ)"),
        Panel("psi", "Carrier", "MSE(ψ)"),
        Panel("theta", "Angle", "MSE(θ)"),
        Panel("omega", "Relative carrier", "NMSE(ω)"),
    )
}
RMS_MEASURES = tuple(measure for measure, panel in PANELS.items() if panel.unit)


def accuracy_figure(sweeps: Sequence[Sweep], measures: Sequence[str], marked: float | None = None) -> Figure:
    """One of `PANELS` for each measure: the bounds, and each sweep's error with its 95% interval.

    The sweeps share a scene and values and differ in method. A point with failed trials is drawn hollow,
    above their count. `marked` is a value of the parameter to point out.
    """
    first = sweeps[0]
    parameter = find_parameter(first.parameter)
    across = f"{parameter.label} ({parameter.unit})" if parameter.unit else parameter.label
    traces: list[Trace] = []
    # Plotly lets a legend that starts left of the panels grow wider than they are.
    legend = {"tracegroupgap": 0, "x": -0.001 if len(measures) > 1 else 0}
    layout: dict[str, Any] = {"annotations": [], "shapes": [], "legend": legend}
    columns = 2 if len(measures) > 3 else len(measures)
    rows = math.ceil(len(measures) / columns)
    gap = 2 * _GAP if columns > 2 else _GAP
    pitch, drop = (1 + gap) / columns, (1 + _ROW_GAP) / rows
    looks, values_axis = [_look(sweep, sweeps) for sweep in sweeps], _values_axis(first)
    for place, panel in enumerate(PANELS[measure] for measure in measures):
        row, column = divmod(place, columns)
        name = str(place + 1) if place else ""
        x, y = f"x{name}", f"y{name}"
        crb, own = _crb(sweeps, panel), _own_bound(sweeps, panel)
        curves = [crb, *map(_errors, sweeps, repeat(panel), looks), *own]
        traces += [{**trace, "xaxis": x, "yaxis": y, "showlegend": place == 0} for trace in curves]
        values = [value for trace in curves if trace.get("visible", True) for value in trace["y"] if value]
        layout[f"xaxis{name}"] = style.axis(
            across,
            anchor=y,
            domain=[column * pitch, min((column + 1) * pitch - gap, 1)],
            **values_axis,
        )
        height = [max(1 - (row + 1) * drop + _ROW_GAP, 0), 1 - row * drop]
        layout[f"yaxis{name}"] = {"type": "log", "anchor": x, "domain": height, **_decades(values, panel)}
        if columns == 2 and column:  # Its labels would run into the panel on its left.
            layout[f"yaxis{name}"]["side"] = "right"
        corner = {"xref": f"{x} domain", "yref": f"{y} domain"}
        title = f"RMS {panel.meaning.lower()}" if panel.unit else f"{panel.meaning}<br>{panel.name}"
        if len(measures) == 1:
            layout["yaxis"]["title"] = {"text": panel.name}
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
        if not any(value for bound in (crb, *own) for value in bound["y"]):
            layout["annotations"].append(style.caption("No finite bound", 0.5, 0.75, **corner))
        if not values:
            layout[f"yaxis{name}"]["visible"] = False
        layout["annotations"] += _failures(sweeps, x, y, values_axis["type"] == "log", len(measures) > 1)
        if marked is not None:
            line = {"color": style.translucent(style.ACCENT, 0.3), "width": 2}
            span = {"x0": marked, "x1": marked, "y0": 0, "y1": 1, "xref": x, "yref": f"{y} domain"}
            layout["shapes"].append({"type": "line", "line": line, "layer": "below", **span})
    revision = " ".join([first.parameter, *measures])
    margin = {"l": 44 if len(measures) > 1 else 64, "r": 8}
    layout |= {"height": 300 * rows} if rows > 1 else {}
    return style.figure(traces, showlegend=True, margin=margin, uirevision=revision, **layout)


def _decades(values: Sequence[float], panel: Panel) -> dict[str, Any]:
    """The range and ticks that suit the values. The wide bars of the first few trials do not set them."""
    values = values or [1.0]
    # On a logarithmic axis, Plotly ignores a pair of limits below one, but honours either alone.
    limits = {"autorangeoptions": {"maxallowed": math.log10(4 * max(values))}}
    if panel.unit:
        ticks = log_ticks(min(values) / 2, 4 * max(values), panel.unit, most=7)
        return {**limits, "tickvals": list(ticks), "ticktext": list(ticks.values())}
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


def _crb(sweeps: Sequence[Sweep], panel: Panel) -> Trace:
    """It is hidden where an ordinary array's spectrum gives every curve its carrier."""
    first = sweeps[0]
    idle = all(point.locked_bound for each in sweeps for point in each.points) and is_ordinary(first.scenario)
    bounds = [panel.bound(point.bound, first) for point in first.points]
    return _bound(first, panel, bounds, "CRB", {"color": style.INK, "dash": "5px,3px"}) | {
        "visible": not idle
    }


def _own_bound(sweeps: Sequence[Sweep], panel: Panel) -> list[Trace]:
    """The one line for the sweeps whose methods know more than the Cramér-Rao bound does, if any do."""
    knowing = [sweep for sweep in sweeps if any(point.locked_bound for point in sweep.points)]
    if not knowing:
        return []
    sweep = max(knowing, key=lambda each: sum(bool(point.locked_bound) for point in each.points))
    bounds = [panel.bound(point.own_bound, sweep) for point in sweep.points]
    # In the legend it follows the last sweep.
    names = style.plain(", ".join(each.method for each in knowing))
    name = "its bound" if len(knowing) == 1 and sweep is sweeps[-1] else f"bound for {names}"
    return [_bound(sweep, panel, bounds, name, {"color": _look(sweep, sweeps).colour, "dash": "2px,2px"})]


def _bound(sweep: Sweep, panel: Panel, bounds: list[float | None], name: str, line: dict[str, str]) -> Trace:
    return {
        "x": [point.value for point in sweep.points],
        "y": bounds,
        "mode": "lines" if len(bounds) > 1 else "markers",
        "line": {**line, "width": 1.4},
        "name": name,
        "legendgroup": name,
        "hovertext": [f"{name} {panel.text(bound)}" for bound in bounds],
        "hoverinfo": "text",
    }


def _look(sweep: Sweep, sweeps: Sequence[Sweep]) -> style.MethodStyle:
    return style.method_style(sweep.method, [each.method for each in sweeps])


def _errors(sweep: Sweep, panel: Panel, look: style.MethodStyle) -> Trace:
    """Before the first trial, one empty point keeps its place in the legend."""
    colour, shape, name = look.colour, look.solid, style.plain(sweep.method)
    points = sweep.points if any(point.totals.trials for point in sweep.points) else sweep.points[:1]
    totals = [point.totals for point in points]
    intervals = [panel.error(each, sweep) for each in totals]
    values = [interval.value if interval else None for interval in intervals]
    return {
        "x": [point.value for point in points],
        "y": values,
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
        "hovertext": [
            f"{name} {panel.text(value)}<br>{each.trials} trials, {each.failed} failed"
            for value, each in zip(values, totals, strict=True)
        ],
        "hoverinfo": "text",
    }


def _failures(sweeps: Sequence[Sweep], x: str, y: str, is_log: bool, narrow: bool) -> list[dict[str, Any]]:
    """The count of failed trials below each point that has any, a row for each method."""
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
