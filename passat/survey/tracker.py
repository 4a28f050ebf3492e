"""Joins each window's points to the tracks that are open. It keeps only their present state."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment

from ..model.arrays import FloatArray
from ..model.geometry import wrap
from ..model.manifold import Manifold
from .directions import offsets, phase_spread

_GATE_RAD = 0.3  # RMS over the channels: about a third of the way from a beam's peak to its first null
_WIDEST_GATE_RAD = 1.2
_GATE_SIGMAS = 4
_MISSES = 2  # windows in a row that a track outlives
_MEMORY = 24  # the points over which rates are averaged, and the most windows that a track may lie hidden


class Point(NamedTuple):
    """One emission in one window. `time_s` is the middle of the span in which it was on.

    `shift_hz` is as in `FoldPool`. The rest are as in `Emissions`, with `fit` flattened. It lies on the
    `manifold` of the channels that were alive.
    """

    time_s: float
    start_s: float
    end_s: float
    carrier_hz: float
    carrier_std_hz: float
    doa_deg: float
    doa_std_deg: float
    bandwidth_hz: float
    power_db: float
    fold_unsure: bool
    shift_hz: float
    coarse_hz: float
    coarse_std_hz: float
    coarse_bias_hz: float
    blur_rad: float
    overshoot: float
    fills: bool
    fit: list[float]
    manifold: Manifold

    @property
    def scalars(self) -> tuple[float, ...]:
        return self[:-2]


@dataclass
class _Open:
    """A track's state, as a point of the manifold at the time of `last`, and its rate."""

    number: int
    last: Point
    state: FloatArray
    rate: FloatArray
    count: int = 1
    missed: int = 0
    hidden: int = 0


class Tracker:
    """Global nearest neighbour on carrier and direction, with an α-β filter for each track.

    Two tracks that cross on one carrier share a point for a while. Both then coast on their rates, so each
    leaves the crossing as itself.
    """

    def __init__(self, manifold: Manifold, window_s: float, bin_hz: float) -> None:
        self._manifold, self._window_s, self._bin_hz = manifold, window_s, bin_hz
        self._open: list[_Open] = []
        self._begun = 0

    @property
    def open_numbers(self) -> set[int]:
        """The tracks that may yet have more points."""
        return {each.number for each in self._open}

    def update(self, points: list[Point]) -> list[int]:
        """Take one window's points, and give each one's track. Tracks are numbered from 0 as they begin."""
        numbers, tracks = [-1] * len(points), self._open
        for each in tracks:
            each.missed += 1
        seen = columns([each.scalars for each in points])
        places = self._manifold.point(seen.carrier_hz, np.radians(seen.doa_deg))
        places[:, 0] += seen.overshoot
        if points and tracks:
            gaps, costs = self._compare(seen, places)
            # Between tracks that fit a point about as well, the longer one has it.
            youth = np.array([[0.1 / each.count] for each in tracks])
            pairs = zip(*linear_sum_assignment(np.where(costs < 1, costs + youth, 2)), strict=True)
            matched = {row: column for row, column in pairs if costs[row, column] < 1}
            shared = set()
            for row, each in enumerate(tracks):
                nearest = costs[row].argmin()
                if (
                    row not in matched
                    and costs[row, nearest] < 1
                    and each.hidden < min(each.count - 1, _MEMORY)
                ):
                    each.missed, each.hidden = each.missed - 1, each.hidden + 1
                    shared.add(nearest)
            for row, column in matched.items():
                self._advance(tracks[row], points[column], gaps[row, column], column in shared)
                numbers[column] = tracks[row].number
        self._open = [each for each in tracks if each.missed <= _MISSES]
        for column, point in enumerate(points):
            if numbers[column] < 0:
                self._open.append(_Open(self._begun, point, places[column], np.zeros_like(places[column])))
                numbers[column], self._begun = self._begun, self._begun + 1
        return numbers

    def _compare(self, seen: SimpleNamespace, places: FloatArray) -> tuple[FloatArray, FloatArray]:
        """How far each point lies from each track's prediction, and that as a squared share of the gate."""
        manifold, last = self._manifold, columns([each.last.scalars for each in self._open])
        states, rates = np.array([(each.state, each.rate) for each in self._open]).swapaxes(0, 1)[:, :, None]
        gaps = offsets(manifold, places, states + rates * (seen.time_s - last.time_s[:, None])[..., None])
        # A sweep is as wide in one window as its step to the next.
        gate_hz = (seen.bandwidth_hz + last.bandwidth_hz[:, None]) / 2 + self._bin_hz
        # A doubtful fold may put the gap off by a multiple of fs, as far as the coarse carriers allow.
        doubt_hz = _GATE_SIGMAS * np.hypot(seen.coarse_std_hz, last.coarse_std_hz[:, None])
        unsure = seen.fold_unsure + last.fold_unsure[:, None] > 0
        unsure &= np.abs(seen.coarse_hz - last.coarse_hz[:, None]) < gate_hz + doubt_hz
        gaps[..., -1] = np.where(unsure, wrap(gaps[..., -1], manifold.fold_pitch), gaps[..., -1])
        gate_rad = np.minimum(
            _GATE_RAD + 3 * np.hypot(seen.blur_rad, last.blur_rad[:, None]), _WIDEST_GATE_RAD
        )
        costs = (gaps[..., -1] * manifold.span_hz / gate_hz) ** 2
        return gaps, costs + (phase_spread(manifold, gaps[..., :-1]) / gate_rad) ** 2

    def _advance(self, track: _Open, point: Point, gap: FloatArray, shared: bool) -> None:
        step_s = point.time_s - track.last.time_s
        track.state = track.state + track.rate * step_s
        if not point.fold_unsure:
            # The track takes this point's fold, in case its own was a guess.
            track.state[-1] = point.carrier_hz / self._manifold.span_hz - gap[-1]
        if not shared:
            # These gains make the filter a least-squares line through the points so far.
            track.count = count = min(track.count + 1, _MEMORY)
            track.state += gap * 2 * (2 * count - 1) / (count * (count + 1))
            track.rate = track.rate + gap * 6 / (count * (count + 1)) / max(step_s, self._window_s)
        track.last, track.missed, track.hidden = point, 0, 0


def columns(scalars: ArrayLike) -> SimpleNamespace:
    """The `scalars` of some points as arrays, by name. They may come as one flat run of numbers."""
    names = Point._fields[:-2]
    values = np.array(scalars, dtype=float).reshape(-1, len(names))
    return SimpleNamespace(**dict(zip(names, values.T, strict=True)))
