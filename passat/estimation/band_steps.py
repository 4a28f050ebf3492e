"""Where a band steps down on each side, to a fraction of a bin.

Each place for a step has a Whittle likelihood, with one level inside the band and none beyond it.
"""

import math

import numpy as np

from ..model.arrays import FloatArray
from .spectra import Aliased

_FLOOR = 0.04  # of the level beside a step: leakage and skirts lower than this do not move it
_LEAKED_LINES = 2  # the most that the ends of the blocks spill over a step, in lines at its level
_FILLS = (np.arange(8)[:, None] + 0.5) / 8  # how much of its bin a step may leave inside the band
_EMPTY_TO_FULL = np.vstack([0, _FILLS, 1])


def find_steps(aliased: Aliased, roughness: float, plain: range) -> tuple[tuple[float, float], float]:
    """The steps near the two ends of a run of bins, and the variance of their midpoint."""
    bins, size = len(aliased.levels), len(plain)
    inside, outside = max(size // 6, min(size // 2, 4)), min(max(size // 8, 2), (bins - size) // 2)
    outwards = np.arange(-inside, outside + 1)
    sides = np.array([plain[0] - outwards, plain[-1] + outwards])
    table = np.array(
        [each.take(sides, mode="wrap") for each in (aliased.levels, aliased.background, aliased.counts)]
    )
    table[2] /= roughness
    levels, weights = table[0], 1 / table[1, :, : inside - 1] ** 2
    level = np.vecdot(levels[:, : inside - 1], weights) / weights.sum(axis=1)
    level = np.maximum(level, 1e-3 * np.abs(levels).max(axis=1, initial=1e-27))
    # The ends of the capture blur each by half a line, and leakage under the floor fills a bin that far.
    variance = 2 * (1 / (12 * len(_FILLS) ** 2) + _FLOOR**2 + (0.6 / aliased.counts.item(0)) ** 2)
    edges = []
    for side, (step, spread) in enumerate(_posterior(table, level[:, None])):
        variance += spread + _skirt(table[:, side], level.item(side), step)
        index = min(int(step), len(outwards) - 1)
        turns, place = divmod(sides.item(side, index), bins)
        edges.append(aliased.positions.item(place) + turns + (2 * side - 1) * (step - index - 0.5) / bins)
    return (edges[0], edges[1]), variance / (4 * bins**2)


def _posterior(table: FloatArray, level: FloatArray) -> list[list[float]]:
    """Each side's mean and variance of the step, in bins, from its levels, background and lines."""
    levels, background, lines = table[:, :, None]
    floor = _FLOOR * level[:, None]
    expected = background + (floor + level[:, None] * _EMPTY_TO_FULL)
    costs = (np.log(expected) + (np.maximum(levels + background, 0) + floor) / expected) * lines
    full = costs[:, -1:] - costs[:, :1]
    costs = (costs[:, 1:-1] + (full.cumsum(axis=2) - costs[:, -1:])).reshape(2, -1)
    posterior = np.exp(np.maximum(costs.min(axis=1, keepdims=True) - costs, -100))  # underflow is slow
    steps, totals = (np.arange(table.shape[2]) + _FILLS).ravel(), posterior.sum(axis=1)
    means = posterior @ steps / totals
    return np.array([means, np.vecdot(posterior, (steps - means[:, None]) ** 2) / totals]).T.tolist()


def _skirt(table: FloatArray, level: float, step: float) -> float:
    """What a side that is no clean step adds to the variance."""
    # Power that could lie unseen beyond the step blurs it. Power that plainly does is a skirt or a shoulder.
    levels, background, lines = table[:, int(step) + 1 :]
    beyond, unseen = float(levels.sum()), math.sqrt(background @ (background / lines)) / level
    skirt = max(abs(beyond) / level, unseen) ** 2
    if beyond / level > 4 * unseen + _LEAKED_LINES / table.item(2, 0):
        skirt = (beyond**2 / float(levels @ levels) / 2) ** 2
    # So is a level that is already falling before it.
    before = min(max(int(step), 2), table.shape[1])
    size = before // 2
    inner = float(table[0, : before - size].sum()) / (before - size)
    outer, against, count = table[:, before - size : before].sum(axis=1).tolist()
    scatter = (1 + against / size / level) * math.sqrt(2 / count)
    fall = 1 - outer / size / max(inner, 1e-3 * level) - 2 * scatter
    return skirt + (min(fall + scatter, 1) * size) ** 2 * (fall > 0)
