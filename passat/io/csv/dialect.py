"""How a text table is written: its separator, its decimal mark and where its numbers start."""

import csv
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

from ...model.errors import InputError
from ..options import MissingOptionError
from ..statements import is_setting
from ..storage.text import quoted
from .cells import counts

SAMPLED_LINES = 400
_SAMPLED_CELLS = 600
_SETTINGS_ROWS = 20
_SEPARATORS = ("\t", ";", "|", ",", " ")
_SIZE = (
    r"(?:(?:\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?|[.,]?\d(?:[\d.,]*[\d.])?)(?:[ed][+-]?\d+)?|nan|inf(?:inity)?)"
)
_IMAGINARY = rf"(?:{_SIZE} ?\*? ?)?(?:im|[ij])|[ij] ?\*? ?{_SIZE}"
_NUMBER = re.compile(
    rf"\(? ?(?:(?P<real>[+-]?{_SIZE})(?: ?(?P<sign>\+ ?-|[+-]) ?(?P<imaginary>{_IMAGINARY}))?"
    rf"|(?P<lone>[+-]?(?:{_IMAGINARY}))) ?\)?",
    re.IGNORECASE,
)
_MAX_CELL = 120
MISSING = ("na", "n/a", "#n/a", "null", "none")

_Shape = tuple[int, tuple[bool, ...]]
"""A row's width, and which of its cells are numbers."""


@dataclass(frozen=True)
class Dialect:
    """How the rows of samples are written.

    Attributes:
        decimals: the marks that mean a decimal point. The other one groups thousands.
        first_row: the line at which they start.
        width: the cells in each.
        columns: the cells that hold numbers.
    """

    separator: str
    decimals: str
    first_row: int
    width: int
    columns: tuple[int, ...]

    def number(self, cell: str) -> complex:
        """The value of a cell. Raises ValueError if it has none."""
        match = _match(cell)
        if not match:
            if cell.lower() in MISSING:
                return complex("nan")
            raise ValueError(cell)
        if cell.startswith("(") and not (match["imaginary"] or match["lone"]):
            # A spreadsheet's accounting format puts negative numbers in brackets.
            return -abs(self._real(match["real"]))
        imaginary = (match["lone"] or match["imaginary"] or "0").lower()
        size = re.sub(r"im$|[ij]$|(?<![a-z])[ij](?!n)|\*", "", imaginary).strip()
        sign = -1 if "-" in (match["sign"] or "") else 1
        return complex(self._real(match["real"] or "0"), sign * self._real(size + "1" * (size in "+-")))

    def _real(self, text: str) -> float:
        text = re.sub(r"[ '’]", "", text.lower()).replace("d", "e")
        for mark in ".,":
            if mark in text and mark not in self.decimals:
                if not re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([^\d{mark}]\d*)?", text):
                    raise ValueError(text)
                text = text.replace(mark, "")
        return float(text.replace(",", "."))


