"""The Delays tab: designed delays beside those in use."""

from dataclasses import replace
from typing import Any

from dash import html
from dash.development.base_component import Component
from pydantic import Field

from passat import InputError, Scenario, design_delays
from passat.design.comparison import ComparedDesign, assessed_designs, under_method
from passat.design.delays import DEFAULT_SIDELOBE, usual_delay_s
from passat.plots.design import ambiguity_figure, delays_figure, sidelobe_figure
from passat.reports.designs import BOUNDS, DELAYS, MEASURED, delay_notes, delays_text

from ...server.jobs import run_anywhere
from ...shared.components import Static, static
from ...shared.runner import Progress
from ...shared.scene import read_scene, scene_data
from ...shared.widgets import figure_card, hint, section
from ..explore.controls import field_choice, field_slider
from ..explore.ranges import Controls
from . import comparison
from .panel import Panel, SourceForm, Task, scene_button, span

_SURFACES = {
    "before": "To the array, bright places look like the marked source.",
    "after": "A smaller bright spot is a lower bound. The other spots are sidelobes.",
}


class Limits(SourceForm):
    max_delay_s: float = Field(gt=0, le=1e6)
    step_s: float | None = Field(default=None, gt=0, le=1e6)
    max_sidelobe: float = Field(default=DEFAULT_SIDELOBE, ge=0.3, le=0.98)

    @classmethod
    def suited_to(cls, scenario: Scenario, chosen: dict[str, Any]) -> dict[str, Any]:
        return {"max_delay_s": float(f"{usual_delay_s(scenario.receiver):.2g}")}

    def ends(self, scenario: Scenario) -> Controls:
        cycle_s = _cycle_s(scenario)
        return super().ends(scenario) | {
            "max_delay_s": span(cycle_s / 10, cycle_s * 50),
            "step_s": span(cycle_s / 100, cycle_s * 0.9),
            "max_sidelobe": span(0.5, 0.95),
        }


def _cycle_s(scenario: Scenario) -> float:
    low, high = scenario.receiver.band_hz
    return 1 / (high - low)


def _controls() -> list[Component]:
    return [
        section(
            "Design the delays",
            hint(
                "Long, uneven delays sharpen the carrier, at the price of sidelobes: carriers that look "
                "alike."
            ),
            field_slider(
                "delays.max_delay_s", "Max. delay", "s", "The longest line that you can fit.", log=True
            ),
            field_slider(
                "delays.step_s",
                "Cable step",
                "s",
                "Every delay is a whole multiple of this. Leave it empty for any length.",
                log=True,
                placeholder="any",
            ),
            field_slider(
                "delays.max_sidelobe",
                "Sidelobe limit",
                "",
                "How alike two carriers may look, anywhere in the band; 1 is exactly alike. Lower it for "
                "weak sources or rough hardware.",
            ),
            field_choice("delays.source", "Surfaces of", {}, "The source whose ambiguity surface is drawn."),
            Static(id="design-delays-offer", className="actions"),
        ),
        section("Before and after", Static(id="design-delays-numbers")),
    ]


def _results() -> list[Component]:
    surfaces = [
        figure_card(f"design-{name}", f"Ambiguity {name}", 290, note=note) for name, note in _SURFACES.items()
    ]
    lines = [
        figure_card("design-sidelobes", "Sidelobes over the whole band", 260),
        figure_card("design-lines", "Delays", 260),
    ]
    return [
        Static(id="design-delays-verdict", className="card verdict", role="status"),
        html.Div(surfaces, className="pair"),
        html.Div(lines, className="pair"),
    ]


def _designs(task: Task[Limits], state: Any) -> list[ComparedDesign]:
    if not isinstance(state, dict):
        raise InputError("no delays have been designed yet")
    scenes = {"Before": task.scenario, "After": read_scene(state.get("after"))}
    return under_method(assessed_designs(scenes), task.trials.method)


def _step(task: Task[Limits], state: Any) -> Progress:
    """First the design and its figures; then trials of both receivers."""
    show: comparison.Show = {}
    if state is None:
        scenario, limits = comparison.require_sources(task.scenario), task.form
        receiver = run_anywhere(
            design_delays, scenario, limits.max_delay_s, limits.step_s, limits.max_sidelobe
        )
        state = {"after": scene_data(scenario.replace(receiver=receiver))}
        show = _drawn(limits, *_designs(task, state))
    designs, progress = comparison.run_batch(_designs(task, state), task.trials, state.get("totals"))
    notes = comparison.trial_notes(designs, task.trials)
    show["design-delays-numbers"] = comparison.numbers(designs, DELAYS | BOUNDS | MEASURED, notes)
    return replace(progress, state={"after": state["after"], "totals": progress.state}, show=show)


def _drawn(limits: Limits, before: ComparedDesign, after: ComparedDesign) -> comparison.Show:
    old, new, source = before.scenario, after.scenario, limits.source_in(before.scenario)
    gain, *cautions = delay_notes(before, after, limits.max_delay_s)
    return {
        "design-delays-verdict": static(
            [html.Strong(gain), html.P(f"Delays: {delays_text(new)}"), *map(hint, cautions)]
        ),
        "design-delays-offer": static(None if new == old else scene_button("Use the designed delays", new)),
        "design-before": {"figure": ambiguity_figure(old, source)},
        "design-after": {"figure": ambiguity_figure(new, source)},
        "design-sidelobes": {"figure": sidelobe_figure(old, new, limits.max_sidelobe)},
        "design-lines": {"figure": delays_figure(old, new)},
    }


def _rows(task: Task[Limits], state: Any) -> list[dict[str, Any]]:
    designs = comparison.with_totals(_designs(task, state), task.trials, state.get("totals"))
    return [each.row() | {"delays_s": each.scenario.receiver.delays_s} for each in designs]


PANEL = Panel("delays", "Delays", Limits, _controls, _results, _step, _rows)
