"""Samples in a text table, as people and instruments save them."""

import re
from dataclasses import replace

import numpy as np

from ...model.errors import InputError, Remedy
from ...model.results import EstimateWarning
from ..channels.matrices import channels_are_rows, require_few_channels
from ..recording import Recording, Request, Samples
from ..storage.blobs import Blob
from ..storage.disk import require_size
from ..storage.text import decode, plain, quoted, with_whole_cells
from .clocks import rate_of_stamps
from .columns import from_columns
from .dialect import SAMPLED_LINES, Dialect, detect, is_number, split
from .extent import extent
from .preamble import ROWS_BESIDE, headings, settings, without_settings

_MEMORY_PER_BYTE, _MEMORY_PER_LINE, _MEMORY_PER_LINE_BYTE = 4, 100, 20
_BATCH_CHARACTERS = 1 << 20
_MOST_STAMPS = 10_000
_REMEDY = Remedy("save the samples as .npy or SigMF, which are streamed, or raise {}", ("max_bytes",))
_PAIR = re.compile(r"\( *([+-]?[\d.][\d.eE+-]{0,40}) *, *([+-]?[\d.][\d.eE+-]{0,40}) *\)")
"""A complex number as C++ and Fortran print it."""
_COMMENTS = ("#", "%", "//", "```")
_SPREADSHEET_ERRORS = ("#N/A", "#DIV", "#VAL", "#NUM", "#REF")


def read_csv(blob: Blob, request: Request) -> Recording:
    options = request.options
    everything = _lines(blob, options.max_bytes)
    places = [place for place, line in enumerate(everything) if _has_content(line)]
    dialect = detect([everything[place] for place in places[:SAMPLED_LINES]], options.decimal)
    places, joined = _without_repeated_headings(everything, places, dialect.first_row)
    lines = [everything[place] for place in places]
    table = extent(lines, dialect, options)
    first, end = table.first, table.end
    require_size("the samples", 16 * (end - first) * len(dialect.columns), options.max_bytes, _REMEDY)
    above = everything[: places[table.top]]
    names = headings(above, dialect)
    said = settings(above, lines[table.top : end][:SAMPLED_LINES], everything[places[end - 1] + 1 :], dialect)
    for row in range(first, min(first + ROWS_BESIDE, end)):
        lines[row] = without_settings(lines[row], lines[table.top - 1] if table.top else "", dialect)
    values = _values(lines[first:end], places[first:end], dialect)
    # A table saved from a data frame may have column numbers for headings.
    if len(values) and _are_channel_numbers(values[0]):
        values, first = values[1:], first + 1
    if values.size == 0:
        raise InputError("the file holds no table of numbers")
    if channels_are_rows(values.shape[0], values.shape[1], request.n_channels, options):
        require_few_channels(len(values))
        labelled = dialect.columns[0] > 0
        names = [split(line, dialect.separator)[0] if labelled else "" for line in lines[first:end]]
        # Numbers for labels would pass for a first sample.
        if _are_channel_numbers(values[:, 0]):
            values = values[:, 1:]
    else:
        require_few_channels(values.shape[1])
        values = values.T
        if dialect.columns[0] > 0:
            stamps = [split(line, dialect.separator)[0] for line in lines[first:end][:_MOST_STAMPS]]
            said = replace(said, statements=(*said.statements, *filter(None, [rate_of_stamps(stamps)])))
    recording = from_columns(values, names, said, request)
    notes = (*table.notes, *joined, *recording.notes)
    return replace(_counted_from_top(recording, table.first - table.top), notes=notes)


def _without_repeated_headings(
    lines: list[str], places: list[int], first_row: int
) -> tuple[list[int], list[EstimateWarning]]:
    """Captures appended to one file bring their headings with them."""
    titles = {lines[place] for place in places[:first_row][-2:]}
    kept = places[:first_row] + [place for place in places[first_row:] if lines[place] not in titles]
    message = "The headings recur in mid-file, as if captures were appended. They were joined."
    return kept, [EstimateWarning("file_gaps", message)] if len(kept) < len(places) else []


