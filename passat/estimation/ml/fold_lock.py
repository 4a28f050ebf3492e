"""From a fitted point to a carrier and an angle: inside the band, visible, and on the right fold.

The array gives a Gaussian around the point and around each plausible sidelobe. The aliased spectrum gives a
comb of carriers, one per fold. What is reported, and how surely, follows from their product.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.geometry import wrap
from ...model.manifold import Manifold, PlanarManifold
from .array_estimate import ArrayEstimate, angles, endfire_strain, grating_lobes_deg, log_visible, overshoot
from .cone import Cone

VAGUE = 0.5  # a standard error, in widths of the band, at which the array says little of the carrier
_LOCK_ABOVE = 0.95
_NEGLIGIBLE = 0.005  # a probability too small to mention, or to count in a standard error
_MAX_FOLDS = 200
_OFF_COMB = 20  # χ² to the nearest fold, which chance passes once in 100,000
_SPAN = np.linspace(0, 1, 41)


@dataclass(frozen=True)
class Placement:
    """`carrier_hz` is negative for a band that real samples show mirrored."""

    carrier_hz: float
    doa_deg: float
    carrier_std_hz: float
    doa_std_deg: float
    correlation: float
    other_doas_deg: tuple[float, ...]
    other_carriers_hz: tuple[float, ...]
    strain: float  # how many standard errors the band or the visible region moved the estimate
    locked: bool = False
    fold_known: bool = False
    off_comb: bool = False  # the array and the spectrum disagree on the carrier


@dataclass(frozen=True, eq=False)
class _Cells:
    """A discrete posterior: points, their probabilities, and which lobe each belongs to."""

    points: FloatArray
    probabilities: FloatArray
    lobes: IntArray
    covariance: FloatArray  # of the truth around any one cell


def place(
    manifold: Manifold, at_centroid: Callable[[], ArrayEstimate], at_centre: ArrayEstimate | None, lock: bool
) -> Placement:
    """From the array's estimates at the centre of power, and at the centre of the band if it has one."""
    if not isinstance(manifold, PlanarManifold):
        return _placed(manifold, at_centroid, at_centre, lock)
    cones = [Cone(manifold, each, _signed_bands(manifold)) for each in (at_centroid(), at_centre) if each]

    def around(lobes: list[int]) -> Placement:
        first, *second = (cone.estimate(lobe) for cone, lobe in zip(cones, lobes, strict=True))
        return _placed(manifold, lambda: first, second[0] if second else None, lock)

    # The cone's tangents differ from lobe to lobe, so those of the lobe that the spectrum chose are taken.
    placement = around([0] * len(cones))
    if any(chosen := [cone.lobe_at(placement.carrier_hz, placement.doa_deg) for cone in cones]):
        placement = around(chosen)
    return replace(placement, strain=max(placement.strain, cones[0].strain))


def _placed(
    manifold: Manifold, at_centroid: Callable[[], ArrayEstimate], at_centre: ArrayEstimate | None, lock: bool
) -> Placement:
    comb = None if at_centre is None else _comb(manifold, at_centre)
    if at_centre is None or comb is None:
        return _unlocked(manifold, at_centroid())
    folds, widening, strain = comb
    best, off_comb = int(folds.probabilities.argmax()), widening > 1
    chance = folds.probabilities[best]
    if manifold.receiver.planar:  # its grating lobes are lobes of their own, on the same fold
        chance = folds.probabilities @ (
            np.abs(folds.points[:, 1] - folds.points[best, 1]) < manifold.fold_pitch / 2
        )
    sure = bool(chance > 1 - _NEGLIGIBLE)
    if lock and chance > _LOCK_ABOVE:
        (low, high), point = _signed_bands(manifold)[0], folds.points[best]
        alone = folds.probabilities[best] > 1 - _NEGLIGIBLE and low <= abs(point[1]) <= high
        placement = _summarised(
            manifold, point, folds.covariance, None if alone else folds, folds.lobes[best]
        )
        # The array has chosen the fold. Within it, the carrier is the band's centre as the spectrum shows it.
        receiver, sign = manifold.receiver, math.copysign(1, placement.carrier_hz)
        aliased_hz = at_centre.centre * receiver.sample_rate_hz + sign * receiver.tuned_hz
        return replace(
            placement,
            carrier_hz=placement.carrier_hz
            + math.remainder(aliased_hz - placement.carrier_hz, receiver.sample_rate_hz),
            carrier_std_hz=max(placement.carrier_std_hz, at_centre.centre_std * receiver.sample_rate_hz),
            locked=True,
            fold_known=sure,
            off_comb=off_comb,
            strain=max(placement.strain, strain),
        )
    placement = _unlocked(manifold, _widened(at_centroid(), widening))
    # Between two folds the array's estimate is surely wrong, by more than its usual error.
    carriers = np.abs(folds.points[:, 1]) * manifold.span_hz
    apart = np.sqrt(folds.probabilities @ (carriers - abs(placement.carrier_hz)) ** 2) if lock else 0.0
    near = abs(carriers[best] - abs(placement.carrier_hz)) < manifold.receiver.sample_rate_hz / 2
    std = max(placement.carrier_std_hz, float(apart))
    return replace(
        placement,
        carrier_std_hz=std,
        fold_known=bool(sure and near),
        off_comb=off_comb,
        strain=max(placement.strain, strain),
    )


