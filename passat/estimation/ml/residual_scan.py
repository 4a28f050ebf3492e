"""Searches what a fit leaves unexplained for more components, and for the bins where each one lives.

A new wave a in a bin shows as the excess x = aᴴ R⁻¹ C R⁻¹ a / aᴴ R⁻¹ a - 1. Over n lines that raises the
log-likelihood by n (x - ln(1 + x)). Works on one trial.
"""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import BoolArray, ComplexArray, FloatArray
from ..runs import best_run, dyadic_windows, run_mask
from .binned_covariance import BinnedCovariance
from .evidence import log_ratio
from .goodness_of_fit import GoodnessOfFit

_WINDOWS_SEARCHED = 5
_POINTS_SEARCHED = 2048
_LOUDEST_ECHO = 0.1  # in one beam; a greater misfit is that of a source not yet found
_BIN_COST = 0.5  # in log-likelihood: twice what noise alone gains from a free level in one more bin


@dataclass(frozen=True, eq=False)
class Candidate:
    """A possible component, and about how much it would raise the log-likelihood."""

    point: FloatArray
    support: BoolArray
    score: float


def scan(model: GoodnessOfFit, above: float = 0.0) -> list[Candidate]:
    """The best candidate, then the best of those scoring `above` that share no bin with a better one."""
    data, nulling, (weights, lines) = model.data, model.nulling[0], model.data.windows
    residual = nulling @ data.covariances[0] @ nulling
    residual *= 1 / model.noise[0]
    residual -= nulling
    windows, pooled = dyadic_windows(data.n_bins), weights @ residual.reshape(data.n_bins, -1).view(float)
    chance = weights @ model.noise_dimensions[0] ** 2
    surprise = (lines * np.vecdot(pooled, pooled) - chance) / np.sqrt(chance + 1e-300)
    order = (-surprise).argsort()
    chosen, taken = {0, *order[:_WINDOWS_SEARCHED].tolist()}, np.zeros(data.n_bins)
    for window in order[: np.count_nonzero(surprise > model.threshold / 2)].tolist():
        if not windows[window] @ taken:
            chosen.add(window)
            taken += windows[window]

    rows = np.array(sorted(chosen))
    excesses, allowed = (
        each.view(complex).reshape(-1, *nulling.shape[1:])
        for each in (pooled[rows], weights[rows] @ nulling.reshape(data.n_bins, -1).view(float))
    )
    points = _search_points(data, excesses)
    vectors = data.response(points)
    best = sorted(set(_ratios(vectors, excesses, allowed).argmax(axis=1).tolist()))
    per_bin = _ratios(vectors[best], residual, nulling).T
    by_window = log_ratio(per_bin @ weights.T, lines)
    scores = by_window.max(axis=1)
    tried = (-scores).argsort()[: max(np.count_nonzero(scores >= above), 1)]
    runs = windows[by_window[tried].argmax(axis=1)] > 0
    if scores[tried[0]] >= above:  # Otherwise only its score is of use.
        runs = _best_runs(log_ratio(per_bin[tried], data.counts) / model.dispersion[0], runs)
    candidates: list[Candidate] = []
    for index, support in zip(tried, runs, strict=True):
        if not any(support @ other.support for other in candidates):
            candidates.append(Candidate(points[best[index]], support, float(scores[index])))
    return candidates


def supports(model: GoodnessOfFit) -> BoolArray:
    """The run of bins (1, b, k) in which each component stands out, with a margin for its skirts."""
    data, fit, excess, levels = model.data, model.fit, model.excess[0], model.fit.spectra[0]
    if not fit.support.all():
        outside = _excess_in_every_bin(model)
        excess = np.where(fit.support[0], excess, outside)
        levels = np.where(fit.support[0], levels, outside * fit.noise[0, :, None] / data.n_channels)
    if model.echoic.any():
        # Echoes of the other components reach its beam too, with about this much power.
        echoes = fit.spectra[0] * np.minimum(2 * model.bin_misfit[0], _LOUDEST_ECHO) * model.echoic[0]
        excess = excess * (levels + 1e-12 >= echoes.sum(axis=1, keepdims=True) - echoes)
    evidence = log_ratio(excess.T, data.counts) / model.dispersion[0]
    return _best_runs(evidence, fit.support[0].T).T[None]


def _excess_in_every_bin(model: GoodnessOfFit) -> FloatArray:
    """That of each component (b, k), taken as a new wave."""
    data, fit = model.data, model.fit
    steering = data.response(fit.at(data.positions[None, :, None].repeat(fit.size, axis=2)))[0]
    if data.shapes is not None:
        steering *= data.shapes
    nulled = steering @ model.nulling[0].swapaxes(1, 2)
    observed = np.vecdot(nulled, nulled @ data.covariances[0].swapaxes(1, 2)).real
    return observed / np.maximum(fit.noise[0, :, None] * np.vecdot(steering, nulled).real, 1e-300) - 1


def _best_runs(evidence: FloatArray, known: BoolArray) -> BoolArray:
    """Each row's best run. It grows from the `known` bins and crosses no gap, beyond which lie others."""
    gains = evidence - _BIN_COST
    usable = known | (gains > 0)
    gaps = (~usable).cumsum(axis=1)
    stretches = gaps % np.maximum(gaps[:, -1:], 1)
    own = stretches[np.arange(len(known)), known.argmax(axis=1), None]
    gains = np.where(usable & (stretches == own), gains, -np.abs(gains).sum(axis=1, keepdims=True))
    masks = [run_mask(run, known.shape[1], 1 + len(run) // 16) for run in map(best_run, gains)]
    return np.array(masks, dtype=bool).reshape(known.shape)


def _search_points(data: BinnedCovariance, excesses: ComplexArray) -> FloatArray:
    """The visible grid, or the part of it that is most like the leading eigenvector of some window."""
    manifold, visible = data.manifold, data.manifold.visible
    if np.count_nonzero(visible) > _POINTS_SEARCHED:
        heights = np.zeros(visible.shape)
        for column in np.linalg.eigh(excesses)[1][..., -1]:
            heights = np.maximum(heights, manifold.beams(column * data.amplitudes))
        visible = heights >= np.partition(heights, -_POINTS_SEARCHED, axis=None)[-_POINTS_SEARCHED]
    return manifold.grid_points[visible][:_POINTS_SEARCHED]


def _ratios(vectors: ComplexArray, above: ComplexArray, below: ComplexArray) -> FloatArray:
    """vᴴ A v / vᴴ B v for each pair of matrices and each row v, shape (matrices, vectors)."""
    channels, columns = vectors.shape[1], vectors.T.copy()
    terms = (np.concatenate([above, below]).reshape(-1, channels) @ columns).reshape(-1, *columns.shape)
    terms *= columns.conj()
    top, bottom = terms.sum(axis=1).real.reshape(2, len(above), -1)
    return top / np.maximum(bottom, 1e-12)
