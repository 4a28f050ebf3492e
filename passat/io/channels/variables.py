"""Files of named arrays: finding the samples, and the receiver if it is stored beside them."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...model.converter import MAX_CHIPS
from ...model.errors import InputError
from ...model.receiver import Receiver
from ...model.scenario import MIN_SAMPLES
from ...model.units import format_si
from ..documents import FORMAT, receiver_fields, to_document
from ..options import MissingOptionError
from ..recording import Recording, Request, Samples
from ..storage.arrays import PART_NAMES, Stored
from ..storage.text import quoted
from .iq import paired
from .matrices import from_matrix, require_few_channels, shape_in_words

MAX_VARIABLES = 10_000
MAX_DEPTH = 16
_LISTS = ("delays_s", "positions_m", "band_hz", "antenna_slots", "gains_db", "phases_deg")
_RATE_NAMES = re.compile(r"(f_?s|samp(le|ling)?_?(rate|freq(uency)?))(_?hz)?", re.IGNORECASE)
_CENTRE_NAMES = re.compile(r"(f_?(c|lo|cent(er|re))|(cent(er|re)|lo)_?freq(uency)?)(_?hz)?", re.IGNORECASE)


def to_variables(samples: Samples, receiver: Receiver) -> dict[str, Any]:
    """A capture as named arrays, which `from_variables` reads back."""
    fields = {name: value for name, value in to_document(receiver).items() if value is not None}
    return {"samples": samples, **{name: np.asarray(value) for name, value in fields.items()}}


def from_variables(arrays: Mapping[str, Stored], request: Request) -> Recording:
    """`arrays` are named by their path through any structs, such as "run.data"."""
    stated = _stated(arrays)
    n_channels = request.n_channels or len(stated.get("delays_s", ())) or None
    request = replace(request, n_channels=n_channels)
    names = _named(arrays, request.options.variable or "") or _found(arrays, request)
    recording = from_matrix(_combined(names, arrays), n_channels, _layout_of(names, arrays, request).options)
    if len(names) > 1 and not request.options.variable:
        recording = recording.noting("file_variables_joined", f"The samples are those of {', '.join(names)}.")
    if "sample_rate_hz" not in stated and (rate := _frequency(arrays, _RATE_NAMES)):
        stated["sample_rate_hz"] = rate[1]
        recording = replace(recording, rate_is_inferred=True)
    if centre := _frequency(arrays, _CENTRE_NAMES):
        recording = replace(recording, tuning_hint=f"{quoted(centre[0])} of {format_si(centre[1], digits=9)}")
    return paired(replace(recording, stated=stated), request)


def _frequency(arrays: Mapping[str, Stored], pattern: re.Pattern[str]) -> tuple[str, float] | None:
    """The name and value of the only positive number that is so called."""
    names = [name for name, array in arrays.items() if array.size == 1 and pattern.fullmatch(_leaf(name))]
    value = float(arrays[names[0]].values()[0].real) if len(names) == 1 else 0
    return (names[0], value) if 0 < value < 1e30 else None


def _leaf(name: str) -> str:
    return name.rpartition(".")[2]


def _stated(arrays: Mapping[str, Stored]) -> dict[str, Any]:
    stated: dict[str, Any] = {}
    for name, array in arrays.items():
        field = _leaf(name)
        wanted = field in Receiver.model_fields or name == "format"
        # A converter's chips are the longest list that a receiver can have.
        if wanted and 0 < array.size <= MAX_CHIPS and not array.is_complex:
            values = array.values().tolist()
            value = values if field in _LISTS or len(values) > 1 else values[0]
            if field == "positions_m":
                value = _pairs(array)
            if stated.setdefault(field, value) is not value and stated[field] != value:
                return {}  # Several receivers, and nothing to say whose samples will be chosen.
    # Only a file with a receiver in it means our format by "format".
    version = stated.pop("format", FORMAT)
    return receiver_fields({"format": version, **stated}) if "delays_s" in stated else stated


def _pairs(array: Stored) -> list[list[float]]:
    """Positions with a row for each antenna, whichever way the matrix lies."""
    matrix = np.atleast_2d(array.values().reshape(array.shape).squeeze())
    rows: list[list[float]] = (matrix.T if matrix.shape[-1] != 2 and len(matrix) == 2 else matrix).tolist()
    return rows


def _named(arrays: Mapping[str, Stored], wanted: str) -> list[str]:
    names = []
    for name in [wanted] if wanted in arrays else filter(None, map(str.strip, wanted.split(","))):
        path = name.strip("/").replace("/", ".")
        matches = [path] if path in arrays else [full for full in arrays if full.endswith(f".{path}")]
        if len(matches) != 1:
            problem = "several arrays" if matches else "no numeric array"
            choices = matches or _matrices(arrays) or arrays
            raise MissingOptionError(f"the file has {problem} called {quoted(name)}", "variable", choices)
        names += matches
    return names


def _matrices(arrays: Mapping[str, Stored]) -> list[str]:
    matrices = (name for name, array in arrays.items() if len(array.long_axes) > 1 and _is_long(array))
    return [name for name in matrices if _leaf(name) not in _LISTS]


def _is_long(array: Stored) -> bool:
    return array.size > 0 and max(array.shape) >= MIN_SAMPLES


def _found(arrays: Mapping[str, Stored], request: Request) -> list[str]:
    matrices = _matrices(arrays)
    if request.n_channels and not request.options.channels:
        for count in (request.n_channels, 2 * request.n_channels):
            if fitting := [name for name in matrices if count in arrays[name].shape]:
                matrices = fitting
                break
    if len(matrices) == 1:
        return matrices
    if len(matrices) == 2:
        endings = {re.split(r"[._]", name)[-1].lower(): name for name in matrices}
        for real, imaginary in PART_NAMES:
            if set(endings) == {real, imaginary}:
                return [endings[real], endings[imaginary]]
    if matrices:
        listed = ", ".join(f"{name} ({shape_in_words(arrays[name].shape)})" for name in matrices[:6])
        raise MissingOptionError(f"several arrays could be the samples: {listed}", "variable", matrices)
    vectors = [name for name, array in arrays.items() if _is_long(array) and _leaf(name) not in _LISTS]
    numbered = [name for name in vectors if re.search(r"\d", name)]
    if len(numbered) > 1 and len({re.sub(r"\d+", "", name) for name in numbered}) == 1:
        return sorted(numbered, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))
    if len(vectors) > 1:
        problem = f"the file holds no matrix; name a vector for each channel from {', '.join(vectors[:20])}"
        raise MissingOptionError(problem, "variable")
    if not vectors:
        raise InputError(f"the file holds no numeric array of at least {MIN_SAMPLES} samples")
    return vectors


def _are_channels(names: list[str], arrays: Mapping[str, Stored]) -> bool:
    return len(names) > 1 and all(len(arrays[name].long_axes) == 1 for name in names)


def _layout_of(names: list[str], arrays: Mapping[str, Stored], request: Request) -> Request:
    """Stacked vectors, and our own exports, are known to lie with one channel to a row."""
    ours = names == ["samples"] and "format" in arrays and "delays_s" in arrays
    if _are_channels(names, arrays) or (ours and not request.options.layout):
        return replace(request, options=request.options.replace(layout="channels-by-time"))
    return request


def _combined(names: list[str], arrays: Mapping[str, Stored]) -> Stored:
    parts = [arrays[name] for name in names]
    first = parts[0]
    if len(parts) == 1:
        return first
    if any(part.size != first.size or part.is_complex != first.is_complex for part in parts):
        raise InputError(f"the arrays {quoted(names)} differ in length or in kind", "variable")
    if _are_channels(names, arrays):
        require_few_channels(len(parts))

        def take(axis: int, start: int, stop: int) -> Samples:
            return np.stack([part.take(part.long_axes[0], start, stop).ravel() for part in parts])

        return Stored((len(parts), first.size), first.is_complex, take)
    if len(parts) > 2 or first.is_complex or parts[1].shape != first.shape:
        raise InputError(
            "name one matrix, an I and a Q matrix of one shape, or a vector per channel", "variable"
        )
    return first.with_imaginary(parts[1])


def require_few_variables(count: int) -> None:
    if count > MAX_VARIABLES:
        raise InputError(f"the file holds more than {MAX_VARIABLES:,} items; save the samples on their own")
