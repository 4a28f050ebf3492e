"""Power over time and frequency, unfolded and as an ADC sees it, in bounded memory."""

from dataclasses import dataclass

import numpy as np

from ..model.arrays import FloatArray, IntArray
from ..model.receiver import Receiver
from .axes import FrequencyAxis
from .windows import Findings, Window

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


class SpectrogramBuilder:
    """Takes windows as they come. Whenever it is full, it merges its spans in pairs."""

    def __init__(self, receiver: Receiver, window: Window) -> None:
        self._axis = FrequencyAxis.across(receiver, window.n_slots, _MAX_FREQUENCIES)
        self._window_s = window.length / receiver.sample_rate_hz
        self._aliased_hz = (np.arange(window.n_slots) + 0.5) * receiver.sample_rate_hz / window.n_slots
        self._power, self._peak, self._doa = np.zeros((3, _MAX_TIMES, self._axis.size))
        self._aliased = np.zeros((_MAX_TIMES, window.n_slots))
        self._windows, self._per_span, self._n_bins = 0, 1, 0

    def add(self, n_windows: int, findings: Findings | None) -> None:
        """The next windows. None is silence."""
        windows = self._windows + np.arange(n_windows)
        self._windows += n_windows
        while self._windows > _MAX_TIMES * self._per_span:
            self._halve()
        if findings is not None:
            self._enter(windows // self._per_span, findings)

    def _enter(self, spans: IntArray, findings: Findings) -> None:
        self._n_bins = max(self._n_bins, findings.aliased.shape[1])
        np.add.at(self._aliased[:, : findings.aliased.shape[1]], spans, findings.aliased)
        rows, inside = self._axis.rows(findings.frequencies_hz)
        power, labels = findings.power[inside], findings.labels[inside]
        times = spans[findings.emissions.window[labels]]
        np.add.at(self._power, (times, rows), power)
        np.maximum.at(self._peak, (times, rows), power)
        leads = power == self._peak[times, rows]
        self._doa[times[leads], rows[leads]] = findings.emissions.doa_deg[labels[leads]]

    def _halve(self) -> None:
        merged = (
            (self._doa, np.where(self._peak[::2] >= self._peak[1::2], self._doa[::2], self._doa[1::2])),
            (self._peak, np.maximum(self._peak[::2], self._peak[1::2])),
            (self._power, self._power[::2] + self._power[1::2]),
            (self._aliased, self._aliased[::2] + self._aliased[1::2]),
        )
        for whole, half in merged:
            whole[: len(half)], whole[len(half) :] = half, 0
        self._per_span *= 2

    def result(self, start_s: float) -> Spectrogram:
        firsts = np.arange(0, self._windows, self._per_span)
        counts, used = np.minimum(self._windows - firsts, self._per_span)[:, None], len(firsts)
        return Spectrogram(
            times_s=start_s + (firsts + self._per_span / 2) * self._window_s,
            frequencies_hz=self._axis.centres_hz,
            power=self._power[:used] / counts,
            doa_deg=np.where(self._peak[:used] > 0, self._doa[:used], np.nan),
            aliased_hz=self._aliased_hz[: self._n_bins],
            aliased_power=self._aliased[:used, : self._n_bins] / counts,
            pitch_hz=self._axis.pitch_hz,
        )
