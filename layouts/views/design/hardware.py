"""The Hardware tab: the scene's impairments, and the error that each causes."""

from dataclasses import replace
from typing import Any

from dash.development.base_component import Component

from passat import Impairments, Scenario, fault_by_fault
from passat.design.comparison import ComparedDesign, assessed_designs
from passat.design.tolerances import ordinary_parts
from passat.model.geometry import greatest_doa_deg
from passat.reports.designs import MEASURED

from ...server.limits import MAX_SEED, check_scenario, check_whole
from ...shared.components import Static, static
from ...shared.runner import Progress
from ...shared.widgets import card, section
from ..explore.controls import field_choice, field_slider
from ..explore.ranges import Controls
from . import comparison
from .panel import Form, Panel, Task, scene_button, span

_OFF = "Leave it empty to switch it off."
_UNITS = "Every trial builds a new unit with fresh errors, unless the unit's seed is set."
_NOTHING_YET = "The hardware is ideal. Move a slider, or load the example, to see what each fault costs."


def edit_impairment(scenario: Scenario, name: str, value: Any) -> Scenario:
    if name == "hardware_seed" and value is not None:
        check_whole(value, 0, MAX_SEED, "")
    return check_scenario(scenario.replace(impairments=scenario.impairments.replace(**{name: value})))


def impairment_ends(scenario: Scenario) -> Controls:
    """Ends that follow the top of the band, so that they suit sound as well as radio."""
    top_hz = scenario.receiver.band_hz[1]
    widest_hz = max(
        (each.bandwidth_hz for each in scenario.sources), default=scenario.receiver.sample_rate_hz
    )
    return {
        "delay_error_s": span(0, 0.05 / top_hz),
        "gain_error_db": span(0, 3),
        "phase_error_deg": span(0, 20),
        "position_error_m": span(0, 0.05 * scenario.receiver.wave_speed_m_s / top_hz),
        "coupling_db": span(-60, -5),
        "adc_bits": span(1, 16),
        "adc_headroom_db": span(-6, 24),
        "jitter_s": span(0, 0.1 / top_hz),
        "adc_bandwidth_hz": span(top_hz / 30, top_hz * 10),
        "echo_db": span(-50, 0),
        "echo_delay_s": span(0, 3 / widest_hz),
        "echo_doa_deg": span(0, greatest_doa_deg(scenario.receiver)),
        "hardware_seed": span(0, 100),
    }


def _example(scenario: Scenario) -> Impairments:
    """The parts that a requirement starts from."""
    top_hz = scenario.receiver.band_hz[1]
    parts = ordinary_parts(top_hz, scenario.receiver.wave_speed_m_s)
    return parts.replace(adc_bandwidth_hz=min(2 * top_hz, 1e15))


def _controls() -> list[Component]:
    def fault(name: str, label: str, unit: str, tip: str, **settings: Any) -> Component:
        return field_slider(f"impairments.{name}", label, unit, tip, **settings)

    def option(name: str, label: str, unit: str, tip: str, **settings: Any) -> Component:
        return fault(name, label, unit, f"{tip} {_OFF}", placeholder="off", **settings)

    return [
        section(
            "Array and delay lines",
            fault("delay_error_s", "Delay error", "s", "How far each line is from its stated delay, RMS."),
            field_choice(
                "impairments.delay_error_known",
                "The lines are",
                {False: "Taken on trust", True: "Measured"},
                "The paper claims that lines need not be exact, so long as their delays are measured.",
            ),
            fault("gain_error_db", "Gain error", "dB", "The mismatch of each channel's gain, RMS."),
            fault("phase_error_deg", "Phase error", "°", "The mismatch of each channel's phase, RMS."),
            fault("position_error_m", "Position error", "m", "Of each antenna, RMS, along x and along y."),
            option("coupling_db", "Coupling", "dB", "What an antenna picks up from its neighbour."),
            fault(
                "hardware_seed",
                "Unit's seed",
                "",
                "Fixes the errors above, as in one built unit. Left empty, every trial builds a new one.",
                integer=True,
                placeholder="any",
            ),
        ),
        section(
            "Converters",
            option("adc_bits", "Bits", "", "The resolution of I and of Q.", integer=True),
            fault(
                "adc_headroom_db",
                "Headroom",
                "dB",
                "Full scale over the RMS level; anything beyond is clipped. Left empty, it is 12 dB "
                "where bits are set, and nothing clips where they are not.",
                placeholder="auto",
            ),
            fault("jitter_s", "Clock jitter", "s", "The error of each sampling instant, RMS."),
            option(
                "adc_bandwidth_hz", "Bandwidth", "Hz", "The analogue bandwidth of each ADC's input.", log=True
            ),
        ),
        section(
            "Echo",
            option("echo_db", "Echo level", "dB", "A reflector sends a copy of every source."),
            fault(
                "echo_delay_s",
                "Echo delay",
                "s",
                "How late the copy is. Past 1/B it looks like a new source.",
            ),
            fault("echo_doa_deg", "Echo angle", "°", "Where the reflector stands."),
        ),
    ]


def _results() -> list[Component]:
    offers = Static(id="design-hardware-offer", className="row")
    budget = card("What each fault costs", Static(id="design-hardware-numbers"), tools=offers)
    return [budget, comparison.error_cards("hardware", 380)]


def _designs(task: Task[Form]) -> tuple[ComparedDesign, ...]:
    return assessed_designs(fault_by_fault(comparison.require_sources(task.scenario)))


def _step(task: Task[Form], state: Any) -> Progress:
    scenario = task.scenario
    designs, progress = comparison.run_batch(_designs(task), task.trials, state)
    notes = [_UNITS if scenario.impairments.active else _NOTHING_YET]
    notes += comparison.trial_notes(designs, task.trials)
    show = comparison.error_figures("hardware", designs)
    show["design-hardware-numbers"] = comparison.numbers(designs, MEASURED, notes, across=True)
    if state is None and scenario.impairments.active:
        ideal = scenario.replace(impairments=Impairments())
        show["design-hardware-offer"] = static(scene_button("Make the hardware ideal", ideal, primary=False))
    elif state is None:
        example = scenario.replace(impairments=_example(scenario))
        show["design-hardware-offer"] = static(scene_button("Load example faults", example))
    return replace(progress, show=show)


PANEL = Panel("hardware", "Hardware", Form, _controls, _results, _step, comparison.rows_of(_designs))
