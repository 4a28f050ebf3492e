"""Tests whether a component is two sources, too close to leave a second eigenvalue.

Where their spectra differ, the point that fits best changes from bin to bin. That is a score test: for a run
of bins, χ² = sᵀ F⁻¹ s, where s and F are the gradient and information for moving the point in those bins
alone, with the component's own point and slope free. Works on one trial.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from ...model.arrays import BoolArray, FloatArray
from ..runs import best_run, dyadic_windows, run_mask
from .goodness_of_fit import GoodnessOfFit, once_per_model
from .small_matrices import (
    add_to_diagonal,
    diagonal,
    identity,
    invert_information,
    inverted,
    solve_information,
)

SPLIT_BELOW = 0.001  # the chance that a lone source is split
WARN_BELOW = 0.01  # the chance that a lone source is said to be perhaps two
_ECHO_FOCUS = 4  # echoes come from visible angles, so they move a point more than random errors would


@dataclass(frozen=True, eq=False)
class Splits:
    """For each component: the chance of so large a shift, the bins (k, b) that shift, and by how much."""

    chances: FloatArray
    windows: BoolArray
    shifts: FloatArray


@once_per_model
def split_test(model: GoodnessOfFit) -> Splits:
    data, manifold, size = model.data, model.data.manifold, model.fit.size
    gradient, information = _own_scoring(model)
    offsets, d = model.slots.by_component(model.offsets)[0].T, manifold.dimension
    # Two bands that overlap make a plateau in the spectrum. That one run gets half of the false alarms.
    spectra = model.fit.spectra[0].T
    mean = (spectra**2).sum(axis=1, keepdims=True) / (spectra.sum(axis=1, keepdims=True) + 1e-300)
    plateaus = [run_mask(best_run(row), data.n_bins) for row in spectra - 0.75 * mean]
    others = dyadic_windows(data.n_bins)
    plateau = np.array(plateaus, dtype=bool).reshape(size, 1, data.n_bins)

    levers, priors = offsets[..., None, None], manifold.prior_widths**-2.0
    # Columns for the point, for its slope, and for the gradient. Window 1 is the whole circle.
    terms = np.concatenate([information, information * levers, gradient[..., None]], axis=3)
    flat = terms.reshape(size, data.n_bins, d * (2 * d + 1))
    sums = np.concatenate([plateau @ flat, others @ flat], axis=1).reshape(
        size, 1 + len(others), d, 2 * d + 1
    )
    whole = np.concatenate([sums[:, 1], (terms * levers).sum(axis=1)], axis=1)
    whole[:, d:, -1] -= model.fit.slopes[0] * priors[d:]
    cross, nuisance = sums[..., :-1], add_to_diagonal(whole[..., :-1].copy(), priors)
    relief = cross.reshape(size, d * sums.shape[1], 2 * d) @ invert_information(nuisance)
    scores = sums[..., -1] - (relief @ whole[..., -1:]).reshape(sums.shape[:3])
    net = sums[..., :d] - relief.reshape(cross.shape) @ cross.swapaxes(2, 3)
    ridge = ((1e-6 * diagonal(whole[:, :d, :d]) + 1e-12)[..., None] * identity(d))[:, None]
    blurred = net + ridge
    if model.bin_misfit.any():
        blurred += (
            net @ (_ECHO_FOCUS * (model.bin_misfit[..., None, None] * model.sensitivity)[0, :, None]) @ net
        )
    columns = np.asfortranarray(scores)[..., None]
    chi2 = (inverted(blurred)[0] * columns * columns.swapaxes(2, 3)).sum(axis=(2, 3))

    # The plateau, and the best of the other windows.
    tried, top = chi2[:, 1:].argmax(axis=1), np.array([chi2[:, 0], chi2[:, 1:].max(axis=1)])
    looks = np.array([np.full(size, 2.0), 6.0 * model.fit.support[0].sum(axis=0)])
    chances = looks * chdtrc(manifold.n_seen, np.maximum(top, 0))
    # A flank shifts just as the plateau beside it does, but only the plateau can be a second source's band.
    on_plateau = (top[0] > top.max(axis=0) / 2) & (chances[0] < WARN_BELOW)
    on_plateau |= (top / 2 - np.log(looks)).argmax(axis=0) == 0
    best = np.arange(size), np.where(on_plateau, 0, tried + 1)
    windows = np.where(on_plateau[:, None], plateau[:, 0], others[tried] > 0) & model.fit.support[0].T
    shifts = solve_information(net[best] + ridge[:, 0], scores[best])
    # One capture's components share the false alarms between them. Under echoes the test says nothing.
    return Splits(np.where(model.loose.echoic[0], 1, chances.min(axis=0) * size), windows, shifts)


def _own_scoring(model: GoodnessOfFit) -> tuple[FloatArray, FloatArray]:
    """Each component's gradient (k, b, d) and information (k, b, d, d) for its point in each bin."""
    gradient, information = model.bin_scoring
    gradient = model.slots.by_component(gradient)[0].swapaxes(0, 1)
    blocks = np.einsum("tbmmij->tbmij", information)
    information = model.slots.by_component(blocks)[0].swapaxes(0, 1)
    # A bin's power may lie anywhere in it, which blurs a sloping point.
    slopes = model.data.manifold.true_slope(model.locations[0])
    blur = np.einsum("ki,kbij,kj->kb", slopes, information, slopes) * model.data.bin_width**2 / 12
    weights = 1 / (1 + np.abs(blur))
    return gradient * weights[..., None], information * weights[..., None, None]
