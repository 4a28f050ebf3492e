import numpy as np
import pytest
from scipy import signal

import passat


@pytest.fixture
def starter():
    return passat.preset("starter")


@pytest.fixture(scope="session")
def codes():
    return lambda result: {warning.code for warning in result.warnings}


@pytest.fixture(scope="session")
def assert_recovers():
    """Every source is found, within `sigmas` of its own standard errors and within the given limits."""

    def check(result, sources, carrier_hz=np.inf, doa_deg=1.0, sigmas=4.0):
        assert len(result.sources) == len(sources)
        for source in sources:
            found = min(
                result.sources,
                key=lambda one: (
                    abs(one.doa_deg - source.doa_deg) / 30 + abs(one.carrier_hz / source.carrier_hz - 1)
                ),
            )
            assert abs(found.carrier_hz - source.carrier_hz) <= min(carrier_hz, sigmas * found.carrier_std_hz)
            assert abs(found.doa_deg - source.doa_deg) <= min(doa_deg, sigmas * found.doa_std_deg)

    return check


@pytest.fixture(scope="session")
def microphones():
    """A capture made the long way, without the simulator: FIR noise bands at 48 kHz, shifted and decimated.

    Every travel time and delay is a whole number of fast samples, so the envelopes are truly delayed.
    """
    fast_hz, step, delays = 48_000, 80, np.array([0, 20, 5, 22, 1, 14, 21, 0])
    receiver = passat.Receiver(
        delays_s=delays / fast_hz,
        spacing_m=4 * 343 / fast_hz,
        sample_rate_hz=fast_hz / step,
        band_hz=(500, 5500),
        wave_speed_m_s=343,
    )
    draw, count = np.random.default_rng(1), 3000
    samples, sources = np.zeros((8, count), dtype=complex), []
    for carrier, bandwidth, lag, power_db in ((1900, 300, 2, 0), (4130, 150, -3, -6)):
        white = draw.standard_normal(2 * (count + 40) * step).view(complex)
        envelope = signal.fftconvolve(white, signal.firwin(3001, bandwidth / 2, fs=fast_hz), "valid")
        wave = envelope / envelope.std() * np.exp(2j * np.pi * carrier / fast_hz * np.arange(len(envelope)))
        samples += (
            10 ** (power_db / 20)
            * wave[np.arange(count) * step + 60 - (delays + lag * np.arange(8))[:, None]]
        )
        doa_deg = np.degrees(np.arccos(lag / 4))
        sources.append(
            passat.Source(carrier_hz=carrier, bandwidth_hz=bandwidth, doa_deg=doa_deg, power_db=power_db)
        )
    samples += 0.2 * draw.standard_normal((8, 2 * count)).view(complex)
    return passat.Capture(samples, receiver), sources
