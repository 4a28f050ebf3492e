import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import passat
from passat.model.waveforms import WAVEFORMS
from passat.teaching.lesson import Lesson
from passat.teaching.walkthrough import STAGES, make_step, typeset

STARTER = passat.preset("starter")


def with_receiver(scenario=STARTER, **changes):
    return scenario.replace(receiver=scenario.receiver.replace(**changes))


def numbers(text):
    return [float(number) for number in re.findall(r"-?\d+(?:\.\d+)?", text.replace("−", "-"))]


def test_eight_valid_steps_on_the_scene():
    steps = passat.walk_through(STARTER.replace(n_samples=512), source=1)
    assert list(steps) == ["array", "band", "fold", "tensor", "factors", "phases", "spectra", "bound"]
    assert all(step.figure.to_plotly().data for step in steps.values())
    assert "300 MHz − 10 × 28 MHz = 20 MHz" in steps["fold"].remark
    assert "ξ = 0.26 rad" in steps["array"].remark


@pytest.mark.parametrize("name", STAGES)
def test_formulas_become_mathml_with_no_latex_left(name):
    for formula in STAGES[name].formulas:
        root = ElementTree.fromstring(typeset(formula))
        assert root.tag.endswith("}math")
        assert not set("\\{}") & set("".join(root.itertext()))


@pytest.mark.parametrize(("doa_deg", "first_is_nearest"), [(10, True), (170, False)])
def test_the_picture_follows_the_angle_convention(doa_deg, first_is_nearest):
    scenario = STARTER.replace(sources=[STARTER.sources[0].replace(doa_deg=doa_deg)])
    traces = make_step(Lesson(scenario), "array").figure["data"]
    shapes = {trace["marker"]["symbol"]: np.array(trace["x"]) for trace in traces if "marker" in trace}
    distances = np.abs(shapes["triangle-down"] - shapes["circle"])
    assert (distances[0] < distances[-1]) == first_is_nearest


@pytest.mark.parametrize(
    "scenario",
    [
        STARTER,
        with_receiver(tuned_hz=1e8, gains_db=np.arange(8), phases_deg=np.arange(8) ** 2),
        with_receiver(sample_rate_hz=80e6).replace(real_samples=True),
    ],
)
def test_the_pictures_of_truth_agree_with_the_samples(scenario):
    lesson = Lesson(scenario.replace(n_samples=30_000, snr_db=20))
    lower = [
        t for t in make_step(lesson, "fold").figure["data"] if t.get("yaxis") == "y2" and len(t["x"]) > 1
    ]
    *blocks, measured = lower
    expected = 1 + sum(10 ** (np.interp(measured["x"], t["x"], t["y"]) / 10) for t in blocks)
    assert np.median(np.abs(measured["y"] - 10 * np.log10(expected))) < 0.7
    assert lesson.factors.likeness.min() > 0.999
    for index, source in enumerate(scenario.sources):
        *_, worked, truth = numbers(make_step(lesson, "phases", index).remark)
        assert truth == source.carrier_hz / 1e6
        assert worked == pytest.approx(truth, abs=5)


AWKWARD = {
    "noise alone": STARTER.replace(sources=[]),
    "two channels": with_receiver(delays_s=(0, 1e-9)),
    "shared slots": with_receiver(antenna_slots=(0, 0, 1, 1, 2, 2, 3, 3)),
    "a dead channel": with_receiver(gains_db=(0, 0, -200, 0, 0, 0, 0, 0)),
    "no delays": with_receiver(delays_s=[0] * 8),
    "delays too long to search": with_receiver(delays_s=(0, 1e-3, 0, 3e-3)),
    "twins": STARTER.replace(sources=[STARTER.sources[0]] * 2),
}


def assert_presentable(step):
    assert step.remark.endswith(".")
    assert not re.search(r"\b(nan|inf)\b", step.remark)
    assert step.figure.to_plotly().layout


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_awkward_scenes_still_get_every_step(name):
    for step in passat.walk_through(AWKWARD[name].replace(n_samples=256), "paper").values():
        assert_presentable(step)


SOURCES = st.builds(
    passat.Source,
    carrier_hz=st.floats(1e3, 7e8),
    bandwidth_hz=st.floats(1, 2e8),
    doa_deg=st.floats(0, 180),
    power_db=st.floats(-60, 60),
    waveform=st.sampled_from(list(WAVEFORMS)),
)


@settings(max_examples=8)
@given(st.lists(SOURCES, min_size=1, max_size=4), st.integers(16, 300), st.floats(-40, 80), st.booleans())
def test_any_scene_gets_a_picture_and_a_remark(sources, n_samples, snr_db, real):
    lesson = Lesson(STARTER.replace(sources=sources, n_samples=n_samples, snr_db=snr_db, real_samples=real))
    for name in list(STAGES)[:-1]:
        assert_presentable(make_step(lesson, name))


def test_bad_arguments():
    with pytest.raises(passat.InputError, match="3 sources"):
        passat.walk_through(STARTER, source=3)
    with pytest.raises(passat.InputError, match="method"):
        passat.walk_through(STARTER, "best")
    with pytest.raises(passat.InputError, match="Scenario"):
        passat.walk_through("starter")


def test_the_phases_of_a_crowded_scene_show_one_source_at_a_time():
    scene = passat.preset("starter")
    crowded = scene.replace(receiver=scene.receiver.replace(delays_s=scene.receiver.delays_s * 4))
    for scenario, shown in ((scene, {"source 1", "source 2", "source 3"}), (crowded, {"source 2"})):
        figure = make_step(Lesson(scenario, "locked", True, None), "phases", 1).figure
        assert {trace["name"] for trace in figure["data"] if "source" in trace.get("name", "")} == shown
