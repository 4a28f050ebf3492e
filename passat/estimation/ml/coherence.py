"""Components that carry the same signal: echoes, and what an uncalibrated array leaks of a strong source.

However many paths a signal takes, in a narrow enough bin they differ by a constant. So the beams of two
such components are coherent bin by bin, and together they leave a single eigenvalue. Works on one trial.
"""

import numpy as np

from ...model.arrays import ComplexArray, FloatArray
from ..preprocessing import Screened
from .binned_covariance import bins_for
from .evidence import BEYOND_CHANCE
from .goodness_of_fit import GoodnessOfFit, once_per_model
from .small_matrices import diagonal

COPY_ABOVE = 0.5  # the share of a component's signal that stronger ones explain
_MAX_BINS = 512


@once_per_model
def beams(model: GoodnessOfFit, screened: Screened) -> ComplexArray:
    """Σ y yᴴ (b, fine bins, m, m) for the outputs y of each bin's filters."""
    return screened.filtered(model.exact.filters[0])


@once_per_model
def shared_signal(model: GoodnessOfFit, screened: Screened) -> FloatArray:
    """[k, l]: the share of component k's signal that is a copy of that of the stronger component l."""
    data, size, slots = model.data, model.fit.size, model.spectra.shape[2]
    if slots < 2:
        return np.zeros((size, size))
    parts = max(bins_for(screened.counts, _MAX_BINS) // data.n_bins, 1)
    lines = np.asfortranarray(screened.counts.reshape(data.n_bins, parts, -1)).sum(axis=2)[..., None, None]
    pooled = beams(model, screened).reshape(data.n_bins, parts, -1, slots, slots).sum(axis=2)
    expected = model.exact.expected[0]
    gaps = _normalised(pooled) - _normalised(expected)[:, None]
    coherence = ((gaps.real**2 + gaps.imag**2) * lines).sum(axis=1) - parts

    spectra, members = model.spectra[0], model.slots.members[0]
    signal = spectra * diagonal(expected)  # the share of a beam that is not noise
    # Where a stronger component is locally faint, its beam holds what it picks up of the other.
    powers = model.powers[0].take(members)
    louder = (powers[:, None] > powers[..., None]) & (2 * spectra[:, None] > spectra[..., None])
    weights = (spectra * signal)[..., None] * louder
    found, chance = (
        model.slots.pair_totals(each[None])[0] for each in (weights * coherence, weights**2 * parts)
    )
    whole = model.slots.totals((spectra * signal**2 * data.counts[:, None])[None])[0] + 1e-300
    return np.maximum(found - BEYOND_CHANCE * np.sqrt(chance), 0) / whole[:, None]


def _normalised(matrices: ComplexArray) -> ComplexArray:
    matrices = np.asfortranarray(matrices)
    sizes = 1 / np.sqrt(np.maximum(diagonal(matrices), 1e-150))
    return matrices * (sizes[..., :, None] * sizes[..., None, :])
