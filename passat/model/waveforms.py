"""The waveforms that a source can send. To add one, give it an entry in `WAVEFORMS`.

Each is defined for a bandwidth and a power of one, so rates and widths here are fractions of the bandwidth.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, floor, sqrt
from typing import Protocol

import numpy as np
from scipy import fft
from scipy.special import sici

from .arrays import ComplexArray, FloatArray, IntArray
from .caching import cached_property

QPSK_ROLL_OFF = 0.35
QPSK_SYMBOL_RATE = 1 / (1 + QPSK_ROLL_OFF)
OFDM_SUBCARRIERS = np.r_[-26:0, 1:27]
OFDM_SPACING = 1 / 54
OFDM_PREFIX = 0.25
FM_MESSAGE_WIDTH = 0.1
FM_RMS_DEVIATION = 0.18
TONE_DRAWN_WIDTH = 0.01

_POINTS = 433
_OFDM_TRANSFORM = 108

Envelope = tuple[ComplexArray, float]
"""Spectral lines: an odd number of amplitudes, centred on the carrier, and their spacing."""


class RandomSource(Protocol):
    """One source's seeded numbers. Each call starts its stream afresh, so two draws need two streams."""

    def white(self, count: int, stream: int = 0) -> ComplexArray: ...
    def normal(self, count: int) -> FloatArray: ...
    def quadrants(self, count: int) -> IntArray: ...


@dataclass(frozen=True)
class Waveform:
    """A waveform, and all that the rest of PASSAT knows about it.

    Attributes:
        label: its name in menus.
        envelope: `(period, random)` to a signal that repeats after no less than `period`.
        spectrum: the power density, to any scale, at offsets from the carrier. None is flat.
        reach: the offset beyond which there is no power to speak of.
        work: the cost of simulating its envelope, where QPSK's is 1.
        has_width: False for a line, which takes up no band whatever the source's bandwidth.
        is_noise: white noise cut to the band, which the simulator can make directly at the ADC rate.
    """

    label: str
    envelope: Callable[[float, RandomSource], Envelope]
    spectrum: Callable[[FloatArray], FloatArray] | None = None
    reach: float = 0.5
    work: float = 1
    has_width: bool = True
    is_noise: bool = False

    @cached_property
    def unit_spectrum(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Offsets, the density at each, and its running integral, which ends at one."""
        offsets = np.linspace(-self.reach, self.reach, _POINTS)
        density = self.spectrum(offsets) if self.spectrum else np.ones_like(offsets)
        cumulative = np.r_[0, np.cumsum(np.diff(offsets) * (density[1:] + density[:-1]) / 2)]
        return offsets, density / cumulative[-1], cumulative / cumulative[-1]


def _gaussian_envelope(period: float, random: RandomSource) -> Envelope:
    count = ceil(period) | 1
    return random.white(count) / sqrt(count), 1 / count


def _qpsk_spectrum(offsets: FloatArray) -> FloatArray:
    """A raised cosine with a peak of one."""
    slope = (np.abs(offsets) / QPSK_SYMBOL_RATE - (1 - QPSK_ROLL_OFF) / 2) / QPSK_ROLL_OFF
    return np.cos(np.pi / 2 * slope.clip(0, 1)) ** 2


def _qpsk_envelope(period: float, random: RandomSource) -> Envelope:
    """Random symbols through a root-raised-cosine filter."""
    count = fft.next_fast_len(ceil(period * QPSK_SYMBOL_RATE))
    step = QPSK_SYMBOL_RATE / count
    symbols = _central_lines(_symbols(random, count), floor(0.5 / step))
    offsets = step * (np.arange(len(symbols)) - len(symbols) // 2)
    return symbols * np.sqrt(_qpsk_spectrum(offsets)), step


def _ofdm_spectrum(offsets: FloatArray) -> FloatArray:
    return np.sum(np.sinc((offsets[:, None] / OFDM_SPACING - OFDM_SUBCARRIERS) * (1 + OFDM_PREFIX)) ** 2, 1)


def _ofdm_envelope(period: float, random: RandomSource) -> Envelope:
    """QPSK on 52 subcarriers about an empty one, with a cyclic prefix, filtered to the band."""
    duration = (1 + OFDM_PREFIX) / OFDM_SPACING
    count, used = fft.next_fast_len(ceil(period / duration)), len(OFDM_SUBCARRIERS)
    grid = np.zeros((count, _OFDM_TRANSFORM), dtype=complex)
    grid[:, OFDM_SUBCARRIERS] = _symbols(random, count * used).reshape(count, used)
    blocks = fft.ifft(grid, overwrite_x=True)
    prefixed = np.hstack([blocks[:, -round(OFDM_PREFIX * _OFDM_TRANSFORM) :], blocks])
    amplitudes = _central_lines(prefixed.ravel(), floor(count * duration / 2))
    return amplitudes / np.linalg.norm(amplitudes), 1 / (count * duration)


def _fm_spectrum(offsets: FloatArray) -> FloatArray:
    """The transform of R(τ) = exp(−D(τ)/2), D being the variance of the phase gained in a time τ."""
    lags = (np.arange(256) + 0.5) / 8
    angle = np.pi * FM_MESSAGE_WIDTH * lags
    integral = lags**2 / angle * (sici(2 * angle)[0] - np.sin(angle) ** 2 / angle)
    correlation = np.exp(-0.5 * (2 * np.pi * FM_RMS_DEVIATION) ** 2 * integral)
    return (np.cos(2 * np.pi * np.outer(offsets, lags)) @ correlation).clip(0)


def _fm_envelope(period: float, random: RandomSource) -> Envelope:
    """A constant envelope whose frequency follows low-pass Gaussian noise."""
    whole = fft.next_fast_len(ceil(period + 100 / FM_MESSAGE_WIDTH), real=True)
    count, tones = 3 * whole, round(FM_MESSAGE_WIDTH * whole)
    message = fft.rfft(random.normal(count), norm="ortho")[: tones + 1]
    message *= FM_RMS_DEVIATION / sqrt(2 * tones)
    turns = np.r_[0, message[1:] / (2j * np.pi * np.arange(1, tones + 1) / whole)]
    phase = 2 * np.pi * fft.irfft(turns, count, norm="forward")
    return _central_lines(np.exp(1j * (phase - phase[0] + _start_phase(random, 1))), whole), 1 / whole


def _tone_envelope(period: float, random: RandomSource) -> Envelope:
    return np.exp([1j * _start_phase(random, 0)]), 1 / period


def _start_phase(random: RandomSource, stream: int) -> float:
    return float(np.angle(random.white(1, stream)[0]))


def _symbols(random: RandomSource, count: int) -> ComplexArray:
    return np.exp(0.5j * np.pi * (np.arange(4) + 0.5))[random.quadrants(count)]


def _central_lines(one_period: ComplexArray, reach: int) -> ComplexArray:
    return fft.fft(one_period, norm="forward").take(np.arange(-reach, reach + 1), mode="wrap")


WAVEFORMS = {
    "gaussian": Waveform("Gaussian noise", _gaussian_envelope, work=0, is_noise=True),
    "qpsk": Waveform("QPSK", _qpsk_envelope, _qpsk_spectrum),
    "ofdm": Waveform("OFDM", _ofdm_envelope, _ofdm_spectrum),
    "fm": Waveform("FM", _fm_envelope, _fm_spectrum, reach=1.0),
    "tone": Waveform("Tone", _tone_envelope, reach=TONE_DRAWN_WIDTH / 2, has_width=False),
}
