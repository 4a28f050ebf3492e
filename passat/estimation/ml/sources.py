"""Reads each source of one trial out of a finished fit."""

from dataclasses import dataclass, replace

import numpy as np

from ...model.geometry import wrap
from ...model.results import SourceEstimate
from ..preprocessing import Screened
from ..spectra import Band, find_band, separate, split_at_gap
from .fold_lock import Placement, Reading, place
from .likelihood import Evaluation
from .source_number import PLAUSIBLE_LOBE, Count, images
from .spurious import is_interference, is_suspect, twins
from .uncertainty import Diagnosis, detection_threshold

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
    interference: bool
    twin: bool
    fills: bool
    has_image: bool
    misfit_rad: float  # zero unless it dominates the errors


def read_findings(screened: Screened, count: Count, lock: bool, wanted: int | None) -> list[Finding]:
    """One finding per source. Mirror images join their sources, and two bands from one direction part."""
    diagnosis, trial = count.diagnosis, count.trial
    spectra, parents = (
        separate(screened, _with_free_columns(diagnosis, trial), trial),
        images(diagnosis, trial),
    )
    plain = (diagnosis.scores[trial] >= detection_threshold(diagnosis.data)) & (parents < 0)
    room = np.inf if wanted is None else wanted - plain.sum()

    findings = []
    for component in map(int, np.flatnonzero(parents < 0)):
        aliased, own_images = spectra[component], [spectra[i] for i in np.flatnonzero(parents == component)]
        if screened.real:
            aliased = aliased.unfolded(own_images[0] if own_images else None)
        whole = find_band(aliased, coloured=count.echoes)
        if (parts_of_it := np.flatnonzero(twins(count, component))).size and not screened.real:
            # A source wider than fs shows as twins: its lower part and its upper part.
            together = replace(
                aliased, levels=aliased.levels + sum(spectra[twin].levels for twin in parts_of_it)
            )
            whole = replace(whole, fills=True) if find_band(together).fills else whole
        bands = [whole]
        clean = plain[component] and not (diagnosis.misfit[trial, component] or count.echoes or own_images)
        if room > 0 and clean and (parts := split_at_gap(aliased, whole)):
            bands, room = [find_band(part) for part in parts], room - 1
        for band in bands:
            # The fitted point is the response at the component's centre of power, its image apart.
            fitted_at = diagnosis.fit.centres[trial, component] if own_images else whole.centroid
            share = band.power / sum(other.power for other in bands)
            reading = _reading(count, component, band, fitted_at, share)
            placement = place(
                diagnosis.data.manifold, reading, lock and bool(plain[component]), has_centre=not band.fills
            )
            findings.append(_finding(screened, count, component, band, placement, bool(own_images)))
    return findings


def _with_free_columns(diagnosis: Diagnosis, trial: int) -> Evaluation:
    """The model that best keeps the sources out of each other's spectra."""
    if not diagnosis.misfit[trial].any():
        return diagnosis
    shapes = np.where(diagnosis.misfit[..., None] > 0, diagnosis.free_shapes, 1)
    shapes /= np.sqrt((np.abs(shapes) ** 2).mean(axis=2, keepdims=True))
    return Evaluation(diagnosis.data, diagnosis.fit, shapes.swapaxes(1, 2))


def _reading(count: Count, component: int, band: Band, centroid: float, share: float) -> Reading:
    diagnosis, at = count.diagnosis, (count.trial, component)
    manifold, (point, slope) = diagnosis.data.manifold, diagnosis.fit.points[at].reshape(2, 2)

    point = point + slope * wrap(band.centre - centroid, 1.0)
    scores = diagnosis.rival_scores[at]
    lobes = np.argsort(-scores)[: min((scores > PLAUSIBLE_LOBE).sum(), _MAX_LOBES)]
    systematic = diagnosis.systematic_covariance[at].copy()
    if count.echoes:
        # Echoes come from visible angles. The fewer beams those fill, the more of them pass for a new angle.
        systematic[0, 0] *= np.clip(np.pi / (manifold.endfire * abs(point[1]) + 1e-9), 1, 4)
    return Reading(
        points=np.vstack([point, point + manifold.sidelobes[0][lobes]]),
        scores=np.concatenate([[0], scores[lobes]]),
        covariance=diagnosis.statistical_covariance[at] / share + systematic,
        freedom=max(2 * diagnosis.data.n_channels - 4, 2) if diagnosis.misfit[at] else np.inf,
        slope=slope,
        centre=band.centre,
        centre_std=band.centre_std,
    )


def _finding(
    screened: Screened, count: Count, component: int, band: Band, placement: Placement, has_image: bool
) -> Finding:
    diagnosis, receiver, at = count.diagnosis, screened.receiver, (count.trial, component)
    rate, carrier, mirrored = receiver.sample_rate_hz, abs(placement.carrier_hz), placement.carrier_hz < 0
    power_db = power_in_db(screened, band.power * (2 if screened.real else 1))
    score, copy = float(diagnosis.scores[at]), bool(diagnosis.copies[at])
    faint = score < detection_threshold(diagnosis.data)
    interference = is_interference(count, component, band.fills)
    source = SourceEstimate(
        carrier_hz=float(np.clip(carrier, *receiver.band_hz)),
        doa_deg=placement.doa_deg,
        # Noise, fitted as a source, could have put a faint one anywhere.
        carrier_std_hz=max(placement.carrier_std_hz, faint * diagnosis.data.manifold.span_hz / 3),
        doa_std_deg=max(placement.doa_std_deg, faint * 50.0),
        bandwidth_hz=band.width * rate,
        power_db=power_db,
        spectrum=band.spectrum(receiver, carrier, linear_power(power_db), mirrored),
        correlation=0.0 if faint else placement.correlation,
        locked=placement.locked,
        doubtful=faint or copy or interference or is_suspect(count, component, screened.clipped),
        other_doas_deg=placement.other_doas_deg,
    )
    misfit = float(np.sqrt(diagnosis.misfit[at]))
    misfit *= bool(diagnosis.misfit_dominates[at] and misfit > 0.01)
    return Finding(
        source=source,
        placement=placement,
        component=component,
        score=score,
        faint=faint,
        copy=copy,
        interference=interference,
        twin=bool(twins(count, component).any()),
        fills=band.fills,
        has_image=has_image,
        misfit_rad=misfit,
    )


def power_in_db(screened: Screened, power: float) -> float:
    """A power in the screened units, as decibels in the units of the samples."""
    return float(10 * np.log10(max(power, 1e-20)) + screened.level_db)


def linear_power(power_db: float) -> float:
    return 10 ** min(max(power_db / 10, -290), 290)