def _widened(estimate: ArrayEstimate, widening: float) -> ArrayEstimate:
    return (
        replace(estimate, covariance=estimate.covariance * widening, freedom=4.0)
        if widening > 1
        else estimate
    )


def _signed_bands(manifold: Manifold) -> list[tuple[float, float]]:
    low, high = max(manifold.band[0], 1e-6), manifold.band[1]
    return [(low, high), (-high, -low)] if manifold.mirrored else [(low, high)]


def _comb(manifold: Manifold, estimate: ArrayEstimate) -> tuple[_Cells, float, float] | None:
    """The posterior over the folds in the band, or None if very many fit, or there is none.

    With it come the factor by which the covariance had to grow for any fold to fit, and by how many
    standard errors the array prefers a fold outside the band.
    """
    pitch, variance, own = manifold.fold_pitch, estimate.centre_std**2, estimate.covariance.item(1, 1)
    # An error in the measured centre moves the comb by the pitch, and the point by its slope.
    lever = estimate.slope.item(1) - pitch
    gap_variance = own + lever**2 * variance
    vagueness = [1.0] * len(estimate.scores) if estimate.vagueness is None else estimate.vagueness.tolist()
    teeth: list[tuple[int, float, float, float]] = []  # the lobe, the gap, its square, the log of its prior
    anywhere, slack = math.inf, 4 * estimate.centre_std * pitch
    for lobe, (phi, score) in enumerate(
        zip(estimate.points[:, 1].tolist(), estimate.scores.tolist(), strict=True)
    ):
        scale = (vagueness[lobe] * own + lever**2 * variance) / gap_variance
        reach, prior = 6 * math.sqrt(scale * gap_variance) + 2 * pitch, score - math.log(scale) / 2
        if manifold.ordinary and manifold.receiver.planar:
            reach = math.inf  # the spectrum gives the carrier, whatever the array says
        for low, high in _signed_bands(manifold):
            origin = (
                estimate.centre * pitch
                + math.copysign(1, high) * manifold.receiver.tuned_hz / manifold.span_hz
            )
            first = math.ceil((max(low - slack, phi - reach) - origin) / pitch)
            last = math.floor((min(high + slack, phi + reach) - origin) / pitch)
            if last - first > _MAX_FOLDS:
                return None
            teeth += [
                (lobe, gap := origin + pitch * fold - phi, gap**2 / scale, prior)
                for fold in range(first, last + 1)
            ]
            anywhere = min(anywhere, math.remainder(phi - origin, pitch) ** 2 / scale)
    if not teeth:
        return None
    lobes, gaps, squares, priors = map(np.array, zip(*teeth, strict=True))

    nearest = squares.item(squares.argmin())
    strain = math.sqrt(max(nearest - anywhere, 0) / gap_variance)
    # Where no fold fits, that shows a misfit that the column alone did not.
    widening = nearest / max(own, 1e-300) if nearest > _OFF_COMB * gap_variance else 1.0
    estimate = _widened(estimate, widening)
    gap_variance = estimate.covariance.item(1, 1) + lever**2 * variance
    coupling = estimate.covariance[1] + estimate.slope * (lever * variance)
    gain = coupling / gap_variance
    covariance = _carrier_covariance(estimate) - coupling[:, None] * gain
    points = estimate.points.take(lobes, axis=0) + gaps[:, None] * gain
    logs = priors + _log_density(squares / gap_variance, estimate.freedom)
    return _cells(manifold, points, logs, lobes, covariance), widening, strain


