"""The plane waves in each aliased bin: how many, from where, and how strong.

A bin's covariance is R = Σ P_k a_k a_kᴴ + σ²I over the few sources that fold onto it. `rap_music` gives the
a_k, and least squares the P_k.
"""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtri

from ..estimation.rap_music import mdl_ranks, rap_music
from ..model.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from .front_end import FrontEnd

_FALSE_ALARM = 1e-10  # at one point of one bin; a capture of 65,536 samples has some 3e5 independent ones
NOISE_FLOOR = 1e-8  # of the strongest eigenvalue in a window
_MODEL_ERROR = 0.02  # the share of a response that may lie outside the signal subspace: 8° RMS of phase


@dataclass(frozen=True, eq=False)
class Rows:
    """Arrays with a row for each of some things."""

    def __getitem__(self, chosen: NDArray[Any]) -> Self:
        return type(self)(*(getattr(self, each.name)[chosen] for each in fields(self)))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))


@dataclass(frozen=True, eq=False)
class Cells(Rows):
    """One row for each plane wave in each bin of each window, in that order.

    Attributes:
        mirrored: whether the bin holds the wave's mirror image, as real samples may.
        points, information: where it lies on the manifold, and the inverse of that point's covariance.
        levels: its power in each line of the bin, without the noise.
        noise: the noise in each line that comes through `weights`.
        weights: the beamformer that passes it alone: y = weights · X.
        misfit: the share of its response that lies outside the signal subspace, beyond what noise explains.
        saturated: whether its bin leaves so small a noise subspace that false peaks fit as well as true ones.
        faint: whether it was found only by following a wave from the next bin.
    """

    window: IntArray
    bin: IntArray
    mirrored: BoolArray
    points: FloatArray
    information: FloatArray
    levels: FloatArray
    noise: FloatArray
    weights: ComplexArray
    misfit: FloatArray
    saturated: BoolArray
    faint: BoolArray


def find_cells(front: FrontEnd, covariances: ComplexArray, lines: FloatArray) -> tuple[Cells, float]:
    """The cells of covariances (windows, bins, N, N) of `lines` lines each, and the power above the noise.

    The bins divide [0, fs) equally, or [0, fs/2) for real samples. The power is the sum of their levels.
    """
    n_windows, n_bins, channels, _ = covariances.shape
    values = np.linalg.eigvalsh(covariances)
    values = np.maximum(values, NOISE_FLOOR * values.max(axis=(1, 2), keepdims=True)).reshape(-1, channels)
    lines, sides = np.tile(lines, n_windows), np.tile(sides_in_band(front, n_bins), (n_windows, 1))
    ranks = np.minimum(mdl_ranks(values, lines), channels - 1) * sides.any(axis=1)
    busy = np.flatnonzero(ranks)
    values, lines, ranks, sides = values[busy], lines[busy], ranks[busy], sides[busy]
    covariances = covariances.reshape(-1, channels, channels)[busy]
    is_noise = np.arange(channels) < (channels - ranks)[:, None]
    noise = (values * is_noise).sum(axis=1) / (channels - ranks) * lines / (lines - ranks)
    vectors = np.linalg.eigh(covariances)[1].swapaxes(1, 2)
    points, mirrored, grams, found = rap_music(front.array, vectors, ranks, sides)

    steering, depths = front.array.steering(points, mirrored), grams[..., 0, 0] / channels
    spare, counts = (channels - ranks)[:, None], lines[:, None]
    bar = fdtri(2 * counts, 2 * (counts - ranks[:, None]) * spare, 1 - _FALSE_ALARM) - 1
    for _ in range(2):
        weights, levels, passed = _least_squares(covariances, noise, steering, found)
        snrs = np.maximum(levels / passed, 1e-9)
        precision = counts * np.maximum(levels, 1e-9 * passed) / noise[:, None] * snrs / (1 + snrs)
        misfit = np.maximum(depths - 3 * spare / channels / precision, 0)
        # A fault of the hardware spoils every wave in a bin alike. One that fits far worse is a sidelobe.
        common = misfit.min(axis=1, where=found, initial=1, keepdims=True)
        found = found & (snrs > bar) & (misfit < _MODEL_ERROR + 3 * common)
    window, own_bin = np.divmod(busy[np.nonzero(found)[0]], n_bins)
    information = 2 * precision[..., None, None] * grams[..., 1:, 1:]
    saturated = np.broadcast_to(2 * spare <= front.manifold.n_seen, found.shape)
    columns: tuple[Any, ...] = (mirrored, points, information, levels, passed, weights, misfit, saturated)
    columns += (np.zeros_like(found),)  # None is faint.
    above_noise = (values.mean(axis=1) - noise).sum()
    return Cells(window, own_bin, *(each[found] for each in columns)), float(above_noise)


def sides_in_band(front: FrontEnd, n_bins: int) -> BoolArray:
    """Whether any frequency in the band folds onto each bin: directly, and for real samples as an image."""
    receiver, real = front.screened.receiver, front.screened.real
    width = (0.5 if real else 1) / n_bins
    centres = np.outer((np.arange(n_bins) + 0.5) * width, [1, -1] if real else [1])
    low, high = (np.array(receiver.band_hz) - receiver.tuned_hz) / receiver.sample_rate_hz
    return np.ceil(low - centres - 0.49 * width) <= np.floor(high - centres + 0.49 * width)


def _least_squares(
    covariances: ComplexArray, noise: FloatArray, steering: ComplexArray, found: BoolArray
) -> tuple[ComplexArray, FloatArray, FloatArray]:
    """The rows of A⁺ for the waves found, the level that each passes beyond the noise, and that noise."""
    rows = steering.conj() * found[..., None]
    inverse = np.linalg.inv(rows @ rows.conj().swapaxes(1, 2) + np.eye(found.shape[1]) * ~found[:, None])
    weights = inverse @ rows
    passed = noise[:, None] * inverse.diagonal(0, 1, 2).real
    return weights, ((weights @ covariances) * weights.conj()).real.sum(axis=2) - passed, passed
