"""The Whittle likelihood of a batch of captures, and its derivatives.

Bin b holds n_b DFT lines with sample covariance C_b. The model and its log-likelihood are

    R_b = Σ_k S_k(b) a_k(b) a_k(b)ᴴ + σ²(b) I,        ℓ = -Σ_b n_b (ln det R_b + tr R_b⁻¹ C_b).

Component k lives only on its support, a run of bins, so a bin costs what its own few components cost. Its
steering vector is that of the point p_k + q_k (ν_b - ν_k). The slope q_k is zero in the paper's narrowband
model and holds the group delays when the envelope is truly delayed, so one model fits both.

Axes: t trial, b bin, n channel, k component, m a bin's slot for a component, d coordinate of the manifold.

P. Whittle, "The analysis of multiple stationary time series", 1953.
"""

from functools import cached_property

import numpy as np

from ...model.arrays import BoolArray, ComplexArray, FloatArray, phasors
from ...model.geometry import wrap
from .binned_covariance import BinnedCovariance
from .fit import Fit
from .slots import Slots, slots_for
from .small_matrices import (
    RIDGE,
    add_to_diagonal,
    diagonal,
    hermitian,
    identity,
    invert_information,
    inverted,
    layout_for,
)


class Likelihood:
    """The model at one `Fit`. By Woodbury's identity, only m × m matrices are ever inverted.

    Each bin lists its components in `slots`. An empty slot has a steering vector of zeros.
    """

    def __init__(self, data: BinnedCovariance, fit: Fit, slots: Slots | None = None) -> None:
        self.data, self.fit = data, fit
        self.slots = slots = slots if slots and slots.support is fit.support else slots_for(fit.support)
        self._layout = layout = layout_for(data.n_channels, slots.present.shape[2])
        self.spectra, self.noise = (
            layout.of(slots.by_slot(fit.spectra)),
            layout.of(fit.noise)[..., None, None],
        )
        offsets = np.subtract(data.positions[:, None], slots.spread(fit.centres), order=layout.order)
        self.offsets = wrap(offsets, 1.0)
        self.steering = self._steering()  # A
        self.gram = layout.product(hermitian(self.steering), self.steering)
        inverse, self._pivots = inverted(
            add_to_diagonal(self.spectra[..., None] * self.gram, self.noise[..., 0])
        )
        inverse = layout.of(inverse)
        self.filters = layout.product(self.steering, inverse)  # R⁻¹ A
        self.expected = layout.product(self.gram, inverse)  # Aᴴ R⁻¹ A
        self.beamformers = hermitian(self.filters)  # Aᴴ R⁻¹
        self.filtered = layout.of(data.covariances @ np.ascontiguousarray(self.filters))  # C R⁻¹ A
        self.observed = layout.product(self.beamformers, self.filtered)  # Aᴴ R⁻¹ C R⁻¹ A

    def _steering(self) -> ComplexArray:
        data, slots, points = self.data, self.slots, self.in_bins(self.fit.points).T
        phases = data.manifold.basis.T @ points.reshape(len(points), -1)
        steering = phasors(phases, data.amplitudes[:, None]).reshape(data.n_channels, *points.shape[1:]).T
        if not slots.full:
            steering *= slots.present[..., None]
        if data.shapes is not None:
            steering *= slots.spread(data.shapes[None])
        return self._layout.of(steering.swapaxes(2, 3))

    def in_bins(self, points: FloatArray) -> FloatArray:
        """Points with their slopes (t, k, 2d) as each slot's point (t, b, m, d)."""
        spread, d = self.slots.spread(points), points.shape[2] // 2
        moved = np.multiply(spread[..., d:], self.offsets[..., None], order="F")
        return np.add(moved, spread[..., :d], order="F")

    @cached_property
    def weighted(self) -> ComplexArray:
        """A S."""
        return self.steering * self.spectra[:, :, None, :]

    @cached_property
    def nulling(self) -> ComplexArray:
        """σ² R⁻¹, (t, b, n, n)."""
        return identity(self.data.n_channels) - np.matmul(self.weighted, self.beamformers, order="C")

    @cached_property
    def explained(self) -> FloatArray:
        """tr C - σ² tr R⁻¹ C, (t, b)."""
        return (self._conjugate_weighted * self.filtered).real.sum(axis=(2, 3))

    @cached_property
    def _conjugate_weighted(self) -> ComplexArray:
        return self.weighted.conj()

    @cached_property
    def log_likelihood(self) -> FloatArray:
        """ℓ, (t,)."""
        noise, spare = self.noise[..., 0, 0], self.data.n_channels - len(self._pivots)
        log_det = spare * np.log(noise) + np.log(np.abs(self._pivots)).sum(axis=0)
        return (log_det + (self.data.traces - self.explained) / noise) @ -self.data.counts

    @cached_property
    def column_scores(self) -> ComplexArray:
        """The gradient for a relative change of each steering element, (t, b, n, m)."""
        residual = self.filtered - self._layout.product(self.weighted, self.observed)
        residual *= 1 / self.noise
        residual -= self.filters  # R⁻¹ (C - R) R⁻¹ A
        residual *= self._conjugate_weighted
        residual *= self.data.counts[:, None, None]
        return residual

    @cached_property
    def spectrum_scores(self) -> FloatArray:
        """∂ℓ/∂S per DFT line, (t, b, m)."""
        return diagonal(self.observed) - diagonal(self.expected)

    @cached_property
    def spectrum_covariance(self) -> FloatArray:
        """The inverse Fisher matrix of the spectra per DFT line, (t, b, m, m)."""
        return self._spectrum_covariance(self.slots.present)

    @cached_property
    def free_spectrum_covariance(self) -> FloatArray:
        """As `spectrum_covariance`, holding at zero the values that would go below it."""
        return self._spectrum_covariance((self.spectra > 0) | (self.spectrum_scores > 0))

    def _spectrum_covariance(self, free: BoolArray) -> FloatArray:
        pairs = self._layout.of(free[..., :, None] & free[..., None, :])
        information = (self.expected * self.expected.conj()).real * pairs
        add_to_diagonal(information, np.where(free, RIDGE * diagonal(information) + 1e-200, 1))
        return self._layout.of(inverted(information)[0]) * pairs

    @cached_property
    def noise_dimensions(self) -> FloatArray:
        """σ² tr R⁻¹: how many of a bin's dimensions are left to noise, (t, b)."""
        return np.maximum(self.data.n_channels - (self.spectra * diagonal(self.expected)).sum(axis=2), 1e-9)

    @cached_property
    def own_noise(self) -> FloatArray:
        """What each bin alone says of σ²: σ⁴ tr R⁻¹ C R⁻¹ over `noise_dimensions`."""
        pairs = self.spectra[..., :, None] * self.spectra[..., None, :]
        twice = (pairs * (self.gram * self.observed.swapaxes(2, 3)).real).sum(axis=(2, 3))
        return np.maximum(self.data.traces - 2 * self.explained + twice, 0) / self.noise_dimensions

    @cached_property
    def bin_scoring(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """For the points of one bin's slots, with the spectra eliminated.

        The gradient (t, b, d, m), the Slepian–Bangs matrix (t, b, d, m, d, m), and how far each point moves
        the best spectra (t, b, d, m, m).
        """
        basis, counts, product = (
            self.data.manifold.basis,
            self.data.counts[:, None, None],
            self._layout.product,
        )
        d, slots = len(basis), self.spectra.shape[2]
        shape = *self.spectra.shape[:2], d, slots
        # The derivatives of A S, without their factor -j.
        moved = np.concatenate([self.weighted * row for row in basis[..., None] + 0j], axis=3)
        cross = product(self.beamformers, moved)
        inner = product(hermitian(moved), moved - product(self.weighted, cross))
        stacked = np.concatenate([cross] * d, axis=2)
        expected = np.concatenate([self.expected.conj()] * d, axis=3)
        inner *= np.concatenate([expected * (1 / self.noise)] * d, axis=2)
        inner -= stacked * stacked.swapaxes(2, 3)
        coupling = 2 * (cross * expected).imag
        relief = product(coupling.swapaxes(2, 3), self.free_spectrum_covariance)
        information = (2 * inner.real - product(relief, coupling)) * counts
        gradient = product(-2 * basis, self.column_scores.imag)
        gradient -= product(relief, self.spectrum_scores[..., None]).reshape(shape) * counts
        return gradient, information.reshape(*shape, d, slots), relief.reshape(*shape, slots)

    @cached_property
    def scoring(self) -> tuple[FloatArray, FloatArray]:
        """The gradient (t, k, 2d) of `Fit.points`, and its Fisher matrix (t, 2kd, 2kd), spectra eliminated.

        The matrix holds priors too, which only matter where the samples are silent.
        """
        (gradient, information, _), (trials, size, width) = self.bin_scoring, self.fit.points.shape
        # A bin's point is the component's, plus its offset times the slope.
        gradient, offsets = gradient.swapaxes(2, 3), self.offsets[..., None]
        gradient = self.slots.totals(np.concatenate([gradient, gradient * offsets], axis=3))
        blocks = np.asfortranarray(information.transpose(0, 1, 3, 5, 2, 4))
        offsets = np.asfortranarray(offsets[..., None])
        blocks = np.concatenate([blocks, blocks * offsets[:, :, :, None]], axis=4)
        blocks = np.concatenate([blocks, blocks * offsets[:, :, None]], axis=5)
        matrix = self.slots.pair_totals(blocks).swapaxes(2, 3).reshape(trials, size * width, size * width)
        prior = (self.data.manifold.prior_widths[None] ** -2.0).repeat(size, axis=0).ravel()
        return gradient, add_to_diagonal(matrix, prior)

    @cached_property
    def point_covariance(self) -> FloatArray:
        return invert_information(self.scoring[1])
