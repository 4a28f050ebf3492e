import passat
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
