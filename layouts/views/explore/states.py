"""What the browser is told of a control."""

from typing import Any

Controls = dict[str, dict[str, Any]]


def slider_state(value: float, low: float, high: float) -> dict[str, float]:
    """Its ends widen to take in the value."""
    return {"value": value, "min": min(low, value), "max": max(high, value)}
