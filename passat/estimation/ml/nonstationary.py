"""Sources that move or hop during a capture.

Covariances average over time, so a mover shows as several components on one band, and a hopper as several
from one direction. The capture's excerpt tells them from sources that are all there at once.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...model.arrays import ComplexArray, FloatArray, IntArray
from ...model.geometry import wrap
from ..excerpt import SEGMENT
from ..spectra import linear_power, scaled_spectrum
from .likelihood import Likelihood
from .small_matrices import diagonal
from .source_number import Selection
from .sources import Detection, mean_direction, same_direction, total_power

_TIME_SLICES = 16
_SMOOTH = 8  # variance of a path over that of its steps; independent errors pass this once in 100,000
_SPREAD_OUT = 0.15  # of the variance of all that a source spans: a frame this wide is in two places at once
_BLOCK = 8  # lines, which are more than a window smears one over
_SCRAMBLES = 8
_HANDED_OVER = 0.8  # two bands are one hopper only if one or the other is on this much of the time
_LOUD = 5  # times the noise in a beam: once in 150 cells


def with_movers(selection: Selection, detections: list[Detection]) -> list[Detection]:
    """With the detections along one smooth path replaced by the source that travels it."""
    if selection.screened.statistics.excerpt.total < _TIME_SLICES:
        return detections
    rest, result = sorted(detections, key=lambda one: -one.source.power_db), []
    while rest:
        group = [one for one in rest if one is rest[0] or _same_band(selection, one, rest[0])]
        rest = [one for one in rest if one not in group]
        strays = len(group) > 1 or group[0].misfit_rad or selection.model.dispersion.max() > 2
        # Parts that agree in direction are those of a source that sweeps in frequency instead.
        strays = strays and (len(group) == 1 or len(same_direction(group)) > 1)
        if not strays or group[0].nature or not _is_smooth(path := _path(selection, group)):
            result += group
            continue
        first, total = group[0].source, total_power(group)
        result.append(
            group[0].standing_for_several(
                "moving",
                doa_deg=float(path.mean() % 360),
                doa_std_deg=float(path.std()),
                power_db=float(10 * np.log10(total)),
                spectrum=scaled_spectrum(first.spectrum.frequencies_hz, first.spectrum.power_per_hz, total),
                locked=first.locked,
                carrier_from=first.carrier_from,
            )
        )
    return result


def with_hoppers(selection: Selection, detections: list[Detection]) -> list[Detection]:
    """With the bands that one direction uses in turn replaced by the source that hops between them."""
    if selection.screened.statistics.excerpt.total < _TIME_SLICES:
        return detections
    groups = same_direction([one for one in detections if one.nature is None])
    if not (groups := [group for group in groups if len(group) > 1 or not group[0].compact]):
        return detections
    frames = selection.screened.segment_frames
    for group in groups:
        if _takes_turns(selection, frames, group):
            strongest = max(group, key=lambda one: one.source.power_db)
            hopper = replace(strongest, nature="hopping")
            if len(group) > 1:
                hopper = strongest.standing_for_several("hopping", **_joined(group))
            detections = [*(one for one in detections if one not in group), hopper]
    return detections


def _lines(selection: Selection, detection: Detection) -> tuple[IntArray, IntArray, FloatArray]:
    """The lines of a frame that lie in a detection's band, their bins, and their true frequencies."""
    receiver, data, (low, high) = selection.screened.receiver, selection.model.data, detection.edges_hz
    rate, sign = receiver.sample_rate_hz, np.sign(detection.placement.carrier_hz)
    positions = np.arange(SEGMENT // (1 + data.manifold.mirrored)) / SEGMENT
    offsets = wrap(sign * positions * rate + receiver.tuned_hz - (low + high) / 2, rate)
    lines = np.flatnonzero(np.abs(offsets) <= (high - low + rate / SEGMENT) / 2)
    return lines, (positions[lines] / data.bin_width).astype(int), (low + high) / 2 + offsets[lines]


def _same_band(selection: Selection, one: Detection, other: Detection) -> bool:
    """Whether two detections alias to much the same bins, and could be on one fold."""
    doubt = math.hypot(one.source.carrier_std_hz, other.source.carrier_std_hz)
    near = abs(one.source.carrier_hz - other.source.carrier_hz) < 4 * doubt + other.source.bandwidth_hz / 2
    return bool(
        (near or one.source.doubtful) and selection.model.overlap[0, one.component, other.component] > 0.5
    )


def _path(selection: Selection, group: list[Detection]) -> FloatArray:
    """The angle in degrees of the strongest beam in the group's band, in each slice of time."""
    data, fit = selection.model.unloaded
    manifold, (lines, bins, _) = data.manifold, _lines(selection, group[0])
    if not len(lines):
        return np.zeros(_TIME_SLICES)
    others = np.isin(np.arange(fit.size), [one.component for one in group], invert=True)
    nulling = Likelihood(data, fit.keep(others)).nulling[0, bins]
    nulled = selection.screened.segment_frames[:, lines].swapaxes(0, 1) @ nulling.swapaxes(1, 2)
    slices = [part.reshape(-1, data.n_channels) for part in np.array_split(nulled, _TIME_SLICES, axis=1)]
    doas = manifold.directions(finer=16)
    steering = data.response(manifold.point(group[0].placement.carrier_hz, doas))
    forms = np.array([*(part.T @ part.conj() for part in slices), nulling.mean(axis=0)])
    powers = ((steering.conj() @ forms) * steering).real.sum(axis=2)
    return np.degrees(np.unwrap(doas[(powers[:-1] / powers[-1]).argmax(axis=1)]))


def _is_smooth(path: FloatArray) -> bool:
    """Von Neumann's ratio, and no jump such as two sources that take turns would make."""
    steps = np.diff(path)
    return bool(path.var() > _SMOOTH * (steps**2).mean() / 2 and np.abs(steps).max() < np.ptp(path) / 3)


def _takes_turns(selection: Selection, frames: ComplexArray, group: list[Detection]) -> bool:
    """Whether at most times the power from this direction is in a small part of all that it spans."""
    model = selection.model.exact
    filters, gains = (
        model.slots.by_component(model.filters)[0],
        model.slots.by_component(diagonal(model.expected))[0],
    )
    powers, frequencies = [], []
    for one in group:
        lines, bins, own_hz = _lines(selection, one)
        own = filters[bins, one.component]
        beams = np.abs((frames[:, lines] * own.conj()).sum(axis=2)) ** 2
        loud = beams > _LOUD * model.fit.noise[0, bins] * (np.abs(own) ** 2).sum(axis=1)
        powers.append(loud * beams / (gains[bins, one.component] ** 2 + 1e-300))
        frequencies.append(own_hz)
    power, at = np.hstack(powers), np.concatenate(frequencies)
    totals = power.sum(axis=1)
    on = totals > 0.1 * totals @ totals / (totals.sum() + 1e-300)
    if on.sum() < _TIME_SLICES / 2 or (len(group) < 3 and on.mean() < _HANDED_OVER):
        return False
    whole = _variances(power.sum(axis=0, keepdims=True), at)[0]
    # With each few lines shifted in time by their own amount, steady sources look the same, and a hopper
    # is far more often in two places at once.
    blocks = np.unique(
        at // (_BLOCK * selection.screened.receiver.sample_rate_hz / SEGMENT), return_inverse=True
    )[1]
    shifts = np.random.default_rng(0).integers(len(power), size=(_SCRAMBLES, 1, blocks.max() + 1))[
        ..., blocks
    ]
    scrambled = power[(np.arange(len(power))[:, None] + shifts) % len(power), np.arange(len(at))]
    actual, chance = (
        (_variances(each, at) > _SPREAD_OUT * whole).sum(axis=-1).mean() for each in (power, scrambled)
    )
    return bool(actual < chance / 2 - np.sqrt(chance))


def _variances(power: FloatArray, frequencies: FloatArray) -> FloatArray:
    """The squared RMS width of each spectrum (..., lines)."""
    shares = power / (power.sum(axis=-1, keepdims=True) + 1e-300)
    return (shares * (frequencies - (shares @ frequencies)[..., None]) ** 2).sum(axis=-1)


def _joined(group: list[Detection]) -> dict[str, Any]:
    """The fields of one source that has all of these bands."""
    spectra = [one.source.spectrum for one in group]
    frequencies = np.unique(np.concatenate([one.frequencies_hz for one in spectra]))
    levels = sum(np.interp(frequencies, one.frequencies_hz, one.power_per_hz, 0, 0) for one in spectra)
    carriers, powers = np.transpose(
        [(one.source.carrier_hz, linear_power(one.source.power_db)) for one in group]
    )
    low, high = (extreme(one.edges_hz[side] for one in group) for side, extreme in enumerate((min, max)))
    doa_deg, doa_std_deg = mean_direction(group)
    return {
        "carrier_hz": float(np.average(carriers, weights=powers)),
        "carrier_std_hz": (high - low) / np.sqrt(12),
        "doa_deg": doa_deg,
        "doa_std_deg": doa_std_deg,
        "bandwidth_hz": high - low,
        "power_db": float(10 * np.log10(powers.sum())),
        "spectrum": scaled_spectrum(frequencies, np.asarray(levels), powers.sum()),
        "band_edges_hz": (low, high),
    }
