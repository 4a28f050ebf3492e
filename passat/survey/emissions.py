"""From a group of cells to a true carrier and an angle.

The cells' frequencies give the carrier finely, but only to within a multiple of fs. The phases across the
delay lines give it coarsely, which picks that multiple, the fold. The angle is then read at that carrier.
"""

from dataclasses import dataclass

import numpy as np

from ..model.arrays import BoolArray, FloatArray, IntArray
from ..model.geometry import wrap
from ..model.manifold import Manifold
from ..model.receiver import Receiver
from .cells import Cells, Rows
from .directions import angle_errors_rad, at_carriers, offsets, onto_cone, phase_spread
from .grouping import Contents, covariances_of, phase_variances

_SURE_LOG_ODDS = 7  # about a thousand to one against the next fold
_FILLS_CIRCLE = 0.25  # the mean of exp(j 2π f / fs) is shorter than this for any flat band wider than fs


@dataclass(frozen=True, eq=False)
class Emissions(Rows):
    """One row for each emission of each window.

    Attributes:
        power: its mean over the window, in the units of the samples.
        coarse_hz, coarse_std_hz: the carrier that the phases alone give.
        coarse_bias_hz: the part of that error which a misfit causes, and other windows share.
        blur_rad: how widely its phases across the antennas spread, through noise and movement, as an RMS.
        in_band: whether any fold puts it in the receiver's band.
    """

    window: IntArray
    carrier_hz: FloatArray
    carrier_std_hz: FloatArray
    doa_deg: FloatArray
    doa_std_deg: FloatArray
    bandwidth_hz: FloatArray
    power: FloatArray
    fold_unsure: BoolArray
    coarse_hz: FloatArray
    coarse_std_hz: FloatArray
    coarse_bias_hz: FloatArray
    blur_rad: FloatArray
    in_band: BoolArray


def totals(labels: IntArray, values: FloatArray) -> FloatArray:
    """The sum of the rows that bear each label."""
    sums = np.zeros((labels.max(initial=-1) + 1, *values.shape[1:]), dtype=values.dtype)
    np.add.at(sums, labels, values)
    return sums


