"""What the design figures share."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from ...model.units import format_si
from ...performance.readout import rounded
from ...performance.totals import Interval
from .. import style

QUANTITY_NAMES = {"carrier_hz": "Carrier", "doa_deg": "Angle"}
QUANTITY_UNITS = {"carrier_hz": "Hz", "doa_deg": "°"}
_PREFIXED = ("Hz", "s", "m")
_FINE, _MEDIUM = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8), (1, 2, 5)


def with_unit(value: float, unit: str) -> str:
    return (
        format_si(value, unit, 3) if unit in _PREFIXED else rounded(value) + (" dB" if unit == "dB" else unit)
    )


def finite(value: float | None) -> float | None:
    """A value that a logarithmic axis can show, or a gap."""
    return value if value is not None and 0 < value < math.inf else None


def log_ticks(low: float, high: float, unit: str) -> dict[float, str]:
    """A handful of round values between two ends, and their labels."""
    decades = math.log10(high / low)
    factors = _FINE if decades < 0.55 else _MEDIUM if decades < 2.1 else (1,)
    powers = range(
        math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1, max(1, math.ceil(decades / 6))
    )
    values = (factor * 10.0**power for power in powers for factor in factors)
    return {value: with_unit(value, unit) for value in values if low <= value <= high}


def log_axis(title: str, values: Iterable[float | None], unit: str, margin: float = 1.3) -> dict[str, Any]:
    """A logarithmic axis that spans these values, with the unit in its labels."""
    shown = [value for value in values if value and finite(value)]
    if not shown:
        return style.axis(title, type="log", showticklabels=False, showgrid=False)
    low, high = min(shown) / margin, max(shown) * margin
    ticks = log_ticks(low, high, unit)
    return style.axis(
        title,
        type="log",
        range=[math.log10(low), math.log10(high)],
        tickvals=list(ticks),
        ticktext=list(ticks.values()),
        tickangle=0,
    )


def error_bars(intervals: Sequence[Interval | None], colour: str, scale: float = 1) -> dict[str, Any]:
    return {
        "array": [scale * (each.high - each.value) if each else 0 for each in intervals],
        "arrayminus": [scale * (each.value - each.low) if each else 0 for each in intervals],
        "color": colour,
        "thickness": 1.2,
        "width": 3,
    }


def ends(intervals: Iterable[Interval | None]) -> list[float]:
    return [end for each in intervals if each for end in (each.low, each.high)]
