"""Each source's aliased spectrum at full resolution, and the band that it occupies."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..model.arrays import FloatArray, IntArray
from ..model.geometry import wrap
from ..model.receiver import Receiver
from ..model.results import Spectrum
from .ml.likelihood import Evaluation, diagonal
from .preprocessing import Screened

_EDGE_LEVEL = 0.3  # of the level inside the band
_RIPPLE_GROUPS = 33
_FILLS_ABOVE = 0.97  # of fs


@dataclass(frozen=True, eq=False)
class Aliased:
    """One source over [0, fs): each bin's level, that of what it competes with, its lines and position."""

    levels: FloatArray
    background: FloatArray
    counts: FloatArray
    positions: FloatArray

    def unfolded(self, image: "Aliased | None") -> "Aliased":
        """The whole circle, from the lower halves of a real signal's band and of its mirror image."""
        upper = image or replace(self, levels=np.zeros_like(self.levels))
        return Aliased(
            np.concatenate([self.levels, upper.levels[::-1]]),
            np.concatenate([self.background, upper.background[::-1]]),
            np.concatenate([self.counts, self.counts[::-1]]),
            np.concatenate([self.positions, 1 - self.positions[::-1]]),
        )


@dataclass(frozen=True, eq=False)
class Band:
    """Where a source lies. Frequencies are fractions of fs; `offsets` are counted from `centre`.

    `centroid` is the centre of power. `centre` is the same, unless the edges plainly say otherwise.
    """

    centre: float
    centroid: float
    centre_std: float
    width: float
    power: float
    fills: bool
    offsets: FloatArray
    levels: FloatArray

    def spectrum(self, receiver: Receiver, carrier_hz: float, power: float, mirrored: bool) -> Spectrum:
        """The band on the fold nearest a carrier, scaled to integrate to `power`."""
        rate, sign = receiver.sample_rate_hz, -1 if mirrored else 1
        offsets_hz = (
            wrap(sign * self.centre * rate + receiver.tuned_hz - carrier_hz, rate)
            + sign * self.offsets * rate
        )
        # A band that fills fs has no edges to go by, so it is cut at the carrier ± fs/2.
        frequencies, order = np.unique(
            carrier_hz + (wrap(offsets_hz, rate) if self.fills else offsets_hz), return_index=True
        )
        levels = self.levels[order]
        area = (levels[1:] + levels[:-1]) @ np.diff(frequencies) / 2
        return Spectrum(frequencies, levels * (power / area))


def separate(screened: Screened, model: Evaluation, trial: int) -> list[Aliased]:
    """Unbiased spectra of the fitted sources in the fine bins, with each other and the noise removed."""
    filters, inverse = model.filters[trial], model.spectrum_covariance[trial]
    bins, channels, sources = filters.shape
    pairs = (filters.conj()[:, :, None, :] * filters[:, None, :, :]).reshape(bins, channels**2, sources)
    outputs = (screened.sums.reshape(bins, -1, channels**2) @ pairs).real
    outputs /= screened.counts.reshape(bins, -1, 1)
    noise = model.fit.noise[trial][:, None]
    outputs -= (noise * (np.abs(filters) ** 2).sum(axis=1))[:, None, :]
    levels = (outputs @ inverse).reshape(len(screened.counts), sources)
    background = np.maximum(np.sqrt(np.abs(diagonal(inverse))) - model.fit.spectra[trial], noise / channels)
    background = np.repeat(background, outputs.shape[1], axis=0)
    return [
        Aliased(levels[:, k], background[:, k], screened.counts, screened.positions) for k in range(sources)
    ]


