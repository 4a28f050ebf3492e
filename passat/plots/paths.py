"""Sources that change in time, and the power map, in the plane of carrier and angle.

For the dashboard to play a figure, a trace's `meta` may be "timed" or "moment", and its `customdata` then
holds the shares of the capture between which each point shows. At rest, all of a "timed" trace shows.
"""

from collections.abc import Sequence
from math import ceil

import numpy as np

from ..model.geometry import greatest_doa_deg
from ..model.scenario import Scenario
from ..model.trajectory import true_track
from ..performance.averaging import moments_s
from ..survey.power_map import PowerMap
from ..survey.results import Survey
from . import style
from .style import Trace

_MOMENTS = 256
_MAX_POINTS = 2000
_MAP_COLUMNS, _MAP_ROWS, _MAP_RANGE_DB = 125, 45, 25
_BLUR = np.array([1, 8, 16, 8, 1])


def true_paths(scenario: Scenario, scale: float) -> list[Trace]:
    """A broad, pale stroke wherever each changing source goes. It lifts at a hop, and between bursts."""
    times_s = moments_s(scenario, _MOMENTS)
    traces: list[Trace] = []
    for index in scenario.changing:
        source = scenario.sources[index]
        truth = true_track(source, times_s, scenario.receiver)
        points = np.where(truth.on, [truth.carrier_hz / scale, truth.doa_deg], np.nan)
        swept_hz = source.sweep_hz_s * (times_s[1] - times_s[0])
        jumps = np.flatnonzero(np.abs(np.diff(truth.carrier_hz) - swept_hz) > source.bandwidth_hz / 100)
        x, y = np.insert(points, jumps + 1, np.nan, axis=1).round(6)
        colour = style.source_colour(index)
        traces.append(
            {
                "x": x,
                "y": y,
                "mode": "lines+markers",
                "line": {"color": colour, "width": 11},
                "marker": {"color": colour, "size": 11},
                "opacity": 0.3,
                "name": "true path",
                "legendgroup": "true path",
                "showlegend": not traces,
                "hoverinfo": "skip",
            }
        )
    return traces


def true_moments(scenario: Scenario, scale: float) -> list[Trace]:
    """Where each source is at each moment. Only the player shows them."""
    times_s, traces = moments_s(scenario, _MOMENTS), []
    shares = (np.arange(_MOMENTS)[:, None] + [0, 1]) / _MOMENTS
    for index in scenario.changing:
        truth = true_track(scenario.sources[index], times_s, scenario.receiver)
        marker = {"symbol": "square-open", "size": 18, "line": {"width": 2.5}}
        traces.append(
            {
                "x": (truth.carrier_hz[truth.on] / scale).round(6).tolist(),
                "y": truth.doa_deg[truth.on].round(2).tolist(),
                "customdata": shares[truth.on].tolist(),
                "meta": "moment",
                "visible": False,
                "mode": "markers",
                "marker": {**marker, "color": style.source_colour(index)},
                "name": "now",
                "showlegend": False,
                "hoverinfo": "skip",
            }
        )
    return traces


def tracked_points(survey: Survey, owners: Sequence[int | None], scale: float) -> list[Trace]:
    """Each window's estimates, in the colour of the source that `owners` gives their track."""
    traces: list[Trace] = []
    stride = max(ceil(sum(len(one.times_s) for one in survey.tracks) / _MAX_POINTS), 1)
    for owner in dict.fromkeys(owners):
        tracks = [one for one, each in zip(survey.tracks, owners, strict=True) if each == owner]
        times_s, carriers, doas = np.hstack(
            [np.array([one.times_s, one.carrier_hz, one.doa_deg])[:, ::stride] for one in tracks]
        )
        spans = times_s[:, None] + np.array([-0.5, 0.5]) * stride * survey.window_s
        traces.append(
            {
                "x": (carriers / scale).round(6).tolist(),
                "y": doas.round(2).tolist(),
                "customdata": (spans / survey.end_s).round(5).tolist(),
                "meta": "timed",
                "mode": "markers",
                "marker": {"size": 5, "color": style.source_colour(owner)},
                "name": "tracked",
                "legendgroup": "tracked",
                "showlegend": not traces,
                "hoverinfo": "x+y",
            }
        )
    return traces


def map_backdrop(picture: PowerMap, scale: float) -> Trace:
    """The power map in one pale colour, blurred enough to show around a marker."""
    (low, high), rows = picture.receiver.band_hz, np.nonzero(picture.power)
    last_deg = greatest_doa_deg(picture.receiver)
    power = np.histogram2d(
        picture.doas_deg[rows[1]],
        np.clip(picture.frequencies_hz[rows[0]], low, high),
        (_MAP_ROWS, _MAP_COLUMNS),
        ((0, last_deg), (low, high)),
        weights=picture.power[rows],
    )[0]
    for axis in (0, 1):
        power = np.apply_along_axis(np.convolve, axis, power, _BLUR, "same")
    levels = 10 * np.log10(np.maximum(power / (power.max() or 1), 10 ** (-_MAP_RANGE_DB / 10)))
    across, down = (high - low) / _MAP_COLUMNS / scale, last_deg / _MAP_ROWS
    return {
        "type": "heatmap",
        "name": "power map",
        "x0": low / scale + across / 2,
        "dx": across,
        "y0": down / 2,
        "dy": down,
        "z": levels.round().astype(int).tolist(),
        "zmin": -_MAP_RANGE_DB,
        "zmax": 0,
        "zsmooth": "best",
        "colorscale": [[0, style.translucent(style.MUTED, 0)], [1, style.translucent(style.MUTED, 0.6)]],
        "showscale": False,
        "hoverinfo": "skip",
    }
