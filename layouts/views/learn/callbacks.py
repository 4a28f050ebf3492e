"""Learn's one callback. Steps, experiments and sliders all arrive as edits, so they cannot cross."""

from typing import Any

from dash import Dash, State

from passat import InputError, Scenario
from passat.teaching.experiments import experiment
from passat.teaching.lesson import Lesson
from passat.teaching.walkthrough import make_step

from ...server.jobs import run_for_scene, run_heavy
from ...shared.components import static
from ...shared.editing import answer_edits
from ...shared.replies import register_reply
from ...shared.scene import Options
from ...shared.widgets import notice
from ..explore import results
from ..explore.conditions import condition_list
from ..explore.ranges import describe_controls
from .controls import step_controls
from .page import experiment_card, step_text
from .place import Place, address_fields, apply, focus_of, learn_controls, read_place, side_of


def register(app: Dash) -> None:
    register_reply(app, "learn-editor", redraw, State("learn-place", "data"))


def redraw(request: Any, stored_place: Any) -> dict[str, Any]:
    try:
        place, fault = read_place(stored_place), None
    except InputError as error:
        place, fault = Place(), notice(f"Only the link's scene was opened: {error}.", "warning")

    def edit(scenario: Scenario, options: Options, field: str, value: Any) -> tuple[Scenario, Options]:
        nonlocal place
        scenario, options, place = apply((scenario, options, place), field, value)
        return scenario, options

    def describe(scenario: Scenario, options: Options, _serial: Any) -> dict[str, Any]:
        controls = describe_controls(scenario, options) | learn_controls(scenario, place)
        warning = {"learn-experiment": {"children": fault}} if fault and not place.experiment else {}
        return {"controls": controls, "show": _draw(scenario, options, place) | warning}

    return answer_edits(request, edit, describe)


def _draw(scenario: Scenario, options: Options, place: Place) -> dict[str, dict[str, Any]]:
    side = side_of(scenario, place)
    lesson = Lesson(scenario, options.methods[0], options.known_count, options.max_lag, side == "before")
    focus = focus_of(scenario, place)
    if place.step == "bound":  # It runs a few dozen captures.
        step = run_heavy(make_step, lesson, place.step, focus)
    else:
        step = run_for_scene(scenario, make_step, lesson, place.step, focus)
    seen = results.observation(scenario, options)
    diagnosis = results.diagnosis_of(seen, options.methods)
    question = place.experiment and experiment_card(experiment(place.experiment), side, bool(place.own_scene))
    return {
        "learn-place": {"data": place.model_dump()},
        "learn-address": {"fields": address_fields(scenario, place)},
        "learn-experiment": {"children": question},
        "learn-summary": static(results.summary(seen, diagnosis)),
        "learn-picture": {"figure": step.figure, "title": step.title},
        "learn-text": {"children": step_text(step)},
        "learn-controls": {"children": step_controls(place.step, focus, len(scenario.sources))},
        "learn-scatter": results.scatter(seen),
        "learn-findings": static([*results.comparison(seen, diagnosis), *condition_list(seen, diagnosis)]),
    }
