"""Columns that count time: knowing one, checking the rows by it, and reading the sample rate from it."""

import re
from dataclasses import replace

import numpy as np

from ...model.errors import InputError
from ...model.scenario import MIN_SAMPLES
from ..recording import Recording, Samples
from ..statements import Statement, are_times, from_times, seconds_in
from ..storage.text import quoted

TIME = re.compile(r"(t|time\w*|zeit|temps|tiempo|sec(ond)?s?|x-axis)(?![a-z\d])", re.IGNORECASE)
_INDEX = re.compile(r"(n|no\.?|#|idx|index|row|samples?([ _]?(index|number|no\.?|#))?)", re.IGNORECASE)
_STAMP = re.compile(r"(?:[\d./-]{8,10}[ T]+)?(\d\d?):(\d\d):(\d\d[.,]\d{1,15})(?:Z| ?[AP]M|[+-]\d\d:?\d\d)?")


def is_clock(column: Samples, name: str) -> bool:
    """A column is time if it is called so, or if it only ever moves one way, which no signal does."""
    if column.imag.any():
        return False
    if TIME.match(name) or _INDEX.fullmatch(name):
        return True
    with np.errstate(all="ignore"):
        steps = np.diff(column.real)
    one_way = bool(np.all(steps >= 0) or np.all(steps <= 0))
    return one_way and int(np.count_nonzero(steps)) >= MIN_SAMPLES - 1


def in_order(recording: Recording, times: Samples, name: str) -> Recording:
    """The recording with its rows running forwards, and with a note of any that are missing."""
    if len(times) < 2 or not are_times(times):
        return recording
    if np.all(np.diff(times) <= 0) and times[-1] < times[0]:
        whole, times = recording.read(0, recording.n_samples)[:, ::-1], times[::-1]
        recording = replace(recording, read=lambda start, stop: whole[:, start:stop])
        recording = recording.noting(
            "file_rows_reversed", "Time runs backwards in the file, so it was turned round."
        )
    steps = np.diff(times)
    if np.any(steps < 0):
        row = int(np.argmax(steps < 0)) + 2
        raise InputError(
            f"the column {quoted(name)} goes back in time at row {row} of the numbers; sort the rows"
        )
    if len(_jumps(times)):
        row = int(np.argmax(steps)) + 1
        message = (
            f"The time column jumps after row {row} of the numbers. The rows were read as evenly spaced."
        )
        return recording.noting("file_gaps", message)
    return recording


def _jumps(times: Samples) -> Samples:
    """The rows before which some are missing. Rounded times step unequally, but stay near a straight line."""
    steps = np.diff(times)
    usual = float(np.median(steps))
    long = steps > 1.5 * usual
    drift = np.abs(times - np.linspace(times[0], times[-1], len(times))).max()
    return np.flatnonzero(long & (usual > 0 and (drift > 1.01 * usual or np.mean(long) < 0.02))) + 1


def rate_of(times: Samples, name: str, unit: str = "") -> Statement | None:
    """The rate over a column's longest unbroken stretch. A unit in its `name` comes before `unit`."""
    if len(times) < 3 or not are_times(times) or _INDEX.fullmatch(name):
        return None
    times = times[::-1] if times[-1] < times[0] else times
    edges = np.r_[0, _jumps(times), len(times)]
    longest = int(np.argmax(np.diff(edges)))
    unit_s = _unit_in(name)
    if unit_s in (None, 1) and np.median(np.diff(times)) == 1:
        return None
    stretch = times[edges[longest] : edges[longest + 1]]
    return from_times(stretch, unit_s or seconds_in(unit), "time column")


def _unit_in(name: str) -> float | None:
    return next(filter(None, map(seconds_in, reversed(re.findall(r"[^\W\d_]+", name)))), None)


def first_time_s(times: Samples, name: str, unit: str = "") -> float:
    return float(times.min()) * (_unit_in(name) or seconds_in(unit) or 1)


def rate_of_stamps(cells: list[str]) -> Statement | None:
    """The rate of times of day, such as 2024-05-01 12:00:00.000125."""
    stamps = [match for cell in cells if (match := _STAMP.fullmatch(cell))]
    if not stamps or len(stamps) < len(cells):
        return None
    minutes = np.array([60 * int(stamp[1]) + int(stamp[2]) for stamp in stamps])
    seconds = np.array([float(stamp[3].replace(",", ".")) for stamp in stamps])
    return rate_of((minutes - minutes[0]) % (12 * 60) * 60 + seconds, "s")
