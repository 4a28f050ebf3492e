import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tensorly import cp_to_tensor

import passat
from passat.estimation.cp.phase_differences import carrier_and_angle
from passat.model.geometry import steering_matrix

PAPER = passat.preset("overlap").receiver


@given(
    st.floats(0.02, 0.98),
    st.floats(1, 179),
    st.floats(-3, 3),
    st.sampled_from([1, -1]),
    st.sampled_from([0, 2e9]),
)
def test_two_stage_differences_invert_the_steering_vector(share, doa_deg, phase, sign, low_hz):
    delays = sign * np.array([0, 0, 0.4, 0, 1, 1, 0.7, 1]) * 1e-9
    receiver = PAPER.replace(
        delays_s=delays, band_hz=(low_hz, low_hz + 5e8), spacing_m=1.4e8 / (low_hz + 5e8)
    )
    carrier = low_hz + share * 5e8
    column = steering_matrix(receiver, [carrier], np.radians([doa_deg]))[:, 0] * np.exp(1j * phase)
    assert carrier_and_angle(receiver, column) == pytest.approx((carrier, np.radians(doa_deg)), rel=1e-6)


def test_the_factors_rebuild_the_tensor_and_match_the_closed_form():
    scene = passat.preset("overlap")
    factors = passat.decompose(passat.simulate(scene), 2, max_lag=6)
    assert factors.tensor.shape == (13, 8, 8)
    rebuilt = cp_to_tensor((None, [factors.correlations, factors.columns, factors.columns.conj()]))
    assert np.linalg.norm(rebuilt - factors.tensor) < 0.01 * np.linalg.norm(factors.tensor)
    lags = np.arange(-6, 7) / 28e6
    for source in scene.sources:
        steering = steering_matrix(PAPER, [source.carrier_hz], np.radians([source.doa_deg]))
        match = np.abs(factors.columns - steering).sum(axis=0).argmin()
        np.testing.assert_allclose(factors.columns[:, match], steering[:, 0], atol=0.02)
        expected = np.sinc(source.bandwidth_hz * lags) * np.exp(2j * np.pi * source.carrier_hz * lags)
        np.testing.assert_allclose(factors.correlations[:, match], expected, atol=0.02)


def test_delays_that_break_a4_still_run_and_say_so(starter, codes):
    receiver = PAPER.replace(delays_s=[0] * 4 + [4e-9] * 4)
    result = passat.estimate(passat.simulate(starter.replace(receiver=receiver)), 3, "paper")
    assert len(result.sources) == 3
    assert "ambiguous_carrier" in codes(result)


def test_uneven_slots_are_refused(starter):
    receiver = PAPER.replace(antenna_slots=[0, 1, 2, 3, 5, 6, 7, 9])
    with pytest.raises(passat.InputError, match="evenly spaced"):
        passat.estimate(passat.simulate(starter.replace(receiver=receiver)), method="paper")
