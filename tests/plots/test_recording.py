from dataclasses import replace

import pytest

import passat
from passat.model.results import Echo
from passat.plots.recording import channels_figure, sources_map

SCENE = passat.preset("starter")


def named(figure, name):
    return next(trace for trace in figure.to_plotly().data if trace.name == name)


def test_an_echo_is_drawn_where_it_came_from():
    capture = passat.simulate(SCENE)
    estimate = replace(passat.estimate(capture), echoes=(Echo(300e6, 140.0, -9.0, 1),))
    drawn = named(sources_map(passat.power_map(capture), estimate), "echoes")
    assert (drawn.x, drawn.y, drawn.text) == ((300,), (140,), ("echo of 2",))


def test_a_loud_channel_stands_out_in_level_and_gain():
    capture = passat.simulate(SCENE.replace(sources=SCENE.sources[:1], snr_db=20))
    samples = capture.samples.copy()
    samples[5] *= 10 ** (1 / 20)
    figure = channels_figure(passat.estimate(passat.Capture(samples, capture.receiver)))
    for name in ("level", "Gain error (dB)"):
        values = named(figure, name).y
        assert values[5] - values[0] == pytest.approx(1, abs=0.15)
