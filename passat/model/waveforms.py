"""The true power spectrum of each waveform."""

from functools import cache

import numpy as np
from scipy.special import sici

from .arrays import FloatArray
from .checks import require_kind
from .results import Spectrum
from .source import Source, Waveform

# Rates and widths here are fractions of the source's bandwidth.
QPSK_ROLL_OFF = 0.35
QPSK_SYMBOL_RATE = 1 / (1 + QPSK_ROLL_OFF)
OFDM_SUBCARRIERS = np.r_[-26:0, 1:27]
OFDM_SPACING = 1 / 54
OFDM_PREFIX = 0.25
FM_MESSAGE_WIDTH = 0.1
FM_RMS_DEVIATION = 0.18
TONE_DRAWN_WIDTH = 0.01

_POINTS = 433


def true_spectrum(source: Source) -> Spectrum:
    """The source's power spectral density at its true frequencies.

    A tone's line is given a hundredth of `bandwidth_hz` as its width, so that it can be drawn.
    """
    require_kind(source, "source", Source)
    offsets, density, _ = _unit_spectrum(source.waveform)
    return Spectrum(
        source.carrier_hz + source.bandwidth_hz * offsets, density * source.power / source.bandwidth_hz
    )


def raised_cosine(offsets: FloatArray) -> FloatArray:
    """QPSK's power spectrum, with a peak of one, at offsets from the carrier in bandwidths."""
    slope = (np.abs(offsets) / QPSK_SYMBOL_RATE - (1 - QPSK_ROLL_OFF) / 2) / QPSK_ROLL_OFF
    return np.cos(np.pi / 2 * slope.clip(0, 1)) ** 2


@cache
def _unit_spectrum(waveform: Waveform) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Offsets, density and its running integral, for a bandwidth and a power of one."""
    reach = {"fm": 1.0, "tone": TONE_DRAWN_WIDTH / 2}.get(waveform, 0.5)
    offsets = np.linspace(-reach, reach, _POINTS)
    density = {"qpsk": raised_cosine, "ofdm": _ofdm, "fm": _fm}.get(waveform, np.ones_like)(offsets)
    cumulative = np.r_[0, np.cumsum(np.diff(offsets) * (density[1:] + density[:-1]) / 2)]
    return offsets, density / cumulative[-1], cumulative / cumulative[-1]


def _ofdm(offsets: FloatArray) -> FloatArray:
    return np.sum(np.sinc((offsets[:, None] / OFDM_SPACING - OFDM_SUBCARRIERS) * (1 + OFDM_PREFIX)) ** 2, 1)


def _fm(offsets: FloatArray) -> FloatArray:
    """The transform of R(τ) = exp(−D(τ)/2), D being the variance of the phase gained in a time τ."""
    lags = (np.arange(256) + 0.5) / 8
    angle = np.pi * FM_MESSAGE_WIDTH * lags
    integral = lags**2 / angle * (sici(2 * angle)[0] - np.sin(angle) ** 2 / angle)
    correlation = np.exp(-0.5 * (2 * np.pi * FM_RMS_DEVIATION) ** 2 * integral)
    return (np.cos(2 * np.pi * np.outer(offsets, lags)) @ correlation).clip(0)
