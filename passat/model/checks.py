"""Refusing an argument of the wrong kind, before it fails somewhere obscure."""

import reprlib
from numbers import Integral
from typing import Any

from .errors import InputError


def require_kind(value: object, name: str, *kinds: type) -> None:
    if not isinstance(value, kinds):
        wanted = " or ".join(f"a {kind.__name__}" for kind in kinds)
        raise InputError(f"should be {wanted}, not {type(value).__name__}", name)


def check_whole(value: Any, least: int, most: int, name: str) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(
            f"should be a whole number from {least} to {most:,} (got {reprlib.repr(value)})", name
        )
    return int(value)
