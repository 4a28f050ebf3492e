"""Removes the components of one trial that are faint, copies, or parts of one source."""

from dataclasses import replace

import numpy as np

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.geometry import wrap
from ..preprocessing import Screened
from ..runs import hull
from .coherence import COPY_ABOVE, shared_signal
from .comparison import refit
from .fisher_scoring import is_near_maximum, recentred, with_new_levels, with_new_spectra
from .fit import Fit
from .goodness_of_fit import GoodnessOfFit
from .residual_scan import supports
from .small_matrices import invert_information
from .uncertainty import noise_covariance

TWINS_ABOVE = 0.98  # in likeness
ALIKE = 0.9  # in likeness; nearer components take evidence from each other, so they are judged as a pair
_SAME_POINT = 20  # χ² between two estimates of one point, which chance passes once in 20,000
_SAME_BAND = 0.7  # the cosine between two spectra


def pruned(screened: Screened, model: GoodnessOfFit, merge: bool = True) -> GoodnessOfFit:
    """On its best supports, and without components that are faint, copies, or parts of one source."""
    while (model := on_supports(model, supports(model.loose))).fit.size:
        fit, faint = model.unloaded[1], model.loose.scores[0] < model.threshold
        paired = ((model.likeness > ALIKE) & model.overlapping)[0]
        kept = ~(faint & ~paired.any(axis=1)) & model.loose.above_noise[0]
        if merge:
            # Echoes smear a source's point, so that a second component beside it always seems to help.
            unsure = faint | model.loose.echoic[0]
            fit, kept = _merged(model, kept, paired & (unsure[:, None] | unsure))
        if kept.all():
            kept = shared_signal(model.loose, screened).sum(axis=1) <= COPY_ABOVE
        if kept.all():
            break
        model = refit(model, fit.keep(kept))
    return model


def on_supports(model: GoodnessOfFit, support: BoolArray, climb: bool = True) -> GoodnessOfFit:
    """On new supports, and with `climb` at the maximum for those."""
    data, fit = model.unloaded
    if (support == fit.support).all():
        return model
    fit = recentred(data, replace(fit, support=support, spectra=fit.spectra * support))
    if (support > model.fit.support).any():
        fit = with_new_levels(data, with_new_spectra(data, fit))
    if climb and not fit.converged[0]:
        return refit(model, fit)
    moved = GoodnessOfFit(data, fit)
    return refit(model, fit) if climb and not is_near_maximum(moved.exact) else moved


def shared_out(model: GoodnessOfFit, component: int, heirs: BoolArray) -> Fit:
    """Without one component. Each of its `heirs` takes all its bins, and an equal share of its power."""
    fit = model.unloaded[1]
    support, spectra = fit.support.copy(), fit.spectra.copy()
    for heir in np.flatnonzero(heirs):
        support[0, :, heir] = hull(support[0, :, heir] | support[0, :, component])
        spectra[0, :, heir] += spectra[0, :, component] / heirs.sum()
    rest = replace(fit, support=support, spectra=spectra).keep(np.arange(fit.size) != component)
    return recentred(model.data, rest)


def _merged(model: GoodnessOfFit, kept: BoolArray, redundant: BoolArray) -> tuple[Fit, BoolArray]:
    """With each component added to its nearest stronger one, if it is `redundant` there or the same wave."""
    fit, kept = model.unloaded[1], kept.copy()
    alike = model.stronger[0] & (model.likeness[0] > ALIKE)
    if not alike.any():
        return fit, kept
    support, spectra, mergeable = fit.support.copy(), fit.spectra.copy(), alike & redundant
    # Two components on the same bins that both pass the threshold have an eigenvalue each.
    if (apart := alike & ~redundant & (model.overlap[0] < _SAME_BAND)).any():
        mergeable[apart] = _distances(model, *np.nonzero(apart)) < _SAME_POINT
    for weaker in np.argsort(model.powers[0]):
        if kept[weaker] and (others := mergeable[weaker] & kept).any():
            stronger, kept[weaker] = np.where(others, model.likeness[0, weaker], 0).argmax(), False
            support[0, :, stronger] = hull(support[0, :, stronger] | support[0, :, weaker])
            spectra[0, :, stronger] += spectra[0, :, weaker]
            mergeable[stronger] = False  # what made it redundant is gone
    return recentred(model.data, replace(fit, support=support, spectra=spectra)), kept


def _distances(model: GoodnessOfFit, first: IntArray, second: IntArray) -> FloatArray:
    """χ² for each pair of components being one wave, with its envelope either delayed or not."""
    manifold, points, d = model.data.manifold, model.locations[0], model.data.manifold.dimension
    own = noise_covariance(model)[0, :, :d, :d]
    own += ((model.echoic * model.bin_misfit)[..., None, None] * model.sensitivity)[0]
    slopes = manifold.true_slope(points)
    own += slopes[:, :, None] * slopes[:, None, :] * model.data.bin_width**2 / 12
    gaps, offsets = points[first] - points[second], model.centroids[0, first] - model.centroids[0, second]
    gaps = np.array([gaps, gaps - wrap(offsets, 1.0)[:, None] * slopes[second]])
    return np.einsum("hpi,pij,hpj->hp", gaps, invert_information(own[first] + own[second]), gaps).min(axis=0)
