"""The frozen, validated base of receivers, sources and scenarios."""

import difflib
import re
import reprlib
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from .errors import InputError

_PLAIN_ALREADY = frozenset({float, int, str, type(None)})
_NUMPY = np.ndarray | np.generic


class Frozen(BaseModel):
    """An immutable, hashable value. Takes lists and NumPy values alike; bad ones raise `InputError`."""

    __slots__ = ("_hash",)  # Unlike the fields, it is neither copied nor pickled.
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **fields: Any) -> None:
        for name, value in fields.items():
            if type(value) not in _PLAIN_ALREADY:
                fields[name] = plain = _plain(value)
                spec = _holds_bool(plain) and type(self).model_fields.get(name)
                if spec and spec.annotation is not bool:
                    raise InputError("true and false are not allowed here", name)
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise _explain(error, list(type(self).model_fields)) from None

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**vars(self) | changes)

    def __eq__(self, other: object) -> bool:
        """As pydantic's own, which is slow for the key of a cache."""
        return vars(self) == vars(other) if type(other) is type(self) else NotImplemented

    def __hash__(self) -> int:
        if (value := getattr(self, "_hash", None)) is None:
            object.__setattr__(self, "_hash", value := hash(tuple(vars(self).values())))
        return value


def _holds_bool(value: Any, depth: int = 2) -> bool:
    if depth and isinstance(value, list | tuple):
        return any(_holds_bool(item, depth - 1) for item in value if type(item) not in _PLAIN_ALREADY)
    return isinstance(value, bool)


def _plain(value: Any) -> Any:
    if isinstance(value, _NUMPY):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [item.tolist() if isinstance(item, _NUMPY) else item for item in value]
    return value


def _explain(error: ValidationError, known: list[str]) -> InputError:
    # A misspelt name also shows as a missing one; the misspelling is the cause.
    fault = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
    path = [str(part) for part in fault["loc"]]
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return InputError(cause.reason, ".".join([*path, cause.field] if cause.field else path))
    if fault["type"] == "missing":
        reason = "this value is required"
    elif fault["type"] == "extra_forbidden":
        close = difflib.get_close_matches(path[-1], known, n=1)
        reason = f"unknown field; did you mean {close[0]}?" if close else "unknown field"
    else:
        rule = fault["msg"].removeprefix("Input ").removeprefix("Tuple ").replace("valid tuple", "list")
        rule = re.sub(r"\d[\d.]{8,}", lambda limit: f"{float(limit[0]):g}", rule)
        reason = f"{rule.replace(' after validation', '')} (got {reprlib.repr(fault['input'])})"
    return InputError(reason, ".".join(path))
