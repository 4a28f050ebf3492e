"""Each bin lists its components in slots, so that it costs what its own few components cost.

Axes: t trial, b bin, k component, m slot.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from ...model.caching import cached_property
from .small_matrices import summed_over_bins


class Slots:
    """Slot m is component m in every bin. That wastes nothing if some bin holds them all.

    Attributes:
        support: (t, b, k).
        present: (t, b, m): which slots hold a component.
    """

    def __init__(self, support: BoolArray) -> None:
        self.support = self.present = support

    @cached_property
    def full(self) -> bool:
        return bool(self.present.all())

    @cached_property
    def members(self) -> IntArray:
        """Each slot's component, (t, b, m)."""
        return np.zeros(self.support.shape, int) + np.arange(self.support.shape[2])

    def by_slot(self, values: NDArray[Any]) -> NDArray[Any]:
        """Values (t, b, k) as (t, b, m)."""
        return values

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """Values (t, k, ...) as (t, b or 1, m, ...)."""
        return values[:, None]

    def by_component(self, values: NDArray[Any]) -> NDArray[Any]:
        """Values (t, b, m, ...) as (t, b, k, ...), with zeros outside each support."""
        return values if self.full else np.where(self.support.T, values.T, 0).T

    def totals(self, values: NDArray[Any]) -> NDArray[Any]:
        """Values (t, b, m, ...), zero where a slot is empty, summed over the bins, (t, k, ...)."""
        return summed_over_bins(values)

    def pair_totals(self, values: FloatArray) -> FloatArray:
        """Values (t, b, m, m, ...) likewise, (t, k, k, ...)."""
        return summed_over_bins(values)

    def weighted_totals(self, vectors: ComplexArray, matrices: ComplexArray) -> ComplexArray:
        """Σ diag(v)ᴴ M diag(v) likewise, (t, k, n, n), for vectors (t, b, m, n) and matrices (t, b, n, n)."""
        vectors, matrices = (each.transpose(0, 2, 3, 1).copy() for each in (vectors, matrices))
        return np.einsum("tkib,tijb,tkjb->tkij", vectors.conj(), matrices, vectors)

    def mapped(self, function: Callable[[FloatArray], ComplexArray], values: FloatArray) -> ComplexArray:
        """A function of each slot's row of values (t, b, m, ...), or zeros where the slot is empty."""
        if self.full:
            return function(values)
        found = function(values[self.present])
        rows = np.zeros((*self.present.shape, found.shape[1]), dtype=complex)
        rows[self.present] = found
        return rows


class _FewerSlots(Slots):
    """As many slots as the fullest bin needs, filled from the first."""

    def __init__(self, support: BoolArray, count: int) -> None:
        trials, bins, size = support.shape
        self.support, self.members = support, np.argsort(~support, axis=2, kind="stable")[..., :count]
        # Each slot's place in (t, k) and in (t, b, k), flattened.
        self._owners = self.members + size * np.arange(trials)[:, None, None]
        self._places = self.members + size * np.arange(trials * bins).reshape(trials, bins, 1)
        self.present = support.take(self._places)

    def by_slot(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.take(self._places)

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.reshape(-1, *values.shape[2:]).take(self._owners, axis=0)

    def by_component(self, values: NDArray[Any]) -> NDArray[Any]:
        spread = np.zeros((*self.support.shape, *values.shape[3:]), dtype=values.dtype)
        spread[self.support] = values[self.present]
        return spread

    def totals(self, values: NDArray[Any]) -> NDArray[Any]:
        return self._by_owner(values[self._filled[0]])

    def weighted_totals(self, vectors: ComplexArray, matrices: ComplexArray) -> ComplexArray:
        vectors, terms = vectors[self._filled[0]], matrices[self._filled[0][:2]]
        terms *= vectors.conj()[:, :, None]
        terms *= vectors[:, None]
        return self._by_owner(terms)

    def pair_totals(self, values: FloatArray) -> FloatArray:
        (trials, _, size), (places, cells) = self.support.shape, self._pairs
        rows = values.T.reshape(-1, self.present.size * self.present.shape[2]).take(places, axis=1)
        sums = np.array([np.bincount(cells, row, trials * size**2) for row in rows], dtype=float)
        return sums.reshape(*values.shape[:3:-1], size, size, trials).T

    def _by_owner(self, terms: NDArray[Any]) -> NDArray[Any]:
        """The terms of the `_filled` slots, summed for each component."""
        (trials, _, size), (_, owners, firsts) = self.support.shape, self._filled
        sums = np.zeros((trials * size, *terms.shape[1:]), dtype=terms.dtype)
        sums[owners] = np.add.reduceat(terms, firsts)
        return sums.reshape(trials, size, *terms.shape[1:])

    @cached_property
    def _filled(self) -> tuple[tuple[IntArray, ...], IntArray, IntArray]:
        """The filled slots, sorted by their owners; those owners; and where each one's slots begin."""
        index, owners = np.nonzero(self.present), self._owners[self.present]
        order = owners.argsort(kind="stable")
        return tuple(axis[order] for axis in index), *np.unique(owners[order], return_index=True)

    @cached_property
    def _pairs(self) -> tuple[IntArray, IntArray]:
        """The places of pairs of filled slots in (t, b, m, m), and in (t, k, k), both in Fortran order."""
        both, (trials, _, size) = (self.present[..., None] & self.present[:, :, None]).T, self.support.shape
        cells = np.arange(trials)[:, None, None, None] + trials * (
            self.members[..., None] + size * self.members[:, :, None]
        )
        return np.flatnonzero(both), cells.T[both]


def slots_for(support: BoolArray) -> Slots:
    return _slots(support.tobytes("F"), support.shape)


@lru_cache(maxsize=8)  # One support lasts for many steps.
def _slots(values: bytes, shape: tuple[int, ...]) -> Slots:
    support = np.frombuffer(values, dtype=bool).reshape(shape, order="F")
    count = int(support.sum(axis=2).max())
    return _FewerSlots(support, count) if 0 < count < shape[2] else Slots(support)
