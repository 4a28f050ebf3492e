"""The band that an aliased spectrum occupies: its edges, its centre and that centre's error.

The centre of power wanders with the signal, by B / √(12 B T) in a capture T long. Where a band's edges are
steps, their midpoint is far finer; where its spectrum is lopsided, the midpoint is truer.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ..model.arrays import FloatArray, median
from .band_steps import find_steps
from .runs import along, best_run, best_straight_run, dyadic_runs, run_mask, running_sums
from .spectra import Aliased, Band

_EDGE_LEVEL = 0.3  # of the level inside the band: 5 dB down
OUTSIDE_SHARE = 0.005  # of the power lies beyond each edge of the occupied bandwidth, as the ITU defines it
_LOPSIDED = 3.0  # standard errors between the centre of power and the midpoint
_LOWEST_STEP = 0.03  # of the mean level; anything lower may be leakage
_MOST_LEAKAGE = 3  # times the mean skirt, which one capture in twenty exceeds
_LEAKING_BINS = 64
_INVERSE_SQUARES = np.insert(np.r_[_LEAKING_BINS:0:-1, 1 : _LEAKING_BINS + 1] ** -2.0, _LEAKING_BINS, 0)
_SIGMAS = np.arange(3.0)[:, None]
_RIPPLE_GROUPS = 33
_FILLS_ABOVE = 0.97  # of fs


def find_band(aliased: Aliased) -> Band:
    bins, all_lines, (core, level) = len(aliased.levels), float(aliased.counts.sum()), _core(aliased)
    standing = max(len(core), int(np.count_nonzero(aliased.levels > 3 * aliased.spread)))
    typical = min(level, max(float(aliased.levels.sum()), level) / standing)
    run = _with_skirts(core, np.maximum(0.5 * aliased.spread, 0.002 * typical) - aliased.levels)
    levels, background, spread, counts = (
        along(each, run) for each in (aliased.levels, aliased.background, aliased.spread, aliased.counts)
    )
    positions, inside = aliased.positions_of(run), slice(core.start - run.start, core.stop - run.start)

    roughness = _roughness(levels[inside] + background[inside], counts[inside])
    weights, positive = levels * counts, np.maximum(levels, 0)
    total = max(float(weights.sum()), 1e-3 * level * counts.item(counts.argmin()))
    variances = (counts * (positive + background) / total) ** 2 / (counts / roughness + 1)
    first, last = positions.item(0), positions.item(-1)
    centroid = min(max(first + float(weights @ (positions - first)) / total, first), last)
    # A band one bin wide may lie anywhere in that bin.
    centroid_variance = float(variances @ (positions - centroid) ** 2) + 1 / (12 * (bins * len(core)) ** 2)

    cleared = levels - _leakage(positive, aliased.counts.item(0))
    shares = np.maximum(cleared, levels - positive) * (counts / total)
    edges, edge_variance = _occupied_edges(positions, shares, variances, 1 / bins)
    width, sharp = len(core) / bins, False
    if weights[inside].sum() < 0.7 * total and level > 10 * spread[inside].mean():
        width = edges[1] - edges[0]  # lines or lumps, as in frequency modulation, have no 5 dB width
    low_level = np.maximum(spread, _LOWEST_STEP * typical)
    stretch = best_straight_run(np.minimum(cleared, 5 * low_level) - low_level)
    start, stop = int(positions.searchsorted(edges[0])), int(positions.searchsorted(edges[1], "right"))
    if 4 <= len(plain := run[min(stretch.start, start) : max(stretch.stop, stop)]) < bins - 4:
        steps, step_variance = find_steps(aliased, roughness, plain)
        if sharp := step_variance < centroid_variance:
            edges, edge_variance = steps, step_variance
    gap = (edges[0] + edges[1]) / 2 - centroid
    lopsided = gap**2 > _LOPSIDED**2 * (centroid_variance + edge_variance)
    # Only the transmitter knows which of the two a lopsided band is tuned to. Without steps, the gap also
    # shows a centre of power that wanders more than a Gaussian signal's, as that of FM does.
    doubt = gap**2 * (lopsided or not sharp)
    centre, variance = (centroid + gap, edge_variance) if sharp or lopsided else (centroid, centroid_variance)

    fills = width > _FILLS_ABOVE or (len(core) > bins / 2 and not _has_gap(aliased, core, level))
    margin = min(len(core) // 6 + 2, (bins - len(run)) // 2)
    shown = range(run.start - margin, run.stop + margin)
    return Band(
        centre=centre % 1,
        centre_std=math.sqrt(1 / 12 if fills else variance + doubt),
        from_edges=sharp or lopsided,
        centroid=centroid % 1,
        centroid_std=math.sqrt(1 / 12 if fills else centroid_variance + doubt),
        edges=(edges[0] - centre, edges[1] - centre),
        width=width,
        power=total / all_lines,
        fills=fills,
        offsets=aliased.positions_of(shown) - centre,
        levels=np.maximum(_smoothed(aliased.levels, shown, core, counts.sum() / len(run)), 1e-9 * level),
    )


def split_at_gaps(aliased: Aliased) -> list[Aliased]:
    """The solid bands that make up `aliased`, if empty spectrum plainly parts them; or else itself."""
    bins, spread, total = len(aliased.levels), float(median(aliased.spread)), float(aliased.levels.sum())
    ripple = aliased.levels - total / bins
    empty = best_run(0.02 * math.sqrt(ripple @ ripple / bins) + spread - aliased.levels)
    turn = range(middle := empty[len(empty) // 2], middle + bins)
    levels = along(aliased.levels, turn)
    below = levels.cumsum()
    first, last = (int((below >= share * max(total, 1e-300)).argmax()) for share in (0.01, 0.99))
    if total <= 0 or last - first < 12:
        return [aliased]
    level = float(levels[first:last].sum()) / (last - first)
    found = best_straight_run(0.02 * level + spread - levels[first:last])
    gap = turn[first + found.start : first + found.stop]
    if (
        len(gap) < max(3, 0.05 * (last - first))
        or len(gap) * aliased.counts.mean() < 16
        or level < 10 * along(aliased.spread, gap).mean()
    ):
        return [aliased]
    parts, lower = [], run_mask(range(middle, gap[len(gap) // 2]), bins)
    for side in (lower, ~lower):
        for part in split_at_gaps(replace(aliased, levels=aliased.levels * side)):
            core = along(part.levels, _core(part)[0])
            if len(core) < 4 or core.sum() < 0.9 * part.levels.sum() or core.mean() < 5 * spread:
                return [aliased]
            parts.append(part)
    return parts


def _leakage(levels: FloatArray, lines_per_bin: float) -> FloatArray:
    """The most that the ends of the capture spill into each of a run of bins from the others.

    On average, a line gives 1 / (2π² d²) of its power to one d lines away. One pair of end samples sets the
    whole skirt, so it does not average out: it scatters as a single line's power does.
    """
    spilt = np.correlate(levels, _INVERSE_SQUARES, "full")[_LEAKING_BINS:-_LEAKING_BINS]
    return spilt * (_MOST_LEAKAGE / (2 * np.pi**2 * lines_per_bin))


def _has_gap(aliased: Aliased, core: range, level: float) -> bool:
    """Whether the bins outside the core lie plainly below its level."""
    bins = len(aliased.levels)
    outside = range(core.stop, core.start + bins)
    chance = (level + aliased.background.sum() / bins) / math.sqrt(
        max(along(aliased.counts, outside).sum(), 1)
    )
    return bool(outside and level - along(aliased.levels, outside).sum() / len(outside) >= 3 * chance)


def _core(aliased: Aliased) -> tuple[range, float]:
    """The run of bins within 5 dB of the band's level, and that level. Noisy bins count for less."""
    levels, allowed = aliased.levels, 2 * aliased.spread
    level = _peak_level(levels, aliased.background)
    for _ in range(2):
        weights = 1 / (level + aliased.background) ** 2
        core = best_run(weights * (np.minimum(levels, level + allowed) - _EDGE_LEVEL * level))
        weights = along(weights, core)
        level = max(float(along(levels, core) @ weights / weights.sum()), 1e-3 * level)
    return core, level


