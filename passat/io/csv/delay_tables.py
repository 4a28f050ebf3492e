"""The column of delays in a table whose heading names it."""

import re
from dataclasses import dataclass

from ...model.errors import InputError
from ..storage.text import quoted
from .cells import (
    CHANNEL_TITLE,
    UNIT,
    VALUE,
    cell_at,
    counts,
    fitted,
    heading_cells,
    require_channel_order,
    separator_of,
    split_cells,
    table_body,
)

_DELAY_WORD = re.compile(r"delay|tau|[Δτ]", re.IGNORECASE)
_COLUMN_TITLE = re.compile(
    rf"#|(?:{CHANNEL_TITLE.pattern}|id|name|label|cable|len(?:gth)?|units?|notes?|comments?)"
    r"(?:[_(\[].*| [(\[].*)?",
    re.I,
)
_BARE_UNIT = re.compile(rf"(?:in )?[(\[]?{UNIT}[)\]]?", re.IGNORECASE)
_ANY_UNIT = re.compile(rf"{_BARE_UNIT.pattern}|[(\[].*[)\]]|[cm]?m|ft|deg(?:rees)?|°|rad|samples|[-:]+", re.I)
_MOST_HEADINGS = 3


@dataclass(frozen=True)
class Column:
    """The `cells` of delays, and the texts that may give their unit, the nearest first."""

    cells: list[str]
    headings: list[str]


@dataclass(frozen=True)
class _Heading:
    """A line that may head the table. `delays` is the index of their column among the `names`."""

    line: int
    separator: str
    names: list[str]
    delays: int


def named_column(lines: list[str]) -> Column | None:
    """The delays under the last line that names them among other columns, if the rows bear that out."""
    heads: list[_Heading] = []
    for place, line in enumerate(lines):
        separator = separator_of(line)
        names = heading_cells(line, separator)
        if any(map(VALUE.fullmatch, names)) and not line.lstrip().startswith("#"):
            if heads and separator == heads[-1].separator:
                break
            continue
        named = [index for index, name in enumerate(names) if _DELAY_WORD.search(name)]
        if len(named) == 1 and sum(bool(name) and not _BARE_UNIT.fullmatch(name) for name in names) > 1:
            heads.append(_Heading(place, separator, names, named[0]))
    for head in reversed(heads[:_MOST_HEADINGS]):
        if column := _under(head.names, head.delays, lines[head.line + 1 :], head.separator):
            return Column(column.cells, [*column.headings, *reversed(lines[: head.line])])
    return None


def _under(names: list[str], index: int, lines: list[str], separator: str) -> Column | None:
    headings, is_parted = [names[index]], all(separator in line for line in lines)
    while lines and (unit := _unit_in(split_cells(lines[0], separator), index, separator)) is not None:
        headings, lines = [f"{headings[0]} ({unit})"], lines[1:]
    lines = table_body(lines)
    rows = [fitted(split_cells(line, separator), len(names)) for line in lines]
    if not _is_table(names, index, rows, separator, is_parted):
        return None
    for number, (row, line) in enumerate(zip(rows, lines, strict=True), 1):
        where = f"row {number}, {quoted(line.strip())},"
        if len(row) > len(names):
            raise InputError(
                f"{where} has {len(row)} cells under {len(names)} headings; put quotes round a label, "
                f"and use decimal points"
            )
        if not cell_at(row, index):
            raise InputError(f"row {number} has no delay: {quoted(line.strip())}")
        if not VALUE.fullmatch(row[index]):
            raise InputError(
                f"{where} has {quoted(row[index])} for its delay, which is not a time such as 1.5 ns"
            )
    require_channel_order(names, rows, [index])
    if cell_at(names, index + 1).lower() in ("unit", "units"):
        return Column([f"{row[index]} {cell_at(row, index + 1)}".strip() for row in rows], headings)
    return Column([row[index] for row in rows], headings)


def _is_table(names: list[str], index: int, rows: list[list[str]], separator: str, is_parted: bool) -> bool:
    """Whether `names` head these rows, and are not the words of a title such as "Delays, roof array"."""
    sound = [row for row in rows if max(index, 1) < len(row) <= len(names) and VALUE.fullmatch(row[index])]
    if len(rows) < 2 or not sound:
        return False
    is_familiar = any(_COLUMN_TITLE.fullmatch(name) for name in names)
    if separator == " ":
        has_unit = re.search(r"[_(\[]", names[index]) is not None
        return (is_familiar or has_unit) and 2 * sum(len(row) == len(names) for row in sound) >= len(rows)
    numbers_channels = index == 0 and counts([row[0] for row in rows])
    has_own_heading = not any(map(VALUE.fullmatch, rows[0])) and len(rows[0]) == len(names)
    return is_familiar or (is_parted and not numbers_channels and not has_own_heading)


def _unit_in(cells: list[str], index: int, separator: str) -> str | None:
    """The delays' cell of a row of units, or of a rule under the headings. Any other row gives None."""
    if any(map(VALUE.fullmatch, cells)):
        return None
    if separator == " " and len(cells) == 1:  # Spaces cannot mark empty cells.
        index = 0
    cell = cell_at(cells, index)
    is_dash = set(cell) <= set("-:") and any(
        re.search(r"\w", each) and not _ANY_UNIT.fullmatch(each) for each in cells
    )
    return cell.strip("()[]") if _ANY_UNIT.fullmatch(cell) and not is_dash else None
