"""Decides which sources there are, by adding and removing them one at a time. Works on one trial."""

from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import BoolArray, FloatArray, IntArray
from .fisher_scoring import maximise, with_new_spectra
from .initialisation import algebraic_start
from .likelihood import Data, Fit
from .residual_scan import best_candidate
from .uncertainty import Diagnosis, detection_threshold

MAX_SOURCES = 24
PLAUSIBLE_LOBE = -9.0  # the log-likelihood ratio above which a sidelobe is weighed
TWINS_ABOVE = 0.98  # in likeness
_ALIKE = 0.9
_TRIAL_STEPS = 12
_MAX_COPIES = 3
_ECHO_LEVELS = (1e-3, 0.2)  # the least and the most that a search above echoes starts from


@dataclass(frozen=True, eq=False)
class Count:
    """One trial of a finished fit, the score of the best candidate left out, and whether it had echoes."""

    diagnosis: Diagnosis
    trial: int = 0
    next_score: float | None = None
    echoes: bool = False


def plainly_right(diagnosis: Diagnosis) -> BoolArray:
    """Which trials of a batch have a fit that leaves nothing for `settle` to mend."""
    faults = (
        (diagnosis.scores < detection_threshold(diagnosis.data))
        | diagnosis.misfit_dominates
        | diagnosis.copies
    )
    faults |= (diagnosis.likeness > TWINS_ABOVE).any(axis=2) | (diagnosis.rival_scores > 1).any(axis=2)
    return diagnosis.fit.converged & ~faults.any(axis=1) & (diagnosis.residual_excess[0] < 4)


def settle(data: Data, fit: Fit, wanted: int | None) -> Count:
    """Prune what the samples do not support, then add what they do, and at least up to `wanted`."""
    most = min(max(2 * data.n_channels - 3, (wanted or 0) + 2), MAX_SOURCES)
    current, score = _grown(_pruned(_on_best_lobes(Diagnosis(data, fit))), most)
    unexplained = score > 2 * detection_threshold(data) and current.misfit_dominates.any()
    echoes = bool(current.copies.any() or (unexplained and smeared(current).any()))
    if echoes:
        current, score = _grown_above_echoes(current, most)
    if not current.fit.converged[0]:
        current = _pruned(Diagnosis(data, maximise(data, current.fit)), echoes)
    if (echoes or current.misfit.any()) and current.fit.n_sources <= data.n_channels - 3:
        current = _with_lone_echo(current)
    for _ in range(2 * (wanted or 0)):
        if (images(current) < 0).sum() >= (wanted or 0):
            break
        current = _with_source(current, best_candidate(current, free_columns=False)[0], cautious=True)
    return Count(current, 0, score, echoes)


def _grown(current: Diagnosis, most: int) -> tuple[Diagnosis, float]:
    """Add sources while they help. Too few components look like copies too, so some are put up with."""
    threshold, score = detection_threshold(current.data), 0.0
    for _ in range(most + 2):
        point, score = best_candidate(current, free_columns=True)
        if score < 0.6 * threshold or current.fit.n_sources >= most or current.copies.sum() >= _MAX_COPIES:
            break
        larger = _enlarged(current, point)
        pruned = _pruned(larger)
        if not _improves(pruned, current):
            if score < 2 * threshold:  # the fit has judged the candidate more exactly than the scan
                score = min(score, float(larger.scores.min()), threshold)
            break
        current = pruned
    return current, score


def _enlarged(current: Diagnosis, point: FloatArray) -> Diagnosis:
    """The best fit with one more source: from `point` if that goes smoothly, else from other starts too."""
    data, larger = current.data, _with_source(current, point)
    if (
        larger.fit.converged[0]
        and larger.likeness.max() < _ALIKE
        and not (current.misfit.any() or larger.copies.any())
    ):
        return larger
    trials = [larger]
    if current.misfit.any():  # a column off the manifold may be two sources, which its own residual finds
        trials.append(_with_source(current, best_candidate(current, free_columns=False)[0]))
    if larger.fit.n_sources < data.n_channels and not current.copies.any():
        trials.append(_refit(data, algebraic_start(data, larger.fit.n_sources)))
    return max(
        trials, key=lambda trial: (_improves(trial, current), -trial.copies.sum(), trial.log_likelihood[0])
    )


def _grown_above_echoes(current: Diagnosis, most: int) -> tuple[Diagnosis, float]:
    """Drop the copies, then add only what stands above them or lies in a band of its own."""
    threshold, level, score = detection_threshold(current.data), _echo_level(current), 0.0
    current = _pruned(current, echoic=True)
    for _ in range(most):
        point, score = best_candidate(current, free_columns=True, echo_level=level)
        if score < threshold or current.fit.n_sources >= most:
            break
        pruned = _pruned(_with_source(current, point), echoic=True)
        if _improves(pruned, current):
            current = pruned
        elif (level := 3 * level) > 1:
            break
    return current, score


