"""Finds faults of the recording itself, mends what can be mended, and says so.

The tests for faults take each channel's power per bin, (captures, channels, bins).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ..model.arrays import BoolArray, ComplexArray, FloatArray, IntArray, median
from ..model.caching import cached_property
from ..model.errors import InputError
from ..model.geometry import antenna_indices, with_channels
from ..model.receiver import Receiver
from ..model.results import EstimateWarning
from .covariance import Statistics
from .excerpt import SEGMENT
from .packing import pack, unpack

_DEAD_BELOW = 1e-3  # of the median channel's power
_CLIPPED_ABOVE = 0.005  # of the values
_DC_ABOVE = 25  # times the level of the neighbouring lines


@dataclass(frozen=True, eq=False)
class Screened:
    """Covariances fit for estimation: of the live channels, calibrated, and scaled to a mean level of one.

    Real samples keep the bins below fs/2 alone, which hold their analytic signal.

    Attributes:
        live: the channels in use, of those in `statistics`.
        packed: their Σ X Xᴴ in each bin, packed, before `factors` multiply the channels.
        coarse: the same in at most 64 bins, which are quicker to pool further.
        powers: the sum of the squares in every channel, dead ones too, in the units of `statistics`.
        gain_spread: the variance of the natural logarithms of the gains that had to be levelled.
        amplitudes: those of a plane wave in each channel. They are ones until `whitened`.
    """

    statistics: Statistics
    receiver: Receiver
    live: IntArray
    packed: FloatArray
    coarse: FloatArray
    factors: ComplexArray
    counts: FloatArray
    positions: FloatArray
    powers: FloatArray
    level_db: float
    gain_spread: float
    amplitudes: FloatArray
    warnings: tuple[EstimateWarning, ...]

    @property
    def real(self) -> bool:
        return self.statistics.real

    @property
    def clipped(self) -> bool:
        return any(warning.code == "clipped_channel" for warning in self.warnings)

    @cached_property
    def sums(self) -> ComplexArray:
        return self.pooled(len(self.counts))

    def pooled(self, bins: int) -> ComplexArray:
        """Σ X Xᴴ in so many bins."""
        return pooled_sums([self], bins)[0]

    def filtered(self, filters: ComplexArray) -> ComplexArray:
        """Fᴴ (Σ X Xᴴ) F, grouped as (b, bins / b, m, m), for the columns of F as rows (b, m, n)."""
        (groups, slots, channels), rows = filters.shape, filters * self.factors.conj()
        # For the packed P, it is Fᴴ P F (1 + j) / 2 plus its Hermitian transpose. Real products are quicker.
        right = np.concatenate([rows.real, rows.imag], axis=1) @ self.packed.reshape(groups, -1, channels).mT
        left = np.multiply(rows.conj().mT, 0.5 + 0.5j, order="C").view(float)
        parts = (right.reshape(groups, -1, channels) @ left).view(complex)
        parts = parts.reshape(groups, 2, slots, len(self.counts) // groups, slots)
        half = np.asfortranarray((parts[:, 0] + 1j * parts[:, 1]).swapaxes(1, 2))
        return half.mT + half.conj()

    def whitened(self, noise_powers: FloatArray) -> "Screened":
        """With the channels weighted so that noise of these relative powers becomes equal."""
        weights = 1 / np.sqrt(noise_powers * (1 / noise_powers).mean())
        return replace(self, factors=self.factors * weights, amplitudes=weights)

    def frames(self, length: int) -> ComplexArray:
        """Windowed DFTs (frames, length, channels) of the excerpt, half overlapping within each segment."""
        segments = self.statistics.excerpt.segments
        segments = segments[self.live] if len(self.live) < len(segments) else segments
        pieces = sliding_window_view(segments, length, axis=2)[:, :, :: length // 2]
        window = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2
        gains = np.outer(self.factors / self.statistics.scale, window / np.linalg.norm(window))[:, None, None]
        return fft.fft(pieces * gains, overwrite_x=True).reshape(len(segments), -1, length).transpose(1, 2, 0)

    @cached_property
    def segment_frames(self) -> ComplexArray:
        """`frames` as long as the excerpt's segments."""
        return self.frames(SEGMENT)

    def power_db(self, power: float) -> float:
        """A power in the screened units, as decibels in the units of the samples."""
        return float(10 * np.log10(max(power, 1e-20)) + self.level_db)


def pooled_sums(batch: Sequence[Screened], bins: int) -> ComplexArray:
    """Each capture's Σ X Xᴴ in so many bins."""
    factors = np.array([one.factors for one in batch])[:, None]
    sums = unpack(
        np.array([_pooled(one.coarse if bins <= len(one.coarse) else one.packed, bins) for one in batch])
    )
    sums *= factors[..., None] * factors[..., None, :].conj()
    return sums


