"""The rows and cells of a short table that people type or paste."""

import re

from ...model.errors import InputError
from ..channels.order import is_out_of_order
from ..quantities import NUMBER
from ..storage.text import quoted, with_whole_cells

UNIT = r"(?:([fpnuµm]?)s(?:ecs?)?|(femto|pico|nano|micro|milli|)seconds?)"
VALUE = re.compile(rf"({NUMBER})\s*({UNIT})?", re.IGNORECASE)
CHANNEL_WORD = re.compile(r"(?:ch(?:an(?:nel)?)?|ant(?:enna)?|mic|rx|element)[ _]?(\d+)", re.IGNORECASE)
CHANNEL_TITLE = re.compile(r'"?(ch|chan|channel|ant|antenna|mic|element|index|n|no\.?)"?', re.IGNORECASE)
TOTALS = re.compile(r"(grand )?(totals?|summe?|mean|average|avg|min|max|std)\b", re.IGNORECASE)
_CHANNEL = re.compile(r"ch(an(nel)?)?", re.IGNORECASE)


def cell_at(cells: list[str], index: int) -> str:
    """A row's cell. One beyond its end is empty."""
    return cells[index] if index < len(cells) else ""


def filled_lines(text: str) -> list[str]:
    lines = with_whole_cells(text).split("\n")
    return [line for line in lines if line.strip(' \t,;|"`') and not line.startswith(("sep=", "```"))]


def table_body(lines: list[str]) -> list[str]:
    """The lines under a heading, without comments and closing totals."""
    body = [line for line in lines if not line.lstrip().startswith("#")]
    while body and TOTALS.match(body[-1].lstrip(' \t,;|"*')):
        body.pop()
    return body


def separator_of(heading: str) -> str:
    return next((mark for mark in sorted("\t;|,", key=heading.count, reverse=True) if mark in heading), " ")


def split_cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = re.sub(rf"(?<=\d) +(?={UNIT}(?!\w))", "", line, flags=re.IGNORECASE)
        cells = re.findall(r'"[^"]*"|\S+', CHANNEL_WORD.sub(r"ch\1", line))
    else:
        mark = re.escape(separator)
        cells = re.findall(rf'( *"[^"]*" *|[^{mark}]*){mark}', line.rstrip(f" {separator}") + separator)
    return [cell.strip(' \t"') for cell in cells]


def heading_cells(line: str, separator: str) -> list[str]:
    """The names in a heading, which may be a comment. A unit in brackets stays with its name."""
    heading = line.lstrip("#% ")
    return split_cells(with_units_joined(heading) if separator == " " else heading, separator)


def with_units_joined(heading: str) -> str:
    return re.sub(r"(?<=\w) (?=[(\[])", "", heading)


def counts(cells: list[str]) -> bool:
    """Whether these are channel numbers in order, from 0 or from 1."""
    numbers = [CHANNEL_WORD.sub(r"\1", cell).strip(' :"') for cell in cells]
    return any(numbers == [str(start + step) for step in range(len(cells))] for start in (0, 1))


def fitted(cells: list[str], width: int) -> list[str]:
    """A row whose label holds the separator, with that label in one piece again."""
    row: list[str] = []
    spare = len(cells) - width
    for cell in cells:
        if spare > 0 and row and all(each and not VALUE.fullmatch(each) for each in (row[-1], cell)):
            row[-1] += f" {cell}"
            spare -= 1
        else:
            row.append(cell)
    return row


def require_channel_order(names: list[str], rows: list[list[str]], values: list[int]) -> None:
    """Refuse rows that name their channels out of turn. The columns of `values` name none.

    The names are those under the heading "channel", or else those of the first column.
    """
    first = 0 if rows[0][0] else next((place for place, name in enumerate(names) if name), 0)
    place = next((place for place, name in enumerate(names) if _CHANNEL.fullmatch(name)), first)
    labels = [cell_at(row, place) for row in rows]
    if place in values or counts(labels):
        return
    is_titled = CHANNEL_TITLE.match(names[place]) is not None
    if not all(re.fullmatch(r"\d{1,9}", label) for label in labels):
        if is_titled or all(len(label) == 1 or CHANNEL_WORD.fullmatch(label) for label in labels):
            require_sorted(labels)
    elif is_titled or counts(sorted(labels, key=int)):
        start = min(int(labels[0]), 1)
        row = next(row for row, label in enumerate(labels) if label != str(start + row))
        raise InputError(
            f"row {row + 1} is for channel {labels[row]}; give a row for each channel, in their order"
        )


def require_sorted(labels: list[str]) -> None:
    """Columns of samples are sorted by such labels, so values left in another order would not match them."""
    if is_out_of_order(labels):
        raise InputError(f"the channels are listed as {quoted(labels)}; give them in their order")
