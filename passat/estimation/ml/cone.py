"""From a planar array's free point to an azimuth and a carrier.

The fit gives a Gaussian with mean p and covariance C in three coordinates, but a plane wave lies on the cone
φ r(θ). So (θ, φ) minimise

    χ² = (p − φ r(θ))ᵀ C⁻¹ (p − φ r(θ)),

and their covariance is (Jᵀ C⁻¹ J)⁻¹, with J the cone's tangents. For one source and many samples this is as
accurate as a fit of (θ, φ) themselves. Without delays C is all but infinite in φ, and the cone alone gives
the carrier. With them, what remains of χ² tests whether the wave is one that the array's plane can hold.
"""

from dataclasses import replace

import numpy as np

from ...model.arrays import FloatArray
from ...model.geometry import wrap
from ...model.manifold import PlanarManifold
from .array_estimate import ArrayEstimate
from .small_matrices import invert_information

_AZIMUTHS = np.linspace(0, 2 * np.pi, 360, endpoint=False)
_ZOOM = np.linspace(-1, 1, 17)
_ZOOMS = 3  # to a five-hundredth of a degree; a step along the tangents does the rest
_OFF_CONE = 20  # χ², which chance passes once in 100,000
_IMPLAUSIBLE = 40  # χ² above the best, which neither the spectrum nor the band is likely to make up for


class Cone:
    """The plane waves in the band that lie nearest an estimate's points: each local minimum of χ².

    Attributes:
        strain: by how many standard errors the best of them lies off the fitted point.
    """

    def __init__(
        self, manifold: PlanarManifold, estimate: ArrayEstimate, bands: list[tuple[float, float]]
    ) -> None:
        self._manifold, self._estimate, self._whitener = manifold, estimate, _whitener(estimate.covariance)
        targets = (estimate.points @ self._whitener).repeat(len(bands), axis=0)
        edges, scores = np.tile(bands, (len(estimate.points), 1)), estimate.scores.repeat(len(bands))
        costs = self._along_rays(targets, edges, _AZIMUTHS[None])[1]
        lowest = (costs < np.roll(costs, 1, axis=1)) & (costs <= np.roll(costs, -1, axis=1))
        lowest[np.arange(len(costs)), costs.argmin(axis=1)] = True
        rows, columns = np.nonzero(lowest)
        targets, edges, scores, doas = targets[rows], edges[rows], scores[rows], _AZIMUTHS[columns]
        for zoom in range(_ZOOMS):
            tried = doas[:, None] + _AZIMUTHS[1] * _ZOOM * (_ZOOM[1] - _ZOOM[0]) ** zoom
            phis, costs = self._along_rays(targets, edges, tried)
            doas, phis, costs = (
                each[np.arange(len(rows)), costs.argmin(axis=1)] for each in (tried, phis, costs)
            )

        # The band is left to the fold lock, so the last step may leave it.
        rays = manifold.rays(doas)
        turning = (manifold.rays(doas + np.pi / 2) - manifold.rays(doas - np.pi / 2)) / 2
        tangents = np.stack([phis[:, None] * turning, rays], axis=1) @ self._whitener
        # An azimuth that nothing fixes is spread evenly round the circle.
        covariances = invert_information(tangents @ tangents.mT + np.diag([3 / np.pi**2, 0]))
        gains, gaps = covariances @ tangents, targets - phis[:, None] * rays @ self._whitener
        steps = (gains @ gaps[..., None])[..., 0]
        left = ((gaps - (steps[:, None] @ tangents)[:, 0]) ** 2).sum(axis=1)

        order = np.argsort(costs - 2 * scores)
        self.strain = float(np.sqrt(left[order[0]]))
        self._widening = self.strain**2 if self.strain**2 > _OFF_CONE else 1.0
        ranks = (costs - 2 * scores)[order] / self._widening
        kept = order[ranks < ranks[0] + _IMPLAUSIBLE]
        self._touching = np.column_stack([doas, phis])[kept]
        self._points, self._scores = self._touching + steps[kept], (scores - left / 2)[kept] / self._widening
        self._covariances, self._gains = covariances[kept], gains[kept]
        # A lobe's probability is its height times its area.
        self._scores += np.linalg.slogdet(self._covariances)[1] / 2

    def estimate(self, lobe: int = 0) -> ArrayEstimate:
        """In (θ, φ), with the covariance and the slope that hold at one of the minima."""
        return replace(
            self._estimate,
            points=self._points,
            scores=self._scores,
            covariance=self._covariances[lobe] * self._widening,
            freedom=4.0 if self._widening > 1 else self._estimate.freedom,
            vagueness=self._covariances[:, 1, 1] / self._covariances[lobe, 1, 1],
            slope=self._gains[lobe] @ (self._estimate.slope @ self._whitener),
        )

    def lobe_at(self, carrier_hz: float, doa_deg: float) -> int:
        """The minimum nearest a wave."""
        doas, phis = self._touching.T
        turns, phi = wrap(doas - np.radians(doa_deg), 2 * np.pi), carrier_hz / self._manifold.span_hz
        return int(np.hypot(turns, phis / phi - 1).argmin())

    def _along_rays(
        self, targets: FloatArray, edges: FloatArray, doas: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """For each whitened point and each of its azimuths, the best φ between its edges, and χ² there."""
        rays, targets = self._manifold.rays(doas) @ self._whitener, targets[:, None]
        phis = np.clip((rays * targets).sum(axis=2) / (rays**2).sum(axis=2), edges[:, :1], edges[:, 1:])
        return phis, ((targets - phis[..., None] * rays) ** 2).sum(axis=2)


def _whitener(covariance: FloatArray) -> FloatArray:
    """W with W Wᵀ = C⁻¹, for a diagonal that may span many orders."""
    scale = np.sqrt(np.maximum(covariance.diagonal(), 1e-60))
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    return vectors / np.sqrt(np.maximum(values, 1e-12)) / scale[:, None]
