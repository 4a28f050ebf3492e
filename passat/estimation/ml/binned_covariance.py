"""What a fit is made to: a batch of captures' sample covariances, in a few wide bins.

Axes: t trial, b bin, n channel, k component.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...model.arrays import ComplexArray, FloatArray, IntArray
from ...model.caching import cached_property
from ...model.manifold import Manifold, manifold_of
from ..preprocessing import Screened, pooled_sums
from ..runs import dyadic_windows

MIN_LINES_PER_BIN = 12
MAX_BINS = 64


def bins_for(counts: FloatArray, most: int, lines: float = MIN_LINES_PER_BIN) -> int:
    """The largest power of two, up to `most`, that leaves this many lines in a bin."""
    return min(1 << int(math.log2(max(counts.sum() / lines, 1))), most, len(counts))


@dataclass(frozen=True, eq=False)
class BinnedCovariance:
    """Sample covariances C (t, b, n, n), with each bin's lines n_b and frequency ν_b as a fraction of fs.

    A plane wave has the `amplitudes` (n,) in the channels. `shapes` (k, n) multiply the steering vectors of
    one trial's components, to let them leave the manifold.
    """

    manifold: Manifold
    covariances: ComplexArray
    counts: FloatArray
    positions: FloatArray
    amplitudes: FloatArray
    shapes: ComplexArray | None = None

    @classmethod
    def pooled(cls, batch: Sequence[Screened], bins: int | None = None) -> Self:
        first = batch[0]
        bins = bins or bins_for(first.counts, MAX_BINS)
        counts = first.counts.reshape(bins, -1).sum(axis=1)
        covariances = pooled_sums(batch, bins)
        covariances *= 1 / counts[:, None, None]
        positions = (first.positions * first.counts).reshape(bins, -1).sum(axis=1) / counts
        return cls(manifold_of(first.receiver, first.real), covariances, counts, positions, first.amplitudes)

    def take(self, trials: IntArray | slice) -> Self:
        return replace(self, covariances=self.covariances[trials])

    def response(self, points: FloatArray) -> ComplexArray:
        response = self.manifold.response(points)
        return response * self.amplitudes if self._is_whitened else response

    @cached_property
    def _is_whitened(self) -> bool:
        return bool(np.count_nonzero(self.amplitudes - 1))

    @property
    def n_channels(self) -> int:
        return self.covariances.shape[-1]

    @property
    def n_bins(self) -> int:
        return len(self.counts)

    @property
    def bin_width(self) -> float:
        """As a fraction of fs."""
        return (0.5 if self.manifold.mirrored else 1.0) / self.n_bins

    @cached_property
    def traces(self) -> FloatArray:
        return np.asfortranarray(np.einsum("tbnn->tb", self.covariances.real))

    @cached_property
    def circle(self) -> ComplexArray:
        """Each bin's place on the circle of aliased frequencies."""
        return np.exp(2j * np.pi * self.positions)

    @cached_property
    def n_lines(self) -> float:
        return float(self.counts.sum())

    @cached_property
    def windows(self) -> tuple[FloatArray, FloatArray]:
        """The weights (windows, b) that average over each of `dyadic_windows`, and its lines."""
        lines = dyadic_windows(self.n_bins) @ self.counts
        return dyadic_windows(self.n_bins) * self.counts * (1 / lines[:, None]), lines

    @cached_property
    def eigen(self) -> tuple[FloatArray, ComplexArray]:
        """The rising eigenvalues (t, n) of the covariance over all bins, and its eigenvectors (t, n, n)."""
        flat = self.covariances.reshape(len(self.covariances), self.n_bins, -1).view(float)
        total = (self.counts / self.n_lines @ flat).view(complex)
        return np.linalg.eigh(total.reshape(-1, self.n_channels, self.n_channels))
