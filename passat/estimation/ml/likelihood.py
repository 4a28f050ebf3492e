"""The Whittle likelihood of a batch of captures, and its derivatives.

Bin b holds n_b DFT lines with sample covariance C_b. The model and its log-likelihood are

    R_b = Σ_k S_k(b) a_k(b) a_k(b)ᴴ + σ²(b) I,        ℓ = -Σ_b n_b (ln det R_b + tr R_b⁻¹ C_b).

Component k lives only on its support, a run of bins, so a bin costs what its own few components cost. Its
steering vector is that of the point p_k + q_k (ν_b - ν_k). The slope q_k is zero in the paper's narrowband
model and holds the group delays when the envelope is truly delayed, so one model fits both.

Axes: t trial, b bin, n channel, k component, m a bin's slot for a component, d coordinate of the manifold.

P. Whittle, "The analysis of multiple stationary time series", 1953.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from ...model.geometry import wrap
from ...model.manifold import Manifold, manifold_of
from ..preprocessing import Screened, pooled_sums

MIN_LINES_PER_BIN = 12
MAX_BINS = 64
_RIDGE = 1e-10  # of its own diagonal, added to an information matrix


def bins_for(counts: FloatArray, most: int, lines: float = MIN_LINES_PER_BIN) -> int:
    """The largest power of two, up to `most`, that leaves this many lines in a bin."""
    return min(1 << int(np.log2(max(counts.sum() / lines, 1))), most, len(counts))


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
        return self.manifold.response(points) * self.amplitudes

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
        return np.einsum("tbnn->tb", self.covariances).real

    @cached_property
    def total(self) -> ComplexArray:
        """The covariance over all bins, (t, n, n)."""
        flat = self.covariances.reshape(len(self.covariances), self.n_bins, -1)
        return (self.counts / self.counts.sum() @ flat).reshape(-1, self.n_channels, self.n_channels)


@dataclass(frozen=True, eq=False)
class Fit:
    """The unknowns.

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


def hermitian(matrices: ComplexArray) -> ComplexArray:
    return matrices.conj().swapaxes(-1, -2)


def diagonal(matrices: ComplexArray | FloatArray) -> FloatArray:
    return matrices.real.diagonal(0, -2, -1)


def invert_information(matrices: FloatArray) -> FloatArray:
    """Inverses of information matrices whose diagonals may differ by many orders. Never singular."""
    scale = 1 / np.sqrt(np.maximum(diagonal(matrices), 1e-200))
    scales = scale[..., :, None] * scale[..., None, :]
    return np.linalg.inv(matrices * scales + _RIDGE * np.eye(matrices.shape[-1])) * scales


