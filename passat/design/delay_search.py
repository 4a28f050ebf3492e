"""A search for delays that lie far from a straight line and keep their sidelobes under a limit."""

from math import log, pi, sqrt

import numpy as np

from ..model.ambiguity import carrier_gaps_hz, direction_gaps
from ..model.arrays import IntArray
from ..model.manifold import manifold_of
from ..model.receiver import Receiver

PITCH_RAD = 0.25
_GRID_LOSS = 0.008  # by which a peak between grid points may stand above them
_NUDGES = np.array([0, *(sign * 2.0**-power for power in range(2, 8) for sign in (-1, 1))])
_JUMPS = 24
_PENALTIES = (3.0, 10.0, 100.0, 100.0)
_CELLS_PER_CALL = 12_000  # the cost of one move that does not depend on the grid


class DelaySearch:
    """Coordinate exchange over delays that are whole numbers of steps, from 0 to `top`.

    One source's carrier bound is inversely proportional to the spread of the delays about their best
    straight line, or for a planar array their best plane. The cost is the logarithm of that bound plus a
    penalty on the highest sidelobe's excess.
    `work` counts grid cells, so that a search ends at the same place on any machine.
    """

    def __init__(self, receiver: Receiver, real_samples: bool, step_s: float, top: int, limit: float) -> None:
        self.top, self.work = top, 0
        self._count = count = receiver.n_channels
        self._detrend = np.eye(count) - 1 / count
        for slots in manifold_of(receiver).basis[:-1]:
            self._detrend -= np.outer(slots, slots) / (slots @ slots)
        self._turns = step_s * carrier_gaps_hz(receiver, real_samples, step_s * top / 2, PITCH_RAD)
        self._phases = direction_gaps(receiver, PITCH_RAD)
        self._across = np.exp(-1j * self._phases).astype(np.complex64)
        self._ceiling = (limit - _GRID_LOSS) * count
        # The RMS phase, in turns, at which the main lobe itself has sunk below the limit.
        self._main_lobe = 1.1 * sqrt(-2 * log(limit - _GRID_LOSS)) / (2 * pi)
        self._cycle = min(top, 1 / self._turns[-1])
        self._random = np.random.default_rng(top)

    def spread(self, levels: IntArray) -> float:
        """The sum of squares about the straight line, in steps."""
        return float(levels @ self._detrend @ levels)

    def run(self, start: IntArray | None, budget: float) -> list[tuple[float, IntArray]]:
        """Local optima with their costs: from `start`, from random delays, and from the best one shaken."""
        found = [] if start is None else [self._descend(start)]
        while not found or self.work < budget:
            levels = np.round(self.top * self._random.beta(0.5, 0.5, self._count)).astype(np.int64)
            if len(found) % 2 and self.work > budget / 3:
                kept = self._random.permutation(self._count)[2 + self._count // 8 :]
                levels[kept] = min(found, key=lambda item: item[0])[1][kept]
            found.append(self._descend(levels))
        return found

    def _descend(self, start: IntArray) -> tuple[float, IntArray]:
        levels, cost = start.copy(), np.inf
        sums = self._along(levels) @ self._across
        for penalty in _PENALTIES:
            for channel in self._random.permutation(self._count):
                sums -= self._along(levels[channel]) * self._across[channel]
                levels[channel], cost = self._best_move(levels, channel, sums, penalty)
                sums += self._along(levels[channel]) * self._across[channel]
        return cost, levels - levels.min()

    def _along(self, levels: IntArray) -> np.ndarray:
        return np.exp(-2j * pi * np.outer(self._turns, levels)).astype(np.complex64)

    def _best_move(
        self, levels: IntArray, channel: int, others: np.ndarray, penalty: float
    ) -> tuple[int, float]:
        """The best delay for one channel, given the sum of the other channels' terms over the grid."""
        now, row = levels[channel], self._detrend[channel]
        tried = np.concatenate(
            [
                now + _NUDGES * self._cycle,
                (now - 1, now + 1, 0, self.top),
                self._random.random(_JUMPS) * self.top,
            ]
        )
        tried = np.minimum(np.maximum(tried.round(), 0), self.top)
        moves = tried - now
        spreads = np.maximum(self.spread(levels) + moves * (2 * (row @ levels) + moves * row[channel]), 1e-9)
        edges = self._main_lobe * np.sqrt(self._count / spreads)
        # One channel adds at most one to a sum, so only cells within one of the ceiling can break it.
        first = int(np.searchsorted(self._turns, edges.min()))
        sizes = np.abs(others[first:])
        cells = np.flatnonzero(sizes > max(self._ceiling - 1, sizes.max(initial=0) - 2))
        costs = -np.log(spreads)
        if len(cells):
            rows, columns = np.divmod(cells, sizes.shape[1])
            turns, size = self._turns[first + rows], sizes.ravel()[cells]
            offsets = (np.angle(others[first:].ravel()[cells]) + self._phases[channel, columns]) / (2 * pi)
            apart = tried[:, None] * turns + offsets
            cosines = np.cos((2 * pi * (apart - apart.round())).astype(np.float32))
            peaks = np.sqrt(
                ((size * (size + 2 * cosines) + 1) * (turns >= edges[:, None])).max(axis=1).clip(0)
            )
            costs += penalty * np.maximum(peaks - self._ceiling, 0) / self._count
        self.work += _CELLS_PER_CALL + others.size // 2 + len(tried) * len(cells)
        best = int(costs.argmin())
        return int(tried[best]), float(costs[best])
