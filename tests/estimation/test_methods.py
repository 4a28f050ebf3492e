"""The registry, and estimators that users bring."""

import json
import os
import pickle
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import passat
from passat.estimation.user_functions import fingerprint
from passat.performance.resume import resume_sweep, save_sweep
from passat.performance.sweep import continue_sweep, plan_sweep
from passat.reports.estimates import sources_csv

SCENE = passat.preset("narrowband")
CAPTURE = passat.simulate(SCENE)
TRUTH = [(source.carrier_hz, source.doa_deg) for source in SCENE.sources]


def off_by(degrees):
    pairs = [(carrier_hz, doa_deg + degrees) for carrier_hz, doa_deg in TRUTH]

    def mine(capture, n_sources):
        return pairs

    return mine


def run_python(script):
    root = str(Path(passat.__file__).parents[1])
    variables = os.environ | {"PYTHONPATH": root, "PYTHONUTF8": "1"}
    run = subprocess.run([sys.executable, "-c", script], env=variables, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout


@given(
    st.lists(st.tuples(st.floats(1, 1e9), st.floats(0, 180)), max_size=4),
    st.sampled_from([list, tuple, iter, np.array]),
)
def test_pairs_become_an_estimate_by_rising_carrier(pairs, container):
    result = passat.estimate(CAPTURE, method=lambda capture, n_sources: container(pairs))
    assert [(one.carrier_hz, one.doa_deg) for one in result.sources] == sorted(pairs, key=lambda p: p[0])
    document = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert [one["doa_std_deg"] for one in document["sources"]] == [None] * len(pairs)
    assert "nan" not in repr(result) + sources_csv(result)


def test_warnings_follow_their_sources_into_order():
    def mine(capture, n_sources):
        sources = passat.SourceEstimate(3e8, 10), passat.SourceEstimate(1e8, 20)
        return passat.Estimate(sources, (passat.EstimateWarning("weak", "It is weak.", (0,)),))

    result = passat.estimate(CAPTURE, method=mine)
    assert (result.method, result.sources[result.warnings[0].sources[0]].doa_deg) == ("mine", 10)


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        (None, "should return an Estimate"),
        ("152e6, 60", "should return an Estimate"),
        ((152e6, 60), "for each source"),
        ([(152e6, 60), (1e8,)], "pair"),
        ([(152e6, 60, 1)], "pair"),
        ([(152e6 + 0j, 60)], "real numbers"),
        ([(60, 152e6)], "in that order"),
        ([(np.nan, 60)], "NaN"),
    ],
)
def test_a_bad_return_is_explained(returned, cause):
    with pytest.raises(passat.InputError, match=f"method: lambda .*{cause}"):
        passat.estimate(CAPTURE, method=lambda capture, n_sources: returned)


def test_a_function_needs_two_arguments_and_samples():
    with pytest.raises(passat.InputError, match=r"\(capture, n_sources\)"):
        passat.estimate(CAPTURE, method=lambda capture: [])
    accumulator = passat.Accumulator(SCENE.receiver)
    accumulator.add(CAPTURE.samples)
    with pytest.raises(passat.InputError, match="mine needs the samples"):
        passat.estimate(accumulator.statistics(), method=off_by(0))


def test_a_function_cannot_pass_for_a_registered_method():
    def ml(capture, n_sources, pairs):
        return pairs

    assert passat.estimate(CAPTURE, method=partial(ml, pairs=TRUTH)).method == "ml (yours)"


def test_a_function_is_given_a_files_samples(tmp_path):
    passat.save_capture(CAPTURE, tmp_path / "a.npz")
    seen = []
    passat.estimate_file(tmp_path / "a.npz", None, 2, lambda *given: seen.extend(given) or TRUTH)
    assert np.array_equal(seen[0].samples, CAPTURE.samples)
    assert seen[1] == 2


