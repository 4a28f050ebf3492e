"""Reads each source of one capture out of a finished fit: its spectrum, its band, its carrier and angle."""

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from typing import Any, Literal

import numpy as np

from ...model.ambiguity import sidelobes
from ...model.arrays import IntArray
from ...model.results import SourceEstimate
from ..band_edges import find_band, split_at_gaps
from ..spectra import Aliased, Band, linear_power
from .array_estimate import ArrayEstimate
from .close_sources import WARN_BELOW, split_test
from .coherence import COPY_ABOVE, beams, shared_signal
from .evidence import BEYOND_CHANCE
from .fold_lock import Placement, place
from .goodness_of_fit import GoodnessOfFit
from .pruning import TWINS_ABOVE
from .small_matrices import diagonal, identity
from .source_number import Selection
from .spurious import is_interference, is_suspect
from .uncertainty import misfit_covariance, misfit_dominates, noise_covariance, student_factor

PLAUSIBLE_LOBE = -9.0  # the log-likelihood ratio above which a sidelobe is weighed
_MAX_LOBES = 24
_WEAK_ECHO = 0.15  # a copy 8 dB down or more is set aside, unless the number of sources asks for it
_EQUAL_PATHS = 0.7  # of two coherent waves that are within 1.5 dB, neither can be called the echo


@dataclass(frozen=True, eq=False)
class Detection:
    """A source, with the facts that its warnings are drawn from."""

    source: SourceEstimate
    placement: Placement
    component: int
    score: float
    faint: bool = False
    copy_of: int | None = None  # the component whose signal this one carries
    interference: bool = False
    weak_echo: bool = False
    twin: bool = False
    unresolved_pair: bool = False
    fills: bool = False
    compact: bool = False  # a solid band with empty spectrum on both sides, from one point
    has_image: bool = False
    echoic: bool = False
    misfit_rad: float = 0.0  # zero unless it dominates the errors
    nature: Literal["wide", "moving", "hopping"] | None = None

    @property
    def set_aside(self) -> bool:
        return self.interference or self.weak_echo

    @property
    def edges_hz(self) -> tuple[float, float]:
        return self.source.band_edges_hz or (self.source.carrier_hz, self.source.carrier_hz)

    def standing_for_several(
        self, nature: Literal["wide", "moving", "hopping"], **fields: Any
    ) -> "Detection":
        """As the one source that this and other detections make up, whose fields are given."""
        placement = replace(self.placement, other_carriers_hz=(), strain=0.0, fold_known=True, off_comb=False)
        plain: dict[str, Any] = {
            "correlation": 0.0,
            "locked": False,
            "doubtful": False,
            "carrier_from": "power",
        }
        return Detection(
            replace(self.source, **plain | fields), placement, self.component, self.score, nature=nature
        )


def read_sources(selection: Selection, lock: bool, wanted: int | None) -> list[Detection]:
    """One detection per source. Mirror images join their sources, and bands from one direction part."""
    reader = _Reader(selection, lock)
    own = [component for component, parent in enumerate(reader.parents) if parent < 0]
    room = np.inf if wanted is None else wanted - len(own) + len(selection.faint)
    detections = []
    for component in own:
        parts = reader.parts(component, room)
        room -= len(parts) - 1
        detections += [reader.detection(component, band, len(parts) == 1) for band in map(find_band, parts)]
    return detections


def same_direction(detections: list[Detection], slack_deg: float = 0.0) -> list[list[Detection]]:
    """In groups whose angles agree with that of their surest member, within the standard errors."""
    rest, groups = sorted(detections, key=lambda one: one.source.doa_std_deg), []
    while rest:
        first = rest[0].source
        near = [
            abs(math.remainder(one.source.doa_deg - first.doa_deg, 360))
            <= slack_deg + BEYOND_CHANCE * math.hypot(one.source.doa_std_deg, first.doa_std_deg)
            for one in rest
        ]
        groups.append(list(compress(rest, near)))
        rest = [one for one in rest if one not in groups[-1]]
    return groups


def total_power(group: list[Detection]) -> float:
    return sum(linear_power(one.source.power_db) for one in group)


