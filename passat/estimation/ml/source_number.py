"""Decides which components there are. Works on one trial.

From the better of two starts, rounds of proposals (new waves, splits, moves to a sidelobe) alternate with
pruning. A component stays if it passes the detection threshold, cannot be merged with a neighbour, and
carries a signal of its own.
"""

from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from ...model.arrays import BoolArray, FloatArray
from ..preprocessing import Screened
from .close_sources import SPLIT_BELOW, WARN_BELOW
from .comparison import FILLING_STEPS, gain, improves, refit
from .evidence import BEYOND_CHANCE
from .fisher_scoring import MAX_STEPS, maximise, with_new_spectra
from .goodness_of_fit import GoodnessOfFit
from .multipath import two_waves
from .proposals import PROMISING, new_waves, proposals, with_candidates, with_splits
from .pruning import ALIKE, TWINS_ABOVE, on_supports, pruned, shared_out
from .residual_scan import scan, supports
from .start import starts
from .uncertainty import misfit_dominates

_FILLING_ROUNDS = 3
_MAX_ROUNDS = 12


@dataclass(frozen=True, eq=False)
class Selection:
    """A finished fit of one capture.

    Attributes:
        trial: the capture's place in `model`.
        next_score: that of the best candidate left out, if one was sought.
        paths: the covariances of those components whose points come from a fit of two coherent waves.
        faint: the components that are there only to make up the number asked for.
    """

    screened: Screened
    model: GoodnessOfFit
    trial: int = 0
    next_score: float | None = None
    paths: dict[int, FloatArray] = field(default_factory=dict)
    faint: tuple[int, ...] = ()

    @property
    def separating(self) -> GoodnessOfFit:
        """The model that best keeps the signals apart. A free column would swallow a coherent partner."""
        return self.model if self.paths else self.model.loose


def adequate(model: GoodnessOfFit) -> BoolArray:
    """Which trials of a batch have a fit that leaves nothing for `select` to mend."""
    faults = (model.scores < model.threshold) | misfit_dominates(model)
    faults |= (model.likeness > TWINS_ABOVE).any(axis=2) | (model.sidelobe_scores > 1).any(axis=2)
    return model.fit.converged & ~faults.any(axis=1) & (model.residual_excess[0] < BEYOND_CHANCE)


def select(screened: Screened, wanted: int | None) -> Selection:
    """The components that the samples support. Knowing that there are more, weaker evidence splits one."""
    screened, start, spare = starts(screened)
    model, next_score = _searched(screened, start)
    # Where sources take up all of a bin's dimensions, wrong ones can explain it too, so the start matters.
    if spare and model.slots.members.shape[2] >= model.data.n_channels:
        other = _searched(screened, spare)
        if gain(other[0], model) > model.threshold * (other[0].fit.size - model.fit.size):
            model, next_score = other
    if model.fit.size < (wanted or 0) and (split := with_splits(model, WARN_BELOW)).size > model.fit.size:
        model = refit(model, split, MAX_STEPS)
    return _with_second_waves(Selection(screened, model, 0, next_score))


def padded(selection: Selection, extra: int) -> Selection:
    """With the best candidates left out, as faint components, however little speaks for them."""
    model = selection.model
    data, size = model.unloaded[0], model.fit.size + extra
    while model.fit.size < size:
        fit = with_candidates(model.unloaded[1], scan(model.loose)[: size - model.fit.size])
        free = refit(model, fit)
        # A newcomer that settles on a true source only splits it, so it then stays where the scan put it.
        model = (
            free if free.likeness.max() < TWINS_ABOVE else GoodnessOfFit(data, with_new_spectra(data, fit))
        )
    return replace(selection, model=model, faint=tuple(range(size - extra, size)))