@pytest.mark.parametrize("workers", [1, 2])
def test_a_closure_is_swept_and_scored(workers):
    result = passat.sweep(SCENE, "snr_db", [0, 10], trials=3, method=off_by(0.5), workers=workers)
    assert [row["mse_theta"] for row in result.rows()] == pytest.approx([2 * np.radians(0.5) ** 2] * 2)
    assert result.method == result.rows()[0]["method"] == "mine"
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_closure_is_compared():
    (design,) = passat.compare({"A": SCENE}, trials=2, method=off_by(0.5))
    assert design.error("doa_deg").value == pytest.approx(0.5)


def test_a_trial_that_gives_nan_has_failed():
    result = passat.sweep(SCENE, "snr_db", [0], trials=3, method=off_by(np.nan))
    assert result.rows()[0]["failed"] == 3


def test_a_function_that_cannot_be_sent_stays_here():
    lock = threading.Lock()

    def mine(capture, n_sources):
        with lock:
            return TRUTH

    assert passat.sweep(SCENE, "snr_db", [0], trials=2, method=mine).finished
    with pytest.raises(passat.InputError, match="cannot be sent"):
        passat.sweep(SCENE, "snr_db", [0], trials=2, method=mine, workers=2)


def test_a_sweep_resumes_only_with_the_same_function(tmp_path):
    def plan(degrees):
        return plan_sweep(SCENE, "snr_db", [0], trials=2, method=off_by(degrees))

    save_sweep(continue_sweep(plan(1)), tmp_path / "a.json")
    assert resume_sweep(plan(1), tmp_path / "a.json").finished
    with pytest.raises(passat.InputError, match="another sweep"):
        resume_sweep(plan(2), tmp_path / "a.json")


def test_a_fingerprint_follows_helpers_and_ignores_the_notebooks_cell():
    def defined(angle, cell):
        names = {"__name__": "__main__"}
        code = (
            f"import numpy\nA = numpy.array([{angle}])\ndef at(): return A[0]\nf = lambda x, k: [(1, at())]"
        )
        exec(compile(code, cell, "exec"), names)
        return fingerprint(names["f"])

    assert defined(1, "cell 1") == defined(1, "cell 2") != defined(2, "cell 1")


def test_one_function_and_one_entry_reach_everything():
    run_python(f"""
import passat
from passat.estimation.methods import ESTIMATORS, Estimator

def guess(capture, n_sources):
    assert capture.samples.shape[0] == 8
    return {TRUTH}

def needs_eight(receiver):
    if receiver.n_channels < 8:
        raise passat.InputError("guess needs eight channels")

ESTIMATORS.append(Estimator("guess", "a guess", guess, check_receiver=needs_eight, assumes=("A4",), work=1))

from click.testing import CliRunner
from layouts.shared.scene import Options
from layouts.views.design.comparison import refusal
from layouts.views.design.panel import Trials
from layouts.views.recordings.questions import QUESTIONS
from passat.design.comparison import assessed_designs
from passat.cli import main
from passat.performance.cost import trial_work
from passat.performance.outcome import run_scene
from passat.plots.evidence import evidence_figure
from passat.plots.scatter import scatter_figure
from passat.reports.comparison import comparison_rows, comparison_table

scene = passat.preset("narrowband")
said = CliRunner().invoke(main, "sweep narrowband --method guess --trials 2 --values 5 --csv").output
assert ",guess,2,0," in said, said
assert trial_work(scene, "guess") < trial_work(scene, "ml")

uneven = scene.replace(receiver=scene.receiver.replace(antenna_slots=[0, 1, 2, 3, 4, 5, 6, 8]))
assert [each.harms for each in passat.check_conditions(uneven) if each.code == "A4"] == [("paper", "guess")]

assert ("guess", "guess: a guess") in QUESTIONS["method"].options
outcome = run_scene(scene, Options(method="all").methods)
assert comparison_table(outcome, comparison_rows(outcome))[1][-1][0] == "2 guess"
assert "guess" in [each.name for each in scatter_figure(scene.receiver, outcome.estimates).to_plotly().data]
evidence_figure(outcome.estimates[-1]).to_plotly()
assert "errors of guess" in passat.html_report(scene, "guess")

small = scene.replace(receiver=scene.receiver.replace(delays_s=[0, 0, 1e-9, 1e-9]))
assert "eight channels" in refusal(assessed_designs({{"A": small}})[0], Trials(method="guess"))
""")
