"""Two coherent plane waves share one eigenvector, so they are fitted to it as a sum.

The component's signature T = Σ_b v_b v_bᴴ, with v_b the channels' regression on its beam, is what the array
receives of that one signal. Two waves on one carrier have three coordinates on a line and five in a
plane, against 2N real numbers in a column. Works on one trial.

G. H. Golub and V. Pereyra, "The differentiation of pseudo-inverses and nonlinear least squares problems whose
variables separate", 1973.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.arrays import ComplexArray, FloatArray
from .binned_covariance import BinnedCovariance
from .goodness_of_fit import ECHOIC, GoodnessOfFit
from .small_matrices import diagonal, hermitian, invert_information

_FALSE_PAIR = 1e-3  # the chance that channel errors pass for a second wave
_MOST_LEFT = 0.3  # of what one wave leaves; any more, and the second is only the strongest of many echoes
_CARRIERS_SEARCHED = 32
_PAIRS_REFINED = 6
_STEPS = 6
_MOST_ECHOES = 3
_FINER = 4  # times the grid


@dataclass(frozen=True, eq=False)
class TwoWaves:
    """Points (2, d), the stronger first, and their covariances (2, d, d), allowing for channel errors."""

    points: FloatArray
    covariances: FloatArray


def two_waves(model: GoodnessOfFit, component: int) -> TwoWaves | None:
    """The two waves that make up a component, if they leave far less than channel errors or echoes would."""
    data, manifold, channels = model.data, model.data.manifold, model.data.n_channels
    signature, chance = _signature(model, component)
    values, vectors = np.linalg.eigh(signature)
    root = (vectors * np.sqrt(np.maximum(values, 0)))[:, -2:]

    one = _fitted(data, root, model.locations[0, component][None, None])[1][0]
    pairs, two = _fitted(data, root, _starts(data, root))
    best = int(np.where(manifold.possible(pairs).all(axis=1), two, np.inf).argmin())
    # What noise leaves is no evidence either way, but its scatter limits how well a fit can be shown to do.
    rest = values[:-2].sum()
    left = max(two[best] + rest - chance * (channels - 2), 0) + 0.1 * chance * channels
    left /= max(one + rest - chance * (channels - 1), 1e-300)
    # An F-test: errors in so many dimensions leave so little with the chance left^(freedom / 2), a look.
    freedom = 2 * channels - 3 - manifold.dimension - manifold.n_seen
    if freedom <= 0 or left > min((_FALSE_PAIR / (4 * channels)) ** (2 / freedom), _MOST_LEFT):
        return None
    points, covariances, root = _with_channel_errors(data, root, pairs[best], two[best] / channels, chance)
    order = np.argsort(-(np.abs(_projection(data, root, points[None])[0][0]) ** 2).sum(axis=1))
    return TwoWaves(points[order], covariances[order])


def echo_paths(model: GoodnessOfFit, component: int, carrier_hz: float) -> list[tuple[float, float]]:
    """The angles in radians of a component's strongest echoes, and their powers over its own."""
    data, signature = model.data, _signature(model, component)[0]
    doas = data.manifold.directions(_FINER)
    steering = data.response(data.manifold.point(carrier_hz, doas))
    own = data.response(model.locations[0, component])
    chosen: list[int] = []
    while True:
        waves = np.vstack([own, steering[chosen]]).T
        inverse = np.linalg.pinv(waves)
        free = steering - steering @ (waves @ inverse).T
        sizes = (np.abs(free) ** 2).mean(axis=1)
        # Within half a beam of a known wave, an echo cannot be told from an error in that wave's angle.
        energies = ((free.conj() @ signature) * free).real.mean(axis=1) / (sizes + 1e-9) * (sizes > 0.5)
        if energies.max() < ECHOIC or len(chosen) >= min(_MOST_ECHOES, data.n_channels - 3):
            powers = diagonal(inverse @ signature @ inverse.conj().T)
            return list(zip(doas[chosen].tolist(), (powers[1:] / powers[0] + 1e-30).tolist(), strict=True))
        chosen.append(int(energies.argmax()))


def _signature(model: GoodnessOfFit, component: int) -> tuple[ComplexArray, float]:
    """T, scaled to a trace of one, and what noise adds to each of its eigenvalues."""
    data, exact = model.data, model.loose.exact
    bins, slots = np.nonzero((exact.slots.members[0] == component) & (exact.spectra[0] > 0))
    at, spectra = (0, bins, slots), exact.spectra[0, bins, slots]
    # (C - R + S a aᴴ) R⁻¹ a, in which the other components and the noise cancel.
    columns = (
        exact.filtered[at]
        - exact.steering[at] * (1 - spectra * diagonal(exact.expected)[0, bins, slots])[:, None]
    )
    turned = exact.offsets[0, bins, slots] - (model.centroids - model.fit.centres)[0, component]
    columns = columns * data.manifold.response(-turned[:, None] * model.fit.slopes[0, component])
    signature = (columns.T * data.counts[bins] * spectra) @ columns.conj()
    # The rest of the bin, which is uncorrelated with the beam, enters each v as its power over the lines.
    beams = np.maximum(diagonal(exact.observed)[0, bins, slots], 1e-300)
    others = data.traces[0, bins] - (np.abs(exact.filtered[at]) ** 2).sum(axis=1) / beams
    scale = diagonal(signature).sum() + 1e-300
    return signature / scale, float((spectra * beams * others.clip(0)).sum() / data.n_channels / scale)


