"""What a few windows of samples hold: each emission, and when within its window it was on."""

from dataclasses import dataclass
from math import isfinite, log2, sqrt
from numbers import Real
from typing import Self

import numpy as np
from scipy import fft

from ..model.arrays import BoolArray, FloatArray, IntArray
from ..model.caching import cached_property
from ..model.errors import InputError
from ..model.manifold import Manifold
from ..model.receiver import Receiver
from ..model.units import format_si
from .batches import Samples
from .cells import find_cells
from .emissions import Emissions, unfold
from .faint_cells import with_faint_cells
from .front_end import FrontEnd
from .grouping import Contents, group_cells, totals

_MAX_BINS = 128
_FEWEST_BINS = 4
_FEWEST_LINES = 32
_LINES_PER_CHANNEL = 4
_DEFAULT_LENGTHS = (256, 16_384)
_STREAM_LENGTH = 1024
_MAX_VALUES = 1 << 24
_FADED = 1 / 16  # of the window, at each end
_OFF_LEVEL = 0.05  # of its level, what an emission seems to keep while it is off: bins blur time
_CLICK_LENGTH, _CLICK_LEVEL = 1 / 4, 0.03  # of the window, and of the power of what switches
_SWITCH_LOG_ODDS = 5  # against a switch at any one instant


