"""What a fit leaves unexplained, and the evidence for each of its components."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import chdtri

from ...model.ambiguity import sidelobes
from ...model.arrays import BoolArray, ComplexArray, FloatArray
from ..runs import dyadic_windows
from .fisher_scoring import with_new_levels
from .likelihood import BinnedCovariance, Fit, Likelihood, diagonal, hermitian, invert_information

_FALSE_SOURCE = 0.004  # a bound on the chance that noise alone passes for a source
_FALSE_MISFIT = 0.005  # the chance that a column on the manifold is taken to be off it
_DYNAMIC_RANGE = 1e-4  # within one bin
_LONGEST_BLOCK = 8192  # samples; longer blocks leak less, but not so much less that it could be relied on
_LOOSENING_ROUNDS = 2
ECHOIC = 0.005  # in rad²: the misfit of echoes 20 dB down
BEYOND_CHANCE = 4.0  # standard deviations, for sums of many χ² terms: once in 30,000


def detection_threshold(data: BinnedCovariance) -> float:
    """The log-likelihood ratio that noise alone seldom passes, given how many places are tried."""
    return float(np.log(data.manifold.visible.sum() * len(dyadic_windows(data.n_bins)) / _FALSE_SOURCE))


def log_ratio(excess: FloatArray, lines: FloatArray) -> FloatArray:
    """The log-likelihood ratio for lines whose mean power exceeds the expected by this share."""
    excess = np.maximum(excess, 0)
    return lines * (excess - np.log1p(excess))


def excess_score(excess: FloatArray, counts: FloatArray) -> FloatArray:
    """`log_ratio` of the best window, given each bin's excess (..., bins)."""
    weights = dyadic_windows(len(counts)) * counts
    lines = weights.sum(axis=1)
    return log_ratio(excess @ weights.T / lines, lines).max(axis=-1)


