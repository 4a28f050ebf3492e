"""What each control does to the scene. An edit changes its own field and leaves every other as it was."""

from typing import Any

import numpy as np

from passat import InputError, Receiver, Scenario, check_conditions

from ...server.limits import check_scenario, check_whole
from ...server.settings import get_settings
from ...shared.scene import Options, read_options
from .changes import edited_source
from .new_source import new_source
from .patterns import NONE, OWN, PATTERNS, delay_scale, pattern_delays, pattern_of

MIN_CHANNELS = 3
_SCENE_FIELDS = ("snr_db", "n_samples", "seed", "delay_model", "real_samples")
_RECEIVER_FIELDS = ("sample_rate_hz", "spacing_m", "wave_speed_m_s")
_POSITIVE = (*_RECEIVER_FIELDS, "carrier_hz", "bandwidth_hz", "delay_scale")


def apply_edit(scenario: Scenario, options: Options, field: str, value: Any) -> tuple[Scenario, Options]:
    """The scene and options after one edit, within the server's limits."""
    path = field.split(".")
    if path[-1] in _POSITIVE and not (isinstance(value, int | float) and 0 < value < 1e300):
        raise InputError("should be above zero")
    if field in Options.model_fields:
        return scenario, read_options({**options.model_dump(), field: value})
    return check_scenario(_edited_scene(scenario, path, value)), options


def _edited_scene(scenario: Scenario, path: list[str], value: Any) -> Scenario:
    sources = list(scenario.sources)
    match path:
        case [name] if name in _SCENE_FIELDS:
            return scenario.replace(**{name: value})
        case ["mend"]:
            mended = [each.mended for each in check_conditions(scenario) if each.code == value]
            return next(filter(None, mended), scenario)
        case ["add_source"]:
            sources.append(new_source(scenario))
        case ["remove_source"]:
            if len(sources) <= 1:
                raise InputError("the last source cannot be removed")
            del sources[_position(str(value), len(sources))]
        case ["sources", index, name]:
            at = _position(index, len(sources))
            sources[at] = edited_source(scenario, sources[at], name, value)
        case _:
            return scenario.replace(receiver=_edited_receiver(scenario.receiver, path, value))
    return scenario.replace(sources=sources)


def _edited_receiver(receiver: Receiver, path: list[str], value: Any) -> Receiver:
    match path:
        case ["receiver", name] if name in _RECEIVER_FIELDS:
            return receiver.replace(**{name: value})
        case ["receiver", "n_channels"]:
            return _resized(receiver, check_whole(value, MIN_CHANNELS, get_settings().max_antennas, ""))
        case ["receiver", "band_hz" | "delays_s" as name, index]:
            values = list(getattr(receiver, name))
            values[_position(index, len(values))] = value
            return receiver.replace(**{name: values})
        case ["delay_pattern"] if value == OWN:
            return receiver
        case ["delay_pattern"] if value == NONE:
            return receiver.replace(delays_s=[0] * receiver.n_channels)
        case ["delay_pattern"] if value in list(PATTERNS):
            return receiver.replace(
                delays_s=pattern_delays(value, receiver.n_channels, delay_scale(receiver))
            )
        case ["delay_scale"]:
            if not any(receiver.delays_s):
                raise InputError("every delay is zero; choose a pattern first")
            return receiver.replace(delays_s=np.array(receiver.delays_s) / delay_scale(receiver) * value)
    raise InputError("there is no such control")


def _position(text: str, count: int) -> int:
    if text not in map(str, range(count)):
        raise InputError("there is no such control")
    return int(text)


def _resized(receiver: Receiver, count: int) -> Receiver:
    """A pattern is laid out afresh. Otherwise channels keep their values, and new ones extend the array."""
    extra = max(count - receiver.n_channels, 0)
    pattern = pattern_of(receiver)
    additions = {
        "antenna_slots": (receiver.slots.max() + 1 + np.arange(extra)).tolist(),
        "gains_db": [0.0] * extra,
        "phases_deg": [0.0] * extra,
    }
    kept = {name: [*old, *new][:count] for name, new in additions.items() if (old := getattr(receiver, name))}
    if pattern in (OWN, NONE):
        return receiver.replace(delays_s=np.resize(receiver.delays_s, count), **kept)
    return receiver.replace(delays_s=pattern_delays(pattern, count, delay_scale(receiver)), **kept)
