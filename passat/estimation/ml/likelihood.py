"""The Whittle likelihood of a batch of captures, and its derivatives.

Bin b holds n_b DFT lines with sample covariance C_b. The model and its log-likelihood are

    R_b = Σ_k S_k(b) a_k(b) a_k(b)ᴴ + σ²(b) I,        ℓ = -Σ_b n_b (ln det R_b + tr R_b⁻¹ C_b).

Component k lives only on its support, a run of bins, so a bin costs what its own few components cost. Its
steering vector is that of the point p_k + q_k (ν_b - ν_k). The slope q_k is zero in the paper's narrowband
model and holds the group delays when the envelope is truly delayed, so one model fits both.

Axes: t trial, b bin, n channel, k component, m a bin's slot for a component, d coordinate of the manifold.

P. Whittle, "The analysis of multiple stationary time series", 1953.
"""

import numpy as np

from ...model.arrays import ComplexArray, FloatArray
from ...model.caching import cached_property
from ...model.geometry import wrap
from .binned_covariance import BinnedCovariance
from .fit import Fit
from .slots import slots_for
from .small_matrices import add_to_diagonal, diagonal, eliminated, identity, invert_information, inverted


class Likelihood:
    """The model at one `Fit`. By Woodbury's identity, only m × m matrices are ever inverted.

    Each bin lists its components in `slots`, and an empty slot has a steering vector of zeros.

    Attributes:
        steering, weighted, filters, filtered: the columns of A, A S, R⁻¹ A and C R⁻¹ A as rows, (t, b, m, n).
        gram, expected, observed: Aᴴ A, Aᴴ R⁻¹ A and Aᴴ R⁻¹ C R⁻¹ A, (t, b, m, m).
        offsets: ν_b − ν_k, (t, b, m).
    """

    def __init__(self, data: BinnedCovariance, fit: Fit) -> None:
        self.data, self.fit = data, fit
        self.slots = slots = slots_for(fit.support)
        self.spectra, self.noise = np.asfortranarray(slots.by_slot(fit.spectra)), fit.noise[..., None, None]
        self.offsets = wrap(np.subtract(data.positions[:, None], slots.spread(fit.centres), order="F"), 1.0)
        self.steering = slots.mapped(data.response, self.in_bins(fit.points))
        if data.shapes is not None:
            self.steering *= slots.spread(data.shapes[None])
        self.weighted = np.multiply(self.steering, self.spectra[..., None], order="C")
        self.gram = np.asfortranarray(self.steering.conj() @ self.steering.mT)
        inverse, self._pivots = inverted(
            add_to_diagonal(self.spectra[..., None] * self.gram, fit.noise[..., None])
        )
        self.filters = inverse.mT.copy() @ self.steering
        self.filtered = self.filters @ data.covariances.mT
        self._beamformers = self.filters.conj()  # Aᴴ R⁻¹
        forms = np.asfortranarray(
            self._beamformers @ np.concatenate([self.steering, self.filtered], axis=2).mT
        )
        self.expected, self.observed = forms[..., : inverse.shape[2]], forms[..., inverse.shape[2] :]

    def in_bins(self, points: FloatArray) -> FloatArray:
        """Points with their slopes (t, k, 2d) as each slot's point (t, b, m, d)."""
        spread, d = self.slots.spread(points), points.shape[2] // 2
        moved = np.multiply(spread[..., d:], self.offsets[..., None], order="F")
        return np.add(moved, spread[..., :d], out=moved)

    @cached_property
    def nulling(self) -> ComplexArray:
        """σ² R⁻¹, (t, b, n, n)."""
        return add_to_diagonal(-self.weighted.mT @ self._beamformers, 1.0)

    @cached_property
    def explained(self) -> FloatArray:
        """tr C - σ² tr R⁻¹ C, (t, b)."""
        rows = (
            each.reshape(*self.fit.noise.shape, -1).view(float) for each in (self.weighted, self.filtered)
        )
        return np.asfortranarray(np.vecdot(*rows))

    @cached_property
    def log_likelihood(self) -> FloatArray:
        """ℓ, (t,)."""
        noise, spare = self.fit.noise, self.data.n_channels - self.spectra.shape[2]
        log_det = spare * np.log(noise) + np.log(np.abs(self._pivots)).sum(axis=2)
        return (log_det + (self.data.traces - self.explained) / noise) @ -self.data.counts

    @cached_property
    def column_scores(self) -> ComplexArray:
        """The gradient for a relative change of each steering element, (t, b, m, n)."""
        residual = self.filtered - self.observed.mT.copy() @ self.weighted
        residual *= 1 / self.noise
        residual -= self.filters  # R⁻¹ (C - R) R⁻¹ A
        residual *= self.weighted.conj()
        residual *= self.data.counts[:, None, None]
        return residual

    @cached_property
    def spectrum_scores(self) -> FloatArray:
        """∂ℓ/∂S per DFT line, (t, b, m)."""
        return diagonal(self.observed) - diagonal(self.expected)

    @cached_property
    def spectrum_covariance(self) -> FloatArray:
        """The inverse Fisher matrix of the spectra per DFT line, (t, b, m, m)."""
        slots = self.spectra.shape[2]
        systems = self._bordered(slots, slots)
        systems[..., slots:] = identity(slots)
        return eliminated(systems, self.slots.present)

    @cached_property
    def spectrum_step(self) -> FloatArray:
        """That of Fisher scoring for the spectra alone, (t, b, m)."""
        return self._without_spectra(self._bordered(self.spectra.shape[2], 1))[..., 0]

    def _bordered(self, rows: int, more_columns: int) -> FloatArray:
        """Room for a system of equations that starts with the spectra's Fisher matrix."""
        trials, bins, slots = self.spectra.shape
        systems = np.empty((trials, bins, rows, slots + more_columns), order="F")
        systems[..., :slots, :slots] = (self.expected * self.expected.conj()).real
        return systems

    def _without_spectra(self, systems: FloatArray) -> FloatArray:
        """With the spectra eliminated, and held at zero where they would go below it."""
        systems[..., : self.spectra.shape[2], -1] = self.spectrum_scores
        return eliminated(systems, (self.spectra > 0) | (self.spectrum_scores > 0))

    @cached_property
    def noise_dimensions(self) -> FloatArray:
        """σ² tr R⁻¹: how many of a bin's dimensions are left to noise, (t, b)."""
        return np.maximum(self.data.n_channels - (self.spectra * diagonal(self.expected)).sum(axis=2), 1e-9)

    @cached_property
    def own_noise(self) -> FloatArray:
        """What each bin alone says of σ²: σ⁴ tr R⁻¹ C R⁻¹ over `noise_dimensions`."""
        pairs = self.spectra[..., :, None] * self.spectra[..., None, :]
        twice = (pairs * (self.gram * self.observed.mT).real).sum(axis=(2, 3))
        return np.maximum(self.data.traces - 2 * self.explained + twice, 0) / self.noise_dimensions

    @cached_property
    def _point_systems(self) -> FloatArray:
        """Each bin's scoring equations per DFT line, for its spectra and then its points, ordered (d, m).

        A coordinate changes R by v aᴴ + a vᴴ, with v = S ∂a. Slepian and Bangs' formula for two of them is
        2 Re[(v₁ᴴ R⁻¹ v₂)(a₂ᴴ R⁻¹ a₁) + (a₁ᴴ R⁻¹ v₂)(a₂ᴴ R⁻¹ v₁)].
        """
        (trials, bins, m, channels), d = self.steering.shape, self.data.manifold.dimension
        moved = self.weighted[:, :, None] * (-1j * self.data.manifold.basis[:, None])
        moved = moved.reshape(trials, bins, d * m, channels)
        cross = moved @ self._beamformers.mT
        nulled = moved - cross @ self.weighted  # σ² R⁻¹ v
        forms = np.conjugate(nulled, out=nulled) @ np.concatenate([moved, self.filtered], axis=2).mT
        forms = np.multiply(forms, 1 / self.noise, order="F")
        # The same with their rows, and then their columns, split as (d, m).
        rows, square = (trials, bins, d, m), (trials, bins, d, m, d, m)
        own, with_samples = np.asfortranarray(cross).reshape(*rows, m), forms[..., d * m :].reshape(*rows, m)
        pairs = forms[..., : d * m].reshape(square) * self.expected.mT[:, :, None, :, None]
        pairs += own[:, :, :, :, None] * own.transpose(0, 1, 4, 2, 3)[:, :, None]

        systems = self._bordered((d + 1) * m, d * m + 1)
        by_point = systems[:, :, m:].reshape(*rows, (d + 1) * m + 1)
        by_point[..., :m] = (own * self.expected[:, :, None]).real
        by_point[..., m:-1].reshape(square)[...] = pairs.real
        by_point[..., -1] = diagonal(with_samples) - diagonal(own)
        by_point *= 2
        systems[..., :m, m:-1] = systems[..., m:, :m].mT
        return self._without_spectra(systems)

    @cached_property
    def bin_scoring(self) -> tuple[FloatArray, FloatArray]:
        """Each bin's gradient (t, b, m, d) and Fisher matrix (t, b, m, m, d, d), spectra eliminated."""
        (trials, bins, m), d = self.spectra.shape, self.data.manifold.dimension
        systems = self._point_systems[:, :, m:] * self.data.counts[:, None, None]
        information = systems[..., :-1].reshape(trials, bins, d, m, d, m).transpose(0, 1, 3, 5, 2, 4)
        return systems[..., -1].reshape(trials, bins, d, m).mT, information

    def spectrum_step_beside(self, step: FloatArray) -> FloatArray:
        """As `spectrum_step`, when the points take this step (t, k, 2d)."""
        (trials, bins, m), moves = self.spectra.shape, self.in_bins(step).mT[:, :, None]
        systems = self._point_systems[:, :, :m]
        relief = systems[..., :-1].reshape(trials, bins, m, *moves.shape[3:])
        return systems[..., -1] - (relief * moves).sum(axis=(3, 4))

    @cached_property
    def scoring(self) -> tuple[FloatArray, FloatArray]:
        """The gradient (t, k, 2d) of `Fit.points`, and its Fisher matrix (t, 2kd, 2kd), spectra eliminated.

        The matrix holds priors too, which only matter where the samples are silent.
        """
        (gradient, information), (trials, size, width) = self.bin_scoring, self.fit.points.shape
        # A bin's point is the component's, plus its offset times the slope.
        levers = np.ones((*self.offsets.shape, 2, 1), order="F")
        levers[..., 1, 0] = self.offsets
        gradient = self.slots.totals(levers * gradient[..., None, :]).reshape(trials, size, width)
        pairs = levers[:, :, :, None, :, :, None, None] * levers[:, :, None, :, None, None]
        matrix = self.slots.pair_totals(pairs * information[..., None, :, None, :])
        matrix = matrix.transpose(0, 1, 3, 4, 2, 5, 6).reshape(trials, size * width, size * width)
        prior = (self.data.manifold.prior_widths[None] ** -2.0).repeat(size, axis=0).ravel()
        return gradient, add_to_diagonal(matrix, prior)

    @cached_property
    def point_covariance(self) -> FloatArray:
        return invert_information(self.scoring[1])
