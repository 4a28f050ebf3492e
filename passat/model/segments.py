"""The sampled spectrum, cut into the few stretches over which no source's density changes."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from .arrays import FloatArray
from .converter import fold_gains
from .scenario import Scenario
from .source import Source, true_spectrum
from .waveforms import WAVEFORMS

_WHITE_FOLDS = 64
_STAIRS = 16


@dataclass(frozen=True, eq=False)
class Segments:
    """Stretches of [0, fs), in units of fs.

    Attributes:
        edges: shape (segments + 1,), from 0 to 1.
        densities: shape (segments, sources). Weighted by `widths`, a column sums to its source's power, as
            any converter delivers it.
    """

    edges: FloatArray
    densities: FloatArray

    @property
    def widths(self) -> FloatArray:
        return np.diff(self.edges)


@lru_cache(maxsize=4)  # the bound and the conditions all ask
def spectral_segments(scenario: Scenario) -> Segments:
    """Every source's aliased spectrum on common segments: exact for flat bands, a staircase for others.

    A band narrower than fs / n_samples, which the capture cannot resolve, is spread to that width.
    For real samples the segments are symmetric, so reversing them gives the mirror images.
    """
    receiver, rate = scenario.receiver, scenario.receiver.sample_rate_hz
    # A converter's gain steps at fs / 2, where one fold gives way to the next.
    steps, all_cuts = [], [np.array([0, 0.5] if receiver.mixing_sequence else [0.0])]
    for source in scenario.sources:
        stairs, offsets, shares = _shape(source.waveform)
        width = min(max(source.occupied_hz / rate, 1 / scenario.n_samples), _WHITE_FOLDS)
        centre = (source.carrier_hz - receiver.tuned_hz) % rate / rate
        steps.append((centre + offsets * width, shares * source.power, source.carrier_hz - centre * rate))
        all_cuts.append((centre + stairs * width) % 1)
    cuts = np.concatenate(all_cuts)
    if scenario.real_samples:
        half = _distinct(np.minimum(cuts, 1 - cuts), 0.5)
        edges = np.concatenate([half, 1 - half[-2::-1]])
    else:
        edges = _distinct(cuts, 1.0)
    powers = np.empty((len(edges) - 1, len(steps)))
    for index, (knots, below, origin_hz) in enumerate(steps):
        folds = np.arange(np.floor(knots[0]), knots[-1])[:, None]
        in_folds = np.diff(np.interp(edges + folds, knots, below))
        if receiver.mixing_sequence:
            middles_hz = origin_hz + rate * (folds + (edges[1:] + edges[:-1]) / 2)
            in_folds *= np.abs(fold_gains(receiver, middles_hz)) ** 2
        powers[:, index] = in_folds.sum(axis=0)
    densities = np.maximum(powers, 0) / np.diff(edges)[:, None]
    edges.flags.writeable = densities.flags.writeable = False
    return Segments(edges, densities)


def _distinct(cuts: FloatArray, end: float) -> FloatArray:
    """Sorted cuts from 0 to `end`, without the slivers that rounding leaves between equal ones."""
    cuts = np.sort(np.append(cuts, end))
    return np.concatenate([[0.0], cuts[1:][np.diff(cuts) > 1e-13][:-1], [end]])


@cache
def _shape(waveform: str) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Where to cut a band, and the share of its power below a set of offsets. All in bandwidths."""
    edges = np.array([-0.5, 0.5])
    if WAVEFORMS[waveform].spectrum is None:
        return edges, edges, np.array([0.0, 1.0])
    spectrum = true_spectrum(Source(carrier_hz=1, bandwidth_hz=1, doa_deg=0, waveform=waveform))
    offsets, density = spectrum.frequencies_hz - 1, spectrum.power_per_hz
    shares = np.append(0, np.cumsum(density[1:] + density[:-1]))
    shares /= shares[-1]
    cuts = [0, len(offsets) - 1]
    # Each cut goes where the staircase fits worst. The root lets faint skirts count, as they do at high SNR.
    area = np.append(0, np.cumsum(np.cbrt(density[1:] + density[:-1])))
    while len(cuts) <= _STAIRS:
        misplaced = np.abs(area - np.interp(offsets, offsets[cuts], area[cuts]))
        cuts = sorted([*cuts, int(misplaced.argmax())])
    return offsets[cuts], offsets, shares
