"""The Requirement tab's settings and their controls."""

from typing import Any, ClassVar, Literal

from dash import html
from dash.development.base_component import Component
from pydantic import Field, field_validator

from passat import Impairments, Requirement, Scenario
from passat.design.requirement import FEWEST_ANTENNAS, MAX_SOURCES
from passat.design.search import FEWEST_TRIALS, USUAL_TRIALS, Brief
from passat.design.tolerances import PARTS, ordinary_parts
from passat.model.receiver import SPEED_OF_LIGHT_M_S, Decibels, NonNegative, Positive

from ...server.limits import check_whole
from ...server.settings import get_settings
from ...shared.widgets import hint, section
from ..explore.controls import field_choice, field_slider
from ..explore.ranges import Controls
from .panel import RESET, Action, Form, span

_GOALS = {"antennas": "The fewest antennas", "time": "The shortest capture"}
_METHODS = {"locked": "locked: centred bands", "ml": "ml: any spectrum"}
_USUAL_VALUES = 1000  # bandwidth times observation time


def _most(name: str) -> int:
    settings = get_settings()
    most_sources = min(settings.max_sources, MAX_SOURCES, settings.max_antennas - 1)
    limits = {"antennas": settings.max_antennas, "n_sources": most_sources}
    return limits.get(name, max(settings.max_trials, FEWEST_TRIALS))


_LEAST = {"antennas": FEWEST_ANTENNAS, "n_sources": 1, "trials": FEWEST_TRIALS}


class _Setting(Form):
    """What the other defaults follow from."""

    low_hz: NonNegative
    high_hz: Positive
    bandwidth_hz: Positive | None = None
    wave_speed_m_s: Positive | None

    @property
    def speed_m_s(self) -> float:
        return self.wave_speed_m_s or SPEED_OF_LIGHT_M_S

    @property
    def width_hz(self) -> float:
        """The edges may be typed in either order, so for a moment they may be crossed."""
        return self.high_hz - self.low_hz if self.high_hz > self.low_hz else self.high_hz


