import numpy as np
import pytest
from scipy import stats

import passat
from passat.simulation.hardware import build

C = 299_792_458
MANY = {"delays_s": np.zeros(256), "n_samples": 16, "waveform": "tone"}


def both(scenario):
    """The samples with the impairments and without them."""
    ideal = scenario.replace(impairments=passat.Impairments())
    return passat.simulate(scenario).samples, passat.simulate(ideal).samples


def ratios(scenario):
    """Each channel's departure from the ideal, over several units."""
    return np.concatenate([np.divide(*both(scenario.replace(seed=seed)))[:, 0] for seed in range(8)])


def power_db(x):
    return 10 * np.log10(np.mean(abs(x) ** 2))


def test_a_delay_error_turns_the_phase_by_two_pi_f_sigma(scene):
    phases = np.angle(ratios(scene(delay_error_s=50e-12, **MANY)))
    assert phases.std() == pytest.approx(2 * np.pi * 152e6 * 50e-12, rel=0.05)


@pytest.mark.parametrize("delay_model", ["narrowband", "true"])
def test_known_delay_errors_go_into_the_captures_receiver(scene, delay_model):
    common = {"delay_error_s": 2e-10, "n_samples": 100, "delay_model": delay_model}
    unknown, known = scene(**common), passat.simulate(scene(delay_error_known=True, **common))
    assert passat.simulate(unknown).receiver == unknown.receiver != known.receiver
    np.testing.assert_array_equal(passat.simulate(unknown).samples, known.samples)
    as_measured = unknown.replace(receiver=known.receiver, impairments=passat.Impairments())
    np.testing.assert_allclose(passat.simulate(as_measured).samples, known.samples, atol=1e-9)


def test_gain_and_phase_mismatch_have_the_stated_spread_and_stay_unknown(scene):
    scenario = scene(gain_error_db=1.5, phase_error_deg=10, snr_db=0, **MANY)
    errors = ratios(scenario)
    assert np.std(20 * np.log10(abs(errors))) == pytest.approx(1.5, rel=0.05)
    assert np.angle(errors, deg=True).std() == pytest.approx(10, rel=0.05)
    assert passat.simulate(scenario).receiver == scenario.receiver


@pytest.mark.parametrize("doa_deg", [0, 50, 90])
def test_a_position_error_turns_the_phase_by_k_sigma_at_any_angle(scene, doa_deg):
    phases = np.angle(ratios(scene(position_error_m=0.02, doa_deg=doa_deg, **MANY)))
    assert phases.std() == pytest.approx(2 * np.pi * 152e6 / C * 0.02, rel=0.05)


def test_channels_on_one_antenna_share_its_position_error_and_coupling(scene):
    faults = {"position_error_m": 0.05, "coupling_db": -10, "n_samples": 16}
    single = np.divide(*both(scene(delays_s=(0, 0), **faults)))
    double = np.divide(*both(scene(antenna_slots=(0, 0, 1, 1), **faults)))
    np.testing.assert_allclose(double, single[[0, 0, 1, 1]], atol=1e-6)


def test_a_hardware_seed_holds_the_errors_while_the_scene_changes(scene):
    def response(**changes):
        return build(scene(gain_error_db=1, phase_error_deg=5, **changes)).response

    np.testing.assert_array_equal(response(hardware_seed=4), response(hardware_seed=4, seed=9, doa_deg=10))
    assert not np.allclose(response(hardware_seed=4), response(hardware_seed=5))
    assert not np.allclose(response(seed=1), response(seed=2))


@pytest.mark.parametrize("delay_model", ["narrowband", "true"])
def test_coupling_mixes_the_antennas_ahead_of_the_delay_lines(scene, delay_model):
    scenario = scene(coupling_db=-20, delay_model=delay_model, waveform="tone", n_samples=50)
    coupled, ideal = both(scenario)
    gaps = abs(np.subtract.outer(range(4), range(4)))
    matrix = np.where(gaps, 0.1 / gaps.clip(1) * np.exp(-2j * np.pi * 152e6 * gaps * 0.25 / C), 1)
    lines = np.exp(-2j * np.pi * 152e6 * np.array(scenario.receiver.delays_s))[:, None]
    np.testing.assert_allclose(coupled, lines * (matrix @ (ideal / lines)), atol=1e-8)


