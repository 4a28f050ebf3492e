"""The tab that sets a pinned design, A, beside the scene as it now is, B."""

from dataclasses import replace
from typing import Any

from dash import html
from dash.development.base_component import Component

from passat.design.comparison import ComparedDesign, assessed_designs
from passat.model.units import format_si
from passat.reports.designs import BOUNDS, COST, DELAYS, MEASURED, Lines

from ...shared.components import Static, static
from ...shared.runner import Progress
from ...shared.scene import read_scene
from ...shared.widgets import card, hint, section
from ..explore.array import LAYOUTS, layout_of
from ..explore.controls import capture_section, receiver_section
from . import comparison
from .panel import Action, Form, Panel, Task, scene_button

PIN = "pinned.scene"

_SCENE: Lines = {
    "Sources": lambda each: str(len(each.scenario.sources)),
    "SNR": lambda each: f"{each.scenario.snr_db:.4g} dB",
    "Layout": lambda each: LAYOUTS[layout_of(each.scenario.receiver)],
    "Spacing": lambda each: format_si(each.scenario.receiver.spacing_m, "m"),
    "Impairments": lambda each: str(len(each.scenario.impairments.active) or "none"),
}


class Pin(Form):
    scene: str | None = None


def _controls() -> list[Component]:
    actions: list[Component] = [
        Action(field=PIN, label="Pin as A"),
        Static(id="design-pinned-offer"),
    ]
    explanation = hint("Pin the scene, then change it here or in any other tab or view. It is then B.")
    return [
        section("A beside B", explanation, html.Div(actions, className="actions")),
        receiver_section(),
        capture_section(),
    ]


def _results() -> list[Component]:
    cards = [
        card("Cost", Static(id="design-pinned-cost")),
        card("Accuracy", Static(id="design-pinned-numbers")),
    ]
    return [html.Div(cards, className="pair"), comparison.error_cards("pinned", 230)]


def _designs(task: Task[Pin]) -> tuple[ComparedDesign, ...]:
    if task.form.scene is None:
        return assessed_designs({"Now": task.scenario})
    return assessed_designs({"A, pinned": read_scene(task.form.scene), "B, now": task.scenario})


def _step(task: Task[Pin], state: Any) -> Progress:
    designs, progress = comparison.run_batch(_designs(task), task.trials, state)
    show = comparison.error_figures("pinned", designs)
    notes = comparison.trial_notes(designs, task.trials)
    show["design-pinned-numbers"] = comparison.numbers(designs, DELAYS | BOUNDS | MEASURED, notes)
    show["design-pinned-cost"] = comparison.numbers(designs, COST | _SCENE)
    if state is None and designs[0].scenario != task.scenario:
        show["design-pinned-offer"] = static(scene_button("Go back to A", designs[0].scenario, primary=False))
    return replace(progress, show=show)


PANEL = Panel("pinned", "A beside B", Pin, _controls, _results, _step, comparison.rows_of(_designs))
