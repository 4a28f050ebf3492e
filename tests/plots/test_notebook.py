"""What a notebook sees: the exported figures, the steering matrix, and results as tables."""

import json
import subprocess
import sys

import numpy as np
import plotly.graph_objects as go
import pytest

import passat

SCENE = passat.preset("narrowband")
CAPTURE = passat.simulate(SCENE)


def named(name, degrees):
    def function(capture, n_sources):
        return [(source.carrier_hz, source.doa_deg + degrees) for source in SCENE.sources]

    function.__name__ = name
    return function


def swept(method, values=(5, 15)):
    return passat.sweep(SCENE, "snr_db", values, trials=2, method=method)


def test_importing_passat_does_not_import_plotly():
    script = "import sys, passat; print('plotly' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


@pytest.mark.parametrize("scene", [SCENE, SCENE.receiver], ids=["scenario", "receiver"])
@pytest.mark.parametrize("plot", [passat.plot_scatter, passat.plot_spectra])
def test_bare_pairs_are_drawn_on_finite_axes(plot, scene):
    figure = plot(passat.estimate(CAPTURE, method=named("mine", 0.5)), scene)
    assert isinstance(figure, go.Figure)
    json.dumps(figure.layout.to_plotly_json(), allow_nan=False)
    assert not any("nan" in str(trace.hovertext) for trace in figure.data)


def test_unknown_methods_each_get_their_own_look():
    figure = passat.plot_errors([swept("ml"), swept(named("a", 1)), swept(named("b<i>", 2))], "theta")
    assert [trace.name for trace in figure.data] == ["CRB", "ml", "a", "b&lt;i&gt;"]
    assert len({trace.line.color for trace in figure.data}) == 4
    assert figure.data[2].y == pytest.approx([2 * np.radians(1) ** 2] * 2)


def test_functions_of_one_name_are_numbered():
    figure = passat.plot_errors([swept(named("a", 1)), swept(named("a", 2))], "theta")
    assert [trace.name for trace in figure.data] == ["CRB", "a 1", "a 2"]


def test_sweeps_with_different_bounds_are_not_overlaid():
    with pytest.raises(passat.InputError, match="one bound"):
        passat.plot_errors([swept("ml"), swept("ml", [0, 5])])


def test_the_steering_matrix_spans_a_calibrated_receivers_samples():
    receiver = SCENE.receiver.replace(gains_db=np.arange(8), phases_deg=20 * np.arange(8))
    source = SCENE.sources[0]
    samples = passat.simulate(SCENE.replace(receiver=receiver, sources=[source], snr_db=100)).samples
    column = passat.steering_matrix(receiver, source.carrier_hz, source.doa_deg)
    assert samples / samples[0] == pytest.approx(np.broadcast_to(column / column[0], samples.shape), rel=1e-2)


def test_the_steering_matrix_takes_a_grid_and_refuses_a_mismatch():
    grid = passat.steering_matrix(SCENE.receiver, [[1e8], [2e8]], [30, 60, 90])
    assert grid[:, 1, 2] == pytest.approx(np.exp(-2j * np.pi * 2e8 * np.array(SCENE.receiver.delays_s)))
    with pytest.raises(passat.InputError, match="shape"):
        passat.steering_matrix(SCENE.receiver, [1e8, 2e8], [30, 60, 90])


def test_results_print_as_tables_in_which_names_stay_text():
    mine = named("my<b>", 0.5)
    designs = passat.compare({"my<b>": SCENE}, trials=2, method=mine)
    for result, lines in ((swept(mine), 4), (designs, 4), (designs[0], 4)):
        assert str(result) == repr(result)
        assert len(str(result).splitlines()) == lines
        assert " 0.5° " in str(result)
        assert "<td>0.5°</td>" in result._repr_html_()
        assert "my&lt;b&gt;" in result._repr_html_()
    assert isinstance(designs, tuple)


def test_a_bound_that_is_infinite_prints_why():
    bound = passat.crb(passat.experiment("linear-delays").after)
    assert str(bound).splitlines()[2].split() == ["1", "none", "none"]
    assert str(bound).endswith(bound.reason)
