"""Folds that single windows cannot tell: the tracks, the waterfall and the warning against the true scene."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import passat
from benchmarks.survey import RATE, on_source, random_source, scene
from passat.survey.tracking import Follower

PAPER = passat.preset("three-sources")
SOURCE = passat.Source(carrier_hz=200e6, bandwidth_hz=3e6, doa_deg=88)


def capture_of(*sources, receiver=PAPER.receiver, n_samples=16_384, snr_db=0):
    return passat.simulate(scene(sources, 0, receiver=receiver, n_samples=n_samples, snr_db=snr_db))


def assert_drawn_true(survey, sources, degrees):
    """All but 1% of the waterfall's power lies on the sources' bands, at their angles."""
    seen, placed = survey.spectrogram, 0
    for source in sources:
        truth = passat.true_track(source, seen.times_s)
        reach_hz = source.occupied_hz / 2 + seen.pitch_hz + 1e6
        power = seen.power * (np.abs(seen.frequencies_hz - truth.carrier_hz[:, None]) < reach_hz)
        assert power.sum(axis=1).mean() == pytest.approx(10 ** (source.power_db / 10), rel=0.15)
        errors = seen.doa_deg[np.arange(len(power)), power.argmax(axis=1)] - truth.doa_deg
        assert np.abs(errors).mean() < degrees
        placed += power.sum()
    assert placed > 0.99 * seen.power.sum()
    assert survey.warnings == ()


def test_the_papers_steady_sources_are_drawn_steady():
    assert_drawn_true(passat.track(passat.simulate(PAPER.replace(n_samples=8000))), PAPER.sources, 1.5)


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from([2e6, 12e6, 22e6, 28e6]), st.sampled_from([0, 40e6]))
def test_a_weak_source_is_drawn_where_its_track_is(seed, bandwidth_hz, swept_hz):
    """The widest fill fs, so that their spectra say nothing of the carrier."""
    random = np.random.default_rng(seed)
    sweep_hz_s = swept_hz * RATE / 16_384 * (bandwidth_hz < RATE / 2)
    source = random_source(
        random, carrier_hz=random.uniform(150e6, 430e6), bandwidth_hz=bandwidth_hz, sweep_hz_s=sweep_hz_s
    )
    survey = passat.track(capture_of(source))
    assert_drawn_true(survey, [source], 2)
    assert not max(survey.tracks, key=lambda one: len(one.times_s)).fold_unsure


def test_a_track_keeps_its_fold_while_the_spans_merge():
    survey = passat.track(capture_of(SOURCE, n_samples=36_000, snr_db=3), 128 / RATE)
    assert len(survey.spectrogram.times_s) == 141
    assert_drawn_true(survey, [SOURCE], 1.5)


def test_a_wrong_fold_that_hides_a_source_beyond_endfire_leaves_no_bias():
    (one,) = passat.track(capture_of(SOURCE.replace(doa_deg=15), snr_db=-2)).tracks
    assert one.doa_deg.mean() == pytest.approx(15, abs=1.5)


def test_a_channel_that_dies_leaves_the_angles_true_at_the_pooled_fold():
    samples = capture_of(SOURCE, snr_db=-2).samples * (
        (np.arange(8) != 3)[:, None] | (np.arange(16_384) < 5000)
    )
    (one,) = passat.track(passat.Capture(samples, PAPER.receiver)).tracks
    assert on_source(one, SOURCE).all()


def test_streamed_points_take_the_fold_of_their_track_so_far():
    samples = capture_of(SOURCE, snr_db=-3).samples
    points = [point for _, point in Follower(PAPER.receiver, 16_384, None).points([samples])]
    assert max(abs(point.coarse_hz - 200e6) for point in points[8:]) > RATE / 2
    for point in points[8:]:
        assert (point.carrier_hz, point.fold_unsure) == (pytest.approx(200e6, abs=1e6), False)


def test_the_warning_counts_only_what_stays_unsure():
    """The burst is one window long, and has a tenth of the energy."""
    burst = SOURCE.replace(carrier_hz=350e6, burst_start_s=4096 / RATE, burst_s=256 / RATE, power_db=0)
    survey = passat.track(capture_of(SOURCE.replace(power_db=-2.5), burst, n_samples=4352), 256 / RATE)
    assert [one.fold_unsure for one in survey.tracks] == [False, True]
    (warning,) = survey.warnings
    assert int(warning.message.removeprefix("For ").split("%")[0]) == pytest.approx(10, abs=2)


@pytest.mark.parametrize("folds", [1, 2, 4])
def test_a_hop_by_whole_folds_is_followed_or_called_unsure(folds):
    hopper = SOURCE.replace(hops_hz=[200e6 + folds * RATE], hop_s=8192 / RATE)
    tracks = passat.track(capture_of(hopper, snr_db=-5)).tracks
    assert [one.fold_unsure for one in tracks] == ([False, False] if folds == 4 else [True])
    assert all(one.fold_unsure or on_source(one, hopper).mean() > 0.9 for one in tracks)


def test_without_delays_the_fold_is_unsure():
    survey = passat.track(
        capture_of(SOURCE, receiver=PAPER.receiver.replace(delays_s=[0] * 8), n_samples=4096)
    )
    assert [one.fold_unsure for one in survey.tracks] == [True]
    assert "For 100% of the power" in repr(survey)
