"""The estimator on circles, Ls and scattered antennas, and on positions that lie on a line."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import passat
from benchmarks.planar import RECEIVERS, from_above, random_scene
from passat.model.positions import circle_positions
from passat.performance.scoring import Tolerance, pair
from tests.model.test_positions import STARTER, turned_line

CIRCLE, ELL, RADIO = RECEIVERS.values()
each_receiver = pytest.mark.parametrize("receiver", RECEIVERS.values(), ids=RECEIVERS)


def codes(result):
    return {warning.code for warning in result.warnings}


def is_right(scene, result, doa_deg=1.0):
    return pair(scene, result).is_right(
        Tolerance(carrier_hz=scene.receiver.sample_rate_hz / 50, doa_deg=doa_deg)
    )


def alone(receiver, doa_deg, **changes):
    low, high = receiver.band_hz
    source = passat.Source(
        carrier_hz=low + 0.7 * (high - low), bandwidth_hz=(high - low) / 100, doa_deg=doa_deg
    )
    return passat.Scenario(receiver=receiver, sources=[source], snr_db=15, n_samples=4096).replace(**changes)


@each_receiver
@settings(max_examples=6, deadline=None, derandomize=True)
@given(seed=st.integers(0, 9999))
def test_two_sources_anywhere(receiver, seed):
    scene = random_scene(receiver, seed)
    result = passat.estimate(passat.simulate(scene))
    assert is_right(scene, result, 2)
    assert all(0 <= source.doa_deg < 360 for source in result.sources)


@each_receiver
@pytest.mark.parametrize("doa_deg", [0, 180])
def test_no_azimuth_is_special(receiver, doa_deg):
    scene = alone(receiver, doa_deg)
    result = passat.estimate(passat.simulate(scene))
    assert is_right(scene, result, 0.3)
    assert not codes(result)
    assert result.sources[0].doa_std_deg < 1.3 * passat.crb(scene).doa_std_deg[0]


@pytest.mark.parametrize("receiver", [CIRCLE, ELL])
def test_standard_errors_are_the_bound(receiver):
    scene = alone(receiver, 200)
    (found,), bound = passat.estimate(passat.simulate(scene), method="ml").sources, passat.crb(scene)
    assert found.doa_std_deg == pytest.approx(bound.doa_std_deg[0], rel=0.1)
    assert found.carrier_std_hz == pytest.approx(bound.carrier_std_hz[0], rel=0.1)
    assert found.correlation == pytest.approx(bound.correlation[0], abs=0.05)


@pytest.mark.parametrize("receiver", [CIRCLE, ELL])
@pytest.mark.parametrize("carrier_hz", [343e6, 357e6])
def test_real_samples_on_either_side_of_a_fold(receiver, carrier_hz):
    scene = alone(receiver, 305, real_samples=True)
    scene = scene.replace(sources=[scene.sources[0].replace(carrier_hz=carrier_hz)])
    assert is_right(scene, passat.estimate(passat.simulate(scene)), 0.3)


@pytest.mark.parametrize("turn_deg", [0, 35, 90, 200])
@pytest.mark.parametrize("method", ["locked", "paper"])
def test_positions_on_a_line_behave_as_that_line(turn_deg, method):
    scene = turned_line(turn_deg, (3, -1))
    samples = passat.simulate(STARTER).samples
    line, turned = (
        passat.estimate(passat.Capture(samples, each.receiver), 3, method) for each in (STARTER, scene)
    )
    for expected, found in zip(line.sources, turned.sources, strict=True):
        sides = (turn_deg + expected.doa_deg * np.array([1, -1])) % 360
        assert found.carrier_hz == pytest.approx(expected.carrier_hz, abs=0.2 * expected.carrier_std_hz)
        assert sorted([found.doa_deg, *found.other_doas_deg]) == pytest.approx(sorted(sides), abs=0.02)
    assert "ambiguous_angle" in codes(turned)
    assert pair(scene, turned).is_right()


def test_a_line_that_is_barely_bent_names_both_sides():
    positions = np.array(turned_line(0).receiver.positions_m)
    positions[3, 1] = 0.002
    scene = alone(CIRCLE.replace(positions_m=positions), 300, snr_db=-8)
    (found,) = passat.estimate(passat.simulate(scene)).sources
    assert scene.receiver.planar
    assert sorted([found.doa_deg, *found.other_doas_deg]) == pytest.approx([60, 300], abs=1)


def test_the_spectrum_chooses_between_two_places_on_the_cone():
    """Delays that outrun the wave along one arm give two carriers the same phases."""
    scene = random_scene(ELL.replace(delays_s=[0, 1e-9, 2e-9, 3e-9, 0, 0, 0]), 0)
    assert is_right(scene, passat.estimate(passat.simulate(scene)))


def test_grating_lobes_are_named():
    wavelength_m = RADIO.wave_speed_m_s / alone(RADIO, 0).sources[0].carrier_hz
    square = RADIO.replace(
        positions_m=wavelength_m * np.array([(0, 0), (1, 0), (0, 1), (1, 1)]), delays_s=[0] * 4
    )
    result = passat.estimate(passat.simulate(alone(square, 0)))
    (found,) = result.sources
    assert sorted(np.round([found.doa_deg, *found.other_doas_deg]) % 360) == [0, 90, 180, 270]
    assert found.locked
    assert "ambiguous_angle" in codes(result)


@each_receiver
def test_a_dead_channel_is_left_out(receiver):
    scene = alone(receiver, 222)
    samples = passat.simulate(scene).samples.copy()
    samples[2] = 0
    result = passat.estimate(passat.Capture(samples, receiver))
    assert is_right(scene, result)
    assert "dead_channel" in codes(result)


def test_an_l_that_loses_an_arm_is_a_line():
    scene = alone(ELL.replace(delays_s=[0, 1e-9, 1e-9, 0, 0, 0, 0]), 290)
    samples = passat.simulate(scene).samples * (np.arange(7) < 4)[:, None]
    (found,) = passat.estimate(passat.Capture(samples, scene.receiver)).sources
    assert (found.doa_deg, *found.other_doas_deg) == pytest.approx((70, 290), abs=1)


def test_three_antennas_cannot_check_their_phases():
    scene = alone(RADIO.replace(positions_m=circle_positions(3, 0.15), delays_s=[0] * 3), 100)
    result = passat.estimate(passat.simulate(scene))
    assert is_right(scene, result)
    assert "uncalibrated" in codes(result)


def test_calibration():
    faults = passat.Impairments(phase_error_deg=40, gain_error_db=1, hardware_seed=3)
    reference, scene = (alone(RADIO, doa_deg, impairments=faults) for doa_deg in (310, 140))
    receiver = passat.calibrate([(passat.simulate(reference), reference.sources[0])])
    samples = passat.simulate(scene).samples
    assert not is_right(scene, passat.estimate(passat.Capture(samples, RADIO)))
    assert is_right(scene, passat.estimate(passat.Capture(samples, receiver)), 0.3)


@pytest.mark.parametrize("receiver", [CIRCLE, RADIO])
def test_a_source_overhead_is_noticed(receiver):
    result = passat.estimate(from_above(alone(receiver, 250), 30))
    assert result.sources[0].doa_deg == pytest.approx(250, abs=0.3)
    assert any("above the plane" in warning.message for warning in result.warnings)


def test_a_mover_through_zero_is_one_source():
    scene = alone(CIRCLE, 350, n_samples=16_384)
    scene = scene.replace(sources=[scene.sources[0].replace(doa_rate_deg_s=16 * 28e6 / 16_384)])
    result = passat.estimate(passat.simulate(scene))
    assert [source.doa_deg for source in result.sources] == pytest.approx([358], abs=1)
    assert "moving_source" in codes(result)


def test_a_wide_source_at_zero_is_one_source():
    scene = alone(CIRCLE, 0, n_samples=16_384, delay_model="true")
    scene = scene.replace(sources=[scene.sources[0].replace(bandwidth_hz=70e6)])
    assert pair(scene, passat.estimate(passat.simulate(scene))).is_right(
        Tolerance(carrier_hz=5e6, doa_deg=0.5)
    )


def test_an_echo_from_behind_is_placed():
    scene = alone(CIRCLE, 40, impairments=passat.Impairments(echo_db=-6, echo_doa_deg=265))
    echo, source = sorted(passat.estimate(passat.simulate(scene)).sources, key=lambda one: one.power_db)
    assert (echo.doa_deg, source.doa_deg) == pytest.approx((265, 40), abs=1)
    assert (echo.doubtful, source.doubtful) == (True, False)


def test_the_paper_needs_a_uniform_line():
    with pytest.raises(passat.InputError, match="uniform line"):
        passat.estimate(passat.simulate(alone(CIRCLE, 10)), method="paper")
