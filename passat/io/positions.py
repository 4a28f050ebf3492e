"""Antenna positions as people type or paste them."""

import re

from ..model.errors import InputError
from ..model.positions import Positions, circle_positions, l_positions
from ..model.receiver import MAX_CHANNELS
from .csv.position_tables import closing_unit, metres, tabled_positions, with_metres_joined
from .quantities import parse_quantity
from .storage.text import decode, plain, quoted

MAX_CHARACTERS = 50_000
_SHAPES = {"circle": circle_positions, "l": l_positions}
_EXAMPLES = "pairs such as 0,0 0.2,0 0,0.2, or circle:COUNT:RADIUS, or L:COUNT:SPACING"


def parse_positions(text: str | bytes) -> Positions:
    """(x, y) pairs in metres, a table with columns headed x and y, or a named shape.

    Pairs are parted by lines, semicolons or brackets, or by spaces if a comma joins each. A unit at the end,
    as in "0,0 20,0 0,20 cm", serves all that have none.
    """
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the positions take more than {MAX_CHARACTERS:,} characters")
    text = "\n".join(map(plain, decode(text).splitlines()))
    if positions := tabled_positions(text):
        return positions
    text = text.strip()
    if not text:
        raise InputError(f"no positions given; write {_EXAMPLES}")
    name, *sizes = (part.strip() for part in text.split(":"))
    if name.lower() in _SHAPES and len(sizes) == 2:
        count, size_m = parse_quantity(sizes[0], ""), parse_quantity(sizes[1], "m")
        if count not in range(3, MAX_CHANNELS + 1) or size_m <= 0:
            raise InputError(f"{quoted(text)} needs from 3 to {MAX_CHANNELS} antennas and a size above zero")
        return _SHAPES[name.lower()](int(count), size_m)

    text = with_metres_joined(re.sub(r" ?, ?", ",", re.sub(r"[ \t]+", " ", text)))
    unit = closing_unit(text)
    rows = [row for part in re.split(r"[;\n()\[\]]", text.removesuffix(unit)) if (row := part.strip(" ,"))]
    if rows and re.fullmatch(r"x(_m)?[, ]y(_m)?", rows[0], re.IGNORECASE):
        del rows[0]
    if len(rows) == 1 and "," in rows[0]:
        rows = rows[0].split()
    pairs = [re.split("[, ]", row) for row in rows]
    if len(pairs) < 2 or any(len(pair) != 2 for pair in pairs):
        raise InputError(f"{quoted(text)} is not a list of (x, y) positions; write {_EXAMPLES}")
    return tuple((metres(x, unit), metres(y, unit)) for x, y in pairs)
