"""Fisher scoring on the Whittle likelihood, for a batch of captures at once.

A step is F⁻¹ ∇ℓ for the points and spectra together, with the spectra held at or above zero. Each trial
stops on its own test, and sums over its bins along contiguous memory, so not even the last bit of its result
depends on the others in the batch.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.arrays import BoolArray, FloatArray, IntArray, clipped
from ...model.geometry import wrap
from .binned_covariance import BinnedCovariance
from .fit import Fit
from .likelihood import Likelihood
from .small_matrices import add_to_diagonal, hermitian, invert_information, solve_information

MAX_STEPS = 30
_NOISE_FLOOR = 1e-9  # of a bin's power: below it, rounding errors would pass for sources
_SETTLED = 0.02  # squared step, in standard errors
_TRUSTED_PHASE = 0.4  # the longest step, in RMS radians over the channels
_RECENTRING_STEPS = 4


def bare_fit(data: BinnedCovariance, points: FloatArray, noise: FloatArray, support: BoolArray) -> Fit:
    """At points (t, k, d) and noise levels (t,), as yet without power or slope."""
    return Fit(
        points=np.concatenate([points, 0 * points], axis=2),
        centres=np.zeros(points.shape[:2]),
        support=support,
        spectra=np.zeros(support.shape),
        noise=_floored(data, noise[:, None]),
        converged=np.zeros(len(points), dtype=bool),
    )


def begin(data: BinnedCovariance, points: FloatArray, noise: FloatArray) -> Fit:
    """A fit in all bins, with the spectra that one step gives from flat ones of the mean power.

    Flat spectra have the same filters R⁻¹ A in every bin. Those null the other components, so a strong
    one does not hide a weak one from the first step of the points.
    """
    (trials, size), channels = points.shape[:2], data.n_channels
    fit = bare_fit(data, points, noise, np.ones((trials, data.n_bins, size), dtype=bool, order="F"))
    steering = data.response(np.array([points, points]))[0]  # a lone point would be rounded otherwise
    power = np.maximum(data.eigen[0].sum(axis=1) / channels - noise, 0)[:, None, None] / max(size, 1)
    system = add_to_diagonal(power * (steering @ hermitian(steering)), fit.noise.max(axis=1, keepdims=True))
    filters = np.linalg.solve(system, steering)
    outer = (filters[..., None] * filters[:, :, None].conj()).reshape(trials, size, channels**2)
    outputs = outer.view(float) @ data.covariances.reshape(trials, data.n_bins, -1).view(float).mT
    outputs -= np.vecdot(filters, filters).real[..., None] * fit.noise[:, None]
    spectra = (invert_information(np.abs(filters @ hermitian(steering)) ** 2) @ outputs).mT
    spectra = clipped(spectra, 0, 4 * data.traces[..., None])
    return replace(fit, spectra=spectra, centres=_mean_frequencies(data, spectra))


def with_new_spectra(data: BinnedCovariance, fit: Fit) -> Fit:
    """After one step for the spectra alone."""
    model = Likelihood(data, fit)
    return recentred(data, replace(fit, spectra=_next_spectra(model, model.spectrum_step)))


def with_new_levels(data: BinnedCovariance, fit: Fit) -> Fit:
    """After one step for the spectra and the noise."""
    model = Likelihood(data, fit)
    return replace(fit, spectra=_next_spectra(model, model.spectrum_step), noise=_next_noise(model))


def maximise(data: BinnedCovariance, fit: Fit, max_steps: int = MAX_STEPS, held: Sequence[int] = ()) -> Fit:
    """The nearest maximum of the likelihood. The points of the components `held` stay as they are."""
    running, finished = np.arange(len(fit.noise)), []
    base = goal = fit
    gain, reached, last = np.ones(len(running)), np.full(len(running), -np.inf), np.zeros_like(fit.points)
    for index in range(max_steps):
        model = Likelihood(data, fit)
        gradient, points = _next_points(model)
        for component in held:
            points[:, component] = fit.points[:, component]
        step, noise = points - fit.points, _next_noise(model)
        spectra = _next_spectra(model, model.spectrum_step_beside(step))
        worse = settled = np.zeros(len(running), dtype=bool)
        if index:
            # Pooling the noise may cost a unit per bin. A larger loss means that the step was too long.
            worse = (model.log_likelihood < reached - data.n_bins) & (gain > 0.02)
            rise, eager = (gradient * step).sum(axis=(1, 2)), np.minimum(gain * 2, 1)
            if index > 1:
                zigzag = (gradient * last).sum(axis=(1, 2)) < -0.5 * rise
                eager = np.where(zigzag, np.maximum(gain / 2, 0.1), eager)
            gain = np.where(worse, gain / 4, eager)
            # Rises are judged in standard errors, which a poor fit makes larger than the Fisher matrix says.
            settled = np.abs(rise) < _SETTLED * max(1, fit.size / 3) * max(1, 2 ** (index / 2 - 3))
            settled &= (np.abs(np.log(noise / fit.noise)).sum(axis=1) < 0.02 * data.n_bins) & ~worse
        ahead = Fit(points, fit.centres, fit.support, spectra, noise, settled)
        base, goal = (_chosen(worse, base, fit), _chosen(worse, goal, ahead)) if worse.any() else (fit, ahead)
        reached = np.where(worse, reached, model.log_likelihood)
        fit = goal if gain.min() == 1 else _between(base, goal, gain)
        last = fit.points - base.points
        if not len(going := np.flatnonzero(~settled)):
            break
        if len(going) < len(running):
            finished.append((running[settled], fit.take(settled)))
            data, fit, base, goal = data.take(going), fit.take(going), base.take(going), goal.take(going)
            running, gain, reached, last = running[going], gain[going], reached[going], last[going]
        if index < _RECENTRING_STEPS or index % _RECENTRING_STEPS == 0:
            fit = recentred(data, fit)
    return _in_order([*finished, (running, fit)]) if finished else fit


def is_near_maximum(model: Likelihood) -> bool:
    """Whether a step would move one trial's points by less than a third of their standard errors."""
    gradient, points = _next_points(model)
    return bool(abs(np.vdot(gradient, points - model.fit.points)) < points.size / 9)


