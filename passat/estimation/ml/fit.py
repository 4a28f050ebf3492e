"""The unknowns of the likelihood. Axes: t trial, b bin, k component, d coordinate of the manifold."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.geometry import wrap


@dataclass(frozen=True, eq=False)
class Fit:
    """Each component's place and spectrum, and the noise.

    Attributes:
        points: (t, k, 2d): p, then its slope q per fs.
        centres: (t, k): ν_k, where p applies, as a fraction of fs.
        support: (t, b, k).
        spectra: S (t, b, k), zero outside the support.
        noise: σ² (t, b).
    """

    points: FloatArray
    centres: FloatArray
    support: BoolArray
    spectra: FloatArray
    noise: FloatArray
    converged: BoolArray

    @property
    def size(self) -> int:
        """The number of components."""
        return self.points.shape[1]

    @property
    def slopes(self) -> FloatArray:
        return self.points[..., self.points.shape[-1] // 2 :]

    def at(self, positions: FloatArray) -> FloatArray:
        """Each component's point (t, ..., k, d) at frequencies (t, ..., k)."""
        spread = (slice(None), *[None] * (positions.ndim - 2))
        offsets = wrap(positions - self.centres[spread], 1.0)[..., None]
        return self.points[spread][..., : self.slopes.shape[-1]] + self.slopes[spread] * offsets

    def take(self, trials: IntArray | BoolArray | slice) -> Self:
        return type(self)(*(values[trials] for values in vars(self).values()))

    def keep(self, kept: IntArray | BoolArray) -> Self:
        return replace(
            self,
            points=self.points[:, kept],
            centres=self.centres[:, kept],
            support=self.support[..., kept],
            spectra=self.spectra[..., kept],
        )

    def plus(self, points: FloatArray, support: BoolArray) -> Self:
        """With more components, at points (t, k, d) on supports (t, b, k), as yet without power or slope."""
        return replace(
            self,
            points=np.concatenate([self.points, np.concatenate([points, 0 * points], axis=2)], axis=1),
            centres=np.concatenate([self.centres, 0 * points[..., 0]], axis=1),
            support=np.concatenate([self.support, support], axis=2),
            spectra=np.concatenate([self.spectra, np.zeros(support.shape)], axis=2),
        )
