"""A start for a crowded band: MUSIC in each bin, with the peaks joined across bins.

A capture may hold many more sources than there are channels, but one aliased bin holds only the few that
fold onto it. So `rap_music` finds those of each bin, and like points in neighbouring bins are one component.
"""

import numpy as np

from ...model.arrays import ComplexArray, FloatArray, IntArray
from ...model.geometry import wrap
from ..rap_music import ArrayResponse, mdl_ranks, rap_music
from ..runs import hull
from .binned_covariance import BinnedCovariance
from .fisher_scoring import bare_fit, with_new_spectra
from .fit import Fit
from .small_matrices import hermitian

_SAME_POINT = 10  # times the depths of two peaks
_LONGEST_GAP = 1 / 32  # of fs, over which a source's peak may be lost among others
_SAME_PEAK = 0.99  # in likeness: 0.14 rad RMS over the channels


def noise_subspaces(
    covariances: ComplexArray, lines: FloatArray
) -> tuple[ComplexArray, FloatArray, IntArray]:
    """Each bin's eigenvectors (b, n, n), the signal's last; its noise level; and its rank."""
    values, vectors = np.linalg.eigh(covariances)
    ranks = mdl_ranks(values, lines)
    spare = values.shape[1] - ranks
    return vectors, np.maximum(values.cumsum(axis=1)[np.arange(len(spare)), spare - 1], 0) / spare, ranks


def noise_projectors(vectors: ComplexArray, ranks: IntArray) -> ComplexArray:
    channels = vectors.shape[-1]
    return (vectors * (np.arange(channels) < channels - ranks[:, None])[:, None]) @ hermitian(vectors)


def music_start(data: BinnedCovariance) -> Fit:
    """One component for each run of like peaks over two bins or more."""
    vectors, noise, ranks = noise_subspaces(data.covariances[0], data.counts)
    busy, array = np.flatnonzero(ranks), ArrayResponse(data.manifold, data.amplitudes)
    everywhere = np.ones((len(busy), 1), dtype=bool)
    points, _, grams, found = rap_music(
        array, vectors[busy].swapaxes(1, 2), ranks[busy], everywhere, rough=True
    )
    found &= data.manifold.possible(points)
    bins, points, depths = busy[np.nonzero(found)[0]], points[found], grams[found, 0, 0] / data.n_channels
    steering, free = data.manifold.response(points), np.ones(len(bins), dtype=bool)
    apart = np.abs(wrap(data.positions[bins, None] - data.positions[bins], 1.0))
    # Squared RMS phases. A peak is as unsure as it is shallow, and true delays move it with frequency.
    gaps = 2 - 2 * np.abs(steering.conj() @ steering.T) / data.n_channels
    slopes = ((data.manifold.true_slope(points) @ data.manifold.basis) ** 2).mean(axis=1)
    allowed = (
        _SAME_POINT * (depths[:, None] + depths) + (slopes[:, None] + slopes) * (apart + data.bin_width) ** 2
    )
    linked = gaps < np.minimum(allowed, 2 - 2 * _SAME_PEAK)
    linked &= apart < max(2.5 * data.bin_width, _LONGEST_GAP)
    chosen, supports = [], []
    for seed in np.argsort(depths):
        if not free[seed]:
            continue
        chain = linked[seed] & free
        while (longer := linked[chain].any(axis=0) & free).sum() > chain.sum():
            chain = longer
        free &= ~chain
        if chain.sum() > 1:
            chosen.append(seed)
            supports.append(hull(np.bincount(bins[chain], minlength=data.n_bins) > 0))
    support = np.array(supports, dtype=bool).reshape(-1, data.n_bins).T
    fit = bare_fit(data, points[None, chosen], np.median(noise, keepdims=True), support[None])
    return with_new_spectra(data, fit)
