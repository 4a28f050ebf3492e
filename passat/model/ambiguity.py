"""The array's ambiguity function: which other carriers and angles look like a given source.

The likeness of two steering vectors a and b depends only on their offset in the manifold's coordinates:

    χ(δη, δφ) = |aᴴ b| / N = |Σ_n exp(j (u_n δη + w_n δφ))| / N.

So one surface, `ambiguity`, covers every pair of sources. The estimator reads its peaks (`sidelobes`), and
the design of delays its outline over all angles (`sidelobe_profile`). A planar array has two
parts to u and δη.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import acos, ceil, degrees, pi

import numpy as np
from numpy.typing import ArrayLike

from .arrays import ComplexArray, FloatArray
from .geometry import detrended_delays, phase_step, slot_period, steering_matrix, wrap
from .manifold import LineManifold, Manifold, PlanarManifold, manifold_of, too_many_cycles
from .peaks import local_maxima
from .receiver import Receiver

LOWEST_SIDELOBE = 0.3
_MAX_SIDELOBES = 512
_MAX_ALIASES = 64
_PROFILE_PITCH_RAD = 0.08  # RMS over the channels; a peak between grid points loses under 0.2%
_RIPPLE = 0.003  # more than that loss, so that the grid's own ripple is not taken for a sidelobe
_MAX_POINTS_PER_AXIS = 4096
_COARSER = 1.5  # than the search's grid, for a planar array's offsets: a peak loses at most 10%
_MAX_PLANAR_OFFSETS = 1 << 24
_MAX_POINTS_ACROSS_DISC = 385
_ZOOMS = 12  # each halves the pitch
_CELLS_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Sidelobe:
    """A sidelobe. `likeness` is |aᴴ b| / N: at 1 the array cannot tell it from the source."""

    carrier_hz: float
    doa_deg: float
    likeness: float


def ambiguity(manifold: LineManifold, etas: FloatArray, phis: FloatArray) -> FloatArray:
    """χ over a grid of offsets, shape (φ, η)."""
    ones = np.ones(manifold.receiver.n_channels, dtype=complex)
    return np.sqrt(manifold.correlate(ones, etas, phis)) / len(ones)


@lru_cache(maxsize=16)
def sidelobes(manifold: Manifold) -> tuple[FloatArray, ComplexArray]:
    """Offsets (lobes, d) of χ's high peaks, highest first, and the response (lobes, N) at each offset."""
    axes, heights = _offset_grid(manifold)
    peaks = local_maxima(heights) & (heights >= 0.9 * LOWEST_SIDELOBE)
    best = np.argsort(-heights[peaks], kind="stable")[: 2 * _MAX_SIDELOBES]
    offsets = np.column_stack(
        [axis[at[best]] for axis, at in zip(axes, np.nonzero(peaks)[::-1], strict=True)]
    )
    offsets[:, -1] *= manifold.basis[-1].any()
    for _ in range(4):
        offsets = manifold.climb(np.ones(manifold.receiver.n_channels, dtype=complex), offsets)
    offsets = offsets[np.argsort(-np.abs(manifold.response(offsets).mean(axis=1)), kind="stable")]
    offsets = np.vstack([np.zeros(manifold.dimension), offsets])
    apart = np.abs(wrap(offsets[:, 0, None] - offsets[:, 0], manifold.period)) > manifold.steps[0]
    for values, step in zip(offsets.T[1:], manifold.steps[1:], strict=True):
        apart |= np.abs(values[:, None] - values) > step
    offsets = offsets[~np.tril(~apart, -1).any(axis=1)][1 : _MAX_SIDELOBES + 1]
    return offsets, manifold.response(offsets)


