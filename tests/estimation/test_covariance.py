import weakref
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import passat
from passat.estimation.covariance import summarise
from passat.estimation.cp.tensor import lag_tensor
from passat.estimation.estimate import estimate_batch
from passat.estimation.excerpt import SEGMENT
from passat.estimation.preprocessing import screen

LONG = passat.simulate(passat.preset("starter").replace(n_samples=70_001))


@settings(max_examples=8)
@given(st.lists(st.integers(0, LONG.n_samples), max_size=6))
def test_how_the_samples_are_cut_makes_no_difference(cuts):
    accumulator = passat.Accumulator(LONG.receiver)
    for block in np.split(LONG.samples, sorted(cuts), axis=1):
        reused = block.copy()
        accumulator.add(reused)
        reused[...] = 0
    statistics = accumulator.statistics()
    np.testing.assert_array_equal(statistics.sums, summarise(LONG).sums)
    segments = LONG.samples[:, : LONG.n_samples // SEGMENT * SEGMENT].reshape(8, -1, SEGMENT)
    np.testing.assert_array_equal(statistics.excerpt.segments, segments[:, :: statistics.excerpt.stride])


def test_the_tensor_is_the_direct_lag_correlation():
    screened, x = screen(summarise(LONG)), LONG.samples
    tensor = lag_tensor(screened, 5) * 10 ** (screened.level_db / 10)
    for lag in range(6):
        direct = x[:, lag:] @ x[:, : x.shape[1] - lag].conj().T / x.shape[1]
        np.testing.assert_allclose(tensor[5 + lag], direct, atol=5e-3)
        np.testing.assert_allclose(tensor[5 - lag], direct.conj().T, atol=5e-3)


def test_a_nan_in_a_stream_is_placed_and_loses_nothing():
    accumulator = passat.Accumulator(LONG.receiver)
    accumulator.add(LONG.samples[:, :1000])
    with pytest.raises(passat.InputError, match="sample 1000"):
        accumulator.add(np.full((8, 10), np.nan))
    assert accumulator.statistics().n_samples == 1000


def test_silence_before_the_signal_does_not_set_the_scale(assert_recovers):
    samples = np.hstack([np.zeros((8, 32768)), LONG.samples * 1e-170])
    assert_recovers(passat.estimate(passat.Capture(samples, LONG.receiver)), passat.preset("starter").sources)


def test_a_repeated_channel_is_named(starter):
    samples = passat.simulate(starter).samples[[0, 1, 2, 3, 4, 2, 6, 7]]
    warning = passat.estimate(passat.Capture(samples, starter.receiver)).warnings[0]
    assert (warning.code, warning.message[:16]) == ("duplicate_channel", "Channels 2 and 5")


@pytest.mark.parametrize("noise", [0, 0.4, 3])
def test_a_dead_channel_is_left_out(starter, assert_recovers, codes, noise):
    samples = passat.simulate(starter).samples.copy()
    samples[2] = noise * np.random.default_rng(0).standard_normal(2 * starter.n_samples).view(complex)
    result = passat.estimate(passat.Capture(samples, starter.receiver))
    assert_recovers(result, starter.sources)
    assert codes(result) == {"dead_channel"}
    assert "Channel 2 " in result.warnings[0].message


@pytest.mark.parametrize("offset", [0.5, 300])
def test_a_dc_offset_is_removed(starter, assert_recovers, codes, offset):
    result = passat.estimate(passat.Capture(passat.simulate(starter).samples + offset, starter.receiver))
    assert_recovers(result, starter.sources)
    assert codes(result) == {"dc_offset"}


def test_clipping_is_named_and_its_products_are_doubtful(starter, codes):
    clipped = np.clip(passat.simulate(starter).samples.copy().view(float), -1.8, 1.8).view(complex)
    result = passat.estimate(passat.Capture(clipped, starter.receiver))
    assert "clipped_channel" in codes(result)
    assert sum(not source.doubtful for source in result.sources) == 3


def test_unequal_gains_are_levelled(starter, assert_recovers):
    gains = np.array([1, 2, 0.5, 1, 3, 0.7, 1, 1.5])[:, None]
    result = passat.estimate(passat.Capture(passat.simulate(starter).samples * gains, starter.receiver))
    assert_recovers(result, starter.sources, doa_deg=0.3)


def test_constant_channels_are_refused(starter):
    with pytest.raises(passat.InputError, match="every channel is constant"):
        passat.estimate(passat.Capture(np.full((8, 100), 3.0), starter.receiver))


def test_statistics_can_be_given_other_sums():
    statistics = summarise(LONG)
    np.testing.assert_allclose(
        replace(statistics, sums=statistics.sums.conj()).sums, statistics.sums.mT, atol=1e-12
    )


@pytest.mark.parametrize("size", [1e-300, 1e-20, 1e19, 1e300])
def test_one_stray_sample_is_summed_at_any_size(starter, size):
    samples = np.zeros((8, 20_000), complex)
    samples[3, 10_001] = size
    statistics = summarise(passat.Capture(samples, starter.receiver))
    assert statistics.sums[:, 3, 3].sum().real == pytest.approx((size / statistics.scale) ** 2, rel=1e-3)


def test_a_stream_of_captures_is_let_go_one_at_a_time():
    alive = []

    def captures():
        for _ in range(4):
            assert sum(each() is not None for each in alive) <= 1
            alive.append(weakref.ref(samples := LONG.samples.copy()))
            yield passat.Capture(samples, LONG.receiver)

    assert [len(one.sources) for one in estimate_batch(captures(), None, "ml")] == [3] * 4


def test_more_antennas_do_not_blur_the_edges_of_a_band(starter):
    def carrier_stds(n_channels):
        receiver = starter.receiver.replace(delays_s=np.random.default_rng(0).uniform(0, 3e-9, n_channels))
        result = passat.estimate(passat.simulate(starter.replace(receiver=receiver, n_samples=8192)))
        return np.array([source.carrier_std_hz for source in result.sources])

    assert np.linalg.norm(carrier_stds(32)) < 1.2 * np.linalg.norm(carrier_stds(8))


def test_a_coarse_adc_with_rare_peaks_is_not_called_clipped(starter):
    samples = passat.simulate(starter).samples.copy().view(float).round().clip(-3, 3).view(complex)
    assert summarise(passat.Capture(samples, starter.receiver)).railed.min() > 0.02
    samples[:, 40] = 4 - 4j
    assert summarise(passat.Capture(samples, starter.receiver)).railed.max() <= 0