def find_band(aliased: Aliased, coloured: bool = False) -> Band:
    """The band's edges, its centre and that centre's error. Echoes leave a band `coloured`."""
    levels, bins = aliased.levels, len(aliased.levels)
    level = _peak_level(levels)
    for _ in range(2):
        core = _best_run(np.minimum(levels, level) - _EDGE_LEVEL * level)
        level = max(levels[core % bins].mean(), 1e-3 * level)
    spread = aliased.background / np.sqrt(aliased.counts)
    run = _with_skirts(core, levels - np.maximum(0.5 * spread, 0.002 * level))

    within = run % bins
    positions, counts = aliased.positions[within] + run // bins, aliased.counts[within]
    weights = levels[within] * counts
    total = max(weights.sum(), 1e-3 * level * counts.min())
    centre = centroid = float(
        np.clip(positions[0] + weights @ (positions - positions[0]) / total, *positions[[0, -1]])
    )
    variances = (counts * (levels[within] + aliased.background[within])) ** 2 / (counts + 1)
    variances *= _roughness(aliased, core % bins)
    # A band one bin wide may lie anywhere in that bin.
    centre_std = np.sqrt(
        variances @ (positions - centre) ** 2 / total**2 + 1 / (12 * (bins * len(core)) ** 2)
    )
    width = len(core) / bins
    if levels[core % bins] @ aliased.counts[core % bins] < 0.7 * total and level > 10 * spread.mean():
        # Lines or lumps, as in frequency modulation: the band is what holds nearly all of the power.
        low, high = np.searchsorted(np.maximum.accumulate(weights.cumsum()), [0.01 * total, 0.99 * total])
        width = (high - low + 1) / bins
    elif len(core) > 8:
        # A sloping passband moves the centre of power, but hardly the edges.
        low = max(0.1 * level, min(2 * spread[core % bins].mean(), _EDGE_LEVEL * level))
        edges = _best_run(np.minimum(levels, 3 * low) - low)[[0, -1]]
        gap = float(wrap((aliased.positions[edges % bins] + edges // bins).mean() - centre, 1.0))
        edge_std = (1 + 4 * (spread[core % bins].mean() / level) ** 2 + 2 / counts.mean()) / bins
        if coloured or abs(gap) > 4 * np.hypot(centre_std, edge_std):
            centre, centre_std = centre + gap, np.hypot(gap, centre_std)

    outside = np.delete(np.arange(bins), core % bins)
    contrast = level - levels[outside].mean() if len(outside) else 0.0
    chance = (level + aliased.background.mean()) / np.sqrt(max(aliased.counts[outside].sum(), 1))
    fills = bool(width > _FILLS_ABOVE or (width > 0.5 and contrast < 3 * chance))
    margin = min(len(core) // 6 + 2, (bins - len(run)) // 2)
    shown = np.arange(run[0] - margin, run[-1] + margin + 1)
    smooth = _smoothed(levels, shown, core, counts.mean())
    return Band(
        centre=centre % 1,
        centroid=centroid % 1,
        centre_std=float(1 / np.sqrt(12) if fills else centre_std),
        width=float(width),
        power=float(total / aliased.counts.sum()),
        fills=fills,
        offsets=aliased.positions[shown % bins] + shown // bins - centre,
        levels=np.maximum(smooth, 1e-9 * level),
    )


def _roughness(aliased: Aliased, core: IntArray) -> float:
    """By how many times the band's ripple exceeds a steady signal's, as a variance, if it plainly does.

    A signal that comes in bursts, or fades, has fewer independent lines than the capture has.
    """
    if len(core) < _RIPPLE_GROUPS:
        return 1.0
    groups = core[: len(core) - len(core) % _RIPPLE_GROUPS].reshape(_RIPPLE_GROUPS, -1)
    totals = (aliased.levels[groups] + aliased.background[groups]).mean(axis=1)
    # Second differences and a median ignore the shape of the band. 0.455 is the median of χ² with one degree.
    bends = np.diff(np.log(np.maximum(totals, 1e-3 * abs(totals.max()) + 1e-300)), 2) ** 2 / 6
    ratio = float(np.sort(bends)[len(bends) // 2] / 0.455 * aliased.counts[groups].sum(axis=1).mean())
    return ratio if ratio > 3.5 else 1.0


def _smoothed(levels: FloatArray, shown: IntArray, core: IntArray, lines_per_bin: float) -> FloatArray:
    """Means around the `shown` bins, over windows that narrow towards the edges of the band."""
    bins = len(levels)
    # A window of m^(2/3) of the band's m lines balances ripple against resolution.
    widest = int((len(core) * lines_per_bin) ** (2 / 3) / lines_per_bin / 2)
    to_edge = np.minimum(np.abs(shown - core[0]), np.abs(shown - core[-1]))
    half = np.clip(to_edge - 2, widest // 3, widest)
    running = np.concatenate([[0], levels, levels, levels]).cumsum()
    middle = shown % bins + bins
    return (running[middle + half + 1] - running[middle - half]) / (2 * half + 1)


def split_at_gap(aliased: Aliased, band: Band) -> list[Aliased] | None:
    """The two solid bands that make up `aliased`, if empty spectrum plainly parts them."""
    bins = len(aliased.levels)
    order = np.argsort((aliased.positions - band.centre + 0.5) % 1)
    levels = aliased.levels[order]
    shares = np.maximum.accumulate(levels.cumsum()) / max(levels.sum(), 1e-300)
    first, last = np.searchsorted(shares, [0.01, 0.99])
    if not 12 <= last - first < bins or last >= bins:
        return None
    level = levels[first:last].mean()
    spread = (aliased.background / np.sqrt(aliased.counts)).mean()
    gap = first + _best_straight_run(0.02 * level + spread - levels[first:last])[0]
    lines = len(gap) * aliased.counts.mean()
    if len(gap) < max(3, 0.05 * (last - first)) or lines < 16 or level < 10 * spread:
        return None
    parts = []
    for side in np.split(order, [gap[len(gap) // 2]]):
        own = np.zeros(bins)
        own[side] = aliased.levels[side]
        peak = _peak_level(own)
        core = own[_best_run(np.minimum(own, peak) - _EDGE_LEVEL * peak) % bins]
        if len(core) < 4 or core.sum() < 0.9 * own.sum() or core.mean() < 5 * spread:
            return None
        parts.append(replace(aliased, levels=own))
    return parts


@lru_cache(maxsize=8)
def _window_ends(bins: int) -> tuple[IntArray, IntArray]:
    widths = 2 ** np.arange(int(np.log2(bins)) + 1)[:, None]
    return widths, np.arange(bins) + widths


def _peak_level(levels: FloatArray) -> float:
    """The mean level of the window that best matches the band."""
    widths, ends = _window_ends(len(levels))
    running = np.concatenate([[0], levels, levels]).cumsum()
    sums = (running[ends] - running[: len(levels)]).max(axis=1)
    best = (sums / np.sqrt(widths[:, 0])).argmax()
    return float(max(sums[best] / widths[best, 0], 1e-30))


def _best_straight_run(values: FloatArray) -> tuple[IntArray, float]:
    running = np.concatenate([[0], values]).cumsum()
    gains = running[1:] - np.minimum.accumulate(running[:-1])
    end = gains.argmax()
    return np.arange(running[: end + 1].argmin(), end + 1), float(gains[end])


def _best_run(values: FloatArray) -> IntArray:
    """The run round the circle with the largest sum. Indices may pass the end."""
    run, gain = _best_straight_run(values)
    gap, saving = _best_straight_run(-values)
    if len(gap) < len(values) and saving > 0 and values.sum() + saving > gain:
        return np.arange(gap[-1] + 1, gap[0] + len(values))
    return run


def _with_skirts(core: IntArray, surplus: FloatArray) -> IntArray:
    """`core`, widened on each side for as long as that gathers a surplus, and by at least one bin."""
    bins = len(surplus)
    spare = np.arange(1, bins - len(core) + 1)
    if len(spare) < 2:
        return np.arange(core[0], core[0] + bins)
    # The two skirts may meet, at the widest stretch that holds nothing.
    beyond = surplus[(core[-1] + spare) % bins]
    empty = _best_straight_run(-beyond)[0]
    above = max(empty[0], 1)
    below = min(max(len(spare) - 1 - empty[-1], 1), len(spare) - above)
    return np.arange(core[0] - below, core[-1] + above + 1)
