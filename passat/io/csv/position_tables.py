"""Antenna positions in a table, as a spreadsheet saves or pastes it."""

import re
from dataclasses import dataclass

from ...model.errors import InputError
from ...model.positions import Positions
from ..quantities import parse_quantity
from ..storage.text import quoted
from .cells import (
    cell_at,
    filled_lines,
    fitted,
    heading_cells,
    require_channel_order,
    separator_of,
    split_cells,
    table_body,
)

_UNIT = r"[(\[]?(?P<unit>[cm]?m|ft|in(?:ch)?)[)\]]?"
_AXIS = re.compile(
    rf"(?:pos(?:ition)?[ _.]?)?(?P<axis>[xyz])(?:[ _]?pos(?:ition)?)?(?:[ _/]*(?:in )?{_UNIT})?", re.I
)
_LISTED = re.compile(r"[(\[] ?[-+.\d]|;")
"""Brackets and semicolons part the pairs of a typed list."""
_METRES = {"ft": 0.3048, "in": 0.0254, "inch": 0.0254}


@dataclass(frozen=True)
class _Axis:
    column: int
    unit: str = ""


def tabled_positions(text: str) -> Positions | None:
    """The positions under headings such as "x (cm)" and "y (cm)", or in two bare columns. Else None."""
    lines, is_listed = filled_lines(text), _LISTED.search(text) is not None
    return _headed(lines, is_listed) or _bare([line.strip() for line in lines], is_listed)


def _headed(lines: list[str], is_listed: bool) -> Positions | None:
    for place, line in enumerate(lines[:-2]):
        separator = separator_of(line)
        names = heading_cells(line, separator)
        axes = {
            match["axis"].lower(): _Axis(column, match["unit"] or "")
            for column, name in enumerate(names)
            if (match := _AXIS.fullmatch(name))
        }
        heads_a_list = is_listed and len(names) == 2 and separator != ";"
        if {"x", "y"} <= set(axes) and not heads_a_list:
            return _under(names, axes, lines[place + 1 :], separator)
    return None


def _bare(lines: list[str], is_listed: bool) -> Positions | None:
    for separator in "\t;":
        rows = [split_cells(line, separator) for line in lines]
        if len(rows) < 2 or any(len(row) != 2 for row in rows) or rows[-1][1].endswith("m"):
            continue
        # "0,0; 1,0" on every line would be pairs, and not decimal commas.
        all_parted = all("," in cell or " " in cell for row in rows for cell in row)
        if not (all_parted if separator == ";" else is_listed):
            return _under(["x", "y"], {"x": _Axis(0), "y": _Axis(1)}, lines, separator)
    return None


def _under(names: list[str], axes: dict[str, _Axis], lines: list[str], separator: str) -> Positions:
    lines = [line for line in table_body(lines) if re.search(r"\w", line)]
    rows = [fitted(split_cells(with_metres_joined(line), separator), len(names)) for line in lines]
    if rows and (with_units := _with_units(axes, rows[0])):
        axes, rows, lines = with_units, rows[1:], lines[1:]
    cells = [row[axis.column] for row in rows for axis in axes.values() if axis.column < len(row)]
    shared_unit = closing_unit(cells[-1]) if cells else ""
    points = []
    for number, (row, line) in enumerate(zip(rows, lines, strict=True), 1):
        if len(row) > len(names):
            raise InputError(
                f"row {number}, {quoted(line)}, has {len(row)} cells under {len(names)} headings"
            )
        point = {}
        for name, axis in axes.items():
            if not cell_at(row, axis.column):
                raise InputError(f"row {number} has no {name}: {quoted(line)}")
            try:
                point[name] = metres(row[axis.column], axis.unit.lower() or shared_unit)
            except InputError as error:
                raise InputError(f"in row {number}, {error.reason}") from None
        points.append(point)
    if len(points) < 2:
        raise InputError("the table needs a row for each of at least two antennas")
    if len({point.get("z") for point in points}) > 1:
        raise InputError("the antennas differ in z, but they must lie in one level plane")
    require_channel_order(names, rows, [axis.column for axis in axes.values()])
    return tuple((point["x"], point["y"]) for point in points)


def _with_units(axes: dict[str, _Axis], row: list[str]) -> dict[str, _Axis] | None:
    """The axes with the units in this row, if it is a row of units."""
    given = {
        name: _Axis(axis.column, match["unit"])
        for name, axis in axes.items()
        if (match := re.fullmatch(_UNIT, cell_at(row, axis.column)))
    }
    return axes | given if {"x", "y"} <= set(given) else None


def with_metres_joined(text: str) -> str:
    """With "20 cm" as "20cm", so that spaces may part the values."""
    return re.sub(r"(?<=\d) (?=[cm]?m\b)", "", text)


def closing_unit(text: str) -> str:
    """A unit after the last value serves all that have none."""
    return match[0] if (match := re.search(r"[cm]?m$", text)) else ""


def metres(cell: str, unit: str) -> float:
    """A length in its own unit, or else in `unit`."""
    value = parse_quantity(cell, "m")
    if cell.endswith("m"):
        return value
    return value * _METRES[unit] if unit in _METRES else parse_quantity(cell + unit, "m")