class GoodnessOfFit(Likelihood):
    """The model at a maximum of the likelihood, ready for tests. Results have the axes (t, k, ...).

    Strong sources leave traces that the model lacks: their phases turn within a bin, and the ends of each
    block leak. Covariances and noise are both loaded with that level, so that no test mistakes it for more.
    """

    def __init__(self, data: BinnedCovariance, fit: Fit) -> None:
        self.unloaded = data, fit
        self.powers = data.counts @ fit.spectra / data.counts.sum()
        self.threshold = detection_threshold(data)
        turning = ((fit.slopes @ data.manifold.basis) ** 2).mean(axis=2)
        block = min(data.counts.sum() / (data.bin_width * data.n_bins), _LONGEST_BLOCK)
        # Leakage keeps the phases of the band that it came from, which matters as far as they slope.
        self.leakage = 10 * (turning * self.powers).sum(axis=1) / block
        within = np.maximum(turning * data.bin_width**2 / 4, _DYNAMIC_RANGE)
        level = (fit.spectra * within[:, None]).sum(axis=2) + self.leakage[:, None]
        # It also reaches beyond each support, and with real samples it comes from each band's image too.
        gaps = data.positions[:, None] - data.positions
        kernel = data.bin_width / block / np.maximum(np.sin(np.pi * gaps) ** 2, data.bin_width**2)
        level += ((kernel @ fit.spectra) * ~fit.support).sum(axis=2) / 2
        if data.manifold.mirrored:
            to_image = np.sin(np.pi * (data.positions[:, None] + data.positions)) ** 2
            level += fit.spectra.sum(axis=2) @ (2.5 * data.bin_width / block / to_image)
        loading = np.maximum(data.n_channels * level - fit.noise / 2, 0)
        if loading.any():
            data = replace(
                data, covariances=data.covariances + loading[..., None, None] * np.eye(data.n_channels)
            )
            fit = replace(fit, noise=fit.noise + loading)
        self.loaded = bool(loading.any())
        super().__init__(data, fit)

    @property
    def exact(self) -> Likelihood:
        """The model without the loading."""
        return self._exact or self

    @cached_property
    def _exact(self) -> Likelihood | None:
        return Likelihood(*self.unloaded) if self.loaded else None

    @cached_property
    def centroids(self) -> FloatArray:
        """Each component's centre of power, as a fraction of fs."""
        offsets = self.by_component(self.offsets * self.spectra * self.data.counts[:, None]).sum(axis=1)
        return self.fit.centres + offsets / (self.powers * self.data.counts.sum() + 1e-300)

    @cached_property
    def locations(self) -> FloatArray:
        """Each component's point (t, k, d) at its centre of power."""
        return self.fit.at(self.centroids)

    @cached_property
    def stronger(self) -> BoolArray:
        """[t, k, l]: whether component l has more power than component k."""
        return self.powers[:, None, :] > self.powers[:, :, None]

    @cached_property
    def likeness(self) -> FloatArray:
        """[t, k, l]: |aᴴ b| / N of two different components, at their own centres or both at either one."""
        there = self.fit.at(self.centroids[..., None].repeat(self.fit.size, axis=2))
        gaps = np.array([self.locations[:, None] + 0 * there, there]) - self.locations[:, :, None]
        likeness = np.abs(self.data.manifold.response(gaps).mean(axis=-1)).max(axis=0)
        return np.maximum(likeness, likeness.swapaxes(1, 2)) * (1 - np.eye(self.fit.size))

    @cached_property
    def overlapping(self) -> BoolArray:
        """[t, k, l]: whether two components share a bin."""
        return self.fit.support.swapaxes(1, 2) @ self.fit.support

    @cached_property
    def overlap(self) -> FloatArray:
        """[t, k, l]: the cosine between two aliased spectra."""
        units = self.fit.spectra / (np.linalg.norm(self.fit.spectra, axis=1, keepdims=True) + 1e-300)
        return units.swapaxes(1, 2) @ units

    @cached_property
    def background(self) -> FloatArray:
        """The level (t, b, m) of noise and of other components that each spectrum is measured against."""
        spread = np.sqrt(np.abs(diagonal(self.spectrum_covariance)))
        return np.maximum(spread - self.spectra, self.fit.noise[..., None] / self.data.n_channels)

    @cached_property
    def excess(self) -> FloatArray:
        """Each spectrum (t, b, k) over its `background`, with the others free and none held at zero."""
        step = (self.spectrum_covariance * self.spectrum_scores[:, :, None, :]).sum(axis=3)
        return self.by_component((self.spectra + step) / self.background)

    @cached_property
    def scores(self) -> FloatArray:
        """Each component's log-likelihood ratio against its absence."""
        return excess_score(self.excess.swapaxes(1, 2), self.data.counts)

    @cached_property
    def above_noise(self) -> BoolArray:
        """Which components would stand out if there were no others, and are more than leakage."""
        excess = self.fit.spectra * self.data.n_channels / self.fit.noise[..., None]
        return (excess_score(excess.swapaxes(1, 2), self.data.counts) > self.threshold / 2) & (
            self.powers > self.leakage[:, None]
        )

    @cached_property
    def _residual(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Per bin, χ² = n tr (R⁻¹ C - I)², with its mean and variance if the model holds."""
        channels, counts = self.data.n_channels, self.data.counts
        ratio = (self.data.covariances - self.weighted @ hermitian(self.filtered)) / self.noise - np.eye(
            channels
        )
        chi2 = (ratio * ratio.swapaxes(2, 3)).real.sum(axis=(2, 3)) * counts
        freedom = np.maximum(channels**2 - (self.spectra > 0).sum(axis=2), 1)
        return chi2, freedom, 2 * channels**2 * (1 + 2 * channels / counts)

    @cached_property
    def dispersion(self) -> FloatArray:
        """How many times a bin's residual (t, b) plainly exceeds chance; at least one."""
        chi2, freedom, variance = self._residual
        return np.maximum(chi2 / (freedom + 3 * np.sqrt(variance)), 1)

    @cached_property
    def residual_excess(self) -> tuple[FloatArray, FloatArray]:
        """The whole residual beyond chance, per trial: in standard deviations, and as a mean square."""
        chi2, freedom, variance = self._residual
        excess = (chi2 - freedom).sum(axis=1)
        return excess / np.sqrt(variance.sum()), excess / (self.data.counts.sum() * self.data.n_channels)

    @cached_property
    def column_weights(self) -> FloatArray:
        """The information (t, b, m) that a bin holds on each element of a steering vector."""
        return self.data.counts[:, None] * self.spectra**2 * diagonal(self.expected) / self.noise[..., 0]

    @cached_property
    def _column_gradient(self) -> ComplexArray:
        return self.by_component(self.column_scores.swapaxes(2, 3)).sum(axis=1)

    @cached_property
    def _column_information(self) -> ComplexArray:
        """The covariance (t, k, n, n) of `_column_gradient`."""
        own = self.by_component(self.steering.swapaxes(2, 3) * np.sqrt(self.column_weights)[..., None])
        information = np.einsum("tbki,tbij,tbkj->tkij", own.conj(), self.nulling, own)
        return information + (1e-9 * (1 + self._column_totals))[..., None] * np.eye(self.data.n_channels)

    @cached_property
    def _column_totals(self) -> FloatArray:
        return self.by_component(self.column_weights).sum(axis=1)[..., None]

    @cached_property
    def channel_errors(self) -> ComplexArray:
        """The relative error (t, n) of each channel that all components point to."""
        return (
            self._column_gradient.sum(axis=1)
            / (self._column_totals.sum(axis=1) + 1e-9)
            / self.data.amplitudes**2
        )

    @property
    def loose(self) -> "GoodnessOfFit":
        """One trial's model with free CP columns for the components that miss the manifold.

        What an uncalibrated array, coupling or a near echo leaks of a source is then no sign of another.
        """
        return self._loose if self.misfit.any() else self

    @cached_property
    def _loose(self) -> "GoodnessOfFit":
        strays = self.misfit[0] > 0
        (data, fit), model = self.unloaded, self
        shapes = np.ones((fit.size, data.n_channels), dtype=complex)
        # Along each other's steering vectors, two components would both answer for what they share.
        ridge = (data.counts @ fit.support[0])[:, None, None] * np.eye(data.n_channels)
        for _ in range(_LOOSENING_ROUNDS):
            step = np.linalg.solve(model._column_information[0] + ridge, model._column_gradient[0, ..., None])
            shapes = shapes * (1 + step[..., 0] * strays[:, None])
            data = replace(data, shapes=shapes / np.sqrt((np.abs(shapes) ** 2).mean(axis=1, keepdims=True)))
            fit = with_new_levels(data, with_new_levels(data, fit))
            model = GoodnessOfFit(data, fit)
        return model

    @cached_property
    def checked_phases(self) -> FloatArray:
        """How many ways each component's phases could stray from the model and be seen to."""
        information = self._column_information
        dimensions = diagonal(information).sum(axis=2) ** 2 / (np.abs(information) ** 2).sum(axis=(2, 3))
        return np.maximum(dimensions - self.data.manifold.basis.any(axis=1).sum(), 0)

    @cached_property
    def _column_misfits(self) -> FloatArray:
        """(2, t, k): the variance per channel of gains and phases together, and of phases alone.

        Channel errors δ give the gradient H δ, with H the column's information, so its square is a χ² test.
        """
        gradient, information = self._column_gradient, self._column_information
        trace = diagonal(information).sum(axis=2)
        unit = (np.abs(information) ** 2).sum(axis=(2, 3)) / trace
        chi2 = 2 * (np.array([np.abs(gradient), gradient.imag]) ** 2).sum(axis=3) / unit
        freedom = np.maximum([trace / unit + self.checked_phases, self.checked_phases], 1)
        return np.where(
            chi2 > chdtri(freedom, _FALSE_MISFIT), np.minimum((chi2 / freedom - 1) / (2 * unit), 3), 0
        )

    @cached_property
    def misfit(self) -> FloatArray:
        """How far each column lies off the manifold beyond chance, as a variance per channel in rad²."""
        return self._column_misfits.max(axis=0)

    @cached_property
    def bin_misfit(self) -> FloatArray:
        """As `misfit`, but measured in each bin and averaged by power, so that errors cannot cancel."""
        squares = (np.abs(self.column_scores / self.data.amplitudes[:, None]) ** 2).sum(axis=2)
        information, dimensions = self.column_weights + 1e-100, self.noise_dimensions[..., None]
        # A bin that could not show a misfit of `ECHOIC` counts for less.
        weights = self.spectra * dimensions / (information + 1 / ECHOIC) ** 2
        beyond, chance, scale = (
            self.by_component(each).sum(axis=1)
            for each in (
                weights * (squares / dimensions - information),
                (weights * information) ** 2 / dimensions,
                2 * weights * information**2,
            )
        )
        return np.minimum(np.maximum(beyond - BEYOND_CHANCE * np.sqrt(chance), 0) / (scale + 1e-300), 3.0)

    @cached_property
    def echoic(self) -> BoolArray:
        """Which components have a misfit that changes with frequency, as echoes make it."""
        return self.bin_misfit - self._column_misfits[0] > ECHOIC

    @cached_property
    def sensitivity(self) -> FloatArray:
        """The covariance (t, k, d, d) that independent channel errors of unit variance give a point."""
        basis = self.data.manifold.basis
        projected = basis @ self._column_information
        gain = invert_information((projected @ basis.T).real) @ projected
        return (gain @ hermitian(gain)).real

    @cached_property
    def sidelobe_scores(self) -> FloatArray:
        """Log-likelihood ratios (t, k, lobes) for moving each component to each of the array's sidelobes."""
        channels, (offsets, responses) = self.data.n_channels, sidelobes(self.data.manifold)
        columns = self.data.amplitudes**2 + self._column_gradient / (self._column_totals + 1e-9)
        information = diagonal(self._column_information).sum(axis=2) / (channels - 1)
        sharpness = 1 / (1 / information + 2 * self.misfit) / channels
        gains = np.abs(columns @ responses.conj().T) ** 2 - np.abs(columns.sum(axis=2, keepdims=True)) ** 2
        possible = self.data.manifold.possible(self.locations[..., None, :] + offsets)
        return np.where(possible, sharpness[..., None] * gains, -np.inf)
