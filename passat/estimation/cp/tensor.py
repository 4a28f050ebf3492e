"""The paper's first step: the tensor of correlations between channels, lag by lag.

For N channels x(t) and K uncorrelated sources in white noise of power σ²,

    R(l) = E[x(t + l) x(t)ᴴ] = Σ_k r_k(l) a_k a_kᴴ + σ² δ(l) I,    l = -L..L,

where a_k is source k's steering vector and r_k the autocorrelation of its aliased signal. Stacked over the
lags, these form a tensor of shape (2L + 1, N, N) whose CP rank, without the noise, is K. The transform of
r_k is source k's aliased spectrum.

F. Wang, J. Fang, H. Duan and H. Li, "Phased Array-Based Sub-Nyquist Sampling for Joint Wideband Spectrum
Sensing and Direction-of-Arrival Estimation". docs/method.md lists our corrections.
"""

import numpy as np

from ...model.arrays import ComplexArray, FloatArray
from ..preprocessing import Screened

MAX_LAG = 256


def default_lags(n_samples: float) -> int:
    """The largest lag L when none is given. Later lags hold less signal and as much noise."""
    return int(np.clip(n_samples // 30, 3, 32))


def lag_tensor(screened: Screened, max_lag: int) -> ComplexArray:
    """R(l) = E[x(t + l) x(t)ᴴ] for l = -L..L, as the inverse transform of the binned covariances."""
    lags = np.arange(-max_lag, max_lag + 1)
    turns = np.exp(2j * np.pi * np.outer(lags, screened.positions)) / screened.counts.sum()
    return np.tensordot(turns, screened.sums, 1)


def lag_spectrum(correlation: ComplexArray) -> tuple[float, FloatArray, FloatArray]:
    """The centre of a source's aliased band, and its levels at offsets from there, in fractions of fs.

    Parzen's lag window has a non-negative transform, so truncating the lags cannot ring below zero.
    """
    max_lag = len(correlation) // 2
    lags = np.arange(-max_lag, max_lag + 1)
    reach = np.abs(lags) / (max_lag + 1)
    window = np.where(reach < 0.5, 1 - 6 * reach**2 + 6 * reach**3, 2 * (1 - reach) ** 3)
    centre = float(np.angle(correlation[max_lag + 1] + correlation[max_lag - 1].conj()) / (2 * np.pi))
    offsets = np.linspace(-0.5, 0.5, max(8 * max_lag, 128) + 1)
    levels = (np.exp(-2j * np.pi * np.outer(centre + offsets, lags)) @ (correlation * window)).real
    return centre, offsets, np.maximum(levels, 1e-9 * max(levels.max(), 1e-20))