@pytest.mark.parametrize("real_samples", [False, True])
@pytest.mark.parametrize("bits", [6, 12])
def test_quantisation_noise_is_six_decibels_a_bit(scene, bits, real_samples):
    coarse, ideal = both(scene(adc_bits=bits, adc_headroom_db=15, real_samples=real_samples))
    assert -power_db(coarse - ideal) == pytest.approx(6.0206 * bits + 4.771 - 15, abs=0.1)
    assert len(np.unique(coarse.real)) <= 2**bits


def test_one_bit_follows_the_arcsine_law(scene):
    signs, ideal = both(scene(adc_bits=1, snr_db=3))
    expected = 2 / np.pi * np.arcsin(np.corrcoef(ideal.real))
    np.testing.assert_allclose(np.corrcoef(signs.real), expected, atol=0.015)


def test_clipping_cuts_off_the_gaussian_tail(scene):
    clipped, _ = both(scene(adc_headroom_db=3, snr_db=0))
    limit = 10 ** (3 / 20)
    assert abs(clipped.imag).max() == pytest.approx(limit)
    assert np.mean(abs(clipped.imag) > limit - 1e-9) == pytest.approx(2 * stats.norm.sf(limit), rel=0.03)


@pytest.mark.parametrize("delay_model", ["narrowband", "true"])
@pytest.mark.parametrize(("tuned_hz", "rms_hz"), [(0, 152.03e6), (152e6, 10e6 / 12**0.5)])
def test_jitter_limits_the_snr_to_one_over_two_pi_f_sigma(scene, delay_model, tuned_hz, rms_hz):
    shaken, ideal = both(scene(jitter_s=1e-11, tuned_hz=tuned_hz, delay_model=delay_model))
    assert power_db(shaken - ideal) == pytest.approx(20 * np.log10(2 * np.pi * rms_hz * 1e-11), abs=0.15)


def test_heavy_jitter_keeps_the_power_and_loses_coherence(scene):
    shaken, ideal = both(scene(jitter_s=1e-9, waveform="tone"))
    np.testing.assert_allclose(abs(shaken), 1, atol=1e-6)
    assert np.mean(shaken / ideal) == pytest.approx(np.exp(-0.5 * (2 * np.pi * 0.152) ** 2), abs=0.01)


@pytest.mark.parametrize(("tuned_hz", "gain"), [(0, 1 / (1 + 2j)), (76e6, 1 / (1 + 1j))])
def test_the_analogue_bandwidth_is_a_first_order_low_pass(scene, tuned_hz, gain):
    scenario = scene(adc_bandwidth_hz=76e6, tuned_hz=tuned_hz, waveform="tone", n_samples=50)
    np.testing.assert_allclose(np.divide(*both(scenario)), gain, atol=1e-7)


@pytest.mark.parametrize("waveform", ["gaussian", "qpsk"])
def test_an_echo_is_a_weaker_later_copy_from_its_own_angle(scene, waveform):
    common = {"waveform": waveform, "n_samples": 500}
    echoed, direct = both(scene(echo_db=-20, echo_delay_s=3 / 28e6, echo_doa_deg=130, **common))
    from_there = passat.simulate(scene(doa_deg=130, **common)).samples
    np.testing.assert_allclose((echoed - direct)[:, 3:], 0.1 * from_there[:, :-3], atol=1e-7)


def test_only_faults_that_change_the_samples_count_as_active():
    assert passat.Impairments(delay_error_known=True, echo_delay_s=1, hardware_seed=3).active == ()
    assert passat.Impairments(jitter_s=1e-12, echo_db=0).active == ("jitter_s", "echo_db")
