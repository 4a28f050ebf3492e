"""The modulated wideband converter's gain on each fold of the band.

Every channel is multiplied by one waveform p(t) of period 1 / fs, which holds each of M chips α_k for an
equal time. It is then filtered to ±fs / 2 and sampled at fs. The waveform's harmonics

    c_l = sinc(l / M) exp(j π l / M) · (1 / M) Σ_k α_k exp(j 2π l k / M)    (that of exp(−j 2π l fs t))

each bring down one fold, the frequencies within fs / 2 of `tuned_hz` + l fs. So a source lands where plain
undersampling would put it, with the gain of its fold.

Noise enters evenly over the folds that the band touches, and all of it comes down, so that its power is
multiplied by the mean of their |c_l|². We scale the output to undo that, which leaves white noise of the
scene's own power and a gain of g_l = c_l / RMS(c) on the signal.
"""

from math import ceil, floor, isqrt
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .arrays import ComplexArray, FloatArray
from .errors import InputError

if TYPE_CHECKING:
    from .receiver import Receiver

MAX_CHIPS = 4096
_LEAKAGE = 1e-6  # the least gain, in amplitude: no mixer rejects a fold wholly, and its power stays finite


def fold_gains(receiver: "Receiver", frequencies_hz: ArrayLike) -> ComplexArray:
    """g at these true frequencies. It is one if the receiver has no converter."""
    folds = np.floor((np.asarray(frequencies_hz) - receiver.tuned_hz) / receiver.sample_rate_hz + 0.5)
    if receiver.mixing_sequence is None:
        return np.ones(folds.shape, dtype=complex)
    gains = _harmonics(receiver.mixing_sequence, folds) / band_gain(receiver)
    return np.where(np.abs(gains) > _LEAKAGE, gains, _LEAKAGE)


def adc_frequencies_hz(receiver: "Receiver", frequencies_hz: ArrayLike) -> FloatArray:
    """Where true frequencies lie at the ADC's input, which decides what jitter and its bandwidth do."""
    moved, rate = np.asarray(frequencies_hz) - receiver.tuned_hz, receiver.sample_rate_hz
    return moved if receiver.mixing_sequence is None else (moved + rate / 2) % rate - rate / 2


def band_gain(receiver: "Receiver") -> float:
    """RMS(c) over the band's folds, for chips of unit peak."""
    folds = band_folds(receiver)
    return float(np.sqrt(np.mean(np.abs(_harmonics(receiver.mixing_sequence or (1,), np.array(folds))) ** 2)))


def check_converter(receiver: "Receiver") -> None:
    folds, chips = band_folds(receiver), len(receiver.mixing_sequence or ())
    if (furthest := max(-folds.start, folds.stop - 1)) >= chips:
        raise InputError(
            f"{chips} chips are too few: the band reaches {furthest} times the sample rate from tuned_hz, "
            "which takes about twice as many",
            "mixing_sequence",
        )
    if band_gain(receiver) < _LEAKAGE:
        raise InputError("has no harmonics in the band, so nothing would be sampled", "mixing_sequence")


def band_folds(receiver: "Receiver") -> range:
    """The harmonics l whose folds touch the band."""
    low, high = ((edge - receiver.tuned_hz) / receiver.sample_rate_hz + 0.5 for edge in receiver.band_hz)
    return range(floor(low), max(ceil(high), floor(low) + 1))


def _harmonics(chips: tuple[float, ...], folds: FloatArray) -> ComplexArray:
    count, spectrum = len(chips), np.fft.ifft(np.array(chips) / (np.abs(chips).max() or 1))
    return spectrum[(folds % count).astype(int)] * np.sinc(folds / count) * np.exp(1j * np.pi * folds / count)


def level_sequence(highest_fold: int) -> tuple[float, ...]:
    """Chips of ±1 whose harmonics from 1 to `highest_fold` are level within 4 dB: a Legendre sequence."""
    length = 2 * highest_fold + 1
    while length % 4 != 3 or any(length % factor == 0 for factor in range(3, isqrt(length) + 1)):
        length += 1
    squares = {each * each % length for each in range(length)}
    return tuple(1.0 if chip in squares else -1.0 for chip in range(length))
