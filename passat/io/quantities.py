"""Numbers with units, as people type them: "28e6", "28 MHz", "1,5 ns".

The dashboard's sliders read the same way, in assets/quantities.js. Both are held to one table of cases,
tests/io/fixtures/quantities.json.
"""

import math
import re
from decimal import Decimal

from ..model.errors import InputError
from .storage.text import plain, quoted

_POWER = r"(?:[eE][+-]?\d{1,3})?"
NUMBER = rf"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+){_POWER}"
# Thousands that cannot be taken for decimals: 1 500, 1_500, 1,500,000 and 1,500.5.
_GROUPED = r"[+-]?[1-9]\d{0,2}(?:(?:[ _]\d{3})+(?:\.\d*)?|(?:,\d{3})+\.\d*|(?:,\d{3}){2,})"
_QUANTITY = re.compile(rf"(?:({_GROUPED}{_POWER})|({NUMBER}))\s*(\D*)", re.ASCII)

_SMALL = {"f": -15, "p": -12, "n": -9, "u": -6, "µ": -6}
_LARGE = {"k": 3, "K": 3, "M": 6, "G": 9, "g": 9, "T": 12}
_ORDINARY = {**_SMALL, "m": -3, "c": -2, "": 0, "k": 3}
_EXPONENTS = _ORDINARY | _LARGE
# The prefixes that may stand for their unit, as in 28M or 5n. For a time, 5m might be minutes.
_LONE_PREFIXES = {"Hz": _LARGE, "B": _LARGE, "": _LARGE, "s": _SMALL}
_EXAMPLES = {"Hz": "28e6 or 28 MHz", "s": "5e-9 or 5 ns", "m": "0.24 or 24 cm", "B": "8 GB"}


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


def _prefix(suffix: str, unit: str) -> str | None:
    """The SI prefix in what follows a number, or None if that is no multiple of the unit."""
    if not suffix or (unit == "°" and suffix.lower() in ("deg", "degree", "degrees")):
        return ""
    lone = _LONE_PREFIXES.get(unit, {})
    if unit and suffix.lower().endswith(unit.lower()):
        prefix = suffix[: -len(unit)]
        return prefix if prefix in _ORDINARY | lone else None
    return suffix if suffix in lone else None


def parse_quantity(text: str, unit: str) -> float:
    """A value in `unit`, which may be left out or carry an SI prefix.

    A comma marks decimals or groups thousands. Where it could do either, as in 1,500, that is an error.
    """
    match = _QUANTITY.fullmatch(plain(text).strip())
    grouped, number, suffix = match.groups() if match else ("", "", "")
    if unit == "Hz" and suffix[:1] == "m" and suffix[1:].lower() in ("", "hz"):
        raise InputError(f"{quoted(text)} would be millihertz; write MHz with a capital M")
    prefix = _prefix(suffix, unit)
    if not match or prefix is None:
        raise InputError(f"{quoted(text)} is not a number such as {_EXAMPLES.get(unit, '12.5')}")
    if grouped:
        number = re.sub("[ _,]", "", grouped)
    elif may_be_thousands(number.lower().partition("e")[0]):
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
    if re.search(r"\d,\d", text) and re.search(r"\d(\s+|\s*;\s*)[+-]?\d", text):
        raise InputError(
            f"a comma in {quoted(text)} could mark decimals or part two numbers; use decimal points, "
            "and one kind of separator"
        )
    return tuple(parse_quantity(item, "") for item in re.split(r"[,;\s]+", text.strip(" ,;\n[]()")))
