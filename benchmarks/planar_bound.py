"""The Cramér-Rao bound of a planar array from finite differences, sharing no code with the library's."""

import numpy as np
from scipy import linalg

import passat
from passat.model.arrays import ComplexArray, FloatArray


def finite_difference_bound(scene: passat.Scenario, max_lag: int = 3) -> tuple[FloatArray, FloatArray]:
    """Standard deviations of carriers in hertz and azimuths in degrees, for flat bands.

    The covariance is that of all the samples at once. The noise, and each source's autocorrelation up to
    `max_lag`, are unknown too.
    """
    receiver, lags = scene.receiver, np.arange(scene.n_samples)
    (x, y), rate = np.transpose(receiver.positions_m or ()), receiver.sample_rate_hz

    def outer(carrier_hz: float, doa_deg: float) -> ComplexArray:
        lead_s = (x * np.cos(np.radians(doa_deg)) + y * np.sin(np.radians(doa_deg))) / receiver.wave_speed_m_s
        column = np.exp(-2j * np.pi * carrier_hz * (np.array(receiver.delays_s) - lead_s))
        return np.outer(column, column.conj())

    identity = np.eye(receiver.n_channels * scene.n_samples, dtype=complex)
    covariance, wanted, nuisance = scene.noise_power * identity, [], [identity]
    for source in scene.sources:
        f, doa = source.carrier_hz, source.doa_deg
        turning = np.exp(2j * np.pi * lags * (f - receiver.tuned_hz) / rate)
        in_time = linalg.toeplitz(source.power * np.sinc(lags * source.bandwidth_hz / rate) * turning)
        covariance = covariance + np.kron(outer(f, doa), in_time)
        wanted.append(np.kron(outer(f + 500, doa) - outer(f - 500, doa), in_time))  # per kilohertz
        wanted.append(np.kron(outer(f, doa + 5e-4) - outer(f, doa - 5e-4), in_time))  # per millidegree
        for lag, part in [(0, 1), *((lag, part) for lag in range(1, max_lag + 1) for part in (1, 1j))]:
            nuisance.append(np.kron(outer(f, doa), linalg.toeplitz(part * (lags == lag))))
    products = np.linalg.inv(covariance) @ np.array(wanted + nuisance)
    fisher = (products.reshape(len(products), -1) @ products.mT.reshape(len(products), -1).T).real
    deviations = np.sqrt(np.linalg.inv(fisher).diagonal()[: len(wanted)])
    return deviations[0::2] * 1e3, deviations[1::2] * 1e-3
