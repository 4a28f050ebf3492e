import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import passat
from layouts.shared.scene import Options
from layouts.views.explore.array import LAYOUTS, layout_of
from layouts.views.explore.edits import apply_edit
from layouts.views.explore.ranges import describe_controls
from passat.performance.outcome import run_scene
from passat.reports.comparison import comparison_rows, comparison_table

STARTER, CIRCLE = passat.preset("starter"), passat.preset("circle")


def edited(scene, *edits):
    for field, value in edits:
        scene, _ = apply_edit(scene, Options(), field, value)
    return scene


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.sampled_from(list(LAYOUTS)), st.integers(3, 32), st.floats(0.05, 0.3))
def test_a_layout_survives_a_change_of_count_and_size(layout, count, spacing_m):
    scene = STARTER.replace(receiver=STARTER.receiver.replace(gains_db=range(8)))
    edits = ("array_layout", layout), ("receiver.n_channels", count), ("receiver.spacing_m", spacing_m)
    receiver = edited(scene, *edits).receiver
    assert (layout_of(receiver), receiver.n_channels) == (layout, count)
    assert receiver.spacing_m == pytest.approx(spacing_m)
    assert receiver.gains_db == (*range(8), *[0] * 24)[:count]


def test_irregular_positions_are_kept_and_extended():
    scene = edited(STARTER, ("receiver.positions_m", "0,0 30,0 0,20 -10,-40 cm"), ("receiver.n_channels", 5))
    assert np.allclose(scene.receiver.positions_m, [(0, 0), (0.3, 0), (0, 0.2), (-0.1, -0.4), (0.5, 0)])


def test_the_positions_on_show_can_be_typed_back():
    text = describe_controls(CIRCLE, Options())["receiver.positions_m"]["value"]
    typed = edited(CIRCLE, ("receiver.positions_m", text)).receiver
    assert np.allclose(typed.positions_m, CIRCLE.receiver.positions_m, atol=1e-6)


def test_a_line_takes_the_mirror_image_of_what_lay_behind_it():
    mover = CIRCLE.sources[1].replace(doa_rate_deg_s=900)
    scene = CIRCLE.replace(sources=[mover], impairments=passat.Impairments(echo_db=-9, echo_doa_deg=200))
    line, times_s = edited(scene, ("array_layout", "line")), [0, 0.005]
    assert passat.true_track(line.sources[0], times_s).doa_deg == pytest.approx([70, 65.5])
    assert line.impairments.echo_doa_deg == 160


@pytest.mark.parametrize("text", [None, "", "0,0 1,1", "0,0 0,0 0,0", "circle:99:1m", "circle:8:1km"])
def test_unusable_positions_are_refused(text):
    with pytest.raises(passat.InputError):
        edited(STARTER, ("receiver.positions_m", text))


@pytest.mark.parametrize("doa_deg", [0, 360])
def test_errors_go_the_shorter_way_round(doa_deg):

    scene = CIRCLE.replace(sources=[CIRCLE.sources[0].replace(doa_deg=doa_deg)], n_samples=2048)
    outcome = run_scene(scene, ["ml"])
    (row,) = comparison_table(outcome, comparison_rows(outcome))[1]
    assert abs(float(row[6].replace("−", "-").removesuffix("°"))) < 0.5
