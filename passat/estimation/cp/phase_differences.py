"""The paper's third step: a carrier and an angle from one CP column, by two stages of phase differences.

A column of N entries is a steering vector up to a scale, so on a uniform array its phase lags are

    η_n = n ξ + ω Δ_n + constant,    ξ = ω d cos θ / c.

The first differences are ξ + ω (Δ_{n+1} - Δ_n). The second differences lose ξ:

    η_{n+2} - 2 η_{n+1} + η_n = ω (Δ_{n+2} - 2 Δ_{n+1} + Δ_n)    (mod 2π).

They give ω wherever the delays' second difference (their "bend") is not zero and turns the phase by less
than a cycle over the band, which is condition A4. The first differences then give ξ, and so θ.

F. Wang, J. Fang, H. Duan and H. Li, "Phased Array-Based Sub-Nyquist Sampling for Joint Wideband Spectrum
Sensing and Direction-of-Arrival Estimation". docs/method.md lists our corrections.
"""

import numpy as np

from ...model.arrays import ComplexArray, FloatArray
from ...model.errors import InputError
from ...model.geometry import axis_rad, wrap
from ...model.receiver import Receiver


def phase_differences(column: ComplexArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The phase lag η of each channel, and its first and second differences, each in [-π, π]."""
    phases = -np.angle(column)
    first = wrap(np.diff(phases), 2 * np.pi)
    return phases, first, wrap(np.diff(first), 2 * np.pi)


def require_even_slots(receiver: Receiver) -> None:
    if receiver.planar:
        raise InputError(
            'the method "paper" needs a uniform line, but these antennas span a plane; use "ml" or "locked"',
            "method",
        )
    gaps = np.diff(receiver.slots)
    if receiver.n_channels < 3 or not np.allclose(gaps, gaps[0], rtol=1e-6, atol=0):
        raise InputError(
            'the method "paper" needs three or more evenly spaced, working antennas, in a uniform line; '
            'use "ml" or "locked"',
            "method",
        )


def usable_bends(receiver: Receiver) -> tuple[FloatArray, bool]:
    """The second differences of the delays to use, zero for the others, and whether they meet A4."""
    bends = np.diff(receiver.delays_s, 2)
    sizes = np.abs(bends) * (np.abs(bends) > 1e-9 * np.abs(receiver.delays_s).max())
    cycles = sizes * (receiver.band_hz[1] - receiver.band_hz[0])
    usable = (cycles > 0) & (cycles < 1)
    if usable.any() or not sizes.any():
        return bends * usable, bool(usable.any())
    return bends * (sizes == sizes[sizes > 0].min()), False


def carrier_and_angle(receiver: Receiver, column: ComplexArray) -> tuple[float, float]:
    """The carrier in hertz and the angle in radians of one CP column, by two-stage differences."""
    (low, high), bends = receiver.band_hz, usable_bends(receiver)[0]
    _, first, second = phase_differences(column)
    carrier = (low + high) / 2
    if bends.any():
        # Unwrapping about the middle of the band undoes the sign of a bend, and serves any band.
        turns = wrap(second / (2 * np.pi) - bends * carrier, 1.0)
        carrier += float(bends @ turns / (bends @ bends))
    carrier = float(np.clip(carrier, max(low, 1e-6 * (high - low)), high))
    steps = first - 2 * np.pi * carrier * np.diff(receiver.delays_s)
    xi = np.angle(np.exp(1j * steps).sum())
    gap_m = (receiver.slots[1] - receiver.slots[0]) * receiver.spacing_m
    return carrier, axis_rad(receiver) + float(
        np.arccos(np.clip(xi * receiver.wave_speed_m_s / (2 * np.pi * carrier * gap_m), -1, 1))
    )
