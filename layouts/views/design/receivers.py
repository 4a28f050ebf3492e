"""The Receivers tab: PASSAT beside the receivers that the paper sets itself against."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from dash import html
from dash.development.base_component import Component

from passat import rival_receivers
from passat.design import architectures
from passat.design.comparison import ComparedDesign
from passat.reports.designs import BOUNDS, COST, MEASURED

from ...shared.components import Static
from ...shared.runner import Progress
from ...shared.widgets import card, section
from . import comparison
from .panel import Form, Panel, Task

_DESCRIPTIONS = {
    architectures.PASSAT: "The scene's receiver: one delayed channel on each antenna.",
    architectures.DIRECT_AND_DELAYED: "Two channels on every antenna, one Nyquist interval apart, "
    "after Kumar, Razul and See.",
    architectures.MULTICOSET: "Three channels on every antenna, at 0, 1 and 3 Nyquist intervals, after "
    "Ariananda and Leus.",
    architectures.NYQUIST: "One ADC on every antenna, fast enough for the whole band.",
}
_rivals = lru_cache(maxsize=32)(rival_receivers)


def _controls() -> list[Component]:
    entries = [part for name, text in _DESCRIPTIONS.items() for part in (html.Dt(name), html.Dd(text))]
    return [section("Four receivers, one scene", html.Dl(entries, className="glossary"))]


def _results() -> list[Component]:
    numbers = card("Receivers under our estimator", Static(id="design-receivers-numbers"))
    return [numbers, comparison.error_cards("receivers", 250)]


def _designs(task: Task[Form]) -> tuple[ComparedDesign, ...]:
    return _rivals(task.scenario)


def _step(task: Task[Form], state: Any) -> Progress:
    designs, progress = comparison.run_batch(_designs(task), task.trials, state)
    lines, notes = (
        COST | BOUNDS | MEASURED,
        architectures.rival_notes(task.scenario, designs),
    )
    show = comparison.error_figures("receivers", designs)
    return replace(
        progress,
        show=show | {"design-receivers-numbers": comparison.numbers(designs, task.trials, lines, notes)},
    )


PANEL = Panel("receivers", "Receivers", Form, _controls, _results, _step, comparison.rows_of(_designs))
