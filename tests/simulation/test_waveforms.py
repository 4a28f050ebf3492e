import numpy as np
import pytest

import passat
from passat.model.waveforms import WAVEFORMS
from tests.folding import aliased_spectrum


def envelope(scenario):
    """The first channel, with the carrier taken off."""
    x = passat.simulate(scenario).samples[0]
    turns = scenario.sources[0].carrier_hz / scenario.receiver.sample_rate_hz
    return x * np.exp(-2j * np.pi * turns * np.arange(len(x)))


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize(("carrier_hz", "bandwidth_hz"), [(152e6, 12e6), (139e6, 20e6), (152e6, 40e6)])
def test_the_periodogram_matches_the_true_spectrum(scene, waveform, carrier_hz, bandwidth_hz):
    scenario = scene(
        waveform=waveform, carrier_hz=carrier_hz, bandwidth_hz=bandwidth_hz, power_db=3, n_samples=1 << 17
    )
    x = passat.simulate(scenario).samples[0]
    measured = (abs(np.fft.fft(x, norm="forward")) ** 2).reshape(64, -1).sum(axis=1)
    expected = aliased_spectrum(scenario.sources[0], scenario.receiver, 64)
    assert measured.sum() == pytest.approx(10**0.3, rel=0.015)
    assert abs(measured - expected).sum() < 0.03 * 10**0.3


@pytest.mark.parametrize("bandwidth_hz", [1e3, 2e5, 1e6])
def test_a_source_narrower_than_the_resolution_keeps_its_power_and_centre(scene, bandwidth_hz):
    runs = np.array([envelope(scene(bandwidth_hz=bandwidth_hz, n_samples=32, seed=s)) for s in range(600)])
    assert np.mean(abs(runs) ** 2) == pytest.approx(1, abs=0.12)
    assert abs(np.angle(np.vdot(runs[:, :-1], runs[:, 1:]))) * 28e6 / (2 * np.pi) < 0.04 * bandwidth_hz


def test_qpsk_through_a_matched_filter_gives_four_points(scene):
    x = envelope(scene(waveform="qpsk", bandwidth_hz=1.35 * 7e6, n_samples=8000))
    excess = (abs(np.fft.fftfreq(len(x), 1 / 4)) - 0.325) / 0.35
    symbols = np.fft.ifft(np.fft.fft(x) * np.cos(np.pi / 2 * excess.clip(0, 1)))[200:-200:4]
    np.testing.assert_allclose(symbols**4, -1, atol=0.01)
    assert len({(value.real > 0, value.imag > 0) for value in symbols}) == 4


def test_ofdm_demodulates_to_qpsk_on_52_subcarriers(scene):
    x = envelope(scene(waveform="ofdm", bandwidth_hz=14e6, n_samples=135 * 20))
    blocks = x.reshape(20, 135)
    assert np.linalg.norm(blocks[:, 8:20] - blocks[:, 116:128]) < 0.1 * np.linalg.norm(blocks[:, 8:20])
    carriers = np.fft.fft(np.roll(blocks[:, 14:122], -13, axis=1), norm="forward") * np.sqrt(52)
    used = np.mean(abs(carriers) ** 2, axis=0) > 0.5
    assert used.sum() == 52
    assert not used[0]
    assert np.median(abs(carriers[:, used] ** 4 + 1)) < 0.1


def test_fm_has_a_constant_envelope_and_the_stated_deviation(scene):
    x = envelope(scene(waveform="fm", bandwidth_hz=5e6, n_samples=100_000))
    np.testing.assert_allclose(abs(x), 1, atol=0.02)
    assert np.std(np.angle(x[1:] / x[:-1])) * 28e6 / (2 * np.pi) == pytest.approx(0.18 * 5e6, rel=0.04)
