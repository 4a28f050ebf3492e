"""Fisher scoring on the Whittle likelihood, for a batch of captures at once.

Each trial stops on its own test, so its result does not depend on the others in the batch.
"""

from dataclasses import replace

import numpy as np

from ...model.arrays import BoolArray, FloatArray
from ...model.geometry import wrap
from ...model.manifold import Manifold
from .likelihood import Data, Evaluation, Fit, solve_scaled

MAX_STEPS = 30
NOISE_FLOOR = 1e-9  # of a bin's power: below it, rounding errors would pass for sources
_SETTLED = 0.02  # squared step, in standard errors
_TRUSTED_PHASE = 0.4  # the longest step, in RMS radians over the channels
_RECENTRING_STEPS = 4


def slope_limits(manifold: Manifold) -> FloatArray:
    """The largest slopes of η and φ that true delays can cause."""
    per_rate = manifold.receiver.sample_rate_hz / manifold.span_hz
    return per_rate * np.array([manifold.endfire + abs(manifold.tilt), 1.0])


def point_covariance(evaluation: Evaluation) -> FloatArray:
    """The inverse Fisher matrix (t, 4k, 4k), under priors that only matter where the samples are silent."""
    manifold = evaluation.data.manifold
    widths = np.concatenate([[30 * manifold.steps[0], 30 * manifold.band[1]], slope_limits(manifold)])
    return solve_scaled(evaluation.scoring[1] + np.diag(np.repeat(widths**-2.0, evaluation.fit.n_sources)))


def begin(data: Data, points: FloatArray, noise: FloatArray) -> Fit:
    """A fit at points (t, k, 2) and noise levels (t,), with least-squares spectra."""
    trials, sources, bins = *points.shape[:2], len(data.counts)
    fit = Fit(
        points=np.concatenate([points, np.zeros_like(points)], axis=2),
        centres=np.zeros((trials, sources)),
        spectra=np.zeros((trials, bins, sources)),
        noise=_floored(data, noise[:, None]),
        converged=np.zeros(trials, dtype=bool),
    )
    return with_new_spectra(data, fit)


def with_new_spectra(data: Data, fit: Fit) -> Fit:
    return _recentred(data, replace(fit, spectra=_next_spectra(Evaluation(data, fit))))


def maximise(data: Data, fit: Fit, max_steps: int = MAX_STEPS) -> Fit:
    """The nearest maximum of the likelihood."""
    running = np.arange(len(fit.noise))
    result, base, goal = fit.take(running), fit, fit
    gain, reached, last = np.ones(len(running)), np.full(len(running), -np.inf), np.zeros_like(fit.points)
    for index in range(max_steps):
        evaluation = Evaluation(data, fit)
        # Pooling the noise may cost a unit per bin. A larger loss means that the step was too long.
        worse = (evaluation.log_likelihood < reached - len(data.counts)) & (gain > 0.02)
        gradient, step = _scoring_step(evaluation)
        points = _moved(data.manifold, fit.points, step)
        rise = (gradient * (points - fit.points)).sum(axis=(1, 2))
        zigzag = ((gradient * last).sum(axis=(1, 2)) < -0.5 * rise) & (index > 1)
        gain = np.select([worse, zigzag], [gain / 4, np.maximum(gain / 2, 0.1)], np.minimum(gain * 2, 1))
        noise = _next_noise(evaluation)
        # Rises are judged in standard errors, which a poor fit makes larger than the Fisher matrix says.
        settled = np.abs(rise) < _SETTLED * max(1, 2 ** (index / 2 - 3))
        settled &= (np.abs(np.log(noise / fit.noise)).mean(axis=1) < 0.02) & ~worse & (index > 0)
        ahead = Fit(points, fit.centres, _next_spectra(evaluation), noise, settled)
        if worse.any():
            base, goal = _chosen(worse, base, fit), _chosen(worse, goal, ahead)
        else:
            base, goal = fit, ahead
        reached = np.where(worse, reached, evaluation.log_likelihood)
        fit = _between(base, goal, gain)
        last = fit.points - base.points
        if index < _RECENTRING_STEPS or index % _RECENTRING_STEPS == 0:
            fit = _recentred(data, fit)
        for name, values in vars(fit).items():
            getattr(result, name)[running] = values
        if settled.all():
            break
        if settled.any():
            going = np.flatnonzero(~settled)
            data, fit, base, goal = data.take(going), fit.take(going), base.take(going), goal.take(going)
            running, gain, reached, last = running[going], gain[going], reached[going], last[going]
    return result


