"""Decides which components there are. Works on one trial.

From the better of two starts, rounds of proposals (new waves, splits, moves to a sidelobe) alternate with
pruning. A component stays if it passes the detection threshold, cannot be merged with a neighbour, and
carries a signal of its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from ...model.ambiguity import sidelobes
from ...model.arrays import BoolArray, FloatArray
from ...model.geometry import wrap
from ..preprocessing import Screened
from ..runs import hull
from .bin_music import mdl_ranks, music_start
from .channel_noise import channel_noise
from .close_sources import SPLIT_BELOW, WARN_BELOW, split_test
from .coherence import COPY_ABOVE, shared_signal
from .fisher_scoring import MAX_STEPS, is_near_maximum, maximise, recentred, with_new_levels, with_new_spectra
from .goodness_of_fit import BEYOND_CHANCE, GoodnessOfFit
from .initialisation import algebraic_start, dominant_rank
from .likelihood import BinnedCovariance, Fit, bins_for, invert_information
from .multipath import two_waves
from .residual_scan import Candidate, scan, supports
from .uncertainty import misfit_dominates, noise_covariance

MAX_SOURCES = 64
TWINS_ABOVE = 0.98  # in likeness
_ALIKE = 0.9  # in likeness; nearer components take evidence from each other, so they are judged as a pair
_SAME_POINT = 20  # χ² between two estimates of one point, which chance passes once in 20,000
_SAME_BAND = 0.7  # the cosine between two spectra
_TRIAL_STEPS = 8
_FILLING_STEPS = 4
_FILLING_ROUNDS = 3
_MAX_ROUNDS = 12
_MAX_BINS = 128
_LINES_PER_CHANNEL = 16  # in a bin, for its subspaces to be sharp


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
    screened, start, spare = _started(screened)
    model, next_score = _searched(screened, start)
    # Where sources take up all of a bin's dimensions, wrong ones can explain it too, so the start matters.
    if spare and model.members.shape[2] >= model.data.n_channels:
        other = _searched(screened, spare)
        if _gain(other[0], model) > model.threshold * (other[0].fit.size - model.fit.size):
            model, next_score = other
    if model.fit.size < (wanted or 0) and (split := _split(model, WARN_BELOW)).size > model.fit.size:
        model = _refit(model, split, MAX_STEPS)
    return _with_second_waves(Selection(screened, model, 0, next_score))


def padded(selection: Selection, extra: int) -> Selection:
    """With the best candidates left out, as faint components, however little speaks for them."""
    model = selection.model
    data, size = model.unloaded[0], model.fit.size + extra
    while model.fit.size < size:
        fit = _with_candidates(model.unloaded[1], scan(model.loose)[: size - model.fit.size])
        free = _refit(model, fit)
        # A newcomer that settles on a true source only splits it, so it then stays where the scan put it.
        model = (
            free if free.likeness.max() < TWINS_ABOVE else GoodnessOfFit(data, with_new_spectra(data, fit))
        )
    return replace(selection, model=model, faint=tuple(range(size - extra, size)))


def _started(screened: Screened) -> tuple[Screened, GoodnessOfFit, GoodnessOfFit | None]:
    """The better of the two starts, then the other, unless the first plainly explains the samples."""
    data = BinnedCovariance.pooled([screened])
    rank = dominant_rank(data)
    whole = _from_whole_capture(data, rank) if 2 * rank <= data.n_channels else None
    if whole and whole.residual_excess[0][0] < BEYOND_CHANCE:
        return screened, whole, None
    if (noise_powers := channel_noise(screened)) is not None:
        screened = screened.whitened(noise_powers)
        data = BinnedCovariance.pooled([screened])
        whole, rank = None, dominant_rank(data)
    finer = _fine_enough(screened, data)
    by_bin = GoodnessOfFit(finer, maximise(finer, music_start(finer), _FILLING_STEPS))
    if by_bin.fit.size >= 2 * data.n_channels or (
        by_bin.fit.size >= data.n_channels and by_bin.dispersion.max() < 2
    ):
        return screened, by_bin, None
    whole = whole or _from_whole_capture(data, rank)
    return (screened, by_bin, whole) if _gain(by_bin, whole) > whole.threshold else (screened, whole, by_bin)


def _fine_enough(screened: Screened, data: BinnedCovariance) -> BinnedCovariance:
    """In narrower bins, if the sources take up some bin's dimensions and there are lines to spare."""
    while data.n_bins < bins_for(screened.counts, _MAX_BINS, _LINES_PER_CHANNEL * data.n_channels):
        if mdl_ranks(np.linalg.eigvalsh(data.covariances[0]), data.counts).max() < data.n_channels - 1:
            break
        data = BinnedCovariance.pooled([screened], 2 * data.n_bins)
    return data


