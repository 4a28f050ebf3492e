"""The array's response, and the paper's two phase parameters."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import ComplexArray, FloatArray
from .receiver import Receiver

PSI_SCALE = 1e9
"""The paper's ψ is ω / 10⁹."""


def arrival_delays_s(receiver: Receiver, doas_rad: ArrayLike) -> FloatArray:
    """Travel time plus delay line, x_n cos θ_k / c + Δ_n, shape (channels, sources)."""
    travel = np.outer(receiver.slots * receiver.spacing_m / receiver.wave_speed_m_s, np.cos(doas_rad))
    return travel + np.array(receiver.delays_s)[:, None]


def steering_matrix(receiver: Receiver, carriers_hz: ArrayLike, doas_rad: ArrayLike) -> ComplexArray:
    """Response of each channel to each source, shape (channels, sources).

    a[n, k] = exp(-j 2π f_k (x_n cos θ_k / c + Δ_n)). Assumes far-field, narrowband sources.
    """
    return np.exp(-2j * np.pi * np.asarray(carriers_hz) * arrival_delays_s(receiver, doas_rad))


def phase_step(receiver: Receiver, carriers_hz: ArrayLike, doas_rad: ArrayLike) -> FloatArray:
    """ξ = 2π f d cos θ / c, the signed and unwrapped phase from one slot to the next."""
    endfire = 2 * np.pi * np.asarray(carriers_hz) * receiver.spacing_m / receiver.wave_speed_m_s
    return endfire * np.cos(doas_rad)


def slot_period(receiver: Receiver) -> float:
    """The smallest change of ξ that leaves the response as it was: 2π for a uniform array.

    Infinite if the slots lie on no common grid of a sixteenth of their smallest gap or coarser.
    """
    offsets = np.unique(np.round(receiver.slots - receiver.slots.min(), 9))
    for parts in range(1, 17):
        pitch = np.diff(offsets).min() / parts
        if np.allclose(offsets / pitch, np.round(offsets / pitch), rtol=0, atol=1e-6):
            return float(2 * np.pi / pitch)
    return np.inf


def detrended_delays(receiver: Receiver) -> tuple[float, FloatArray]:
    """The delays' least-squares slope per slot, and what remains of them without that straight line.

    A straight line of delays looks just like a change of angle, so only the remainder tells the carrier.
    """
    slots = receiver.slots - receiver.slots.mean()
    delays = np.array(receiver.delays_s) - np.mean(receiver.delays_s)
    slope = float(slots @ delays / (slots @ slots))
    remainder = delays - slope * slots
    if np.abs(remainder).max() <= 1e-9 * np.abs(receiver.delays_s).max():
        remainder = np.zeros_like(remainder)
    return slope, remainder


def wrap(values: ArrayLike, period: float) -> FloatArray:
    """Values moved by whole periods into [-period/2, period/2]. An infinite period moves nothing."""
    array = np.asarray(values, dtype=float)
    return array if np.isinf(period) else array - period * np.round(array / period)