def mean_direction(group: list[Detection]) -> tuple[float, float]:
    """The weighted mean of some angles in degrees. Their errors may be shared, so it is no surer than one."""
    doas, stds = np.transpose([(one.source.doa_deg, one.source.doa_std_deg) for one in group])
    return float(np.average(np.unwrap(doas, period=360), weights=stds**-2.0) % 360), float(stds.min())


def separate(selection: Selection) -> list[Aliased]:
    """Unbiased spectra of the components in the fine bins, with each other and the noise removed."""
    screened, model = selection.screened, selection.separating.exact
    filters, inverse, noise = model.filters[0], model.spectrum_covariance[0], model.fit.noise[0][:, None]
    outputs = diagonal(beams(selection.separating, screened)) / screened.counts.reshape(len(noise), -1, 1)
    outputs -= (noise * np.vecdot(filters, filters).real)[:, None, :]
    levels = model.slots.by_component((outputs @ inverse).swapaxes(1, 2)[None])[0].swapaxes(0, 1)
    background = model.slots.by_component(np.sqrt(np.abs(diagonal(inverse)))[None] - model.spectra)[0]
    background = np.maximum(background, noise / filters.shape[2]).T.repeat(outputs.shape[1], axis=1)
    return [
        Aliased(own.ravel(), against, screened.counts, screened.positions)
        for own, against in zip(levels, background, strict=True)
    ]


def mirror_images(model: GoodnessOfFit) -> IntArray:
    """For each component, the stronger one whose mirror image it is, or -1. Only real samples have any."""
    fit, manifold = model.fit, model.data.manifold
    parents = np.full(fit.size, -1)
    if not manifold.mirrored:
        return parents
    for edge, end in ((0.0, 0), (0.5, -1)):
        # A band and its image meet at the edge, where their responses are each other's conjugates.
        there = manifold.response(fit.at(np.full((1, fit.size), edge))[0])
        touching = fit.spectra[0, end] > 0.1 * fit.spectra[0].max(axis=0)
        mirrored = (np.abs(there @ there.T) > 0.9 * model.data.n_channels) & np.outer(touching, touching)
        for weaker, stronger in np.argwhere(mirrored & model.stronger[0]):
            parents[weaker] = stronger
    return np.where(parents[parents] < 0, parents, -1)


