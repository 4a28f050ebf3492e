"""The sampled spectrum, cut into the few stretches over which no source's density changes."""

from dataclasses import dataclass

import numpy as np

from .arrays import FloatArray
from .scenario import Scenario
from .source import Source

_WHITE_FOLDS = 64


@dataclass(frozen=True, eq=False)
class Segments:
    """Stretches of [0, fs), in units of fs.

    Attributes:
        edges: shape (segments + 1,), from 0 to 1.
        densities: shape (segments, sources). Weighted by `widths`, a column sums to its source's power.
    """

    edges: FloatArray
    densities: FloatArray

    @property
    def widths(self) -> FloatArray:
        return np.diff(self.edges)


def spectral_segments(scenario: Scenario) -> Segments:
    """Every source's aliased spectrum on common segments: exact for flat bands, a staircase for others.

    A band narrower than fs / n_samples, which the capture cannot resolve, is spread to that width.
    For real samples the segments are symmetric, so reversing them gives the mirror images.
    """
    rate = scenario.receiver.sample_rate_hz
    steps = []
    for source in scenario.sources:
        offsets, shares = _cumulative_power(source)
        width = np.clip(source.bandwidth_hz / rate, 1 / scenario.n_samples, _WHITE_FOLDS)
        centre = (source.carrier_hz - scenario.receiver.tuned_hz) % rate / rate
        steps.append((centre + offsets * width, shares * source.power))
    cuts = np.concatenate([[0.0], *(knots % 1 for knots, _ in steps)])
    if scenario.real_samples:
        half = _distinct(np.minimum(cuts, 1 - cuts), 0.5)
        edges = np.concatenate([half, 1 - half[-2::-1]])
    else:
        edges = _distinct(cuts, 1.0)
    powers = np.empty((len(edges) - 1, len(steps)))
    for index, (knots, below) in enumerate(steps):
        folds = np.arange(np.floor(knots[0]), knots[-1])[:, None]
        powers[:, index] = np.diff(np.interp(edges + folds, knots, below)).sum(axis=0)
    return Segments(edges, np.maximum(powers, 0) / np.diff(edges)[:, None])


def _distinct(cuts: FloatArray, end: float) -> FloatArray:
    """Sorted cuts from 0 to `end`, without the slivers that rounding leaves between equal ones."""
    cuts = np.sort(np.append(cuts, end))
    return np.concatenate([[0.0], cuts[1:][np.diff(cuts) > 1e-13][:-1], [end]])


def _cumulative_power(source: Source) -> tuple[FloatArray, FloatArray]:
    """Offsets from the carrier in bandwidths, and the share of the power that lies below each."""
    return np.array([-0.5, 0.5]), np.array([0.0, 1.0])
