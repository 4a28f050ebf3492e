"""What one request may ask of the server. Each check returns its value, or raises `InputError`."""

from collections.abc import Sequence
from typing import Any

from passat import InputError, Receiver, Scenario
from passat.model.geometry import aperture_m
from passat.performance.cost import scene_work

from .settings import get_settings

# The estimator's search grid grows with each of these.
MAX_DELAY_CYCLES = 500
MAX_LINE_WAVELENGTHS = 500
MAX_PLANAR_WAVELENGTHS = 20  # here it grows with the square
MAX_SLOT_SPAN = 256
MAX_SEED = 2**53
_WORK_PER_VALUE = 6


def check_receiver(receiver: Receiver) -> Receiver:
    """Bound the channels, and the size of the search over carrier and angle."""
    most = get_settings().max_antennas
    if receiver.n_channels > most:
        raise InputError(f"this server takes at most {most} channels", "receiver.delays_s")
    low_hz, high_hz = receiver.band_hz
    if _spread(receiver.delays_s) * (high_hz - low_hz) > MAX_DELAY_CYCLES:
        raise InputError(
            f"on this server the spread of the delays times the band's width is at most {MAX_DELAY_CYCLES}; "
            "shorten the delays or narrow the band",
            "receiver.delays_s",
        )
    if not receiver.planar and _spread(receiver.slots.tolist()) > MAX_SLOT_SPAN:
        raise InputError(
            f"on this server a line is at most {MAX_SLOT_SPAN} spacings long",
            "receiver.positions_m" if receiver.positions_m else "receiver.antenna_slots",
        )
    kind, most = (
        ("a planar array", MAX_PLANAR_WAVELENGTHS) if receiver.planar else ("a line", MAX_LINE_WAVELENGTHS)
    )
    if aperture_m(receiver) * high_hz / receiver.wave_speed_m_s > most:
        raise InputError(
            f"on this server {kind} spans at most {most} wavelengths at the top of the band; make it smaller "
            "or lower the band",
            "receiver.positions_m" if receiver.positions_m else "receiver.spacing_m",
        )
    return receiver


def _spread(values: Sequence[float]) -> float:
    return max(values) - min(values)


def check_scenario(scenario: Scenario) -> Scenario:
    """Bound the cost of simulating and estimating a scene once."""
    settings = get_settings()
    channels = check_receiver(scenario.receiver).n_channels
    if len(scenario.sources) > settings.max_sources:
        raise InputError(f"this server takes at most {settings.max_sources} sources", "sources")
    most = min(settings.max_samples, settings.max_values // channels)
    if scenario.n_samples > most:
        raise InputError(f"this server takes at most {most:,} samples of {channels} channels", "n_samples")
    if scenario.seed > MAX_SEED:
        raise InputError(f"this server takes seeds up to {MAX_SEED:,}", "seed")
    excess = scene_work(scenario) / (_WORK_PER_VALUE * settings.max_values)
    if excess > 1:
        raise InputError(
            f"this scene is slow to simulate, so this server takes at most "
            f"{int(scenario.n_samples / excess):,} samples of it",
            "n_samples",
        )
    return scenario


def check_whole(value: Any, least: int, most: int, field: str) -> int:
    """A whole number from the browser, which may send anything."""
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not is_number or not least <= value <= most or value != int(value):
        raise InputError(f"this server takes a whole number from {least:,} to {most:,}", field)
    return int(value)


def check_lag(max_lag: Any) -> int | None:
    """None leaves the choice to the estimator."""
    return None if max_lag is None else check_whole(max_lag, 1, get_settings().max_lag, "max_lag")


def check_source_count(n_sources: Any) -> int | None:
    """None leaves the count to the estimator."""
    return None if n_sources is None else check_whole(n_sources, 0, get_settings().max_sources, "n_sources")


def check_trials(trials: Any) -> int:
    """The trials at each point of a sweep."""
    return check_whole(trials, 1, get_settings().max_trials, "trials")


def check_points(values: Any) -> Sequence[Any]:
    """The values of a sweep. The scene at each still needs `check_scenario`."""
    most = get_settings().max_points
    if not isinstance(values, list | tuple) or not 1 <= len(values) <= most:
        raise InputError(f"this server takes from 1 to {most} values in a sweep", "values")
    return values
