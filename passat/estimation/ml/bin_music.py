"""A start for a crowded band: MUSIC in each bin, with the peaks joined across bins.

A capture may hold many more sources than there are channels, but one aliased bin holds only the few that
fold onto it. So each bin's eigenvalues give its rank r, the r deepest minima of aᴴ P a, with P the projector
onto its noise subspace, give their points, and like points in neighbouring bins are one component.

R. O. Schmidt, "Multiple emitter location and signal parameter estimation", 1986.
M. Wax and T. Kailath, "Detection of signals by information theoretic criteria", 1985.
"""

import numpy as np
from scipy.ndimage import maximum_filter

from ...model.arrays import ComplexArray, FloatArray, IntArray
from ...model.geometry import wrap
from ..runs import hull
from .fisher_scoring import begin
from .initialisation import GRID_VALUES_AT_ONCE
from .likelihood import BinnedCovariance, Fit, hermitian, invert_information

_DYNAMIC_RANGE = 1e-3  # eigenvalues further below a bin's largest are left to the residual scan
_SPARE_PEAKS = 8  # refined beyond the rank, since a coarse grid may rank a false peak above a true one
_REFINING_STEPS = 4
_SAME_POINT = 10  # times the depths of two peaks
_LONGEST_GAP = 1 / 32  # of fs, over which a source's peak may be lost among others
_SAME_PEAK = 0.99  # in likeness: 0.14 rad RMS over the channels


def mdl_ranks(eigenvalues: FloatArray, lines: FloatArray) -> IntArray:
    """Each bin's rank by minimum description length, from its rising eigenvalues (b, n)."""
    channels = eigenvalues.shape[1]
    values = np.maximum(eigenvalues, 0) + _DYNAMIC_RANGE * eigenvalues[:, -1:] + 1e-300
    spare = np.arange(1, channels + 1)
    spread = spare * np.log(values.cumsum(axis=1) / spare) - np.log(values).cumsum(axis=1)
    lengths = lines[:, None] * spread + (channels**2 - spare**2) * np.log(lines[:, None] + 1) / 2
    # With fewer lines than channels the smallest eigenvalues are zeros, which say nothing of the noise.
    return np.where(lines > channels, channels - 1 - lengths.argmin(axis=1), 0)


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
    bins, points, depths = music_peaks(data, vectors, ranks)
    steering, free = data.manifold.response(points), np.ones(len(bins), dtype=bool)
    apart = np.abs(wrap(data.positions[bins, None] - data.positions[bins], 1.0))
    # Squared RMS phases. A peak is as unsure as it is shallow, and true delays move it with frequency.
    gaps = 2 - 2 * np.abs(steering.conj() @ steering.T) / data.n_channels
    slopes = ((data.manifold.true_slope(points) @ data.manifold.basis) ** 2).mean(axis=1)
    allowed = (
        _SAME_POINT * (depths[:, None] + depths) + (slopes[:, None] + slopes) * (apart + data.bin_width) ** 2
    )
    linked = (gaps < np.minimum(allowed, 2 - 2 * _SAME_PEAK)) & (
        apart < max(2.5 * data.bin_width, _LONGEST_GAP)
    )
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
            supports.append(hull(np.isin(np.arange(data.n_bins), bins[chain])))
    support = np.array(supports, dtype=bool).reshape(-1, data.n_bins).T
    return begin(data, points[None, chosen], np.median(noise, keepdims=True), support[None])


def music_peaks(
    data: BinnedCovariance, vectors: ComplexArray, ranks: IntArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """As many peaks as each bin's rank: their bins, points, and depths aᴴ P a / N."""
    manifold, channels, busy = data.manifold, data.n_channels, np.flatnonzero(ranks)
    if not len(busy):
        return busy, np.zeros((0, manifold.dimension)), np.zeros(0)
    vectors, ranks, most = vectors[busy], ranks[busy], int(ranks.max())
    signal = (vectors[..., -most:] * (np.arange(most) >= most - ranks[:, None])[:, None]).swapaxes(1, 2)
    grid = manifold.grid_points.reshape(-1, manifold.dimension)
    tried, starts = min(2 * most + _SPARE_PEAKS, len(grid)), []
    for some in np.array_split(
        signal, min(signal[..., 0].size * len(grid) // GRID_VALUES_AT_ONCE + 1, len(busy))
    ):
        heights = manifold.beams(some * data.amplitudes).sum(axis=1)
        heights *= heights >= maximum_filter(heights, (1, 3, 3), mode="nearest")
        starts.append(np.argpartition(heights.reshape(len(some), -1), -tried, axis=1)[:, -tried:])
    points, depths = _refined(data, noise_projectors(vectors, ranks), grid[np.concatenate(starts)])
    depths = np.where(manifold.possible(points), depths, np.inf)

    order = np.argsort(depths, axis=1)
    points, depths = np.take_along_axis(points, order[..., None], 1), np.take_along_axis(depths, order, 1)
    steering = manifold.response(points)
    repeated = np.tril(np.abs(steering.conj() @ steering.swapaxes(1, 2)) > _SAME_PEAK * channels, -1)
    distinct = ~repeated.any(axis=2) & np.isfinite(depths)
    kept = distinct & (distinct.cumsum(axis=1) <= ranks[:, None])
    return busy[np.nonzero(kept)[0]], points[kept], depths[kept]


def _refined(
    data: BinnedCovariance, projectors: ComplexArray, points: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Gauss–Newton on ‖P a‖², from points (b, peaks, d)."""
    manifold, transposed = data.manifold, projectors.swapaxes(1, 2)
    factors = np.vstack([np.ones(data.n_channels), -1j * manifold.basis])
    for _ in range(_REFINING_STEPS):
        columns = data.response(points)[:, :, None, :] * factors
        projected = (columns.reshape(len(points), -1, data.n_channels) @ transposed).reshape(columns.shape)
        gram = projected.view(float) @ projected.view(float).swapaxes(2, 3)
        step = (invert_information(gram[..., 1:, 1:]) @ gram[..., 1:, :1])[..., 0]
        points = points - np.clip(step, -manifold.steps, manifold.steps)
    return points, (np.abs(data.response(points) @ transposed) ** 2).mean(axis=2)
