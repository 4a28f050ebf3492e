"""Between the manifold's points and angles.

A point's last coordinate is its carrier's, and the rest are its direction's. A fit, of shape (1 + d, d), is
the point that the phases alone give, and under it that point's covariance. It holds the angle at any carrier.
"""

import numpy as np

from ..model.arrays import FloatArray
from ..model.geometry import field_of_view_deg, wrap
from ..model.manifold import Manifold, PlanarManifold
from ..model.receiver import Receiver


def map_angles_deg(receiver: Receiver) -> FloatArray:
    """Whole degrees over the field of view, with none twice."""
    first, last = np.round(field_of_view_deg(receiver))
    return np.arange(first, min(last, 359) + 1)


def onto_cone(manifold: Manifold, points: FloatArray, covariances: FloatArray) -> FloatArray:
    """Matrices (points, d, d) that take points, by their likeliest errors, to those of plane waves.

    A planar array's plane waves obey n · p = 0, with n the normal of the manifold's cone. Without delays that
    alone gives the carrier. A line's points need nothing.
    """
    identity = np.broadcast_to(np.eye(manifold.dimension), covariances.shape)
    if not isinstance(manifold, PlanarManifold):
        return identity
    xi = manifold.xi(points)
    outward = xi / (np.linalg.norm(xi, axis=1, keepdims=True) + 1e-300)
    normals = np.column_stack([outward, -outward @ manifold.tilt - manifold.endfire])[:, None, :]
    leaning = covariances @ normals.mT
    return identity - leaning @ normals / (normals @ leaning)


def offsets(manifold: Manifold, points: FloatArray, origins: FloatArray) -> FloatArray:
    """points − origins, the shortest way round where the response repeats."""
    gaps = points - origins
    gaps[..., 0] = wrap(gaps[..., 0], manifold.period)
    return gaps


def phase_spread(manifold: Manifold, gaps: FloatArray) -> FloatArray:
    """The RMS phase over the channels that offsets (..., d) amount to. Fewer than d are the first few."""
    return np.sqrt(((gaps @ manifold.basis[: gaps.shape[-1]]) ** 2).mean(axis=-1))


def locked(manifold: Manifold, fits: FloatArray, carriers_hz: FloatArray) -> FloatArray:
    """The likeliest points at known carriers. They may lie beyond endfire."""
    points, slopes = fits[:, 0], fits[:, -1] / fits[:, -1, -1:]
    phis = carriers_hz[:, None] / manifold.span_hz
    return np.hstack([(points + slopes * (phis - points[:, -1:]))[:, :-1], phis])


def angles_deg(
    manifold: Manifold, fits: FloatArray, carriers_hz: FloatArray, std_hz: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The angles at carriers that are known to within `std_hz`, and their standard errors."""
    doas, covariances = manifold.doas(locked(manifold, fits, carriers_hz)), fits[:, 1:]
    given = covariances - covariances[..., -1:] * covariances[:, -1:] / covariances[:, -1:, -1:]
    errors = _angle_errors_rad(manifold, manifold.point(carriers_hz, doas), given, std_hz)
    return np.degrees(doas), np.degrees(errors)


def _angle_errors_rad(
    manifold: Manifold, points: FloatArray, given: FloatArray, std_hz: FloatArray
) -> FloatArray:
    """The angle's standard error, from the carrier's and from the points' covariances `given` the carrier.

    It stays finite at endfire.
    """
    if isinstance(manifold, PlanarManifold):
        xi = manifold.xi(points)
        turning = np.column_stack([-xi[:, 1], xi[:, 0]]) / ((xi**2).sum(axis=1, keepdims=True) + 1e-150)
        return np.sqrt(np.einsum("ci,cij,cj->c", turning, given[:, :2, :2], turning).clip(0, np.pi**2 / 3))
    errors = np.column_stack([np.sqrt(np.maximum(given[:, 0, 0], 0)), std_hz / manifold.span_hz])
    steps = errors[:, None, :] * np.eye(manifold.dimension)
    turns = manifold.doas(points[:, None] + steps) - manifold.doas(points[:, None] - steps)
    return np.linalg.norm(turns, axis=1) / 2