def images(diagnosis: Diagnosis, trial: int = 0) -> IntArray:
    """For each component, the stronger one whose mirror image it is, or -1. Only real samples have any."""
    manifold, powers = diagnosis.data.manifold, diagnosis.powers[trial]
    parents = np.full(len(powers), -1)
    if not manifold.mirrored:
        return parents
    fit = diagnosis.fit.take(slice(trial, trial + 1))
    for edge, end in ((0.0, 0), (0.5, -1)):
        # A band and its image meet at the edge, where their responses are each other's conjugates.
        there = manifold.response(
            fit.points[0, :, :2] + fit.points[0, :, 2:] * (edge - fit.centres[0] % 1)[:, None]
        )
        touching = fit.spectra[0, end] > 0.1 * fit.spectra[0].max(axis=0)
        mirrored = (np.abs(there @ there.T) > 0.9 * diagnosis.data.n_channels) & np.outer(touching, touching)
        for weaker, stronger in np.argwhere(mirrored & (powers[:, None] < powers)):
            parents[weaker] = stronger
    return np.where(parents[parents] < 0, parents, -1)


def _refit(data: Data, fit: Fit) -> Diagnosis:
    return Diagnosis(data, maximise(data, with_new_spectra(data, fit), _TRIAL_STEPS))


def _with_source(current: Diagnosis, point: FloatArray, cautious: bool = False) -> Diagnosis:
    fit = current.fit
    larger = replace(
        fit,
        points=np.concatenate([fit.points, [[[*point, 0, 0]]]], axis=1),
        centres=np.pad(fit.centres, ((0, 0), (0, 1))),
        spectra=np.pad(fit.spectra, ((0, 0), (0, 0), (0, 1))),
    )
    refitted = _on_best_lobes(_refit(current.data, larger))
    threshold = detection_threshold(current.data)
    if cautious and (refitted.scores < threshold).sum() > (current.scores < threshold).sum() + 1:
        # The newcomer has settled on a true source and split it: leave it where the scan put it.
        return Diagnosis(current.data, with_new_spectra(current.data, larger))
    return refitted


def _without(current: Diagnosis, source: int) -> Diagnosis:
    return _refit(current.data, current.fit.keep(np.delete(np.arange(current.fit.n_sources), source)))


def _pruned(current: Diagnosis, echoic: bool = False) -> Diagnosis:
    """Without components that are too faint or halves of one source; if `echoic`, without copies too."""
    threshold = detection_threshold(current.data)
    while current.fit.n_sources:
        if current.scores.min() < threshold:
            current = _without(current, int(current.scores.argmin()))
        elif current.powers.min() < current.leakage[0]:
            current = _without(current, int(current.powers.argmin()))
        elif echoic and (echoes := current.copies[0] | smeared(current)[0]).any():
            current = _without(current, int(np.where(echoes, current.powers, np.inf).argmin()))
        elif (merged := _merged(current, threshold)) is not None:
            current = merged
        else:
            break
    return current


def smeared(current: Diagnosis) -> BoolArray:
    """Components with much the same direction and band as a stronger one: echoes smear a source so."""
    unlike = 1 - np.maximum(current.likeness, current.likeness.swapaxes(1, 2))
    return ((current.overlap(1 / 4) > 3 * unlike + 0.05) & current.stronger).any(axis=2)


def _merged(current: Diagnosis, threshold: float) -> Diagnosis | None:
    for weaker in np.flatnonzero(((current.likeness > _ALIKE) & current.stronger)[0].any(axis=1)):
        smaller = _without(current, int(weaker))
        # Each free value of a spectrum gains half a unit of log-likelihood by chance alone.
        chance = (current.fit.spectra[0, :, weaker] > 0).sum() / 2
        if current.log_likelihood[0] - smaller.log_likelihood[0] < threshold + chance + 3 * np.sqrt(chance):
            return smaller
    return None


def _on_best_lobes(current: Diagnosis) -> Diagnosis:
    """With each source moved off any sidelobe that it has settled on."""
    offsets = current.data.manifold.sidelobes[0]
    if not (current.rival_scores > 1).any():
        return current
    points, scores = current.fit.points.copy(), current.rival_scores[0]
    points[0, :, :2] += offsets[scores.argmax(axis=1)] * (scores.max(axis=1) > 1)[:, None]
    moved = _refit(current.data, replace(current.fit, points=points))
    return moved if moved.log_likelihood[0] > current.log_likelihood[0] else current


def _with_lone_echo(current: Diagnosis) -> Diagnosis:
    """With one coherent copy in the model, if that explains nearly all that was left over."""
    point, before = best_candidate(current, free_columns=False)
    if before < detection_threshold(current.data):
        return current
    larger = _with_source(current, point)
    left = best_candidate(larger, free_columns=False)[1]
    explained = left < max(0.05 * before, 0.6 * detection_threshold(current.data))
    return larger if explained and larger.copies.any() else current


def _echo_level(current: Diagnosis) -> float:
    """The strongest copy's power, over that of the sources in its bins."""
    if not current.copies.any():
        return _ECHO_LEVELS[1]
    spectra = current.fit.spectra[0]
    copy = spectra[:, np.where(current.copies, current.powers, 0).argmax()]
    return float(np.clip(copy @ copy / (copy @ (spectra.sum(axis=1) - copy) + 1e-300), *_ECHO_LEVELS))


def _improves(new: Diagnosis, old: Diagnosis) -> bool:
    """Whether `new` fits plainly better than `old`, and is no mere polish of it."""
    if new.log_likelihood[0] < old.log_likelihood[0] + 0.5 * detection_threshold(new.data):
        return False
    if new.fit.n_sources != old.fit.n_sources:
        return True
    respond = new.data.manifold.response
    likeness = np.abs(respond(new.fit.points[0, :, :2]) @ respond(old.fit.points[0, :, :2]).conj().T)
    return bool((likeness.max(axis=1, initial=0) < TWINS_ABOVE * new.data.n_channels).any())
