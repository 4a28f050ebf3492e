"""Quantities as people read them."""

import math

_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}


def si_scale(value: float) -> tuple[float, str]:
    """The power of a thousand and the SI prefix that suit a value: 2.8e7 gives (1e6, "M")."""
    if value == 0 or not math.isfinite(value):
        return 1.0, ""
    exponent = min(max(3 * math.floor(math.log10(abs(value)) / 3), -12), 12)
    return 10.0**exponent, _PREFIXES[exponent]


def format_si(value: float, unit: str = "Hz", digits: int = 4) -> str:
    """A value with its SI prefix, to `digits` significant figures: "28 MHz"."""
    rounded = float(f"{value:.{digits}g}")
    scale, prefix = si_scale(rounded)
    return f"{rounded / scale:.{max(digits, 3)}g} {prefix}{unit}"


def rounded(value: float, digits: int = 3) -> str:
    """Significant figures without an exponent, for numbers of everyday size."""
    return f"{float(f'{value:.{digits}g}'):,.10g}"


def error_text(quantity: str, value: float | None) -> str:
    """A standard error of "carrier_hz" or "doa_deg"."""
    if value is None or not math.isfinite(value):
        return "–" if value is None else "none"
    return format_si(value, "Hz", 3) if quantity == "carrier_hz" else f"{rounded(value)}°"