def _starts(data: BinnedCovariance, root: ComplexArray) -> FloatArray:
    """The best pair of grid directions (starts, 2, d) on each of the best few carriers."""
    manifold, starts = data.manifold, []
    rows = np.argsort(-manifold.beams(root.T * data.amplitudes).sum(axis=0).max(axis=1))[:_CARRIERS_SEARCHED]
    for points, visible in zip(manifold.grid_points[rows], manifold.visible[rows], strict=True):
        if visible.any():
            steering = data.response(points[visible]) / np.sqrt(data.n_channels)
            gram, beams = steering.conj() @ steering.T, steering.conj() @ root
            beams = beams @ beams.conj().T
            energy = diagonal(beams)[:, None] + diagonal(beams) - 2 * (gram.conj() * beams).real
            energy /= np.maximum(1 - np.abs(gram) ** 2, 0.01)
            starts.append(
                (energy.max(), points[visible][list(np.unravel_index(energy.argmax(), energy.shape))])
            )
    starts.sort(key=lambda start: -start[0])
    return np.array([pair for _, pair in starts[:_PAIRS_REFINED]])


def _ties(waves: int, d: int) -> FloatArray:
    """(waves, d, unknowns): each wave has its own direction; all share the last coordinate, the carrier."""
    ties = np.zeros((waves, d, waves * (d - 1) + 1))
    ties[:, :-1, :-1], ties[:, -1, -1] = np.eye(waves * (d - 1)).reshape(waves, d - 1, -1), 1
    return ties


def _projection(data: BinnedCovariance, root: ComplexArray, points: FloatArray) -> tuple[Any, ...]:
    """For points (starts, waves, d): the best amplitudes, the projector off the waves, and the Jacobian."""
    steering = data.response(points).swapaxes(1, 2)
    gram = hermitian(steering) @ steering + 1e-9 * np.eye(points.shape[1])
    inverse = np.linalg.solve(gram, hermitian(steering))
    amplitudes, outside = inverse @ root, np.eye(len(root)) - steering @ inverse
    moved = np.einsum(
        "dn,wdp,snw,swr->spnr", data.manifold.basis, _ties(*points.shape[1:]), steering, amplitudes
    )
    return amplitudes, outside, -1j * outside[:, None] @ moved


def _fitted(data: BinnedCovariance, root: ComplexArray, points: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Variable projection from points (starts, waves, d). Also gives the energy left unexplained."""
    steps, ties = data.manifold.steps, _ties(*points.shape[1:])
    for _ in range(_STEPS):
        _, outside, jacobian = _projection(data, root, points)
        rows = jacobian.reshape(len(points), ties.shape[2], -1).view(float)
        residual = (outside @ root).reshape(len(points), 1, -1).view(float)
        move = invert_information(rows @ rows.swapaxes(1, 2)) @ rows @ residual.swapaxes(1, 2)
        points = points + np.clip(np.einsum("wdp,sp->swd", ties, move[..., 0]), -steps, steps)
    return points, (np.abs(_projection(data, root, points)[1] @ root) ** 2).sum(axis=(1, 2))


def _with_channel_errors(
    data: BinnedCovariance, root: ComplexArray, points: FloatArray, left: float, chance: float
) -> tuple[FloatArray, FloatArray, ComplexArray]:
    """The points again, their covariances, and `root` corrected, with each channel's gain and phase free.

    Close waves are so ill-conditioned that it matters what kind the errors are. Gains and phases each get
    a Gaussian prior, whose variance is estimated with them.
    """
    channels, ties, manifold = len(root), _ties(*points.shape), data.manifold
    count, errors = ties.shape[2], np.zeros((2, channels))
    least = chance * channels / 20
    variances, noise = np.full(2, left * channels + least), left / 10 + chance / 20
    for _ in range(2 * _STEPS):
        corrected = root * np.exp(-errors[0] - 1j * errors[1])[:, None]
        _, (outside,), (jacobian,) = _projection(data, corrected, points[None])
        by_channel = outside.T[:, :, None] * corrected[:, None, :]
        rows = (
            np.concatenate([jacobian, by_channel, 1j * by_channel])
            .reshape(count + 2 * channels, -1)
            .view(float)
        )
        residual = (outside @ corrected).ravel().view(float)
        prior = np.concatenate(
            [np.full(count, manifold.steps.max() ** -2 / 1e3), np.repeat(1 / variances, channels)]
        )
        covariance = invert_information(rows @ rows.T / noise + np.diag(prior))
        move = covariance @ (
            rows @ residual / noise - prior * np.concatenate([np.zeros(count), errors.ravel()])
        )
        points = points + np.clip(ties @ move[:count], -manifold.steps, manifold.steps)
        errors = errors + move[count:].reshape(2, channels)
        measured = (1 - diagonal(covariance) * prior)[count:].reshape(2, channels).sum(axis=1)
        # A tenth of a measurement at the larger of the two keeps the other from collapsing by chance.
        variances = ((errors**2).sum(axis=1) + 0.1 * variances.max()) / (measured + 0.1) + least
        spare = max(2 * root.shape[1] * (channels - 2) - count - measured.sum(), 1)
        noise = ((residual - move @ rows) ** 2).sum() / spare + chance / 20
    return points, ties @ covariance[:count, :count] @ ties.swapaxes(1, 2), corrected
