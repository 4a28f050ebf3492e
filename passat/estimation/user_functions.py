"""Taking in an estimator that is a plain function: its name, its arguments and what it returns."""

import hashlib
import inspect
import math
import pickle
import reprlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..model.errors import InputError
from ..model.results import Estimate, SourceEstimate


def function_name(function: Callable[..., Any]) -> str:
    """What to call a function, a partial or a callable object in tables and legends."""
    while isinstance(function, partial) and not hasattr(function, "__name__"):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__)).replace("<lambda>", "lambda")


def fingerprint(function: Callable[..., Any]) -> str:
    """A digest of a function's code and of the values that it refers to, the same in every process.

    It follows helpers in the function's own module, and takes those of other modules by name.
    """
    return hashlib.sha256(repr(_described(function, None, ())).encode()).hexdigest()[:16]


def _described(value: Any, module: str | None, within: tuple[int, ...]) -> Any:
    if id(value) in within:
        return "itself"

    def parts(*items: Any) -> list[Any]:
        home = module or (value.__module__ if isinstance(value, FunctionType) else None)
        return [_described(item, home, (*within, id(value))) for item in items]

    match value:
        case None | str() | bytes() | int() | float() | complex():
            return value
        case ModuleType():
            return value.__name__
        case FunctionType() if module in (None, value.__module__):
            names = value.__globals__.keys() & _names(value.__code__)
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            used = {name: value.__globals__[name] for name in sorted(names)}
            return parts(value.__code__, value.__defaults__, value.__kwdefaults__, cells, used)
        case FunctionType() | type():
            return value.__module__, value.__qualname__
        case CodeType():
            return parts(value.co_code, value.co_consts, value.co_names)
        case MethodType():
            return parts(value.__func__, getattr(value.__self__, "__dict__", None))
        case partial():
            return parts(value.func, value.args, value.keywords)
        case dict():
            return parts(*value.items())
        case list() | tuple():
            return parts(*value)
        case set() | frozenset():
            return sorted(map(repr, parts(*value)))
    if callable(value) and isinstance(value.__call__, MethodType):
        return parts(value.__call__)
    try:
        return hashlib.sha256(pickle.dumps(value)).hexdigest()
    except (pickle.PicklingError, TypeError, AttributeError):
        return type(value).__qualname__


def _names(code: CodeType) -> set[str]:
    inner = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def check_signature(function: Callable[..., Any], name: str) -> None:
    try:
        inspect.signature(function).bind("capture", "n_sources")
    except TypeError:
        raise InputError(f"{name} should take two arguments, (capture, n_sources)", "method") from None
    except ValueError:  # Compiled functions may have no signature to check.
        return


def as_estimate(returned: Any, name: str) -> Estimate:
    """What the method `name` returned, as an `Estimate` under that name with its sources by rising carrier.

    Raises:
        InputError: it is neither an `Estimate` nor pairs of real numbers.
        NotFiniteError: a carrier or an angle is not finite. Monte Carlo counts that as a failed trial.
    """
    result = returned if isinstance(returned, Estimate) else Estimate(_sources(returned, name))
    sources = tuple(result.sources)
    if not all(isinstance(one, SourceEstimate) for one in sources):
        raise InputError(f"the sources of the Estimate from {name} should each be a SourceEstimate", "method")
    if not all(math.isfinite(one.carrier_hz) and math.isfinite(one.doa_deg) for one in sources):
        raise NotFiniteError(f"{name} returned a carrier or an angle that is NaN or infinite", "method")
    order = sorted(range(len(sources)), key=lambda index: sources[index].carrier_hz)
    if order == list(range(len(sources))):
        return replace(result, sources=sources, method=name)
    place = {old: new for new, old in enumerate(order)}
    scores = result.evidence.scores
    return replace(
        result,
        sources=tuple(sources[index] for index in order),
        warnings=tuple(
            replace(each, sources=tuple(sorted(place[old] for old in each.sources if old in place)))
            for each in result.warnings
        ),
        method=name,
        evidence=replace(
            result.evidence, scores=tuple(scores[old] for old in order) if len(scores) == len(order) else ()
        ),
    )


class NotFiniteError(InputError, FloatingPointError):
    """An estimator's arithmetic broke down on one capture."""


def _sources(returned: Any, name: str) -> tuple[SourceEstimate, ...]:
    rows = list(returned) if isinstance(returned, Iterator) else returned
    try:
        pairs = np.asarray(rows)
    except ValueError:
        pairs = np.asarray(None)
    if pairs.dtype.kind not in "iuf" or (pairs.shape != (0,) and pairs.shape[1:] != (2,)):
        raise InputError(
            f"{name} should return an Estimate, or a (carrier_hz, doa_deg) pair of real numbers for each "
            f"source, such as [(152e6, 60.0)] (got {reprlib.repr(rows)})",
            "method",
        )
    sources = tuple(SourceEstimate(float(carrier), float(doa)) for carrier, doa in pairs)
    if any(360 < abs(one.doa_deg) < math.inf for one in sources):
        raise InputError(
            f"{name} returned an angle beyond 360°; each pair should be (carrier_hz, doa_deg), in that order "
            f"(got {reprlib.repr(pairs.tolist())})",
            "method",
        )
    return sources
