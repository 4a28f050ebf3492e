"""The Requirement tab: the least receiver that gives the accuracy wanted."""

from typing import Any, Literal

from dash.development.base_component import Component
from pydantic import Field

from passat import InputError, Requirement, Scenario, assess, fewest_antennas, shortest_capture
from passat.design.comparison import ComparedDesign
from passat.design.requirement import FEWEST_ANTENNAS, Proposal
from passat.io.links import decode_scenario, encode_scenario
from passat.model.receiver import Decibels, NonNegative, Positive
from passat.plots.design import trade_off_figure
from passat.reports.designs import BOUNDS, COST, proposal_notes

from ...server.jobs import run_anywhere
from ...server.limits import check_receiver, check_whole
from ...server.settings import get_settings
from ...shared.components import Static, static
from ...shared.runner import Progress
from ...shared.widgets import figure_card, hint, notice, section
from ..explore.controls import field_choice, field_slider
from ..explore.ranges import Controls
from .panel import Form, Panel, Task, scene_button, span, tiles

_GOALS = {"antennas": "The fewest antennas", "time": "The shortest capture"}
_USUAL_VALUES = 1000  # bandwidth times observation time
_TRADED_ANTENNAS = (4, 6, 8, 12, 16, 24, 32)


class RequirementForm(Form):
    goal: Literal["antennas", "time"] = "antennas"
    low_hz: NonNegative
    high_hz: Positive
    bandwidth_hz: Positive
    snr_db: Decibels
    carrier_std_hz: Positive | None
    doa_std_deg: Positive | None = 0.5
    observation_s: float = Field(gt=0, le=1e12)
    antennas: int = Field(ge=FEWEST_ANTENNAS)
    sector_deg: float = Field(default=60, ge=0, le=90)
    lowest_carrier_hz: Positive | None = None
    max_delay_s: float | None = Field(default=None, gt=0, le=1e6)

    @classmethod
    def suited_to(cls, scenario: Scenario) -> dict[str, Any]:
        receiver = scenario.receiver
        low, high = receiver.band_hz
        widest_hz = max((each.bandwidth_hz for each in scenario.sources), default=receiver.sample_rate_hz / 2)
        return {
            "low_hz": low,
            "high_hz": high,
            "bandwidth_hz": min(widest_hz, high - low),
            "snr_db": scenario.snr_db,
            "carrier_std_hz": float(f"{(high - low) / 2000:.2g}"),
            "observation_s": float(
                f"{max(scenario.n_samples / receiver.sample_rate_hz, _USUAL_VALUES / widest_hz):.2g}"
            ),
            "antennas": max(receiver.n_channels, FEWEST_ANTENNAS),
        }

    def ends(self, scenario: Scenario) -> Controls:
        high, top = self.high_hz, scenario.receiver.band_hz[1]
        width = high - self.low_hz if high > self.low_hz else high
        return {
            "low_hz": span(0, high),
            "high_hz": span(top / 30, top * 30),
            "bandwidth_hz": span(width / 1e4, width / 2),
            "snr_db": span(-30, 40),
            "carrier_std_hz": span(width / 1e6, width / 10),
            "doa_std_deg": span(0.001, 10),
            "observation_s": span(100 / self.bandwidth_hz, 1e6 / self.bandwidth_hz),
            "antennas": span(FEWEST_ANTENNAS, get_settings().max_antennas),
            "sector_deg": span(0, 90),
            "lowest_carrier_hz": span(self.low_hz or high / 100, high),
            "max_delay_s": span(0.1 / width, 50 / width),
            ("antennas" if self.goal == "antennas" else "observation_s"): {"hidden": True},
        }

    def requirement(self, scenario: Scenario) -> Requirement:
        shared = self.model_dump(include=set(Requirement.model_fields) - {"sector_deg"})
        return Requirement(
            band_hz=(self.low_hz, self.high_hz),
            sector_deg=(90 - self.sector_deg, 90 + self.sector_deg),
            max_antennas=get_settings().max_antennas,
            wave_speed_m_s=scenario.receiver.wave_speed_m_s,
            **shared,
        )


