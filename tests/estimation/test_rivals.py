import numpy as np
import pytest

import passat
from benchmarks.rivals import LINE_METHODS as METHODS
from benchmarks.rivals import errors, music_variance, random_scene

STARTER = passat.preset("starter")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(5))
def test_noiseless_narrow_sources_are_exact_on_any_build_of_the_receiver(method, seed):
    scene = random_scene(method, seed)
    found = passat.estimate(passat.simulate(scene), len(scene.sources) if seed % 2 else None, method)
    assert found.method == method
    assert len(found.sources) == len(scene.sources)
    carrier, angle = errors(scene, found)
    gridded = method == "multicoset_spectrum"
    assert carrier < (scene.receiver.sample_rate_hz / 128 if gridded else 100)
    # The map's angles are about 3° apart. Tones that alias close together are correlated, and pull on it.
    assert angle < (1 if gridded else 1e-3)
    assert not found.warnings


@pytest.mark.parametrize("method", METHODS)
def test_the_error_falls_with_snr(method):
    def mean_error(snr_db):
        scenes = [random_scene(method, seed).replace(snr_db=snr_db, n_samples=1024) for seed in range(3)]
        found = [passat.estimate(passat.simulate(each), len(each.sources), method) for each in scenes]
        return np.mean(list(map(errors, scenes, found)), axis=0)[1]

    assert mean_error(0) > 3 * mean_error(20)


@pytest.mark.parametrize("method", METHODS)
def test_powers_and_noise_are_the_true_ones(method):
    scene = random_scene(method, 1).replace(snr_db=20)
    found = passat.estimate(passat.simulate(scene), method=method)
    assert [each.power_db for each in found.sources] == pytest.approx(
        [each.power_db for each in scene.sources], abs=0.2
    )
    assert found.noise_power_db == pytest.approx(10 * np.log10(scene.noise_power), abs=0.2)


@pytest.mark.parametrize("method", METHODS)
def test_noise_alone_gives_nothing_and_sources_forced_from_it_are_doubtful(method):
    capture = passat.simulate(random_scene(method, 0).replace(sources=[], snr_db=0))
    assert [each.code for each in passat.estimate(capture, method=method).warnings] == ["no_sources"]
    assert [each.doubtful for each in passat.estimate(capture, 2, method).sources] == [True, True]


@pytest.mark.parametrize("method", METHODS)
def test_real_samples_are_refused(method):
    capture = passat.simulate(random_scene(method, 0).replace(real_samples=True))
    with pytest.raises(passat.InputError, match="needs complex samples"):
        passat.estimate(capture, 2, method)


@pytest.mark.parametrize(
    ("method", "changes", "said"),
    [
        ("dual_path_esprit", {}, "one direct and one delayed, but this receiver has 1 on each"),
        (
            "dual_path_esprit",
            {"antenna_slots": [0, 0, 1, 1], "delays_s": [0, 3e-9] * 2},
            "up to 2 ns .* the delay is 3 ns",
        ),
        ("multicoset_spectrum", {}, "same cosets on each antenna"),
        (
            "multicoset_spectrum",
            {"antenna_slots": [0, 0, 0, 1, 1, 1], "delays_s": [0, 2e-9, 4e-9] * 2, "sample_rate_hz": 5e8 / 7},
            "folds 7 times",
        ),
        ("jafe_esprit", {}, "Nyquist rate, 500 MHz, but here each has 28 MHz"),
        ("l_shaped_esprit", {}, "these antennas form no L"),
        ("music", {"delays_s": [0] * 8}, "looks just like a change of angle"),
    ],
)
def test_a_method_says_what_receiver_it_needs(method, changes, said):
    capture = passat.simulate(STARTER.replace(receiver=STARTER.receiver.replace(**changes), n_samples=64))
    with pytest.raises(passat.InputError, match=said):
        passat.estimate(capture, 2, method)


def test_more_sources_than_a_method_can_resolve_are_refused():
    with pytest.raises(passat.InputError, match="at most 7 of the 8 sources"):
        passat.estimate(passat.simulate(STARTER), 8, "music")


@pytest.mark.parametrize(
    ("method", "places"),
    [
        ("dual_path_esprit", [(300e6, 50), (300e6, 110)]),
        ("jafe_esprit", [(300e6, 50), (300e6, 110)]),
        ("jafe_esprit", [(200e6, 90), (400e6, 90)]),
        ("multicoset_spectrum", [(200e6, 90), (400e6, 90)]),
        ("music", [(300e6, 70), (303e6, 71)]),
    ],
)
def test_sources_that_share_a_carrier_an_angle_or_a_grid_cell_are_told_apart(method, places):
    sources = [passat.Source(carrier_hz=f, doa_deg=doa, bandwidth_hz=0.5e6) for f, doa in places]
    scene = random_scene(method, 0).replace(sources=sources, n_samples=16384)
    carrier, angle = errors(scene, passat.estimate(passat.simulate(scene), 2, method))
    assert carrier < 2e5
    assert angle < 0.05


def test_jafe_takes_delayed_antennas_and_samples_dealt_into_two_channels():
    scene = random_scene("jafe_esprit", 0)
    delayed = scene.replace(receiver=STARTER.receiver.replace(sample_rate_hz=500e6))
    tuned = STARTER.receiver.replace(tuned_hz=77e6)
    dealt = passat.rival_receivers(scene.replace(receiver=tuned, n_samples=128))[3].scenario
    for each in (delayed, dealt):
        assert max(errors(each, passat.estimate(passat.simulate(each), method="jafe_esprit"))) < 100


def test_music_on_an_ordinary_line_has_the_variance_of_the_closed_form():
    measured, closed_form = music_variance(trials=60)
    assert measured == pytest.approx(closed_form, rel=0.4)
