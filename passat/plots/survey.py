"""The power map, the waterfalls, and bearing against time."""

from math import ceil
from typing import Any

import numpy as np

from ..model.arrays import FloatArray
from ..model.geometry import greatest_doa_deg
from ..model.receiver import Receiver
from ..model.results import Estimate
from ..model.scenario import Scenario
from ..model.trajectory import true_track
from ..model.units import si_scale
from ..survey.power_map import PowerMap
from ..survey.results import Survey
from .style import (
    ACCENT,
    HEAT,
    MUTED,
    PAPER,
    Figure,
    Trace,
    axis,
    caption,
    figure,
    frequency_unit,
    translucent,
)

# Of about one lightness, so that every part shows on both themes' paper.
_HUES = ("#8a4fd8", "#2f74e8", "#0aa5c2", "#1fa84f", "#c9a400", "#f06a1a", "#e0306e")
_HUE_SCALE = [[index / (len(_HUES) - 1), colour] for index, colour in enumerate(_HUES)]
_ON_HEAT = "#fdfdfd"  # not PAPER, which the dark theme would swap
_RANGE_DB = 30
_MAP_COLUMNS, _MAP_ROWS = 200, 61
_WATERFALL_COLUMNS, _WATERFALL_ROWS = 220, 128
_MAX_POINTS = 3000


