"""Scenes that the paper's model does not cover. The benchmarks measure the rates; these hold the kinds."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import passat
from benchmarks import real_air
from benchmarks.real_air import SPREAD, white
from passat.performance.monte_carlo import trial_scenario
from passat.performance.scoring import Tolerance, pair

FOUND = Tolerance(carrier_hz=1e6, doa_deg=2)


def scene_of(*sources, **changes):
    fields = {"receiver": SPREAD, "sources": sources, "n_samples": 16_384, "delay_model": "true"}
    return passat.preset("starter").replace(**fields | changes)


def source(carrier_mhz, bandwidth_mhz, doa_deg, **more):
    return passat.Source(
        carrier_hz=carrier_mhz * 1e6, bandwidth_hz=bandwidth_mhz * 1e6, doa_deg=doa_deg, **more
    )


def estimated(scene, n_sources=None):
    return passat.estimate(passat.simulate(scene), n_sources)


@pytest.mark.parametrize("n_sources", [None, 24])
def test_three_times_as_many_sources_as_antennas(n_sources):
    scene = passat.preset("crowded")
    result = estimated(scene, n_sources)
    assert pair(scene, result).is_right(Tolerance(carrier_hz=50e3, doa_deg=1))
    assert not any(one.doubtful for one in result.sources)


@settings(max_examples=4)
@given(st.integers(0, 999), st.integers(9, 16))
def test_random_crowded_scenes(seed, count):
    scene = real_air.crowded(seed, count)
    result = estimated(scene)
    found = sum(match.is_right(FOUND) for match in pair(scene, result).matches)
    assert count - 1 <= found <= len(result.sources) <= found + 1


@pytest.mark.parametrize("seed", range(2))
def test_lopsided_and_bursty_signals_are_counted_and_their_carriers_covered(seed):
    capture, scene = real_air.ten_signals(seed, real_air.GENERATED)
    result = passat.estimate(capture)
    pairing = pair(scene, result)
    assert pairing.is_right(FOUND)
    assert all(
        abs(m.carrier_error_hz) < 5 * result.sources[m.estimate].carrier_std_hz for m in pairing.matches
    )


def test_recorded_signals_are_counted(outside_data):
    capture, scene = real_air.ten_signals(0, real_air.RECORDED)
    assert pair(scene, passat.estimate(capture)).is_right(Tolerance(carrier_hz=2e5, doa_deg=1))


def test_sharp_edges_give_the_band_and_its_midpoint():
    scene = passat.preset("three-sources")
    for found, true in zip(estimated(scene).sources, scene.sources, strict=True):
        edges = true.carrier_hz + true.bandwidth_hz * np.array([-0.5, 0.5])
        assert found.band_edges_hz == pytest.approx(edges, abs=15e3)
        assert (found.carrier_from, found.carrier_hz) == (
            "edges",
            pytest.approx(np.mean(found.band_edges_hz)),
        )


def test_soft_edges_give_the_centre_of_power():
    (found,) = estimated(scene_of(source(300, 10, 80, waveform="fm"))).sources
    assert found.carrier_from == "power"
    assert np.ptp(found.band_edges_hz) == pytest.approx(10e6, rel=0.15)  # FM's bandwidth holds 99% of it


def test_the_error_of_a_lopsided_band_covers_its_centre_of_power():
    scene = scene_of(source(300, 6, 80), snr_db=20)
    (found,) = passat.estimate(
        real_air.played(np.random.default_rng(0), scene, real_air.GENERATED[:1])
    ).sources
    centroid = np.average(found.spectrum.frequencies_hz, weights=found.spectrum.power_per_hz)
    assert found.carrier_from == "edges"
    assert 1e6 < found.carrier_hz - centroid < 1.1 * found.carrier_std_hz


@pytest.mark.parametrize("n_sources", [None, 2])
@pytest.mark.parametrize("delay_model", ["narrowband", "true"])
def test_two_sources_a_degree_apart_on_one_carrier(delay_model, n_sources):
    scene = scene_of(source(300, 16, 80), source(300, 10, 81), n_samples=8192, delay_model=delay_model)
    assert pair(scene, estimated(scene, n_sources)).is_right(Tolerance(carrier_hz=1e6, doa_deg=0.3))


def close_pair(apart_deg, trial):
    starter = passat.preset("starter")
    sources = source(152, 16, 118), source(152, 10, 118 - apart_deg)
    return trial_scenario(scene_of(*sources, receiver=starter.receiver, n_samples=8192), trial)


@pytest.mark.parametrize(("apart_deg", "trial"), [(7, 8), (7, 27), (7, 37), (5, 2), (5, 36), (2, 4)])
def test_no_third_source_stays_between_two_close_ones(apart_deg, trial):
    scene = close_pair(apart_deg, trial)
    assert pair(scene, estimated(scene)).is_right(FOUND)


def test_two_close_sources_are_not_called_one_wider_than_the_sample_rate(codes):
    result = estimated(close_pair(2, 28))
    assert (len(result.sources), codes(result)) == (2, {"not_separable"})


@pytest.mark.parametrize("seed", range(3))
def test_a_true_source_between_two_close_ones_stays(seed):
    scene = scene_of(source(300, 16, 80), source(300, 6, 85), source(300, 11, 90), seed=seed)
    assert pair(scene, estimated(scene)).is_right(FOUND)


def test_closer_still_is_never_one_source_in_silence(codes):
    for seed in range(4):
        result = estimated(scene_of(source(300, 16, 80), source(300, 10, 80.4), n_samples=8192, seed=seed))
        assert "not_separable" in codes(result)


@pytest.mark.parametrize(("channels", "apart_deg"), [(8, 20), (16, 7)])
@pytest.mark.parametrize("seed", range(3))
def test_equal_coherent_waves_are_resolved_and_called_that(channels, apart_deg, seed):
    scene, truth = real_air.coherent_pair(seed, channels, apart_deg)
    result = estimated(scene)
    assert pair(truth, result).is_right(FOUND)
    assert [each.sources for each in result.warnings if each.code == "coherent"] == [(0, 1)]


@pytest.mark.parametrize("channels", [4, 8])
def test_uneven_noise_is_no_source_and_is_measured(channels, assert_recovers):
    scene = scene_of(
        source(300, 20, 70), receiver=real_air.spread_receiver(channels, np.random.default_rng(0))
    )
    noise_db = np.resize([-4, -16, -10, -7, -14], channels)
    noise = white(np.random.default_rng(0), channels, scene.n_samples) * 10 ** (noise_db[:, None] / 20)
    result = passat.estimate(
        passat.Capture(passat.simulate(scene.replace(snr_db=200)).samples + noise, scene.receiver)
    )
    assert_recovers(result, scene.sources)
    assert [one.noise_db for one in result.channels] == pytest.approx(noise_db, abs=0.3)
    assert result.sources[0].power_db == pytest.approx(0, abs=0.2)


def test_each_channels_mismatch_is_measured():
    errors = np.zeros(8, dtype=complex)
    errors[2], errors[5] = np.log(2), 0.1j
    capture = passat.simulate(scene_of(source(300, 10, 70), snr_db=20))
    channels = passat.estimate(passat.Capture(capture.samples * np.exp(errors)[:, None], SPREAD)).channels
    assert channels[2].level_db - channels[0].level_db == pytest.approx(6, abs=0.1)
    assert channels[2].gain_error_db - channels[0].gain_error_db == pytest.approx(6, abs=0.2)
    # A plane wave takes up the part of a phase error that lies along 1, the slots and the delays.
    plane = np.column_stack([np.ones(8), np.arange(8), np.array(SPREAD.delays_s) * 1e9])
    seen = np.degrees(errors.imag - plane @ np.linalg.lstsq(plane, errors.imag)[0])
    assert [one.phase_error_deg for one in channels] == pytest.approx(seen, abs=0.3)


def test_echoes_are_set_aside_with_their_directions(codes):
    def path(doa_deg, **echo):
        faults = passat.Impairments(echo_doa_deg=doa_deg, **echo)
        return passat.simulate(scene_of(source(420, 10, 90), snr_db=25, impairments=faults)).samples

    samples = path(50, echo_db=-8, echo_delay_s=4e-7) + path(125, echo_db=-10, echo_delay_s=9e-7) - path(0)
    result = passat.estimate(passat.Capture(samples, SPREAD))
    assert [round(one.doa_deg) for one in result.sources] == [90]
    assert "echoes" in codes(result)
    assert [one.doa_deg for one in result.echoes] == pytest.approx([50, 125], abs=3)
    assert [one.power_db for one in result.echoes] == pytest.approx([-8, -10], abs=2.5)


@pytest.mark.parametrize("bandwidth_mhz", [40, 100])
def test_a_source_wider_than_the_rate_is_one_source_with_its_whole_spectrum(bandwidth_mhz):
    scene = scene_of(source(250, bandwidth_mhz, 118), source(400, 5, 50))
    result = estimated(scene)
    assert pair(scene, result).is_right(Tolerance(carrier_hz=2e6, doa_deg=0.2))
    wide = result.sources[0]
    assert wide.band_edges_hz == pytest.approx(250e6 + bandwidth_mhz * np.array([-5e5, 5e5]), abs=2e6)
    assert wide.power_db == pytest.approx(0, abs=0.3)


@pytest.mark.parametrize("n_sources", [4, 6, 9, 20])
def test_every_source_beyond_those_there_is_doubtful(starter, assert_recovers, n_sources):
    capture = passat.simulate(starter.replace(n_samples=2048, seed=n_sources))
    result = passat.estimate(capture, n_sources)
    sure = [one for one in result.sources if not one.doubtful]
    assert len(result.sources) == n_sources
    assert [one.carrier_hz for one in sure] == [one.carrier_hz for one in passat.estimate(capture).sources]
    assert [one.locked for one in result.sources] == [not one.doubtful for one in result.sources]


@pytest.mark.parametrize("n_sources", [5, 9])
def test_the_papers_method_marks_extra_sources_too(starter, n_sources):
    result = passat.estimate(passat.simulate(starter.replace(n_samples=2048)), n_sources, "paper")
    assert sum(not one.doubtful for one in result.sources) <= 3


@pytest.mark.parametrize("method", ["ml", "locked"])
@pytest.mark.parametrize("real_samples", [False, True])
def test_an_ordinary_array_has_no_folds(method, real_samples, assert_recovers):
    tuning = {"tuned_hz": 432.8e6, "sample_rate_hz": 4.8e6} if real_samples else {"tuned_hz": 434e6}
    fields = {"delays_s": [0] * 5, "spacing_m": 0.3, "sample_rate_hz": 2.4e6, "band_hz": (432.8e6, 435.2e6)}
    sources = source(433.3, 0.2, 60), source(434.6, 0.1, 125)
    scene = scene_of(*sources, receiver=passat.Receiver(**fields | tuning), real_samples=real_samples)
    result = passat.estimate(passat.simulate(scene), method=method)
    assert_recovers(result, sources, carrier_hz=2e3, doa_deg=0.3)
    assert result.warnings == ()
    assert "fold" not in repr(result)


def test_three_antennas_cannot_check_their_phases(codes):
    receiver = SPREAD.replace(delays_s=SPREAD.delays_s[:3])
    scene = scene_of(source(300, 10, 80), receiver=receiver)
    assert "uncalibrated" in codes(estimated(scene))
    assert "uncalibrated" not in codes(
        estimated(scene.replace(receiver=receiver.replace(phases_deg=[0, 5, 9])))
    )


def test_four_uneven_channels_give_one_source_with_honest_errors():
    receiver = passat.Receiver(
        delays_s=[0] * 4, spacing_m=0.06, sample_rate_hz=2e6, band_hz=(2.399e9, 2.401e9), tuned_hz=2.4e9
    )
    deviations = []
    for seed in range(20):
        draw = np.random.default_rng(seed)
        faults = passat.Impairments(gain_error_db=3, phase_error_deg=20, echo_db=-10, echo_delay_s=3e-8)
        scene = scene_of(source(2400.2, 0.5, draw.uniform(50, 130)), receiver=receiver, impairments=faults)
        samples = passat.simulate(scene.replace(seed=seed, snr_db=30)).samples
        samples = samples + white(draw, *samples.shape) * 10 ** draw.uniform(-1.5, -0.8, (4, 1))
        (found,) = passat.estimate(passat.Capture(samples, receiver)).sources
        deviations.append(abs(found.doa_deg - scene.sources[0].doa_deg) / found.doa_std_deg)
    assert np.mean(np.array(deviations) < 2) >= 0.8


@pytest.mark.parametrize("crossed_deg", [3, 30])
def test_a_moving_source_is_one_source_and_called_that(crossed_deg):
    mover = source(320, 5, 60, doa_rate_deg_s=crossed_deg * 28e6 / 16_384)
    result = estimated(scene_of(source(222, 6, 140), mover))
    assert [(each.code, each.sources) for each in result.warnings] == [("moving_source", (1,))]
    assert [one.doa_deg for one in result.sources] == pytest.approx([140, 60 + crossed_deg / 2], abs=0.5)


def test_a_hopper_is_one_source_and_called_that():
    hopper = source(100, 2, 60, hops_hz=[410e6, 237e6, 110e6, 333e6], hop_s=2048 / 28e6)
    result = estimated(scene_of(hopper, source(470, 6, 140)))
    assert [(each.code, each.sources) for each in result.warnings] == [("hopping_source", (0,))]
    assert result.sources[0].band_edges_hz == pytest.approx((99e6, 411e6), abs=5e5)


def test_steady_sources_from_one_direction_are_no_hopper():
    scene = scene_of(source(100, 2, 60), source(237, 2, 60), source(410, 2, 60))
    result = estimated(scene)
    assert pair(scene, result).is_right(FOUND)
    assert result.warnings == ()


def test_power_from_outside_the_band_is_not_placed_inside_it():
    fast = passat.Receiver(
        delays_s=[0] * 4, spacing_m=0.035, sample_rate_hz=16e3, band_hz=(0, 8e3), wave_speed_m_s=343
    )
    voices = [
        passat.Source(carrier_hz=f, bandwidth_hz=100, doa_deg=doa) for f, doa in ((406, 60), (2000, 120))
    ]
    samples = passat.simulate(scene_of(*voices, receiver=fast, real_samples=True, snr_db=20)).samples
    slow = fast.replace(delays_s=[0, 6e-4, 1.5e-4, 6.7e-4], sample_rate_hz=4e3, band_hz=(800, 4500))
    result = passat.estimate(passat.subsample(samples, 16e3, slow))
    assert [one.carrier_hz for one in result.sources] == pytest.approx([2000], abs=3)


def test_a_source_that_aliases_into_the_band_from_outside_is_named(codes):
    receiver = SPREAD.replace(band_hz=(100e6, 500e6))
    assert "out_of_range" in codes(estimated(scene_of(source(90, 4, 70), receiver=receiver)))


def test_leakage_beside_a_band_of_few_lines_is_not_taken_for_its_edge(starter):
    source = passat.Source(carrier_hz=425e6, bandwidth_hz=1e6, doa_deg=40)
    scenes = (starter.replace(sources=[source], n_samples=1024, snr_db=20, seed=seed) for seed in range(60))
    found = [passat.estimate(passat.simulate(scene), 1).sources[0] for scene in scenes]
    assert np.mean([abs(one.carrier_hz - 425e6) < 1.96 * one.carrier_std_hz for one in found]) >= 0.9
    assert np.percentile([np.ptp(one.band_edges_hz) for one in found], 90) == pytest.approx(1e6, rel=0.1)
