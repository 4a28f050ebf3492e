"""The plane waves in each aliased bin: how many, from where, and how strong.

A bin's covariance is R = Σ P_k a_k a_kᴴ + σ²I over the few sources that fold onto it. Its eigenvalues give
their number. Each a_k in turn minimises ‖Π a‖² / ‖Q a‖², where Π projects onto the noise subspace and Q away
from those already found, so that a source is not lost beside its neighbour. Least squares gives the P_k.

J. C. Mosher and R. M. Leahy, "Source localization using recursively applied and projected (RAP) MUSIC", 1999.
"""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtri

from ..estimation.ml.bin_music import mdl_ranks
from ..model.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from .front_end import FrontEnd, conjugate_where

_FALSE_ALARM = 1e-10  # at one point of one bin; a capture of 65,536 samples has some 3e5 independent ones
_STARTS = 3  # on each side: the coarse grid may rank a sidelobe above the true peak
_REFINING_STEPS = 3
_NOISE_FLOOR = 1e-8  # of the strongest eigenvalue in a window
_MODEL_ERROR = 0.02  # the share of a response that may lie outside the signal subspace: 8° RMS of phase
_UNRESOLVED = 1e-3  # the share of a response that must lie outside those already found
_GRID_VALUES_AT_ONCE = 1 << 18


@dataclass(frozen=True, eq=False)
class Rows:
    """Arrays with a row for each of some things."""

    def __getitem__(self, chosen: NDArray[Any]) -> Self:
        return type(self)(*(getattr(self, each.name)[chosen] for each in fields(self)))


@dataclass(frozen=True, eq=False)
class Cells(Rows):
    """One row for each plane wave in each bin of each window, in that order.

    Attributes:
        mirrored: whether the bin holds the wave's mirror image, as real samples may.
        points, information: where it lies on the manifold, and the inverse of that point's covariance.
        levels: its power in each line of the bin, without the noise.
        noise: the noise in each line that comes through `weights`.
        weights: the beamformer that passes it alone: y = weights · X.
        misfit: the share of its response that lies outside the signal subspace, beyond what noise explains.
        saturated: whether its bin leaves so small a noise subspace that false peaks fit as well as true ones.
    """

    window: IntArray
    bin: IntArray
    mirrored: BoolArray
    points: FloatArray
    information: FloatArray
    levels: FloatArray
    noise: FloatArray
    weights: ComplexArray
    misfit: FloatArray
    saturated: BoolArray


def find_cells(front: FrontEnd, covariances: ComplexArray, lines: FloatArray) -> tuple[Cells, float]:
    """The cells of covariances (windows, bins, N, N) of `lines` lines each, and the power above the noise.

    The bins divide [0, fs) equally, or [0, fs/2) for real samples. The power is the sum of their levels.
    """
    n_windows, n_bins, channels, _ = covariances.shape
    values = np.linalg.eigvalsh(covariances)
    values = np.maximum(values, _NOISE_FLOOR * values.max(axis=(1, 2), keepdims=True)).reshape(-1, channels)
    lines, sides = np.tile(lines, n_windows), np.tile(_sides_in_band(front, n_bins), (n_windows, 1))
    ranks = np.minimum(mdl_ranks(values, lines), channels - 1) * sides.any(axis=1)
    busy = np.flatnonzero(ranks)
    values, lines, ranks, sides = values[busy], lines[busy], ranks[busy], sides[busy]
    covariances = covariances.reshape(-1, channels, channels)[busy]
    is_noise = np.arange(channels) < (channels - ranks)[:, None]
    noise = (values * is_noise).sum(axis=1) / (channels - ranks) * lines / (lines - ranks)
    vectors = np.linalg.eigh(covariances)[1].swapaxes(1, 2)
    points, mirrored, grams, found = _peaks(front, vectors, ranks, sides)

    steering, depths = front.steering(points, mirrored), grams[..., 0, 0] / channels
    spare, counts = (channels - ranks)[:, None], lines[:, None]
    bar = fdtri(2 * counts, 2 * (counts - ranks[:, None]) * spare, 1 - _FALSE_ALARM) - 1
    for _ in range(2):
        weights, levels, passed = _least_squares(covariances, noise, steering, found)
        snrs = np.maximum(levels / passed, 1e-9)
        precision = counts * np.maximum(levels, 1e-9 * passed) / noise[:, None] * snrs / (1 + snrs)
        misfit = np.maximum(depths - 3 * spare / channels / precision, 0)
        # A fault of the hardware spoils every wave in a bin alike. One that fits far worse is a sidelobe.
        common = misfit.min(axis=1, where=found, initial=1, keepdims=True)
        found = found & (snrs > bar) & (misfit < _MODEL_ERROR + 3 * common)
    window, own_bin = np.divmod(busy[np.nonzero(found)[0]], n_bins)
    information = 2 * precision[..., None, None] * grams[..., 1:, 1:]
    saturated = np.broadcast_to(2 * spare <= front.manifold.basis.any(axis=1).sum(), found.shape)
    columns: tuple[Any, ...] = (mirrored, points, information, levels, passed, weights, misfit, saturated)
    above_noise = (values.mean(axis=1) - noise).sum()
    return Cells(window, own_bin, *(each[found] for each in columns)), float(above_noise)


