"""Noise whose power differs from channel to channel, which would pass for sources.

In each bin's noise subspace the covariance is P D P, with D diagonal. Its diagonal is linear in D, so a few
rounds of whitening and least squares find D without any model of the sources: a factor analysis.
"""

import numpy as np
from scipy.special import chdtri

from ...model.arrays import FloatArray
from ..preprocessing import Screened
from .bin_music import noise_projectors, noise_subspaces
from .binned_covariance import BinnedCovariance, bins_for
from .small_matrices import diagonal

_FALSE_ALARM = 1e-4
_MAX_BINS = 32
_LINES_PER_CHANNEL = 4
# Early rounds count as if there were few lines, so that what D still lacks is not taken for signal.
_TRUSTED_LINES_PER_CHANNEL = (4, 8, 32, np.inf)


def channel_noise(screened: Screened) -> FloatArray | None:
    """Each channel's relative noise power, or None if they do not differ by more than chance."""
    channels = screened.receiver.n_channels
    if screened.counts.sum() < 2 * _LINES_PER_CHANNEL * channels:
        return None
    bins = bins_for(screened.counts, _MAX_BINS, _LINES_PER_CHANNEL * channels)
    data = BinnedCovariance.pooled([screened], bins)
    covariances = data.covariances[0] + (1e-6 * data.traces[0] + 1e-12)[:, None, None] * np.eye(channels)
    # What the other channels cannot predict of a channel is its noise, and least more in the emptiest bins.
    unpredicted = -np.log(diagonal(np.linalg.inv(covariances)))
    logs = unpredicted[np.argsort(unpredicted.sum(axis=1))[: bins // 2 + 1]].mean(axis=0)
    for trusted in _TRUSTED_LINES_PER_CHANNEL:
        whitened = covariances * np.exp(-(logs[:, None] + logs) / 2)
        vectors, levels, ranks = noise_subspaces(whitened, np.minimum(data.counts, trusted * channels))
        projectors = noise_projectors(vectors, ranks)
        shares, lines = diagonal(projectors), data.counts - ranks
        score = lines @ (diagonal(projectors @ whitened) / (levels[:, None] + 1e-300) - shares)
        # Each bin's level is free, which takes the second term.
        information = np.tensordot(lines, np.abs(projectors) ** 2, 1)
        information -= (shares.T * lines / (channels - ranks)) @ shares
        logs = logs + np.clip(np.linalg.solve(information + np.eye(channels), score), -1, 1)
    logs -= logs.mean()
    return np.exp(logs) if logs @ information @ logs > chdtri(channels - 1, _FALSE_ALARM) else None
