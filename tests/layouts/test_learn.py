import pytest

import passat
from layouts.shared.scene import Options, read_scene, scene_data
from layouts.views.learn.callbacks import redraw
from layouts.views.learn.controls import step_controls
from layouts.views.learn.place import Place
from passat.teaching.walkthrough import STAGES

OWN = passat.preset("narrowband")


def ask(*edits, place=None, scenario=OWN):
    request = {"serial": 1, "scene": scene_data(scenario), "options": Options(method="ml").model_dump()}
    return redraw({**request, "edits": list(map(list, edits))}, place or Place().model_dump())


def test_the_visitors_scene_outlasts_several_experiments():
    reply = ask(
        ("learn.experiment", "equal-spectra"),
        ("learn.experiment", "overlap"),
        ("snr_db", 3),
        ("learn.side", "before"),
        ("learn.experiment", None),
    )
    assert read_scene(reply["scene"]) == OWN
    assert reply["options"] == Options(method="ml").model_dump()


@pytest.mark.parametrize(
    "edit",
    [
        ("learn.step", "nowhere"),
        ("learn.step", ["array"]),
        ("learn.source", -1),
        ("learn.source", "first"),
        ("learn.experiment", {"name": 1}),
        ("learn.side", "before"),
        ("learn.side", "name"),
    ],
)
def test_a_bad_edit_gets_a_message_and_changes_nothing(edit):
    assert set(ask(edit)) == {"serial", "error", "field"}


@pytest.mark.parametrize("place", ["text", {"step": "nowhere"}, {"experiment": "gone"}, {"source": 99}])
def test_a_damaged_place_still_draws_the_first_step(place):
    assert ask(place=place)["show"]["learn-picture"]["title"] == STAGES["array"].title


def test_noise_alone_is_drawn():
    assert "noise alone" in str(ask(scenario=OWN.replace(sources=[]))["show"]["learn-text"])


@pytest.mark.parametrize("step", STAGES)
def test_every_dial_edits_a_field_that_the_server_describes(step):
    fields = [control.field for control in step_controls(step, 1, 2) if hasattr(control, "field")]
    line, circle = (
        set(fields) & set(ask(scenario=each)["controls"]) for each in (OWN, passat.preset("circle"))
    )
    assert line | circle == set(fields)
    assert len(line) == len(circle) == (3 if step == "array" else 2)
