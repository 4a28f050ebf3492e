"""Lists of delays, typed or pasted from a spreadsheet."""

import re
import statistics

from ...model.errors import InputError
from ...model.receiver import MAX_CHANNELS
from ..quantities import may_be_thousands, prefix_scale, scaled
from ..storage.text import decode, plain, quoted
from .cells import CHANNEL_TITLE, CHANNEL_WORD, UNIT, VALUE, counts, filled_lines, require_sorted, split_cells
from .delay_tables import Column, named_column

MAX_CHARACTERS = 50_000
_HEADER_UNIT = re.compile(rf"(?<![^\W_])(?<!['’]){UNIT}(?![^\W_])", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"[(\[_/]\s*([cm]?m|ft|deg(?:rees)?|°|rad|samples|dB|[kMG]?Hz)(?![^\W_])", re.I)
_LONGEST_UNSTATED_S = 0.1


def parse_delays(text: str | bytes, default_unit_s: float | None = None) -> tuple[float, ...]:
    """Delays in seconds, from a row, a column, or a table with a column of delays.

    A unit beside a value counts first, then one in a heading, then `default_unit_s`. With none of
    these, only values small enough to be seconds are taken. Decimal commas are read as such wherever they
    cannot be separators; where they could be either, that is an error.
    """
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"a list of delays may have at most {MAX_CHARACTERS:,} characters")
    cleaned = re.sub(r"^\s*(?:\w+\s*=\s*)?[\[({](.*)[\])}];?\s*$", r"\1", plain(decode(text)), flags=re.S)
    lines = filled_lines(cleaned)
    if not lines:
        raise InputError("no delays given")
    # A spreadsheet saves an empty cell so when it is alone in its row.
    if empty := re.search(r'^""\n(?=[\s"]*[^\s"])', cleaned, re.MULTILINE):
        row = sum(map(_holds_values, cleaned[: empty.start()].split("\n"))) + 1
        raise InputError(f"row {row} has no delay")
    column = named_column(lines) or _listed(lines)
    if len(column.cells) > MAX_CHANNELS:
        raise InputError(f"there are {len(column.cells)} delays; at most {MAX_CHANNELS} are allowed")
    return _values(column.cells, _heading_unit(column.headings), default_unit_s)


def _listed(lines: list[str]) -> Column:
    """The delays of a row or a column, which may stand beside the channels' numbers."""
    first = next((index for index, line in enumerate(lines) if _holds_values(line)), None)
    if first is None:
        raise InputError(f"no delays found in {quoted(' '.join(lines).strip())}")
    headings, body = lines[:first], lines[first:]
    for line in headings:
        if re.match(r'\s*"?[+-]?[.,]?\d\S*\s*$', line):
            raise InputError(f"{quoted(line.strip())} is not a delay")
    separator = _separator(body, headings)
    names = split_cells(headings[-1], separator) if headings else []
    cells, label = _delay_cells([split_cells(line, separator) for line in body], names)
    titles = re.split(r"[\t;|,]", headings[-1].strip(" \t;|,")) if headings else []
    if titles and CHANNEL_TITLE.fullmatch(titles[0]) and not label and counts(cells):
        raise InputError(f"there are channel numbers under {quoted(headings[-1])}, but no delays")
    if len(body) == 1:
        require_sorted(names[-len(cells) :])
    return Column(cells, [label, *reversed(headings)])


def _holds_values(line: str) -> bool:
    """Whether a line starts or ends with a value, and is no title such as "Measured in 2024"."""
    cells = [cell.strip(' "') for cell in re.split(r"[\t;|,:=]", line.strip(" \t,;|"))]
    if line.lstrip().startswith("#"):
        return False
    ends = (split_cells(CHANNEL_WORD.sub(r"\1", cell), " ") for cell in (cells[0], cells[-1]))
    return any(words and all(map(VALUE.fullmatch, words)) for words in ends)


def _separator(lines: list[str], headings: list[str]) -> str:
    text = re.sub(r'"[^"\n]*"', "0", "\n".join(line.strip(" ") for line in lines))
    for mark in "\t;|":
        # A mark that only some rows have, and among letters, is part of a label.
        in_label = re.search(rf"[^\W\d] ?\{mark} ?[^\W\d]", text) and not all(mark in line for line in lines)
        if mark in text and not in_label:
            return mark
    if "," not in text:
        return " "
    if re.search(r",(?!\d)|(?<!\d),|\.|,\d+,", text) or (headings and "," in headings[-1]):
        return ","
    if len(lines) == 1:
        return " " if len(split_cells(text, " ")) > 1 else ","
    # One comma a line: decimal commas, unless what stands before it counts the channels.
    if all("," in line for line in lines) and counts([line.split(",")[0] for line in lines]):
        raise InputError(
            f"{quoted(lines[-1].strip())} could be one number with a decimal comma, or a channel and its "
            "delay; use decimal points, or leave the channel numbers out"
        )
    return " "


