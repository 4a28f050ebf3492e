"""The plane waves in many bins at once, by recursively applied and projected MUSIC.

A bin's eigenvalues give the number of its waves. Each a_k in turn minimises ‖Π a‖² / ‖Q a‖², where Π projects
onto the noise subspace and Q away from those already found, so that a wave is not lost beside its neighbour.

M. Wax and T. Kailath, "Detection of signals by information theoretic criteria", 1985.
J. C. Mosher and R. M. Leahy, "Source localization using recursively applied and projected (RAP) MUSIC", 1999.
"""

from dataclasses import dataclass

import numpy as np

from ..model.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from ..model.manifold import Manifold

_DYNAMIC_RANGE = 1e-3  # eigenvalues further below a bin's largest do not count
_STARTS = 3  # on each side: the coarse grid may rank a sidelobe above the true peak
_REFINING_STEPS = 3
_UNRESOLVED = 1e-3  # the share of a response that must lie outside those already found
_GRID_VALUES_AT_ONCE = 1 << 18


@dataclass(frozen=True, eq=False)
class ArrayResponse:
    """A manifold, each channel's gain beyond its phases, and whether `real` samples show images too."""

    manifold: Manifold
    gains: ComplexArray | FloatArray
    real: bool = False

    @property
    def n_channels(self) -> int:
        return len(self.gains)

    def steering(self, points: FloatArray, mirrored: BoolArray) -> ComplexArray:
        """Responses (..., channels) to the waves at points (..., d), or to their mirror images."""
        return _conjugate_where(mirrored[..., None], self.gains * self.manifold.response(points))


def mdl_ranks(eigenvalues: FloatArray, lines: FloatArray) -> IntArray:
    """Each bin's rank by minimum description length, from its rising eigenvalues (b, n)."""
    channels = eigenvalues.shape[1]
    values = np.maximum(eigenvalues, 0) + _DYNAMIC_RANGE * eigenvalues[:, -1:] + 1e-300
    spare = np.arange(1, channels + 1)
    spread = spare * np.log(values.cumsum(axis=1) / spare) - np.log(values).cumsum(axis=1)
    lengths = lines[:, None] * spread + (channels**2 - spare**2) * np.log(lines[:, None] + 1) / 2
    # With fewer lines than channels the smallest eigenvalues are zeros, which say nothing of the noise.
    return np.where(lines > channels, channels - 1 - lengths.argmin(axis=1), 0)


