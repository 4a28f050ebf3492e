"""Which fitted components may be no sources at all, though the samples plainly hold them."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...model.arrays import BoolArray
from .source_number import TWINS_ABOVE, Count, smeared

_WEAK = 0.15  # of a stronger component's power
_ROUGH = 0.02  # the misfit, in rad², from which an array's surroundings are taken to be echoic


def twins(count: Count, component: int) -> BoolArray:
    """The other components that have nearly this one's steering vector."""
    likeness = count.diagnosis.likeness[count.trial]
    return np.maximum(likeness[component], likeness[:, component]) > TWINS_ABOVE


def is_interference(count: Count, component: int, fills: bool) -> bool:
    """Whether a weak component is no plane wave, on an array that shows the strongest one as such.

    Spurs, the images of unbalanced I and Q, and noise that is uneven or shared between channels all do this.
    """
    powers, misfit = count.diagnosis.powers[count.trial], count.diagnosis.misfit[count.trial]
    far_off = misfit[component] > max(30 * misfit[powers.argmax()], 0.002 if fills else 0.15)
    return bool(far_off and powers[component] < _WEAK * powers.max())


def is_suspect(count: Count, component: int, clipped: bool) -> bool:
    """Whether a component could be a by-product of stronger ones."""
    diagnosis, trial = count.diagnosis, count.trial
    powers, misfit = diagnosis.powers[trial], diagnosis.misfit[trial]
    # Far below a twin it may be that band's edge; far below any source, a product of clipping or of echoes.
    off_manifold = misfit[component] > max(4 * misfit[powers.argmax()], 0.1)
    parents = twins(count, component) | (clipped or off_manifold)
    if powers[component] < _WEAK * powers[parents].max(initial=0):
        return True
    spectra, stronger = diagnosis.fit.spectra[trial], diagnosis.stronger[trial, component]
    own = spectra[:, component]
    if count.echoes or misfit[powers.argmax()] > _ROUGH:
        covered = maximum_filter1d(spectra[:, stronger].sum(axis=1), 5, mode="wrap") > own
        sheltered = powers[component] < _WEAK * powers.max() and own[covered].sum() > 0.7 * own.sum()
        return bool(sheltered or smeared(diagnosis)[trial, component])
    # On an array that is only a little off, it takes the very band of a much stronger source.
    same_band = diagnosis.overlap(1 / 16)[trial, component] > 0.93
    return bool(misfit.max() > 1e-3 and powers[component] < _WEAK * powers[same_band].max(initial=0))
