"""The maximum-likelihood estimator, from a capture's statistics to its sources.

statistics → screening → start → fit → selection of components → sources → warnings

With the number of sources given, a batch of captures shares the first fit, and only those that it does not
explain go on to the search.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby, islice

import numpy as np

from ...model.capture import Capture
from ...model.results import Estimate, Locations
from ..covariance import Statistics, summarise_all
from ..preprocessing import Screened, screen_all
from .binned_covariance import BinnedCovariance
from .fisher_scoring import maximise
from .fold_lock import VAGUE, plainly_placed
from .goodness_of_fit import GoodnessOfFit
from .initialisation import algebraic_start
from .nonstationary import with_hoppers, with_movers
from .report import report
from .source_number import Selection, adequate, padded, select
from .sources import PLAUSIBLE_LOBE, read_sources
from .uncertainty import misfit_covariance
from .wideband import with_wide_sources

_VALUES_PER_BATCH = 900_000  # larger batches fall out of the cache, and smaller ones pay more for Python


def estimate_ml(captures: Iterable[Statistics], n_sources: int | None, lock: bool = False) -> list[Estimate]:
    """Each capture's estimate. `lock` also uses the centre of each aliased band."""
    return [
        _estimate(selection, n_sources, lock)
        for batch in _batches(captures)
        for selection in _selections(batch, _shared_fit(batch, n_sources), n_sources)
    ]


def locate_ml(captures: Iterable[Capture], n_sources: int | None) -> list[Locations]:
    """The carriers and angles of `estimate_ml`, without the spectra and warnings where they move neither."""
    locations = []
    for batch in _batches(summarise_all(captures)):
        shared = _shared_fit(batch, n_sources)
        plain = _plain_locations(shared) if shared else {}
        for one in _selections(batch, shared, n_sources):
            known = plain.get(one.trial) if one.model is shared else None
            locations.append(known or Locations.of(_estimate(one, n_sources, False)))
    return locations


def _batches(captures: Iterable[Statistics]) -> Iterator[list[Screened]]:
    """Runs of captures that can be fitted together: of one length, and on the same live channels."""
    for _, alike in groupby(captures, lambda one: (one.receiver, one.n_samples, one.real)):
        for first in alike:
            batch = screen_all([first, *islice(alike, _VALUES_PER_BATCH // first.packed.size)])  # noqa: B031
            yield from (list(members) for _, members in groupby(batch, lambda one: one.receiver))


def _shared_fit(batch: list[Screened], wanted: int | None) -> GoodnessOfFit | None:
    """A fit of so many components to every capture, if the algebraic start has room for them."""
    if not wanted or wanted >= batch[0].receiver.n_channels:
        return None
    data = BinnedCovariance.pooled(batch)
    return GoodnessOfFit(data, maximise(data, algebraic_start(data, wanted)))


def _selections(
    batch: list[Screened], shared: GoodnessOfFit | None, wanted: int | None
) -> Iterator[Selection]:
    done = adequate(shared) if shared else np.zeros(len(batch), dtype=bool)
    for trial, one in enumerate(batch):
        yield Selection(one, shared, trial) if shared and done[trial] else select(one, wanted)


def _plain_locations(model: GoodnessOfFit) -> dict[int, Locations]:
    """By trial, the points so plainly inside the band, and on one lobe, that they stand as fitted."""
    manifold, points = model.data.manifold, model.locations
    if manifold.receiver.planar:
        return {}  # no fitted point stands until it is brought to the cone
    # This may be a few times too small, which is no matter until a carrier is too vague to stand at all.
    covariance = model.lone_covariance + misfit_covariance(model)
    plain = plainly_placed(manifold, points, covariance) & (model.sidelobe_scores <= PLAUSIBLE_LOBE).all(
        axis=2
    )
    plain &= covariance[..., -1, -1] < (VAGUE / 4) ** 2
    carriers, doas = np.abs(points[..., -1]) * manifold.span_hz, np.degrees(manifold.doas(points))
    carriers, doas = (np.take_along_axis(each, carriers.argsort(axis=1), axis=1) for each in (carriers, doas))
    return {
        int(trial): Locations(carriers[trial], doas[trial]) for trial in np.flatnonzero(plain.all(axis=1))
    }


def _estimate(selection: Selection, wanted: int | None, lock: bool) -> Estimate:
    if len(selection.model.powers) > 1:
        trial = slice(selection.trial, selection.trial + 1)
        data, fit = selection.model.unloaded
        model = GoodnessOfFit(data.take(trial), fit.take(trial))
        selection = replace(selection, model=model, trial=0)
    detections = read_sources(selection, lock, wanted)
    for joined in (with_hoppers, with_movers, with_wide_sources):
        detections = joined(selection, detections)
    if (lacking := (wanted or 0) - len(detections)) > 0:
        extra = [one for one in read_sources(padded(selection, lacking), lock, 0) if one.faint]
        detections += extra
    return report(selection, detections, wanted)