@dataclass(frozen=True)
class Window:
    """`n_slots` bins of `lines` DFT lines each."""

    n_slots: int
    lines: int

    @classmethod
    def choose(cls, receiver: Receiver, n_samples: int | None, window_s: float | None) -> Self:
        """The window nearest `window_s`; by default about 4 √n of the n samples."""
        fewest = max(_FEWEST_LINES, _LINES_PER_CHANNEL * receiver.n_channels)
        shortest, rate = _FEWEST_BINS * fewest, receiver.sample_rate_hz
        if n_samples is not None and n_samples < shortest:
            raise InputError(f"tracking needs at least {shortest} samples of these channels", "samples")
        if window_s is None:
            wanted = 2 ** round(log2(4 * sqrt(n_samples))) if n_samples else _STREAM_LENGTH
            length = max(min(wanted, _DEFAULT_LENGTHS[1]), _DEFAULT_LENGTHS[0], shortest)
        elif isinstance(window_s, bool) or not isinstance(window_s, Real) or not isfinite(window_s * rate):
            raise InputError("should be a number of seconds", "window_s")
        else:
            length = round(window_s * rate)
        length, longest = min(length, n_samples or length), _MAX_VALUES // receiver.n_channels
        if not shortest <= length <= longest:
            limits = f"{format_si(shortest / rate, 's')} and {format_si(longest / rate, 's')}"
            raise InputError(f"should lie between {limits} ({shortest} and {longest:,} samples)", "window_s")
        n_slots = min(1 << int(log2(length / fewest)), _MAX_BINS)
        return cls(n_slots, length // n_slots)

    @property
    def length(self) -> int:
        return self.n_slots * self.lines

    @cached_property
    def taper(self) -> FloatArray:
        """Tukey's, with a mean square of one. Flat but for its ends, it loses little of a burst anywhere."""
        places = (np.arange(self.length) + 0.5) / self.length
        taper = np.sin(np.pi / 2 * np.minimum(np.minimum(places, 1 - places) / _FADED, 1)) ** 2
        return taper / np.sqrt(np.mean(taper**2))


@dataclass(frozen=True, eq=False)
class Findings:
    """What some windows hold.

    Attributes:
        manifold: that of the live channels.
        spans: shape (emissions, 2). When each was on, as shares of its window.
        duty: its mean power over the window, as a share of its power while on.
        labels, frequencies_hz, power: for each cell, its emission, true frequency and mean power.
        aliased: shape (windows, bins). The power in each bin, noise included, as a mean over the channels.
        above_noise: the power that stood above the noise, summed over the windows, but for clicks and what
            lies outside the band.
        faint: the power of the faint cells.
    """

    manifold: Manifold
    emissions: Emissions
    spans: FloatArray
    duty: FloatArray
    labels: IntArray
    frequencies_hz: FloatArray
    power: FloatArray
    aliased: FloatArray
    above_noise: float
    faint: float


def analyse(front: FrontEnd, window: Window, samples: Samples) -> Findings:
    """The findings in samples (channels, time) that fill a whole number of windows."""
    screened, length, n_slots = front.screened, window.length, window.n_slots
    n_bins = n_slots // 2 if screened.real else n_slots
    rows = samples[screened.live].astype(complex, copy=False)
    if any(warning.code == "dc_offset" for warning in screened.warnings):
        rows -= rows.mean(axis=1, keepdims=True)
    rows *= (front.factors / screened.statistics.scale)[:, None]
    rows = rows.reshape(front.n_channels, -1, length)
    rows *= window.taper
    spectra = fft.fft(rows, norm="ortho", overwrite_x=True).reshape(
        front.n_channels, -1, n_slots, window.lines
    )
    spectra = spectra[:, :, :n_bins].transpose(1, 2, 0, 3)
    covariances = spectra @ spectra.conj().swapaxes(2, 3) / window.lines
    # The taper makes neighbouring lines alike, so that they count for fewer.
    independent = window.lines / np.mean(window.taper**4)
    cells, above_noise = find_cells(front, covariances, lines := np.full(n_bins, independent))
    cells = with_faint_cells(front, cells, covariances, lines)

    beams = (cells.weights[:, None] @ spectra[cells.window, cells.bin])[:, 0]
    profiles = np.abs(fft.ifft(beams, norm="ortho")) ** 2
    instants = np.arange(window.lines) / window.lines
    positions = (cells.bin[:, None] + instants) / n_slots
    energies, moments = np.abs(beams) ** 2 - cells.noise[:, None], profiles @ instants / profiles.sum(axis=1)
    contents = Contents.of(cells, energies, positions, n_slots, front.unit_power / length, moments)
    own, labels = group_cells(front.manifold, cells, contents, n_slots, independent, steady=False)
    cells, contents = cells[own], contents[own]

    weights = (cells.levels / (cells.levels + cells.noise) / cells.noise)[:, None]
    spans, duty = _on_times(
        window, totals(labels, weights * profiles[own]), totals(labels, weights * cells.noise[:, None])
    )
    emissions, frequencies_hz = unfold(
        front.manifold, cells, contents, labels, n_slots, independent * duty[labels]
    )
    aliased = covariances.diagonal(0, 2, 3).real @ (1 / screened.amplitudes**2) / front.n_channels
    unit = front.unit_power / n_slots
    kept = emissions.in_band & ~_clicks(emissions.window, spans, emissions.power / duty, front.n_channels)
    own = kept[labels]
    return Findings(
        manifold=front.manifold,
        emissions=emissions[kept],
        spans=spans[kept],
        duty=duty[kept],
        labels=(kept.cumsum() - 1)[labels[own]],
        frequencies_hz=frequencies_hz[own],
        power=contents.power[own],
        aliased=aliased * unit,
        above_noise=above_noise * unit - emissions.power[~kept].sum(),
        faint=contents.power[own & cells.faint].sum(),
    )


def _on_times(window: Window, profiles: FloatArray, noise: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The likeliest single span in which each emission was on, and the share of the taper's energy in it.

    Its power at each instant is taken to be exponential, about one level while on and another while off.
    """
    fades = (window.taper**2).reshape(window.lines, -1).mean(axis=1)
    excess = np.maximum(profiles - noise * fades, 0)
    level = (excess**2).sum(axis=1, keepdims=True) / (1.5 * excess.sum(axis=1, keepdims=True) + 1e-300)
    blur = _OFF_LEVEL * level
    on, off = (level + noise) * fades + blur, noise * fades + blur
    gains = np.pad(profiles * (1 / off - 1 / on) - np.log(on / off), ((0, 0), (1, 0))).cumsum(axis=1)
    before, after = gains.copy(), gains
    before[:, 0] -= _SWITCH_LOG_ODDS
    after[:, -1] += _SWITCH_LOG_ODDS
    stop = 1 + (after[:, 1:] - np.minimum.accumulate(before[:, :-1], axis=1)).argmax(axis=1)
    start = np.where(np.arange(window.lines + 1) < stop[:, None], before, np.inf).argmin(axis=1)
    running = np.append(0, fades.cumsum()) / window.lines
    return np.column_stack([start, stop]) / window.lines, np.maximum(
        running[stop] - running[start], 1 / window.lines
    )


def _clicks(windows: IntArray, spans: FloatArray, power: FloatArray, n_channels: int) -> BoolArray:
    """Which emissions are no source's.

    They are brief and come as a far stronger one switches. Or they fill only part of a window, around an
    impulse of noise, which shows as more brief emissions at once than there are channels.
    """
    brief, clicks = spans[:, 1] - spans[:, 0] <= _CLICK_LENGTH, np.zeros(len(power), dtype=bool)
    for index in np.flatnonzero(brief):
        start, stop = spans[index]
        near = (windows == windows[index])[:, None] & (spans > start - _FADED) & (spans < stop + _FADED)
        switching = (near & (spans > 0) & (spans < 1)).any(axis=1)
        clicks[index] |= (_CLICK_LEVEL * power[switching] > power[index]).any()
        if np.count_nonzero(switching & brief) > n_channels:
            during = (windows == windows[index]) & (spans[:, 0] < stop) & (spans[:, 1] > start)
            clicks |= during & (spans[:, 1] - spans[:, 0] < 1)
    return clicks


def is_glimpse(spans: FloatArray, seen_until: float) -> BoolArray:
    """Which spans are only the faded end of something in a neighbouring window, too brief to have a spectrum.

    The first share `seen_until` of the window belongs to the one before.
    """
    return (spans[:, 1] <= seen_until + 1.5 * _FADED) | (spans[:, 0] >= 1 - 1.5 * _FADED)
