import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import passat
from passat.model.waveforms import WAVEFORMS
from tests.folding import aliased_spectrum

RECEIVER = passat.Receiver(delays_s=(0, 0), spacing_m=1, sample_rate_hz=8, band_hz=(0, 100))


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_a_spectrum_is_centred_on_the_carrier_and_holds_the_power_in_its_band(waveform):
    source = passat.Source(carrier_hz=50, bandwidth_hz=4, doa_deg=0, power_db=10, waveform=waveform)
    spectrum = passat.true_spectrum(source)
    f, density = spectrum.frequencies_hz, spectrum.power_per_hz
    assert np.trapezoid(density, f) == pytest.approx(10)
    assert np.trapezoid(density * f, f) == pytest.approx(500)
    assert np.trapezoid(density * (abs(f - 50) <= 2), f) > 9.9


def test_a_flat_band_wraps_round_fs_and_follows_the_mixer():
    source = passat.Source(carrier_hz=40.5, bandwidth_hz=4, doa_deg=0)
    expected = np.array([2, 2, 1, 0, 0, 0, 1, 2]) / 8
    np.testing.assert_allclose(aliased_spectrum(source, RECEIVER, 8), expected, atol=1e-12)
    tuned = aliased_spectrum(source, RECEIVER.replace(tuned_hz=3), 8)
    np.testing.assert_allclose(tuned, np.roll(expected, -3), atol=1e-12)


@given(st.floats(1e-3, 1e9), st.floats(-9, 9), st.sampled_from(list(WAVEFORMS)), st.integers(1, 300))
def test_aliasing_loses_no_power(carrier_hz, decades, waveform, n_bins):
    source = passat.Source(carrier_hz=carrier_hz, bandwidth_hz=10**decades, doa_deg=0, waveform=waveform)
    powers = aliased_spectrum(source, RECEIVER, n_bins)
    assert powers.min() >= 0
    assert powers.sum() == pytest.approx(1)
