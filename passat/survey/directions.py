"""Between the manifold's points and angles.

A point's last coordinate is its carrier's, and the rest are its direction's.
"""

import numpy as np

from ..model.arrays import FloatArray
from ..model.geometry import wrap
from ..model.manifold import Manifold

MAP_ANGLES_DEG = np.arange(181.0)


def angles_rad(manifold: Manifold, points: FloatArray) -> FloatArray:
    return np.arccos(manifold.cosine(points))


def offsets(manifold: Manifold, points: FloatArray, origins: FloatArray) -> FloatArray:
    """points − origins, the shortest way round where the response repeats."""
    gaps = points - origins
    gaps[..., 0] = wrap(gaps[..., 0], manifold.period)
    return gaps


def phase_spread(manifold: Manifold, gaps: FloatArray) -> FloatArray:
    """The RMS phase over the channels that offsets (..., d) amount to. Fewer than d are the first few."""
    return np.sqrt(((gaps @ manifold.basis[: gaps.shape[-1]]) ** 2).mean(axis=-1))


def at_carriers(manifold: Manifold, points: FloatArray, carriers_hz: FloatArray) -> FloatArray:
    """The points with the same phases across the antennas, at other carriers."""
    return np.column_stack([points[:, :-1], carriers_hz / manifold.span_hz])


def angle_errors_rad(manifold: Manifold, points: FloatArray, errors: FloatArray) -> FloatArray:
    """The angle's standard error from independent ones in each coordinate. It stays finite at endfire."""
    steps = errors[:, None, :] * np.eye(manifold.dimension)
    turns = angles_rad(manifold, points[:, None] + steps) - angles_rad(manifold, points[:, None] - steps)
    return np.linalg.norm(turns, axis=1) / 2
