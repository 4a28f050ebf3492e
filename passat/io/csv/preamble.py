"""What stands above, beside and below a table of samples: headings, units and an instrument's settings."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ..channels.units import is_unit, without_unit
from ..statements import Statement, in_text, is_setting, labelled, seconds_in
from .cells import cell_at, with_units_joined
from .dialect import SAMPLED_LINES, Dialect, is_number, split

_UNITS_LABEL = re.compile(r"(?:([xy]|horizontal|vertical|time|[hv])[ _]?)?units?(?:_label)?:?", re.IGNORECASE)
ROWS_BESIDE, _MOST_CELLS = 40, 64
_LONGEST_LINE = 2000


@dataclass(frozen=True)
class Settings:
    """`units` are those of the channels in order, and `time_unit` is that of any time column."""

    statements: tuple[Statement, ...]
    units: tuple[str, ...]
    time_unit: str


def settings(above: list[str], rows: list[str], below: list[str], dialect: Dialect) -> Settings:
    """Instruments put a value after its label, or under it, and some do so in columns beside the samples."""

    def cells(line: str) -> list[str]:
        return split(line[:_LONGEST_LINE].lstrip("#%/ "), dialect.separator)

    columns = set(dialect.columns)
    beside = [
        [
            "" if place in columns else cell
            for place, cell in enumerate(split(row[:_LONGEST_LINE], dialect.separator))
        ]
        for row in rows[:ROWS_BESIDE]
    ]
    above = [line for line in above if line.strip()][:SAMPLED_LINES]
    grid = [*map(cells, above), *beside]
    lines = [*above, *(dialect.separator.join(row) for row in beside), *below[:SAMPLED_LINES]]
    text = "\n".join(line[:_LONGEST_LINE] for line in lines)
    statements = (*in_text(text, decimal_comma=dialect.separator != ","), *_under_labels(grid))
    return Settings(statements, *_units(grid))


def _units(grid: list[list[str]]) -> tuple[tuple[str, ...], str]:
    """The channels' units and that of time, from rows such as "Vertical Units,V,mV"."""
    units: tuple[str, ...] = ()
    time_unit = ""
    for label, *values in filter(None, ([cell for cell in row if cell] for row in grid)):
        if match := _UNITS_LABEL.fullmatch(label):
            named = [value.rpartition(":")[2].strip() for value in values]
            if (match[1] or "y")[0].lower() in "yv":
                units = tuple(filter(is_unit, named)) or units
            time_unit = next(filter(seconds_in, named), time_unit)
    return units, time_unit


def _under_labels(grid: list[list[str]]) -> Iterator[Statement]:
    for place, labels in enumerate(grid):
        # A label with a number beside it has its value already.
        if any(map(is_number, labels[:_MOST_CELLS])):
            continue
        for column, label in enumerate(labels[:_MOST_CELLS]):
            below = [cell_at(row, column) for row in grid[place + 1 : place + 3]]
            unit = below.pop(0) if below and not re.search(r"\d", below[0]) else ""
            if label and below and (statement := labelled(label, below[0], unit)):
                yield statement


def without_settings(line: str, heading: str, dialect: Dialect) -> str:
    """A row without the settings to its right, which are labelled there or in the `heading`."""
    cells, labels = (split(text, dialect.separator) for text in (line, heading))
    extras = [cell for cell in cells[dialect.width :] if cell]
    is_headed = len(labels) >= len(cells) and any(map(is_setting, labels[dialect.width :][:_MOST_CELLS]))
    if not extras or (is_number(extras[0]) and not is_headed):
        return line
    return dialect.separator.join(
        f'"{cell}"' if dialect.separator in cell else cell for cell in cells[: dialect.width]
    )


def headings(preamble: list[str], dialect: Dialect) -> list[str]:
    """Each column's name, joined with any row of units or of I and Q beneath it."""
    names = [""] * len(dialect.columns)
    filled = [line.lstrip("#%/ ") for line in preamble if line.strip(' \t,;|"')][-2:]
    if dialect.separator == " ":
        filled = [with_units_joined(line) for line in filled]
    rows = [split(line, dialect.separator) for line in filled]
    if dialect.width == 1:  # A heading cannot be told from a title, so only its unit counts.
        return [without_unit(filled[-1][:_LONGEST_LINE])[1] if filled else ""]
    # Settings may follow the names, as "Start" and "Increment" do.
    extras = (cell for row in rows for cell in row[dialect.width :][:_MOST_CELLS])
    has_settings = dialect.separator != " " and any(is_setting(cell.partition("=")[0]) for cell in extras)
    for cells in reversed(rows):
        if len(cells) < max(dialect.columns[-1], 2) or (len(cells) > dialect.width + 1 and not has_settings):
            break
        label, value = cells[:2]
        if label and not is_number(label) and is_number(value) and (is_setting(label) or not value.isdigit()):
            break  # A setting and its value.
        names = [
            f"{cell_at(cells, column)} {name}".strip()
            for column, name in zip(dialect.columns, names, strict=True)
        ]
    return names
