"""The Whittle likelihood of a batch of captures, and its derivatives.

In frequency bin b the model is R = Σ_k S_k(b) a_k(b) a_k(b)ᴴ + σ²(b) I. A source's phase across the array
is linear in its offset from the centre of its band, with free slopes: they are zero in the paper's
narrowband model, and the group delays when the envelope is truly delayed, so one model fits both.

Axes: t trial, b bin, n channel, k source.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...model.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from ...model.geometry import wrap
from ...model.manifold import Manifold, manifold_of
from ..preprocessing import Screened

_MAX_BINS = 64
_MIN_LINES_PER_BIN = 12


def fitted_bins(lines: float, fine_bins: int) -> int:
    return min(1 << int(np.log2(max(lines / _MIN_LINES_PER_BIN, 1))), _MAX_BINS, fine_bins)


@dataclass(frozen=True, eq=False)
class Data:
    """Covariances (t, b, n, n) pooled into few enough bins to fit quickly."""

    manifold: Manifold
    covariances: ComplexArray
    counts: FloatArray
    positions: FloatArray

    @classmethod
    def pooled(cls, batch: Sequence[Screened]) -> Self:
        first = batch[0]
        bins, channels = fitted_bins(first.counts.sum(), len(first.counts)), first.receiver.n_channels
        counts = first.counts.reshape(bins, -1).sum(axis=1)
        sums = np.array([one.sums.reshape(bins, -1, channels, channels).sum(axis=1) for one in batch])
        positions = (first.positions * first.counts).reshape(bins, -1).sum(axis=1) / counts
        return cls(manifold_of(first.receiver, first.real), sums / counts[:, None, None], counts, positions)

    def take(self, trials: IntArray | slice) -> Self:
        return replace(self, covariances=self.covariances[trials])

    @property
    def n_channels(self) -> int:
        return self.covariances.shape[-1]

    @property
    def share(self) -> float:
        """How much of fs the bins cover."""
        return 0.5 if self.manifold.mirrored else 1.0

    @property
    def block_length(self) -> float:
        """The samples in a block of the statistics, or fewer."""
        return min(self.counts.sum() / self.share, 8192)

    @cached_property
    def traces(self) -> FloatArray:
        return np.einsum("tbnn->tb", self.covariances).real

    @cached_property
    def total(self) -> ComplexArray:
        """The covariance over all bins, (t, n, n)."""
        return np.einsum("b,tbmn->tmn", self.counts / self.counts.sum(), self.covariances)


@dataclass(frozen=True, eq=False)
class Fit:
    """The unknowns.

    Attributes:
        points: (t, k, 4): η and φ at the centre of the band, then their slopes per fs of offset.
        centres: (t, k), as fractions of fs.
        spectra: (t, b, k).
        noise: (t, b).
    """

    points: FloatArray
    centres: FloatArray
    spectra: FloatArray
    noise: FloatArray
    converged: BoolArray

    @property
    def n_sources(self) -> int:
        return self.points.shape[1]

    def take(self, trials: IntArray | BoolArray | slice) -> Self:
        return type(self)(*(values[trials] for values in vars(self).values()))

    def keep(self, sources: Sequence[int] | IntArray) -> Self:
        kept = np.array(sources, dtype=int)
        return replace(
            self, points=self.points[:, kept], centres=self.centres[:, kept], spectra=self.spectra[..., kept]
        )


def hermitian(matrices: ComplexArray) -> ComplexArray:
    return matrices.conj().swapaxes(-1, -2)


def diagonal(matrices: ComplexArray | FloatArray) -> FloatArray:
    return np.einsum("...kk->...k", matrices).real


def solve_scaled(matrices: FloatArray) -> FloatArray:
    """Inverses of information matrices whose diagonals may differ by many orders. Never singular."""
    scale = 1 / np.sqrt(np.maximum(diagonal(matrices), 1e-200))
    scales = scale[..., :, None] * scale[..., None, :]
    return np.linalg.inv(matrices * scales + 1e-10 * np.eye(matrices.shape[-1])) * scales


class Evaluation:
    """The model at one `Fit`. By Woodbury's identity, only k × k matrices are ever inverted.

    `shapes` (t, n, k) multiplies the steering vectors, to try columns that leave the manifold.
    """

    def __init__(self, data: Data, fit: Fit, shapes: ComplexArray | None = None) -> None:
        self.data, self.fit = data, fit
        basis = data.manifold.basis.T
        self.offsets = wrap(data.positions[:, None] - fit.centres[:, None, :], 1.0)
        self.slopes = basis @ fit.points[..., 2:].swapaxes(1, 2)
        phases = basis @ fit.points[..., :2].swapaxes(1, 2)
        self.steering = np.exp(-1j * self.slopes[:, None] * self.offsets[:, :, None, :])
        self.steering *= (np.exp(-1j * phases) * (1 if shapes is None else shapes))[:, None]
        self.noise = fit.noise[..., None, None]
        self.gram = hermitian(self.steering) @ self.steering
        self.core = fit.spectra[..., None] * self.gram + self.noise * np.eye(fit.n_sources)
        inverse = np.linalg.inv(self.core)
        self.filters = self.steering @ inverse  # R⁻¹ A
        self.expected = self.gram @ inverse  # Aᴴ R⁻¹ A
        self.filtered = data.covariances @ self.filters  # C R⁻¹ A
        self.observed = hermitian(self.filters) @ self.filtered  # Aᴴ R⁻¹ C R⁻¹ A

    @cached_property
    def weighted(self) -> ComplexArray:
        """A S."""
        return np.multiply(self.steering, self.fit.spectra[:, :, None, :])

    @cached_property
    def explained(self) -> FloatArray:
        """tr(C) - σ² tr(R⁻¹ C), (t, b)."""
        return (self.weighted.conj() * self.filtered).real.sum(axis=(2, 3))

    @cached_property
    def log_likelihood(self) -> FloatArray:
        noise, spare = self.fit.noise, self.data.n_channels - self.fit.n_sources
        log_det = spare * np.log(noise) + np.linalg.slogdet(self.core)[1]
        return -((log_det + (self.data.traces - self.explained) / noise) * self.data.counts).sum(axis=1)

    @cached_property
    def column_scores(self) -> ComplexArray:
        """The gradient for a relative change of each steering element, (t, b, n, k)."""
        residual = (self.filtered - self.weighted @ self.observed) / self.noise - self.filters
        return self.weighted.conj() * residual * self.data.counts[:, None, None]

    @cached_property
    def spectrum_scores(self) -> FloatArray:
        """The gradient for the spectra per DFT line, (t, b, k)."""
        return diagonal(self.observed) - diagonal(self.expected)

    @cached_property
    def spectrum_information(self) -> FloatArray:
        """The Fisher matrix of the spectra per DFT line, (t, b, k, k)."""
        return self.expected.real**2 + self.expected.imag**2

    @cached_property
    def spectrum_covariance(self) -> FloatArray:
        return solve_scaled(self.spectrum_information)

    @cached_property
    def free_spectrum_covariance(self) -> FloatArray:
        """As `spectrum_covariance`, holding at zero the values that would go below it."""
        free = (self.fit.spectra > 0) | (self.spectrum_scores > 0)
        pairs = free[..., :, None] & free[..., None, :]
        return solve_scaled(self.spectrum_information * (pairs | np.eye(free.shape[-1], dtype=bool))) * pairs

    def noise_moments(self) -> tuple[FloatArray, FloatArray]:
        """σ⁴ tr(R⁻¹ C R⁻¹) and σ² tr(R⁻¹), the dimensions left to noise. Their ratio estimates σ²."""
        spectra = self.fit.spectra
        pairs = spectra[..., :, None] * spectra[..., None, :]
        twice = (pairs * (self.gram * self.observed.conj()).real).sum(axis=(2, 3))
        dimensions = self.data.n_channels - (spectra * diagonal(self.expected)).sum(axis=2)
        return np.maximum(self.data.traces - 2 * self.explained + twice, 0), np.maximum(dimensions, 1e-9)

    @cached_property
    def scoring(self) -> tuple[FloatArray, FloatArray]:
        """Gradient (t, 4k) and Slepian–Bangs matrix (t, 4k, 4k) of the points, spectra eliminated."""
        trials, bins, channels, k = self.steering.shape
        basis, counts = self.data.manifold.basis, self.data.counts
        # Derivatives of A S by η, then by φ, without their factor -j: (t, b, n, 2k).
        moved = (basis.T[:, :, None] * self.weighted[..., None, :]).reshape(trials, bins, channels, 2 * k)
        cross = hermitian(self.filters) @ moved
        inner = hermitian(moved) @ (moved - self.weighted @ cross) / self.noise
        doubled = np.concatenate([cross, cross], axis=2)
        expected = np.concatenate([self.expected, self.expected], axis=3).conj()
        per_bin = (
            2 * (inner * np.concatenate([expected, expected], axis=2) - doubled * doubled.swapaxes(2, 3)).real
        )
        coupling = 2 * (cross * expected).imag
        relief = coupling.swapaxes(2, 3) @ self.free_spectrum_covariance
        per_bin = (per_bin - relief @ coupling) * counts[:, None, None]
        gradient = -2 * (basis @ self.column_scores.imag).reshape(trials, bins, 2 * k)
        gradient -= (relief * self.spectrum_scores[:, :, None, :]).sum(axis=3) * counts[:, None]

        offsets = np.concatenate([self.offsets, self.offsets], axis=2)
        mixed = per_bin * offsets[:, :, None, :]
        information = np.empty((trials, 4 * k, 4 * k))
        information[:, : 2 * k, : 2 * k] = per_bin.sum(axis=1)
        information[:, : 2 * k, 2 * k :] = mixed.sum(axis=1)
        information[:, 2 * k :, : 2 * k] = information[:, : 2 * k, 2 * k :].swapaxes(1, 2)
        information[:, 2 * k :, 2 * k :] = (mixed * offsets[..., None]).sum(axis=1)
        return np.concatenate([gradient.sum(axis=1), (gradient * offsets).sum(axis=1)], axis=1), information
