"""The names and figures that a requirement's answers share."""

from math import ceil

from ..model.conditions import verdict
from ..model.units import format_si, rounded

NOUNS = {"carrier_hz": "carrier", "doa_deg": "angle"}
UNITS = {"carrier_hz": "Hz", "doa_deg": "°"}

TERMS = {
    "noise": "Noise",
    "fold": "A wrong fold",
    "resolution": "Resolution",
    "gain": "Gain mismatch",
    "phase": "Phase mismatch",
    "delay": "Delay error",
    "position": "Position error",
    "coupling": "Coupling",
    "bits": "Quantisation",
    "clock": "Clock jitter",
    "other": "Another impairment",
    "margin": "Margin for chance",
}
"""The terms of an error budget, in the order in which they are listed."""

ALONG_THE_AXIS = "No line array can bound an angle along its own axis. Keep the sector away from 0° and 180°."

REMEDIES = "What should meet it"


def asked_text(value: float, unit: str) -> str:
    """A limit with all the figures that were asked for, in "Hz", "s" or "°"."""
    return f"{rounded(value, 6)}°" if unit == "°" else format_si(value, unit, 6)


def share_text(count: int, out_of: int) -> str:
    return f"{rounded(100 * count / out_of, 2)}%"


def rounded_up(value: float, digits: int = 2) -> float:
    return verdict.rounded(value, ceil, digits)
