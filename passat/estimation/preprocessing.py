"""Finds faults of the recording itself, mends what can be mended, and says so.

The tests for faults take each channel's power per bin, (..., bins, channels), so they serve batches too.
"""

from dataclasses import dataclass

import numpy as np

from ..model.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from ..model.errors import InputError
from ..model.receiver import Receiver
from ..model.results import EstimateWarning
from .covariance import Statistics

_DEAD_BELOW = 1e-3  # of the median channel's power
_CLIPPED_ABOVE = 0.005  # of the values
_DC_ABOVE = 25  # times the level of the neighbouring lines


@dataclass(frozen=True, eq=False)
class Screened:
    """Covariances fit for estimation: of the live channels, calibrated, and scaled to a mean level of one.

    Real samples keep the bins below fs/2 alone, which hold their analytic signal.
    """

    receiver: Receiver
    real: bool
    sums: ComplexArray
    counts: FloatArray
    positions: FloatArray
    level_db: float
    clipped: bool
    warnings: tuple[EstimateWarning, ...]


def screen(statistics: Statistics, equalise: bool = True) -> Screened:
    receiver, warnings = statistics.receiver, []
    kept = slice(len(statistics.counts) // 2 if statistics.real else None)
    sums, counts = statistics.sums[kept], statistics.counts[kept]
    factors = 1 / receiver.channel_response
    dc_powers = statistics.dc_sum.diagonal().real * np.abs(factors) ** 2
    powers = np.einsum("bnn->bn", sums).real * np.abs(factors) ** 2
    powers[0] = np.maximum(powers[0] - dc_powers, 0)

    offset = np.flatnonzero(dc_offsets(powers, counts, dc_powers, statistics.dc_count, statistics.real))
    if len(offset):
        sums = np.concatenate([[sums[0] - statistics.dc_sum], sums[1:]])
        message = (
            f"{_channels(offset)} a DC offset, which was removed. A tone at an exact multiple of the sample "
            "rate looks the same, and is removed with it."
        )
        warnings.append(EstimateWarning("dc_offset", message))

    coherence, chance = _coherence(sums, counts)
    live = np.flatnonzero(live_channels(powers, dc_powers) & ~_unplugged(coherence, chance))
    if len(live) < receiver.n_channels:
        receiver, warning = _without_dead_channels(receiver, live)
        sums, factors, powers = sums[:, live[:, None], live], factors[live], powers[:, live]
        warnings.append(warning)

    apart = (1 - coherence[live[:, None], live])[np.triu_indices(len(live), 1)]
    if apart.min() < 1e-9 * np.median(apart) and np.median(apart) > 1e-3:
        first, second = (live[side[apart.argmin()]] for side in np.triu_indices(len(live), 1))
        message = f"Channels {first} and {second} (counted from 0) hold the same samples."
        warnings.append(EstimateWarning("duplicate_channel", message))

    clipped = live[statistics.railed[live] > _CLIPPED_ABOVE]
    if len(clipped):
        message = (
            f"{_channels(clipped)} clipped samples, up to {statistics.railed[clipped].max():.1%} of them. "
            "Clipping lowers powers and can add false sources; record again with less gain."
        )
        warnings.append(EstimateWarning("clipped_channel", message))

    level = mean_level(powers, counts)
    factors = factors / np.sqrt(level * (unequal_gains(powers, counts) if equalise else 1))
    return Screened(
        receiver=receiver,
        real=statistics.real,
        sums=sums * np.outer(factors, factors.conj()),
        counts=counts,
        positions=statistics.positions[kept],
        level_db=float(10 * np.log10(level) + 20 * np.log10(statistics.scale)),
        clipped=len(clipped) > 0,
        warnings=tuple(warnings),
    )


def mean_level(powers: FloatArray, counts: FloatArray) -> FloatArray:
    return powers.sum(axis=(-2, -1)) / (counts.sum() * powers.shape[-1])


def dc_offsets(
    powers: FloatArray, counts: FloatArray, dc_powers: FloatArray, dc_count: int, real: bool
) -> BoolArray:
    near = [0, 1, 2] if real else [-2, -1, 0, 1]
    neighbours = powers[..., near, :].sum(axis=-2) / (counts[near].sum() - dc_count)
    # Few neighbours give a rough level, so the bar rises with their scarcity.
    bar = _DC_ABOVE * (1 + 20 / counts[near].sum()) / np.sqrt(dc_count) + 2
    return dc_powers / dc_count > bar * neighbours + 1e-20 * dc_powers.max(axis=-1, keepdims=True)


def live_channels(powers: FloatArray, dc_powers: FloatArray) -> BoolArray:
    totals = powers.sum(axis=-2)
    typical = np.sort(totals, axis=-1)[..., totals.shape[-1] // 2, None]
    return (totals > 1e-12 * (totals + dc_powers)) & (totals > _DEAD_BELOW * typical)


def unequal_gains(powers: FloatArray, counts: FloatArray) -> FloatArray:
    """Each channel's relative power gain, or ones if the channels do not plainly differ.

    Uncorrelated far-field sources put equal power in every channel. An echo does not, but unlike a gain
    it leaves the quietest bins alone.
    """
    totals, levels = powers.sum(axis=-2) + 1e-300, powers.mean(axis=-1) + 1e-150
    gains = totals / totals.mean(axis=-1, keepdims=True)
    differ = gains.var(axis=-1) > 6 * (levels**2 / counts).sum(axis=-1) / levels.sum(axis=-1) ** 2
    if differ.any():
        quietest = np.argsort(levels / counts, axis=-1)[..., : len(counts) // 4 + 1, None]
        quiet = np.take_along_axis(powers, quietest, axis=-2).sum(axis=-2) + 1e-300
        differ &= np.log(quiet / gains).var(axis=-1) < np.log(quiet).var(axis=-1) / 2
    return np.where(differ[..., None], gains, 1)


def _coherence(sums: ComplexArray, counts: FloatArray) -> tuple[FloatArray, float]:
    """The squared coherence of each pair of channels, averaged over a few sub-bands, and its chance level."""
    parts = max(min(len(counts) // 8, 8), 1)
    pooled = sums.reshape(parts, -1, *sums.shape[1:]).sum(axis=1)
    sizes = np.sqrt(np.maximum(np.einsum("bnn->bn", pooled).real, 1e-150))
    return (np.abs(pooled / (sizes[:, :, None] * sizes[:, None, :])) ** 2).mean(axis=0), parts / counts.sum()


def _unplugged(coherence: FloatArray, chance: float) -> BoolArray:
    """Channels that hold noise of their own and nothing of what the others plainly share."""
    shared = (coherence.sum(axis=1) - coherence.diagonal()) / (len(coherence) - 1) - chance
    typical = np.sort(shared)[len(shared) // 2]
    return (shared < 0.03 * typical) & (typical > 10 * chance)


def _without_dead_channels(receiver: Receiver, live: IntArray) -> tuple[Receiver, EstimateWarning]:
    if not len(live):
        raise InputError("every channel is constant, so there is nothing to estimate", "samples")
    dead = _channels(np.setdiff1d(np.arange(receiver.n_channels), live))
    if np.ptp(receiver.slots[live]) < 1e-6:
        raise InputError(f"{dead} no signal, which leaves too few antennas", "samples")
    working = receiver.replace(
        delays_s=np.array(receiver.delays_s)[live],
        antenna_slots=receiver.slots[live],
        gains_db=None,
        phases_deg=None,
    )
    message = f"{dead} no signal. The estimate uses the other channels; check the cabling."
    return working, EstimateWarning("dead_channel", message)


def _channels(indices: IntArray) -> str:
    if len(indices) == 1:
        return f"Channel {indices[0]} (counted from 0) has"
    return f"Channels {', '.join(map(str, indices))} (counted from 0) have"
