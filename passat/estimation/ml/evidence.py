"""What a fit leaves unexplained, and the evidence for each of its components."""

import math
from dataclasses import replace

import numpy as np

from ...model.arrays import BoolArray, FloatArray
from ...model.caching import cached_property
from ..runs import dyadic_windows
from .binned_covariance import BinnedCovariance
from .fit import Fit
from .likelihood import Likelihood
from .small_matrices import add_to_diagonal, diagonal, identity, summed_over_bins

FALSE_SOURCE = 0.004  # a bound on the chance that noise alone passes for a source
_DYNAMIC_RANGE = 1e-4  # within one bin
_LONGEST_BLOCK = 8192  # samples; longer blocks leak less, but not so much less that it could be relied on
BEYOND_CHANCE = 4.0  # standard deviations, for sums of many χ² terms: once in 30,000


def detection_threshold(data: BinnedCovariance) -> float:
    """The log-likelihood ratio that noise alone seldom passes, given how many places are tried."""
    return math.log(np.count_nonzero(data.manifold.visible) * len(dyadic_windows(data.n_bins)) / FALSE_SOURCE)


def log_ratio(excess: FloatArray, lines: FloatArray) -> FloatArray:
    """The log-likelihood ratio for lines whose mean power exceeds the expected by this share."""
    excess = np.maximum(excess, 0)
    return lines * (excess - np.log1p(excess))


def excess_score(excess: FloatArray, data: BinnedCovariance) -> FloatArray:
    """`log_ratio` of the best window (t, k), given each bin's excess (t, b, k)."""
    (weights, lines), (trials, bins, size) = data.windows, excess.shape
    by_window = log_ratio(excess.swapaxes(1, 2).reshape(-1, bins) @ weights.T, lines)
    return by_window.max(axis=1).reshape(trials, size)


class Evidence(Likelihood):
    """The model at a maximum of the likelihood, ready for tests. Results have the axes (t, k, ...).

    Strong sources leave traces that the model lacks: their phases turn within a bin, and the ends of each
    block leak. Covariances and noise are both loaded with that level, so that no test mistakes it for more.
    """

    def __init__(self, data: BinnedCovariance, fit: Fit) -> None:
        self.unloaded = data, fit
        self.powers = summed_over_bins(fit.spectra * data.counts[:, None]) / data.n_lines
        self.threshold = detection_threshold(data)
        turns = fit.slopes @ data.manifold.basis
        turning = np.vecdot(turns, turns) / data.n_channels
        block = min(data.n_lines / (data.bin_width * data.n_bins), _LONGEST_BLOCK)
        # Leakage keeps the phases of the band that it came from, which matters as far as they slope.
        self.leakage = 10 / block * np.vecdot(turning, np.ascontiguousarray(self.powers))
        within = np.maximum(turning * (data.bin_width**2 / 4), _DYNAMIC_RANGE)
        level = (fit.spectra * within[:, None]).sum(axis=2) + self.leakage[:, None]
        # It also reaches beyond each support, and with real samples it comes from each band's image too.
        if data.manifold.mirrored or not fit.support.all():
            sines = np.sin(np.pi * data.positions)[:, None] * np.cos(np.pi * data.positions)
            kernel = data.bin_width / block / np.maximum((sines - sines.T) ** 2, data.bin_width**2)
            level += np.vecdot(kernel @ fit.spectra, ~fit.support) / 2
            if data.manifold.mirrored:
                level += summed_over_bins(
                    fit.spectra.sum(axis=2)[..., None]
                    * (2.5 * data.bin_width / block / (sines + sines.T) ** 2)
                )
        loading = np.maximum(data.n_channels * level - fit.noise / 2, 0)
        self.loaded = bool(loading.any())
        if self.loaded:
            data = replace(data, covariances=add_to_diagonal(data.covariances.copy(), loading[..., None]))
            fit = replace(fit, noise=fit.noise + loading)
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
        offsets = self.slots.totals(self.offsets * self.spectra * self.data.counts[:, None])
        return self.fit.centres + offsets / (self.powers * self.data.n_lines + 1e-300)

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
        likeness = np.maximum(*np.abs(self.data.manifold.response(gaps).sum(axis=-1))) / self.data.n_channels
        return np.maximum(likeness, likeness.swapaxes(1, 2)) * (1 - identity(self.fit.size))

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
        return self.slots.by_component((self.spectra + step) / self.background)

    @cached_property
    def scores(self) -> FloatArray:
        """Each component's log-likelihood ratio against its absence."""
        return excess_score(self.excess, self.data)

    @cached_property
    def above_noise(self) -> BoolArray:
        """Which components would stand out if there were no others, and are more than leakage."""
        excess = self.fit.spectra * self.data.n_channels / self.fit.noise[..., None]
        scores = excess_score(excess, self.data)
        return (scores > self.threshold / 2) & (self.powers > self.leakage[:, None])

    @cached_property
    def _residual(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Per bin, χ² = n tr (R⁻¹ C - I)², with its mean and variance if the model holds."""
        channels, counts = self.data.n_channels, self.data.counts
        misfit = self.weighted.mT @ self.filtered.conj()
        add_to_diagonal(np.subtract(misfit, self.data.covariances, out=misfit), self.noise[..., 0])
        chi2 = np.einsum("tbmn,tbnm->tb", misfit, misfit).real * counts / self.fit.noise**2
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
        return excess / np.sqrt(variance.sum()), excess / (self.data.n_lines * self.data.n_channels)
