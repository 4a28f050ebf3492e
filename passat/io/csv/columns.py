"""What a table's columns mean: time, I, Q, and the number of a channel."""

import re
from dataclasses import replace

import numpy as np

from ...model.errors import InputError
from ...model.scenario import MIN_SAMPLES
from ..channels.iq import paired
from ..options import MAX_FILE_CHANNELS
from ..quantities import prefix_scale
from ..recording import Recording, Request, Samples, as_complex
from ..storage.text import quoted

_TIME = re.compile(r"(t|time\w*|zeit|temps|tiempo|sec(ond)?s?|x-axis)(?![a-z\d])", re.IGNORECASE)
_INDEX = re.compile(r"(n|no\.?|#|idx|index|row|samples?([ _]?(index|number|no\.?|#))?)", re.IGNORECASE)
_CHANNEL = re.compile(r"(ch(an(nel)?)?|ant(enna)?|element|sensor)[ _]?(id|index|no\.?|#)?", re.IGNORECASE)
_TIME_UNIT = re.compile(r"(?<![a-zµ])([pnuµm]?)s(?:ec(?:ond)?s?)?(?![a-z])", re.IGNORECASE)
_PART = re.compile(r"(?<![a-z])(?:(i|re|real|in-?phase)|(q|im|imag|imaginary|quad|quadrature))(?![a-z])")
_POLAR = re.compile(r"(?<![a-z])(mag(nitude)?|abs|(?<!in-)phase|angle|arg)(?![a-z])", re.IGNORECASE)
_MAX_TAGGED_COLUMNS = 6


def from_columns(columns: Samples, names: list[str], request: Request) -> Recording:
    """`columns` has shape (columns, time), and `names` holds a heading, perhaps empty, for each."""
    if tag := _channel_column(columns, names):
        columns, names = _widened(columns, names, *tag)
    clocks = [index for index, name in enumerate(names) if _is_clock(columns[index], name)]
    kept = [index for index in range(len(names)) if index not in clocks]
    if not kept:
        raise InputError("the table has no columns of samples")
    samples, labels = columns[kept] if clocks else columns, [names[index] for index in kept]
    if polar := next(filter(_POLAR.search, labels), None):
        raise InputError(f"the column {quoted(polar)} holds a magnitude or a phase; save I and Q instead")
    if np.iscomplexobj(samples) and not samples.imag.any():
        samples = samples.real
    others: list[str] = []
    if not np.iscomplexobj(samples) and request.options.iq is None:
        samples, labels, others = _paired_by_name(samples, labels, request.n_channels)
    recording = _in_channel_order(Recording.of(samples), labels)
    if others:
        message = f"The columns {quoted(others)} are neither I nor Q, and were left out."
        recording = recording.noting("file_part_skipped", message)
    if clocks:
        clock = min(clocks, key=lambda index: not _TIME.match(names[index]))
        recording = _timed(recording, columns[clock].real, names[clock])
    return paired(recording, request)


def _channel_column(columns: Samples, names: list[str]) -> tuple[int, Samples] | None:
    """The column that says which channel each row belongs to, if there is one, and its distinct values."""
    tags = [index for index, name in enumerate(names) if _CHANNEL.fullmatch(name)]
    if (
        len(tags) != 1
        or len(names) > _MAX_TAGGED_COLUMNS
        or not np.all(np.abs(columns[tags[0]]) < MAX_FILE_CHANNELS)
    ):
        return None
    numbers = np.unique(columns[tags[0]].real)
    return (tags[0], numbers) if len(numbers) > 1 and np.array_equal(numbers, numbers.round()) else None