class RequirementForm(_Setting):
    own_band: ClassVar[tuple[str, ...]] = ("low_hz", "high_hz", "wave_speed_m_s")

    goal: Literal["antennas", "time"] = "antennas"
    observation_s: float = Field(gt=0, le=1e13)
    antennas: int
    bandwidth_hz: Positive
    snr_db: Decibels
    n_sources: int = 1
    doa_separation_deg: float = Field(default=10, ge=0, le=180)
    carrier_separation_hz: NonNegative
    carrier_std_hz: Positive | None
    doa_std_deg: Positive | None = 0.5
    sector_deg: float = Field(default=60, ge=0, le=90)
    lowest_carrier_hz: Positive | None = None
    adc_rate_hz: Positive | None = None
    max_delay_s: float | None = Field(default=None, gt=0, le=1e6)
    velocity_factor: float = Field(default=0.66, ge=0.01, le=1)
    gain_error_db: float | None = Field(gt=0, le=20)
    phase_error_deg: float | None = Field(gt=0, le=360)
    delay_error_s: float | None = Field(gt=0, le=1e6)
    position_error_m: float | None = Field(gt=0, le=1e6)
    coupling_db: float | None = Field(ge=-200, le=0)
    adc_bits: int | None = Field(ge=1, le=32)
    jitter_s: float | None = Field(gt=0, le=1e6)
    estimator: Literal["locked", "ml"] = "locked"
    trials: int

    @field_validator(*_LEAST)
    @classmethod
    def _within_limit(cls, count: int, info: Any) -> int:
        return check_whole(count, _LEAST[info.field_name], _most(info.field_name), "")

    @classmethod
    def suited_to(cls, scenario: Scenario, chosen: dict[str, Any]) -> dict[str, Any]:
        """The band is the scene's until another is typed, and the rest suit whichever it is."""
        receiver, faults = scenario.receiver, scenario.impairments
        (low, high), speed = receiver.band_hz, receiver.wave_speed_m_s
        scenes: dict[str, Any] = {
            "low_hz": low,
            "high_hz": high,
            "wave_speed_m_s": None if speed == SPEED_OF_LIGHT_M_S else speed,
        }
        own = _Setting(**scenes | {name: chosen[name] for name in _Setting.model_fields if name in chosen})
        widest_hz = max((each.bandwidth_hz for each in scenario.sources), default=receiver.sample_rate_hz / 2)
        usual_hz = widest_hz if widest_hz <= own.width_hz else max(own.width_hz / 5, 1e-9)
        bandwidth_hz = own.bandwidth_hz or usual_hz
        parts = ordinary_parts(own.high_hz, own.speed_m_s).model_dump(include=set(PARTS.values()))
        if (own.low_hz, own.high_hz) == (low, high):
            parts |= {name: getattr(faults, name) for name in parts if name in faults.active}
        time_s = max(scenario.n_samples / receiver.sample_rate_hz, _USUAL_VALUES / bandwidth_hz)
        return {
            **scenes,
            **parts,
            "bandwidth_hz": usual_hz,
            "carrier_separation_hz": bandwidth_hz,
            "snr_db": scenario.snr_db,
            "carrier_std_hz": max(float(f"{own.width_hz / 2000:.2g}"), 1e-9),
            "observation_s": min(float(f"{time_s:.2g}"), 1e13),
            "antennas": max(receiver.n_channels, FEWEST_ANTENNAS),
            "trials": min(USUAL_TRIALS, _most("trials")),
        }

    def ends(self, scenario: Scenario) -> Controls:
        high, top, width = self.high_hz, scenario.receiver.band_hz[1], self.width_hz
        wavelength_m, alone = self.speed_m_s / high, {"hidden": self.n_sources == 1}
        return {name: span(least, _most(name)) for name, least in _LEAST.items()} | {
            "low_hz": span(0, high),
            "high_hz": span(top / 30, top * 30),
            "bandwidth_hz": span(width / 1e4, width / 2),
            "wave_speed_m_s": span(100, 6000),
            "snr_db": span(-30, 40),
            "doa_separation_deg": span(0, 60) | alone,
            "carrier_separation_hz": span(0, width / 2) | alone,
            "carrier_std_hz": span(width / 1e6, width / 10),
            "doa_std_deg": span(0.001, 10),
            "observation_s": span(100 / self.bandwidth_hz, 1e6 / self.bandwidth_hz),
            "sector_deg": span(0, 90),
            "lowest_carrier_hz": span(self.low_hz or high / 100, high),
            "adc_rate_hz": span(self.bandwidth_hz / 2, 2 * width),
            "max_delay_s": span(0.1 / width, 50 / width),
            "velocity_factor": span(0.5, 1),
            "gain_error_db": span(0.01, 3),
            "phase_error_deg": span(0.01, 20),
            "delay_error_s": span(5e-5 / high, 0.05 / high),
            "position_error_m": span(5e-5 * wavelength_m, 0.05 * wavelength_m),
            "coupling_db": span(-80, -10),
            "adc_bits": span(1, 16),
            "jitter_s": span(1e-4 / high, 0.1 / high),
            ("antennas" if self.goal == "antennas" else "observation_s"): {"hidden": True},
        }

    def brief(self) -> Brief:
        tolerances = self.model_dump(include=set(PARTS.values()), exclude_none=True)
        requirement = Requirement(
            band_hz=(self.low_hz, self.high_hz),
            sector_deg=(90 - self.sector_deg, 90 + self.sector_deg),
            max_antennas=get_settings().max_antennas,
            tolerances=Impairments(**tolerances),
            **self.model_dump(include=set(Requirement.model_fields) - {"sector_deg"}, exclude_none=True),
        )
        fixed = (
            {"n_antennas": self.antennas} if self.goal == "time" else {"observation_s": self.observation_s}
        )
        return Brief(requirement=requirement, method=self.estimator, trials=self.trials, **fixed)


def changed_settings(old: Brief, new: Brief) -> dict[str, Any] | None:
    """The settings that turn one brief into another; None if it lifts the server's limit on antennas."""
    if new.requirement.max_antennas > old.requirement.max_antennas:
        return None
    before = _settings(old)
    return {name: value for name, value in _settings(new).items() if value != before[name]}


