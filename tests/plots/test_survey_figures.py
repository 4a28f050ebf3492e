"""The survey's figures put each source where it is, and stay small."""

import json

import numpy as np
import pytest

import passat
from passat.plots.survey import bearings_figure, map_figure, waterfall_figure

SCENE = passat.preset("changing").replace(n_samples=16_384)


def test_the_map_peaks_at_the_source():
    source = passat.Source(carrier_hz=310e6, bandwidth_hz=1e6, doa_deg=50)
    heat = passat.plot_map(passat.power_map(passat.simulate(SCENE.replace(sources=[source])))).data[0]
    row, column = np.unravel_index(np.argmax(heat.z), np.shape(heat.z))
    assert heat.x0 + column * heat.dx == pytest.approx(310, abs=heat.dx)
    assert heat.y0 + row * heat.dy == pytest.approx(50, abs=heat.dy)


def test_the_waterfall_colours_the_burst_by_its_angle_while_it_is_on():
    heat = passat.plot_waterfall(passat.track(passat.simulate(SCENE))).data[1]
    column = round((357 - heat.x0) / heat.dx)
    seen = [heat.z[round((time_us - heat.y0) / heat.dy)][column] for time_us in (300, 450, 600)]
    assert seen == [None, 35, None]


@pytest.mark.parametrize("sources", [[], SCENE.sources])
def test_figures_are_valid_plain_and_small(sources):
    scene = SCENE.replace(sources=sources)
    capture = passat.simulate(scene)
    survey = passat.track(capture)
    for each in (
        map_figure(passat.power_map(capture)),
        waterfall_figure(survey),
        bearings_figure(survey, scene),
    ):
        each.to_plotly()
        assert len(json.dumps(each, allow_nan=False)) < 200_000
        assert ("Nothing stands" in str(each["layout"]["annotations"])) == (not sources)