def _widened(columns: Samples, names: list[str], tag: int, numbers: Samples) -> tuple[Samples, list[str]]:
    """A table with a row for each channel and instant, as one with a row for each instant."""
    rows = [np.flatnonzero(columns[tag].real == number) for number in numbers]
    if len(lengths := {len(each) for each in rows}) > 1:
        raise InputError(
            f"by the column {quoted(names[tag])}, one channel has {min(lengths):,} rows and another "
            f"{max(lengths):,}, so the file may be truncated"
        )
    wide, headings = [], []
    for index, name in enumerate(names):
        if _is_clock(columns[index, rows[0]], name):
            wide.append(columns[index, rows[0]])
            headings.append(name)
        elif index != tag:
            wide += [columns[index, each] for each in rows]
            headings += [f"{name} {number:.0f}" for number in numbers]
    return np.array(wide), headings


def _is_clock(column: Samples, name: str) -> bool:
    """A column is time if it is called so, or if it only ever moves one way, which no signal does."""
    if column.imag.any():
        return False
    if _TIME.match(name) or _INDEX.fullmatch(name):
        return True
    with np.errstate(all="ignore"):
        steps = np.diff(column.real)
    one_way = bool(np.all(steps >= 0) or np.all(steps <= 0))
    return one_way and int(np.count_nonzero(steps)) >= MIN_SAMPLES - 1


def _paired_by_name(
    samples: Samples, names: list[str], n_channels: int | None
) -> tuple[Samples, list[str], list[str]]:
    """The channels, their names, and the names of any columns beside a full set of I and Q."""
    others = []
    parts: tuple[list[tuple[str, int]], ...] = ([], [])
    for index, name in enumerate(names):
        words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
        if match := _PART.search(words):
            key = re.sub(r"[\W_]+", " ", _PART.sub(" ", words, count=1)).strip()
            parts[match[1] is None].append((key, index))
        else:
            others.append(name)
    real, imaginary = parts
    if not imaginary or (others and not len(real) == len(imaginary) == n_channels):
        return samples, names, []
    keys, partners = [key for key, _ in real], dict(imaginary)
    if len(real) == len(imaginary) == len(partners) and set(keys) == set(partners):
        order = [partners[key] for key in keys]
    elif len(real) == len(imaginary) and len(partners) == 1:
        order = [index for _, index in imaginary]
    else:
        raise InputError(f"the I and Q columns do not pair up by their headings: {quoted(names)}")
    return as_complex(samples[[index for _, index in real]], samples[order]), keys, others


def _in_channel_order(recording: Recording, names: list[str]) -> Recording:
    numbers = [re.findall(r"\d{1,6}", name) for name in names]
    if any(len(found) != 1 for found in numbers) or len({re.sub(r"\d+", "", name) for name in names}) > 1:
        return recording
    keys = [int(found[0]) for found in numbers]
    if keys == sorted(keys) or len(set(keys)) < len(keys):
        return recording
    order = np.argsort(keys)
    message = "The columns were put in the order of the channel numbers in their headings."
    return recording.mapped(lambda block: block[order]).noting("file_columns_sorted", message)


def _timed(recording: Recording, times: Samples, name: str) -> Recording:
    """Check the order and spacing of the rows, and take the sample rate from them where they tell it."""
    if len(times) < 2 or not np.all(np.abs(times) < 1e30):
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
    usual = float(np.median(steps))
    # Rounded times step by unequal amounts, though never far from a straight line.
    drift = np.abs(times - np.linspace(times[0], times[-1], len(times))).max()
    if usual and steps.max() > 1.5 * usual and (drift > 1.01 * usual or np.mean(steps > 1.5 * usual) < 0.02):
        row = int(np.argmax(steps)) + 1
        message = (
            f"The time column jumps after row {row} of the numbers. The rows were read as evenly spaced."
        )
        return recording.noting("file_gaps", message)
    unit = _TIME_UNIT.search(name)
    if steps.min() <= 0 or (usual == 1 and not unit):
        return recording
    slope = np.polyfit(np.arange(len(times)), times - times[0], 1)[0] * prefix_scale(
        unit[1].lower() if unit else ""
    )
    if not slope > 1e-30:
        return recording
    return replace(recording, stated={"sample_rate_hz": float(f"{1 / slope:.9g}")}, rate_is_inferred=True)
