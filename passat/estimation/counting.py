"""Decides which sources there are, by adding and removing them one at a time. Works on one trial."""

from dataclasses import dataclass, replace

import numpy as np

from ..model.arrays import BoolArray, FloatArray
from .diagnosis import COPY_ABOVE, Diagnosis, detection_threshold
from .likelihood import Data, Fit
from .maximise import maximise, with_new_spectra
from .scan import best_candidate

MAX_SOURCES = 24
_ALIKE = 0.9
_TRIAL_STEPS = 12
_MAX_ECHO_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Count:
    """A fit, the score of the best candidate left out of it, and whether echoes were set aside."""

    diagnosis: Diagnosis
    next_score: float | None = None
    echoes: bool = False


def plainly_right(diagnosis: Diagnosis) -> BoolArray:
    """Which trials of a batch have a fit that leaves nothing for `settle` to mend."""
    threshold = detection_threshold(diagnosis.data)
    faults = (diagnosis.scores < threshold) | (diagnosis.misfit > 0) | (diagnosis.copied > COPY_ABOVE)
    faults |= (diagnosis.likeness > 0.98).any(axis=2) | (diagnosis.rival_scores > 1).any(axis=2)
    return diagnosis.fit.converged & ~faults.any(axis=1) & (diagnosis.residual_excess[0] < 4)


def settle(data: Data, fit: Fit, wanted: int | None) -> Count:
    """Prune what the samples do not support, then add what they do, and at least up to `wanted`."""
    threshold = detection_threshold(data)
    most = min(max(2 * data.n_channels - 3, (wanted or 0) + 2), MAX_SOURCES)
    current = _pruned(_on_best_lobes(Diagnosis(data, fit)))
    echo_level, echo_rounds = 0.0, 0
    for _ in range(most + _MAX_ECHO_ROUNDS + 2):
        point, score = best_candidate(current, free_columns=True, echo_level=echo_level)
        if score < 0.6 * threshold or current.fit.n_sources >= most:
            break
        larger = _with_source(current, point)
        if larger.copied[0].max() > COPY_ABOVE and echo_rounds < _MAX_ECHO_ROUNDS:
            # From here on, a candidate under a stronger source must stand above that source's echoes.
            echo_level, echo_rounds = max(2 * echo_level, _relative_level(larger)), echo_rounds + 1
        elif larger.copied[0].max() > COPY_ABOVE:
            break
        pruned = _pruned(larger)
        if pruned.log_likelihood[0] > current.log_likelihood[0] + threshold and _differs(pruned, current):
            current = pruned
        elif larger.copied[0].max() <= COPY_ABOVE:
            score = min(score, float(larger.scores[0].min()), threshold)
            break
    if (echo_rounds or current.misfit.any()) and current.fit.n_sources <= data.n_channels - 3:
        current = _with_lone_echo(current)
    while current.fit.n_sources - (images(current) >= 0).sum() < min(
        wanted or 0, most - current.fit.n_sources + (wanted or 0)
    ):
        current = _with_source(current, best_candidate(current, free_columns=False)[0], cautious=True)
    if not current.fit.converged[0]:
        current = Diagnosis(data, maximise(data, current.fit))
    return Count(current, score, echo_rounds > 0)


def images(diagnosis: Diagnosis, trial: int = 0) -> np.ndarray:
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


def _pruned(current: Diagnosis) -> Diagnosis:
    """Without the components that are too faint, copies of others, or halves of one source."""
    threshold = detection_threshold(current.data)
    while current.fit.n_sources:
        if current.scores.min() < threshold:
            current = _without(current, int(current.scores.argmin()))
        elif current.copied.max() > COPY_ABOVE:
            current = _without(
                current, int(np.where(current.copied > COPY_ABOVE, current.powers, np.inf).argmin())
            )
        elif (merged := _merged(current, threshold)) is not None:
            current = merged
        else:
            break
    return current


def _merged(current: Diagnosis, threshold: float) -> Diagnosis | None:
    powers = current.powers[0]
    for weaker in np.flatnonzero(((current.likeness[0] > _ALIKE) & (powers[:, None] <= powers)).any(axis=1)):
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
    after = best_candidate(larger, free_columns=False)[1]
    return larger if after < max(0.05 * before, 0.6 * detection_threshold(current.data)) else current


def _relative_level(larger: Diagnosis) -> float:
    """The most coherent copy's power, over that of the others in its bins."""
    spectra = larger.fit.spectra[0]
    copy = spectra[:, larger.copied[0].argmax()]
    return float(min(copy @ copy / (copy @ (spectra.sum(axis=1) - copy) + 1e-300), 0.5))


def _differs(new: Diagnosis, old: Diagnosis) -> bool:
    """Whether `new` holds a source that `old` lacks, and is no mere polish of it."""
    if new.fit.n_sources != old.fit.n_sources:
        return True
    respond = new.data.manifold.response
    likeness = np.abs(respond(new.fit.points[0, :, :2]) @ respond(old.fit.points[0, :, :2]).conj().T)
    return bool((likeness.max(axis=1, initial=0) < 0.98 * new.data.n_channels).any())
