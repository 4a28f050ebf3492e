"""The array's response, and the paper's two phase parameters.

A wave from azimuth θ reaches the antenna at (x, y) early by (x cos θ + y sin θ) / c. A line given by its
spacing d is the positions (−slot · d, 0). A line sees only the angle from its axis, so it reports the side
anticlockwise of that axis.
"""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .arrays import ComplexArray, FloatArray, IntArray
from .positions import distances, line_axis_rad
from .receiver import Receiver

PSI_SCALE = 1e9
"""The paper's ψ is ω / 10⁹."""


def antenna_positions_m(receiver: Receiver) -> FloatArray:
    """Each channel's (x, y), however the receiver gives them."""
    if receiver.positions_m:
        return np.array(receiver.positions_m)
    return receiver.slots[:, None] * (-receiver.spacing_m, 0.0)


def antenna_indices(receiver: Receiver) -> IntArray:
    """Each channel's antenna, counted from 0. Channels in one place share one."""
    return np.unique(-antenna_positions_m(receiver), axis=0, return_inverse=True)[1].ravel()


def antenna_count(receiver: Receiver) -> int:
    return len(set(receiver.positions_m or receiver.slots.tolist()))


@lru_cache(maxsize=16)
def aperture_m(receiver: Receiver) -> float:
    """The greatest distance between two antennas."""
    return float(distances(antenna_positions_m(receiver)).max())


def with_channels(receiver: Receiver, kept: ArrayLike) -> Receiver:
    """The receiver that these of its channels make up."""
    lists = {name: getattr(receiver, name) for name in ("delays_s", "gains_db", "phases_deg", "positions_m")}
    if not receiver.positions_m:
        lists["antenna_slots"] = receiver.slots.tolist()
    return receiver.replace(
        **{name: np.array(each)[np.asarray(kept)] for name, each in lists.items() if each}
    )


def with_spacing(receiver: Receiver, spacing_m: float) -> Receiver:
    """The same shape of array at another size."""
    if receiver.positions_m:
        return receiver.replace(positions_m=np.array(receiver.positions_m) * spacing_m / receiver.spacing_m)
    return receiver.replace(spacing_m=spacing_m)


def axis_rad(receiver: Receiver) -> float:
    """The azimuth of a line's axis. It is zero for a line given by its spacing, and for a planar array."""
    return (line_axis_rad(receiver.positions_m) or 0.0) if receiver.positions_m else 0.0


def field_of_view_deg(receiver: Receiver) -> tuple[float, float]:
    """The least and the greatest angle that the array reports."""
    first = float(np.degrees(axis_rad(receiver)))
    return first, first + (360 if receiver.planar else 180)


def greatest_doa_deg(receiver: Receiver) -> int:
    """How far round a source may lie, which is how far an axis of angles must reach."""
    return 360 if receiver.positions_m else 180


def seen_doas_rad(receiver: Receiver, doas_rad: ArrayLike) -> FloatArray:
    """Azimuths as the array reports them: within one turn, and for a line on one side."""
    doas = np.asarray(doas_rad, dtype=float)
    if receiver.planar:
        return doas % (2 * np.pi)
    axis = axis_rad(receiver)
    return axis + np.abs(wrap(doas - axis, 2 * np.pi))


def held_in_view_rad(receiver: Receiver, doas_rad: ArrayLike) -> FloatArray:
    """Angles that a step took out of the field of view: stopped at a line's endfire, or else wrapped."""
    if receiver.planar:
        return seen_doas_rad(receiver, doas_rad)
    return np.clip(np.asarray(doas_rad), axis_rad(receiver), axis_rad(receiver) + np.pi)


def mirror_images_deg(receiver: Receiver, doas_deg: Iterable[float]) -> list[float]:
    """The azimuths on the other side of a line of `positions_m`, which it cannot tell from these."""
    if receiver.planar or not receiver.positions_m:
        return []
    axis = float(np.degrees(axis_rad(receiver)))
    return [(2 * axis - doa) % 360 for doa in doas_deg if abs(wrap(doa - axis, 180)) > 1e-9]


