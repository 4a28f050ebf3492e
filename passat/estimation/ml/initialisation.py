"""A start from the whole capture: an algebraic CP decomposition, and a search of each column.

It pools every line, so it suits few sources at any SNR. `bin_music` is the start for many.
"""

import math

import numpy as np

from ...model.arrays import ComplexArray, FloatArray
from .binned_covariance import BinnedCovariance
from .fisher_scoring import begin
from .fit import Fit
from .small_matrices import hermitian

_POLISHING_STEPS = 4
_PEAKS_CLIMBED = 6
_GRID_VALUES_AT_ONCE = 1 << 21


def dominant_rank(data: BinnedCovariance) -> int:
    """How many eigenvalues of one trial plainly are sources.

    Those under 3% of the largest are left to the residual scan: they may be a strong source's envelope.
    """
    values = data.eigen[0][0].tolist()
    ratio = math.sqrt(data.n_channels / data.n_lines)
    edge = 1.1 * ((1 + ratio) / max(1 - ratio, 0.01)) ** 2 * max(values[0], 0)
    return sum(value > max(edge, values[0] + 0.03 * (values[-1] - values[0])) for value in values[1:])


def algebraic_columns(data: BinnedCovariance, n_sources: int) -> tuple[ComplexArray, FloatArray]:
    """CP columns (t, k, n) for k < n, and the noise level (t,).

    Whitened within the signal subspace, the slices share unitary eigenvectors. Those of the dominant slice
    solve its generalised eigenproblem with the mean slice; a few least-squares steps bring in the others.
    """
    values, vectors = data.eigen
    spare = data.n_channels - n_sources
    noise = np.maximum(values[:, :spare].sum(axis=1) / spare, 0)
    if n_sources == 0:
        return np.zeros((len(noise), 0, data.n_channels), dtype=complex), noise
    sizes = np.sqrt(np.maximum(values[:, spare:] - noise[:, None], 1e-9 * values[:, -1:]))[:, None, :]
    whitener = vectors[:, :, spare:] / sizes
    slices = _each_times(hermitian(_each_times(data.covariances, whitener)), whitener)
    slices -= slices.sum(axis=1, keepdims=True) / data.n_bins
    flat = slices.reshape(*slices.shape[:2], -1).view(float)
    leading = np.linalg.eigh(flat.swapaxes(1, 2) @ flat)[1][:, :, -1]
    dominant = np.ascontiguousarray(leading).view(complex).reshape(-1, n_sources, n_sources)
    rotation = np.linalg.eigh(dominant)[1]
    for _ in range(_POLISHING_STEPS if n_sources > 2 else 0):
        turned = _each_times(slices, rotation)
        spectra = np.einsum("tik,tbik->tbk", rotation.conj(), turned).real
        left, _, right = np.linalg.svd(np.einsum("tbik,tbk->tik", turned, spectra) + 1e-9 * rotation)
        rotation = left @ right
    return rotation.mT @ (vectors[:, :, spare:] * sizes).mT, noise


def _each_times(slices: ComplexArray, matrices: ComplexArray) -> ComplexArray:
    """Each slice (t, b, i, j) times its trial's matrix (t, j, k), as one product for a trial."""
    return (slices.reshape(len(slices), -1, slices.shape[3]) @ matrices).reshape(*slices.shape[:3], -1)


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
        best = np.abs(np.vecdot(manifold.response(peaks), some[:, None])).argmax(axis=1)
        points[first : first + chunk] = peaks[np.arange(len(some)), best]
    return points.reshape(*columns.shape[:-1], manifold.dimension)


def algebraic_start(data: BinnedCovariance, n_sources: int) -> Fit:
    columns, noise = algebraic_columns(data, n_sources)
    return begin(data, nearest_points(data, columns), noise)