def _searched(screened: Screened, start: GoodnessOfFit) -> tuple[GoodnessOfFit, float]:
    """The components that a start leads to, and the best score left out."""
    # While sources are missing, true ones look like parts or copies of each other. So fill up, then prune.
    for _ in range(_FILLING_ROUNDS * (start.fit.size >= start.data.n_channels)):
        start = on_supports(start, supports(start), climb=False)
        if not (waves := [one for group in new_waves(start, scan(start)) for one in group]):
            break
        start = refit(start, with_candidates(start.unloaded[1], waves), FILLING_STEPS)
    model, next_score = _grown(screened, pruned(screened, start))
    if not model.fit.converged[0]:
        model = pruned(screened, refit(model, model.unloaded[1], MAX_STEPS), merge=False)
    return _thinned(screened, _simplified(screened, model)), next_score


def _grown(screened: Screened, model: GoodnessOfFit) -> tuple[GoodnessOfFit, float]:
    """Add what is proposed for as long as some of it survives. Also gives the best score left out."""
    for _ in range(_MAX_ROUNDS):
        candidates = scan(model.loose, PROMISING * model.threshold)
        trials = (pruned(screened, refit(model, fit), merge) for fit, merge in proposals(model, candidates))
        if (better := next((trial for trial in trials if improves(trial, model)), None)) is None:
            break
        model = better
    score = candidates[0].score
    return model, score if score > 2 * model.threshold else min(score, model.threshold)


def _simplified(screened: Screened, model: GoodnessOfFit) -> GoodnessOfFit:
    """Without the splits that only made up for sources that had not yet been found."""
    paired = model.overlapping[model.likeness > ALIKE].any()
    if not paired or (fewer := pruned(screened, model)).fit.size == model.fit.size:
        return model
    if (split := with_splits(fewer, SPLIT_BELOW)).size >= model.fit.size:
        return model
    if split.size > fewer.fit.size:
        fewer = pruned(screened, refit(fewer, split), merge=False)
    return fewer if gain(model, fewer) < model.threshold * (model.fit.size - fewer.fit.size) else model


def _thinned(screened: Screened, model: GoodnessOfFit) -> GoodnessOfFit:
    """Without any one of three like components in the same bins, if the others can do without it.

    Two close sources are first fitted as one between them. As each then finds its own place, that one may
    keep bins that they lack, and so seem to be needed.
    """
    beside = ((model.likeness > ALIKE) & model.overlapping)[0]
    for component in np.flatnonzero((beside & (beside @ beside)).any(axis=1)):
        fit = shared_out(model, int(component), beside[component])
        fewer = pruned(screened, refit(model, fit, MAX_STEPS), merge=False)
        if gain(model, fewer) < model.threshold:
            return _thinned(screened, fewer)
    return model


def _with_second_waves(selection: Selection) -> Selection:
    """With a second, coherent component for each one that two waves explain and one does not."""
    model, (data, first) = selection.model, selection.model.unloaded
    strays = map(int, np.flatnonzero(misfit_dominates(model)[0] | (model.bin_misfit[0] > 0)))
    pairs = {component: waves for component in strays if (waves := two_waves(model, component))}
    while pairs:
        fit = replace(first, points=first.points.copy())
        paths: dict[int, FloatArray] = {}
        for component, waves in pairs.items():
            paths |= {component: waves.covariances[0], fit.size: waves.covariances[1]}
            fit.points[0, component] = np.concatenate([waves.points[0], 0 * waves.points[0]])
            fit = fit.plus(waves.points[None, 1:], fit.support[..., [component]])
        # The likelihood takes its components to be independent, so it may not move these points.
        fit = with_new_spectra(data, replace(fit, spectra=0 * fit.spectra))
        model = GoodnessOfFit(data, maximise(data, fit, held=list(paths)))
        # A second wave without power was only a stronger neighbour, leaking into the first one's beam.
        if (heard := model.above_noise[0, first.size :]).all():
            return replace(selection, model=model, paths=paths)
        pairs = dict(compress(pairs.items(), heard))
    return selection