def _inverted(matrices: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The inverses of many small matrices whose leading minors are positive, and their pivots (m, ...).

    Gauss–Jordan elimination, on all of them at once. LAPACK takes one at a time, at many times the cost.
    """
    work = matrices.transpose(2, 3, 0, 1).copy()
    pivots = np.empty(work.shape[1:], dtype=work.dtype)
    for index, row in enumerate(work):
        column = work[:, index].copy()
        pivots[index], column[index], work[:, index], row[index] = column[index], 0, 0, 1
        row *= 1 / pivots[index]
        work -= column[:, None] * row
    return work.transpose(2, 3, 0, 1).copy(), pivots


class Likelihood:
    """The model at one `Fit`. By Woodbury's identity, only m × m matrices are ever inverted.

    Each bin lists its components in slots. A slot that is not `present` has a steering vector of zeros.
    """

    def __init__(self, data: BinnedCovariance, fit: Fit) -> None:
        self.data, self.fit = data, fit
        slots = int(fit.support.sum(axis=2).max(initial=0))
        self.members = np.argsort(~fit.support, axis=2, kind="stable")[..., :slots]
        trial = np.arange(len(fit.noise))[:, None, None]
        self._index = trial, np.arange(data.n_bins)[:, None], self.members
        self.present, self.spectra = fit.support[self._index], fit.spectra[self._index]
        self.offsets = wrap(data.positions[:, None] - fit.centres[trial, self.members], 1.0)
        steering = data.response(self.in_bins(fit.points)) * self.present[..., None]
        if data.shapes is not None:
            steering *= data.shapes[self.members]
        self.steering = np.ascontiguousarray(steering.swapaxes(2, 3))  # A
        self.noise = fit.noise[..., None, None]
        self.gram = steering.conj() @ self.steering
        inverse, self._pivots = _inverted(self.spectra[..., None] * self.gram + self.noise * np.eye(slots))
        self.filters = self.steering @ inverse  # R⁻¹ A
        self.expected = self.gram @ inverse  # Aᴴ R⁻¹ A
        self.beamformers = hermitian(self.filters)  # Aᴴ R⁻¹
        self.filtered = data.covariances @ self.filters  # C R⁻¹ A
        self.observed = self.beamformers @ self.filtered  # Aᴴ R⁻¹ C R⁻¹ A

    def by_component(self, values: NDArray[Any]) -> NDArray[Any]:
        """Values (t, b, m, ...) as (t, b, k, ...), with zeros outside each support."""
        spread = np.zeros((*self.fit.support.shape, *values.shape[3:]), dtype=values.dtype)
        spread[self._index] = values
        spread[~self.fit.support] = 0
        return spread

    @cached_property
    def weighted(self) -> ComplexArray:
        """A S."""
        return self.steering * self.spectra[:, :, None, :]

    @cached_property
    def nulling(self) -> ComplexArray:
        """σ² R⁻¹, (t, b, n, n)."""
        return np.eye(self.data.n_channels) - self.weighted @ self.beamformers

    @cached_property
    def explained(self) -> FloatArray:
        """tr C - σ² tr R⁻¹ C, (t, b)."""
        return np.einsum("tbnm,tbnm->tb", self.weighted.view(float), self.filtered.view(float))

    @cached_property
    def log_likelihood(self) -> FloatArray:
        """ℓ, (t,)."""
        noise, spare = self.fit.noise, self.data.n_channels - self.members.shape[2]
        log_det = spare * np.log(noise) + np.log(np.abs(self._pivots)).sum(axis=0)
        return -((log_det + (self.data.traces - self.explained) / noise) * self.data.counts).sum(axis=1)

    @cached_property
    def residual_columns(self) -> ComplexArray:
        """R⁻¹ (C - R) R⁻¹ A, (t, b, n, m)."""
        return (self.filtered - self.weighted @ self.observed) * (1 / self.noise) - self.filters

    @cached_property
    def column_scores(self) -> ComplexArray:
        """The gradient for a relative change of each steering element, (t, b, n, m)."""
        return self.weighted.conj() * self.residual_columns * self.data.counts[:, None, None]

    @cached_property
    def spectrum_scores(self) -> FloatArray:
        """∂ℓ/∂S per DFT line, (t, b, m)."""
        return diagonal(self.observed) - diagonal(self.expected)

    @cached_property
    def spectrum_covariance(self) -> FloatArray:
        """The inverse Fisher matrix of the spectra per DFT line, (t, b, m, m)."""
        return self._spectrum_covariance(self.present)

    @cached_property
    def free_spectrum_covariance(self) -> FloatArray:
        """As `spectrum_covariance`, holding at zero the values that would go below it."""
        return self._spectrum_covariance((self.spectra > 0) | (self.spectrum_scores > 0))

    def _spectrum_covariance(self, free: BoolArray) -> FloatArray:
        pairs = free[..., :, None] & free[..., None, :]
        information = self.expected.real**2 + self.expected.imag**2
        identity = np.eye(free.shape[-1])
        information *= 1 + _RIDGE * identity
        return _inverted(np.where(pairs, information + 1e-200 * identity, identity))[0] * pairs

    @cached_property
    def noise_dimensions(self) -> FloatArray:
        """σ² tr R⁻¹: how many of a bin's dimensions are left to noise, (t, b)."""
        return np.maximum(self.data.n_channels - (self.spectra * diagonal(self.expected)).sum(axis=2), 1e-9)

    @cached_property
    def own_noise(self) -> FloatArray:
        """What each bin alone says of σ²: σ⁴ tr R⁻¹ C R⁻¹ over `noise_dimensions`."""
        pairs = self.spectra[..., :, None] * self.spectra[..., None, :]
        twice = (pairs * (self.gram * self.observed.conj()).real).sum(axis=(2, 3))
        return np.maximum(self.data.traces - 2 * self.explained + twice, 0) / self.noise_dimensions

    @cached_property
    def bin_scoring(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """For the points of one bin's slots, ordered (d, m), with the spectra eliminated.

        The gradient (t, b, dm), the Slepian–Bangs matrix (t, b, dm, dm), and how far each point moves the
        best spectra (t, b, dm, m).
        """
        trials, bins, _, slots = self.steering.shape
        basis, counts, d = self.data.manifold.basis, self.data.counts, self.data.manifold.dimension
        # The derivatives of A S, without their factor -j.
        moved = np.concatenate([self.weighted] * d, axis=3) * basis.T.repeat(slots, axis=1).astype(complex)
        cross = self.beamformers @ moved
        inner = hermitian(moved) @ (moved - self.weighted @ cross) * (1 / self.noise)
        stacked = np.concatenate([cross] * d, axis=2)
        expected = np.concatenate([self.expected] * d, axis=3).conj()
        information = (inner * np.concatenate([expected] * d, axis=2) - stacked * stacked.swapaxes(2, 3)).real
        coupling = 2 * (cross * expected).imag
        relief = coupling.swapaxes(2, 3) @ self.free_spectrum_covariance
        information = (2 * information - relief @ coupling) * counts[:, None, None]
        gradient = -2 * (basis @ self.column_scores.imag).reshape(trials, bins, d * slots)
        gradient -= (relief * self.spectrum_scores[:, :, None, :]).sum(axis=3) * counts[:, None]
        return gradient, information, relief

    def in_bins(self, points: FloatArray) -> FloatArray:
        """Points with their slopes (t, k, 2d) as each slot's point (t, b, m, d)."""
        slots, d = points[self._index[0], self.members], self.data.manifold.dimension
        return slots[..., :d] + slots[..., d:] * self.offsets[..., None]

    @cached_property
    def scoring(self) -> tuple[FloatArray, FloatArray]:
        """The gradient (t, 2kd) and Fisher matrix of `Fit.points` flattened, with the spectra eliminated."""
        gradient, information, _ = self.bin_scoring
        (trials, size, width), d = self.fit.points.shape, self.data.manifold.dimension
        count, trial = size * width, self._index[0]
        # Each of a bin's rows adds to one coordinate of a point and, times its offset, to that of the slope.
        rows = np.concatenate([self.members * width + axis for axis in range(d)], axis=2)
        cells = (((trial * count + rows) * count)[..., None] + rows[:, :, None]).ravel()
        offsets = np.concatenate([self.offsets] * d, axis=2)
        sloped = information * offsets[:, :, None]
        blocks = (
            (0, information),
            (d, sloped),
            (d * count, sloped.swapaxes(2, 3)),
            (d * count + d, sloped * offsets[..., None]),
        )
        rows = (trial * count + rows).ravel()
        total = sum(
            np.bincount(rows + at, each.ravel(), trials * count)
            for at, each in ((0, gradient), (d, gradient * offsets))
        )
        matrix = sum(np.bincount(cells + at, each.ravel(), trials * count**2) for at, each in blocks)
        return np.reshape(total, (trials, count)), np.reshape(matrix, (trials, count, count))

    @cached_property
    def point_covariance(self) -> FloatArray:
        """The inverse Fisher matrix, under priors that only matter where the samples are silent."""
        prior = np.tile(self.data.manifold.prior_widths**-2.0, self.fit.size)
        return invert_information(self.scoring[1] + np.diag(prior))
