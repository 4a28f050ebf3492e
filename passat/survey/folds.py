"""Which multiple of fs a carrier lies at: from one window, or from all the windows of a track."""

from array import array
from collections.abc import Iterable
from math import hypot, isclose, sqrt
from types import SimpleNamespace

import numpy as np

from ..model.arrays import BoolArray, FloatArray
from ..model.manifold import Manifold
from ..model.receiver import Receiver
from .directions import angles_deg
from .tracker import Point, columns

_SURE_LOG_ODDS = 7  # about a thousand to one against the next fold
_CHANCE_SIGMAS = 4  # standard errors that noise alone does not reach


def choose_fold(
    receiver: Receiver,
    aliased_hz: FloatArray,
    coarse_hz: FloatArray,
    std_hz: FloatArray,
    slack_hz: FloatArray,
) -> tuple[FloatArray, BoolArray, BoolArray]:
    """The alias in the band that lies nearest `coarse_hz`, whether that choice is in doubt, and if any does.

    The band is taken to reach `slack_hz` beyond its edges.
    """
    rate, (low, high) = receiver.sample_rate_hz, receiver.band_hz
    if high - low <= rate:
        fold = np.round(((low + high) / 2 - aliased_hz) / rate)
        carrier_hz = aliased_hz + fold * rate
        return (
            carrier_hz,
            np.zeros(len(fold), dtype=bool),
            np.abs(carrier_hz - carrier_hz.clip(low, high)) <= slack_hz,
        )
    least = np.ceil((np.maximum(low - slack_hz, 0) - aliased_hz) / rate)
    most = np.floor((high + slack_hz - aliased_hz) / rate)
    wanted, spread = (coarse_hz - aliased_hz) / rate, std_hz / rate
    fold = np.clip(np.round(wanted), least, most)
    rivals = fold + np.array([[-1], [1]])
    next_best = np.where((least <= rivals) & (rivals <= most), np.abs(wanted - rivals), np.inf).min(axis=0)
    miss = np.abs(wanted - fold)
    unsure = (next_best**2 - miss**2 < 2 * _SURE_LOG_ODDS * spread**2) | (
        miss > 0.25 + _CHANCE_SIGMAS * spread
    )
    return aliased_hz + fold * rate, unsure, np.ones(len(fold), dtype=bool)


class _Wander:
    """How far a series strays from its mean in runs, as white noise does not: its covariance at lag one."""

    def __init__(self) -> None:
        self._last = self._last_weight = 0.0
        self._sums, self._count = np.zeros(3), 0

    def add(self, value: float, std: float) -> None:
        self._sums += np.multiply((1, value + self._last, value * self._last), self._last_weight / std)
        self._last, self._last_weight, self._count = value, 1 / std, self._count + 1

    def about(self, mean: float) -> float:
        """As an RMS, less what chance explains."""
        excess = self._sums @ (mean**2, -mean, 1) - _CHANCE_SIGMAS * sqrt(self._count)
        return sqrt(excess / self._sums[0]) if excess > 0 else 0.0


class FoldPool:
    """One track's evidence of its fold, as running sums.

    The track's course is its carrier, followed from the first point without jumps of fs. Where the points
    are in doubt, their coarse carriers together say how far the true carrier lies above the course. That is
    `shift_hz`, so the last point's is the whole track's, and so is its `fold_unsure`.

    A source that hops by a multiple of fs may stay in one track, which then has no one fold. Its coarse
    carriers wander about the course, and that error does not average out.
    """

    def __init__(self, first: Point) -> None:
        self._receiver, self._course_hz = first.manifold.receiver, first.carrier_hz
        self._alias_hz: float | None = None  # one of the shifts that the spectra allow
        self._own_shift_hz = 0.0  # the one that the latest window chose
        self._last_unsure = self._any_unsure = False
        self._sums, self._wander = np.zeros(5), _Wander()

    def add(self, point: Point) -> Point:
        """The point at the fold that it and the earlier ones settle on."""
        self._follow(point)
        terms = 1, self._course_hz, point.coarse_hz, point.coarse_bias_hz, point.bandwidth_hz
        self._sums += np.divide(terms, point.coarse_std_hz**2)
        self._wander.add(point.coarse_hz - self._course_hz, point.coarse_std_hz)
        self._any_unsure |= point.fold_unsure
        if not self._any_unsure:
            return point
        course, coarse, bias, width = self._sums[1:, None] / self._sums[0]
        aliased = coarse if self._alias_hz is None else course + self._alias_hz
        std_hz = np.hypot(bias, hypot(self._sums[0] ** -0.5, self._wander.about((coarse - course).item())))
        chosen, unsure, _ = choose_fold(self._receiver, aliased, coarse, std_hz, width / 2)
        shift_hz = (chosen - course).item()
        carrier_hz = self._course_hz + shift_hz
        if not isclose(carrier_hz, point.carrier_hz):
            moved = PointStore([point]).shifted(carrier_hz - point.carrier_hz)
            point = point._replace(
                carrier_hz=carrier_hz, doa_deg=moved.doa_deg.item(), doa_std_deg=moved.doa_std_deg.item()
            )
        return point._replace(shift_hz=shift_hz, fold_unsure=unsure.item())

    def _follow(self, point: Point) -> None:
        """Extend the course. A point that fills fs and has vague phases has no carrier to extend it by."""
        doubt, self._last_unsure = point.fold_unsure or self._last_unsure, point.fold_unsure
        if point.fills and point.fold_unsure:
            return
        rate, step_hz = self._receiver.sample_rate_hz, point.carrier_hz - self._course_hz
        if self._alias_hz is None:
            self._alias_hz = self._own_shift_hz = step_hz
        elif doubt:
            self._own_shift_hz = self._alias_hz + rate * round((step_hz - self._alias_hz) / rate)
        self._course_hz = point.carrier_hz - self._own_shift_hz


class PointStore:
    """A track's points, held compactly until its fold is known."""

    def __init__(self, points: Iterable[Point] = ()) -> None:
        self._scalars = array("d")
        self._fits: list[tuple[Manifold, array[float]]] = []
        for point in points:
            self.append(point)

    def append(self, point: Point) -> None:
        self._scalars.extend(point.scalars)
        if not self._fits or self._fits[-1][0] is not point.manifold:
            self._fits.append((point.manifold, array("d")))
        self._fits[-1][1].extend(point.fit)

    def shifted(self, shift_hz: float | None = None) -> SimpleNamespace:
        """Their `columns` at this height above their course, with the angles read again there.

        The default is the last point's.
        """
        seen, start = columns(self._scalars), 0
        seen.carrier_hz += (seen.shift_hz[-1] if shift_hz is None else shift_hz) - seen.shift_hz
        for manifold, numbers in self._fits:
            fits = np.reshape(numbers, (-1, 1 + manifold.dimension, manifold.dimension))
            run = slice(start, start := start + len(fits))
            seen.doa_deg[run], seen.doa_std_deg[run] = angles_deg(
                manifold, fits, seen.carrier_hz[run], seen.carrier_std_hz[run]
            )
        return seen
