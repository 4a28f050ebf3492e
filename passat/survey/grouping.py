"""Cells joined across neighbouring bins into emissions, with the leakage of stronger ones left out."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..model.arrays import BoolArray, FloatArray, IntArray
from ..model.manifold import Manifold
from .cells import Cells, Rows
from .directions import offsets, phase_spread

_SAME_WAVE_RAD = 0.22  # RMS over the channels, over √lines: how far leakage between bins bends a wave
_CHANCE = 12  # a squared distance over its mean; two coordinates exceed it about once in 10⁴
_SMEAR_RAD = 0.8  # the furthest apart that the parts of a source that moves within a window may lie
_ROWS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Contents(Rows):
    """What each cell holds. Frequencies are in units of fs, and a mirror image's are negative.

    Attributes:
        slot: its bin, of `n_slots` round the whole circle of fs.
        power: in the units of the samples.
        centre, variance: the mean and the variance of its frequency.
        moment: the mean time of its power, as a share of the window.
    """

    slot: IntArray
    power: FloatArray
    centre: FloatArray
    variance: FloatArray
    moment: FloatArray

    @classmethod
    def of(
        cls,
        cells: Cells,
        energies: FloatArray,
        positions: FloatArray,
        n_slots: int,
        unit: float,
        moment: ArrayLike,
    ) -> Self:
        """From energies (cells, parts) above the noise at positions in each bin. `unit` makes them powers."""
        shares = np.maximum(energies, 0) + 1e-300
        shares /= shares.sum(axis=1, keepdims=True)
        centre = (shares * positions).sum(axis=1)
        part = 1 / (n_slots * energies.shape[1])
        return cls(
            slot=np.where(cells.mirrored, n_slots - 1 - cells.bin, cells.bin),
            power=unit * energies.sum(axis=1),
            centre=np.where(cells.mirrored, -centre, centre),
            variance=(shares * (positions - centre[:, None]) ** 2).sum(axis=1) + part**2 / 12,
            moment=np.broadcast_to(moment, centre.shape),
        )


def group_cells(
    manifold: Manifold, cells: Cells, contents: Contents, n_slots: int, lines: float, steady: bool
) -> tuple[BoolArray, IntArray]:
    """Which cells are neither leakage nor false peaks, and for each of those its emission, from 0.

    If the sources are `steady`, waves that one bin tells apart are never joined, though another bin may show
    a blend that is like both. A source that moves is itself such a chain of waves.
    """
    leakage, first, second = _neighbours(manifold, cells, contents, n_slots, lines)
    own = leakage < contents.power
    first, second = first[own[first] & own[second]], second[own[first] & own[second]]
    gaps = offsets(manifold, cells.points[first], cells.points[second])
    distances = phase_spread(manifold, gaps) ** 2
    variances = phase_variances(manifold, covariances_of(cells.information))
    # Under true delays a wave's point moves with frequency.
    drift = phase_spread(manifold, manifold.true_slope(cells.points[first])) * _reach(n_slots) / n_slots
    allowed = (_SAME_WAVE_RAD / np.sqrt(lines) + drift) ** 2
    alike = _alike(distances, allowed, variances, first, second)

    # A source that moves within the window shows as waves on one carrier, one earlier and one later.
    along = phase_spread(manifold, gaps[:, :-1]) ** 2
    in_turn = np.abs(contents.moment[first] - contents.moment[second]) > max(2 / np.sqrt(lines), 0.2)
    alike |= in_turn & (along < _SMEAR_RAD**2) & (distances - along < allowed + along / 16)

    apart = (contents.slot[first] == contents.slot[second]) & ~alike & steady
    pairs = np.column_stack([first, second])
    links = pairs[alike][np.argsort(distances[alike], kind="stable")]
    groups = _joined(len(own), links, pairs[apart])

    # One stray cell can break a chain. The pieces are surer than their cells, and take the same test.
    if (parted := groups[first] != groups[second]).any():
        points, covariances = pooled_points(manifold, cells, contents, groups)
        pieces = groups[pairs[parted].T]
        distances = phase_spread(manifold, offsets(manifold, *points[pieces])) ** 2
        alike = _alike(distances, allowed[parted], phase_variances(manifold, covariances), *pieces)
        groups = _joined(len(own), np.concatenate([links, pairs[parted][alike]]), pairs[apart])
    own &= np.isin(groups, groups[own & ~cells.saturated & ~cells.faint])
    return own, np.unique(groups[own], return_inverse=True)[1]


def _alike(
    distances: FloatArray, allowed: FloatArray, variances: FloatArray, first: IntArray, second: IntArray
) -> BoolArray:
    """Which pairs are one wave. A vague one may join one surer neighbour alone, lest it bridge two."""
    alike = distances < allowed + 2 * _CHANCE * np.minimum(variances[first], variances[second])
    joins = (variances[second] < variances[first]) & (distances < allowed + 2 * _CHANCE * variances[first])
    alike[np.flatnonzero(joins)[least_of_each(first[joins], distances[joins])]] = True
    return alike


def pooled_points(
    manifold: Manifold, cells: Cells, contents: Contents, labels: IntArray
) -> tuple[FloatArray, FloatArray]:
    """The point that the cells of each label show together, and its covariance."""
    strongest = cells.points[least_of_each(labels, -contents.power)]
    pulls = cells.information @ offsets(manifold, cells.points, strongest[labels])[..., None]
    covariances = covariances_of(totals(labels, cells.information))
    return strongest + (covariances @ totals(labels, pulls))[..., 0], covariances


def totals(labels: IntArray, values: FloatArray) -> FloatArray:
    """The sum of the rows that bear each label."""
    sums = np.zeros((labels.max(initial=-1) + 1, *values.shape[1:]), dtype=values.dtype)
    np.add.at(sums, labels, values)
    return sums


def _joined(count: int, links: IntArray, apart: IntArray) -> IntArray:
    """Each cell's group, from 0. Links (n, 2) are made in turn, but none that unites a pair in `apart`."""
    graph = coo_array((np.ones(len(links)), links.T), shape=(count, count))
    groups: IntArray = connected_components(graph, directed=False)[1]
    apart = apart[groups[apart[:, 0]] == groups[apart[:, 1]]]
    disputed = np.isin(groups, groups[apart[:, 0]])
    cells = np.flatnonzero(disputed).tolist()
    sets, rivals = DisjointSet(cells), {cell: set[int]() for cell in cells}
    for one, other in apart.tolist():
        rivals[one].add(other)
        rivals[other].add(one)
    for link in links[disputed[links[:, 0]]].tolist():
        one, other = sets[link[0]], sets[link[1]]
        if one != other and all(sets[rival] != other for rival in rivals[one]):
            sets.merge(one, other)
            rivals[sets[one]] = rivals[one] | rivals[other]
    groups[disputed] = [count + sets[cell] for cell in cells]
    return np.unique(groups, return_inverse=True)[1]


