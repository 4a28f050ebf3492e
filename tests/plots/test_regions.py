import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import passat
from passat.model.ambiguity import source_sidelobes
from passat.plots.regions import TWIN_LIKENESS, ambiguous_regions, ellipse

RECEIVER = passat.preset("starter").receiver


def is_inside(outline, x, y):
    (x0, y0), (x1, y1) = outline.T, np.roll(outline, -1, axis=0).T
    crossing = (x0 > x) != (x1 > x)
    heights = y0[crossing] + (x - x0[crossing]) * (y1 - y0)[crossing] / (x1 - x0)[crossing]
    return (heights > y).sum() % 2 == 1


@given(st.floats(1, 1e7), st.floats(0.01, 10), st.floats(-0.99, 0.99))
def test_an_ellipse_lies_at_the_95_percent_point_of_chi_squared(across, up, correlation):
    x, y = (ellipse(across, up, correlation) / [across, up]).T
    assert (x**2 - 2 * correlation * x * y + y**2) / (1 - correlation**2) == pytest.approx(5.99146, rel=1e-5)


def test_the_papers_spacing_is_ambiguous_only_above_625_mhz():
    assert ambiguous_regions(RECEIVER) == []
    outlines = ambiguous_regions(RECEIVER.replace(band_hz=(0, 900e6)))
    assert min(outline[:, 0].min() for outline in outlines) == pytest.approx(625e6)


@pytest.mark.parametrize(
    "change", [{"spacing_m": 0.7}, {"delays_s": np.array([0, 0, 0, 0, 1, 1, 1, 1]) * 3.3e-9}]
)
def test_a_source_is_shaded_where_it_has_a_twin(change):
    receiver = RECEIVER.replace(**change)
    outlines = ambiguous_regions(receiver)
    points = np.random.default_rng(0).uniform((1e6, 1), (499e6, 179), (300, 2))
    shaded = np.array([any(is_inside(outline, *point) for outline in outlines) for point in points])
    twinned = np.array([bool(source_sidelobes(receiver, *point, TWIN_LIKENESS)) for point in points])
    assert 0.2 < twinned.mean() < 0.9
    assert (shaded == twinned).mean() >= 0.99


def test_linear_delays_are_ambiguous_everywhere():
    (outline,) = ambiguous_regions(RECEIVER.replace(delays_s=np.arange(8) * 1e-10))
    assert is_inside(outline, 1e6, 1)
    assert is_inside(outline, 499e6, 179)