def _from_whole_capture(data: BinnedCovariance, rank: int) -> GoodnessOfFit:
    return GoodnessOfFit(data, maximise(data, algebraic_start(data, rank), _TRIAL_STEPS))


def _refit(model: GoodnessOfFit, fit: Fit, steps: int = _TRIAL_STEPS) -> GoodnessOfFit:
    data = model.unloaded[0]
    return GoodnessOfFit(data, maximise(data, with_new_spectra(data, fit), steps))


def _gain(new: GoodnessOfFit, old: GoodnessOfFit) -> float:
    """The rise in log-likelihood, less what free spectra gain by chance, in units of the residual's scale."""
    new, old = new.loose, old.loose
    free = np.count_nonzero(new.fit.spectra) - np.count_nonzero(old.fit.spectra)
    scale = min(new.dispersion.mean(), old.dispersion.mean())
    free += 2 * new.data.n_channels * (_free_columns(new) - _free_columns(old))
    return float((new.exact.log_likelihood - old.exact.log_likelihood)[0] / scale - free / 2)


def _free_columns(model: GoodnessOfFit) -> int:
    return 0 if model.data.shapes is None else int((model.data.shapes != 1).any(axis=1).sum())


def _searched(screened: Screened, start: GoodnessOfFit) -> tuple[GoodnessOfFit, float]:
    """The components that a start leads to, and the best score left out."""
    # While sources are missing, true ones look like parts or copies of each other. So fill up, then prune.
    for _ in range(_FILLING_ROUNDS * (start.fit.size >= start.data.n_channels)):
        start = _on_supports(start, supports(start), refit=False)
        if not (waves := [one for group in _new_waves(start, scan(start)) for one in group]):
            break
        start = _refit(start, _with_candidates(start.unloaded[1], waves), _FILLING_STEPS)
    model, next_score = _grown(screened, _pruned(screened, start))
    if not model.fit.converged[0]:
        model = _pruned(screened, _refit(model, model.unloaded[1], MAX_STEPS), merge=False)
    return _simplified(screened, model), next_score


def _grown(screened: Screened, model: GoodnessOfFit) -> tuple[GoodnessOfFit, float]:
    """Add what is proposed for as long as some of it survives. Also gives the best score left out."""
    for _ in range(_MAX_ROUNDS):
        candidates = scan(model.loose)
        trials = (
            _pruned(screened, _refit(model, fit), merge) for fit, merge in _proposals(model, candidates)
        )
        if (better := next((trial for trial in trials if _improves(trial, model)), None)) is None:
            break
        model = better
    score = candidates[0].score
    return model, score if score > 2 * model.threshold else min(score, model.threshold)


def _proposals(model: GoodnessOfFit, candidates: list[Candidate]) -> Iterator[tuple[Fit, bool]]:
    """Larger fits, each with whether its components may then be merged, which would undo a split.

    New waves come first, since one that is missing bends the others as if they were two. Beside a known
    component, the split test is the better guide.
    """
    fit, (apart, beside) = model.unloaded[1], _new_waves(model, candidates)
    if (moved := _with_candidates(_on_best_lobes(model), apart)) is not fit:
        yield moved, True
    if (split := _split(model, SPLIT_BELOW)) is not fit:
        yield split, False
    if beside:
        yield _with_candidates(fit, beside), True


def _new_waves(model: GoodnessOfFit, candidates: list[Candidate]) -> tuple[list[Candidate], list[Candidate]]:
    """The candidates worth a fit: those unlike every component in their bins, and the others."""
    known = model.data.manifold.response(model.locations[0])
    groups: tuple[list[Candidate], list[Candidate]] = [], []
    # The scan's grid and windows are coarse, so the fit may raise a score by half.
    for one in [one for one in candidates if one.score > 0.6 * model.threshold][
        : MAX_SOURCES - model.fit.size
    ]:
        likeness = np.abs(known.conj() @ model.data.manifold.response(one.point)) / model.data.n_channels
        groups[bool((likeness[one.support @ model.fit.support[0]] > _ALIKE).any())].append(one)
    return groups


def _simplified(screened: Screened, model: GoodnessOfFit) -> GoodnessOfFit:
    """Without the splits that only made up for sources that had not yet been found."""
    if (
        not model.overlapping[model.likeness > _ALIKE].any()
        or (fewer := _pruned(screened, model)).fit.size == model.fit.size
    ):
        return model
    if (split := _split(fewer, SPLIT_BELOW)).size >= model.fit.size:
        return model
    if split.size > fewer.fit.size:
        fewer = _pruned(screened, _refit(fewer, split), merge=False)
    return fewer if _gain(model, fewer) < model.threshold * (model.fit.size - fewer.fit.size) else model


