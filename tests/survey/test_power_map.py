"""The map against the true scene, and against Welch's spectrum where nothing folds."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import passat
from benchmarks.survey import RECEIVER, crowd, map_scores, scene

CALIBRATED = RECEIVER.replace(
    gains_db=[0, 3, -2, 1, 5, -4, 0, 2], phases_deg=[0, 100, 250, 31, 170, 305, 77, 212], tuned_hz=203e6
)
ORDINARY = RECEIVER.replace(delays_s=[0] * 8, band_hz=(400e6, 428e6), tuned_hz=414e6)


def assert_true_to(scenario):
    errors, share = map_scores(scenario)
    assert np.abs(errors).max() < 1
    assert share > 0.97


@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.integers(0, 1000))
def test_twice_as_many_sources_as_antennas(seed):
    assert_true_to(scene(crowd(seed), seed))


@pytest.mark.parametrize(
    "changes",
    [
        {"delay_model": "true"},
        {"real_samples": True},
        {"receiver": CALIBRATED},
        {"receiver": CALIBRATED, "real_samples": True},
        {"receiver": passat.preset("overlap").receiver},
        {"snr_db": 120},
        {"snr_db": -3},
    ],
)
def test_receivers_and_models(changes):
    assert_true_to(scene(crowd(1, 4), 1, n_samples=16_384, **changes))


def test_a_blend_of_two_sources_in_one_bin_does_not_make_them_one():
    """Those at 444 and 472 MHz are told apart in most bins, but not where three others fold onto them."""
    scenario = scene(crowd(592), 592)
    errors, _ = map_scores(scenario)
    assert min(errors) > -1.5


def test_the_sum_over_angle_is_welchs_spectrum_less_the_noise():
    sources = [
        passat.Source(carrier_hz=408e6, bandwidth_hz=9e6, doa_deg=50, waveform="qpsk"),
        passat.Source(carrier_hz=415e6, bandwidth_hz=12e6, doa_deg=120, power_db=-3),
    ]
    scenario = scene(sources, 0, receiver=ORDINARY)
    capture = passat.simulate(scenario)
    picture = passat.power_map(capture)
    offsets, density = signal.welch(capture.samples, 28e6, nperseg=256, detrend=False, return_onesided=False)
    welch = np.interp(picture.frequencies_hz - 414e6, offsets, density.mean(axis=0), period=28e6)
    expected = welch - scenario.noise_power / 28e6
    assert np.abs(picture.spectrum.power_per_hz - expected).sum() < 0.06 * expected.sum()
    assert picture.warnings == ()


def test_a_stream_gives_the_same_map():
    capture = passat.simulate(passat.preset("starter"))
    accumulator = passat.Accumulator(capture.receiver)
    for block in np.array_split(capture.samples, 7, axis=1):
        accumulator.add(block)
    assert passat.power_map(accumulator.statistics()).power == pytest.approx(passat.power_map(capture).power)


def test_uneven_noise_alone_leaves_the_map_empty():
    noise = passat.simulate(scene([], 0, n_samples=8192)).samples * np.linspace(0.5, 3, 8)[:, None]
    assert not passat.power_map(passat.Capture(noise, RECEIVER)).power.any()


def test_folds_that_cannot_be_told_apart_are_reported():
    scenario = scene(crowd(0, 2), 0, n_samples=4096, receiver=RECEIVER.replace(delays_s=[0] * 8))
    assert [each.code for each in passat.power_map(passat.simulate(scenario)).warnings] == ["fold_unsure"]


def test_a_bin_with_too_many_sources_is_reported():
    sources = [each.replace(carrier_hz=70e6 + 56e6 * index) for index, each in enumerate(crowd(0, 7))]
    picture = passat.power_map(passat.simulate(scene(sources, 0, n_samples=16_384)))
    assert "crowded_bins" in [each.code for each in picture.warnings]


def test_too_few_samples_are_refused():
    with pytest.raises(passat.InputError, match="at least 32 samples"):
        passat.power_map(passat.simulate(scene([], 0, n_samples=20)))
