"""Searches what a fit leaves unexplained for one more source."""

from dataclasses import replace

import numpy as np

from ...model.arrays import ComplexArray, FloatArray
from .likelihood import Evaluation, diagonal, hermitian
from .uncertainty import Diagnosis, excess_score, windows

_WINDOWS_SEARCHED = 5
_POINTS_SEARCHED = 2048
_DYNAMIC_RANGE = 1e-4  # within one bin


def best_candidate(
    diagnosis: Diagnosis, free_columns: bool, echo_level: float = 0.0
) -> tuple[FloatArray, float]:
    """The point (η, φ) where a new source would raise one trial's likelihood most, and by about how much.

    With `free_columns`, sources that miss the manifold are first given their free columns, so that a
    mis-set array is not mistaken for more sources. A candidate must stand above `echo_level` times the
    power of the sources that share its bins.
    """
    data, fit = diagnosis.data, diagnosis.fit
    off_manifold = (diagnosis.misfit > 0)[..., None] & free_columns
    shapes = np.where(off_manifold, diagnosis.free_shapes, 1).swapaxes(1, 2)
    noise = fit.noise + data.n_channels * _unmodelled(diagnosis, echo_level)
    model = Evaluation(data, replace(fit, noise=noise), shapes)

    nulling = (np.eye(data.n_channels) - model.weighted @ hermitian(model.filters))[0]  # σ² R⁻¹
    residual = nulling @ data.covariances[0] @ nulling / model.noise[0] - nulling
    weights = windows(len(data.counts)) * data.counts
    lines = weights.sum(axis=1)
    pooled = (weights @ residual.reshape(len(nulling), -1).view(float)) / lines[:, None]
    chance = weights @ diagonal(nulling).sum(axis=1) ** 2 / lines
    surprise = (lines * (pooled**2).sum(axis=1) - chance) / np.sqrt(chance + 1e-300)
    chosen = np.union1d(np.argsort(surprise)[-_WINDOWS_SEARCHED:], [0])

    excesses = pooled[chosen].view(complex).reshape(-1, *nulling.shape[1:])
    levels = np.tensordot(weights[chosen] / lines[chosen, None], nulling, 1)
    points, vectors = _search_points(diagnosis, excesses)
    best = (_forms(vectors, excesses) / np.maximum(_forms(vectors, levels), 1e-12)).argmax(axis=1)
    per_bin = _forms(vectors[best], residual) / np.maximum(_forms(vectors[best], nulling), 1e-12)
    scores = excess_score(per_bin.T, data.counts)
    return points[best[scores.argmax()]], float(scores.max())


def _unmodelled(diagnosis: Diagnosis, echo_level: float) -> FloatArray:
    """The level (1, bins) up to which the sources themselves leave traces that the model lacks."""
    data, spectra = diagnosis.data, diagnosis.fit.spectra
    bin_width = data.share / len(data.counts)
    # A sloping phase spreads a source within each bin.
    within = np.maximum(diagnosis.slopes.var(axis=1) * bin_width**2 / 4, max(echo_level, _DYNAMIC_RANGE))
    level = (spectra * within[:, None]).sum(axis=2) + diagnosis.leakage[:, None]
    if data.manifold.mirrored:  # each band's image leaks too
        to_image = np.sin(np.pi * (data.positions[:, None] + data.positions)) ** 2
        level += spectra.sum(axis=2) @ (2.5 * bin_width / data.block_length / to_image)
    return level


def _search_points(diagnosis: Diagnosis, excesses: ComplexArray) -> tuple[FloatArray, ComplexArray]:
    manifold = diagnosis.data.manifold
    etas, phis, visible = manifold.grid
    if visible.sum() > _POINTS_SEARCHED:
        leading = np.linalg.eigh(excesses)[1][..., -1]
        heights = np.max([manifold.correlate(column, etas, phis) for column in leading], axis=0) * visible
        visible = heights >= np.partition(heights, -_POINTS_SEARCHED, axis=None)[-_POINTS_SEARCHED]
    rows, columns = (indices[:_POINTS_SEARCHED] for indices in np.nonzero(visible))
    points = np.column_stack([etas[columns], phis[rows]])
    return points, manifold.response(points)


def _forms(vectors: ComplexArray, matrices: ComplexArray) -> FloatArray:
    """vᴴ M v for each matrix and each row v, shape (matrices, vectors)."""
    return np.einsum("mvn,vn->mv", (vectors @ matrices.swapaxes(1, 2)).view(float), vectors.view(float))