def _match(cell: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(cell) if len(cell) <= _MAX_CELL else None


def is_number(cell: str) -> bool:
    # A bare I is a heading, and a date such as 1.2.2024 is not a number.
    return bool(_match(cell)) and cell.lower() not in ("i", "j", "im") and not _is_label(cell)


def _is_label(cell: str) -> bool:
    return re.fullmatch(r"[ij] ?[\d.]+|\d\d?\.\d\d?\.\d+", cell, re.IGNORECASE) is not None


def split(line: str, separator: str) -> list[str]:
    """A line's cells, without quotes, padding or empty ones at the end."""
    if separator == " ":
        line = " ".join(re.sub(r"(?<=[\d.]) ([+-]) +(?=[\d.])", r"\1", line).split())
    cells = line.split(separator)
    if '"' in line:
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    cells = [cell.strip(" \t'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def detect(lines: list[str], decimal: str | None) -> Dialect:
    """The dialect of a table, from its first lines that are neither blank nor comments."""
    sample = lines[:SAMPLED_LINES]
    present = [mark for mark in _SEPARATORS if any(mark in line for line in sample)] or [","]
    separator = max(present, key=lambda mark: _fit(sample, mark))
    rows = [split(line, separator) for line in sample]
    shapes = [(len(row), tuple(map(is_number, row[:_SAMPLED_CELLS]))) for row in rows]
    width, numeric = usual = _usual(shapes)
    columns = tuple(index for index in range(width) if index >= _SAMPLED_CELLS or numeric[index])
    first = _first_row(rows, [place for place, shape in enumerate(shapes) if shape == usual], columns)
    cells = [cell for row in rows[first:] for cell in row[:_SAMPLED_CELLS] if is_number(cell)]
    return Dialect(separator, _decimals(cells, separator, decimal), first, width, columns)


def _usual(shapes: list[_Shape]) -> _Shape:
    """The shape that holds the most numbers, so that a long row outweighs several short lines of settings."""
    votes: Counter[_Shape] = Counter()
    for width, numeric in shapes:
        votes[width, numeric] += sum(numeric)
    if not any(votes.values()):
        raise InputError("the file holds no table of numbers")
    return max(reversed(votes), key=votes.__getitem__)


def _first_row(rows: list[list[str]], usual: list[int], columns: tuple[int, ...]) -> int:
    """Where the samples start. `usual` holds the places of the rows that have their shape."""
    # A setting with a value for each channel has the shape of a row that starts with a date, or with nothing.
    is_indented = 2 * sum(not rows[place][0] for place in usual) > len(usual)
    usual = [place for place in usual if not (is_indented and rows[place][0])]
    after = max((place for place in usual[:_SETTINGS_ROWS] if _is_setting(rows[place], columns)), default=-1)
    first = next((place for place in usual if place > after), usual[0])
    # A faulty row at the top is still data, to be reported, and not a title.
    while first and looks_like_data(rows[first - 1], columns) and not _is_setting(rows[first - 1], columns):
        first -= 1
    return first


def _is_setting(row: list[str], columns: tuple[int, ...]) -> bool:
    """Whether a row starts with the name of a setting, whose value then stands where samples would."""
    return columns[0] <= 1 and len(set(row[1:])) == 1 and is_setting(row[0])


def _fit(lines: list[str], separator: str) -> float:
    """The share of the text that this separator leaves as numbers. The rarer separator wins a near tie."""
    rows = [split(line[:2000], separator) for line in lines]
    rows = [row for row in rows if len(row) > 1]
    numbers = sum(len(cell) + 1 for row in rows for cell in row if is_number(cell))
    return numbers * (1 - 0.05 * _SEPARATORS.index(separator))


def looks_like_data(row: list[str], columns: tuple[int, ...]) -> bool:
    """Whether a row is mostly numbers, other than a label followed by the numbers of the channels."""
    sampled = columns[:_SAMPLED_CELLS]
    numbers = [row[index] for index in sampled if index < len(row) and is_number(row[index])]
    return 2 * len(numbers) > len(sampled) and not counts(numbers)


def _decimals(cells: list[str], separator: str, decimal: str | None) -> str:
    if decimal:
        return "." if decimal == "point" else ","
    certain, doubtful = set(), {}
    for figure in re.findall(r"[\d.,]*[.,][\d.,]*[eEdD]?", " ".join(cells)):
        marks = re.findall(r"[.,]", figure)
        if len(set(marks)) > 1:
            return marks[-1]
        if len(marks) > 1:
            return "," if marks[0] == "." else "."
        if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", figure):
            doubtful[marks[0]] = figure
        else:
            certain.add(marks[0])
    if certain or not doubtful or (set(doubtful) == {"."} and separator in ", "):
        return "".join(certain) or "."
    mark, figure = doubtful.popitem()
    problem = f"in {quoted(figure)} and its like, {quoted(mark)} could mark decimals or group thousands"
    raise MissingOptionError(problem, "decimal", ("point", "comma"))
