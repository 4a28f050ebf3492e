"""Refitting one trial after its components change, and judging the new fit against the old."""

import numpy as np

from .fisher_scoring import maximise, with_new_spectra
from .fit import Fit
from .goodness_of_fit import GoodnessOfFit

TRIAL_STEPS = 8
FILLING_STEPS = 4


def refit(model: GoodnessOfFit, fit: Fit, steps: int = TRIAL_STEPS) -> GoodnessOfFit:
    data = model.unloaded[0]
    return GoodnessOfFit(data, maximise(data, with_new_spectra(data, fit), steps))


def gain(new: GoodnessOfFit, old: GoodnessOfFit) -> float:
    """The rise in log-likelihood, less what free spectra gain by chance, in units of the residual's scale."""
    new, old = new.loose, old.loose
    free = np.count_nonzero(new.fit.spectra) - np.count_nonzero(old.fit.spectra)
    scale = min(new.dispersion.mean(), old.dispersion.mean())
    free += 2 * new.data.n_channels * (_free_columns(new) - _free_columns(old))
    return float((new.exact.log_likelihood - old.exact.log_likelihood)[0] / scale - free / 2)


def _free_columns(model: GoodnessOfFit) -> int:
    return 0 if model.data.shapes is None else int((model.data.shapes != 1).any(axis=1).sum())


def improves(new: GoodnessOfFit, old: GoodnessOfFit) -> bool:
    if new.fit.size > old.fit.size:
        return gain(new, old) > old.threshold / 5
    # Free columns fit as well on one lobe as on another, so a move is judged without them.
    rise = (new.exact.log_likelihood - old.exact.log_likelihood)[0]
    return bool(rise > old.threshold * new.dispersion.mean() and gain(new, old) > -old.threshold)
