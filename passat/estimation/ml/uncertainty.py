"""What a fit is worth: its errors, its misfit, and the evidence for each source."""

from functools import cached_property, lru_cache

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import chdtri

from ...model.arrays import BoolArray, ComplexArray, FloatArray
from ...model.geometry import wrap
from .fisher_scoring import point_covariance
from .likelihood import Data, Evaluation, diagonal, hermitian, solve_scaled

_FALSE_MISFIT = 0.005  # the chance that a column on the manifold is taken to be off it


def detection_threshold(data: Data) -> float:
    """The score that noise alone passes in well under 1% of captures, given how many places are tried."""
    places = data.manifold.grid[2].sum() * len(windows(len(data.counts)))
    return float(np.log(places) + 5.5)


@lru_cache(maxsize=16)
def windows(bins: int) -> FloatArray:
    """Half-overlapping runs of 1, 2, 4, … bins round the circle, as rows of zeros and ones."""
    rows = [np.ones(bins)]
    for width in (1 << power for power in range(bins.bit_length() - 1)):
        rows += [np.roll(np.arange(bins) < width, start) for start in range(0, bins, max(width // 2, 1))]
    return np.array(rows, dtype=float)


def excess_score(excess: FloatArray, counts: FloatArray) -> FloatArray:
    """The log-likelihood ratio of the best window, given each bin's relative excess of power (..., bins)."""
    weights = windows(len(counts)) * counts
    lines = weights.sum(axis=1)
    mean = np.maximum(excess @ weights.T / lines, 0)
    return (lines * (mean - np.log1p(mean))).max(axis=-1)


class Diagnosis(Evaluation):
    """An evaluation at the maximum of the likelihood. Results have the axes (trial, source, ...)."""

    @cached_property
    def powers(self) -> FloatArray:
        return self.data.counts @ self.fit.spectra / self.data.counts.sum()

    @cached_property
    def scores(self) -> FloatArray:
        """Each source's log-likelihood ratio against its absence, the other spectra being free."""
        spectra = self.fit.spectra
        unclipped = spectra + (self.spectrum_covariance * self.spectrum_scores[:, :, None, :]).sum(axis=3)
        background = np.sqrt(np.abs(diagonal(self.spectrum_covariance))) - spectra
        background = np.maximum(background, self.fit.noise[..., None] / self.data.n_channels)
        return excess_score((unclipped / background).swapaxes(1, 2), self.data.counts)

    @cached_property
    def leakage(self) -> FloatArray:
        """The level (t,) that the ends of each block may spread over every bin, outside the model.

        It keeps the phases of the band that it came from, which matters as far as those phases slope.
        """
        return 10 * (self.slopes.var(axis=1) * self.powers).sum(axis=1) / self.data.block_length

    @cached_property
    def statistical_covariance(self) -> FloatArray:
        """Of (η, φ), shape (t, k, 2, 2), if the model holds."""
        k = self.fit.n_sources
        blocks = point_covariance(self).reshape(len(self.offsets), 4, k, 4, k)[:, :2, :, :2, :]
        # Noise fitted as spectrum passes for information: one unit for each faint bin that has any.
        shares = self.fit.spectra * diagonal(self.expected)
        apparent = self.data.counts @ (shares**2 / np.maximum(1 - shares, 1e-12)) + 1e-12
        spurious = ((shares > 0) * (1 - shares)).sum(axis=1)
        widening = 1 / np.maximum(1 - spurious / apparent, 0.2) ** 2
        return np.einsum("tikjk->tkij", blocks) * widening[..., None, None]

    @cached_property
    def _column_weights(self) -> FloatArray:
        return self.data.counts[:, None] * self.fit.spectra**2 * diagonal(self.expected) / self.noise[..., 0]

    @cached_property
    def _column_gradient(self) -> ComplexArray:
        return self.column_scores.sum(axis=1).swapaxes(1, 2)

    @cached_property
    def _column_information(self) -> ComplexArray:
        """The covariance (t, k, n, n) of `_column_gradient`."""
        trials, bins, channels, k = self.steering.shape
        own = self.steering.conj().transpose(0, 3, 2, 1)[..., None]
        left = (
            own
            * self._column_weights.swapaxes(1, 2)[:, :, None, :, None]
            * self.weighted.swapaxes(1, 2)[:, None]
        )
        right = own * self.filters.swapaxes(1, 2)[:, None]
        shape = (trials, k, channels, bins * k)
        total = self._column_weights.sum(axis=1)[..., None, None] * (1 + 1e-9) + 1e-9
        return total * np.eye(channels) - left.reshape(shape) @ hermitian(right.reshape(shape))

    @cached_property
    def free_shapes(self) -> ComplexArray:
        """The free CP column over the model's steering vector, (t, k, n): ones if they agree."""
        return 1 + self._column_gradient / (self._column_weights.sum(axis=1)[..., None] + 1e-9)

    @cached_property
    def misfit(self) -> FloatArray:
        """How far each free column lies off the manifold beyond chance, as a variance per channel in rad²."""
        gradient, information = self._column_gradient[..., None], self._column_information
        channels = self.data.n_channels
        fitted = 1 + self.data.manifold.basis.any(axis=1).sum()
        per_channel = 2 * diagonal(information).sum(axis=2) / (channels - 1)
        whole = 2 * (hermitian(gradient) @ np.linalg.solve(information, gradient)).real[..., 0, 0]
        phases = (
            2 * (gradient.imag.swapaxes(2, 3) @ np.linalg.solve(information.real, gradient.imag))[..., 0, 0]
        )
        misfit = np.zeros_like(whole)
        for chi2, freedom in ((whole, 2 * channels - 1 - fitted), (phases, channels - fitted)):
            if freedom > 0:
                beyond = chi2 > chdtri(freedom, _FALSE_MISFIT)
                misfit = np.maximum(misfit, beyond * (chi2 / freedom - 1) / per_channel)
        return np.minimum(misfit, 3.0)

    @cached_property
    def systematic_covariance(self) -> FloatArray:
        """What independent channel errors the size of `misfit` add to the covariance of (η, φ)."""
        if not self.misfit.any():
            return np.zeros((*self.misfit.shape, 2, 2))
        basis = self.data.manifold.basis
        projected = basis @ self._column_information
        sensitivity = solve_scaled((projected @ basis.T).real) @ projected
        return self.misfit[..., None, None] * (sensitivity @ hermitian(sensitivity)).real

    @cached_property
    def misfit_dominates(self) -> BoolArray:
        """Which sources owe far more of their errors to misfit than to noise."""
        return self.systematic_covariance[..., 0, 0] > 5 * self.statistical_covariance[..., 0, 0]

    @cached_property
    def rival_scores(self) -> FloatArray:
        """Log-likelihood ratios (t, k, lobes) for moving each source to each of the array's sidelobes."""
        manifold, channels, columns = self.data.manifold, self.data.n_channels, self.free_shapes
        information = diagonal(self._column_information).sum(axis=2) / (channels - 1)
        sharpness = 1 / (1 / information + 2 * self.misfit) / channels
        there = np.abs(columns @ manifold.sidelobes[1].conj().T) ** 2
        scores = sharpness[..., None] * (there - np.abs(columns.sum(axis=2, keepdims=True)) ** 2)
        points = self.fit.points[..., None, :2] + manifold.sidelobes[0]
        possible = (points[..., 1] > manifold.reach[0]) & (points[..., 1] < manifold.reach[1])
        return np.where(possible & (manifold.overshoot(points) < 4 * manifold.steps[0]), scores, -np.inf)

    @cached_property
    def likeness(self) -> FloatArray:
        """[t, k, l]: |aᴴ b| / N of two different sources, at their own centres or both at that of k."""
        points, respond = self.fit.points, self.data.manifold.response
        apart = wrap(self.fit.centres[:, :, None] - self.fit.centres[:, None, :], 1.0)[..., None]
        gaps = points[:, None, :, :2] - points[:, :, None, :2]
        both = np.abs(respond([gaps, gaps + apart * points[:, None, :, 2:]]).mean(axis=-1))
        return both.max(axis=0) * (1 - np.eye(self.fit.n_sources))

    def overlap(self, resolution: float) -> FloatArray:
        """[t, k, l]: the cosine between two aliased spectra, smoothed over this share of the bins."""
        width = int(len(self.data.counts) * resolution) + 1
        smooth = uniform_filter1d(self.fit.spectra, width, axis=1, mode="wrap")
        smooth /= np.linalg.norm(smooth, axis=1, keepdims=True) + 1e-300
        return smooth.swapaxes(1, 2) @ smooth

    @cached_property
    def copies(self) -> BoolArray:
        """Which sources' signals are copies of stronger sources' signals.

        A mis-set array leaks a fixed share of a strong source into a true weak one, so a fixed share must
        make up most of a copy. A share that changes from bin to bin is the mark of a delayed echo, and
        less of it will do.
        """
        spectra, own, counts = self.fit.spectra, diagonal(self.expected), self.data.counts[:, None, None]
        scales = np.sqrt(own[..., :, None] * own[..., None, :])
        coherence = (self.observed - self.expected) / scales
        louder = (2 * spectra[..., None, :] > spectra[..., :, None]) & self.stronger[:, None]
        weights = spectra[..., :, None] * louder * (spectra * own)[..., None, :]
        power = self.data.counts @ (spectra**2 * own) + 1e-300
        # Chance gives each bin one unit, give or take one; only what is beyond four deviations counts.
        shared = (weights * (counts * np.abs(coherence) ** 2 - 1)).sum(axis=1)
        shared = np.maximum(shared - 4 * np.sqrt((weights**2).sum(axis=1)), 0)
        pattern = spectra[..., None, :] * scales
        fixed = np.abs((counts * weights * pattern * coherence).sum(axis=1)) ** 2
        fixed = np.minimum(fixed / ((counts * weights * pattern**2).sum(axis=1) + 1e-300), shared)
        shared, fixed = shared.sum(axis=2) / power, fixed.sum(axis=2) / power
        return (fixed > 0.6) | (shared - fixed > 0.2 * (1 - fixed))

    @cached_property
    def stronger(self) -> BoolArray:
        """[t, k, l]: whether source l has more power than source k."""
        return self.powers[:, None, :] > self.powers[:, :, None]

    @cached_property
    def residual_excess(self) -> tuple[FloatArray, FloatArray]:
        """The whitened residual beyond chance, per trial: in standard deviations, and as a mean square."""
        channels, counts = self.data.n_channels, self.data.counts
        ratio = (self.data.covariances - self.weighted @ hermitian(self.filtered)) / self.noise
        ratio -= np.eye(channels)
        chi2 = (ratio * ratio.swapaxes(2, 3)).real.sum(axis=(2, 3)) @ counts
        freedom = len(counts) * channels**2 - (self.fit.spectra > 0).sum(axis=(1, 2))
        spread = np.sqrt((2 * channels**2 * (1 + 2 * channels / counts)).sum())
        return (chi2 - freedom) / spread, (chi2 - freedom) / (counts.sum() * channels)