def _delay_cells(rows: list[list[str]], names: list[str]) -> tuple[list[str], str]:
    """The cells that hold delays, and the label that stands with them."""
    while all(row and not row[0] for row in rows):
        rows, names = [row[1:] for row in rows], names[1:]
    is_headed = len(names) == len(rows[0])
    if len(rows) == 2 and len(rows[0]) > 2 and not is_headed and (counts(rows[0]) or counts(rows[0][1:])):
        n_channels, n_labels = len(rows[0]) - (not counts(rows[0])), rows[1][0][:1].isalpha()
        rows = [rows[1] + [""] * (n_channels + n_labels - len(rows[1]))]
    if len(rows) == 1:
        label, _, first = rows[0][0].replace("=", ":").rpartition(":")
        cells = [first.strip(), *rows[0][1:]] if first.strip() else rows[0][1:]
        return (cells[1:], cells[0]) if cells and cells[0][:1].isalpha() and not label else (cells, label)
    width = statistics.mode(map(len, rows))
    for number, row in enumerate(rows, 1):
        if len(row) != width:
            problem = (
                "no delay" if len(row) == width - 1 == 1 else f"{len(row)} values, where others have {width}"
            )
            raise InputError(f"row {number} has {problem}: {quoted(' '.join(row))}")
    columns = [list(column) for column in zip(*rows, strict=True)]
    if width == 1:
        return columns[0], ""
    names = names if len(names) == width else [""] * width
    # Labels may stand between a channel's number and its delay.
    if counts(columns[0]) and not any(VALUE.fullmatch(cell) for column in columns[1:-1] for cell in column):
        return columns[-1], names[-1]
    raise InputError(
        f'this is a table of {len(rows)} rows and {width} columns; head one column "delay", or give the '
        "delays alone, in one row or one column, in the order of the channels"
    )


def _unit_scale(match: re.Match[str]) -> float:
    short, long = match.groups()[-2:]
    return prefix_scale((short or "").lower() if long is None else long.lower().replace("mic", "u")[:1])


def _heading_unit(headings: list[str]) -> float | None:
    for heading in headings:
        scales = {_unit_scale(match) for match in _HEADER_UNIT.finditer(plain(heading))}
        if len(scales) > 1:
            raise InputError(f"{quoted(heading)} names more than one unit; keep one")
        if scales:
            return scales.pop()
        if other := _OTHER_UNIT.search(heading):
            raise InputError(f"the heading gives the unit {other[1]}, but delays are times, such as ns")
    return None


def _values(
    cells: list[str], heading_unit_s: float | None, default_unit_s: float | None
) -> tuple[float, ...]:
    matches = []
    for place, cell in enumerate(cells, 1):
        match = VALUE.fullmatch(cell)
        if not match:
            problem = f"{quoted(cell)}, is not a time such as 1.5 or 1.5 ns" if cell else "is empty"
            raise InputError(f"delay {place}{',' if cell else ''} {problem}")
        matches.append(match)
    if not matches:
        raise InputError("no delays given")
    commas = [match[1] for match in matches if "," in match[1]]
    if commas and any("." in match[1] for match in matches):
        raise InputError(f"{quoted(commas[0])} has a comma where others have a decimal point; use one kind")
    if commas and all(map(may_be_thousands, commas)):
        raise InputError(f"the comma in {quoted(commas[0])} could mark decimals or thousands; use a point")
    unit_s = heading_unit_s or default_unit_s
    # "0 1 2 ns" means all three in nanoseconds.
    if matches[-1][2] and not any(match[2] for match in matches[:-1]) and heading_unit_s is None:
        unit_s = _unit_scale(matches[-1])
    bare = [match[1] for match in matches if not match[2]]
    if unit_s is None and any(abs(scaled(number, 1)) >= _LONGEST_UNSTATED_S for number in bare):
        raise InputError("these delays have no unit; add it at the end, as in 0 0 1 1 ns")
    return tuple(scaled(match[1], _unit_scale(match) if match[2] else unit_s or 1) for match in matches)
