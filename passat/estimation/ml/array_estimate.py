"""What the array says of one source, and the angle that follows from it.

A line's estimate is of (η, φ). A planar array's is of (θ, φ), once `cone` has brought it there. The functions
here take either.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from ...model.ambiguity import visible_angles_deg
from ...model.arrays import FloatArray, clipped
from ...model.manifold import LineManifold, Manifold

_Z95 = 1.96


@dataclass(frozen=True, eq=False)
class ArrayEstimate:
    """What the fit says of one source at one aliased frequency.

    Attributes:
        points, scores: the point there, first as fitted and then on each plausible sidelobe, with their
            log-likelihood ratios.
        covariance: of a point.
        freedom: of the Student distribution that its errors follow; infinite if the model holds.
        slope: the change of a point per fs of offset within the band.
        centre, centre_std: that frequency, and its error as the aliased carrier, as fractions of fs.
        vagueness: the variance of φ on each lobe, over that in `covariance`, if they differ.
    """

    points: FloatArray
    scores: FloatArray
    covariance: FloatArray
    freedom: float
    slope: FloatArray
    centre: float
    centre_std: float
    vagueness: FloatArray | None = None


def overshoot(manifold: Manifold, points: FloatArray) -> FloatArray:
    """How far points lie beyond endfire. Every azimuth is visible."""
    return (
        manifold.overshoot(points) if isinstance(manifold, LineManifold) else np.full(points.shape[:-1], -1.0)
    )


def log_visible(manifold: Manifold, points: FloatArray, covariance: FloatArray) -> FloatArray | float:
    """The log-probability that the truth around each point is visible."""
    if not isinstance(manifold, LineManifold):
        return 0.0
    # The floor keeps a slightly wrong spacing from ruling out the true fold of a source near endfire.
    blur = np.hypot(_xi_std(manifold, covariance), 0.005 * manifold.endfire * points[:, 1])
    return log_ndtr(-manifold.overshoot(points) / blur)


def endfire_strain(manifold: Manifold, point: FloatArray, covariance: FloatArray) -> float:
    """By how many standard errors a point lies beyond endfire."""
    if not isinstance(manifold, LineManifold):
        return 0.0
    std = _xi_std(manifold, covariance) + manifold.endfire * math.sqrt(max(covariance[1, 1], 0))
    return max(float(manifold.overshoot(point)), 0) / std


def grating_lobes_deg(manifold: Manifold, point: FloatArray, covariance: FloatArray) -> list[float]:
    """A line's other angles with the same response. A planar array's are among its sidelobes."""
    if not isinstance(manifold, LineManifold):
        return []
    xi, xi_std = (
        float(manifold.xi(*point)) * math.copysign(1, point[1]),
        min(_xi_std(manifold, covariance), 0.2),
    )
    aliases = visible_angles_deg(xi, manifold.endfire * abs(point[1]), manifold.period, 2 * xi_std)
    return [angle + float(np.degrees(manifold.axis_rad)) for angle in aliases[1:]]


def _xi_std(manifold: LineManifold, covariance: FloatArray) -> float:
    (eta, both), (_, phi) = covariance.tolist()
    return math.sqrt(max(eta - manifold.tilt * (2 * both - manifold.tilt * phi), 1e-24))


def angles(manifold: Manifold, points: FloatArray, covariance: FloatArray) -> tuple[FloatArray, ...]:
    """θ in radians, its standard error, and the correlation of its error with the carrier's."""
    if not isinstance(manifold, LineManifold):
        stds = np.sqrt(np.maximum(covariance.diagonal(), 1e-60))
        return points[..., 0] % (2 * np.pi), stds[0], np.clip(covariance[0, 1] / stds.prod(), -1, 1)
    (eta, both), (_, phi) = covariance.tolist()
    scale, cosine = manifold.endfire * np.maximum(abs(points[..., 1]), 1e-6), manifold.cosine(points)
    lean = -manifold.tilt - cosine * manifold.endfire
    std = np.maximum(eta + lean * (2 * both + lean * phi), 1e-24) ** 0.5
    correlation = -(both + lean * phi) / (std * math.sqrt(max(phi, 1e-60)))
    # Near endfire θ is far from linear in its cosine, so map the 95% interval and take its longer side.
    # The cosine is a ratio, so it is judged at the lowest carrier that the interval allows.
    reach = _Z95 * std / np.maximum(scale - _Z95 * manifold.endfire * math.sqrt(max(phi, 0)), 1e-3 * scale)
    above, angle, below = np.arccos(clipped(np.array([cosine - reach, cosine, cosine + reach]), -1, 1))
    at_endfire = abs(cosine) + reach > 1  # the truth may then sit on the very end of the interval
    return (
        manifold.axis_rad + angle,
        np.maximum(above - angle, angle - below) / _Z95 * (1 + 0.05 * at_endfire),
        clipped(correlation, -1, 1),
    )
