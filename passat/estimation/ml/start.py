"""Chooses where the search begins: from the whole capture, or from MUSIC in each bin."""

import numpy as np

from ..preprocessing import Screened
from ..rap_music import mdl_ranks
from .bin_music import music_start
from .binned_covariance import BinnedCovariance, bins_for
from .channel_noise import channel_noise
from .comparison import FILLING_STEPS, TRIAL_STEPS, gain
from .evidence import BEYOND_CHANCE
from .fisher_scoring import maximise
from .goodness_of_fit import GoodnessOfFit
from .initialisation import algebraic_start, dominant_rank

_MAX_BINS = 128
_LINES_PER_CHANNEL = 16  # in a bin, for its subspaces to be sharp


def starts(screened: Screened) -> tuple[Screened, GoodnessOfFit, GoodnessOfFit | None]:
    """The better of the two starts, then the other, unless the first plainly explains the samples."""
    data = BinnedCovariance.pooled([screened])
    rank = dominant_rank(data)
    whole = _from_whole_capture(data, rank) if 2 * rank <= data.n_channels else None
    if whole and whole.residual_excess[0][0] < BEYOND_CHANCE:
        return screened, whole, None
    if (noise_powers := channel_noise(screened)) is not None:
        screened = screened.whitened(noise_powers)
        data = BinnedCovariance.pooled([screened])
        whole, rank = None, dominant_rank(data)
    finer = _fine_enough(screened, data)
    by_bin = GoodnessOfFit(finer, maximise(finer, music_start(finer), FILLING_STEPS))
    # The whole capture has room for fewer sources than channels. Echoes make many peaks too, but fit badly.
    per_channel = by_bin.fit.size / data.n_channels
    if per_channel >= 2 or (per_channel >= 1 and by_bin.dispersion.max() < 2):
        return screened, by_bin, None
    whole = whole or _from_whole_capture(data, rank)
    return (screened, by_bin, whole) if gain(by_bin, whole) > whole.threshold else (screened, whole, by_bin)


def _fine_enough(screened: Screened, data: BinnedCovariance) -> BinnedCovariance:
    """In narrower bins, if the sources take up some bin's dimensions and there are lines to spare."""
    while data.n_bins < bins_for(screened.counts, _MAX_BINS, _LINES_PER_CHANNEL * data.n_channels):
        if mdl_ranks(np.linalg.eigvalsh(data.covariances[0]), data.counts).max() < data.n_channels - 1:
            break
        data = BinnedCovariance.pooled([screened], 2 * data.n_bins)
    return data


def _from_whole_capture(data: BinnedCovariance, rank: int) -> GoodnessOfFit:
    return GoodnessOfFit(data, maximise(data, algebraic_start(data, rank), TRIAL_STEPS))
