"""Ways to enlarge one trial's fit: new waves, moves off a sidelobe, and splits."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...model.ambiguity import sidelobes
from .close_sources import SPLIT_BELOW, split_test
from .fit import Fit
from .goodness_of_fit import GoodnessOfFit
from .pruning import ALIKE
from .residual_scan import Candidate

MAX_SOURCES = 64
PROMISING = (
    0.6  # of the threshold: the scan's grid and windows are coarse, so a fit may raise a score by half
)


def proposals(model: GoodnessOfFit, candidates: list[Candidate]) -> Iterator[tuple[Fit, bool]]:
    """Larger fits, each with whether its components may then be merged, which would undo a split.

    New waves come first, since one that is missing bends the others as if they were two. Beside a known
    component, the split test is the better guide.
    """
    fit, (apart, beside) = model.unloaded[1], new_waves(model, candidates)
    if (moved := with_candidates(_on_best_lobes(model), apart)) is not fit:
        yield moved, True
    if (split := with_splits(model, SPLIT_BELOW)) is not fit:
        yield split, False
    if beside:
        yield with_candidates(fit, beside), True


def new_waves(model: GoodnessOfFit, candidates: list[Candidate]) -> tuple[list[Candidate], list[Candidate]]:
    """The candidates worth a fit: those unlike every component in their bins, and the others."""
    groups: tuple[list[Candidate], list[Candidate]] = [], []
    promising = [one for one in candidates if one.score > PROMISING * model.threshold]
    for one in promising[: MAX_SOURCES - model.fit.size]:
        likeness = np.abs(model.data.manifold.response(model.locations[0] - one.point).mean(axis=1))
        groups[bool((likeness[one.support @ model.fit.support[0]] > ALIKE).any())].append(one)
    return groups


def with_candidates(fit: Fit, candidates: list[Candidate]) -> Fit:
    for one in candidates:
        fit = fit.plus(one.point[None, None], one.support[None, :, None])
    return fit


def _on_best_lobes(model: GoodnessOfFit) -> Fit:
    """With each component moved off any sidelobe that it has settled on."""
    fit, scores, offsets = model.unloaded[1], model.sidelobe_scores[0], sidelobes(model.data.manifold)[0]
    if not (scores > 1).any():
        return fit
    points = fit.points.copy()
    points[0, :, : offsets.shape[1]] += offsets[scores.argmax(axis=1)] * (scores.max(axis=1) > 1)[:, None]
    return replace(fit, points=points)


def with_splits(model: GoodnessOfFit, chance: float) -> Fit:
    """With a second component in the bins where a first one's point shifts."""
    fit, splits = model.unloaded[1], split_test(model)
    chosen = np.flatnonzero(splits.chances < chance)[: MAX_SOURCES - fit.size]
    if not len(chosen):
        return fit
    windows, shifts, d = splits.windows[chosen].T, splits.shifts[chosen], splits.shifts.shape[1]
    inside = fit.spectra[0][:, chosen] * windows
    points, spectra = fit.points.copy(), fit.spectra.copy()
    points[0, chosen, :d] -= shifts * (inside.sum(axis=0) / fit.spectra[0][:, chosen].sum(axis=0))[:, None]
    spectra[0][:, chosen] -= inside / 2
    second = points[:, chosen]
    second[..., :d] += 2 * shifts
    return Fit(
        points=np.concatenate([points, second], axis=1),
        centres=np.concatenate([fit.centres, fit.centres[:, chosen]], axis=1),
        support=np.concatenate([fit.support, windows[None]], axis=2),
        spectra=np.concatenate([spectra, inside[None] / 2], axis=2),
        noise=fit.noise,
        converged=fit.converged,
    )