def _angles(receiver: Receiver) -> dict[str, list[int]]:
    last = greatest_doa_deg(receiver)
    return {"range": [0, last], "tickvals": list(range(0, last + 1, last // 4))}


def map_figure(picture: PowerMap, estimate: Estimate | None = None) -> Figure:
    """Power over frequency and angle, under the band's spectrum, with a ring on each estimate."""
    scale, unit = frequency_unit(picture.receiver.band_hz[1])
    across, down = ceil(len(picture.frequencies_hz) / _MAP_COLUMNS), ceil(len(picture.doas_deg) / _MAP_ROWS)
    power = _grouped(_grouped(picture.power, across).sum(axis=1).T, down).sum(axis=1)
    columns = _steps("x", picture.frequencies_hz / scale, across, picture.pitch_hz / scale)
    levels, top_db = _decibels(power)
    spectrum, spectrum_top_db = _decibels(power.sum(axis=0) / (across * picture.pitch_hz / scale))
    traces: list[Trace] = [
        {
            "type": "heatmap",
            "name": "power",
            **columns,
            **_steps("y", picture.doas_deg, down, picture.doas_deg[1] - picture.doas_deg[0]),
            "z": levels.round().astype(int).tolist(),
            "zmin": top_db - _RANGE_DB,
            "zmax": top_db,
            "colorscale": HEAT,
            "colorbar": _colour_bar("dB", len=0.76, y=0, yanchor="bottom"),
            "hovertemplate": f"%{{x:.4~g}} {unit}, %{{y:.0f}}°: %{{z}} dB<extra></extra>",
        },
        {
            "type": "scatter",
            "name": "spectrum",
            **columns,
            "y": spectrum.round(1).tolist(),
            "yaxis": "y2",
            "mode": "lines",
            "line": {"color": ACCENT, "width": 1.5, "shape": "hvh"},
            "hovertemplate": f"%{{x:.4~g}} {unit}: %{{y}} dB/{unit}<extra></extra>",
        },
    ]
    if estimate and estimate.sources:
        traces.append(_rings(estimate, scale, unit))
    band = [edge / scale for edge in picture.receiver.band_hz]
    return figure(
        traces,
        showlegend=False,
        margin={"t": 12},
        xaxis=axis(f"Frequency ({unit})", range=band, showgrid=False),
        yaxis=axis("Angle (°)", domain=[0, 0.76], **_angles(picture.receiver)),
        yaxis2=axis(
            f"dB/{unit}",
            domain=[0.81, 1],
            nticks=3,
            range=[spectrum_top_db - _RANGE_DB - 1, spectrum_top_db + 2],
        ),
        annotations=[] if power.any() else [_nothing(0.5, _ON_HEAT)],
    )


def _rings(estimate: Estimate, scale: float, unit: str) -> Trace:
    sources = estimate.sources
    return {
        "type": "scatter",
        "name": "estimates",
        "x": [each.carrier_hz / scale for each in sources],
        "y": [each.doa_deg for each in sources],
        "text": [f"{number}?" if each.doubtful else str(number) for number, each in enumerate(sources, 1)],
        "mode": "markers+text",
        "textposition": "top center",
        "textfont": {"color": _ON_HEAT, "size": 11},
        "marker": {"symbol": "circle-open", "size": 16, "color": _ON_HEAT, "line": {"width": 1}},
        "hovertemplate": f"Source %{{text}}: %{{x:.6~g}} {unit}, %{{y:.1f}}°<extra></extra>",
    }


def waterfall_figure(survey: Survey) -> Figure:
    """The whole band, coloured by direction, beside the aliased band that an ADC sees. Time runs down."""
    seen, receiver = survey.spectrogram, survey.receiver
    (scale, unit), (tick, time_unit) = frequency_unit(receiver.band_hz[1]), _time_unit(survey)
    aliased_scale, aliased_unit = frequency_unit(receiver.sample_rate_hz)
    across, down = (
        ceil(len(seen.frequencies_hz) / _WATERFALL_COLUMNS),
        ceil(len(seen.times_s) / _WATERFALL_ROWS),
    )
    rows = _steps("y", seen.times_s / tick, down, 2 * (seen.times_s[0] - survey.start_s) / tick)

    def pixels(values: FloatArray) -> FloatArray:
        grouped = _grouped(_grouped(values, down).transpose(2, 0, 1), across).transpose(2, 0, 1, 3)
        return grouped.reshape(*grouped.shape[:2], -1)

    power = pixels(seen.power)
    doas = np.take_along_axis(pixels(np.nan_to_num(seen.doa_deg)), power.argmax(axis=2)[..., None], 2)[..., 0]
    directions = doas.round().astype(int).astype(object)
    directions[power.sum(axis=2) == 0] = None
    spans = _grouped(np.ones(len(seen.times_s)), down).sum(axis=1, keepdims=True)
    levels, top_db = _decibels(_grouped(seen.aliased_power, down).sum(axis=1) / spans)
    traces = [
        {
            "type": "heatmap",
            "name": "aliased",
            "x": (seen.aliased_hz / aliased_scale).tolist(),
            **rows,
            "z": levels.round().astype(int).tolist(),
            "xaxis": "x2",
            "zmin": min(float(levels.min()), top_db - 10),
            "zmax": top_db,
            "colorscale": [[0, translucent(MUTED, 0)], [1, MUTED]],
            "showscale": False,
            "hovertemplate": f"%{{x:.3~g}} {aliased_unit}, %{{y:.4~g}} {time_unit}: %{{z}} dB<extra></extra>",
        },
        {
            "type": "heatmap",
            "name": "unfolded",
            **_steps("x", seen.frequencies_hz / scale, across, seen.pitch_hz / scale),
            **rows,
            "z": directions.tolist(),
            "zmin": 0,
            "zmax": greatest_doa_deg(receiver),
            "colorscale": _HUE_SCALE,
            "colorbar": _colour_bar("Angle (°)", tickvals=_angles(receiver)["tickvals"]),
            "hoverongaps": False,
            "hovertemplate": f"%{{x:.4~g}} {unit}, %{{y:.4~g}} {time_unit}: %{{z}}°<extra></extra>",
        },
    ]
    titles = [
        caption(text, left, 1, xanchor="left", yanchor="bottom")
        for text, left in (("Aliased", 0), ("Unfolded", 0.26))
    ]
    return figure(
        traces,
        xaxis=axis(
            f"Frequency ({unit})", domain=[0.26, 1], range=[edge / scale for edge in receiver.band_hz]
        ),
        xaxis2=axis(f"At an ADC ({aliased_unit})", domain=[0, 0.21], showgrid=False),
        yaxis=axis(f"Time ({time_unit})", anchor="x2", range=[survey.end_s / tick, survey.start_s / tick]),
        annotations=titles if power.any() else [*titles, _nothing(0.63, MUTED)],
    )


def bearings_figure(survey: Survey, scenario: Scenario | None = None) -> Figure:
    """Each track's angle and standard error against time, coloured by carrier; and the truth if known."""
    (scale, unit), (tick, time_unit) = frequency_unit(survey.receiver.band_hz[1]), _time_unit(survey)
    names = ("times_s", "doa_deg", "doa_std_deg", "carrier_hz")
    each_track = [
        np.array([np.full(len(one.times_s), number), *(getattr(one, name) for name in names)])
        for number, one in enumerate(survey.tracks, 1)
    ]
    points = np.hstack([np.zeros((5, 0)), *each_track])
    # Thinning takes points from the middle of tracks first, so that a burst outlasts it.
    keep = np.arange(points.shape[1]) % max(ceil(points.shape[1] / _MAX_POINTS), 1) == 0
    if len(survey.tracks) <= _MAX_POINTS:
        keep |= np.diff(points[0], prepend=0) > 0
    numbers, times_s, doas, errors, carriers = points[:, keep]
    low, high = (edge / scale for edge in survey.receiver.band_hz)
    found = {
        "type": "scatter",
        "name": "tracks",
        "x": (times_s / tick).round(6).tolist(),
        "y": doas.round(2).tolist(),
        "error_y": {"array": errors.round(2).tolist(), "color": MUTED, "thickness": 1, "width": 0},
        "text": [
            f"Track {number:.0f}: {each / scale:.5g} {unit}"
            for number, each in zip(numbers, carriers, strict=True)
        ],
        "mode": "markers",
        "marker": {
            "size": 6,
            "color": (carriers / scale).round(3).tolist(),
            "cmin": low,
            "cmax": high,
            "colorscale": _HUE_SCALE,
            "colorbar": _colour_bar(f"Carrier ({unit})"),
        },
        "hovertemplate": f"%{{text}}<br>%{{y}}° at %{{x:.4~g}} {time_unit}<extra></extra>",
    }
    return figure(
        [_true_bearings(survey, scenario, tick), found] if scenario else [found],
        showlegend=scenario is not None,
        xaxis=axis(f"Time ({time_unit})", range=[survey.start_s / tick, survey.end_s / tick]),
        yaxis=axis("Angle (°)", **_angles(survey.receiver)),
        annotations=[] if survey.tracks else [_nothing(0.5, MUTED) | {"bgcolor": PAPER}],
    )


def _true_bearings(survey: Survey, scenario: Scenario, tick: float) -> Trace:
    times_s = np.linspace(survey.start_s, survey.end_s, 2 * _WATERFALL_ROWS)
    x: list[float | None] = []
    y: list[float | None] = []
    for source in scenario.sources:
        some_s = times_s if source.changes else times_s[[0, -1]]
        truth = true_track(source, some_s, scenario.receiver)
        x += [*(some_s / tick).round(6).tolist(), None]
        y += [
            *(doa if on else None for doa, on in zip(truth.doa_deg.round(2).tolist(), truth.on, strict=True)),
            None,
        ]
    line = {"color": MUTED, "width": 1}
    return {
        "type": "scatter",
        "name": "true",
        "x": x,
        "y": y,
        "mode": "lines",
        "line": line,
        "hoverinfo": "skip",
    }


def _time_unit(survey: Survey) -> tuple[float, str]:
    scale, prefix = si_scale(min(survey.end_s, 1))
    return scale, f"{prefix}s"


def _grouped(values: FloatArray, size: int) -> FloatArray:
    """The rows in groups, shape (groups, size, ...), with zeros to fill the last."""
    padded = np.pad(values, [(0, -len(values) % size), *[(0, 0)] * (values.ndim - 1)])
    return padded.reshape(len(padded) // size, size, *values.shape[1:])


def _steps(name: str, centres: FloatArray, size: int, pitch: float) -> dict[str, float]:
    """A trace's first coordinate and step, once cells of this pitch are taken in groups."""
    return {f"{name}0": float(centres[0] + pitch * (size - 1) / 2), f"d{name}": float(pitch * size)}


def _decibels(power: FloatArray) -> tuple[FloatArray, int]:
    """Levels held to the range that is drawn, and the top of that range."""
    top_db = ceil(10 * np.log10(power.max())) if power.any() else 0
    return 10 * np.log10(np.maximum(power, 10 ** ((top_db - _RANGE_DB) / 10))), top_db


def _colour_bar(title: str, **settings: Any) -> dict[str, Any]:
    font = {"size": 11, "color": MUTED}
    named = {"text": title, "side": "right", "font": font}
    return {"title": named, "tickfont": font, "thickness": 10, "outlinewidth": 0, "xpad": 4, **settings}


def _nothing(x: float, colour: str) -> dict[str, Any]:
    return caption(
        "Nothing stands above the noise", x, 0.4, xanchor="center", font={"size": 12, "color": colour}
    )
