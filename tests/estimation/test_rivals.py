import numpy as np
import pytest

import passat
from benchmarks.rivals import METHODS, errors, music_variance, random_scene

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
        ("l_shaped_esprit", {}, "these antennas lie on one line"),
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
        ("l_shaped_esprit", [(300e6, 50), (300e6, 110)]),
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


def on_array(places, angles):
    places = 0.24 * np.array(places, dtype=complex)
    receiver = STARTER.receiver.replace(
        positions_m=np.c_[places.real, places.imag], delays_s=[0] * len(places)
    )
    sources = [each.replace(doa_deg=doa) for each, doa in zip(STARTER.sources, angles, strict=False)]
    return STARTER.replace(receiver=receiver, sources=sources, snr_db=200, n_samples=512)


@pytest.mark.parametrize(
    "places",
    [
        [0, 1, 2, 1j, 2j],
        [1, 2, 3, 1j, 2j, 3j],
        [0, -1, -2, -3, -4, -5, 0.7j, 1.4j],
        [5, 5.3, 5.6, 5.9, 5 - 1j, 5 - 2j],
    ],
)
@pytest.mark.parametrize("method", ["l_shaped_esprit", "music"])
def test_an_l_may_lack_its_corner_or_have_unequal_arms(method, places):
    scene = on_array(places, [359.9, 215])
    assert max(errors(scene, passat.estimate(passat.simulate(scene), method=method))) < 100


def test_music_serves_a_circle_and_the_others_say_that_they_do_not():
    scene = on_array(np.exp(2j * np.pi * np.arange(7) / 7), [5, 200, 290])
    capture = passat.simulate(scene)
    carrier, angle = errors(scene, passat.estimate(capture, method="music"))
    assert carrier < 100
    assert angle < 1e-3
    for method in METHODS[1:]:
        with pytest.raises(passat.InputError, match=r"form no L|not lie on a line"):
            passat.estimate(capture, method=method)


@pytest.mark.parametrize("method", METHODS[:4])
@pytest.mark.parametrize("axis_deg", [0, 90, 140, 250])
def test_a_line_given_by_positions_behaves_as_a_line(method, axis_deg):
    scene = random_scene(method, 2)
    places = scene.receiver.slots * scene.receiver.spacing_m * np.exp(1j * np.radians(axis_deg))
    scene = scene.replace(
        receiver=scene.receiver.replace(positions_m=np.c_[places.real, places.imag]),
        sources=[each.replace(doa_deg=(each.doa_deg + axis_deg) % 360) for each in scene.sources],
    )
    found = passat.estimate(passat.simulate(scene), method=method)
    ours = passat.estimate(passat.simulate(scene.replace(snr_db=40)), len(scene.sources), "music")
    assert errors(scene, found)[1] < 1
    if method != "jafe_esprit":
        assert [each.doa_deg for each in found.sources] == pytest.approx(
            [each.doa_deg for each in ours.sources], abs=1
        )


def test_multicoset_counts_wide_sources_under_true_delays_once():
    scene = passat.rival_receivers(STARTER.replace(delay_model="true", snr_db=20), equal="antennas")[
        2
    ].scenario
    found = passat.estimate(passat.simulate(scene), method="multicoset_spectrum")
    assert [each.carrier_hz for each in found.sources] == pytest.approx([152e6, 300e6, 425e6], abs=5e5)


def test_the_l_tells_apart_sources_that_look_alike_to_one_arm():
    scene = on_array([0, 1, 2, 3, 1j, 2j], [60, 120]).replace(snr_db=30)
    scene = scene.replace(sources=[each.replace(carrier_hz=300e6) for each in scene.sources])
    assert errors(scene, passat.estimate(passat.simulate(scene), method="l_shaped_esprit"))[1] < 0.3
