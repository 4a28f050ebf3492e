import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import passat
from passat.model.waveforms import WAVEFORMS

C = 299_792_458


def samples(scenario):
    return passat.simulate(scenario).samples


def covariance(x):
    return x @ x.conj().T / x.shape[1]


def likeness(a, b):
    return abs(np.vdot(a, b)) / np.linalg.norm(a) / np.linalg.norm(b)


def arrival_s(scenario):
    receiver = scenario.receiver
    cosine = np.cos(np.radians(scenario.sources[0].doa_deg))
    return receiver.slots * receiver.spacing_m * cosine / C + np.array(receiver.delays_s)


@pytest.mark.parametrize(("doa_deg", "factor"), [(0, -1j), (90, 1), (180, 1j)])
def test_at_zero_degrees_the_second_antenna_lags(scene, doa_deg, factor):
    x = samples(scene(delays_s=(0, 0), spacing_m=C / 152e6 / 4, doa_deg=doa_deg, n_samples=64))
    np.testing.assert_allclose(x[1], factor * x[0], atol=1e-8)


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("tuned_hz", [0, 140e6])
def test_channels_follow_the_steering_vector_at_the_true_carrier(scene, waveform, tuned_hz):
    scenario = scene(waveform=waveform, tuned_hz=tuned_hz, antenna_slots=(0, 0, 1.5, 4), n_samples=500)
    x = samples(scenario)
    np.testing.assert_allclose(
        x, np.exp(-2j * np.pi * 152e6 * arrival_s(scenario))[:, None] * x[0], atol=1e-7
    )


@pytest.mark.parametrize("real_samples", [False, True])
@pytest.mark.parametrize("delay_model", ["narrowband", "true"])
def test_power_is_that_of_the_sources_plus_noise_at_the_stated_snr(scene, real_samples, delay_model):
    sources = [
        passat.Source(carrier_hz=147e6, bandwidth_hz=12e6, doa_deg=40, power_db=10),
        passat.Source(carrier_hz=300e6, bandwidth_hz=8e6, doa_deg=100, power_db=7),
    ]
    x = samples(scene(sources=sources, snr_db=3, real_samples=real_samples, delay_model=delay_model))
    assert np.isrealobj(x) == real_samples
    np.testing.assert_allclose(np.mean(abs(x) ** 2, axis=1), (10 + 10**0.7) * (1 + 10**-0.3), rtol=0.03)


def test_noise_is_white_circular_gaussian_and_independent_between_channels(scene):
    x = samples(scene(sources=[], snr_db=-6, n_samples=200_000)) / 10**0.3
    limit = 4.5 / np.sqrt(x.shape[1])
    assert abs(covariance(x) - np.eye(4)).max() < limit
    assert abs(x @ x.T / x.shape[1]).max() < 1.5 * limit
    assert abs(np.fft.ifft(abs(np.fft.fft(x[0])) ** 2)[1:] / x.shape[1]).max() < limit
    assert stats.kstest(np.sqrt(2) * x.real.ravel(), "norm").pvalue > 0.01
    assert np.mean(abs(x) ** 2 > 8) == pytest.approx(np.exp(-8), rel=0.2)


@pytest.mark.parametrize(
    ("carrier_hz", "tuned_hz", "alias_hz"), [(152e6, 0, 12e6), (27e6, 0, 27e6), (152e6, 155e6, 25e6)]
)
@pytest.mark.parametrize(("waveform", "bandwidth_hz"), [("tone", 1e6), ("gaussian", 1e-3)])
def test_a_carrier_appears_at_its_frequency_modulo_fs(
    scene, carrier_hz, tuned_hz, alias_hz, waveform, bandwidth_hz
):
    x = samples(scene(carrier_hz=carrier_hz, tuned_hz=tuned_hz, waveform=waveform, bandwidth_hz=bandwidth_hz))
    np.testing.assert_allclose(x[0, 1:] / x[0, :-1], np.exp(2j * np.pi * alias_hz / 28e6), atol=1e-6)


def test_real_samples_are_the_real_part_of_the_complex_ones(scene):
    scenario = scene(snr_db=10, n_samples=200)
    np.testing.assert_allclose(samples(scenario.replace(real_samples=True)), 2**0.5 * samples(scenario).real)


