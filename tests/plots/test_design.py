import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import passat
from passat.plots import design
from passat.plots.design.parts import log_ticks

SCENE = passat.preset("narrowband")
SPREAD = SCENE.replace(
    receiver=SCENE.receiver.replace(delays_s=np.array([0, 4.6, 1.1, 5, 0.3, 3.2, 4.9, 0]) * 1e-9)
)
FLAT = SCENE.replace(receiver=SCENE.receiver.replace(delays_s=[0] * 8))


def test_the_ambiguity_surface_peaks_at_the_source():
    surface = design.ambiguity_figure(SPREAD, 1).to_plotly().data[0]
    rows, columns = np.nonzero(np.array(surface.z) == 1)
    assert surface.x[columns].mean() == pytest.approx(437, abs=3)
    assert surface.y[rows].mean() == pytest.approx(60, abs=1.5)


def test_delays_and_sidelobes_are_drawn_before_and_after():
    before, after = design.delays_figure(SCENE, SPREAD).to_plotly().data
    assert (before.y[4], after.y[1]) == pytest.approx((1, 4.6))
    _, profile, limit = design.sidelobe_figure(SCENE, SPREAD, 0.75).to_plotly().data
    assert (profile.y[0], profile.x[-1], limit.y[0]) == (1, 500, 0.75)


def test_a_sweep_is_drawn_as_one_sources_rms_error():
    sweep = passat.sweep(SCENE, "phase_error_deg", [0.01, 10], trials=20, method="ml", workers=1)
    bound, error = design.sweep_error_figure(sweep, "doa_deg").to_plotly().data
    assert bound.y == pytest.approx([np.sqrt(np.mean(passat.crb(SCENE).doa_std_deg ** 2))] * 2)
    assert error.y[0] == pytest.approx(bound.y[0], rel=0.4)
    assert error.y[1] > 5 * bound.y[1]
    assert design.probability_figure(sweep).to_plotly().data[0].y[0] == 100


def test_a_design_without_a_bound_leaves_a_gap():
    designs = passat.compare({"<b>flat": FLAT, "spread": SPREAD}, trials=0)
    bound, measured = design.comparison_figure(designs).to_plotly().data
    assert bound.x == (None, designs[1].bound("carrier_hz"))
    assert measured.y[0] == "&lt;b&gt;flat"
    nowhere = design.bound_map_figure(FLAT, passat.bound_map(FLAT, 0, [1e8], [40])).to_plotly()
    assert "no bound" in nowhere.layout.annotations[0].text


def test_the_map_is_brightest_where_there_is_no_bound():
    found = passat.bound_map(SCENE, 0, [1e8, 2e8], [0, 90])
    surface = design.bound_map_figure(SCENE, found).to_plotly().data[0]
    assert surface.z[0, 0] == pytest.approx(surface.zmax, abs=1e-3)
    assert surface.text[0][0] == "none"


@given(st.floats(-12, 12), st.floats(0.26, 30), st.integers(4, 8))
def test_a_logarithmic_axis_always_has_labels_and_room_for_them(start, decades, most):
    ticks = log_ticks(10**start, 10 ** (start + decades), "Hz", most)
    assert 2 <= len(set(ticks.values())) == len(ticks) <= most
