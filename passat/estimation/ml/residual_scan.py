"""Searches what a fit leaves unexplained for more components, and for the bins where each one lives.

A new wave a in a bin shows as the excess x = aᴴ R⁻¹ C R⁻¹ a / aᴴ R⁻¹ a - 1. Over n lines that raises the
log-likelihood by n (x - ln(1 + x)). Works on one trial.
"""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import BoolArray, ComplexArray, FloatArray
from ..runs import best_run, dyadic_windows, run_mask
from .evidence import log_ratio
from .goodness_of_fit import GoodnessOfFit
from .likelihood import BinnedCovariance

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


def scan(model: GoodnessOfFit) -> list[Candidate]:
    """The best candidate, then the best of those that share no bin with a better one."""
    data, nulling = model.data, model.nulling[0]
    residual = nulling @ data.covariances[0] @ nulling / model.noise[0] - nulling
    windows = dyadic_windows(data.n_bins)
    lines = windows @ data.counts
    weights = windows * data.counts / lines[:, None]
    pooled = weights @ residual.reshape(data.n_bins, -1).view(float)
    chance = weights @ model.noise_dimensions[0] ** 2
    surprise = (lines * (pooled**2).sum(axis=1) - chance) / np.sqrt(chance + 1e-300)
    order = np.argsort(-surprise)
    chosen, taken = {0, *order[:_WINDOWS_SEARCHED].tolist()}, np.zeros(data.n_bins)
    for window in order[surprise[order] > model.threshold / 2]:
        if not windows[window] @ taken:
            chosen.add(int(window))
            taken += windows[window]

    rows = sorted(chosen)
    excesses = pooled[rows].view(complex).reshape(-1, *nulling.shape[1:])
    points = _search_points(data, excesses)
    vectors = data.response(points)
    best = np.unique(_ratios(vectors, excesses, np.tensordot(weights[rows], nulling, 1)).argmax(axis=1))
    per_bin = _ratios(vectors[best], residual, nulling).T
    by_window = log_ratio(per_bin @ weights.T, lines)
    scores = by_window.max(axis=1)
    candidates: list[Candidate] = []
    for index in np.argsort(-scores):
        evidence = log_ratio(per_bin[index], data.counts) / model.dispersion[0]
        support = _support(evidence, windows[by_window[index].argmax()] > 0)
        if not any((support & other.support).any() for other in candidates):
            candidates.append(Candidate(points[best[index]], support, float(scores[index])))
    return candidates


def supports(model: GoodnessOfFit) -> BoolArray:
    """The run of bins (1, b, k) in which each component stands out, with a margin for its skirts."""
    data, fit = model.data, model.fit
    steering = data.response(fit.at(data.positions[None, :, None].repeat(fit.size, axis=2)))[0]
    steering *= 1 if data.shapes is None else data.shapes
    nulled = steering @ model.nulling[0].swapaxes(1, 2)
    observed = (nulled.conj() * (nulled @ data.covariances[0].swapaxes(1, 2))).real.sum(axis=2)
    expected = fit.noise[0, :, None] * (steering.conj() * nulled).real.sum(axis=2)
    excess = np.where(fit.support[0], model.excess[0], observed / np.maximum(expected, 1e-300) - 1)
    # Echoes of the other components reach its beam too, with about this much power.
    echoes = fit.spectra[0] * np.where(model.echoic[0], np.minimum(2 * model.bin_misfit[0], _LOUDEST_ECHO), 0)
    levels = np.where(fit.support[0], fit.spectra[0], excess * fit.noise[0, :, None] / data.n_channels)
    excess *= levels + 1e-12 >= echoes.sum(axis=1, keepdims=True) - echoes
    evidence = log_ratio(excess.T, data.counts) / model.dispersion[0]
    return (
        np.array(list(map(_support, evidence, fit.support[0].T)), dtype=bool).reshape(-1, data.n_bins).T[None]
    )


def _support(evidence: FloatArray, known: BoolArray) -> BoolArray:
    """The best run of bins. It grows from the `known` ones and crosses no gap, beyond which lie others."""
    bins, gains = len(evidence), evidence - _BIN_COST
    if not (usable := known | (gains > 0)).all():
        stretches = (~usable).cumsum() % (~usable).sum()
        gains = np.where(usable & (stretches == stretches[known.argmax()]), gains, -np.abs(gains).sum())
    run = best_run(gains)
    return run_mask(run, bins, 1 + len(run) // 16)


def _search_points(data: BinnedCovariance, excesses: ComplexArray) -> FloatArray:
    """The visible grid, or the part of it that is most like the leading eigenvector of some window."""
    manifold, visible = data.manifold, data.manifold.visible
    if visible.sum() > _POINTS_SEARCHED:
        heights = np.zeros(visible.shape)
        for column in np.linalg.eigh(excesses)[1][..., -1]:
            heights = np.maximum(heights, manifold.beams(column * data.amplitudes))
        visible = heights >= np.partition(heights, -_POINTS_SEARCHED, axis=None)[-_POINTS_SEARCHED]
    return manifold.grid_points[visible][:_POINTS_SEARCHED]


def _ratios(vectors: ComplexArray, above: ComplexArray, below: ComplexArray) -> FloatArray:
    """vᴴ A v / vᴴ B v for each pair of matrices and each row v, shape (matrices, vectors)."""
    top, bottom = (
        np.einsum("mvn,vn->mv", (vectors @ each.swapaxes(1, 2)).view(float), vectors.view(float))
        for each in (above, below)
    )
    return top / np.maximum(bottom, 1e-12)