def _pooled(packed: FloatArray, bins: int) -> FloatArray:
    """Matrices summed into fewer, wider bins. As a product, that takes a third of the time."""
    *outer, fine, channels, _ = packed.shape
    if bins == fine:
        return packed
    return (np.ones(fine // bins) @ packed.reshape(-1, fine // bins, channels**2)).reshape(
        *outer, bins, channels, -1
    )


def screen(statistics: Statistics, equalise: bool = True) -> Screened:
    return screen_all([statistics], equalise)[0]


def screen_all(batch: Sequence[Statistics], equalise: bool = True) -> list[Screened]:
    """`screen` for statistics of one receiver, length and kind."""
    receiver, real, dc_count = batch[0].receiver, batch[0].real, batch[0].dc_count
    kept = slice(len(batch[0].counts) // 2 if real else None)
    counts, positions = batch[0].counts[kept], batch[0].positions[kept]
    factors = 1 / receiver.channel_response
    powers = np.array([one.packed.diagonal(0, 1, 2).T for one in batch])
    raw_totals, calibration = powers.sum(axis=2), np.abs(factors) ** 2
    dc_powers = np.array([one.dc_sum for one in batch]).diagonal(0, 1, 2).real * calibration
    powers = powers[..., kept] * calibration[:, None]
    powers[..., 0] = np.maximum(powers[..., 0] - dc_powers, 0)
    offsets = _dc_offsets(powers, counts, dc_powers, dc_count, real)
    sums = [
        np.concatenate([[one.packed[0] - pack(one.dc_sum)], one.packed[kept][1:]])
        if offset
        else one.packed[kept]
        for one, offset in zip(batch, np.any(offsets, axis=1), strict=True)
    ]
    coarse = np.array([_pooled(one, min(max(len(counts) // 8, 1), 64)) for one in sums])
    coherence, chance = _coherence(coarse, counts)
    alive = _live_channels(powers.sum(axis=2), dc_powers) & ~_unplugged(coherence, chance)
    twins = _duplicates(coherence, alive)
    clipped = alive & (np.array([one.railed for one in batch]) > _CLIPPED_ABOVE)
    faulty = (offsets | ~alive | clipped | twins.any(axis=2)).sum(axis=1)
    levelled = zip(*_levelled(factors, powers, counts, equalise), strict=True)

    everything, ones, screened = np.arange(receiver.n_channels), np.ones(receiver.n_channels), []
    for index, (one, own, (weights, level, spread)) in enumerate(zip(batch, sums, levelled, strict=True)):
        working, live, pooled, warnings = receiver, everything, coarse[index], []
        if faulty[index]:
            live = np.flatnonzero(alive[index])
            if len(live) < receiver.n_channels:
                working = _without_dead_channels(receiver, live)
                own, pooled = own[:, live[:, None], live], pooled[:, live[:, None], live]
                (weights,), (level,), (spread,) = _levelled(
                    factors[live], powers[None, index, live], counts, equalise
                )
            warnings = _warnings(offsets[index], ~alive[index], twins[index], clipped[index] * one.railed)
        screened.append(
            Screened(
                statistics=one,
                receiver=working,
                live=live,
                packed=own,
                coarse=pooled,
                factors=weights,
                counts=counts,
                positions=positions,
                powers=raw_totals[index],
                level_db=10 * math.log10(level) + 20 * math.log10(one.scale),
                gain_spread=spread,
                amplitudes=ones[: len(live)],
                warnings=tuple(warnings),
            )
        )
    return screened


def _warnings(
    offsets: BoolArray, dead: BoolArray, twins: BoolArray, railed: FloatArray
) -> list[EstimateWarning]:
    warnings = []
    if offsets.any():
        message = (
            f"{_channels(offsets)} a DC offset, which was removed. A tone at an exact multiple of the sample "
            "rate looks the same, and is removed with it."
        )
        warnings.append(EstimateWarning("dc_offset", message))
    if dead.any():
        message = f"{_channels(dead)} no signal. The estimate uses the other channels; check the cabling."
        warnings.append(EstimateWarning("dead_channel", message))
    if twins.any():
        first, second = np.argwhere(twins)[0]
        message = f"Channels {first} and {second} (counted from 0) hold the same samples."
        warnings.append(EstimateWarning("duplicate_channel", message))
    if railed.any():
        message = (
            f"{_channels(railed > 0)} clipped samples, up to {railed.max():.1%} of them. "
            "Clipping lowers powers and can add false sources; record again with less gain."
        )
        warnings.append(EstimateWarning("clipped_channel", message))
    return warnings


def _levelled(
    factors: ComplexArray, powers: FloatArray, counts: FloatArray, equalise: bool
) -> tuple[ComplexArray, list[float], list[float]]:
    """Each capture's `factors` for a level of one, the mean power of a line before, and its `gain_spread`."""
    levels = powers.sum(axis=(1, 2)) / (counts.sum() * len(factors))
    gains = _unequal_gains(powers, counts) if equalise else None
    if gains is None:
        return factors / np.sqrt(levels[:, None] + 1e-300), levels.tolist(), [0.0] * len(levels)
    spreads = np.log(gains).var(axis=1) / 4
    return factors / np.sqrt(levels[:, None] * gains + 1e-300), levels.tolist(), spreads.tolist()


def _dc_offsets(
    powers: FloatArray, counts: FloatArray, dc_powers: FloatArray, dc_count: int, real: bool
) -> BoolArray:
    near = np.arange(3) if real else np.arange(-2, 2)
    lines = float(counts[near].sum())
    neighbours = powers[..., near].sum(axis=2) / (lines - dc_count)
    # Few neighbours give a rough level, so the bar rises with their scarcity.
    bar = _DC_ABOVE * (1 + 20 / lines) / math.sqrt(dc_count) + 2
    return dc_powers / dc_count > bar * neighbours + 1e-20 * dc_powers.max(axis=1, keepdims=True)


def _live_channels(totals: FloatArray, dc_powers: FloatArray) -> BoolArray:
    typical = np.sort(totals)[:, totals.shape[1] // 2, None]
    return (totals > 1e-12 * (totals + dc_powers)) & (totals > _DEAD_BELOW * typical)


def _unequal_gains(powers: FloatArray, counts: FloatArray) -> FloatArray | None:
    """Each channel's relative power gain, with ones where they do not plainly differ; None if none do.

    Uncorrelated far-field sources put equal power in every channel. An echo does not, but unlike a gain
    it leaves the quietest bins alone.
    """
    channels, totals, levels = powers.shape[1], powers.sum(axis=2) + 1e-300, powers.sum(axis=1) + 1e-150
    gains = totals * (channels / totals.sum(axis=1, keepdims=True))
    chance = levels**2 @ (1 / counts) / levels.sum(axis=1) ** 2
    if not (differ := ((gains - 1) ** 2).sum(axis=1) > 6 * channels * chance).any():
        return None
    quietest = np.argsort(levels / counts, axis=1)[:, None, : len(counts) // 4 + 1]
    quiet = np.take_along_axis(powers, quietest, axis=2).sum(axis=2) + 1e-300
    differ &= np.log(quiet / gains).var(axis=1) < np.log(quiet).var(axis=1) / 2
    return np.where(differ[:, None], gains, 1)


def _coherence(packed: FloatArray, counts: FloatArray) -> tuple[FloatArray, float]:
    """The squared coherence of each pair of channels, averaged over a few sub-bands, and its chance level."""
    pooled = _pooled(packed, parts := min(packed.shape[1], 8))
    weights = 1 / np.maximum(pooled.diagonal(0, 2, 3), 1e-150)
    halves = (pooled**2 * weights[..., None] * weights[..., None, :]).sum(axis=1) / (2 * parts)
    return halves + halves.swapaxes(1, 2), parts / counts.sum()


def _unplugged(coherence: FloatArray, chance: float) -> BoolArray:
    """Channels that hold noise of their own and nothing of what the others plainly share."""
    channels = coherence.shape[-1]
    shared = (coherence.sum(axis=2) - coherence.diagonal(0, 1, 2)) / (channels - 1) - chance
    typical = np.sort(shared)[:, channels // 2, None]
    return (shared < 0.03 * typical) & (typical > 10 * chance)


def _duplicates(coherence: FloatArray, alive: BoolArray) -> BoolArray:
    """The pairs of live channels that are far more alike than the others."""
    unlike, channels = 1 - coherence, np.arange(coherence.shape[-1])
    pairs = channels[:, None] < channels
    typical = median(unlike[:, pairs])[:, None, None]
    return (unlike < 1e-9 * typical) & (typical > 1e-3) & pairs & alive[:, None] & alive[..., None]


def _without_dead_channels(receiver: Receiver, live: IntArray) -> Receiver:
    if not len(live):
        raise InputError("every channel is constant, so there is nothing to estimate", "samples")
    if not np.ptp(antenna_indices(receiver)[live]):
        dead = ~np.isin(np.arange(receiver.n_channels), live)
        raise InputError(f"{_channels(dead)} no signal, which leaves too few antennas", "samples")
    return with_channels(receiver, live)


def _channels(chosen: BoolArray) -> str:
    indices = np.flatnonzero(chosen)
    if len(indices) == 1:
        return f"Channel {indices[0]} (counted from 0) has"
    return f"Channels {', '.join(map(str, indices))} (counted from 0) have"
