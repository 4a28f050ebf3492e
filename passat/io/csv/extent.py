"""Where a table's whole rows start and stop, and what is left out on either side of them."""

import re
from dataclasses import dataclass

import numpy as np

from ...model.results import EstimateWarning
from ..options import ReadOptions
from ..recording import cut_short
from ..storage.text import quoted
from .cells import TOTALS, cell_at
from .clocks import is_clock
from .dialect import MISSING, SAMPLED_LINES, Dialect, is_number, looks_like_data, split

_EMPTY = ("", "nan", *MISSING)


@dataclass(frozen=True)
class Extent:
    """The table starts at line `top`. Its whole rows are those from `first` up to `end`."""

    top: int
    first: int
    end: int
    notes: tuple[EstimateWarning, ...]


def extent(lines: list[str], dialect: Dialect, options: ReadOptions) -> Extent:
    """An oscilloscope leaves cells empty where a channel starts late or ends early, so such rows go."""
    top = first = dialect.first_row
    end = bottom = _before_remarks(lines, dialect)
    while top and _has_empty_cells(lines[top - 1], dialect):
        top -= 1
    whole = (row for row in range(first, end) if not _has_empty_cells(lines[row], dialect))
    if (found := next(whole, None)) is None:  # A column that is empty throughout is no matter of the edges.
        top = first
    else:
        first = found
        while _has_empty_cells(lines[end - 1], dialect):
            end -= 1
    # With no time to show that the row was meant, one such row alone is a slip, to be reported.
    body = lines[first:end][: SAMPLED_LINES - 1]
    if first - top == 1 and not _is_timed([lines[top], *body], dialect):
        top = first = dialect.first_row
    if bottom - end == 1 and not _is_timed([*body, lines[end]], dialect):
        end = bottom
    notes = [
        _left_out(edge, count) for edge, count in (("first", first - top), ("last", bottom - end)) if count
    ]
    if bottom < len(lines):
        message = f"The table was taken to end before {quoted(lines[bottom].strip())}."
        notes.append(EstimateWarning("file_part_skipped", message))
    elif end == bottom and len(cells := split(lines[-1], dialect.separator)) <= dialect.columns[-1]:
        notes += cut_short(f"the file's last line has {len(cells)} of {dialect.width} values", options)
        end -= 1
    return Extent(top, first, end, tuple(notes))


def _left_out(edge: str, count: int) -> EstimateWarning:
    rows = "row has empty cells, and was" if count == 1 else f"{count:,} rows have empty cells, and were"
    return EstimateWarning("file_part_skipped", f"The table's {edge} {rows} left out.")


def _before_remarks(lines: list[str], dialect: Dialect) -> int:
    """Where the rows stop, short of any closing remarks or totals."""
    end, lead = len(lines), dialect.columns[0]
    while end > max(dialect.first_row + 1, len(lines) - SAMPLED_LINES):
        cells = split(lines[end - 1], dialect.separator)
        is_row = re.match(r"[\d(+.-]", cell_at(cells, lead)) or looks_like_data(cells, dialect.columns)
        if (is_row or _has_empty_cells(lines[end - 1], dialect)) and not TOTALS.match(cell_at(cells, 0)):
            break
        end -= 1
    return end


def _has_empty_cells(line: str, dialect: Dialect) -> bool:
    """Whether a row that is not cut short holds some numbers, and otherwise nothing or NaN."""
    cells, lead = split(line, dialect.separator), dialect.columns[0]
    n_separators = 0 if dialect.separator == " " else line.count(dialect.separator)
    has_all_cells = max(len(cells) - 1, n_separators) >= dialect.columns[-1]
    has_time_alone = len(cells) == lead + 1 and line.endswith(dialect.separator)
    if not has_all_cells and not has_time_alone:
        return False
    filled = {
        column: cell for column in dialect.columns if (cell := cell_at(cells, column)).lower() not in _EMPTY
    }
    if lead > 0 and cell_at(cells, 0) and lead not in filled:  # A label, and then a setting's value.
        return False
    return 0 < len(filled) < len(dialect.columns) and all(map(is_number, filled.values()))


def _is_timed(lines: list[str], dialect: Dialect) -> bool:
    try:
        leading = [dialect.number(split(line, dialect.separator)[dialect.columns[0]]) for line in lines]
    except (ValueError, IndexError):
        return False
    return is_clock(np.array(leading), "")
