"""Outlines in the plane of carrier and angle: error ellipses, and where the array is ambiguous."""

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

import numpy as np

from ..model.ambiguity import sidelobes
from ..model.arrays import FloatArray
from ..model.errors import InputError
from ..model.geometry import axis_rad, detrended_delays, field_of_view_deg, phase_step
from ..model.manifold import LineManifold, manifold_of
from ..model.receiver import Receiver

TWIN_LIKENESS = 0.98
RADIUS_95 = float(np.sqrt(-2 * np.log(0.05)))
_TURN = np.linspace(0, 2 * np.pi, 41)
_CIRCLE_95 = RADIUS_95 * np.column_stack([np.cos(_TURN), -np.sin(_TURN)])
_GAP = np.full((1, 2), np.nan)
_MAX_TWINS = 24
# Denser towards the ends, where an outline leaves the edge of the plane at a right angle.
_ALONG = (1 - np.cos(np.linspace(0, np.pi, 48))) / 2


def ellipse(carrier_std_hz: float, doa_std_deg: float, correlation: float) -> FloatArray:
    """Points (carrier, angle) round the errors that hold 95% of a Gaussian, shape (points, 2)."""
    shared = min(max(correlation, -1), 1)
    root = [[carrier_std_hz, doa_std_deg * shared], [0, doa_std_deg * math.sqrt(1 - shared**2)]]
    return _CIRCLE_95 @ np.array(root)


def joined(outlines: Iterable[FloatArray]) -> FloatArray:
    """Several outlines as one, with the gaps at which Plotly lifts its pen."""
    return np.concatenate([_GAP, *(part for outline in outlines for part in (outline, _GAP))])[1:]


@lru_cache(maxsize=16)
def ambiguous_regions(receiver: Receiver, aliased: bool = True) -> list[FloatArray]:
    """Outlines of the sources that have a twin: another carrier or angle, in band, with the same response.

    A twin lies at a fixed offset (Δf, Δξ), from a grating lobe or a sidelobe of full height. It exists
    where it is visible: |ξ + Δξ| ≤ 2π (f + Δf) d / c. A planar array's twins lie on curves, which
    enclose no region. Unless the band is `aliased`, the spectrum rules out every twin on another carrier.
    """
    manifold, (low, high), (first, last) = (
        manifold_of(receiver),
        receiver.band_hz,
        field_of_view_deg(receiver),
    )
    if not isinstance(manifold, LineManifold):
        return []
    if aliased and not detrended_delays(receiver)[1].any():
        return [np.array([[low, first], [high, first], [high, last], [low, last], [low, first]], dtype=float)]
    per_hz = float(phase_step(receiver, 1.0, axis_rad(receiver)))
    outlines = []
    for offset_hz, offset_xi in _twin_offsets(manifold, 2 * per_hz * high, aliased):
        start = max(low, low - offset_hz, (abs(offset_xi) / per_hz - offset_hz) / 2, high * 1e-9)
        stop = min(high, high - offset_hz)
        if stop - start > 1e-6 * (high - low):
            carriers = start + (stop - start) * _ALONG
            edges = [(sign * (carriers + offset_hz) - offset_xi / per_hz) / carriers for sign in (1, -1)]
            near, far = first + np.degrees(np.arccos(np.clip(edges, -1, 1)))
            outlines.append(np.column_stack([np.r_[carriers, carriers[::-1]], np.r_[near, far[::-1]]]))
    return outlines[:_MAX_TWINS]


def _twin_offsets(manifold: LineManifold, reach_xi: float, aliased: bool) -> list[tuple[float, float]]:
    """Offsets in carrier and in ξ, the nearest first, since those cover the most."""
    offsets, responses = np.zeros((0, 2)), np.zeros((0, 1), dtype=complex)
    if aliased:
        with suppress(InputError):
            offsets, responses = sidelobes(manifold)
    full = offsets[np.abs(responses.mean(axis=1)) >= TWIN_LIKENESS]
    lobes = [(0.0, 0.0), *((phi * manifold.span_hz, float(manifold.xi(eta, phi))) for eta, phi in full)]
    turns = int(min(reach_xi / manifold.period + 0.5, 2))
    shifts = [0.0] + [sign * turn * manifold.period for turn in range(1, turns + 1) for sign in (1, -1)]
    twins = [(offset_hz, xi + shift) for offset_hz, xi in lobes for shift in shifts][1:]
    return sorted(twins, key=lambda twin: abs(twin[0]) / manifold.span_hz + abs(twin[1]) / reach_xi)
