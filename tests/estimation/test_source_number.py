import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import passat
from benchmarks.random_scenes import random_scene


def source(carrier_mhz, bandwidth_mhz, doa_deg, power_db=0):
    return passat.Source(
        carrier_hz=carrier_mhz * 1e6, bandwidth_hz=bandwidth_mhz * 1e6, doa_deg=doa_deg, power_db=power_db
    )


def estimated(scene, n_sources=None, method="locked", **changes):
    return passat.estimate(passat.simulate(scene.replace(**changes)), n_sources, method)


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.sampled_from([0, 20]))
def test_random_scenes_with_true_delays_are_counted(assert_recovers, seed, power_spread_db):
    scene = random_scene(seed, (10, 30), power_spread_db)
    result = estimated(scene)
    assert_recovers(result, scene.sources, doa_deg=180, sigmas=5)
    assert min(result.evidence.scores) > result.evidence.threshold >= result.evidence.next_score


@pytest.mark.parametrize("method", ["locked", "paper"])
@pytest.mark.parametrize("n_samples", [100, 5000])
def test_noise_alone_holds_no_source(starter, codes, method, n_samples):
    for seed in range(10):
        result = estimated(starter, None, method, sources=[], seed=seed, n_samples=n_samples)
        assert result.sources == ()
        assert codes(result) == {"no_sources"}


@pytest.mark.parametrize("snr_db", [50, 200])
@pytest.mark.parametrize("delay_model", ["narrowband", "true"])
def test_leakage_is_no_source_at_any_snr(starter, assert_recovers, snr_db, delay_model):
    result = estimated(starter, snr_db=snr_db, delay_model=delay_model)
    assert_recovers(result, starter.sources, doa_deg=0.1, sigmas=np.inf)
    assert result.warnings == ()


def test_more_sources_than_antennas(starter, assert_recovers, codes):
    sources = [
        source(90, 6, 60),
        source(180, 8, 125),
        source(270, 5, 85),
        source(365, 7, 40),
        source(450, 9, 110),
    ]
    receiver = starter.receiver.replace(delays_s=[0, 2.4e-9, 0.5e-9, 1.7e-9])
    result = estimated(starter, 5, sources=sources, receiver=receiver, snr_db=20, n_samples=30_000)
    assert_recovers(result, sources, carrier_hz=200e3)
    assert "crowded" in codes(result)


@pytest.mark.parametrize("other", [source(152, 16, 60), source(208, 16, 60), source(152, 10, 113)])
def test_equal_spectra_and_close_angles_are_told_apart(starter, assert_recovers, other):
    sources = [starter.sources[0], other]
    result = estimated(starter, sources=sources, n_samples=8192, delay_model="true")
    assert_recovers(result, sources, carrier_hz=1e6, doa_deg=1.5, sigmas=np.inf)


def test_the_same_band_and_angle_cannot_be_separated(starter, codes):
    result = estimated(starter, 2, sources=[starter.sources[0]] * 2)
    assert sorted((one.doubtful, one.locked) for one in result.sources) == [(False, True), (True, False)]
    assert "not_separable" in codes(result)


def test_two_bands_from_one_mast_are_two_sources(starter, assert_recovers):
    sources = [source(152, 4, 118), source(160, 4, 118)]
    assert_recovers(estimated(starter, sources=sources, delay_model="true"), sources, carrier_hz=200e3)


@pytest.mark.parametrize("n_sources", [None, 2])
def test_a_coherent_copy_is_flagged(starter, codes, n_sources):
    echo = passat.Impairments(echo_db=-3, echo_doa_deg=40)
    result = estimated(starter, n_sources, sources=[source(300, 10, 110)], impairments=echo)
    assert {round(one.doa_deg / 10): one.doubtful for one in result.sources} == {11: False, 4: True}
    assert "not_separable" in codes(result)


