import json

import pytest

import passat
from layouts.shared import sweeping
from layouts.shared.scene import Options
from passat.performance import monte_carlo
from passat.performance.sweep import plan_sweep

SCENE = passat.preset("narrowband")
JOB = sweeping.sweep_job(SCENE, Options(method="ml", known_count=True), "snr_db", [5, 15], 45)


def test_batches_through_the_browser_add_up_to_the_librarys_sweep(monkeypatch):
    monkeypatch.setattr(sweeping, "run_anywhere", lambda function, *args: function(*args))
    state, fraction = None, 0
    while fraction < 1:
        progress = sweeping.sweep_progress(sweeping.advance(sweeping.read_sweeps(JOB, state)), {})
        assert progress.fraction > fraction
        state, fraction = json.loads(json.dumps(progress.state)), progress.fraction
    expected = passat.sweep(SCENE, "snr_db", [5, 15], trials=45, method="ml", workers=1)
    assert sweeping.read_sweeps(JOB, state)[0].rows() == expected.rows()


@pytest.mark.parametrize(
    "change",
    [
        {"trials": 1001},
        {"values": list(range(26))},
        {"values": [[1]]},
        {"parameter": ["snr_db"]},
        {"parameter": "n_samples", "values": [10**9]},
        {"options": {"max_lag": 10**6}},
    ],
)
def test_a_job_beyond_the_limits_is_refused(change):
    with pytest.raises(passat.InputError):
        sweeping.read_sweeps(JOB | change)


@pytest.mark.parametrize("state", [[], "x", [{}, {}]])
def test_damaged_totals_are_refused(state):
    with pytest.raises(passat.InputError, match="damaged"):
        sweeping.read_sweeps(JOB, state)


@pytest.mark.parametrize(
    ("waiting", "live", "trials"), [(0, True, 10), (4, True, 2), (30, True, 1), (30, False, 10)]
)
def test_only_the_live_plots_batches_shrink_in_a_crowd(monkeypatch, waiting, live, trials):
    monkeypatch.setattr(sweeping, "run_anywhere", lambda function, *args: function(*args))
    monkeypatch.setattr(sweeping, "waiting_jobs", lambda: waiting)
    plan = plan_sweep(SCENE, "snr_db", [15], trials=10)
    assert sweeping.advance([plan], live)[0].trials_done == trials


@pytest.mark.parametrize(
    ("chosen", "run"),
    [("all", ["locked", "ml", "paper"]), ("music,jafe_esprit,ml,music", ["music", "ml"])],
)
def test_an_overlay_runs_the_chosen_methods_that_suit_the_scene(chosen, run):
    job = sweeping.sweep_job(SCENE, Options(method=chosen), "snr_db", [0], 1)
    assert [each.method for each in sweeping.read_sweeps(job)] == run


def test_overlaid_methods_share_each_capture_and_get_their_own_numbers(monkeypatch):
    monkeypatch.setattr(sweeping, "run_anywhere", lambda function, *args: function(*args))
    alone = [
        passat.sweep(SCENE, "snr_db", [15], trials=3, method=name, workers=1) for name in ("paper", "ml")
    ]
    seeds, real = [], monte_carlo.simulate_each
    monkeypatch.setattr(
        monte_carlo, "simulate_each", lambda scene, own: seeds.extend(own) or real(scene, own)
    )
    job = sweeping.sweep_job(SCENE, Options(method="paper,ml", known_count=True), "snr_db", [15], 3)
    assert sweeping.advance(sweeping.read_sweeps(job)) == alone
    assert len(seeds) == len(set(seeds)) == 3


@pytest.mark.parametrize(
    ("chosen", "drawn"), [("locked", "paper ml"), ("music", "paper ml music"), ("all", "paper ml locked")]
)
def test_an_error_plot_opens_on_the_papers_story(chosen, drawn):
    assert sweeping.opening_methods(Options(method=chosen)) == tuple(drawn.split())