@pytest.mark.parametrize("bandwidth_hz", [20e6, 70e6, 900e6])
def test_true_delays_decorrelate_a_flat_source_as_a_sinc(scene, bandwidth_hz):
    delays = np.array([0, 0.3, 0.7, 1.5]) / bandwidth_hz
    scenario = scene(bandwidth_hz=bandwidth_hz, delays_s=delays, delay_model="true")
    gaps = np.subtract.outer(arrival_s(scenario), arrival_s(scenario))
    expected = np.sinc(bandwidth_hz * gaps) * np.exp(-2j * np.pi * 152e6 * gaps)
    np.testing.assert_allclose(covariance(samples(scenario)), expected, atol=0.025)


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("bandwidth_hz", [10e6, 100e6])
def test_a_true_delay_of_one_sample_shifts_the_channel_by_one_sample(scene, waveform, bandwidth_hz):
    x = samples(
        scene(
            delays_s=(0, 1 / 28e6),
            doa_deg=90,
            delay_model="true",
            waveform=waveform,
            bandwidth_hz=bandwidth_hz,
            n_samples=999,
        )
    )
    np.testing.assert_allclose(x[1, 1:], x[0, :-1], atol=1e-7)


def test_a_known_channel_response_acts_on_signal_and_noise(scene):
    plain = scene(snr_db=0, n_samples=100)
    shaped = scene(snr_db=0, n_samples=100, gains_db=(0, 20, 0, 0), phases_deg=(0, 0, 90, 0))
    np.testing.assert_allclose(samples(shaped), np.array([1, 10, 1j, 1])[:, None] * samples(plain))


def test_sources_are_independent_and_so_are_seeds(scene):
    one = scene()
    x = samples(one)[0]
    second_alone = samples(one.replace(sources=one.sources * 2))[0] - x
    assert np.array_equal(samples(one)[0], x)
    assert likeness(x, second_alone) < 0.03
    assert likeness(x, samples(one.replace(seed=1))[0]) < 0.03


@pytest.mark.parametrize(
    "change",
    [
        {"carrier_hz": 152.1e6},
        {"bandwidth_hz": 10.2e6},
        {"doa_deg": 61},
        {"power_db": 0.5},
        {"snr_db": 6},
        {"sample_rate_hz": 28.01e6},
        {"n_samples": 40_000},
        {"delays_s": (0, 3e-9, 1e-9, 4e-9, 2e-9)},
        {"delay_model": "true"},
        {"gain_error_db": 0.1},
        {"jitter_s": 1e-12},
    ],
    ids=str,
)
def test_a_held_seed_keeps_the_draws_when_a_value_moves(scene, change):
    base = {"snr_db": 5, "n_samples": 2000}
    assert likeness(samples(scene(**base)), samples(scene(**base | change))[:4, :2000]) > 0.98


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_memory_does_not_depend_on_the_nyquist_rate(scene, waveform):
    def peak(scale):
        scenario = scene(
            waveform=waveform,
            carrier_hz=152e6 * scale,
            band_hz=(0, 500e6 * scale),
            delay_model="true",
            jitter_s=1e-13,
            echo_db=-10,
            coupling_db=-20,
            adc_bandwidth_hz=1e9,
            n_samples=2000,
        )
        samples(scenario)
        tracemalloc.start()
        samples(scenario)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(1000) < 1.05 * peak(1) < 20 * 4 * 2000 * 16


def test_too_long_a_capture_is_refused_before_memory_is_taken(scene):
    with pytest.raises(passat.InputError, match="n_samples"):
        passat.simulate(scene(n_samples=10**11))


def test_a_presets_name_is_not_a_scenario():
    with pytest.raises(passat.InputError, match="should be a Scenario, not str"):
        passat.simulate("narrowband")


def decades(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


@settings(max_examples=150)
@given(
    st.fixed_dictionaries(
        {
            "carrier_hz": decades(-8, 14),
            "bandwidth_hz": decades(-8, 14),
            "sample_rate_hz": decades(-8, 14),
            "waveform": st.sampled_from(list(WAVEFORMS)),
            "delay_model": st.sampled_from(["narrowband", "true"]),
            "n_samples": st.integers(16, 200),
            "power_db": st.floats(-200, 200),
            "snr_db": st.floats(-200, 200),
            "real_samples": st.booleans(),
        },
        optional={
            "jitter_s": decades(-15, 5),
            "echo_db": st.floats(-200, 20),
            "echo_delay_s": decades(-15, 5),
            "adc_bits": st.integers(1, 32),
            "adc_bandwidth_hz": decades(-8, 14),
            "coupling_db": st.floats(-200, 0),
            "delay_error_s": decades(-15, 5),
            "delay_error_known": st.booleans(),
        },
    )
)
def test_any_valid_scene_gives_finite_samples(scene, values):
    x = samples(scene(**values))
    assert x.shape == (4, values["n_samples"])
    assert np.isfinite(x).all()
