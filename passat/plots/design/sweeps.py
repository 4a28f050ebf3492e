"""A sweep in a designer's terms: RMS error in hertz and degrees, and the chances of success."""

from typing import Any

from ...model.units import error_text
from ...performance.parameters import find_parameter
from ...performance.rms import QUANTITIES, rms, rms_error
from ...performance.sweep import Sweep, vary
from .. import style
from ..style import Figure
from .parts import error_axis, error_bars, finite, log_axis, with_unit


def sweep_error_figure(sweep: Sweep, quantity: str = "carrier_hz") -> Figure:
    """The RMS error of "carrier_hz" or "doa_deg", and its bound. Points with failed trials are hollow.

    Args:
        sweep: what `sweep` returned.
        quantity: "carrier_hz" or "doa_deg".

    Returns:
        A figure as a dictionary. A notebook shows it, and `to_plotly()` gives the Plotly object.

    Examples:
        >>> from passat.plots.design import sweep_error_figure
        >>> scene = passat.preset("narrowband")
        >>> result = passat.sweep(scene, "snr_db", [5, 15], trials=4, method="ml")
        >>> figure = sweep_error_figure(result, "doa_deg").to_plotly()
    """
    values = [point.value for point in sweep.points]
    bounds, errors = [], []
    for point in sweep.points:
        scene = vary(sweep.scenario, sweep.parameter, point.value)
        bounds.append(finite(rms(quantity, point.own_bound[QUANTITIES[quantity][0]], scene)))
        errors.append(rms_error(quantity, point.totals, scene))
    measured, colour = (
        [each.value if each else None for each in errors],
        style.method_style(sweep.method).colour,
    )
    bound = {
        "x": values,
        "y": bounds,
        "name": "Bound, ideal hardware",
        "mode": "lines",
        "line": {"color": style.INK, "dash": "dash", "width": 1.4},
        "hovertext": [error_text(quantity, value) for value in bounds],
        "hoverinfo": "text",
    }
    error = {
        "x": values,
        "y": measured,
        "name": f"Measured, {sweep.method}",
        "mode": "lines+markers",
        "error_y": error_bars(errors, colour),
        "line": {"color": colour, "width": 1.6},
        "marker": {
            "size": 7,
            "symbol": ["circle-open" if p.totals.failed else "circle" for p in sweep.points],
        },
        "hovertext": [
            f"{error_text(quantity, value)}<br>{point.totals.trials} trials, {point.totals.failed} failed"
            for value, point in zip(measured, sweep.points, strict=True)
        ],
        "hoverinfo": "text",
    }
    return style.figure(
        [bound, error],
        showlegend=True,
        uirevision=sweep.parameter,
        xaxis=_values_axis(sweep),
        yaxis=error_axis(quantity, bounds, errors),
    )


def probability_figure(sweep: Sweep) -> Figure:
    """How often every source was detected, and how often every source was resolved.

    Args:
        sweep: what `sweep` returned.

    Returns:
        A figure as a dictionary. A notebook shows it, and `to_plotly()` gives the Plotly object.

    Examples:
        >>> from passat.plots.design import probability_figure
        >>> scene = passat.preset("narrowband")
        >>> result = passat.sweep(scene, "snr_db", [5, 15], trials=4, method="ml")
        >>> figure = probability_figure(result).to_plotly()
    """
    traces = []
    for name, intervals, colour, symbol in (
        ("Detecting", [point.totals.detection for point in sweep.points], style.ACCENT, "circle"),
        (
            "Resolving",
            [point.totals.resolution for point in sweep.points],
            style.source_colour(1),
            "square-open",
        ),
    ):
        traces.append(
            {
                "x": [point.value for point in sweep.points],
                "y": [each and 100 * each.value for each in intervals],
                "name": name,
                "mode": "lines+markers",
                "error_y": error_bars(intervals, style.translucent(colour, 0.5), 100),
                "line": {"color": colour, "width": 1.6, "dash": "solid" if symbol == "circle" else "dot"},
                "marker": {"size": 7 if symbol == "circle" else 11, "symbol": symbol},
                "hovertemplate": f"{name}: %{{y:.0f}}%<extra></extra>",
            }
        )
    chance = style.axis("Probability", ticksuffix="%", dtick=25, **style.spanning(-6, 106))
    return style.figure(
        traces, showlegend=True, uirevision=sweep.parameter, xaxis=_values_axis(sweep), yaxis=chance
    )


def _values_axis(sweep: Sweep) -> dict[str, Any]:
    parameter, values = find_parameter(sweep.parameter), [point.value for point in sweep.points]
    if parameter.logarithmic and min(values) > 0:
        return log_axis(parameter.label, values, parameter.unit, most=5)
    margin = (max(values) - min(values)) / 16 or 1
    marked = values[:: len(values) // 9 + 1]
    labels = [with_unit(value, parameter.unit) for value in marked]
    return style.axis(
        parameter.label,
        tickvals=marked,
        ticktext=labels,
        **style.spanning(min(values) - margin, max(values) + margin),
    )