def _are_channel_numbers(values: Samples) -> bool:
    return len(values) > 2 and any(np.array_equal(values, np.arange(len(values)) + start) for start in (0, 1))


def _counted_from_top(recording: Recording, n_rows: int) -> Recording:
    """The recording with its gaps and its first time counted from `n_rows` earlier, which were left out."""
    if not n_rows:
        return recording
    omitted = ((0, n_rows), *((start + n_rows, stop + n_rows) for start, stop in recording.omitted))
    first_s = recording.first_time_s
    if first_s is not None:
        first_s -= n_rows / recording.stated["sample_rate_hz"]
    return replace(recording, omitted=omitted, first_time_s=first_s)


def _lines(blob: Blob, max_bytes: int) -> list[str]:
    """The file's lines. Many short ones, or one very long one, take far more memory than their size."""

    def require(n_bytes: int) -> None:
        require_size(f"reading {blob.name}", n_bytes, max_bytes, _REMEDY)

    require(_MEMORY_PER_BYTE * blob.size)
    text = with_whole_cells(plain(decode(blob.head(blob.size))))
    require(_MEMORY_PER_LINE * text.count("\n"))
    if any("." in pair[2] or "-" in pair[2] for pair in _PAIR.finditer(text[:_BATCH_CHARACTERS])):
        text = _PAIR.sub(lambda pair: f"{pair[1]}{'' if pair[2][0] in '+-' else '+'}{pair[2]}j", text)
    lines = text.split("\n")
    require(_MEMORY_PER_LINE_BYTE * max(map(len, lines)))
    return lines


def _has_content(line: str) -> bool:
    content = line.lstrip(' \t,;|"\f')
    is_comment = content.startswith(_COMMENTS) and not content.startswith(_SPREADSHEET_ERRORS)
    return bool(content) and not is_comment and not content.startswith("sep=")


def _values(lines: list[str], places: list[int], dialect: Dialect) -> Samples:
    step = max(_BATCH_CHARACTERS // len(lines[0]), 1) if lines else 1
    batches = [np.empty((0, len(dialect.columns)))]
    for start in range(0, len(lines), step):
        batch = lines[start : start + step]
        try:
            batches.append(_quickly(batch, dialect))
        except ValueError:
            rows = [_row(line, places[start + index] + 1, dialect) for index, line in enumerate(batch)]
            batches.append(np.array(rows))
    values = np.concatenate(batches)
    return values if np.iscomplexobj(values) and values.imag.any() else values.real


def _quickly(lines: list[str], dialect: Dialect) -> Samples:
    """NumPy's parser, for the usual case. Raises ValueError wherever a closer look is needed."""
    separator, text = dialect.separator, "\n".join(line.rstrip(dialect.separator + " ") for line in lines)
    if (separator == "," and dialect.decimals != ".") or re.search(r"\([^ij()]*\)", text):
        raise ValueError
    if separator != ",":
        if any(mark in text and mark not in dialect.decimals for mark in ".,"):
            raise ValueError
        text = text.replace(",", ".")
    is_complex = "i" in text or "j" in text
    rows = (text.replace("i", "j") if is_complex else text).split("\n")
    if any(
        (len(row.split()) if separator == " " else row.count(separator) + 1) != dialect.width for row in rows
    ):
        raise ValueError
    return np.loadtxt(
        rows,
        dtype=complex if is_complex else float,
        delimiter=None if separator == " " else separator,
        usecols=dialect.columns,
        comments=None,
        quotechar='"' if all(row.count('"') % 2 == 0 for row in rows) else None,
        ndmin=2,
    )


def _row(line: str, line_number: int, dialect: Dialect) -> list[complex]:
    cells = split(line, dialect.separator)
    if len(cells) <= dialect.columns[-1] or any(map(is_number, cells[dialect.width :])):
        raise InputError(f"line {line_number} has {len(cells)} values, where the others have {dialect.width}")
    row = []
    for column in dialect.columns:
        try:
            row.append(dialect.number(cells[column]))
        except ValueError:
            problem = f"{quoted(cells[column])} is not a number" if cells[column] else "the cell is empty"
            raise InputError(f"line {line_number}, column {column + 1}: {problem}") from None
    return row