def _unlocked(manifold: Manifold, estimate: ArrayEstimate) -> Placement:
    covariance, bands = _carrier_covariance(estimate), _signed_bands(manifold)
    std, point = np.sqrt(covariance[1, 1]), estimate.points[0]
    if len(estimate.points) == 1 and plainly_placed(manifold, point, estimate.covariance):
        return _summarised(manifold, point, covariance, None, 0)

    gain = covariance[1] / covariance[1, 1]
    points, logs, peaks = [], [], []
    for centre, score in zip(estimate.points, estimate.scores, strict=True):
        for low, high in bands:
            first, peak, last = np.clip(centre[1] + std * np.array([-5, 0, 5]), low, high)
            gaps = first + (last - first) * _SPAN - centre[1]
            points.append(centre + np.outer(gaps, gain))
            width = np.log(max(last - first, 0.1 * min(std, 1)))
            logs.append(score + width + _log_density((gaps / std) ** 2, estimate.freedom))
            peaks.append((centre + (peak - centre[1]) * gain, abs(peak - centre[1]) / std))
    lobes = np.repeat(np.arange(len(points)), len(_SPAN))
    residual = covariance - np.outer(gain, covariance[1])
    cells = _cells(manifold, np.concatenate(points), np.concatenate(logs), lobes, residual)
    lobe = int(np.bincount(lobes, cells.probabilities).argmax())
    (point, strain), own = peaks[lobe], cells.probabilities * (lobes == lobe)
    if std > VAGUE:  # the middle of what is possible serves best
        point = own @ cells.points / own.sum()
    elif overshoot(manifold, point) > 0:
        point = cells.points[own.argmax()]
    placement = _summarised(manifold, point, covariance, cells, lobe)
    return replace(placement, strain=max(placement.strain, float(strain)))


def _carrier_covariance(estimate: ArrayEstimate) -> FloatArray:
    """Of a point at the true centre of the band, which is known only so well."""
    return estimate.covariance + estimate.slope[:, None] * (estimate.slope * estimate.centre_std**2)


def _log_density(squares: FloatArray, freedom: float) -> FloatArray:
    return squares * -0.5 if math.isinf(freedom) else -(freedom + 1) / 2 * np.log1p(squares / freedom)


def plainly_placed(manifold: Manifold, points: FloatArray, covariance: FloatArray) -> BoolArray:
    """Which points (..., 2) are visible and so well inside the band that they stand as they are."""
    (low, high), std = manifold.band, np.sqrt(covariance[..., 1, 1])
    phi = np.abs(points[..., 1]) if manifold.mirrored else points[..., 1]
    return (phi > low + std) & (phi < high - std) & (std < 0.1 * phi) & (overshoot(manifold, points) < 0)


def _cells(
    manifold: Manifold, points: FloatArray, logs: FloatArray, lobes: IntArray, covariance: FloatArray
) -> _Cells:
    logs = logs + log_visible(manifold, points, covariance)
    probabilities = np.exp(logs - logs.max())
    return _Cells(points, probabilities / probabilities.sum(), lobes, covariance)


def _summarised(
    manifold: Manifold, point: FloatArray, covariance: FloatArray, cells: _Cells | None, lobe: int
) -> Placement:
    low, high = _signed_bands(manifold)[0]
    point = np.array([point[0], math.copysign(min(max(abs(point[1]), low), high), point[1])])
    angle, angle_std, correlation = (float(value) for value in angles(manifold, point, covariance))
    carrier_variance, others, aliases = covariance[1, 1], [], grating_lobes_deg(manifold, point, covariance)
    if cells is not None:
        masses = np.bincount(cells.lobes, cells.probabilities)
        weights = cells.probabilities * (masses[cells.lobes] > min(_NEGLIGIBLE, masses.max() / 2))
        weights *= (weights.max() < 1 - _NEGLIGIBLE) | (weights == weights.max())
        weights /= weights.sum()
        doas, angle_stds, _ = angles(manifold, cells.points, cells.covariance)
        carriers = np.abs(cells.points[:, 1])
        carrier_variance = weights @ (carriers - abs(point[1])) ** 2 + max(cells.covariance[1, 1], 0)
        carrier_variance = max(carrier_variance, min(covariance[1, 1], 1 / 12) / 4)
        spread = float(np.sqrt(weights @ (wrap(doas - angle, 2 * np.pi) ** 2 + angle_stds**2)))
        angle_std = max(spread, angle_std * (covariance[1, 1] < (0.1 * point[1]) ** 2))
        for other in np.argsort(-masses)[:5]:
            if other != lobe and masses[other] > _NEGLIGIBLE:
                cell = (weights * (cells.lobes == other)).argmax()
                if manifold.receiver.planar and abs(carriers[cell] - abs(point[1])) < manifold.fold_pitch / 2:
                    aliases.append(float(np.degrees(doas[cell])))
                else:
                    others.append(carriers[cell] * manifold.span_hz)
    return Placement(
        carrier_hz=float(point[1] * manifold.span_hz),
        doa_deg=math.degrees(angle),
        carrier_std_hz=math.sqrt(max(carrier_variance, 1e-30)) * manifold.span_hz,
        doa_std_deg=math.degrees(max(angle_std, 1e-12)),
        correlation=correlation,
        other_doas_deg=tuple(sorted(aliases)),
        other_carriers_hz=tuple(map(float, others)),
        strain=endfire_strain(manifold, point, covariance),
    )
