import math

import pytest

import passat
from layouts.server import limits
from passat.model.presets import PRESETS

pytestmark = pytest.mark.usefixtures("configure")
SCENE = passat.preset("starter")


def with_receiver(**changes):
    return SCENE.replace(receiver=SCENE.receiver.replace(**changes))


@pytest.mark.parametrize("scene", PRESETS.values(), ids=PRESETS)
def test_under_the_lowest_limits_allowed_a_preset_needs_only_room_for_its_sources(scene, configure):
    configure(max_antennas=8, max_sources=max(len(scene.sources), 3), max_samples=100_000, max_values=800_000)
    assert limits.check_scenario(scene) is scene


def test_only_the_crowded_preset_has_more_sources_than_the_lowest_limit(configure):
    assert [name for name, scene in PRESETS.items() if len(scene.sources) > 3] == ["crowded"]
    assert limits.check_scenario(PRESETS["crowded"])
    configure(max_sources=23)
    with pytest.raises(passat.InputError, match="at most 23 sources"):
        limits.check_scenario(PRESETS["crowded"])


@pytest.mark.parametrize(
    "costly",
    [
        {"delay_model": "true"},
        {"impairments": passat.Impairments(coupling_db=-30)},
        {"impairments": passat.Impairments(jitter_s=1e-12)},
    ],
)
def test_moving_sources_are_priced(costly):
    steady = SCENE.replace(n_samples=500_000, **costly)
    assert limits.check_scenario(steady)
    with pytest.raises(passat.InputError, match="slow to simulate"):
        limits.check_scenario(steady.replace(sources=[s.replace(doa_rate_deg_s=100) for s in SCENE.sources]))


@pytest.mark.parametrize(
    ("scene", "field"),
    [
        (with_receiver(delays_s=[0] * 33), "receiver.delays_s"),
        (with_receiver(delays_s=[0, 1e-3, 0]), "receiver.delays_s"),
        (with_receiver(spacing_m=1e4), "receiver.spacing_m"),
        (with_receiver(positions_m=[(0.2 * (n % 2), 3 * n) for n in range(8)]), "receiver.positions_m"),
        (with_receiver(positions_m=[(0, 100 * n) for n in range(8)]), "receiver.positions_m"),
        (with_receiver(antenna_slots=[*range(7), 1e5], spacing_m=1e-5), "receiver.antenna_slots"),
        (SCENE.replace(sources=SCENE.sources * 11), "sources"),
        (SCENE.replace(n_samples=10**9), "n_samples"),
        (with_receiver(delays_s=[0] * 32).replace(n_samples=300_000), "n_samples"),
        (with_receiver(sample_rate_hz=1e5).replace(n_samples=900_000, delay_model="true"), "n_samples"),
        (SCENE.replace(seed=10**100), "seed"),
    ],
)
def test_a_costly_scene_is_refused_with_its_cause(scene, field):
    with pytest.raises(passat.InputError, match="this server") as refusal:
        limits.check_scenario(scene)
    assert refusal.value.field == field


@pytest.mark.parametrize("junk", [-1, 1001, 2.5, True, "5", [5], {}, math.nan, math.inf, 10**400])
@pytest.mark.parametrize("check", [limits.check_trials, limits.check_lag, limits.check_source_count])
def test_counts_are_whole_and_bounded(check, junk):
    assert check(5.0) == 5
    with pytest.raises(passat.InputError):
        check(junk)