def _in_order(parts: list[tuple[IntArray, Fit]]) -> Fit:
    """One fit from those of some numbered trials."""
    order = np.concatenate([trials for trials, _ in parts]).argsort()
    return Fit(*map(np.concatenate, zip(*(vars(fit).values() for _, fit in parts), strict=True))).take(order)


def _mean_frequencies(data: BinnedCovariance, weights: FloatArray) -> FloatArray:
    """The mean frequency (t, k) round the circle, under weights (t, b, k) per line."""
    rows = np.multiply(weights.mT, data.counts, order="C")
    around = np.angle(np.vecdot(data.circle, rows)) / (-2 * np.pi)
    offsets = wrap(data.positions - around[..., None], 1.0)
    return around + np.vecdot(rows, offsets) / (rows.sum(axis=2) + 1e-300)


def _chosen(where: BoolArray, one: Fit, other: Fit) -> Fit:
    pairs = zip(vars(one).values(), vars(other).values(), strict=True)
    return Fit(*(np.where(where, first.T, second.T).T.copy() for first, second in pairs))


def _between(base: Fit, goal: Fit, gain: FloatArray) -> Fit:
    """Where `gain` is one, this is `goal` to the last bit."""
    short = 1 - gain[:, None]
    return replace(
        goal,
        points=goal.points + short[..., None] * (base.points - goal.points),
        spectra=goal.spectra + short[..., None] * (base.spectra - goal.spectra),
        noise=goal.noise * np.exp(short * np.log(base.noise / goal.noise)),
    )


def _next_points(model: Likelihood) -> tuple[FloatArray, FloatArray]:
    """The gradient, with the prior on the slopes, and the points after one step."""
    manifold, points, d = model.data.manifold, model.fit.points, model.data.manifold.dimension
    gradient, information = model.scoring[0].copy(), model.scoring[1]
    gradient[..., d:] -= points[..., d:] / manifold.prior_widths[d:] ** 2
    step = solve_information(information, gradient.reshape(information.shape[:2])).reshape(points.shape)
    phases = step[..., :d] @ manifold.basis
    step *= (
        np.maximum(np.vecdot(phases, phases) / (phases.shape[2] * _TRUSTED_PHASE**2), 1)[..., None] ** -0.5
    )
    return gradient, clipped(points + step, *manifold.limits)


def _next_spectra(model: Likelihood, step: FloatArray) -> FloatArray:
    spectra = np.maximum(model.spectra + step, 0)
    return model.slots.by_component(np.minimum(spectra, 4 * model.data.traces[..., None], out=spectra))


def _next_noise(model: Likelihood) -> FloatArray:
    """One level for all bins, giving way to each bin's own as far as they differ by more than chance."""
    data, dimensions = model.data, np.ascontiguousarray(model.noise_dimensions)
    weights, own = data.counts * dimensions, _floored(data, model.own_noise)
    common = (np.vecdot(own, weights) / weights.sum(axis=1))[:, None]
    # Where the sources leave a single dimension, a level of its own could hide one more of them. So only
    # the other bins say whether the noise is coloured, and a bin with no dimension left keeps the mean.
    logs, telling = np.log(own / common) * (dimensions > 0.5), dimensions > 1.5
    bins = np.maximum(telling.sum(axis=1), 1)
    scatter = np.vecdot(weights * telling, logs**2) / bins
    excess = np.maximum(scatter - 1 - 3 * np.sqrt(2 / bins), 0)[:, None]
    return _floored(data, common * np.exp(logs * (excess / (excess + 1))))


def _floored(data: BinnedCovariance, noise: FloatArray) -> FloatArray:
    return np.maximum(noise, _NOISE_FLOOR * np.maximum(data.traces, 1), order="C")


def recentred(data: BinnedCovariance, fit: Fit) -> Fit:
    """The same model, with each point taken in the middle of its support, or else of its power."""
    centres = _mean_frequencies(
        data, np.where(fit.support.all(axis=1, keepdims=True), fit.spectra, fit.support)
    )
    points = np.concatenate([fit.at(centres), fit.slopes], axis=2)
    return Fit(points, centres, fit.support, fit.spectra, fit.noise, fit.converged)
