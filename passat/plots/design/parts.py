"""What the design figures share."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from ...design.wording import NOUNS, UNITS
from ...model.units import format_si, rounded
from ...performance.totals import Interval
from .. import style

_MARGIN = 1.35
_PREFIXED = ("Hz", "s", "m")
_LADDERS = ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7), (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8))


def with_unit(value: float, unit: str) -> str:
    return (
        format_si(value, unit, 3) if unit in _PREFIXED else rounded(value) + (" dB" if unit == "dB" else unit)
    )


def finite(value: float | None) -> float | None:
    """A value that a logarithmic axis can show, or a gap."""
    return value if value is not None and 0 < value < math.inf else None


def log_ticks(low: float, high: float, unit: str, most: int = 7) -> dict[float, str]:
    """As many round values between two ends as there is room for, and their labels."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    values: list[float] = []
    for factors in _LADDERS:
        finer = [each * 10.0**power for power in powers for each in factors]
        finer = [value for value in finer if low <= value <= high]
        if len(finer) > most and len(values) >= 2:
            break
        values = finer
    return {value: with_unit(value, unit) for value in values[:: math.ceil(len(values) / most) or 1]}


def log_axis(title: str, values: Iterable[float | None], unit: str, most: int = 7) -> dict[str, Any]:
    """A logarithmic axis that spans these values, with at most `most` labels that carry the unit."""
    shown = [value for value in values if value and finite(value)]
    if not shown:
        return style.axis(title, type="log", showticklabels=False, showgrid=False)
    low, high = min(shown) / _MARGIN, max(shown) * _MARGIN
    ticks = log_ticks(low, high, unit, most)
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


def error_axis(
    quantity: str, bounds: Iterable[float | None], errors: Iterable[Interval | None], most: int = 7
) -> dict[str, Any]:
    """An axis that spans these bounds and the intervals of these errors."""
    ends = [end for each in errors if each for end in (each.low, each.high)]
    return log_axis(f"RMS {NOUNS[quantity]} error", [*bounds, *ends], UNITS[quantity], most)