def least_of_each(labels: IntArray, values: FloatArray) -> IntArray:
    """For each label, the row with the least value."""
    order = np.lexsort((values, labels))
    return order[np.unique(labels[order], return_index=True)[1]]


def covariances_of(information: FloatArray) -> FloatArray:
    """The inverse, kept finite along a coordinate of which the array says nothing."""
    return np.asarray(np.linalg.inv(information + 1e-6 * np.eye(information.shape[-1])), dtype=float)


def phase_variances(manifold: Manifold, covariances: FloatArray) -> FloatArray:
    """The mean square error of phase over the channels, for points of these covariances."""
    return np.einsum("cij,ij->c", covariances, manifold.basis @ manifold.basis.T) / manifold.basis.shape[1]


def _reach(n_slots: int) -> int:
    """How many bins apart neighbours may lie. Narrow bins may skip one, as a weak source leaves holes."""
    return 1 + min(n_slots // 128, 2)


def _neighbours(
    manifold: Manifold, cells: Cells, contents: Contents, n_slots: int, lines: float
) -> tuple[FloatArray, IntArray, IntArray]:
    """The most power that like cells could have leaked into each, and the pairs of cells that lie close.

    A signal that is switched on for a share q of a window leaks P / (2π² q m d²) into a bin of m lines that
    lies d bins away. With q as low as a twentieth, that is P / (m d²).
    """
    unit = manifold.response(cells.points).astype(np.complex64) / np.float32(manifold.basis.shape[1] ** 0.5)
    steps = np.arange(n_slots)
    apart = np.minimum(steps, n_slots - steps)
    falls, close = (apart > 0) / (lines * np.maximum(apart, 1) ** 2), apart <= _reach(n_slots)
    leakage, pairs = np.zeros(len(unit)), [np.zeros((2, 0), dtype=int)]
    bounds = np.append(np.unique(cells.window, return_index=True)[1], len(unit))
    for start, stop in pairwise(bounds):
        for top in range(start, stop, _ROWS_AT_ONCE):
            rows, columns = slice(top, min(top + _ROWS_AT_ONCE, stop)), slice(start, stop)
            likeness = np.abs(unit[rows].conj() @ unit[columns].T)
            gaps = contents.slot[rows, None] - contents.slot[columns]
            # Noise may move faint leakage to a high sidelobe. The fourth power spares unlike weak sources.
            leakage[rows] = (np.square(np.square(likeness)) * falls[gaps]) @ contents.power[columns]
            pairs.append(np.array(np.nonzero(close[gaps] & (likeness > 0.6))) + np.array([[top], [start]]))
    first, second = np.concatenate(pairs, axis=1)
    return leakage, first, second
