"""From a group of cells to a true carrier and an angle.

The cells' frequencies give the carrier finely, but only to within a multiple of fs. The phases across the
delay lines give it coarsely, which picks that multiple, the fold. The angle is then read at that carrier.
"""

from dataclasses import dataclass

import numpy as np

from ..model.arrays import BoolArray, FloatArray, IntArray
from ..model.geometry import wrap
from ..model.manifold import Manifold
from .cells import Cells, Rows
from .directions import angles_deg, locked, offsets, onto_cone, phase_spread
from .folds import choose_fold
from .grouping import Contents, covariances_of, least_of_each, phase_variances, pooled_points, totals

_FILLS_CIRCLE = 0.25  # the mean of exp(j 2π f / fs) is shorter than this for any flat band wider than fs


@dataclass(frozen=True, eq=False)
class Emissions(Rows):
    """One row for each emission of each window.

    Attributes:
        power: its mean over the window, in the units of the samples.
        coarse_hz, coarse_std_hz: the carrier that the phases alone give.
        coarse_bias_hz: the part of that error which a misfit causes, and other windows share.
        blur_rad: how widely its phases across the antennas spread, through noise and movement, as an RMS.
        overshoot: how far in η its phases lie beyond endfire, as they may at too low a fold.
        fills: whether it covers all of fs, so that its spectrum says nothing of its carrier.
        fit: what its phases say, as in `directions`.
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
    overshoot: FloatArray
    fills: BoolArray
    fit: FloatArray
    in_band: BoolArray


def unfold(
    manifold: Manifold, cells: Cells, contents: Contents, labels: IntArray, n_slots: int, lines: FloatArray
) -> tuple[Emissions, FloatArray]:
    """The emissions, and each cell's true frequency. `lines` are the independent ones in each cell."""
    receiver, rate = manifold.receiver, manifold.receiver.sample_rate_hz
    power = totals(labels, contents.power)
    shares = contents.power / power[labels]
    points, scatter = pooled_points(manifold, cells, contents, labels)
    gaps = offsets(manifold, cells.points, points[labels])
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

    # Under true delays a cell's point is that of its own frequency. The data say how far that holds.
    fits = np.concatenate([points[:, None], covariances], axis=1)
    drifts = manifold.true_slope(locked(manifold, fits, carrier_hz))[labels] * places[:, None]
    bias = (scatter @ totals(labels, cells.information @ drifts[..., None]))[..., 0]
    pulls = (cells.information @ (drifts - bias[labels])[..., None])[..., 0]
    shown, size = (totals(labels, (pulls * each).sum(axis=1)) for each in (gaps, drifts - bias[labels]))
    fits[:, 0] -= np.clip((shown + 1) / (size + 1), 0, 1)[:, None] * (onto @ bias[..., None])[..., 0]
    doa_deg, doa_std_deg = angles_deg(manifold, fits, carrier_hz, std_hz)
    visible = manifold.point(carrier_hz, np.radians(doa_deg))
    blur = totals(labels, shares * phase_spread(manifold, gaps[:, :-1]) ** 2) + phase_variances(
        manifold, scatter
    )
    emissions = Emissions(
        window=cells.window[least_of_each(labels, -shares)],
        carrier_hz=carrier_hz,
        carrier_std_hz=std_hz,
        doa_deg=doa_deg,
        doa_std_deg=doa_std_deg,
        bandwidth_hz=bandwidth_hz,
        power=power,
        fold_unsure=unsure,
        coarse_hz=coarse_hz,
        coarse_std_hz=coarse_std_hz,
        coarse_bias_hz=np.sqrt(np.maximum(shared, 0)) * manifold.span_hz,
        blur_rad=np.sqrt(blur),
        overshoot=offsets(manifold, locked(manifold, fits, carrier_hz), visible)[:, 0],
        fills=fills,
        fit=fits,
        in_band=in_band,
    )
    return emissions, carrier_hz[labels] + rate * places