def doa_errors_rad(receiver: Receiver, doas_rad: ArrayLike, true_rad: ArrayLike) -> FloatArray:
    """Differences of angle, the shorter way round. A line makes no error by naming the mirror image."""
    if not receiver.positions_m:
        return np.subtract(doas_rad, true_rad)
    return wrap(seen_doas_rad(receiver, doas_rad) - seen_doas_rad(receiver, true_rad), 2 * np.pi)


def arrival_delays_s(receiver: Receiver, doas_rad: ArrayLike) -> FloatArray:
    """Delay line plus travel time, Δ_n − (x_n cos θ_k + y_n sin θ_k) / c, shape (channels, sources)."""
    x_s, y_s = antenna_positions_m(receiver).T[..., None] / receiver.wave_speed_m_s
    doas = np.ravel(doas_rad)
    return np.array(receiver.delays_s)[:, None] - (x_s * np.cos(doas) + y_s * np.sin(doas))


def steering_matrix(receiver: Receiver, carriers_hz: ArrayLike, doas_rad: ArrayLike) -> ComplexArray:
    """Response of each channel to each source, shape (channels, sources).

    a[n, k] = exp(-j 2π f_k τ[n, k]), with τ the `arrival_delays_s`. Assumes far-field, narrowband sources.
    """
    return np.exp(-2j * np.pi * np.asarray(carriers_hz) * arrival_delays_s(receiver, doas_rad))


def phase_step(receiver: Receiver, carriers_hz: ArrayLike, doas_rad: ArrayLike) -> FloatArray:
    """ξ = 2π f d cos θ / c, the signed and unwrapped phase from one slot to the next.

    θ is counted from the line's axis. For a planar array, ξ is the phase over one spacing along x.
    """
    endfire = 2 * np.pi * np.asarray(carriers_hz) * receiver.spacing_m / receiver.wave_speed_m_s
    return endfire * np.cos(np.subtract(doas_rad, axis_rad(receiver)))


@lru_cache(maxsize=16)
def slot_period(receiver: Receiver) -> float:
    """The smallest change of ξ that leaves the response as it was: 2π for a uniform array.

    Infinite if the slots lie on no common grid of a sixteenth of their smallest gap or coarser, and for a
    planar array.
    """
    if receiver.planar:
        return np.inf
    offsets = np.unique(np.round(receiver.slots - receiver.slots.min(), 9))
    for parts in range(1, 17):
        pitch = np.diff(offsets).min() / parts
        if np.allclose(offsets / pitch, np.round(offsets / pitch), rtol=0, atol=1e-6):
            return float(2 * np.pi / pitch)
    return np.inf


@lru_cache(maxsize=16)
def detrended_delays(receiver: Receiver) -> tuple[float, FloatArray]:
    """The delays' least-squares slope per slot, and what remains of them without that straight line.

    A straight line of delays looks just like a change of angle, so only the remainder tells the carrier.
    A planar array's remainder is what a plane leaves, and its slope is that plane's along the slots.
    """
    slots = receiver.slots - receiver.slots.mean()
    delays = np.array(receiver.delays_s) - np.mean(receiver.delays_s)
    if receiver.planar:
        places = antenna_positions_m(receiver)
        places = (places.mean(axis=0) - places) / receiver.spacing_m
        slopes = np.linalg.lstsq(places, delays)[0]
        slope, remainder = float(slopes[0]), delays - places @ slopes
    else:
        slope = float(slots @ delays / (slots @ slots))
        remainder = delays - slope * slots
    if np.abs(remainder).max() <= 1e-9 * np.abs(receiver.delays_s).max() + 1e-300:
        remainder = np.zeros_like(remainder)
    remainder.flags.writeable = False
    return slope, remainder


def wrap(values: ArrayLike, period: float) -> FloatArray:
    """Values moved by whole periods into [-period/2, period/2]. An infinite period moves nothing."""
    array = np.asarray(values, dtype=float)
    if period == 1:
        return array - np.rint(array)
    return array if math.isinf(period) else array - period * np.rint(array / period)