def _offset_grid(manifold: Manifold) -> tuple[list[FloatArray], FloatArray]:
    """Each coordinate's offsets between two visible points, and χ over them, with its axes reversed."""
    (low, high), steps = manifold.band, manifold.steps
    reach = 2 * high if manifold.mirrored else 1.0
    if isinstance(manifold, LineManifold):
        etas = manifold.eta_axis(2 * high * manifold.endfire + reach * abs(manifold.tilt))
        phis = manifold.axis(-1 - steps[1], 1 + steps[1], 1, len(etas) // 8)
        if manifold.mirrored:
            across = manifold.axis(max(2 * low, 1), 2 * high + steps[1], 1, len(etas) // 8)
            phis = np.concatenate([-across[::-1], phis, across])
        return [etas, phis], ambiguity(manifold, etas, phis)
    extents = np.append(2 * high * manifold.endfire + reach * (manifold.eta_reach - manifold.endfire), reach)
    halves = np.ceil(extents / (_COARSER * steps)) * manifold.basis.any(axis=1)
    if (2 * halves + 1).prod() > _MAX_PLANAR_OFFSETS:
        raise too_many_cycles(manifold.receiver, halves.max() / 5, of_delays=bool(halves.argmax() == 2))
    axes = [_COARSER * step * np.arange(-half, half + 1) for step, half in zip(steps, halves, strict=True)]
    first, second, late = (np.exp(1j * np.outer(*pair)) for pair in zip(axes, manifold.basis, strict=True))
    return axes, np.array([np.abs((second * row) @ first.T) / len(row) for row in late], np.float32)


def sidelobe_profile(receiver: Receiver, real_samples: bool = False) -> tuple[FloatArray, FloatArray]:
    """Differences of carrier in hertz, and at each the greatest χ over all visible angles."""
    manifold, rms_delay_s = manifold_of(receiver, real_samples), float(detrended_delays(receiver)[1].std())
    if isinstance(manifold, PlanarManifold):
        return _planar_profile(manifold, rms_delay_s)
    gaps_hz = carrier_gaps_hz(receiver, real_samples, rms_delay_s, _PROFILE_PITCH_RAD)
    phis, visible = gaps_hz / manifold.span_hz, visible_xi_gap(receiver)
    etas = phase_gaps(receiver, visible + abs(manifold.tilt * phis[-1]), _PROFILE_PITCH_RAD)
    profile = []
    for rows in np.array_split(phis, ceil(len(phis) * len(etas) / _CELLS_AT_ONCE)):
        heights = ambiguity(manifold, etas, rows)
        if visible < manifold.period / 2:
            heights *= np.abs(manifold.xi(etas, rows[:, None])) <= visible + (etas[1] - etas[0]) / 2
        profile.append(heights.max(axis=1))
    return gaps_hz, np.minimum(np.concatenate(profile), 1)


def _planar_profile(manifold: PlanarManifold, rms_delay_s: float) -> tuple[FloatArray, FloatArray]:
    """With delays, what they alone do. Without, waves differ in ξ by at least what their carriers make."""
    receiver = manifold.receiver
    crossing_s = manifold.basis[0].std() * receiver.spacing_m / receiver.wave_speed_m_s
    gaps_hz = carrier_gaps_hz(receiver, manifold.mirrored, rms_delay_s or crossing_s, _PROFILE_PITCH_RAD)
    xis, phis = _disc(manifold, _PROFILE_PITCH_RAD), gaps_hz / manifold.span_hz
    across, sizes = np.exp(1j * xis @ manifold.basis[:2]).astype(np.complex64), np.linalg.norm(xis, axis=1)
    along = np.exp(2j * pi * np.outer(gaps_hz, receiver.delays_s)).astype(np.complex64)
    least = np.zeros_like(phis) if rms_delay_s or manifold.mirrored else manifold.endfire * phis
    profile = [
        np.abs(across @ row).max(where=sizes >= size, initial=0)
        for row, size in zip(along, least, strict=True)
    ]
    return gaps_hz, np.minimum(np.array(profile, dtype=float) / receiver.n_channels, 1)


def _disc(manifold: PlanarManifold, pitch_rad: float) -> FloatArray:
    """A grid (points, 2) over all the differences in ξ that two sources can have."""
    reach = visible_xi_gap(manifold.receiver)
    halves = np.minimum(
        np.ceil(reach * manifold.basis[:2].std(axis=1) / pitch_rad), _MAX_POINTS_ACROSS_DISC // 2
    )
    square = np.stack(np.meshgrid(*(np.arange(-half, half + 1) / half for half in halves)), axis=-1)
    return reach * square[np.linalg.norm(square, axis=-1) <= 1]


def direction_gaps(receiver: Receiver, pitch_rad: float) -> FloatArray:
    """The phases (channels, gaps) by which two visible waves can differ across the antennas."""
    manifold = manifold_of(receiver)
    if isinstance(manifold, PlanarManifold):
        return (_disc(manifold, pitch_rad) @ manifold.basis[:2]).T
    return np.outer(manifold.basis[0], phase_gaps(receiver, visible_xi_gap(receiver), pitch_rad))


def peak_sidelobe(receiver: Receiver, real_samples: bool = False) -> float:
    """The greatest likeness between two carriers once the main lobe has been left behind.

    It is 0 if the main lobe fills the band, and 1 if two carriers can look exactly alike. Grating lobes at
    one carrier do not count: they come of the spacing, and no delays move them. A planar array without
    delays tells carriers apart by its beam alone, so there every sidelobe counts.
    """
    if not detrended_delays(receiver)[1].any():
        if real_samples or not receiver.planar:
            return 1.0
        offsets, responses = sidelobes(manifold_of(receiver))
        visible = np.linalg.norm(offsets[:, :2], axis=1) <= visible_xi_gap(receiver)
        return float(np.abs(responses.mean(axis=1)).max(where=visible, initial=0))
    _, profile = sidelobe_profile(receiver, real_samples)
    risen = profile > np.minimum.accumulate(profile) + _RIPPLE
    return float(profile[risen].max(initial=0))


def visible_xi_gap(receiver: Receiver) -> float:
    """The most by which two sources' ξ can differ."""
    return 4 * pi * receiver.band_hz[1] * receiver.spacing_m / receiver.wave_speed_m_s


def phase_gaps(receiver: Receiver, reach: float, pitch_rad: float) -> FloatArray:
    """Differences in the phase per slot, out to ±`reach` or over one period, `pitch_rad` RMS apart."""
    reach = min(reach, slot_period(receiver) / 2)
    half = min(ceil(reach * receiver.slots.std() / pitch_rad), _MAX_POINTS_PER_AXIS // 2)
    return np.linspace(-reach, reach, 2 * half + 1)


def carrier_gaps_hz(
    receiver: Receiver, real_samples: bool, rms_delay_s: float, pitch_rad: float
) -> FloatArray:
    """Rising differences of carrier. Real samples show each source at −f too, which adds the sums."""
    low, high = receiver.band_hz
    spans = [(0.0, high - low), (max(2 * low, high - low), 2 * high)][: 1 + real_samples]
    per_hz = 2 * pi * rms_delay_s / pitch_rad
    return np.concatenate(
        [np.linspace(a, b, min(ceil((b - a) * per_hz), _MAX_POINTS_PER_AXIS) + 2) for a, b in spans]
    )


def ambiguity_surface(
    receiver: Receiver, carrier_hz: float, doa_deg: float, carriers_hz: ArrayLike, doas_deg: ArrayLike
) -> FloatArray:
    """The likeness |aᴴ b| / N of one source to each point of a grid, shape (angles, carriers)."""
    source = steering_matrix(receiver, [carrier_hz], np.radians([doa_deg]))[:, 0].conj()
    carriers = np.asarray(carriers_hz, dtype=float)
    rows = [source @ steering_matrix(receiver, carriers, [doa]) for doa in np.radians(doas_deg)]
    return np.abs(rows) / receiver.n_channels


def visible_angles_deg(xi: float, endfire_xi: float, period: float, slack: float = 0.0) -> list[float]:
    """The angle of each alias of ξ that is visible, or within `slack` of it, nearest ξ first."""
    turns = ceil(min((endfire_xi + slack + abs(xi)) / period, _MAX_ALIASES))
    aliases = [xi] + [xi + sign * turn * period for turn in range(1, turns + 1) for sign in (-1, 1)]
    cosines = [alias / endfire_xi for alias in aliases if abs(alias) <= endfire_xi * (1 + 1e-12) + slack]
    return [degrees(acos(min(max(cosine, -1), 1))) for cosine in cosines]


def source_sidelobes(
    receiver: Receiver, carrier_hz: float, doa_deg: float, min_likeness: float = 0.5
) -> list[Sidelobe]:
    """The peaks of the ambiguity surface inside the band, other than the source's own, highest first.

    Peaks lower than 0.3 are never listed. Delays on a straight line give a ridge, which is no peak. A
    line's peaks are those on the side that it reports.
    """
    manifold = manifold_of(receiver, False)
    if isinstance(manifold, PlanarManifold):
        return _planar_sidelobes(manifold, manifold.point(carrier_hz, np.radians(doa_deg)), min_likeness)
    phi, axis_deg = carrier_hz / manifold.span_hz, float(np.degrees(manifold.axis_rad))
    xi = float(phase_step(receiver, carrier_hz, np.radians(doa_deg)))
    own = visible_angles_deg(xi, manifold.endfire * phi, manifold.period)
    found = [Sidelobe(carrier_hz, angle, 1.0) for angle in own[1:]]
    offsets, responses = sidelobes(manifold)
    for (eta_offset, phi_offset), likeness in zip(offsets, np.abs(responses.mean(axis=1)), strict=True):
        other = phi + phi_offset
        if likeness >= min_likeness and other > 0 and manifold.band[0] <= other <= manifold.band[1]:
            other_xi = float(manifold.xi(xi + manifold.tilt * phi + eta_offset, other))
            angles = visible_angles_deg(other_xi, manifold.endfire * other, manifold.period)
            found += [Sidelobe(float(other * manifold.span_hz), angle, float(likeness)) for angle in angles]
    return [replace(lobe, doa_deg=lobe.doa_deg + axis_deg) for lobe in found]


def _planar_sidelobes(manifold: PlanarManifold, own: FloatArray, min_likeness: float) -> list[Sidelobe]:
    """The peaks of the source's beam on the search's grid, each refined on ever finer ones around it."""
    column, lowest = manifold.response(own), max(min_likeness, LOWEST_SIDELOBE)
    heights = np.sqrt(manifold.beams(column)) / len(column)
    peaks = local_maxima(heights, circular=1) & (heights >= 0.9 * lowest)
    starts = manifold.grid_points[peaks][np.argsort(-heights[peaks])[:_MAX_SIDELOBES]]
    carriers, doas = starts[:, 2] * manifold.span_hz, manifold.doas(starts)
    nudges = (
        np.mgrid[-2:3, -2:3].reshape(2, -1) * (np.array([manifold.span_hz, 2 * pi]) / heights.shape)[:, None]
    )
    for zoom in range(1, _ZOOMS + 1):
        carriers = np.clip(carriers[:, None] + nudges[0] / 2**zoom, *manifold.receiver.band_hz)
        doas = doas[:, None] + nudges[1] / 2**zoom
        likeness = np.abs(manifold.response(manifold.point(carriers, doas)) @ column.conj()) / len(column)
        best = np.arange(len(starts)), likeness.argmax(axis=1)
        carriers, doas, likeness = carriers[best], doas[best], likeness[best]
    order = np.argsort(-likeness, kind="stable")
    points = np.vstack([own, manifold.point(carriers, doas)[order]])
    repeated = np.tril((np.abs(points[:, None] - points) < manifold.steps).all(axis=2), -1).any(axis=1)[1:]
    return [
        Sidelobe(float(carriers[lobe]), float(np.degrees(doas[lobe]) % 360), float(likeness[lobe]))
        for lobe in order[~repeated]
        if likeness[lobe] >= lowest
    ]
