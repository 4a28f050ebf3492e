"""Pictures of the correlation tensor, its factors and the phases in them."""

import numpy as np

from ...estimation.cp.phase_differences import phase_differences
from ...model.arrays import ComplexArray, FloatArray
from ...model.geometry import wrap
from ...plots.style import (
    ACCENT,
    DANGER,
    INK,
    MUTED,
    PAPER,
    Figure,
    Trace,
    axis,
    figure,
    source_colour,
    translucent,
)
from ..lesson import Factors, Lesson
from .parts import LEGEND_BELOW, Layout, heading, key, label, line, marks, on, panels

_SLICES = 4
_MOST_PHASES = 48
_MOST_ROWS = 6
_PHASE_AXIS: Layout = {
    "range": [-3.5, 3.5],
    "tickvals": np.linspace(-np.pi, np.pi, 5),
    "ticktext": ["−π", "−π/2", "0", "π/2", "π"],
}


def tensor_figure(tensor: ComplexArray, factors: Factors) -> Figure:
    """Some of the tensor's slices, each at full contrast, above the patterns that they are made of."""
    max_lag = len(tensor) // 2
    stride = max(_reach(np.linalg.norm(tensor, axis=(1, 2))[:, None]) // 16, 1)
    lags = np.arange(min(_SLICES, max_lag + 1)) * stride
    peaks = np.maximum(np.abs(tensor[max_lag + lags]).max(axis=(1, 2)), 1e-300)
    slices = {
        f"l = {lag}<br>peak {peak / peaks[0]:.2g}": tensor[max_lag + lag] / peak
        for lag, peak in zip(lags, peaks, strict=True)
    }
    patterns = {
        f"source {source + 1}": np.outer(column, column.conj())
        for source, column in zip(factors.sources, factors.true_columns.T, strict=True)
    }
    listed = "The true patterns a aᴴ in them"
    if len(patterns) > 2 * (_SLICES + 1):
        listed = f"The first of the {len(patterns)} true patterns a aᴴ in them"
        patterns = dict(list(patterns.items())[: _SLICES + 1])
    rows = [("Measured slices R(l), real part", slices), (listed, patterns)]
    size = tensor.shape[1]
    pitch, drop, across = 1.15 * size, 1.6 * size, min(max(len(slices), len(patterns)), _SLICES + 1)
    traces, notes = [], []
    for row, (title, matrices) in enumerate(rows if patterns else rows[:1]):
        notes.append(label(0, row * drop, title, MUTED, xanchor="left", yanchor="bottom"))
        for place, (name, matrix) in enumerate(matrices.items()):
            left, top = place % across * pitch, row * drop + place // across * 1.3 * size
            traces += _matrix(matrix, left, top)
            notes.append(label(left + size / 2, top + size, name, MUTED, 11, yanchor="top"))
    hidden = {"visible": False, "fixedrange": True}
    return figure(
        traces,
        annotations=notes,
        xaxis={**hidden, "range": [-0.1, pitch * across]},
        yaxis={**hidden, "range": [max(top, drop) + 1.2 * size, -0.2 * size], "scaleanchor": "x"},
        margin={"l": 8, "t": 8, "b": 8},
        coloraxis={
            "cmin": -1,
            "cmax": 1,
            "colorscale": [[0, DANGER], [0.5, PAPER], [1, ACCENT]],
            "colorbar": {"len": 0.6, "thickness": 10, "outlinewidth": 0, "tickvals": [-1, 0, 1]},
        },
    )


def _matrix(matrix: ComplexArray, left: float, top: float) -> list[Trace]:
    """The real part as coloured cells in a frame, a row and a column for each channel."""
    cells = {"z": np.round(matrix.real, 2), "x0": left + 0.5, "y0": top + 0.5, "coloraxis": "coloraxis"}
    frame = np.array([[left], [top]]) + len(matrix) * np.array([[0, 1, 1, 0, 0], [0, 0, 1, 1, 0]])
    return [
        {"type": "heatmap", "hovertemplate": "%{z}<extra></extra>", **cells},
        line(frame[0], frame[1], translucent(MUTED, 0.5), 1),
    ]


def factors_figure(lesson: Lesson, focus: int = 0) -> Figure:
    """Each source's autocorrelation beside the phase of its steering vector, on a row of its own.

    What another method than the paper's finds is drawn over them. Of many sources, only those around the one
    in `focus` are drawn.
    """
    factors, fitted = lesson.factors, lesson.fitted_columns
    first = max(min(focus - _MOST_ROWS // 2, len(factors.sources) - _MOST_ROWS), 0)
    factors = factors.part(slice(first, first + _MOST_ROWS))
    max_lag, rows = len(factors.correlations) // 2, max(len(factors.sources), 1)
    reach = _reach(np.abs(factors.correlations))
    lags, channels = np.arange(-reach, reach + 1), np.arange(1, len(factors.columns) + 1)
    traces = []
    for row, source in enumerate(factors.sources):
        colour, correlation = source_colour(source), factors.correlations[max_lag + lags, row]
        # CP leaves each factor's phase free; a power, at lag 0, is positive.
        correlation = correlation * np.exp(-1j * np.angle(correlation[reach]))
        correlation *= 0.45 / (np.abs(correlation).max() or 1)
        envelope = np.concatenate([np.abs(correlation), -np.abs(correlation[::-1])])
        true = -np.angle(factors.true_columns[:, row] / factors.true_columns[0, row])
        measured = true - np.angle(factors.columns[:, row] / factors.true_columns[:, row])
        shade = {"fill": "toself", "fillcolor": translucent(colour, 0.15)}
        traces += [
            line(np.concatenate([lags, lags[::-1]]), envelope - row, colour, 0, **shade),
            line(lags, correlation.real - row, colour, 1.5),
            line(channels, true / 8 - row, translucent(colour, 0.4), 1, **on(2)),
            *_true_and_measured(channels, true / 8 - row, measured / 8 - row, colour, 2, hoverinfo="skip"),
        ]
        if source in fitted:
            phases = true - np.angle(fitted[source] / factors.true_columns[:, row])
            traces.append(
                marks(channels, phases / 8 - row, INK, size=5, name=lesson.method, hoverinfo="skip", **on(2))
            )
    keys = _keys("CP factor") + (
        [key(marks([], [], INK, size=5), f"found by {lesson.method}")] if fitted else []
    )
    stack = {"range": [0.45 - rows, 0.55], "tickvals": -np.arange(rows), "fixedrange": True}
    names = [f"<b>{source + 1}</b> " for source in factors.sources]
    return figure(
        traces + keys,
        annotations=[heading(1, "Autocorrelation r"), heading(2, "Phase of steering vector a")],
        legend=LEGEND_BELOW,
        margin={"b": 76},
        uirevision=f"factors {len(channels)} {reach}",
        **panels(
            (axis("Lag l (samples)"), axis("Source", **stack, ticktext=names)),
            (_channel_axis(len(channels)), {**stack, "showticklabels": False}),
            gap=0.05,
        ),
    )


def phases_figure(factors: Factors, focus: int = 0) -> Figure:
    """Each steering vector's phase across the channels, and its first and second differences.

    Where all of them would make a tangle, the source in `focus` is drawn alone.
    """
    traces = []
    alone = factors.columns.size > _MOST_PHASES and focus in factors.sources
    for row, source in enumerate(factors.sources):
        if alone and source != focus:
            continue
        width, size = (2, 12) if source == focus else (0.7, 8)
        start = factors.true_columns[0, row]
        stages = zip(
            phase_differences(factors.true_columns[:, row] / start),
            phase_differences(factors.columns[:, row] / start),
            strict=True,
        )
        for panel, (true, measured) in enumerate(stages, start=1):
            colour, places, true = source_colour(source), np.arange(1, len(true) + 1), wrap(true, 2 * np.pi)
            traces.append(line(places, true, translucent(colour, 0.5), width, **on(panel)))
            traces += _true_and_measured(
                places, true, true + wrap(measured - true, 2 * np.pi), colour, panel, size
            )
        traces.append(key(line([], [], source_colour(source), 4), f"source {source + 1}"))
    channels, unlabelled = len(factors.columns), {**_PHASE_AXIS, "showticklabels": False}
    return figure(
        traces + _keys("from the samples"),
        annotations=[heading(1, "Phase η"), heading(2, "1st difference"), heading(3, "2nd difference")],
        legend=LEGEND_BELOW,
        margin={"b": 76},
        uirevision=f"phases {channels}",
        **panels(
            (_channel_axis(channels), axis("Radians", **_PHASE_AXIS)),
            (_channel_axis(channels - 1), unlabelled),
            (_channel_axis(channels - 2), unlabelled),
            gap=0.04,
        ),
    )


def _reach(magnitudes: FloatArray) -> int:
    """The lags worth showing: three times as far as the slowest column takes to halve."""
    max_lag = len(magnitudes) // 2
    slow = (magnitudes[max_lag:] > magnitudes.max(axis=0, initial=0) / 2).sum(axis=0).max(initial=0)
    return int(min(max(3 * slow, 10), max_lag))


def _channel_axis(count: int) -> Layout:
    return axis(
        "Antenna n", range=[0.4, count + 0.6], dtick=1 if count <= 10 else 4, showgrid=False, tickangle=0
    )


def _true_and_measured(
    x: np.ndarray,
    true: FloatArray,
    measured: FloatArray,
    colour: str,
    panel: int,
    size: float = 11,
    **more: str,
) -> list[Trace]:
    size = size if len(x) <= 12 else size / 2
    return [
        marks(x, true, colour, "square-open", size, **on(panel), **more),
        marks(x, measured, colour, "cross-thin", size, **on(panel), **more),
    ]


def _keys(name: str) -> list[Trace]:
    true, measured = _true_and_measured(np.zeros(0), np.zeros(0), np.zeros(0), INK, 1)
    return [key(true, "true"), key(measured, name)]