def _controls() -> list[Component]:
    def control(name: str, label: str, unit: str, tip: str, **settings: Any) -> Component:
        return field_slider(f"requirement.{name}", label, unit, tip, **settings)

    free: dict[str, Any] = {"log": True, "placeholder": "any"}
    auto: dict[str, Any] = {"log": True, "placeholder": "auto"}
    return [
        section(
            "Size a receiver",
            field_choice("requirement.goal", "Find", _GOALS, "What is made as small as it can be."),
            control("observation_s", "Time allowed", "s", "How long the receiver may listen.", log=True),
            control("antennas", "Antennas", "", "How many antennas, each with one ADC.", integer=True),
        ),
        section(
            "Given",
            control("low_hz", "Band from", "Hz", "The lowest frequency at which a carrier may lie."),
            control(
                "high_hz", "Band to", "Hz", "The highest frequency at which a carrier may lie.", log=True
            ),
            control(
                "bandwidth_hz",
                "Bandwidth",
                "Hz",
                "Of the widest source. Each ADC runs at 1.4 times this.",
                log=True,
            ),
            control("snr_db", "SNR", "dB", "One source's power over the noise in one channel."),
            control("max_delay_s", "Max. delay", "s", "Left empty, it is 2.5 over the band's width.", **auto),
        ),
        section(
            "Accuracy wanted",
            control("carrier_std_hz", "Carrier", "Hz", "A standard error. Leave it empty for any.", **free),
            control("doa_std_deg", "Angle", "°", "A standard error. Leave it empty for any.", **free),
            control("sector_deg", "Off broadside", "°", "The accuracy must hold this far to either side."),
            control(
                "lowest_carrier_hz",
                "Down to",
                "Hz",
                "The lowest carrier at which the accuracy must hold. Left empty, it is the band's lower "
                "edge, "
                "or a tenth of its upper edge if the band starts at zero.",
                **auto,
            ),
            Static(id="design-requirement-offer", className="actions"),
        ),
    ]


def _results() -> list[Component]:
    return [
        Static(id="design-proposal", className="card verdict", role="status"),
        figure_card(
            "design-trade-off",
            "Antennas against time",
            380,
            note="Each point is the shortest capture that will do, with delays designed for it.",
        ),
    ]


def _proposals(state: Any) -> list[Proposal]:
    """The answer and then the trade-off's points, from the browser's copy."""
    if not isinstance(state, list) or len(state) > 1 + len(_TRADED_ANTENNAS):
        raise InputError("no design has been proposed yet")
    if not all(isinstance(each, dict) for each in state):
        raise InputError("the designs so far are damaged")
    scenes = [decode_scenario(each.get("scene")) for each in state]
    for scene in scenes:
        check_receiver(scene.receiver)
    return [
        Proposal(each.get("met") is True, "", scene, assess(scene))
        for each, scene in zip(state, scenes, strict=True)
    ]


def _step(task: Task[RequirementForm], state: Any) -> Progress:
    """First the answer; then one point of the trade-off at a time."""
    wanted, requirement = task.form, task.form.requirement(task.scenario)
    counts = [count for count in _TRADED_ANTENNAS if count <= requirement.max_antennas]
    proposals = [] if state is None else _proposals(state)[: len(counts)]
    if proposals:
        latest = run_anywhere(shortest_capture, requirement, counts[len(proposals) - 1])
    elif wanted.goal == "antennas":
        latest = run_anywhere(fewest_antennas, requirement, wanted.observation_s)
    else:
        antennas = check_whole(wanted.antennas, FEWEST_ANTENNAS, requirement.max_antennas, "antennas")
        latest = run_anywhere(shortest_capture, requirement, antennas)
    answer, *others = proposals = [*proposals, latest]
    show = {"design-trade-off": {"figure": trade_off_figure(others, answer)}} | (
        {} if others else _said(answer)
    )
    kept = [{"met": each.met, "scene": encode_scenario(each.scenario)} for each in proposals]
    fraction = len(proposals) / (1 + len(counts))
    return Progress(kept, fraction, "Trying other sizes" if fraction < 1 else "", show)


def _said(proposal: Proposal) -> dict[str, dict[str, Any]]:
    design = ComparedDesign("", proposal.scenario, proposal.assessment)
    figures = {name: describe(design) for name, describe in (COST | BOUNDS).items()}
    offer = None
    if proposal.met:
        verdict = [notice(proposal.reason, "ok", "This design meets the requirement.")]
        try:
            offer = scene_button("Make it the scene", proposal.scenario)
        except InputError as error:
            offer = hint(f"It cannot be simulated here: {error.reason}.")
    else:
        verdict = [notice(proposal.reason, "warning", "No design meets it."), hint("The nearest is this:")]
    return {
        "design-proposal": static([*verdict, tiles(figures), *map(hint, proposal_notes(proposal))]),
        "design-requirement-offer": static(offer),
    }


def _rows(task: Task[RequirementForm], state: Any) -> list[dict[str, Any]]:
    return [
        ComparedDesign("Trade-off" if place else "Proposed", each.scenario, each.assessment).row()
        | {"met": each.met, "delays_s": each.scenario.receiver.delays_s}
        for place, each in enumerate(_proposals(state))
    ]


PANEL = Panel(
    "requirement", "Requirement", RequirementForm, _controls, _results, _step, _rows, runs_trials=False
)