def test_asking_for_too_few_gives_the_strongest(starter, assert_recovers, codes):
    sources = [source(152, 16, 118, -8), source(300, 10, 80)]
    result = estimated(starter, 1, sources=sources)
    assert_recovers(result, sources[1:])
    assert codes(result) == {"more_sources"}


def test_a_mis_set_array_widens_the_errors_and_adds_no_source(starter, assert_recovers, codes):
    result = estimated(
        starter, snr_db=25, impairments=passat.Impairments(phase_error_deg=5, gain_error_db=0.5)
    )
    assert_recovers(result, starter.sources, doa_deg=6)
    assert "poor_fit" in codes(result)


def test_wide_spacing_lists_the_true_angle_among_the_candidates(starter, codes):
    result = estimated(starter, receiver=starter.receiver.replace(spacing_m=0.7))
    top = result.sources[2]
    assert min(abs(angle - 40) for angle in (top.doa_deg, *top.other_doas_deg)) < 0.1
    assert codes(result) == {"ambiguous_angle"}


@pytest.mark.parametrize("delays_ns", [np.arange(8) * 0.2, [0] * 4 + [4] * 4])
def test_delays_that_cannot_tell_the_carrier_own_up(starter, codes, delays_ns):
    receiver = starter.receiver.replace(delays_s=np.array(delays_ns) * 1e-9)
    result = estimated(starter, 1, "ml", receiver=receiver, sources=starter.sources[:1])
    assert "ambiguous_carrier" in codes(result)
    assert abs(result.sources[0].carrier_hz - 152e6) < 2 * result.sources[0].carrier_std_hz


@pytest.mark.parametrize("delay_model", ["narrowband", "true"])
@pytest.mark.parametrize("bandwidth_mhz", [28, 40])
def test_a_source_that_fills_the_rate_is_never_locked(starter, codes, delay_model, bandwidth_mhz):
    result = estimated(starter, sources=[source(152, bandwidth_mhz, 118)], delay_model=delay_model)
    assert not any(one.locked for one in result.sources)
    assert "fills_sample_rate" in codes(result)


def test_a_source_beyond_the_band_is_held_at_its_edge(starter, codes):
    result = estimated(starter, sources=[source(540, 10, 80)])
    assert result.sources[0].carrier_hz <= 500e6
    assert codes(result) & {"out_of_range", "poor_fit"}


@pytest.mark.parametrize("fault", ["spur", "image", "shared noise"])
def test_what_is_no_plane_wave_is_set_aside(starter, assert_recovers, codes, fault):
    scene = starter.replace(sources=starter.sources[:2], snr_db=20, n_samples=20_000)
    samples, draw = passat.simulate(scene).samples, np.random.default_rng(2)
    column = draw.standard_normal((8, 2)).view(complex)
    extra = {
        "spur": 0.1 * column * 1j ** np.arange(20_000),
        "image": 0.05 * column * samples.conj(),
        "shared noise": 0.05 * column * draw.standard_normal(40_000).view(complex),
    }[fault]
    result = passat.estimate(passat.Capture(samples + extra, scene.receiver))
    assert_recovers(result, scene.sources, sigmas=5)
    assert "interference" in codes(result)


@pytest.mark.parametrize("delays_ns", [[0, 2, 0.3], [1, 0, 0, 1, 1, 0, 0, 1]])
def test_coloured_noise_is_no_source_even_with_one_antenna_to_spare(starter, assert_recovers, delays_ns):
    receiver = starter.receiver.replace(delays_s=np.array(delays_ns) * 1e-9)
    scene = starter.replace(receiver=receiver, sources=starter.sources[::2], snr_db=200)
    shape = 0.2 / (1 + (np.fft.fftfreq(4096) / 0.3) ** 8)
    white = np.random.default_rng(0).standard_normal((len(delays_ns), 8192)).view(complex)
    samples = passat.simulate(scene).samples + np.fft.ifft(white * shape, norm="ortho")
    assert_recovers(passat.estimate(passat.Capture(samples, receiver)), scene.sources)