def _chosen(where: BoolArray, one: Fit, other: Fit) -> Fit:
    pairs = zip(vars(one).values(), vars(other).values(), strict=True)
    return Fit(*(np.where(where, first.T, second.T).T.copy() for first, second in pairs))


def _between(base: Fit, goal: Fit, gain: FloatArray) -> Fit:
    return replace(
        goal,
        points=base.points + gain[:, None, None] * (goal.points - base.points),
        spectra=base.spectra + gain[:, None, None] * (goal.spectra - base.spectra),
        noise=base.noise * (goal.noise / base.noise) ** gain[:, None],
    )


def _scoring_step(evaluation: Evaluation) -> tuple[FloatArray, FloatArray]:
    """The gradient and the step, both shaped as the points."""
    points = evaluation.fit.points
    gradient = evaluation.scoring[0].reshape(len(points), 4, -1).copy()
    gradient[:, 2:] -= (points[..., 2:] / slope_limits(evaluation.data.manifold) ** 2).swapaxes(1, 2)
    step = point_covariance(evaluation) @ gradient.reshape(len(points), -1, 1)
    return gradient.swapaxes(1, 2), step.reshape(gradient.shape).swapaxes(1, 2)


def _moved(manifold: Manifold, points: FloatArray, step: FloatArray) -> FloatArray:
    phase = (step[..., :2] @ manifold.basis).std(axis=2, keepdims=True)
    points = points + step * (_TRUSTED_PHASE / np.maximum(phase, _TRUSTED_PHASE))
    low, high = manifold.reach
    slopes = 1.2 * slope_limits(manifold)
    points[..., 1] = np.clip(points[..., 1], low, high)
    points[..., 2:] = np.clip(points[..., 2:], slopes * [-1, -0.1], slopes)  # frequency never falls with ν
    return points


def _next_spectra(evaluation: Evaluation) -> FloatArray:
    step = (evaluation.free_spectrum_covariance * evaluation.spectrum_scores[:, :, None, :]).sum(axis=3)
    return np.clip(evaluation.fit.spectra + step, 0, 4 * evaluation.data.traces[..., None])


def _next_noise(evaluation: Evaluation) -> FloatArray:
    """One level for all bins, giving way to each bin's own as far as they differ by more than chance."""
    data = evaluation.data
    power, dimensions = evaluation.noise_moments()
    weights = data.counts * dimensions
    own = _floored(data, power / dimensions)
    common = (own * weights).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    # Where the sources leave a single dimension, a level of its own could hide one more of them. So only
    # the other bins say whether the noise is coloured, and a bin with no dimension left keeps the mean.
    logs, telling = np.log(own / common) * (dimensions > 0.5), dimensions > 1.5
    bins = np.maximum(telling.sum(axis=1, keepdims=True), 1)
    scatter = (weights * logs**2 * telling).sum(axis=1, keepdims=True) / bins
    excess = np.maximum(scatter - 1 - 3 * np.sqrt(2 / bins), 0)
    return _floored(data, common * np.exp(logs * excess / (excess + 1)))


def _floored(data: Data, noise: FloatArray) -> FloatArray:
    return np.maximum(noise, NOISE_FLOOR * np.maximum(data.traces, 1))


def _recentred(data: Data, fit: Fit) -> Fit:
    """The same model, with each source's point taken at the centre of power of its spectrum."""
    weights = fit.spectra * data.counts[:, None]
    around = np.angle(np.exp(2j * np.pi * data.positions) @ weights) / (2 * np.pi)
    offsets = wrap(data.positions[:, None] - around[:, None, :], 1.0)
    centres = around + (weights * offsets).sum(axis=1) / (weights.sum(axis=1) + 1e-300)
    points = fit.points.copy()
    points[..., :2] += points[..., 2:] * wrap(centres - fit.centres, 1.0)[..., None]
    return replace(fit, points=points, centres=centres)
