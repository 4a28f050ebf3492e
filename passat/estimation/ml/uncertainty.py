"""The covariance of each component's point: from noise, and from an array that strays from the model."""

import numpy as np
from scipy.special import ndtri, stdtrit

from ...model.arrays import BoolArray, FloatArray
from .goodness_of_fit import GoodnessOfFit
from .small_matrices import diagonal, summed_over_bins

_DOMINANT = 5  # times the variance from noise


def noise_covariance(model: GoodnessOfFit) -> FloatArray:
    """Of each point at its centre of power, and of its slope, (t, k, 2d, 2d), if the model holds."""
    exact, (trials, size, width) = model.exact, model.fit.points.shape
    blocks = np.einsum("tkikj->tkij", exact.point_covariance.reshape(trials, size, width, size, width))
    shift = (
        np.eye(width) + np.eye(width, k=width // 2) * (model.centroids - model.fit.centres)[..., None, None]
    )
    # Noise fitted as spectrum passes for information: one unit for each faint bin that has any.
    shares = exact.slots.by_component(exact.spectra * diagonal(exact.expected))
    apparent = (
        summed_over_bins(exact.data.counts[:, None] * shares**2 / np.maximum(1 - shares, 1e-12)) + 1e-12
    )
    spurious = summed_over_bins((shares > 0) * (1 - shares))
    widening = 1 / np.maximum(1 - spurious / apparent, 0.2) ** 2
    return shift @ blocks @ shift.swapaxes(2, 3) * widening[..., None, None]


def misfit_covariance(model: GoodnessOfFit, gain_spread: float = 0.0) -> FloatArray:
    """What independent channel errors of the measured size add to a point's covariance, (t, k, d, d).

    Where the array has no phase to spare for a check, its phases are taken to stray as much as its gains.
    """
    unchecked = gain_spread * (model.checked_phases < 0.5)
    return np.maximum(model.misfit, unchecked)[..., None, None] * model.sensitivity


def misfit_dominates(model: GoodnessOfFit) -> BoolArray:
    """Which components owe far more of their errors to misfit than to noise."""
    if not model.misfit.any():
        return model.misfit > 0
    bar = misfit_covariance(model)[..., 0, 0] / _DOMINANT
    # Unless it is loaded, a lone point's variance is the least there can be, and is far quicker to find.
    if not (model.loaded or (bar > model.lone_covariance[..., 0, 0]).any()):
        return np.zeros(bar.shape, dtype=bool)
    return bar > noise_covariance(model)[..., 0, 0]


def student_factor(freedom: float) -> float:
    """How much wider a 95% interval is when its scale was itself measured, with so few degrees of freedom."""
    return float(stdtrit(max(freedom, 1), 0.975) / ndtri(0.975))
