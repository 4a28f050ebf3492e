"""Numbers with units, as people type them: "28e6", "28 MHz", "1,5 ns"."""

import math
import re
from decimal import Decimal

from ..model.errors import InputError
from .storage.text import plain, quoted

NUMBER = r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d{1,3})?"
_EXPONENTS = {"f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "m": -3, "c": -2, "": 0, "k": 3, "M": 6, "G": 9}


def scaled(number: str, scale: float) -> float:
    """A written number times a unit, rounded once, so that 1.1 ns is exactly 1.1e-9."""
    value = float(Decimal(number.replace(",", ".")) * Decimal(repr(float(scale))))
    if not math.isfinite(value):
        raise InputError(f"{quoted(number)} is too large")
    return value


def may_be_thousands(number: str) -> bool:
    """Whether a comma could as well group thousands as mark decimals, as in 1,500."""
    return re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", number) is not None


def prefix_scale(prefix: str) -> float:
    return float(f"1e{_EXPONENTS[prefix]}")


def parse_quantity(text: str, unit: str) -> float:
    """A value in `unit`, which may be left out or carry an SI prefix."""
    match = re.fullmatch(rf"({NUMBER})\s*(.*)", plain(text).strip(), re.DOTALL)
    number, suffix = match.groups() if match else ("", "")
    prefix = suffix[: -len(unit)] if unit and suffix.lower().endswith(unit.lower()) else suffix
    if unit == "Hz":
        if prefix == "m":
            raise InputError(f"{quoted(text)} would be millihertz; write MHz with a capital M")
        prefix = {"K": "k", "g": "G"}.get(prefix, prefix)
    elif suffix and (prefix == suffix or (prefix in ("M", "G") and unit != "B")):
        prefix = "?"
    if not match or prefix not in _EXPONENTS:
        example = {"Hz": "28e6 or 28 MHz", "s": "5e-9 or 5 ns", "m": "0.24 or 24 cm", "B": "8 GB"}.get(
            unit, "12.5"
        )
        raise InputError(f"{quoted(text)} is not a number such as {example}")
    if may_be_thousands(number):
        point, whole = number.replace(",", "."), number.replace(",", "")
        raise InputError(f"{quoted(number)} could be {point} or {whole}; write the one that you mean")
    return scaled(number, prefix_scale(prefix))


def parse_band(text: str) -> tuple[float, float]:
    """Two frequencies, such as "0:500e6" or "88 to 108 MHz". A unit at the end serves both."""
    edges = re.split(r":|;|\.\.| to |(?<=[^eE])-", plain(text).strip(" []()"))
    edges = edges if len(edges) == 2 else re.split(r",| (?=[\d.])", edges[0].replace(", ", ","))
    if len(edges) != 2:
        raise InputError(f"{quoted(text)} is not a band such as 0:500MHz")
    low, high = (edge.strip() for edge in edges)
    if re.fullmatch(r"[\d.,]+", low):
        low += re.sub(NUMBER, "", high, count=1)
    return parse_quantity(low, "Hz"), parse_quantity(high, "Hz")


def parse_numbers(text: str) -> tuple[float, ...]:
    """Plain numbers with decimal points, parted by commas, semicolons or spaces."""
    return tuple(parse_quantity(item, "") for item in re.split(r"[,;\s]+", text.strip(" ,;\n[]()")))
