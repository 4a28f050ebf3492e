"""The Sweep tab: error, bound and the chances of success against any one parameter."""

from typing import Any, ClassVar

import numpy as np
from dash.development.base_component import Component
from pydantic import Field, field_validator

from passat import InputError, Scenario, Sweep
from passat.performance.parameters import PARAMETERS, find_parameter
from passat.performance.rms import QUANTITIES
from passat.plots.design import probability_figure, sweep_error_figure

from ...server.limits import check_whole
from ...server.settings import get_settings
from ...shared.components import Static, static
from ...shared.runner import Progress
from ...shared.scene import Options
from ...shared.sweeping import advance, read_sweeps, sweep_job, sweep_progress
from ...shared.widgets import figure_card, section
from ..explore.controls import field_choice, field_slider
from ..explore.ranges import Controls
from . import comparison
from .panel import Form, Panel, Task, span

_SECOND = "Source 2 is put on source 1, and moved from it by this much in {} alone."
_NEW_UNIT = "An RMS error. Unless the unit's seed is set, every trial draws it afresh."
_MEANINGS = {
    "n_antennas": "The pattern of delays is stretched or thinned over the antennas.",
    "sample_rate_hz": "The number of samples is held, so a faster ADC listens for less time.",
    "delay_scale": "Every delay is multiplied by this.",
    "doa_separation_deg": _SECOND.format("angle"),
    "carrier_separation_hz": _SECOND.format("carrier"),
    "known_delay_error_s": "The lines are mis-cut by this much, RMS, but the estimator knows their lengths.",
    "echo_delay_s": "The echo is at −10 dB, unless Hardware sets another strength.",
    **dict.fromkeys(("delay_error_s", "gain_error_db", "phase_error_deg", "position_error_m"), _NEW_UNIT),
}
_CHANCES = (
    "Detecting: every source is found within its beam, and nothing else is. Resolving: every source is "
    "found, and is off by less than half the way to its nearest neighbour. Bars are 95% intervals; a hollow "
    "point had trials that missed a source."
)


class Axis(Form):
    clears: ClassVar[dict[str, tuple[str, ...]]] = {"parameter": ("first", "last")}

    parameter: str = "n_antennas"
    first: float | None = Field(default=None, ge=-1e15, le=1e15)
    last: float | None = Field(default=None, ge=-1e15, le=1e15)
    points: int

    @field_validator("parameter")
    @classmethod
    def _known(cls, name: str) -> str:
        find_parameter(name)
        return name

    @field_validator("points")
    @classmethod
    def _within_limit(cls, points: int) -> int:
        return check_whole(points, 2, get_settings().max_points, "")

    @classmethod
    def suited_to(cls, scenario: Scenario, chosen: dict[str, Any]) -> dict[str, Any]:
        return {"points": min(7, get_settings().max_points)}

    def ends(self, scenario: Scenario) -> Controls:
        parameter = PARAMETERS[self.parameter]
        low, *_, high = parameter.default_values(scenario)
        if parameter.whole:
            reach = span(low, high * (50 if parameter.logarithmic else 2))
        else:
            reach = span(low / 10, high * 3) if parameter.logarithmic else span(low - 10, high + 10)
        look = reach | {"unit": parameter.unit, "log": parameter.logarithmic, "integer": parameter.whole}
        first, last = self._range(scenario)
        return {
            "first": look | {"value": first},
            "last": look | {"value": last},
            "points": span(2, get_settings().max_points),
        }

    def values(self, scenario: Scenario) -> list[float]:
        parameter, (first, last) = PARAMETERS[self.parameter], self._range(scenario)
        if first >= last:
            raise InputError("the sweep should end above where it starts")
        values = (np.geomspace if parameter.logarithmic and first > 0 else np.linspace)(
            first, last, self.points
        )
        return sorted(
            {round(value) if parameter.whole else float(f"{value:.6g}") for value in values.tolist()}
        )

    def _range(self, scenario: Scenario) -> tuple[float, float]:
        low, *_, high = PARAMETERS[self.parameter].default_values(scenario)
        return low if self.first is None else self.first, high if self.last is None else self.last


def _controls() -> list[Component]:
    names = {name: parameter.label for name, parameter in PARAMETERS.items()}
    return [
        section(
            "Sweep",
            field_choice(
                "sweep.parameter", "Vary", names, "What changes along the axis. All else is as in the scene."
            ),
            field_slider("sweep.first", "From", "", "The first value."),
            field_slider("sweep.last", "To", "", "The last value."),
            field_slider("sweep.points", "Points", "", "How many values, ends included.", integer=True),
            Static(id="design-sweep-meaning", className="hint"),
        )
    ]


def _results() -> list[Component]:
    chances = figure_card("design-chances", "Detecting and resolving", 270, note=_CHANCES)
    return [comparison.error_cards("sweep", 330), chances]


def _sweeps(task: Task[Axis], state: Any) -> list[Sweep]:
    options = Options(method=task.trials.method, known_count=task.trials.known_count)
    values = task.form.values(task.scenario)
    return read_sweeps(
        sweep_job(task.scenario, options, task.form.parameter, values, task.trials.count), state
    )


def _step(task: Task[Axis], state: Any) -> Progress:
    sweeps = _sweeps(task, state) if state is None else advance(_sweeps(task, state))
    show = {f"design-sweep-{each}": {"figure": sweep_error_figure(sweeps[0], each)} for each in QUANTITIES}
    show["design-chances"] = {"figure": probability_figure(sweeps[0])}
    return sweep_progress(sweeps, show | {"design-sweep-meaning": static(_MEANINGS.get(task.form.parameter))})


PANEL = Panel(
    "sweep", "Sweep", Axis, _controls, _results, _step, lambda task, state: _sweeps(task, state)[0].rows()
)
