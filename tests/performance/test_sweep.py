import math

import numpy as np
import pytest

import passat
from passat.performance import monte_carlo as trials_module
from passat.performance.monte_carlo import run_trials, trial_scenario
from passat.performance.totals import Totals

SCENE = passat.preset("narrowband")


def test_trials_are_plain_estimates_of_scenes_with_their_own_seeds():
    truth = np.array([source.carrier_hz for source in SCENE.sources])
    errors = []
    for trial in range(3, 8):
        result = passat.estimate(passat.simulate(trial_scenario(SCENE, trial)), 2, "ml")
        errors.append(np.sum((np.array([source.carrier_hz for source in result.sources]) / truth - 1) ** 2))
    assert len(set(errors)) == 5
    assert run_trials(SCENE, "ml", range(3, 8)).mse("omega").value == pytest.approx(np.mean(errors), rel=1e-6)


def test_neighbouring_seeds_share_no_trials():
    seeds = [trial_scenario(SCENE.replace(seed=seed), trial).seed for seed in range(5) for trial in range(5)]
    assert len({*seeds, *range(5)}) == 30


@pytest.mark.parametrize("method", ["locked", "ml", "paper"])
@pytest.mark.parametrize("known_count", [True, False])
def test_batching_changes_nothing(method, known_count):
    scene = SCENE.replace(snr_db=0)
    parts = [run_trials(scene, method, part, known_count) for part in (range(5, 12), range(1), range(1, 5))]
    assert sum(parts, Totals()) == run_trials(scene, method, range(12), known_count)


@pytest.mark.parametrize(
    "scene",
    [
        passat.preset("starter").replace(delay_model="true", snr_db=45, n_samples=1000),
        SCENE.replace(real_samples=True, snr_db=40),
        passat.preset("circle").replace(n_samples=500),
    ],
    ids=["shortened steps", "real samples", "planar"],
)
def test_a_trial_alone_rounds_as_it_does_in_a_batch(scene):
    alone = [run_trials(scene, "ml", range(trial, trial + 1)) for trial in range(6)]
    assert sum(alone, Totals()) == run_trials(scene, "ml", range(6))


def test_trials_may_each_have_their_own_measured_delays():
    scene = SCENE.replace(impairments=passat.Impairments(delay_error_s=2e-10, delay_error_known=True))
    assert run_trials(scene, "ml", range(6)).detected == 6


def test_a_breakdown_fails_its_own_trial_alone(monkeypatch):
    real, cursed = trials_module.locate_batch, passat.simulate(trial_scenario(SCENE, 2))

    def fragile(captures, *arguments):
        captures = list(captures)
        if any(np.array_equal(capture.samples, cursed.samples) for capture in captures):
            raise np.linalg.LinAlgError
        return real(captures, *arguments)

    monkeypatch.setattr(trials_module, "locate_batch", fragile)
    totals = run_trials(SCENE, "ml", range(5))
    assert (totals.trials, totals.failed, totals.detected) == (5, 1, 4)


def test_a_sweep_follows_the_bound():
    seen = []
    result = passat.sweep(
        SCENE, "snr_db", np.array([10, 15]), trials=150, method="ml", workers=1, progress=seen.append
    )
    rows = result.rows()
    assert (rows[1]["crb_xi"], rows[1]["crb_psi"]) == pytest.approx((2.11e-5, 4.43e-4), rel=0.02)
    for row in rows:
        assert (row["trials"], row["failed"], row["detection"]) == (150, 0, 1)
        for name in ("mse_xi", "mse_psi", "mse_theta", "nmse_omega"):
            assert row[f"{name}_low"] < row[name] < row[f"{name}_high"]
            assert 0.7 < row[name] / row[f"crb_{name.partition('_')[2]}"] < 1.5
    assert (seen[0].finished, seen[-1]) == (False, result)


def test_an_unidentifiable_scene_has_no_bound_and_still_runs():
    scene = SCENE.replace(receiver=SCENE.receiver.replace(delays_s=[0] * 8))
    result = passat.sweep(scene, "n_samples", [100], trials=2)
    assert math.isinf(result.points[0].bound["psi"])
    assert (result.rows()[0]["crb_psi"], result.trials_done) == (None, 2)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"parameter": "snr"}, "snr_db"),
        ({"values": []}, "values"),
        ({"values": 5}, "values"),
        ({"values": ["5"]}, "number"),
        ({"values": [math.nan]}, "finite"),
        ({"values": [10**400]}, "finite"),
        ({"parameter": "n_samples", "values": [3]}, "n_samples"),
        ({"trials": 0}, "trials"),
        ({"trials": 2.5}, "trials"),
        ({"method": "capon"}, "method"),
        ({"workers": -1}, "workers"),
        ({"scenario": "narrowband"}, "Scenario"),
    ],
)
def test_bad_arguments_name_their_cause(change, cause):
    with pytest.raises(passat.InputError, match=cause):
        passat.sweep(**{"scenario": SCENE, "parameter": "snr_db", "values": [5], "trials": 1} | change)
