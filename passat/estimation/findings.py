"""Reads each source of one trial out of a finished fit."""

from dataclasses import dataclass

import numpy as np

from ..model.result import SourceEstimate
from ..model.steering import wrap
from .counting import images
from .diagnosis import COPY_ABOVE, Diagnosis, detection_threshold
from .likelihood import Evaluation
from .placement import Placement, Reading, place
from .screening import Screened
from .spectra import Aliased, Band, find_band, separate, split_at_gap

_PLAUSIBLE_LOBE = -9.0
_MAX_LOBES = 24


@dataclass(frozen=True, eq=False)
class Finding:
    """A source, with the facts that its warnings are drawn from."""

    source: SourceEstimate
    placement: Placement
    component: int
    score: float
    faint: bool
    copy: bool
    fills: bool
    has_image: bool
    misfit_rad: float  # zero unless it dominates the errors


def read_findings(
    screened: Screened, diagnosis: Diagnosis, trial: int, lock: bool, wanted: int | None
) -> list[Finding]:
    """One finding per source. Mirror images join their sources, and two bands from one direction part."""
    model: Evaluation = diagnosis
    if diagnosis.misfit[trial].any():
        shapes = np.where(diagnosis.misfit[..., None] > 0, diagnosis.free_shapes, 1)
        shapes /= np.sqrt((np.abs(shapes) ** 2).mean(axis=2, keepdims=True))
        model = Evaluation(diagnosis.data, diagnosis.fit, shapes.swapaxes(1, 2))
    spectra, parents = separate(screened, model, trial), images(diagnosis, trial)
    plain = (diagnosis.scores[trial] >= detection_threshold(diagnosis.data)) & (parents < 0)
    room = np.inf if wanted is None else wanted - plain.sum()

    findings = []
    for component in np.flatnonzero(parents < 0):
        aliased, own_images = spectra[component], np.flatnonzero(parents == component)
        if screened.real:
            aliased = aliased.unfolded(spectra[own_images[0]] if len(own_images) else None)
        may_split = plain[component] and not diagnosis.misfit[trial, component] and not len(own_images)
        bands = _bands(aliased, room if may_split else 0)
        room -= len(bands) - 1
        total = sum(band.power for band in bands)
        for band in bands:
            reading = _reading(diagnosis, trial, component, band, band.power / total)
            placement = place(diagnosis.data.manifold, reading, lock, has_centre=not band.fills)
            findings.append(
                _finding(screened, diagnosis, trial, int(component), band, placement, len(own_images) > 0)
            )
    return findings


def _bands(aliased: Aliased, room: float) -> list[Band]:
    band = find_band(aliased)
    parts = split_at_gap(aliased, band) if room > 0 else None
    return [find_band(part) for part in parts] if parts else [band]


def _reading(diagnosis: Diagnosis, trial: int, component: int, band: Band, share: float) -> Reading:
    point, slope = diagnosis.fit.points[trial, component].reshape(2, 2)
    if not band.fills:
        point = point + slope * wrap(band.centre - diagnosis.fit.centres[trial, component], 1.0)
    scores = diagnosis.rival_scores[trial, component]
    lobes = np.argsort(-scores)[: min((scores > _PLAUSIBLE_LOBE).sum(), _MAX_LOBES)]
    statistical = diagnosis.statistical_covariance[trial, component] / share
    return Reading(
        points=np.vstack([point, point + diagnosis.data.manifold.sidelobes[0][lobes]]),
        scores=np.concatenate([[0], scores[lobes]]),
        covariance=statistical + diagnosis.systematic_covariance[trial, component],
        freedom=max(2 * diagnosis.data.n_channels - 4, 2) if diagnosis.misfit[trial, component] else np.inf,
        slope=slope,
        centre=band.centre,
        centre_std=band.centre_std,
    )


def _finding(
    screened: Screened,
    diagnosis: Diagnosis,
    trial: int,
    component: int,
    band: Band,
    placement: Placement,
    has_image: bool,
) -> Finding:
    receiver, at = screened.receiver, (trial, component)
    rate, carrier, mirrored = receiver.sample_rate_hz, abs(placement.carrier_hz), placement.carrier_hz < 0
    power_db = power_in_db(screened, band.power * (2 if screened.real else 1))
    score, copy = float(diagnosis.scores[at]), bool(diagnosis.copied[at] > COPY_ABOVE)
    faint = score < detection_threshold(diagnosis.data)
    centre_hz = nearest_fold(screened, carrier, -band.centre if mirrored else band.centre)
    # Noise alone, fitted as a source, could have put it anywhere.
    anywhere = (
        (diagnosis.data.manifold.span_hz / 3, 50.0)
        if score < 0.7 * detection_threshold(diagnosis.data)
        else (0, 0)
    )
    source = SourceEstimate(
        carrier_hz=float(np.clip(carrier, *receiver.band_hz)),
        doa_deg=placement.doa_deg,
        carrier_std_hz=max(placement.carrier_std_hz, anywhere[0]),
        doa_std_deg=max(placement.doa_std_deg, anywhere[1]),
        bandwidth_hz=band.width * rate,
        power_db=power_db,
        spectrum=band.spectrum(centre_hz, rate, linear_power(power_db), mirrored),
        correlation=placement.correlation,
        locked=placement.locked,
        doubtful=faint or copy or _in_a_shadow(diagnosis, trial, component),
        other_doas_deg=placement.other_doas_deg,
    )
    misfit = float(np.sqrt(diagnosis.misfit[at]))
    dominates = diagnosis.systematic_covariance[at][0, 0] > 5 * diagnosis.statistical_covariance[at][0, 0]
    misfit *= bool(dominates and misfit > 0.01)
    return Finding(source, placement, component, score, faint, copy, band.fills, has_image, misfit)


def fits_poorly(diagnosis: Diagnosis, trial: int) -> bool:
    deviations, mean_square = diagnosis.residual_excess
    return bool(deviations[trial] > 8 and mean_square[trial] > 0.05)


def _in_a_shadow(diagnosis: Diagnosis, trial: int, component: int) -> bool:
    """Whether, in a fit that is poor anyway, a component lies well below others throughout its band."""
    if not fits_poorly(diagnosis, trial):
        return False
    spectra = diagnosis.fit.spectra[trial]
    own = spectra[:, component]
    return bool(own[spectra.sum(axis=1) > 4 * own].sum() > 0.6 * own.sum())


def nearest_fold(screened: Screened, carrier_hz: float, centre: float) -> float:
    """Of the frequencies that alias to `centre`, a fraction of fs, the one nearest a carrier."""
    rate = screened.receiver.sample_rate_hz
    return float(carrier_hz + wrap(centre * rate + screened.receiver.tuned_hz - carrier_hz, rate))


def power_in_db(screened: Screened, power: float) -> float:
    """A power in the screened units, as decibels in the units of the samples."""
    return float(10 * np.log10(max(power, 1e-20)) + screened.level_db)


def linear_power(power_db: float) -> float:
    return 10 ** min(max(power_db / 10, -290), 290)
