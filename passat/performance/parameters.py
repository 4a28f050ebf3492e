"""The quantities that a sweep can vary."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.conditions.verdict import with_receiver
from ..model.errors import InputError
from ..model.geometry import field_of_view_deg, with_spacing
from ..model.positions import resized
from ..model.receiver import MAX_CHANNELS
from ..model.scenario import Scenario


@dataclass(frozen=True)
class Parameter:
    """One axis of a sweep.

    Attributes:
        apply: the scene with this parameter set to a value.
        default_values: a range worth looking at for a scene.
        logarithmic: whether the values span decades.
        whole: whether the values are counts.
    """

    label: str
    unit: str
    apply: Callable[[Scenario, float], Scenario]
    default_values: Callable[[Scenario], tuple[float, ...]]
    logarithmic: bool = False
    whole: bool = False


def _with_antennas(scenario: Scenario, count: float) -> Scenario:
    """The pattern of delays is stretched or thinned. Slots of the scene's own are cut short or continued.

    A circle keeps its radius, and an L its spacing.
    """
    if not 2 <= count <= MAX_CHANNELS:
        raise InputError(f"should be from 2 to {MAX_CHANNELS}", "n_antennas")
    receiver, channels = scenario.receiver, np.arange(int(count))
    if count == receiver.n_channels:
        return scenario
    delays = np.array(receiver.delays_s)[channels * receiver.n_channels // len(channels)]
    if receiver.positions_m:
        if not (positions := resized(receiver.positions_m, len(channels))):
            raise InputError("only a uniform line, circle or L of positions_m can be resized", "n_antennas")
        return with_receiver(scenario, delays_s=delays, positions_m=positions, gains_db=None, phases_deg=None)
    slots = receiver.antenna_slots and np.r_[receiver.slots, receiver.slots.max() + 1 + channels][channels]
    return with_receiver(scenario, delays_s=delays, antenna_slots=slots, gains_db=None, phases_deg=None)


def _separated(scenario: Scenario, name: str, gap: float, middle: float) -> Scenario:
    """The second source is put on the first, then moved by `gap` in one coordinate, towards `middle`.

    A scene with one source gains a second of half its width.
    """
    if not scenario.sources:
        raise InputError("a separation needs a scene with at least one source")
    first, *others = scenario.sources
    second, *rest = others or [first.replace(bandwidth_hz=first.bandwidth_hz / 2)]
    place = {"carrier_hz": first.carrier_hz, "doa_deg": first.doa_deg}
    place[name] += gap if place[name] <= middle else -gap
    if scenario.receiver.positions_m:
        place["doa_deg"] %= 360
    return scenario.replace(sources=[first, second.replace(**place), *rest])


def _scaled(unit: Callable[[Scenario], float], *factors: float) -> Callable[[Scenario], tuple[float, ...]]:
    """Default values as multiples of a size that suits the scene, rounded to two figures."""
    return lambda scenario: tuple(float(f"{unit(scenario) * factor:.2g}") for factor in factors)


def _fault(
    label: str,
    unit: str,
    name: str,
    default_values: Callable[[Scenario], tuple[float, ...]],
    logarithmic: bool = True,
    **fixed: Any,
) -> Parameter:
    def apply(scenario: Scenario, value: float) -> Scenario:
        return scenario.replace(impairments=scenario.impairments.replace(**{name: value}, **fixed))

    return Parameter(label, unit, apply, default_values, logarithmic, whole=name == "adc_bits")


def _with_echo_delay(scenario: Scenario, delay_s: float) -> Scenario:
    faults = scenario.impairments
    echo_db = _USUAL_ECHO_DB if faults.echo_db is None else faults.echo_db
    return scenario.replace(impairments=faults.replace(echo_db=echo_db, echo_delay_s=delay_s))


def _top_hz(scenario: Scenario) -> float:
    return scenario.receiver.band_hz[1]


def _period_s(scenario: Scenario) -> float:
    return 1 / _top_hz(scenario)


def _wavelength_m(scenario: Scenario) -> float:
    return scenario.receiver.wave_speed_m_s / _top_hz(scenario)


def _width_hz(scenario: Scenario) -> float:
    return _top_hz(scenario) - scenario.receiver.band_hz[0]


def _widest_hz(scenario: Scenario) -> float:
    return max((each.occupied_hz for each in scenario.sources), default=0) or scenario.receiver.sample_rate_hz


_USUAL_ECHO_DB = -10.0
_SMALL_SHARES = (1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1)

PARAMETERS: dict[str, Parameter] = {
    "snr_db": Parameter(
        "SNR",
        "dB",
        lambda scenario, value: scenario.replace(snr_db=value),
        lambda _: (-10, -5, 0, 5, 10, 15, 20),
    ),
    "n_samples": Parameter(
        "Samples per channel",
        "",
        lambda scenario, value: scenario.replace(n_samples=value),
        lambda _: (50, 100, 200, 500, 1000, 2000),
        logarithmic=True,
        whole=True,
    ),
    "n_antennas": Parameter("Antennas", "", _with_antennas, lambda _: (4, 6, 8, 10, 12, 16), whole=True),
    "sample_rate_hz": Parameter(
        "Sample rate",
        "Hz",
        lambda scenario, value: with_receiver(scenario, sample_rate_hz=value),
        _scaled(_widest_hz, 0.5, 0.8, 1.1, 1.5, 2.5, 5, 10),
        logarithmic=True,
    ),
    "delay_scale": Parameter(
        "Delay scale",
        "×",
        lambda scenario, value: with_receiver(
            scenario, delays_s=value * np.array(scenario.receiver.delays_s)
        ),
        lambda _: (0.25, 0.5, 1, 1.5, 2, 3, 5),
        logarithmic=True,
    ),
    "spacing_m": Parameter(
        "Spacing",
        "m",
        lambda scenario, value: scenario.replace(receiver=with_spacing(scenario.receiver, value)),
        _scaled(_wavelength_m, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 1),
        logarithmic=True,
    ),
    "doa_separation_deg": Parameter(
        "Separation in angle",
        "°",
        lambda scenario, value: _separated(
            scenario, "doa_deg", value, sum(field_of_view_deg(scenario.receiver)) / 2
        ),
        lambda _: (0.5, 1, 2, 5, 10, 20, 40),
        logarithmic=True,
    ),
    "carrier_separation_hz": Parameter(
        "Separation in carrier",
        "Hz",
        lambda scenario, value: _separated(scenario, "carrier_hz", value, sum(scenario.receiver.band_hz) / 2),
        _scaled(_width_hz, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3),
        logarithmic=True,
    ),
    "delay_error_s": _fault(
        "Delay error, unknown",
        "s",
        "delay_error_s",
        _scaled(_period_s, *_SMALL_SHARES),
        delay_error_known=False,
    ),
    "known_delay_error_s": _fault(
        "Delay error, measured",
        "s",
        "delay_error_s",
        _scaled(_period_s, *_SMALL_SHARES),
        delay_error_known=True,
    ),
    "gain_error_db": _fault("Gain mismatch", "dB", "gain_error_db", lambda _: (0.03, 0.1, 0.3, 1, 2, 4)),
    "phase_error_deg": _fault(
        "Phase mismatch", "°", "phase_error_deg", lambda _: (0.03, 0.1, 0.3, 1, 3, 10, 30)
    ),
    "position_error_m": _fault(
        "Position error", "m", "position_error_m", _scaled(_wavelength_m, *_SMALL_SHARES)
    ),
    "coupling_db": _fault(
        "Mutual coupling", "dB", "coupling_db", lambda _: (-60, -50, -40, -30, -20, -10), False
    ),
    "adc_bits": _fault("ADC bits", "", "adc_bits", lambda _: (1, 2, 3, 4, 6, 8, 12), False),
    "adc_headroom_db": _fault(
        "ADC headroom", "dB", "adc_headroom_db", lambda _: (-6, -3, 0, 3, 6, 9, 12), False
    ),
    "jitter_s": _fault(
        "Clock jitter", "s", "jitter_s", _scaled(_period_s, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3)
    ),
    "adc_bandwidth_hz": _fault(
        "ADC analogue bandwidth", "Hz", "adc_bandwidth_hz", _scaled(_top_hz, 0.03, 0.1, 0.3, 1, 3, 10)
    ),
    "echo_db": _fault("Echo strength", "dB", "echo_db", lambda _: (-50, -40, -30, -20, -10, -3), False),
    "echo_delay_s": Parameter(
        "Echo delay",
        "s",
        _with_echo_delay,
        _scaled(lambda scenario: 1 / _widest_hz(scenario), 0.03, 0.1, 0.3, 1, 3, 10),
        logarithmic=True,
    ),
}


def find_parameter(name: str) -> Parameter:
    if not isinstance(name, str) or name not in PARAMETERS:
        raise InputError(f"choose from {', '.join(PARAMETERS)}", "parameter")
    return PARAMETERS[name]
