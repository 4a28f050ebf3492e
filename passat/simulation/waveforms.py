"""Each source's envelope, built at the scale of its own bandwidth and given as spectral lines."""

from collections.abc import Callable
from math import ceil, floor, sqrt

import numpy as np
from scipy import fft

from ..model import waveforms as spectra
from ..model.arrays import ComplexArray
from ..model.receiver import Receiver
from ..model.source import Source
from .draws import Draws, Stream
from .lines import Lines

MAX_FOLDS = 13
"""Samples of a source this many times as wide as fs are as good as uncorrelated, so a wider one is sampled
as if at this ratio. That bounds the cost, and leaves the response of the array as it is."""

_ROWS_PER_SOURCE = 64
_FEWEST_LINES_ON_GRID = 3
_SHORTEST_PERIOD = 64
_OFDM_TRANSFORM = 108


def source_lines(source: Source, receiver: Receiver, length: int, draws: Draws, index: int) -> Lines:
    """Source number `index`, as lines that repeat after no fewer than `length` samples."""
    rate, row = receiver.sample_rate_hz, index * _ROWS_PER_SOURCE
    centre = (source.carrier_hz - receiver.tuned_hz) % rate / rate
    width = min(source.bandwidth_hz / rate, MAX_FOLDS)
    if source.waveform == "gaussian" and width * length >= _FEWEST_LINES_ON_GRID:
        return _filtered_noise(source, centre * length, width * length, length, draws, row)
    amplitudes, step = _ENVELOPES[source.waveform](max(width * length, _SHORTEST_PERIOD), draws, row)
    first = -step * (len(amplitudes) // 2)
    hertz = source.bandwidth_hz
    return Lines(
        sqrt(source.power) * amplitudes, first * hertz, step * hertz, centre + first * width, step * width
    )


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
        white = fft.fft(draws.white(Stream.SOURCE, range(own_row, own_row + 1), length)[0], overwrite_x=True)
        start = max(first, own_fold + fold * length)
        size = min(last + 1, own_fold + (fold + 1) * length) - start
        head = white[start % length :][:size]
        runs += [head, white[: size - len(head)]]
    amplitudes = np.concatenate(runs)
    amplitudes *= sqrt(source.power / width / length)
    amplitudes[0] *= sqrt(max(first + 0.5 - low, 0))
    amplitudes[-1] *= sqrt(max(high - last + 0.5, 0))
    step_hz = source.bandwidth_hz / width
    return Lines(amplitudes, (first - centre) * step_hz, step_hz, first / length, 1 / length, on_grid=True)


# Each envelope below has a bandwidth and a power of one and repeats after at least `period`. It returns an
# odd number of amplitudes, centred on the carrier, and their spacing.


def _gaussian(period: float, draws: Draws, row: int) -> tuple[ComplexArray, float]:
    count = ceil(period) | 1
    return draws.white(Stream.SOURCE, range(row, row + 1), count)[0] / sqrt(count), 1 / count


def _qpsk(period: float, draws: Draws, row: int) -> tuple[ComplexArray, float]:
    """Random symbols through a root-raised-cosine filter."""
    count = fft.next_fast_len(ceil(period * spectra.QPSK_SYMBOL_RATE))
    step = spectra.QPSK_SYMBOL_RATE / count
    symbols = _central_lines(_symbols(draws, row, count), floor(0.5 / step))
    offsets = step * (np.arange(len(symbols)) - len(symbols) // 2)
    return symbols * np.sqrt(spectra.raised_cosine(offsets)), step


def _ofdm(period: float, draws: Draws, row: int) -> tuple[ComplexArray, float]:
    """QPSK on 52 subcarriers about an empty one, with a cyclic prefix, filtered to the band."""
    duration = (1 + spectra.OFDM_PREFIX) / spectra.OFDM_SPACING
    count, used = fft.next_fast_len(ceil(period / duration)), len(spectra.OFDM_SUBCARRIERS)
    grid = np.zeros((count, _OFDM_TRANSFORM), dtype=complex)
    grid[:, spectra.OFDM_SUBCARRIERS] = _symbols(draws, row, count * used).reshape(count, used)
    blocks = fft.ifft(grid, overwrite_x=True)
    prefixed = np.hstack([blocks[:, -round(spectra.OFDM_PREFIX * _OFDM_TRANSFORM) :], blocks])
    amplitudes = _central_lines(prefixed.ravel(), floor(count * duration / 2))
    return amplitudes / np.linalg.norm(amplitudes), 1 / (count * duration)


def _fm(period: float, draws: Draws, row: int) -> tuple[ComplexArray, float]:
    """A constant envelope whose frequency follows low-pass Gaussian noise."""
    whole = fft.next_fast_len(ceil(period + 100 / spectra.FM_MESSAGE_WIDTH), real=True)
    count, tones = 3 * whole, round(spectra.FM_MESSAGE_WIDTH * whole)
    message = fft.rfft(draws.normal(Stream.SOURCE, range(row, row + 1), count)[0], norm="ortho")[: tones + 1]
    message *= spectra.FM_RMS_DEVIATION / sqrt(2 * tones)
    turns = np.r_[0, message[1:] / (2j * np.pi * np.arange(1, tones + 1) / whole)]
    phase = 2 * np.pi * fft.irfft(turns, count, norm="forward")
    return _central_lines(np.exp(1j * (phase - phase[0] + _start_phase(draws, row + 1))), whole), 1 / whole


def _tone(period: float, draws: Draws, row: int) -> tuple[ComplexArray, float]:
    return np.exp([1j * _start_phase(draws, row)]), 1 / period


def _start_phase(draws: Draws, row: int) -> float:
    return float(np.angle(draws.white(Stream.SOURCE, range(row, row + 1), 1)[0, 0]))


def _symbols(draws: Draws, row: int, count: int) -> ComplexArray:
    return np.exp(0.5j * np.pi * (np.arange(4) + 0.5))[draws.quadrants(Stream.SOURCE, row, count)]


def _central_lines(one_period: ComplexArray, reach: int) -> ComplexArray:
    return fft.fft(one_period, norm="forward").take(np.arange(-reach, reach + 1), mode="wrap")


_ENVELOPES: dict[str, Callable[[float, Draws, int], tuple[ComplexArray, float]]] = {
    "gaussian": _gaussian,
    "qpsk": _qpsk,
    "ofdm": _ofdm,
    "fm": _fm,
    "tone": _tone,
}
