import math

import numpy as np
import pytest

import passat
from passat.performance.locked_bound import locked_bound
from passat.performance.scoring import MEASURES
from passat.performance.sweep import plan_sweep
from passat.performance.totals import Totals
from passat.plots.accuracy import accuracy_figure

SCENE = passat.preset("narrowband")


def captions(figure):
    return [note["text"] for note in figure["layout"]["annotations"]]


def test_the_panels_hold_the_sweeps_numbers():
    sweep = passat.sweep(SCENE, "n_samples", [100, 300], trials=5, method="ml", workers=1)
    figure = accuracy_figure([sweep], MEASURES)
    bound, errors = figure.to_plotly().data[:2]
    assert bound.y[1] == passat.crb(SCENE).xi.sum()
    assert list(errors.y) == [row["mse_xi"] for row in sweep.rows()]
    assert errors.error_y.array[0] == sweep.rows()[0]["mse_xi_high"] - errors.y[0]


def test_failed_trials_show_even_where_no_trial_succeeded():
    sweep = plan_sweep(SCENE, "snr_db", [0, 10]).added(0, Totals(trials=4, failed=4))
    assert captions(accuracy_figure([sweep], ["xi"])) == ["✕4"]


def test_an_unidentifiable_scene_gets_words_and_no_line():
    blind = SCENE.replace(receiver=SCENE.receiver.replace(delays_s=[0] * 8))
    figure = accuracy_figure([plan_sweep(blind, "snr_db", [0, 10])], ["psi"])
    assert figure["data"][0]["y"] == [None, None]
    assert captions(figure) == ["No finite bound"]


def test_four_measures_make_two_rows_of_two():
    layout = accuracy_figure([plan_sweep(SCENE, "snr_db", [0, 10])], MEASURES)["layout"]
    assert layout["xaxis"]["domain"] == layout["xaxis3"]["domain"] != layout["xaxis2"]["domain"]
    assert layout["yaxis"]["domain"] == layout["yaxis2"]["domain"]
    assert layout["yaxis4"]["domain"][1] < layout["yaxis"]["domain"][0]


def test_rms_panels_are_in_degrees_and_hertz():
    sweep = passat.sweep(SCENE, "snr_db", [15], trials=3, method="ml", workers=1)
    angle_bound, angle, carrier_bound, carrier = passat.plot_errors(sweep, ["doa_deg", "carrier_hz"]).data
    bound, row = passat.crb(SCENE), sweep.rows()[0]
    assert angle_bound.y[0] == pytest.approx(np.sqrt(np.mean(bound.doa_std_deg**2)))
    assert carrier_bound.y[0] == pytest.approx(np.sqrt(np.mean(bound.carrier_std_hz**2)))
    assert angle.y[0] == pytest.approx(np.degrees(np.sqrt(row["mse_theta"] / 2)))
    assert carrier.y[0] == pytest.approx(np.sqrt(row["mse_psi"] / 2) * 1e9 / (2 * np.pi))


def test_locked_brings_its_own_bound_and_leaves_the_cramer_rao_bound_as_it_was():
    scene = passat.preset("starter")
    locked, ml = (plan_sweep(scene, "snr_db", [10], method=name) for name in ("locked", "ml"))
    drawn = {trace.name: trace.y[0] for trace in passat.plot_errors([locked, ml], "psi").data}
    assert drawn["CRB"] == locked.rows()[0]["crb_psi"] == math.fsum(passat.crb(scene).psi)
    assert drawn["bound for locked"] == locked.rows()[0]["locked_bound_psi"]
    assert drawn["bound for locked"] == math.fsum(locked_bound(scene).psi)
    assert "locked_bound_psi" not in ml.rows()[0]
    assert "kHz" in str(locked)
    assert "kHz" not in str(plan_sweep(scene, "snr_db", [0], method="ml"))


def test_an_ordinary_array_is_drawn_against_the_bound_that_applies_to_it():
    figure = accuracy_figure([plan_sweep(passat.preset("circle"), "snr_db", [0, 10], method="ml")], ["psi"])
    assert [trace["name"] for trace in figure["data"] if trace.get("visible", True)] == ["ml", "its bound"]