def _sides_in_band(front: FrontEnd, n_bins: int) -> BoolArray:
    """Whether any frequency in the band folds onto each bin: directly, and for real samples as an image."""
    receiver, real = front.screened.receiver, front.screened.real
    width = (0.5 if real else 1) / n_bins
    centres = np.outer((np.arange(n_bins) + 0.5) * width, [1, -1] if real else [1])
    low, high = (np.array(receiver.band_hz) - receiver.tuned_hz) / receiver.sample_rate_hz
    return np.ceil(low - centres - 0.49 * width) <= np.floor(high - centres + 0.49 * width)


def _peaks(
    front: FrontEnd, vectors: ComplexArray, ranks: IntArray, sides: BoolArray
) -> tuple[FloatArray, BoolArray, FloatArray, BoolArray]:
    """Each bin's points, which are mirrored, their Gram matrices as in `_refined`, and which were found."""
    manifold, shape = front.manifold, (len(ranks), int(ranks.max(initial=1)))
    points, mirrored = np.zeros((*shape, manifold.dimension)), np.zeros(shape, dtype=bool)
    grams, found = np.zeros((*shape, manifold.dimension + 1, manifold.dimension + 1)), mirrored.copy()
    at_once = max(_GRID_VALUES_AT_ONCE // (manifold.visible.size * sides.shape[1]), 1)
    order = np.argsort(-ranks, kind="stable")
    for first in range(0, len(order), at_once):
        rows = order[first : first + at_once]
        null = np.where(sides[rows, :, None, None] & manifold.visible, front.n_channels, np.inf)
        for index in range(ranks[rows[0]]):
            active = np.count_nonzero(ranks[rows] > index)
            null[:active] -= _beams(front, vectors[rows[:active], -1 - index])
        is_noise = np.arange(front.n_channels) < front.n_channels - ranks[rows, None]
        noise_vectors = (vectors[rows] * is_noise[..., None]).conj().swapaxes(1, 2)
        outside = np.full(null.shape, float(front.n_channels))
        basis = np.zeros((len(rows), 0, front.n_channels), dtype=complex)
        for index in range(ranks[rows[0]]):
            active = np.count_nonzero(ranks[rows] > index)
            rows, null, outside, basis = rows[:active], null[:active], outside[:active], basis[:active]
            if index:
                outside -= _beams(front, basis[:, -1])
            starts, images, possible = _lowest(front, null / np.maximum(outside, _UNRESOLVED))
            tried, gram = _refined(front, noise_vectors[:active], starts, images)
            new = front.steering(tried, images)
            new = new - new @ basis.conj().swapaxes(1, 2) @ basis
            sizes = (np.abs(new) ** 2).sum(axis=2) + 1e-300
            ratios = np.where(possible & (sizes > _UNRESOLVED * front.n_channels), gram[..., 0, 0] / sizes, 1)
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


def _beams(front: FrontEnd, columns: ComplexArray) -> FloatArray:
    """|aᴴ c|² over the grid, shape (columns, sides, carriers, directions)."""
    sides = np.stack([columns, columns.conj()], axis=1) if front.screened.real else columns[:, None]
    return front.manifold.beams(sides * front.gains.conj())


def _lowest(front: FrontEnd, surface: FloatArray) -> tuple[FloatArray, BoolArray, BoolArray]:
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
    grid = front.manifold.grid_points.reshape(-1, front.manifold.dimension)
    return grid[places % len(grid)], places >= len(grid), exist


def _refined(
    front: FrontEnd, noise_vectors: ComplexArray, points: FloatArray, mirrored: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """Gauss–Newton on ‖Π a‖² from points (bins, starts, d). Also Re(Cᴴ Π C), for C = [a, ∂a]."""
    manifold = front.manifold
    factors = front.gains * np.vstack([np.ones(front.n_channels), -1j * manifold.basis])
    ridge = np.diag(1e-6 * (manifold.basis**2).sum(axis=1) + 1e-12)
    for remaining in range(_REFINING_STEPS, -1, -1):
        columns = conjugate_where(mirrored[..., None, None], manifold.response(points)[:, :, None] * factors)
        projected = columns.reshape(len(points), -1, front.n_channels) @ noise_vectors
        parts = projected.reshape(columns.shape).view(float)
        gram = np.einsum("bsin,bsjn->bsij", parts, parts)
        if remaining:
            step = np.linalg.solve(gram[..., 1:, 1:] + ridge, gram[..., 1:, :1])[..., 0]
            points = points - np.clip(step, -manifold.steps, manifold.steps)
            if front.screened.real:  # a carrier below zero is the other side's to find
                points[..., -1] = np.maximum(points[..., -1], 0)
    return points, gram


def _least_squares(
    covariances: ComplexArray, noise: FloatArray, steering: ComplexArray, found: BoolArray
) -> tuple[ComplexArray, FloatArray, FloatArray]:
    """The rows of A⁺ for the waves found, the level that each passes beyond the noise, and that noise."""
    rows = steering.conj() * found[..., None]
    inverse = np.linalg.inv(rows @ rows.conj().swapaxes(1, 2) + np.eye(found.shape[1]) * ~found[:, None])
    weights = inverse @ rows
    passed = noise[:, None] * inverse.diagonal(0, 1, 2).real
    return weights, ((weights @ covariances) * weights.conj()).real.sum(axis=2) - passed, passed
