"""What the variables and attributes around an array say of it: receiver, rate, tuning, units and fill."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ...model.caching import cached_property
from ...model.converter import MAX_CHIPS
from ...model.receiver import MAX_CHANNELS, Receiver
from ...model.scenario import MIN_SAMPLES
from ..documents import FORMAT, receiver_fields
from ..recording import Recording, Samples
from ..statements import RATE, TUNING, Statement, from_times, in_text, is_setting, labelled, seconds_in
from ..storage.arrays import Stored
from ..storage.text import quoted
from .units import in_one_unit, without_unit

Attributes = Mapping[str, Samples]
"""Small arrays of numbers or text, by their path: HDF5's attributes, and any format's text variables."""
_Value = TypeVar("_Value")

LISTS = ("delays_s", "positions_m", "band_hz", "antenna_slots", "gains_db", "phases_deg")
_TIME = re.compile(r"(?:t|times?|time_?(?:stamps?|axis|vec(?:tor)?|base))(?:_([a-zµ]+))?", re.IGNORECASE)
_UNITS = ("units", "unit", "Units", "Unit", "YUnits", "y_units", "unit_string", "channel_units")
_STEPS = ("scale_factor", "YInc", "conversion", "volts_per_count")
_FILLS = ("_FillValue", "missing_value", "fill_value", "fillvalue")
_MAX_TEXT_BYTES = 1 << 19
_MOST_TIMES, _MOST_SETTINGS = 1 << 16, 1000


def leaf(name: str) -> str:
    return name.rpartition(".")[2]


def _owner(name: str) -> str:
    return name.rpartition(".")[0]


def _lineage(name: str) -> list[str]:
    """A path and all that hold it, up to the root."""
    steps = name.split(".")
    return [".".join(steps[:depth]) for depth in range(len(steps), -1, -1)]


def is_time(name: str) -> bool:
    match = _TIME.fullmatch(leaf(name))
    return match is not None and seconds_in(match[1] or "s") is not None


class Metadata:
    """The small items of a file. An item speaks of the samples unless it stands with another array."""

    def __init__(self, arrays: Mapping[str, Stored], attributes: Attributes) -> None:
        self._arrays = arrays
        texts = {name: value for name, value in attributes.items() if value.dtype.kind == "U"}
        # Settings are short, so it is the longest texts that go unread in a file of too many.
        shortest_first = sorted(texts, key=lambda name: texts[name].nbytes)
        totals = itertools.accumulate(texts[name].nbytes for name in shortest_first)
        kept = {name for name, total in zip(shortest_first, totals, strict=True) if total <= _MAX_TEXT_BYTES}
        self._texts = {name: value.tolist() for name, value in texts.items() if name in kept}
        numbers = {name: Stored.of(value) for name, value in attributes.items() if name not in texts}
        self._numbers = {name: array for name, array in {**numbers, **arrays}.items() if array.size}

    def channel_count(self) -> int | None:
        """That of the file's receivers, if they agree."""
        counts = {array.size for name, array in self._numbers.items() if leaf(name) == "delays_s"}
        return counts.pop() if len(counts) == 1 else None

    def fill(self, names: list[str]) -> tuple[complex, ...]:
        values = [value for name in names for value in self._arrays[name].fill]
        for path in self._beside(names[0], _FILLS, self._numbers):
            if self._numbers[path].size <= MIN_SAMPLES:
                values += map(complex, self._numbers[path].values())
        return tuple({str(value): value for value in values}.values())

    def describing(self, recording: Recording, names: list[str]) -> Recording:
        """The recording of the arrays with these `names`, with all that the file says of it."""
        stated = self._receiver(names)
        said = self._statements(names, recording)
        recording = replace(recording, stated=stated)
        recording = recording.stating(each for each in said if each.value_hz != stated.get(each.field))
        units = self._for_each_channel(names, recording.n_channels, self._units)
        steps = self._for_each_channel(names, recording.n_channels, self._steps)
        return in_one_unit(recording, units or [""] * recording.n_channels, steps)

    @cached_property
    def _holders(self) -> set[str]:
        """The paths that are, or hold, an array that could be samples."""
        long = (
            name for name, array in self._arrays.items() if array.size and max(array.shape) >= MIN_SAMPLES
        )
        return {
            path
            for name in long
            if leaf(name) not in (*LISTS, "mixing_sequence") and not is_time(name)
            for path in _lineage(name)
        }

    def _relevant(self, paths: Iterable[str], names: list[str]) -> list[str]:
        """Those that speak of the named arrays, the nearest first.

        They are the arrays' own, those of the groups that hold them, and those of groups with no samples.
        Only for want of any does an item count that stands in a group with other samples.
        """
        ours = {path for name in names for path in _lineage(name)}
        near, far = [], []
        for path in paths:
            lineage = _lineage(_owner(path)) if _owner(path) else [""]
            depth = next(depth for depth, each in enumerate(lineage) if each in ours)
            if depth == 0 or lineage[depth - 1] not in self._holders:
                near.append((depth > 0, -len(lineage[depth]), path))
            elif _owner(path) not in self._arrays:
                far.append(path)
        return [path for *_, path in sorted(near)[:_MOST_SETTINGS]] or far[: len(far) == 1]

    def _beside(self, name: str, labels: Iterable[str], items: Mapping[str, Any]) -> list[str]:
        """The items with these labels that are an array's own, or else its struct's or group's."""
        prefixes = (f"{name}.", f"{name}_", f"{_owner(name)}." if _owner(name) else "")
        return [prefix + label for prefix in prefixes for label in labels if prefix + label in items][:1]

    def _receiver(self, names: list[str]) -> dict[str, Any]:
        stated: dict[str, Any] = {}
        # A converter's chips are the longest list that a receiver can have.
        usable = [
            name for name, array in self._numbers.items() if array.size <= MAX_CHIPS and not array.is_complex
        ]
        for field in Receiver.model_fields:
            for path in self._relevant((name for name in usable if leaf(name) == field), names)[:1]:
                values = self._numbers[path].values().tolist()
                stated[field] = values if field in LISTS or len(values) > 1 else values[0]
                if field == "positions_m":
                    stated[field] = _pairs(self._numbers[path])
        if "delays_s" not in stated:
            return stated
        # Only a file with a receiver in it means our format by "format".
        version = self._numbers["format"].values()[0].item() if "format" in usable else FORMAT
        return receiver_fields({"format": version, **stated})

    def _statements(self, names: list[str], recording: Recording) -> Iterator[Statement]:
        paths = (path for path in (*self._numbers, *self._texts) if path not in names)
        said = ((path, list(filter(None, self._said_by(path, names, recording)))) for path in paths)
        found = dict(itertools.islice(((path, own) for path, own in said if own), _MOST_SETTINGS))
        for field in (RATE, TUNING):
            stating = (path for path, own in found.items() if any(each.field == field for each in own))
            for path in self._relevant(stating, names):
                yield from (each for each in found[path] if each.field == field)

    def _said_by(self, path: str, names: list[str], recording: Recording) -> Iterator[Statement | None]:
        # A setting may be a struct of its value and its unit.
        name = _owner(path) if leaf(path).lower() == "value" else path
        label, source, array = leaf(name), quoted(name), self._numbers.get(path)
        own_units = (f"{name}{joint}{word}" for joint in (".", "_", "") for word in _UNITS[:4])
        unit = next((self._texts[each][0] for each in own_units if each in self._texts), "")
        if array is None:
            for text in self._texts[path]:
                yield from [labelled(label, text, unit, source)] if is_setting(label) else in_text(text)
        elif array.is_complex:
            return
        elif is_time(path) and len(array.long_axes) == 1 and array.size in self._arrays[names[0]].shape:
            yield _timed(array, unit.partition(" since")[0], path) if array.size >= MIN_SAMPLES else None
        elif label == "sample_rate_numerator":
            below = self._numbers.get(path.removesuffix("numerator") + "denominator")
            if below and array.size == below.size == 1 and (divisor := float(below.values()[0].real)):
                yield labelled("sample rate", float(array.values()[0]) / divisor, source=source)
        elif array.size <= MAX_CHANNELS and is_setting(label):
            values = list(dict.fromkeys(array.values().tolist()))
            for each in (labelled(label, value, unit, source) for value in values):
                # A list of centre frequencies is the sources'; one of rates is the channels'.
                if len(values) == 1 or (each and each.field == RATE and array.size == recording.n_channels):
                    yield each

    def _units(self, name: str) -> list[str]:
        cells = (f"{name}{joint}{word}{{1}}" for joint in (".", "_") for word in _UNITS[:2])
        for path in self._beside(name, _UNITS, self._texts):
            return [unit for text in self._texts[path] for unit in re.split(r"\s*[,;]\s*", text)]
        for first in (*cells, *self._beside(name, [f"{word}{{1}}" for word in _UNITS], self._texts)):
            if first in self._texts:
                return [texts[0] for path, texts in self._texts.items() if path.startswith(first[:-2])]
        return [without_unit(leaf(name))[1]]

    def _steps(self, name: str) -> list[float]:
        """The size of a count. Floating-point samples have been scaled already."""
        paths = self._beside(name, _STEPS, self._numbers) if self._arrays[name].part.kind in "iu" else []
        small = (self._numbers[path] for path in paths if self._numbers[path].size <= MAX_CHANNELS)
        steps = [step for array in small for step in array.values().real.tolist()]
        return steps if all(1e-18 < abs(step) < 1e18 for step in steps) else []

    @staticmethod
    def _for_each_channel(names: list[str], count: int, find: Callable[[str], list[_Value]]) -> list[_Value]:
        """One array's values for all of its channels or for each, or a value from each channel's array."""
        values = [value for name in (names if len(names) == count else names[:1]) for value in find(name)]
        if len(values) == 1 and len(names) != count:
            return values * count
        return values if len(values) == count else []


def _timed(times: Stored, unit: str, path: str) -> Statement | None:
    values = times.take(times.long_axes[0], 0, min(times.size, _MOST_TIMES)).ravel().astype(float)
    named = _TIME.fullmatch(leaf(path))
    unit = unit or (named and named[1]) or ""
    with np.errstate(all="ignore"):
        is_count = not unit and values[1] - values[0] == 1
    unit_s = seconds_in(unit)
    return (
        None if is_count or (unit and not unit_s) else from_times(values, unit_s, f"times in {quoted(path)}")
    )


def _pairs(array: Stored) -> list[list[float]]:
    """Positions with a row for each antenna, whichever way the matrix lies."""
    matrix = np.atleast_2d(array.values().reshape(array.shape).squeeze())
    rows: list[list[float]] = (matrix.T if matrix.shape[-1] != 2 and len(matrix) == 2 else matrix).tolist()
    return rows
