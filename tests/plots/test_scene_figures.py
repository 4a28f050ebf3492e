"""The figures and the table of one estimated scene."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import passat
from passat.performance.outcome import run_scene
from passat.plots import style
from passat.plots.evidence import evidence_figure
from passat.plots.scatter import scatter_figure
from passat.plots.spectra import _thinned, spectra_figure
from passat.reports.comparison import comparison_rows, comparison_table
from passat.reports.estimates import sources_csv

# Not by rising carrier, so that a figure which forgot to pair estimates with sources would show it.
SCENE = passat.preset("starter").replace(sources=passat.preset("starter").sources[::-1])


def table_of(outcome):
    return comparison_table(outcome, comparison_rows(outcome))


@pytest.fixture(scope="module")
def outcome():
    return run_scene(SCENE, ["locked"])


def named(figure, name):
    return [trace for trace in figure["data"] if trace.get("name") == name]


def places(trace):
    return trace["x"] if "x" in trace else trace["x0"] + trace["dx"] * np.arange(len(trace["y"]))


@pytest.mark.parametrize("scenario", [SCENE, None])
def test_plotly_accepts_each_figure_with_and_without_the_truth(outcome, scenario):
    estimate = outcome.estimates[0]
    for figure in (
        scatter_figure(SCENE.receiver, [estimate], scenario, scenario and outcome.bound),
        spectra_figure(SCENE.receiver, estimate, scenario),
        evidence_figure(estimate, scenario),
    ):
        assert len(figure.to_plotly().data) == len(figure["data"]) > 1


def test_an_estimate_takes_the_colour_of_its_source(outcome):
    figure = scatter_figure(SCENE.receiver, outcome.estimates, SCENE, outcome.bound)
    (true,), (estimated,) = named(figure, "true"), named(figure, "estimated")
    assert true["x"] == [425, 300, 152]
    assert estimated["x"] == pytest.approx([152, 300, 425], abs=1)
    assert estimated["marker"]["color"] == true["marker"]["color"][::-1] == list(style.SOURCE_COLOURS[2::-1])


def test_the_bounds_ellipse_has_the_bounds_size(outcome):
    (rings,) = named(scatter_figure(SCENE.receiver, outcome.estimates, SCENE, outcome.bound), "CRB")
    assert np.nanmax(rings["x"]) == pytest.approx(425 + 2.4477 * passat.crb(SCENE).carrier_std_hz[0] / 1e6)


@pytest.mark.parametrize("seed", range(3))
def test_a_63_khz_source_fills_its_close_up_whatever_fold_it_was_put_in(seed):
    scene = passat.preset("narrowband").replace(seed=seed)
    figure = spectra_figure(scene.receiver, run_scene(scene, ["ml"], 2).estimates[0], scene)
    low, high = figure["layout"]["xaxis3"]["autorangeoptions"].values()
    assert low < 437 - 0.0315 < 437 + 0.0315 < high < low + 2 * 0.063
    true, recovered = (trace for trace in figure["data"] if trace.get("xaxis") == "x3")
    assert ("moved" in recovered["name"]) == ("Hz" in figure["layout"]["annotations"][2]["text"])
    assert true["y"].max() == pytest.approx(-10 * np.log10(63e3), abs=0.01)
    assert low < places(recovered)[recovered["y"].argmax()] < high


def test_the_table_sets_each_estimate_beside_its_source(outcome):
    _, rows = table_of(outcome)
    assert [(row[0], row[1], row[4], row[7]) for row in rows] == [
        ("1", "425", "40", "locked"),
        ("2", "300", "80", "locked"),
        ("3", "152", "118", "locked"),
    ]
    assert [float(row[2].split(" ± ")[0]) for row in rows] == pytest.approx([425, 300, 152], abs=0.5)


def test_a_missed_source_keeps_its_row():
    _, rows = table_of(run_scene(SCENE, ["ml"], n_sources=2))
    assert sum(row[7] == "missed" for row in rows) == 1
    assert len(rows) == 3


def test_a_row_names_a_warnings_code_once(outcome):
    twice = tuple(passat.EstimateWarning(code="poor-fit", message=text) for text in ("One.", "Another."))
    estimate = replace(outcome.estimates[0], warnings=twice)
    assert [row["warnings"] for row in replace(outcome, estimates=(estimate,)).rows()] == [["poor-fit"]] * 3
    assert sources_csv(estimate).count("poor-fit") == 3


def test_the_table_gives_band_edges_and_says_what_the_carrier_is(outcome):
    header, rows = table_of(outcome)
    assert header[-2:] == ["Band edges (MHz)", "Carrier is"]
    assert [float(edge) for edge in rows[0][-2].split("–")] == pytest.approx([418, 432], abs=0.2)
    assert rows[0][-1] == "their midpoint"


def test_a_carrier_outside_its_own_band_is_not_called_its_centre():
    outcome = run_scene(passat.preset("narrowband"), ["locked"])
    assert all(
        not one.band_edges_hz[0] < one.carrier_hz < one.band_edges_hz[1]
        for one in outcome.estimates[0].sources
    )
    assert [row[-1] for row in table_of(outcome)[1]] == ["from the phases alone"] * 2
    assert str(outcome.estimates[0]).count("from the phases alone") == 2


def test_without_the_truth_a_close_up_holds_the_band_though_the_carrier_lies_outside_it():
    scene = passat.preset("starter")
    (first, *_) = (estimate := passat.estimate(passat.simulate(scene))).sources
    astray = replace(estimate, sources=(replace(first, carrier_hz=first.carrier_hz + 13e6, locked=False),))
    limits = spectra_figure(scene.receiver, astray)["layout"]["xaxis2"]["autorangeoptions"]
    assert limits["minallowed"] < 144 - 4
    assert limits["maxallowed"] > 160 + 4


def test_every_source_of_a_crowd_is_numbered_in_the_spectra():
    scene = passat.preset("crowded")
    notes = spectra_figure(scene.receiver, None, scene)["layout"]["annotations"]
    assert [note["text"] for note in notes] == ["Frequency (MHz)", *map(str, range(1, 25))]
    assert [note["x"] for note in notes[1:]] == pytest.approx(
        [each.carrier_hz / 1e6 for each in scene.sources]
    )


@pytest.mark.parametrize("name", ["starter", "changing"])
def test_the_whole_band_keeps_the_outline_and_the_gaps_of_each_close_up(name):
    scene = passat.preset(name)
    traces = spectra_figure(scene.receiver, passat.estimate(passat.simulate(scene)))["data"]
    outlines = {trace["name"]: trace for trace in traces if "xaxis" not in trace}
    close_ups = [trace for trace in traces if "xaxis" in trace]
    assert len(close_ups) >= 3
    for whole in close_ups:
        outline = outlines[whole["name"]]
        assert outline["y"].max() == whole["y"].max()
        wide = np.flatnonzero(np.diff(places(whole)) > 2)
        middles = (places(whole)[wide] + places(whole)[wide + 1]) / 2
        for trace in (outline, whole):
            assert (np.interp(middles, places(trace), trace["y"]) == whole["y"][0]).all()
    assert sum(len(each["y"]) for each in outlines.values()) < sum(len(each["y"]) for each in close_ups)


@pytest.mark.parametrize(("name", "n_samples"), [("starter", 4096), ("starter", 2500), ("changing", 65536)])
def test_a_close_up_draws_each_level_within_half_a_bin_of_its_frequency(name, n_samples):
    scene = passat.preset(name).replace(n_samples=n_samples)
    estimate = passat.estimate(passat.simulate(scene))
    close_ups = [trace for trace in spectra_figure(scene.receiver, estimate)["data"] if "xaxis" in trace]
    assert any("dx" in trace for trace in close_ups)
    for source, trace in zip(estimate.sources, close_ups, strict=True):
        shown = trace["y"] > trace["y"][0]
        nearest = np.abs(source.spectrum.frequencies_hz / 1e6 - places(trace)[shown, None]).argmin(axis=1)
        assert trace["y"][shown] == pytest.approx(
            10 * np.log10(source.spectrum.power_per_hz[nearest]), abs=0.01
        )


@pytest.mark.parametrize("name", ["starter", "crowded"])
def test_every_trace_of_the_public_spectra_holds_its_frequencies(name):
    scene = passat.preset(name)
    estimate = passat.estimate(passat.simulate(scene))
    traces = passat.plot_spectra(estimate, scene.receiver).data
    assert len(traces) >= len(scene.sources)
    for trace in traces:
        spectrum = estimate.sources[int(trace.name.split()[1].rstrip(",")) - 1].spectrum
        assert len(trace.x) == len(trace.y)
        assert [trace.x[0], trace.x[-1]] == pytest.approx(spectrum.frequencies_hz[[0, -1]] / 1e6, abs=0.05)


@given(st.lists(st.integers(-99, 99), min_size=5, max_size=60, unique=True), st.integers(1, 12))
def test_a_thinned_curve_keeps_each_columns_ends_and_extremes(levels, width):
    columns = [levels[first : first + width] for first in range(0, len(levels), width)]
    wanted = [
        level for each in columns for level in each if level in (each[0], each[-1], min(each), max(each))
    ]
    assert (
        _thinned({"x": np.arange(len(levels), dtype=float), "y": np.array(levels)}, width)["y"].tolist()
        == wanted
    )


def test_an_error_that_rounds_to_zero_has_no_minus_sign():
    outcome = run_scene(passat.preset("starter"), ["ml"])
    rows = [row | {"doa_error_deg": -1e-9} for row in comparison_rows(outcome)]
    assert {cells[6].rstrip("0°") for cells in comparison_table(outcome, rows)[1]} == {"+0."}


def test_a_polar_plot_keeps_its_numbers_off_the_rim_and_the_antennas():
    circle = passat.preset("circle")
    places = [(435.0e6, 80), (435.0e6, 280), (433.0e6, 100), (433.0e6, 260)]
    scene = circle.replace(sources=[circle.sources[0].replace(carrier_hz=f, doa_deg=a) for f, a in places])
    (truth,) = (
        each for each in scatter_figure(scene.receiver, [], scene)["data"] if each.get("name") == "true"
    )
    assert truth["textposition"] == ["bottom center", "top center", "top center", "bottom center"]