class _Reader:
    """What the sources of one selection share, worked out once."""

    def __init__(self, selection: Selection, lock: bool) -> None:
        self.selection, self.screened, self.model = selection, selection.screened, selection.model
        model, self.manifold = self.model, self.model.data.manifold
        self.lock = lock or (
            self.manifold.ordinary and (self.manifold.receiver.planar or not self.manifold.tells_carrier)
        )
        self.spectra, self.parents = separate(selection), mirror_images(model).tolist()
        self.shared = shared_signal(selection.separating, self.screened)
        self.noise_covariance = noise_covariance(model)[0]
        self.misfit_covariance = misfit_covariance(model, self.screened.gain_spread)[0]
        self.dominated, self.echoic = misfit_dominates(model)[0].tolist(), model.echoic[0].tolist()
        plain = [component not in selection.faint for component in range(model.fit.size)]
        self.twins = (
            ((model.likeness[0] > TWINS_ABOVE) & model.overlapping[0])
            .any(axis=1, where=plain or True)
            .tolist()
        )

    def parts(self, component: int, room: float) -> list[Aliased]:
        aliased, images = (
            self.spectra[component],
            [image for image, parent in enumerate(self.parents) if parent == component],
        )
        if self.screened.real:
            aliased = aliased.unfolded(self.spectra[images[0]] if len(images) else None)
        # Fading makes gaps too, and so does a twin that takes over part of the band.
        unsure = self.echoic[component] or self.twins[component] or component in self.selection.faint
        if room < 1 or len(images) or unsure:
            return [aliased]
        return parts if len(parts := split_at_gaps(aliased)) <= room + 1 else [aliased]

    def detection(self, component: int, band: Band, whole: bool) -> Detection:
        model, screened, at = self.model, self.screened, (0, component)
        faint, has_image = component in self.selection.faint, component in self.parents
        centroid = model.centroids[at] if whole and not has_image else band.centroid
        placement = place(
            self.manifold,
            partial(self._array_estimate, component, centroid, band.centroid_std),
            None if band.fills else self._array_estimate(component, band.centre, band.centre_std),
            self.lock and not faint,
        )
        shared = float(self.shared[component].sum())
        parent = int(self.shared[component].argmax()) if shared > COPY_ABOVE and not faint else None
        echo, ratio = False, np.inf
        if parent is not None:
            ratio = model.powers[at] / model.powers[0, parent]
            # The more alike two waves are, the less surely their power is shared out between them.
            echo = ratio < max(
                _EQUAL_PATHS * (1 - model.likeness[0, component, parent] ** 2) ** 2, _WEAK_ECHO
            )
        interference = not faint and is_interference(model, component, band.fills)
        suspect = parent is None and is_suspect(self.selection, component, shared, any(self.echoic))

        receiver, carrier = screened.receiver, abs(placement.carrier_hz)
        power_db = screened.power_db(band.power * (2 if screened.real else 1))
        spectrum, edges_hz = band.place(receiver, carrier, linear_power(power_db), placement.carrier_hz < 0)
        widening = student_factor(model.checked_phases[at]) if self.dominated[component] else 1.0
        source = SourceEstimate(
            carrier_hz=min(max(carrier, receiver.band_hz[0]), receiver.band_hz[1]),
            doa_deg=placement.doa_deg,
            # Noise, fitted as a source, could have put a faint one anywhere.
            carrier_std_hz=max(placement.carrier_std_hz, faint * self.manifold.span_hz / 3),
            doa_std_deg=min(
                max(placement.doa_std_deg * widening, faint * 50.0), max(placement.doa_std_deg, 90)
            ),
            bandwidth_hz=band.width * receiver.sample_rate_hz,
            power_db=power_db,
            spectrum=spectrum,
            correlation=0.0 if faint else placement.correlation,
            locked=placement.locked,
            doubtful=bool(faint or echo or interference or suspect),
            other_doas_deg=placement.other_doas_deg,
            band_edges_hz=edges_hz,
            carrier_from="edges" if placement.locked and band.from_edges else "power",
        )
        misfit = math.sqrt(model.misfit[at])
        return Detection(
            source=source,
            placement=placement,
            component=component,
            score=float(model.scores[at]),
            faint=faint,
            copy_of=parent,
            interference=interference,
            weak_echo=bool(ratio < _WEAK_ECHO),
            twin=self.twins[component],
            unresolved_pair=bool(not faint and split_test(model).chances[component] < WARN_BELOW),
            fills=band.fills,
            compact=band.solid and not placement.off_comb and not source.doubtful,
            has_image=has_image,
            echoic=self.echoic[component],
            misfit_rad=misfit * (self.dominated[component] and misfit > 0.01),
        )

    def _array_estimate(self, component: int, position: float, position_std: float) -> ArrayEstimate:
        model, manifold, at = self.model, self.manifold, (0, component)
        offset, d = math.remainder(position - model.centroids[at], 1), manifold.dimension
        slope, lever = model.fit.slopes[at], identity(2 * d)[:d] + offset * identity(2 * d)[d:]
        point, scores = model.locations[at] + slope * offset, model.sidelobe_scores[at]
        lobes = (-scores).argsort()[: min(np.count_nonzero(scores > PLAUSIBLE_LOBE), _MAX_LOBES)]
        systematic = self.selection.paths.get(component, self.misfit_covariance[component]).copy()
        if self.echoic[component] and component not in self.selection.paths:
            # Echoes come from visible angles. The fewer beams those fill, the more pass for a new angle.
            systematic[:-1, :-1] *= np.clip(np.pi / (manifold.endfire * abs(point[-1]) + 1e-9), 1, 4)
        return ArrayEstimate(
            points=np.concatenate([point[None], point + sidelobes(manifold)[0][lobes]]),
            scores=np.concatenate([[0], scores[lobes]]),
            covariance=lever @ self.noise_covariance[component] @ lever.T + systematic,
            freedom=max(2 * model.data.n_channels - 4, 2) if model.misfit[at] else np.inf,
            slope=slope,
            centre=float(position),
            centre_std=position_std,
        )
