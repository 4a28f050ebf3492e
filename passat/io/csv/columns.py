"""What a table's columns mean: time, I, Q, and the number of a channel."""

import re
from dataclasses import replace

import numpy as np

from ...model.errors import InputError
from ..channels.fill import without_fill
from ..channels.iq import paired
from ..channels.order import channel_order, is_out_of_order
from ..channels.units import in_one_unit, without_unit
from ..options import MAX_FILE_CHANNELS
from ..recording import Recording, Request, Samples, as_complex
from ..statements import Statement, is_setting, labelled
from ..storage.text import quoted
from .clocks import TIME, first_time_s, in_order, is_clock, rate_of
from .preamble import Settings

_CHANNEL = re.compile(r"(ch(an(nel)?)?|ant(enna)?|element|sensor)[ _]?(id|index|no\.?|#)?", re.IGNORECASE)
_PART = re.compile(r"(?<![a-z])(?:(i|re|real|in-?phase)|(q|im|imag|imaginary|quad|quadrature))(?![a-z])")
_POLAR = re.compile(r"(?<![a-z])(mag(nitude)?|abs|(?<!in-)phase|angle|arg)(?![a-z])", re.IGNORECASE)
_MAX_TAGGED_COLUMNS = 6


def from_columns(columns: Samples, names: list[str], settings: Settings, request: Request) -> Recording:
    """`columns` has shape (columns, time), and `names` holds a heading, perhaps empty, for each."""
    constants = _constants(columns, names)
    if constants:
        columns = np.delete(columns, list(constants), 0)
        names = [name for index, name in enumerate(names) if index not in constants]
    if tag := _channel_column(columns, names):
        columns, names = _widened(columns, names, *tag)
    clocks = [index for index, name in enumerate(names) if is_clock(columns[index], name)]
    kept = [index for index in range(len(names)) if index not in clocks]
    if not kept:
        raise InputError("the table has no columns of samples")
    samples = columns[kept] if clocks else columns
    recording = _channels(samples, [names[index] for index in kept], settings.units, request)
    clocks.sort(key=lambda index: not TIME.match(names[index]))
    if clocks:
        recording = in_order(recording, columns[clocks[0]].real, names[clocks[0]])
    # Times come first: an instrument that thins out what it exports still states its own rate.
    timed = [index for index in clocks if index == clocks[0] or TIME.match(names[index]) or not names[index]]
    rates = [rate_of(columns[index].real, names[index], settings.time_unit) for index in timed]
    if rates and rates[0]:
        start_s = first_time_s(columns[clocks[0]].real, names[clocks[0]], settings.time_unit)
        recording = replace(recording, first_time_s=start_s)
    recording = recording.stating([*rates, *settings.statements, *constants.values()])
    return paired(without_fill(recording.stored_as(file_channels=len(kept))), request)


def _constants(columns: Samples, names: list[str]) -> dict[int, Statement | None]:
    """The columns that repeat a setting, such as the sample rate, in every row."""
    steady = np.flatnonzero((columns == columns[:, :1]).all(axis=1)).tolist()
    return {
        index: labelled(names[index], float(columns[index, 0].real))
        for index in steady
        if is_setting(names[index])
    }


def _channels(samples: Samples, headings: list[str], units: tuple[str, ...], request: Request) -> Recording:
    """Columns of samples in one unit, with I and Q paired and the channels in the order of their names."""
    if polar := next(filter(_POLAR.search, headings), None):
        raise InputError(f"the column {quoted(polar)} holds a magnitude or a phase; save I and Q instead")
    if np.iscomplexobj(samples) and not samples.imag.any():
        samples = samples.real
    labels, own_units = map(list, zip(*map(without_unit, headings), strict=True))
    if not any(own_units) and len(units) in (1, len(labels)):
        own_units = list(units) * (len(labels) // len(units))
    scaled = in_one_unit(Recording.of(samples), own_units)
    samples, others = scaled.read(0, scaled.n_samples), list[str]()
    if not np.iscomplexobj(samples) and request.options.iq is None:
        samples, labels, others = _paired_by_name(samples, labels, request.n_channels)
    recording = _in_channel_order(
        replace(Recording.of(samples), unit=scaled.unit, notes=scaled.notes), labels
    )
    if others:
        message = f"The columns {quoted(others)} are neither I nor Q, and were left out."
        recording = recording.noting("file_part_skipped", message)
    return recording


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
        if is_clock(columns[index, rows[0]], name):
            wide.append(columns[index, rows[0]])
            headings.append(name)
        elif index != tag:
            wide += [columns[index, each] for each in rows]
            label, unit = without_unit(name)
            headings += [f"{label} {number:.0f} {unit and f'({unit})'}".strip() for number in numbers]
    return np.array(wide), headings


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
    if not is_out_of_order(names):
        return recording
    order = channel_order(names)
    message = "The columns were put in the order of the channels' numbers or letters in their headings."
    return recording.mapped(lambda block: block[order]).noting("file_columns_sorted", message)
