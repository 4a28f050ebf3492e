"""The yardstick: the paper's steps, as directly as NumPy and stock TensorLy allow."""

import numpy as np
from tensorly.decomposition import parafac

from passat import Capture
from passat.estimation.cp.phase_differences import carrier_and_angle
from passat.model.arrays import FloatArray


def baseline(capture: Capture, n_sources: int, max_lag: int) -> tuple[FloatArray, FloatArray]:
    """Carriers in hertz and angles in degrees: a matrix product per lag, then SVD-started `parafac`."""
    samples, count = capture.samples, capture.n_samples
    conjugate = samples.conj().T
    lags = [samples[:, lag:] @ conjugate[: count - lag] / (count - lag) for lag in range(max_lag + 1)]
    noise = np.linalg.eigvalsh(lags[0])[:-n_sources].mean()
    lags[0] = lags[0] - noise * np.eye(len(samples))
    tensor = np.array([matrix.conj().T for matrix in lags[:0:-1]] + lags)
    columns = parafac(tensor, n_sources, init="svd").factors[1]
    carriers, angles = np.transpose([carrier_and_angle(capture.receiver, column) for column in columns.T])
    return carriers, np.degrees(angles)