def _occupied_edges(
    positions: FloatArray, shares: FloatArray, variances: FloatArray, bin_width: float
) -> tuple[tuple[float, float], float]:
    """The edges that hold 99% of the power, or as much as noise allows, and their midpoint's variance."""
    below, noise = np.array([[shares, shares[::-1]], [variances, variances[::-1]]]).cumsum(axis=2)[:, :, None]
    surely_below = below - _SIGMAS * np.sqrt(noise)
    passed, edges, variance = (surely_below > OUTSIDE_SHARE).argmax(axis=2).tolist(), [], 0.0
    for side, sign in enumerate((1, -1)):
        near, edge, far = map(
            partial(_crossing, positions[::sign], sign * bin_width), surely_below[side], passed[side]
        )
        edges.append(edge)
        variance += ((far - near) ** 2 / 4 + bin_width**2 / 12) / 4
    return (min(edges), max(edges)), variance


def _crossing(positions: FloatArray, bin_width: float, below: FloatArray, index: int) -> float:
    """Where the share `below` each bin's far end passes `OUTSIDE_SHARE`, as it first does in bin `index`."""
    if below.item(index) <= OUTSIDE_SHARE:
        return positions.item(-1) + bin_width / 2
    reached = max(below.item(below[:index].argmax()), 0) if index else 0
    start = positions.item(index - 1) if index else positions.item(0) - bin_width
    part = (OUTSIDE_SHARE - reached) / (below.item(index) - reached)
    return start + part * (positions.item(index) - start) + bin_width / 2


