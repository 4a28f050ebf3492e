"""Each bin lists its components in slots, so that it costs what its own few components cost.

Axes: t trial, b bin, k component, m slot.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import BoolArray, FloatArray, IntArray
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


class _FewerSlots(Slots):
    """As many slots as the fullest bin needs, filled from the first."""

    def __init__(self, support: BoolArray, count: int) -> None:
        self.support, self.members = support, np.argsort(~support, axis=2, kind="stable")[..., :count]
        self._index = (
            np.arange(len(support))[:, None, None],
            np.arange(support.shape[1])[:, None],
            self.members,
        )
        self.present = support[self._index]

    def by_slot(self, values: NDArray[Any]) -> NDArray[Any]:
        return values[self._index]

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        return values[self._index[0], self.members]

    def by_component(self, values: NDArray[Any]) -> NDArray[Any]:
        spread = np.zeros((*self.support.shape, *values.shape[3:]), dtype=values.dtype)
        spread[self.support] = values[self.present]
        return spread

    def totals(self, values: NDArray[Any]) -> NDArray[Any]:
        trials, _, size = self.support.shape
        sums = self._membership @ values.reshape(trials, self._membership.shape[2], -1)
        return sums.reshape(trials, size, *values.shape[3:])

    def pair_totals(self, values: FloatArray) -> FloatArray:
        (trials, _, size), (index, cells) = self.support.shape, self._pairs
        rows = values[index].reshape(len(cells), -1).T
        sums = [np.bincount(cells, row, trials * size**2) for row in rows]
        return np.array(sums, dtype=float).T.reshape(trials, size, size, *values.shape[4:])

    @cached_property
    def _membership(self) -> FloatArray:
        """(t, k, bm): one where a slot stands for a component."""
        holders = self.members.reshape(len(self.support), 1, -1)
        return (holders == np.arange(self.support.shape[2])[:, None]).astype(float)

    @cached_property
    def _pairs(self) -> tuple[tuple[IntArray, ...], IntArray]:
        """The pairs of filled slots, and their places in (t, k, k) flattened."""
        trial, bins, one, other = index = np.nonzero(self.present[..., None] & self.present[:, :, None])
        size = self.support.shape[2]
        return index, (trial * size + self.members[trial, bins, one]) * size + self.members[
            trial, bins, other
        ]


def slots_for(support: BoolArray) -> Slots:
    count = support.shape[2] if support.all() else int(support.sum(axis=2).max())
    return _FewerSlots(support, count) if 0 < count < support.shape[2] else Slots(support)
