"""The Blind spots tab: the bound over carrier and angle."""

from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from passat import InputError, bound_map
from passat.performance.bound_map import BoundMap, map_axes
from passat.plots.design import bound_map_figure

from ...server.jobs import run_anywhere
from ...shared.runner import Progress
from ...shared.widgets import figure_card, hint, section
from ..explore.controls import field_choice, receiver_section
from .panel import Panel, SourceForm, Task

_TITLES = {"doa_deg": "Bound on the angle", "carrier_hz": "Bound on the carrier"}
_NOTES = {
    "doa_deg": "Bright is blind. The angle is lost along a line's axis, and at carriers whose wavelength "
    "dwarfs the array.",
    "carrier_hz": "The carrier suffers beside another source, and in stripes fs apart, where the two spectra "
    "fold on to each other.",
}
_ROWS_AT_ONCE = 8


def _controls() -> list[Component]:
    return [
        section(
            "Map the bound",
            hint("One source visits every carrier and angle while the others, marked □, stay put."),
            field_choice(
                "blind.source", "Move", {}, "The source that moves. It keeps its width and its power."
            ),
        ),
        receiver_section(),
    ]


def _results() -> list[Component]:
    cards = [
        figure_card(f"design-map-{name}", title, 620, note=_NOTES[name]) for name, title in _TITLES.items()
    ]
    return [html.Div(cards, className="pair")]


def _so_far(task: Task[SourceForm], state: Any) -> BoundMap:
    """The rows that the browser has kept, where None stands for no bound."""
    carriers, doas = map_axes(task.scenario)
    try:
        kept = np.array(state or [], dtype=float).reshape(2, -1, len(carriers))[:, : len(doas)]
    except (TypeError, ValueError, OverflowError):
        raise InputError("the map so far is damaged") from None
    return BoundMap(
        carriers, doas[: kept.shape[1]], *np.where((kept > 1e-100) & (kept < 1e100), kept, np.inf)
    )


def _step(task: Task[SourceForm], state: Any) -> Progress:
    scenario, source, old = task.scenario, task.form.source_in(task.scenario), _so_far(task, state)
    carriers, doas = map_axes(scenario)
    end = len(old.doas_deg) + _ROWS_AT_ONCE // (1 + len(scenario.sources) // 4)
    new = run_anywhere(bound_map, scenario, source, carriers, doas[len(old.doas_deg) : end])
    values = np.hstack([[old.carrier_std_hz, old.doa_std_deg], [new.carrier_std_hz, new.doa_std_deg]])
    found = BoundMap(carriers, doas[:end], *values)
    show = {
        f"design-map-{name}": {"figure": bound_map_figure(scenario, found, name, source)} for name in _TITLES
    }
    kept = [[float(f"{value:.4g}") if value < np.inf else None for value in each.flat] for each in values]
    return Progress(kept, len(found.doas_deg) / len(doas), "Mapping" if end < len(doas) else "", show)


def _rows(task: Task[SourceForm], state: Any) -> list[dict[str, Any]]:
    return _so_far(task, state).rows()


PANEL = Panel("blind", "Blind spots", SourceForm, _controls, _results, _step, _rows, runs_trials=False)
