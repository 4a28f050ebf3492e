"""Finds faults of the recording itself, mends what can be mended, and says so."""

from dataclasses import dataclass

import numpy as np

from ..model.arrays import ComplexArray, FloatArray, IntArray
from ..model.errors import InputError
from ..model.receiver import Receiver
from ..model.result import EstimateWarning
from .statistics import Statistics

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
    warnings: tuple[EstimateWarning, ...]


def screen(statistics: Statistics) -> Screened:
    receiver, warnings = statistics.receiver, []
    kept = slice(len(statistics.counts) // 2 if statistics.real else None)
    sums, counts = statistics.sums[kept], statistics.counts[kept]
    powers = np.einsum("bnn->bn", sums).real.copy()
    dc_powers = statistics.dc_sum.diagonal().real
    powers[0] = np.maximum(powers[0] - dc_powers, 0)

    near = [0, 1, 2] if statistics.real else [-2, -1, 0, 1]
    neighbours = powers[near].sum(axis=0) / (counts[near].sum() - statistics.dc_count)
    # Few neighbours give a rough level, so the bar rises with their scarcity.
    bar = _DC_ABOVE * (1 + 20 / counts[near].sum()) / np.sqrt(statistics.dc_count) + 2
    floor = 1e-20 * dc_powers.max()
    offset = np.flatnonzero(dc_powers / statistics.dc_count > bar * neighbours + floor)
    if len(offset):
        sums = np.concatenate([[sums[0] - statistics.dc_sum], sums[1:]])
        message = (
            f"{_channels(offset)} a DC offset, which was removed. A tone at an exact multiple of the sample "
            "rate looks the same, and is removed with it."
        )
        warnings.append(EstimateWarning("dc_offset", message))

    factors = 1 / receiver.channel_response
    totals = powers.sum(axis=0) * np.abs(factors) ** 2
    alive = totals > 1e-12 * (totals + dc_powers * np.abs(factors) ** 2)
    if not alive.any():
        raise InputError("every channel is constant, so there is nothing to estimate", "samples")
    live = np.flatnonzero(alive & (totals > _DEAD_BELOW * np.median(totals[alive])))
    if len(live) < receiver.n_channels:
        dead = _channels(np.setdiff1d(np.arange(receiver.n_channels), live))
        if np.ptp(receiver.slots[live]) == 0:
            raise InputError(f"{dead} no signal, which leaves too few antennas", "samples")
        message = f"{dead} no signal. The estimate uses the other channels; check the cabling."
        warnings.append(EstimateWarning("dead_channel", message))
        receiver = receiver.replace(
            delays_s=np.array(receiver.delays_s)[live],
            antenna_slots=receiver.slots[live],
            gains_db=None,
            phases_deg=None,
        )
        sums, factors, powers = sums[:, live[:, None], live], factors[live], powers[:, live]

    clipped = live[statistics.railed[live] > _CLIPPED_ABOVE]
    if len(clipped):
        message = (
            f"{_channels(clipped)} clipped samples, up to {statistics.railed[clipped].max():.1%} of them. "
            "Clipping lowers powers and can add false sources; record again with less gain."
        )
        warnings.append(EstimateWarning("clipped_channel", message))

    powers = powers * np.abs(factors) ** 2
    level = powers.mean(axis=1).sum() / counts.sum()
    factors = factors / np.sqrt(level * _unequal_gains(powers, counts))
    return Screened(
        receiver=receiver,
        real=statistics.real,
        sums=sums * np.outer(factors, factors.conj()),
        counts=counts,
        positions=statistics.positions[kept],
        level_db=float(10 * np.log10(level) + 20 * np.log10(statistics.scale)),
        warnings=tuple(warnings),
    )


def _unequal_gains(powers: FloatArray, counts: FloatArray) -> FloatArray:
    """Each channel's relative power gain, or ones if the channels do not plainly differ.

    Uncorrelated far-field sources put equal power in every channel. An echo does not, but unlike a gain
    it leaves the quietest bins alone.
    """
    gains = powers.sum(axis=0) / powers.sum(axis=0).mean()
    levels = powers.mean(axis=1)
    chance = (levels**2 / counts).sum() / levels.sum() ** 2
    if gains.var() > 6 * chance:
        quiet = powers[np.argsort(levels / counts)[: len(counts) // 4 + 1]].sum(axis=0) + 1e-300
        if np.log(quiet / gains).var() < np.log(quiet).var() / 2:
            return gains
    return np.ones_like(gains)


def _channels(indices: IntArray) -> str:
    if len(indices) == 1:
        return f"Channel {indices[0]} (counted from 0) has"
    return f"Channels {', '.join(map(str, indices))} (counted from 0) have"
