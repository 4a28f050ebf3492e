"""An ordinary array recording, sampled again as a PASSAT receiver would have sampled it."""

import functools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model.arrays import ComplexArray
from ..model.errors import InputError
from ..model.receiver import Receiver
from ..model.scenario import MIN_SAMPLES
from ..model.units import format_si
from .recording import Recording, Samples

_HALF_TAPS = 256
_KAISER_BETA = 8.0
_MAX_PHASES = 128
_MAX_FACTOR = 100_000
_MAX_SPREAD = 100_000


def subsampled(recording: Recording, rate_hz: float, receiver: Receiver) -> tuple[Recording, Receiver]:
    """y_n[m] = x_n(m / fs − Δ_n), where x_n is the analytic signal in the receiver's band.

    One band-pass interpolating filter per channel picks out the band, drops the negative frequencies of a
    real recording and applies the fractional delay. It is evaluated only at the instants kept. The
    receiver is returned with the rate reached, which is the recording's times a ratio of small numbers.
    """
    if receiver.mixing_sequence:
        raise InputError(
            "a recording cannot be passed through a converter; leave this out", "mixing_sequence"
        )
    factor = rate_hz / receiver.sample_rate_hz
    if not 1 <= factor <= _MAX_FACTOR:
        raise InputError(
            f"the recording's rate, {format_si(rate_hz)}, should be 1 to {_MAX_FACTOR:,} times the "
            f"receiver's, {format_si(receiver.sample_rate_hz)}"
        )
    step, phases = Fraction(factor).limit_denominator(_MAX_PHASES).as_integer_ratio()
    if not math.isclose(step / phases, factor, rel_tol=1e-12):
        receiver = receiver.replace(sample_rate_hz=rate_hz * phases / step)
        message = (
            f"The sample rate became {format_si(receiver.sample_rate_hz, digits=9)}, the nearest to be had."
        )
        recording = recording.noting("file_rate_adjusted", message)
    low, high = np.array(_passband_hz(recording.is_complex, rate_hz, receiver)) / rate_hz
    delays_s = np.array(receiver.delays_s)
    leads = (delays_s.max() - delays_s) * rate_hz
    if leads.max() > _MAX_SPREAD:
        raise InputError(
            f"differ by {leads.max():,.0f} of the recording's samples; check their unit", "delays_s"
        )
    half = min(_HALF_TAPS, max(recording.n_samples // 16, 8))
    taps, reach = 2 * half, 2 * half + math.ceil(leads.max()) + 1
    n_samples = (recording.n_samples - reach) * phases // step
    if n_samples < MIN_SAMPLES:
        raise InputError(f"delayed and decimated, the recording would have fewer than {MIN_SAMPLES} samples")
    # A tuned recording lacks the carrier whose phase the delay would have turned. √2 keeps real power.
    gains = np.exp(-2j * np.pi * receiver.tuned_hz * delays_s) * (1 if recording.is_complex else np.sqrt(2))

    @functools.cache
    def kernels(phase: int) -> tuple[list[int], ComplexArray]:
        shifts, fractions = np.divmod(leads + phase / phases, 1)
        times = fractions[:, None] + half - 1 - np.arange(taps)
        window = np.i0(_KAISER_BETA * np.sqrt(1 - (times / half) ** 2)) / np.i0(_KAISER_BETA)
        ideal = (high - low) * np.sinc((high - low) * times) * np.exp(1j * np.pi * (high + low) * times)
        return shifts.astype(int).tolist(), ideal * window * gains[:, None]

    def read(start: int, stop: int) -> Samples:
        origin = start * step // phases
        block = recording.read(origin, (stop - 1) * step // phases + reach)
        windows = sliding_window_view(block.astype(complex), taps, axis=1)
        result = np.empty((recording.n_channels, stop - start), dtype=complex)
        for index in range(min(phases, stop - start)):
            first, phase = divmod((start + index) * step, phases)
            kept = result[:, index::phases]
            for channel, (shift, kernel) in enumerate(zip(*kernels(phase), strict=True)):
                rows = windows[channel, first - origin + shift :: step][: kept.shape[1]]
                kept[channel] = np.vecdot(kernel.conj(), rows)
        return result

    cost = math.ceil(max(recording.cost, recording.n_channels) * factor)
    return replace(recording, n_samples=n_samples, is_complex=True, read=read, cost=cost), receiver


def _passband_hz(is_complex: bool, rate_hz: float, receiver: Receiver) -> tuple[float, float]:
    """The band, in the recording's own frequencies. Anything passed beyond it would alias into it."""
    low, high = (edge - receiver.tuned_hz for edge in receiver.band_hz)
    width = rate_hz if is_complex else rate_hz / 2
    centre = (low + high) / 2
    bottom = centre - width / 2 if is_complex else math.floor(centre / width) * width
    slack = 1e-9 * rate_hz
    if low < bottom - slack or high > bottom + width + slack:
        kind = "complex" if is_complex else "real"
        raise InputError(
            f"{kind} samples at {format_si(rate_hz)} hold {format_si(width)} without aliasing, and the band "
            f"from {' to '.join(map(format_si, receiver.band_hz))} does not fit in it",
            "band_hz",
        )
    return low, high