def unfold(
    manifold: Manifold, cells: Cells, contents: Contents, labels: IntArray, n_slots: int, lines: FloatArray
) -> tuple[Emissions, FloatArray]:
    """The emissions, and each cell's true frequency. `lines` are the independent ones in each cell."""
    receiver, rate = manifold.receiver, manifold.receiver.sample_rate_hz
    power = totals(labels, contents.power)
    shares = contents.power / power[labels]
    by_power = np.lexsort((-shares, labels))
    strongest = by_power[np.unique(labels[by_power], return_index=True)[1]]

    gaps = offsets(manifold, cells.points, cells.points[strongest][labels])
    scatter = covariances_of(totals(labels, cells.information))

    def pooled(values: FloatArray) -> FloatArray:
        return (scatter @ totals(labels, cells.information @ values[..., None]))[..., 0]

    shift = pooled(gaps)
    points, gaps = cells.points[strongest] + shift, gaps - shift[labels]
    # A misfit is an error of the channels' phases that every bin shares, so it does not average out.
    channels = receiver.n_channels
    phase_error = totals(labels, shares * cells.misfit) * channels / max(channels - 1 - manifold.dimension, 1)
    covariances = scatter + phase_error[:, None, None] * covariances_of(manifold.basis @ manifold.basis.T)
    onto = onto_cone(manifold, points, covariances)
    shared = (onto @ (covariances - scatter) @ onto.mT)[:, -1, -1]
    points, covariances = (onto @ points[..., None])[..., 0], onto @ covariances @ onto.mT
    coarse_hz, coarse_std_hz = (
        points[:, -1] * manifold.span_hz,
        np.sqrt(covariances[:, -1, -1]) * manifold.span_hz,
    )

    turn = totals(labels, shares * np.exp(2j * np.pi * contents.centre))
    occupied = np.bincount(np.unique(labels * n_slots + contents.slot) // n_slots)
    fills = (occupied == n_slots) & (np.abs(turn) < _FILLS_CIRCLE) & (not manifold.ordinary)
    anchor = np.where(fills, (coarse_hz - receiver.tuned_hz) / rate, np.angle(turn) / (2 * np.pi))
    if manifold.ordinary:
        anchor[:] = (np.mean(receiver.band_hz) - receiver.tuned_hz) / rate
    places = wrap(contents.centre - anchor[labels], 1)
    centre = totals(labels, shares * places)
    places -= centre[labels]
    squares = places**2 + contents.variance
    bandwidth_hz = rate * np.sqrt(12 * totals(labels, shares * squares))
    variance = totals(labels, (shares * (1 + cells.noise / cells.levels)) ** 2 * squares / lines)
    std_hz = np.hypot(rate * np.sqrt(variance), fills * np.minimum(coarse_std_hz, manifold.span_hz))
    aliased_hz = receiver.tuned_hz + rate * (anchor + centre)
    carrier_hz, unsure, in_band = choose_fold(
        receiver, aliased_hz, coarse_hz, np.hypot(coarse_std_hz, std_hz), bandwidth_hz / 2
    )

    def locked(free: FloatArray) -> FloatArray:
        slopes = covariances[:, -1] / covariances[:, -1, -1:]
        return at_carriers(
            manifold, free + slopes * (at_carriers(manifold, free, carrier_hz) - free)[:, -1:], carrier_hz
        )

    # Under true delays a cell's point is that of its own frequency. The data say how far that holds.
    drifts = manifold.true_slope(locked(points))[labels] * places[:, None]
    bias = pooled(drifts)
    pulls = (cells.information @ (drifts - bias[labels])[..., None])[..., 0]
    fit, size = (totals(labels, (pulls * each).sum(axis=1)) for each in (gaps, drifts - bias[labels]))
    bias = (onto @ bias[..., None])[..., 0]
    doas = manifold.doas(locked(points - np.clip((fit + 1) / (size + 1), 0, 1)[:, None] * bias))
    given = covariances - covariances[..., -1:] * covariances[:, -1:] / covariances[:, -1:, -1:]
    blur = totals(labels, shares * phase_spread(manifold, gaps[:, :-1]) ** 2) + phase_variances(
        manifold, scatter
    )
    emissions = Emissions(
        window=cells.window[strongest],
        carrier_hz=carrier_hz,
        carrier_std_hz=std_hz,
        doa_deg=np.degrees(doas),
        doa_std_deg=np.degrees(angle_errors_rad(manifold, manifold.point(carrier_hz, doas), given, std_hz)),
        bandwidth_hz=bandwidth_hz,
        power=power,
        fold_unsure=unsure,
        coarse_hz=coarse_hz,
        coarse_std_hz=coarse_std_hz,
        coarse_bias_hz=np.sqrt(np.maximum(shared, 0)) * manifold.span_hz,
        blur_rad=np.sqrt(blur),
        in_band=in_band,
    )
    return emissions, carrier_hz[labels] + rate * places


def choose_fold(
    receiver: Receiver,
    aliased_hz: FloatArray,
    coarse_hz: FloatArray,
    std_hz: FloatArray,
    slack_hz: FloatArray,
) -> tuple[FloatArray, BoolArray, BoolArray]:
    """The alias in the band that lies nearest `coarse_hz`, whether that choice is in doubt, and if any does.

    The band is taken to reach `slack_hz` beyond its edges.
    """
    rate, (low, high) = receiver.sample_rate_hz, receiver.band_hz
    if high - low <= rate:
        fold = np.round(((low + high) / 2 - aliased_hz) / rate)
        carrier_hz = aliased_hz + fold * rate
        return (
            carrier_hz,
            np.zeros(len(fold), dtype=bool),
            np.abs(carrier_hz - carrier_hz.clip(low, high)) <= slack_hz,
        )
    least = np.ceil((np.maximum(low - slack_hz, 0) - aliased_hz) / rate)
    most = np.floor((high + slack_hz - aliased_hz) / rate)
    wanted, spread = (coarse_hz - aliased_hz) / rate, std_hz / rate
    fold = np.clip(np.round(wanted), least, most)
    rivals = fold + np.array([[-1], [1]])
    next_best = np.where((least <= rivals) & (rivals <= most), np.abs(wanted - rivals), np.inf).min(axis=0)
    miss = np.abs(wanted - fold)
    unsure = (next_best**2 - miss**2 < 2 * _SURE_LOG_ODDS * spread**2) | (miss > 0.25 + 4 * spread)
    return aliased_hz + fold * rate, unsure, np.ones(len(fold), dtype=bool)
