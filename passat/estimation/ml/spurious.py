"""Which components may be no sources at all, though the samples plainly hold them."""

import numpy as np

from .coherence import COPY_ABOVE
from .goodness_of_fit import GoodnessOfFit
from .source_number import Selection

_WEAK = 0.15  # of a stronger component's power: the by-products of real hardware lie 8 dB down or more
_ROUGH = 0.02  # the misfit, in rad², from which an array is taken to stand among echoes


def is_interference(model: GoodnessOfFit, component: int, fills: bool) -> bool:
    """Whether a weak component is no plane wave, on an array that shows the strongest one as such.

    Spurs, the images of unbalanced I and Q, and noise that is shared between channels all do this.
    """
    powers, misfit, strongest = model.powers[0], model.misfit[0], model.powers.argmax()
    far_off = misfit[component] > max(30 * misfit[strongest], 0.002 if fills else 0.15)
    return bool(far_off and powers[component] < _WEAK * powers[strongest])


def is_suspect(selection: Selection, component: int, shared: float, echoes: bool) -> bool:
    """Whether a component could be a by-product of stronger ones, `shared` of its signal being theirs."""
    model = selection.model
    powers, spectra, misfit = model.powers[0], model.fit.spectra[0], model.misfit[0]
    if shared > COPY_ABOVE / 2:
        return True
    if powers[component] >= _WEAK * powers.max():
        return False
    if selection.screened.clipped or misfit[component] > max(4 * misfit[powers.argmax()], 0.1):
        return True
    own, above = spectra[:, component], powers[component] < _WEAK * powers
    if echoes or misfit[powers.argmax()] > _ROUGH:
        stronger = spectra[:, above].sum(axis=1)
        covered = np.max([np.roll(stronger, shift) for shift in range(-2, 3)], axis=0) > own
        return bool(own[covered].sum() > 0.9 * own.sum())
    # Channels that drift leave a trace with the very spectrum of their source.
    return bool(misfit.max() > 1e-3 and (model.overlap[0, component, above] > 0.93).any())
