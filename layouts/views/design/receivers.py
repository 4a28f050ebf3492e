"""The Receivers tab: PASSAT beside the systems that the paper sets itself against."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from dash import html
from dash.development.base_component import Component

from passat import rival_receivers
from passat.design import architectures
from passat.design.comparison import ComparedDesign
from passat.reports.designs import BOUNDS, COST, standing, under_both, unsuited_notes

from ...shared.components import Static, static
from ...shared.runner import Progress
from ...shared.widgets import card, hint, section
from ..explore.controls import field_choice
from . import comparison
from .panel import Form, Panel, Task, scene_button

_DESCRIPTIONS = {
    architectures.PASSAT: "The scene's receiver: one delayed channel on each antenna.",
    architectures.DIRECT_AND_DELAYED: "Two channels on every antenna, and ESPRIT between them. Kumar, Razul "
    "and See.",
    architectures.MULTICOSET: "Up to four channels on every antenna, and a power spectrum by least squares. "
    "Ariananda and Leus.",
    architectures.NYQUIST: "ADCs fast enough for the whole band, and joint ESPRIT. Lemma, van der Veen and "
    "Deprettere.",
    architectures.L_SHAPED: "An L of modulated wideband converters, and ESPRIT on its arms. Stein, Yair, "
    "Cohen and Eldar.",
}
_rivals = lru_cache(maxsize=32)(rival_receivers)


class Receivers(Form):
    equal: architectures.Budget = "antennas"


def _controls() -> list[Component]:
    entries = [part for name, text in _DESCRIPTIONS.items() for part in (html.Dt(name), html.Dd(text))]
    budget = field_choice(
        "receivers.equal",
        "Compare at",
        {name: f"Equal {noun}" for name, noun in architectures.BUDGETS.items()},
        "What every system has as many of as the scene's receiver.",
    )
    return [section("Five systems, one scene", budget, html.Dl(entries, className="glossary"))]


def _results() -> list[Component]:
    return [
        card("Where PASSAT stands", Static(id="design-receivers-standing", className="standing")),
        comparison.error_cards("receivers", 250),
        card("Cost, bound and error", Static(id="design-receivers-numbers")),
        card(
            "Make a rival the scene's receiver",
            hint("Explore and Accuracy then offer its own algorithm beside ours."),
            Static(id="design-receivers-offer", className="row actions"),
        ),
    ]


def _designs(task: Task[Receivers]) -> tuple[ComparedDesign, ...]:
    return _rivals(task.scenario, equal=task.form.equal)


def _step(task: Task[Receivers], state: Any) -> Progress:
    designs, progress = comparison.run_batch(_designs(task), task.trials, state)
    lines = COST | BOUNDS | under_both(task.trials.method)
    notes = [*unsuited_notes(designs, task.trials.method), *architectures.rival_notes(task.scenario, designs)]
    notes += comparison.trial_notes(designs, task.trials)
    offers = [
        scene_button(each.name, each.scenario, primary=False)
        for each in designs[1:]
        if not comparison.refusal(each, task.trials)
    ]
    show = comparison.error_figures("receivers", designs) | {
        "design-receivers-standing": static([html.P(each) for each in standing(designs)]),
        "design-receivers-offer": static(offers),
        "design-receivers-numbers": comparison.numbers(designs, lines, notes),
    }
    return replace(progress, show=show)


PANEL = Panel("receivers", "Receivers", Receivers, _controls, _results, _step, comparison.rows_of(_designs))