def _settings(brief: Brief) -> dict[str, Any]:
    wanted = brief.requirement
    values = dict(wanted) | dict(wanted.tolerances) | {"sector_deg": 90 - wanted.sector_deg[0]}
    values |= {"observation_s": brief.observation_s, "antennas": brief.n_antennas, "estimator": brief.method}
    return {name: value for name, value in values.items() if name in RequirementForm.model_fields}


def _control(name: str, label: str, unit: str, tip: str, **settings: Any) -> Component:
    return field_slider(f"requirement.{name}", label, unit, tip, **settings)


def controls() -> list[Component]:
    free: dict[str, Any] = {"log": True, "placeholder": "any"}
    auto: dict[str, Any] = {"log": True, "placeholder": "auto"}
    part: dict[str, Any] = {"placeholder": "choose"}
    lowest = (
        "The lowest carrier at which the accuracy must hold. Left empty, it is the band's lower edge, or a "
        "tenth of its upper edge if the band starts at zero."
    )
    method = "locked reads each carrier from the edges of its band, and is far finer. ml assumes nothing."
    return [
        section(
            "Accuracy wanted",
            field_choice("requirement.goal", "Find", _GOALS, "What is made as small as it can be."),
            _control("observation_s", "Time allowed", "s", "How long the receiver may listen.", log=True),
            _control("antennas", "Antennas", "", "How many antennas, each with one ADC.", integer=True),
            _control(
                "carrier_std_hz", "Carrier error", "Hz", "An RMS error. Leave it empty for any.", **free
            ),
            _control("doa_std_deg", "Angle error", "°", "An RMS error. Leave it empty for any.", **free),
            _control("sector_deg", "Off broadside", "°", "The accuracy must hold this far to either side."),
            _control("lowest_carrier_hz", "Carriers from", "Hz", lowest, **auto),
        ),
        section(
            "On the air",
            _control("low_hz", "Band from", "Hz", "The lowest frequency at which a carrier may lie."),
            _control("high_hz", "Band to", "Hz", "The highest at which a carrier may lie.", log=True),
            _control("bandwidth_hz", "Bandwidth", "Hz", "Of the widest source.", log=True),
            _control("snr_db", "SNR", "dB", "One source's power over the noise in one channel."),
            _control("n_sources", "Sources", "", "How many at once, all of one power.", integer=True),
            _control("doa_separation_deg", "Angle gap", "°", "How close two sources come in angle."),
            _control("carrier_separation_hz", "Carrier gap", "Hz", "How close the same two come in carrier."),
            _control(
                "wave_speed_m_s",
                "Wave speed",
                "m/s",
                "343 for sound in air, 1500 in water.",
                log=True,
                placeholder="light",
            ),
        ),
        section(
            "Hardware on hand",
            hint("Errors are RMS. Empty a tolerance to have it chosen for you."),
            _control("adc_rate_hz", "ADC rate", "Hz", "Left empty, it is 1.4 times the bandwidth.", **auto),
            _control("adc_bits", "Bits", "", "The resolution of I and of Q.", integer=True, **part),
            _control(
                "jitter_s", "Clock jitter", "s", "The error of each sampling instant.", log=True, **part
            ),
            _control("gain_error_db", "Gain error", "dB", "The mismatch of each channel.", log=True, **part),
            _control(
                "phase_error_deg", "Phase error", "°", "The mismatch of each channel.", log=True, **part
            ),
            _control("delay_error_s", "Delay error", "s", "How far each line is off.", log=True, **part),
            _control("position_error_m", "Position error", "m", "Of each antenna.", log=True, **part),
            _control("coupling_db", "Coupling", "dB", "What an antenna picks up from its neighbour.", **part),
            _control(
                "max_delay_s", "Max. delay", "s", "Left empty, it is 2.5 over the band's width.", **auto
            ),
            _control(
                "velocity_factor", "Cable speed", "c", "The velocity factor: 0.66 for solid polyethylene."
            ),
        ),
        section(
            "Check",
            field_choice("requirement.estimator", "Method", _METHODS, method),
            _control(
                "trials", "Trials", "", "More leave a smaller margin for chance.", log=True, integer=True
            ),
            html.Div(Action(field=RESET, label="Start afresh", quiet=True), className="actions"),
        ),
    ]