def _roughness(levels: FloatArray, counts: FloatArray) -> float:
    """By how many times the band's ripple exceeds a steady signal's, as a variance, if it plainly does.

    A signal that comes in bursts, or fades, has fewer independent lines than the capture has.
    """
    if not (used := len(levels) - len(levels) % _RIPPLE_GROUPS):
        return 1.0
    totals = levels[:used].reshape(_RIPPLE_GROUPS, -1).sum(axis=1)
    # Second differences and a median ignore the shape of the band. 0.455 is the median of χ² with one degree.
    logs = np.log(np.maximum(totals, 1e-3 * abs(totals.item(totals.argmax())) + 1e-300))
    bend = median((logs[2:] - 2 * logs[1:-1] + logs[:-2]) ** 2) / 6
    ratio = float(bend / 0.455 * counts[:used].sum() / _RIPPLE_GROUPS)
    return ratio if ratio > 3.5 else 1.0


def _smoothed(levels: FloatArray, shown: range, core: range, lines_per_bin: float) -> FloatArray:
    """Means around the `shown` bins, over windows that narrow towards the edges of the band."""
    # A window of m^(2/3) of the band's m lines balances ripple against resolution.
    widest = int((len(core) * lines_per_bin) ** (2 / 3) / lines_per_bin / 2)
    covered = range(shown.start - widest, shown.stop + widest)
    running, middle = running_sums(along(levels, covered)), np.arange(widest, widest + len(shown))
    to_edge = np.minimum(*(np.abs(middle - covered.index(edge)) for edge in (core[0], core[-1])))
    half = np.minimum(np.maximum(to_edge - 2, widest // 3), widest)
    return (running[1:].take(middle + half) - running.take(middle - half)) / (2 * half + 1)


def _peak_level(levels: FloatArray, background: FloatArray) -> float:
    """The mean level of the window that best matches the band."""
    weights = (background.item(background.argmin()) / background) ** 2 + 1e-9
    starts, ends = dyadic_runs(len(levels))
    running = running_sums(weights * (levels + 1j))  # two sums for the price of one
    twice_round = np.concatenate([running, running[1:] + running[-1]])
    windows = twice_round.take(ends) - twice_round.take(starts)
    best = windows.item((windows.real / np.sqrt(windows.imag)).argmax())
    return max(best.real / best.imag, 1e-30)


def _with_skirts(core: range, shortfall: FloatArray) -> range:
    """`core`, widened on each side for as long as that gathers a surplus, and by at least one bin."""
    bins = len(shortfall)
    if len(spare := range(core.stop, core.start + bins)) < 2:
        return range(core.start, core.start + bins)
    # The two skirts may meet, at the widest stretch that holds nothing.
    empty = best_straight_run(along(shortfall, spare))
    above = max(empty.start, 1)
    below = min(max(len(spare) - empty.stop, 1), len(spare) - above)
    return range(core.start - below, core.stop + above)
