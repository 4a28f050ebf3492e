"""A start from the whole capture: an algebraic CP decomposition, and a search of each column.

It pools every line, so it suits few sources at any SNR. `bin_music` is the start for many.
"""

import numpy as np

from ...model.arrays import ComplexArray, FloatArray
from .fisher_scoring import begin
from .likelihood import BinnedCovariance, Fit, diagonal, hermitian

_POLISHING_STEPS = 4
_PEAKS_CLIMBED = 6
_GRID_VALUES_AT_ONCE = 1 << 21


def dominant_rank(data: BinnedCovariance) -> int:
    """How many eigenvalues of one trial plainly are sources.

    Those under 3% of the largest are left to the residual scan: they may be a strong source's envelope.
    """
    values = np.linalg.eigvalsh(data.total[0])
    ratio = np.sqrt(data.n_channels / data.counts.sum())
    edge = 1.1 * ((1 + ratio) / max(1 - ratio, 0.01)) ** 2 * max(values[0], 0)
    return int((values[1:] > max(edge, values[0] + 0.03 * (values[-1] - values[0]))).sum())


def algebraic_columns(data: BinnedCovariance, n_sources: int) -> tuple[ComplexArray, FloatArray]:
    """CP columns (t, k, n) for k < n, and the noise level (t,).

    Whitened within the signal subspace, the slices share unitary eigenvectors. Those of the dominant slice
    solve its generalised eigenproblem with the mean slice; a few least-squares steps bring in the others.
    """
    values, vectors = np.linalg.eigh(data.total)
    spare = data.n_channels - n_sources
    noise = np.maximum(values[:, :spare].mean(axis=1), 0)
    if n_sources == 0:
        return np.zeros((len(noise), 0, data.n_channels), dtype=complex), noise
    sizes = np.sqrt(np.maximum(values[:, spare:] - noise[:, None], 1e-9 * values[:, -1:]))[:, None, :]
    whitener = (vectors[:, :, spare:] / sizes)[:, None]
    slices = hermitian(whitener) @ data.covariances @ whitener
    slices -= slices.mean(axis=1, keepdims=True)
    flat = slices.reshape(*slices.shape[:2], -1).view(float)
    leading = np.linalg.eigh(flat.swapaxes(1, 2) @ flat)[1][:, :, -1]
    dominant = np.ascontiguousarray(leading).view(complex).reshape(-1, n_sources, n_sources)
    rotation = np.linalg.eigh(dominant)[1]
    for _ in range(_POLISHING_STEPS if n_sources > 2 else 0):
        turned = slices @ rotation[:, None]
        spectra = diagonal(hermitian(rotation)[:, None] @ turned)
        left, _, right = np.linalg.svd((turned * spectra[:, :, None, :]).sum(axis=1) + 1e-9 * rotation)
        rotation = left @ right
    return ((vectors[:, :, spare:] * sizes) @ rotation).swapaxes(1, 2), noise


def nearest_points(data: BinnedCovariance, columns: ComplexArray) -> FloatArray:
    """The visible point (..., d) whose steering vector is most like each column (..., n)."""
    manifold = data.manifold
    flat, grid = columns.reshape(-1, data.n_channels) * data.amplitudes, manifold.grid_points
    grid = grid.reshape(-1, manifold.dimension)
    points, tried = np.empty((len(flat), manifold.dimension)), min(_PEAKS_CLIMBED, len(grid))
    chunk = max(_GRID_VALUES_AT_ONCE // len(grid), 1)
    for first in range(0, len(flat), chunk):
        some = flat[first : first + chunk]
        highest = np.argpartition(manifold.beams(some).reshape(len(some), -1), -tried, axis=1)[:, -tried:]
        peaks = manifold.climb(some[:, None], grid[highest])
        best = np.abs((some[:, None] * manifold.response(peaks).conj()).sum(axis=2)).argmax(axis=1)
        points[first : first + chunk] = peaks[np.arange(len(some)), best]
    return points.reshape(*columns.shape[:-1], manifold.dimension)


def algebraic_start(data: BinnedCovariance, n_sources: int) -> Fit:
    columns, noise = algebraic_columns(data, n_sources)
    return begin(data, nearest_points(data, columns), noise)