def rap_music(
    array: ArrayResponse, vectors: ComplexArray, ranks: IntArray, sides: BoolArray, rough: bool = False
) -> tuple[FloatArray, BoolArray, FloatArray, BoolArray]:
    """As many waves as each bin's rank, from its eigenvectors (bins, N, N) as rows, the signal's last.

    `sides` (bins, 1 or 2) says where to look: for waves, and with real samples for their images. Gives the
    points, which are mirrored, their Gram matrices as in `_refined`, and which were found.

    `rough` points are refined on ‖Π a‖ alone, so a close pair may come out as one. That suits the start of a
    fit, which parts such pairs itself.
    """
    manifold, shape = array.manifold, (len(ranks), int(ranks.max(initial=1)))
    points, mirrored = np.zeros((*shape, manifold.dimension)), np.zeros(shape, dtype=bool)
    grams, found = np.zeros((*shape, manifold.dimension + 1, manifold.dimension + 1)), mirrored.copy()
    at_once = max(_GRID_VALUES_AT_ONCE // (manifold.visible.size * sides.shape[1]), 1)
    order = np.argsort(-ranks, kind="stable")
    for first in range(0, len(order), at_once):
        rows = order[first : first + at_once]
        null = np.where(sides[rows, :, None, None] & manifold.visible, array.n_channels, np.inf)
        for index in range(ranks[rows[0]]):
            active = np.count_nonzero(ranks[rows] > index)
            null[:active] -= _beams(array, vectors[rows[:active], -1 - index])
        is_noise = np.arange(array.n_channels) < array.n_channels - ranks[rows, None]
        noise_vectors = (vectors[rows] * is_noise[..., None]).conj().swapaxes(1, 2)
        outside = np.full(null.shape, float(array.n_channels))
        basis = np.zeros((len(rows), 0, array.n_channels), dtype=complex)
        for index in range(ranks[rows[0]]):
            active = np.count_nonzero(ranks[rows] > index)
            rows, null, outside, basis = rows[:active], null[:active], outside[:active], basis[:active]
            if index:
                outside -= _beams(array, basis[:, -1])
            starts, images, possible = _lowest(array, null / np.maximum(outside, _UNRESOLVED))
            avoided = basis[:, :0] if rough else basis
            tried, gram = _refined(array, noise_vectors[:active], avoided, starts, images)
            new = array.steering(tried, images)
            new = new - new @ basis.conj().swapaxes(1, 2) @ basis
            sizes = (np.abs(new) ** 2).sum(axis=2) + 1e-300
            ratios = np.where(possible & (sizes > _UNRESOLVED * array.n_channels), gram[..., 0, 0] / sizes, 1)
            best = np.arange(active), ratios.argmin(axis=1)
            points[rows, index], mirrored[rows, index], grams[rows, index] = (
                tried[best],
                images[best],
                gram[best],
            )
            found[rows, index] = ratios[best] < 0.5
            unit = new[best] * (found[rows, index] / np.sqrt(sizes[best]))[:, None]
            basis = np.concatenate([basis, unit[:, None]], axis=1)
    return points, mirrored, grams, found


def _beams(array: ArrayResponse, columns: ComplexArray) -> FloatArray:
    """|aᴴ c|² over the grid, shape (columns, sides, carriers, directions)."""
    sides = np.stack([columns, columns.conj()], axis=1) if array.real else columns[:, None]
    return array.manifold.beams(sides * array.gains.conj())


def _lowest(array: ArrayResponse, surface: FloatArray) -> tuple[FloatArray, BoolArray, BoolArray]:
    """The grid points at each bin's lowest local minima, which of them are images, and which exist."""
    minimal = np.ones(surface.shape, dtype=bool)
    for values, marks in ((surface, minimal), (surface.swapaxes(2, 3), minimal.swapaxes(2, 3))):
        rising = values[..., 1:] > values[..., :-1]
        marks[..., 1:] &= ~rising
        marks[..., :-1] &= rising
    heights, rows = np.where(minimal, surface, np.inf).reshape(len(surface), -1), np.arange(len(surface))
    shape = len(rows), _STARTS * surface.shape[1]
    places, exist = np.zeros(shape, dtype=int), np.zeros(shape, dtype=bool)
    for index in range(shape[1]):
        places[:, index] = lowest = heights.argmin(axis=1)
        exist[:, index], heights[rows, lowest] = np.isfinite(heights[rows, lowest]), np.inf
    grid = array.manifold.grid_points.reshape(-1, array.manifold.dimension)
    return grid[places % len(grid)], places >= len(grid), exist


def _refined(
    array: ArrayResponse,
    noise_vectors: ComplexArray,
    basis: ComplexArray,
    points: FloatArray,
    mirrored: BoolArray,
) -> tuple[FloatArray, FloatArray]:
    """Gauss–Newton on Π a / ‖Q a‖ from points (bins, starts, d). Also Re(Cᴴ Π C), for C = [a, ∂a].

    Q projects away from the rows of `basis`. Without it, a start would slide onto a wave already found.
    """
    manifold = array.manifold
    factors = array.gains * np.vstack([np.ones(array.n_channels), -1j * manifold.basis])
    ridge = np.diag(1e-6 * (manifold.basis**2).sum(axis=1) + 1e-12)
    known = basis.conj().swapaxes(1, 2)
    for remaining in range(_REFINING_STEPS, -1, -1):
        columns = _conjugate_where(mirrored[..., None, None], manifold.response(points)[:, :, None] * factors)
        rows = columns.reshape(len(points), -1, array.n_channels)
        parts = (rows @ noise_vectors).reshape(columns.shape).view(float)
        if remaining and basis.size:
            inside = (rows @ known).reshape(*columns.shape[:3], -1)
            overlaps = np.vecdot(inside[:, :, :1], inside).real[..., None]
            outside = np.maximum(array.n_channels - overlaps[:, :, :1], _UNRESOLVED)
            parts[:, :, 1:] += overlaps[:, :, 1:] / outside * parts[:, :, :1]  # Π (∂a − a ∂ ln ‖Q a‖)
        gram = np.einsum("bsin,bsjn->bsij", parts, parts)
        if remaining:
            step = np.linalg.solve(gram[..., 1:, 1:] + ridge, gram[..., 1:, :1])[..., 0]
            points = points - np.clip(step, -manifold.steps, manifold.steps)
            if array.real:  # a carrier below zero is the other side's to find
                points[..., -1] = np.maximum(points[..., -1], 0)
    return points, gram


def _conjugate_where(chosen: BoolArray, values: ComplexArray) -> ComplexArray:
    return np.where(chosen, values.conj(), values) if chosen.any() else values
