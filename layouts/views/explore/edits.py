"""What each control does to the scene. An edit changes its own field and leaves every other as it was."""

from typing import Any

import numpy as np

from passat import InputError, Receiver, Scenario, check_conditions
from passat.model.geometry import with_spacing

from ...server.limits import check_scenario, check_whole
from ...server.settings import get_settings
from ...shared.scene import Options, read_options
from .array import LAYOUTS, MIN_CHANNELS, with_count, with_layout, with_radius, with_typed_positions
from .changes import edited_source
from .new_source import new_source
from .patterns import NONE, OWN, PATTERNS, delay_scale, pattern_delays

_SCENE_FIELDS = ("snr_db", "n_samples", "seed", "delay_model", "real_samples")
_RECEIVER_FIELDS = ("sample_rate_hz", "wave_speed_m_s")
_POSITIVE = (*_RECEIVER_FIELDS, "spacing_m", "radius_m", "carrier_hz", "bandwidth_hz", "delay_scale")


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
        case ["array_layout"] if value in list(LAYOUTS):
            return with_layout(scenario, value)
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
        case ["receiver", "spacing_m"]:
            return with_spacing(receiver, value)
        case ["receiver", "radius_m"]:
            return with_radius(receiver, value)
        case ["receiver", "positions_m"]:
            return with_typed_positions(receiver, value)
        case ["receiver", "n_channels"]:
            return with_count(receiver, check_whole(value, MIN_CHANNELS, get_settings().max_antennas, ""))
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
