"""Tracks and the spectrogram against the true scene."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import passat
from benchmarks.survey import (
    RATE,
    RECEIVER,
    crossing,
    crowd,
    hop_scores,
    hopper_mover_and_burst,
    on_source,
    rms_errors,
    scene,
)
from passat.survey.tracking import Follower

SOURCE = passat.Source(carrier_hz=310e6, bandwidth_hz=4e6, doa_deg=50)
STEADY = scene(crowd(1, 4), 1, n_samples=16_384)


def survey_of(scenario, window_s=None):
    return passat.track(passat.simulate(scenario), window_s)


def assert_one_true_track_each(survey, sources):
    assert len(survey.tracks) == len(sources)
    for source in sources:
        assert any(on_source(one, source).mean() > 0.9 for one in survey.tracks)


@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from([15, 40]))
def test_hops_beside_a_mover_and_a_burst(seed, snr_db):
    hops, burst, false, points = hop_scores(scene(hopper_mover_and_burst(seed), seed, snr_db=snr_db))
    assert (hops, burst) == (16, True)
    assert false <= 0.03 * points


def test_two_that_cross_keep_their_tracks():
    errors, others = rms_errors(scene(crossing(0), 0))
    assert max(errors) < 0.3
    assert others == 0


def test_two_that_cross_on_one_carrier_keep_their_tracks():
    sources = [each.replace(carrier_hz=300e6) for each in crossing(1)]
    ends = sorted(one.doa_deg[[0, -1]].tolist() for one in survey_of(scene(sources, 1)).tracks)
    assert np.array(ends) == pytest.approx(np.array([[91, 121], [121, 91]]), abs=1)


def test_a_burst_has_its_own_start_end_and_power():
    burst = SOURCE.replace(burst_start_s=5300 / RATE, burst_s=1500 / RATE, power_db=7)
    (one,) = survey_of(scene([burst], 0, n_samples=16_384), 1024 / RATE).tracks
    assert [one.start_s * RATE, one.end_s * RATE] == pytest.approx([5300, 6800], abs=64)
    assert one.power_db == pytest.approx(7, abs=1)


def test_a_sweep_is_one_track_through_the_folds():
    sweep = SOURCE.replace(sweep_hz_s=70e6 * RATE / 16_384)
    assert_one_true_track_each(survey_of(scene([sweep], 0, n_samples=16_384)), [sweep])


def test_standard_errors_match_the_scatter():
    (one,) = survey_of(scene([SOURCE], 0), 512 / RATE).tracks
    assert np.sqrt(np.mean(((one.doa_deg - 50) / one.doa_std_deg) ** 2)) == pytest.approx(1, abs=0.25)
    assert np.sqrt(np.mean(((one.carrier_hz - 310e6) / one.carrier_std_hz) ** 2)) == pytest.approx(
        1, abs=0.25
    )


@pytest.mark.parametrize(
    "changes",
    [
        {"real_samples": True},
        {"delay_model": "true"},
        {"receiver": RECEIVER.replace(phases_deg=np.arange(8) ** 3, tuned_hz=203e6), "real_samples": True},
        {"receiver": passat.preset("overlap").receiver},
    ],
)
def test_receivers_and_models(changes):
    assert_one_true_track_each(survey_of(STEADY.replace(**changes), 1024 / RATE), STEADY.sources)


@pytest.mark.parametrize(
    ("fault", "code"),
    [
        (lambda x: x * (np.arange(8) != 3)[:, None], "dead_channel"),
        (lambda x: x * ((np.arange(8) != 3)[:, None] | (np.arange(16_384) < 5000)), "dead_channel"),
        (lambda x: x * (np.arange(16_384) > 5000), "silence"),
        (lambda x: x + 2, "dc_offset"),
        (lambda x: x + np.random.default_rng(0).normal(size=x.shape) * (np.arange(8) % 3 / 2)[:, None], None),
    ],
)
def test_faulty_channels(fault, code):
    survey = passat.track(passat.Capture(fault(passat.simulate(STEADY).samples), RECEIVER), 1024 / RATE)
    assert_one_true_track_each(survey, STEADY.sources)
    assert [each.code for each in survey.warnings] == [code] * bool(code)


def test_noise_alone_has_no_track():
    survey = survey_of(scene([], 0))
    assert survey.tracks == ()
    assert repr(survey).startswith("No tracks")


def test_impulsive_noise_has_no_track():
    impulses = 1 + 4 * (np.abs(np.arange(16_384) % 5000 - 700) < 60)
    noise = passat.simulate(scene([], 0, n_samples=16_384)).samples * impulses
    assert passat.track(passat.Capture(noise, RECEIVER), 1024 / RATE).tracks == ()


def test_how_a_stream_is_cut_makes_no_difference():
    capture = passat.simulate(scene([SOURCE], 0, n_samples=66_000))
    blocks = np.split(capture.samples, [1, 1, 900, 65_537], axis=1)
    (whole,), (cut,) = passat.track(capture).tracks, Follower(RECEIVER, 66_000, None).survey(blocks).tracks
    assert cut.doa_deg.tolist() == whole.doa_deg.tolist()
    assert whole.end_s * RATE == pytest.approx(66_000)
    assert (np.diff(whole.times_s) > 0).all()


def test_a_long_spectrogram_merges_its_spans_and_keeps_the_power():
    scenario = scene([SOURCE.replace(hops_hz=[120e6], hop_s=20_480 / RATE)], 0, n_samples=40_960)
    seen = survey_of(scenario, 128 / RATE).spectrogram
    assert len(seen.times_s) == 160
    assert seen.power.sum(axis=1).mean() == pytest.approx(1, rel=0.05)
    assert seen.aliased_power.sum(axis=1).mean() == pytest.approx(1.1, rel=0.05)
    peaks = seen.power.argmax(axis=1)
    assert seen.frequencies_hz[peaks] == pytest.approx(np.repeat([310e6, 120e6], 80), abs=seen.pitch_hz)
    assert seen.doa_deg[np.arange(160), peaks] == pytest.approx(50, abs=4)


@pytest.mark.parametrize("window_s", [0, -1, 1e-9, float("nan"), float("inf"), "1ms", True])
def test_a_bad_window_is_refused(window_s):
    with pytest.raises(passat.InputError) as caught:
        survey_of(scene([], 0, n_samples=256), window_s)
    assert caught.value.field == "window_s"


def test_constant_samples_are_refused():
    with pytest.raises(passat.InputError, match="constant"):
        passat.track(passat.Capture(np.ones((8, 1000)), RECEIVER))


@pytest.mark.parametrize("seed", range(4))
def test_a_wide_steady_source_is_not_cut_in_two_by_one_stray_bin(seed):
    scenario = passat.preset("three-sources").replace(seed=seed)
    tracks = passat.track(passat.simulate(scenario)).tracks
    assert sorted(np.median(one.carrier_hz) for one in tracks) == pytest.approx(
        [152e6, 323e6, 432e6], abs=1e6
    )
