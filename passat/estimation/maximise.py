"""Fisher scoring on the Whittle likelihood, for a batch of captures at once.

Each trial stops on its own test, so its result does not depend on the others in the batch.
"""

from dataclasses import replace

import numpy as np

from ..model.arrays import FloatArray
from ..model.manifold import Manifold
from ..model.steering import wrap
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
    result = fit.take(np.arange(len(fit.noise)))
    running = np.arange(len(fit.noise))
    gain, last = np.ones(len(running)), np.zeros((len(running), 4 * fit.n_sources))
    for index in range(max_steps):
        evaluation = Evaluation(data, fit)
        gradient, step = _scoring_step(evaluation)
        # Having to go back on the last step means that it overshot.
        overshot = (gradient * last).sum(axis=1) < -0.5 * (gradient * step).sum(axis=1)
        gain = np.where(overshot & (index > 1), gain / 2, np.minimum(gain * 1.25, 1))
        points = _moved(data.manifold, fit.points, step * gain[:, None])
        last = (points - fit.points).swapaxes(1, 2).reshape(len(running), -1)
        spectra = fit.spectra + gain[:, None, None] * (_next_spectra(evaluation) - fit.spectra)
        noise = _next_noise(evaluation)
        # Moves are judged in standard errors, which a poor fit makes larger than the Fisher matrix says.
        tolerance = _SETTLED * (1 if index < 8 else 2 ** (index / 2 - 3))
        settled = np.abs((gradient * last).sum(axis=1)) < tolerance
        settled &= np.abs(np.log(noise / fit.noise)).mean(axis=1) < 0.02
        fit = Fit(points, fit.centres, spectra, noise, settled & (index > 0))
        if index < _RECENTRING_STEPS:
            fit = _recentred(data, fit)
        for name, values in vars(fit).items():
            getattr(result, name)[running] = values
        if fit.converged.all():
            break
        if fit.converged.any():
            going = np.flatnonzero(~fit.converged)
            data, fit, running, gain, last = (
                data.take(going),
                fit.take(going),
                running[going],
                gain[going],
                last[going],
            )
    return result


def _scoring_step(evaluation: Evaluation) -> tuple[FloatArray, FloatArray]:
    points = evaluation.fit.points
    pull = np.zeros_like(points)
    pull[..., 2:] = points[..., 2:] / slope_limits(evaluation.data.manifold) ** 2
    gradient = evaluation.scoring[0] - pull.swapaxes(1, 2).reshape(len(points), -1)
    return gradient, (point_covariance(evaluation) * gradient[:, None, :]).sum(axis=2)


def _moved(manifold: Manifold, points: FloatArray, step: FloatArray) -> FloatArray:
    step = step.reshape(len(points), 4, -1).swapaxes(1, 2)
    phase = (step[..., :2] @ manifold.basis).std(axis=2, keepdims=True)
    points = points + step * (_TRUSTED_PHASE / np.maximum(phase, _TRUSTED_PHASE))
    low, high = manifold.reach
    slopes = 1.5 * slope_limits(manifold)
    points[..., 1] = np.clip(points[..., 1], low, high)
    points[..., 2:] = np.clip(points[..., 2:], -slopes, slopes)
    return points


def _next_spectra(evaluation: Evaluation) -> FloatArray:
    step = (evaluation.free_spectrum_covariance * evaluation.spectrum_scores[:, :, None, :]).sum(axis=3)
    return np.clip(evaluation.fit.spectra + step, 0, 4 * evaluation.data.traces[..., None])


def _next_noise(evaluation: Evaluation) -> FloatArray:
    """One level for all bins, giving way to each bin's own as far as they differ by more than chance."""
    data, before = evaluation.data, evaluation.fit.noise
    power, dimensions = evaluation.noise_moments()
    weights = data.counts * dimensions
    own = _floored(data, power / dimensions)
    common = (own * weights).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    if evaluation.fit.n_sources > data.n_channels - 2:
        return _floored(data, np.maximum(common, before.mean(axis=1, keepdims=True) / 30))
    logs = np.log(own / common)
    bins = len(data.counts)
    excess = np.maximum((weights * logs**2).mean(axis=1, keepdims=True) - 1 - 3 * np.sqrt(2 / bins), 0)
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
