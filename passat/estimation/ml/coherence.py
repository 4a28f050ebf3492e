"""Components that carry the same signal: echoes, and what an uncalibrated array leaks of a strong source.

However many paths a signal takes, in a narrow enough bin they differ by a constant. So the beams of two
such components are coherent bin by bin, and together they leave a single eigenvalue. Works on one trial.
"""

from functools import lru_cache

import numpy as np

from ...model.arrays import ComplexArray, FloatArray
from ..preprocessing import Screened
from .evidence import BEYOND_CHANCE
from .goodness_of_fit import GoodnessOfFit
from .likelihood import bins_for, diagonal, hermitian

COPY_ABOVE = 0.5  # the share of a component's signal that stronger ones explain
_MAX_BINS = 512


@lru_cache(maxsize=1)
def shared_signal(screened: Screened, model: GoodnessOfFit) -> FloatArray:
    """[k, l]: the share of component k's signal that is a copy of that of the stronger component l."""
    data, size, slots = model.data, model.fit.size, model.members.shape[2]
    if slots < 2:
        return np.zeros((size, size))
    bins = max(bins_for(screened.counts, _MAX_BINS), data.n_bins)
    lines = screened.counts.reshape(data.n_bins, bins // data.n_bins, -1).sum(axis=2)[..., None, None]
    filters, expected = model.exact.filters[0], model.exact.expected[0]
    beams = screened.pooled(bins).reshape(data.n_bins, -1, data.n_channels) @ filters
    beams = hermitian(filters)[:, None] @ beams.reshape(data.n_bins, -1, data.n_channels, slots)
    coherence = np.abs(_normalised(beams) - _normalised(expected)[:, None]) ** 2 - 1 / lines

    spectra, members = model.spectra[0], model.members[0]
    signal = spectra * diagonal(expected)  # the share of a beam that is not noise
    # Where a stronger component is locally faint, its beam holds what it picks up of the other.
    louder = model.stronger[0][members[..., None], members[:, None]] & (
        2 * spectra[:, None] > spectra[..., None]
    )
    weights = (spectra * signal)[..., None] * louder
    sums = np.zeros((2, size, size))
    terms = weights * (lines * coherence).sum(axis=1), weights**2 * lines.shape[1]
    for total, term in zip(sums, terms, strict=True):
        np.add.at(total, (members[..., None], members[:, None]), term)
    whole = data.counts @ model.by_component((spectra * signal**2)[None])[0] + 1e-300
    return np.maximum(sums[0] - BEYOND_CHANCE * np.sqrt(sums[1]), 0) / whole[:, None]


def _normalised(matrices: ComplexArray) -> ComplexArray:
    sizes = np.sqrt(np.maximum(diagonal(matrices), 1e-150))
    return matrices / (sizes[..., :, None] * sizes[..., None, :])
