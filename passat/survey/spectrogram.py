"""Power over time and frequency, unfolded and as an ADC sees it, in bounded memory."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..model.arrays import FloatArray, IntArray
from ..model.receiver import Receiver
from .axes import FrequencyAxis
from .folds import PointStore
from .tracker import Point
from .windows import Window

_MAX_TIMES = 256
_MAX_FREQUENCIES = 1024


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """At most 256 spans of time, each a whole number of windows, by about 1,024 frequencies or fewer.

    Attributes:
        times_s: the middle of each span.
        frequencies_hz: the centres of equal cells across the band, not folded by the sampling.
        power: shape (times, frequencies). Each cell's mean power in one channel, linear, without the noise.
        doa_deg: the same shape. The angle of the strongest wave in each cell; NaN where there is none.
        aliased_hz: the centres of equal cells from 0 to fs, or to fs/2 for real samples.
        aliased_power: shape (times, aliased frequencies). What the ADCs see, noise included.
        pitch_hz: the width of a cell of `frequencies_hz`.

    Examples:
        >>> seen = passat.track(passat.simulate(passat.preset("starter"))).spectrogram
        >>> round(float(seen.power.sum(axis=1).mean()))
        3
    """

    times_s: FloatArray
    frequencies_hz: FloatArray
    power: FloatArray
    doa_deg: FloatArray
    aliased_hz: FloatArray
    aliased_power: FloatArray
    pitch_hz: float


class _Strip(NamedTuple):
    """One track in one span: its power in bins along its course, and its strongest point, for the angle."""

    bins: IntArray
    power: FloatArray
    point: Point

    def join(self, strips: dict[int, Self], span: int) -> None:
        if (other := strips.setdefault(span, self)) is not self:
            bins, places = np.unique(np.concatenate([self.bins, other.bins]), return_inverse=True)
            power = np.bincount(places, np.concatenate([self.power, other.power])).astype(float)
            strips[span] = type(self)(bins, power, max(self.point, other.point, key=lambda one: one.power_db))


class SpectrogramBuilder:
    """Takes windows as they come. Whenever it is full, it merges its spans in pairs.

    A track is held apart, in the same spans, until it has ended and its fold is known.
    """

    def __init__(self, receiver: Receiver, window: Window) -> None:
        rate = receiver.sample_rate_hz
        self._axis = FrequencyAxis.across(receiver, window.n_slots, _MAX_FREQUENCIES)
        self._window_s, self._bin_hz = window.length / rate, rate / window.n_slots
        self._power, self._peak, self._doa = np.zeros((3, _MAX_TIMES, self._axis.size))
        self._aliased = np.zeros((_MAX_TIMES, window.n_slots))
        self._held: dict[int, dict[int, _Strip]] = {}
        self._windows, self._per_span, self._n_bins = 0, 1, 0

    def add_window(self, aliased_power: FloatArray) -> None:
        """Begin the next window. Silence has no bins."""
        if self._windows == _MAX_TIMES * self._per_span:
            self._halve()
        self._windows, self._n_bins = self._windows + 1, max(self._n_bins, len(aliased_power))
        self._aliased[self._span, : len(aliased_power)] += aliased_power

    def hold(self, track: int, point: Point, frequencies_hz: FloatArray, power: FloatArray) -> None:
        """A point of the present window, and its cells."""
        bins = np.floor((frequencies_hz - self._axis.start_hz) / self._bin_hz).astype(int)
        strip = _Strip(bins - round(point.shift_hz / self._bin_hz), power, point)
        strip.join(self._held.setdefault(track, {}), self._span)

    def draw(self, track: int, shift_hz: float) -> None:
        """Enter all that is held of a track, so far above its course."""
        strips = self._held.pop(track)
        bins, powers, points = zip(*strips.values(), strict=True)
        doas_deg = PointStore(points).shifted(shift_hz).doa_deg
        centres = np.concatenate(bins) + round(shift_hz / self._bin_hz) + 0.5
        rows, inside = self._axis.rows(self._axis.start_hz + self._bin_hz * centres)
        owners = np.repeat(np.arange(len(strips)), [len(each) for each in bins])[inside]
        spans, power = np.array(list(strips))[owners], np.concatenate(powers)[inside]
        np.add.at(self._power, (spans, rows), power)
        np.maximum.at(self._peak, (spans, rows), power)
        leads = power == self._peak[spans, rows]
        self._doa[spans[leads], rows[leads]] = doas_deg[owners[leads]]

    @property
    def _span(self) -> int:
        return (self._windows - 1) // self._per_span

    def _halve(self) -> None:
        merged = (
            (self._doa, np.where(self._peak[::2] >= self._peak[1::2], self._doa[::2], self._doa[1::2])),
            (self._peak, np.maximum(self._peak[::2], self._peak[1::2])),
            (self._power, self._power[::2] + self._power[1::2]),
            (self._aliased, self._aliased[::2] + self._aliased[1::2]),
        )
        for whole, half in merged:
            whole[: len(half)], whole[len(half) :] = half, 0
        for track, strips in self._held.items():
            self._held[track] = {}
            for span, strip in strips.items():
                strip.join(self._held[track], span // 2)
        self._per_span *= 2

    def result(self, start_s: float) -> Spectrogram:
        firsts = np.arange(0, self._windows, self._per_span)
        counts, used = np.minimum(self._windows - firsts, self._per_span)[:, None], len(firsts)
        return Spectrogram(
            times_s=start_s + (firsts + self._per_span / 2) * self._window_s,
            frequencies_hz=self._axis.centres_hz,
            power=self._power[:used] / counts,
            doa_deg=np.where(self._peak[:used] > 0, self._doa[:used], np.nan),
            aliased_hz=(np.arange(self._n_bins) + 0.5) * self._bin_hz,
            aliased_power=self._aliased[:used, : self._n_bins] / counts,
            pitch_hz=self._axis.pitch_hz,
        )
