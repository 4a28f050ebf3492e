"""The frozen, validated base of receivers, sources and scenarios."""

import difflib
import re
import reprlib
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from .errors import InputError


class Frozen(BaseModel):
    """An immutable, hashable value. Takes lists and NumPy values alike; bad ones raise `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **fields: Any) -> None:
        plain = {name: _plain(value) for name, value in fields.items()}
        for name, value in plain.items():
            spec = type(self).model_fields.get(name)
            if spec and spec.annotation is not bool and _holds_bool(value):
                raise InputError("true and false are not allowed here", name)
        try:
            super().__init__(**plain)
        except ValidationError as error:
            raise _explain(error, list(type(self).model_fields)) from None

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**{**dict(self), **changes})


def _holds_bool(value: Any, depth: int = 2) -> bool:
    if depth and isinstance(value, list | tuple):
        return any(_holds_bool(item, depth - 1) for item in value)
    return isinstance(value, bool)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [item.tolist() if isinstance(item, np.ndarray | np.generic) else item for item in value]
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
