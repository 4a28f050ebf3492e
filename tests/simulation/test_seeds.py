import tracemalloc
from operator import attrgetter

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

import passat
from passat.model.converter import level_sequence
from passat.model.waveforms import WAVEFORMS
from passat.simulation.array import simulate_each

FEATURES = [
    {"delay_model": "true"},
    {"real_samples": True},
    {"bandwidth_hz": 70e6},
    {"bandwidth_hz": 1e3},
    {"mixing_sequence": level_sequence(18)},
    {"gains_db": (0, 1, -1, 2)},
    {"delay_error_s": 1e-10, "delay_error_known": True},
    {"gain_error_db": 1},
    {"phase_error_deg": 5},
    {"position_error_m": 0.01},
    {"hardware_seed": 3},
    {"coupling_db": -15},
    {"jitter_s": 2e-11},
    {"adc_bits": 6},
    {"adc_bandwidth_hz": 200e6},
    {"echo_db": -6, "echo_delay_s": 1e-7},
    {"doa_rate_deg_s": 1e4},
    {"hops_hz": (200e6, 300e6), "hop_s": 2e-6},
]


@settings(max_examples=40)
@given(
    waveform=st.sampled_from(list(WAVEFORMS)),
    features=st.lists(st.sampled_from(FEATURES), max_size=4),
    n_samples=st.integers(16, 400),
    seeds=st.lists(st.integers(0, 1 << 70), max_size=4),
)
@example("tone", [{"adc_bandwidth_hz": 200e6}, {"echo_db": -6, "echo_delay_s": 1e-7}], 40, range(4))
# Several passes, of arrays large enough for NumPy to reuse its temporaries.
@example("gaussian", [{"jitter_s": 2e-11}], 2000, range(12))
@example("qpsk", [{"delay_model": "true"}, {"coupling_db": -15}], 2000, range(12))
def test_seeds_sampled_together_give_what_each_gives_alone(scene, waveform, features, n_samples, seeds):
    changes = {name: value for feature in features for name, value in feature.items()}
    scenario = scene(waveform=waveform, n_samples=n_samples, snr_db=10, **changes)
    other = passat.Source(carrier_hz=410e6, bandwidth_hz=5e6, doa_deg=120)
    scenario = scenario.replace(sources=[*scenario.sources, other])
    for seed, capture in zip(seeds, list(simulate_each(scenario, seeds)), strict=True):
        alone = passat.simulate(scenario.replace(seed=seed))
        assert capture.receiver == alone.receiver
        np.testing.assert_array_equal(capture.samples, alone.samples)


def test_memory_does_not_grow_with_the_number_of_long_captures(scene):
    def peak(n_seeds):
        tracemalloc.start()
        assert sum(map(attrgetter("n_samples"), simulate_each(scene(), range(n_seeds)))) == n_seeds << 15
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(6) < 1.1 * peak(1)


def test_remembered_noise_is_that_of_the_scene_asked_for():
    starter = passat.preset("starter")
    scenes = [starter, starter.replace(snr_db=3), starter.replace(seed=1), starter.replace(n_samples=4000)]
    for scene in scenes * 2:
        fresh = next(simulate_each(scene, [scene.seed, 7]))
        np.testing.assert_array_equal(passat.simulate(scene).samples, fresh.samples)
