"""Refusing an argument of the wrong kind, before it fails somewhere obscure."""

from .errors import InputError


def require_kind(value: object, name: str, *kinds: type) -> None:
    if not isinstance(value, kinds):
        wanted = " or ".join(f"a {kind.__name__}" for kind in kinds)
        raise InputError(f"should be {wanted}, not {type(value).__name__}", name)
