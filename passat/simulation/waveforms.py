"""Each source's envelope, built at the scale of its own bandwidth and given as spectral lines."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import floor, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.arrays import ComplexArray, FloatArray, IntArray
from ..model.receiver import Receiver
from ..model.source import Source
from ..model.waveforms import WAVEFORMS, Envelope, Waveform
from .draws import Draws, Stream
from .lines import Lines

MAX_FOLDS = 13
"""Samples of a source this many times as wide as fs are as good as uncorrelated, so a wider one is sampled
as if at this ratio. That bounds the cost, and leaves the response of the array as it is."""

_ROWS_PER_SOURCE = 64
_FEWEST_LINES_ON_GRID = 3
_SHORTEST_PERIOD = 64


@dataclass(frozen=True)
class _SourceDraws:
    """The rows of one seed's draws that belong to one source, from `row` on."""

    drawn: Callable[[Callable[..., NDArray[Any]], int, int], NDArray[Any]]
    seed_index: int
    row: int

    def white(self, count: int, stream: int = 0) -> ComplexArray:
        return self._own(Draws.white, count, stream)

    def normal(self, count: int) -> FloatArray:
        return self._own(Draws.normal, count)

    def quadrants(self, count: int) -> IntArray:
        return self._own(Draws.quadrants, count)

    def _own(self, kind: Callable[..., NDArray[Any]], count: int, stream: int = 0) -> NDArray[Any]:
        return self.drawn(kind, self.row + stream, count)[self.seed_index, 0]


def source_lines(source: Source, receiver: Receiver, length: int, draws: Draws, index: int) -> Lines:
    """Source number `index`, as lines (seeds, 1, lines) that repeat after no fewer than `length` samples."""
    rate, row = receiver.sample_rate_hz, index * _ROWS_PER_SOURCE
    centre = (source.carrier_hz - receiver.tuned_hz) % rate / rate
    width = min(source.bandwidth_hz / rate, MAX_FOLDS)
    waveform = WAVEFORMS[source.waveform]
    if waveform.is_noise and width * length >= _FEWEST_LINES_ON_GRID:
        return _filtered_noise(source, centre * length, width * length, length, draws, row)
    amplitudes, step = _envelopes(waveform, max(width * length, _SHORTEST_PERIOD), draws, row)
    first = -step * (amplitudes.shape[-1] // 2)
    hertz = source.bandwidth_hz
    return Lines(
        sqrt(source.power) * amplitudes, first * hertz, step * hertz, centre + first * width, step * width
    )


def _envelopes(waveform: Waveform, period: float, draws: Draws, row: int) -> Envelope:
    """A waveform makes one envelope at a time, on lines that no seed changes. All seeds draw together."""

    @cache
    def drawn(kind: Callable[..., NDArray[Any]], row: int, count: int) -> NDArray[Any]:
        return kind(draws, Stream.SOURCE, range(row, row + 1), count)

    each = [waveform.envelope(period, _SourceDraws(drawn, index, row)) for index in range(len(draws))]
    return np.stack([amplitudes for amplitudes, _ in each])[:, None], each[0][1]


def _filtered_noise(
    source: Source, centre: float, width: float, length: int, draws: Draws, row: int
) -> Lines:
    """White noise at the ADC rate, cut to the aliased band. `centre` and `width` are in FFT bins.

    The noise stays put while the band slides over it, so errors change smoothly with the carrier. Each
    further fold that the band covers takes a noise of its own.
    """
    low, high = centre - width / 2, centre + width / 2
    first, last = floor(low + 0.5), floor(high + 0.5)
    own_fold = round(centre) - length // 2
    runs = []
    for fold in range((first - own_fold) // length, (last - own_fold) // length + 1):
        own_row = row + 2 * abs(fold) - (fold < 0)
        white = draws.white_lines(Stream.SOURCE, own_row, length)
        start = max(first, own_fold + fold * length)
        size = min(last + 1, own_fold + (fold + 1) * length) - start
        head = white[..., start % length :][..., :size]
        runs += [head, white[..., : size - head.shape[-1]]]
    amplitudes = np.concatenate(runs, axis=-1)
    amplitudes *= sqrt(source.power / width / length)
    amplitudes[..., 0] *= sqrt(max(first + 0.5 - low, 0))
    amplitudes[..., -1] *= sqrt(max(high - last + 0.5, 0))
    step_hz = source.bandwidth_hz / width
    return Lines(amplitudes, (first - centre) * step_hz, step_hz, first / length, 1 / length, on_grid=True)