def _with_candidates(fit: Fit, candidates: list[Candidate]) -> Fit:
    for one in candidates:
        fit = fit.plus(one.point[None, None], one.support[None, :, None])
    return fit


def _improves(new: GoodnessOfFit, old: GoodnessOfFit) -> bool:
    if new.fit.size > old.fit.size:
        return _gain(new, old) > old.threshold / 5
    # Free columns fit as well on one lobe as on another, so a move is judged without them.
    rise = (new.exact.log_likelihood - old.exact.log_likelihood)[0]
    return bool(rise > old.threshold * new.dispersion.mean() and _gain(new, old) > -old.threshold)


def _on_best_lobes(model: GoodnessOfFit) -> Fit:
    """With each component moved off any sidelobe that it has settled on."""
    fit, scores, offsets = model.unloaded[1], model.sidelobe_scores[0], sidelobes(model.data.manifold)[0]
    if not (scores > 1).any():
        return fit
    points = fit.points.copy()
    points[0, :, : offsets.shape[1]] += offsets[scores.argmax(axis=1)] * (scores.max(axis=1) > 1)[:, None]
    return replace(fit, points=points)


def _split(model: GoodnessOfFit, chance: float) -> Fit:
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


def _pruned(screened: Screened, model: GoodnessOfFit, merge: bool = True) -> GoodnessOfFit:
    """On its best supports, and without components that are faint, copies, or parts of one source."""
    while (model := _on_supports(model, supports(model.loose))).fit.size:
        fit, faint = model.unloaded[1], model.loose.scores[0] < model.threshold
        paired = ((model.likeness > _ALIKE) & model.overlapping)[0]
        kept = ~(faint & ~paired.any(axis=1)) & model.loose.above_noise[0]
        if merge:
            fit, kept = _merged(model, kept, paired & (faint[:, None] | faint))
        if kept.all():
            kept = shared_signal(screened, model.loose).sum(axis=1) <= COPY_ABOVE
        if kept.all():
            break
        model = _refit(model, fit.keep(kept))
    return model


def _on_supports(model: GoodnessOfFit, support: BoolArray, refit: bool = True) -> GoodnessOfFit:
    data, fit = model.unloaded
    if (support == fit.support).all():
        return model
    fit = recentred(data, replace(fit, support=support, spectra=fit.spectra * support))
    if (support > model.fit.support).any():
        fit = with_new_levels(data, with_new_spectra(data, fit))
    moved = GoodnessOfFit(data, fit)
    return _refit(model, fit) if refit and not (fit.converged[0] and is_near_maximum(moved.exact)) else moved


def _merged(model: GoodnessOfFit, kept: BoolArray, redundant: BoolArray) -> tuple[Fit, BoolArray]:
    """With each component added to its nearest stronger one, if it is `redundant` there or the same wave."""
    fit, kept = model.unloaded[1], kept.copy()
    if not (model.likeness > _ALIKE).any():
        return fit, kept
    support, spectra, distances = fit.support.copy(), fit.spectra.copy(), _distances(model)
    # Two components on the same bins that both pass the threshold have an eigenvalue each.
    mergeable = (redundant | ((distances < _SAME_POINT) & (model.overlap[0] < _SAME_BAND))) & (
        model.stronger & (model.likeness > _ALIKE)
    )[0]
    for weaker in np.argsort(model.powers[0]):
        if kept[weaker] and (others := mergeable[weaker] & kept).any():
            stronger, kept[weaker] = np.where(others, model.likeness[0, weaker], 0).argmax(), False
            support[0, :, stronger] = hull(support[0, :, stronger] | support[0, :, weaker])
            spectra[0, :, stronger] += spectra[0, :, weaker]
            mergeable[stronger] = False  # what made it redundant is gone
    return recentred(model.data, replace(fit, support=support, spectra=spectra)), kept


def _distances(model: GoodnessOfFit) -> FloatArray:
    """[k, l]: χ² for two components being one wave, with its envelope either delayed or not."""
    manifold, points, d = model.data.manifold, model.locations[0], model.data.manifold.dimension
    own = noise_covariance(model)[0, :, :d, :d]
    own += ((model.echoic * model.bin_misfit)[..., None, None] * model.sensitivity)[0]
    slopes = manifold.true_slope(points)
    own += slopes[:, :, None] * slopes[:, None, :] * model.data.bin_width**2 / 12
    gaps = points[:, None] - points
    gaps = np.array(
        [gaps, gaps - wrap(model.centroids[0, :, None] - model.centroids[0], 1.0)[..., None] * slopes]
    )
    return np.einsum("hkli,klij,hklj->hkl", gaps, invert_information(own[:, None] + own), gaps).min(axis=0)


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
