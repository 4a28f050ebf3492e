"""Results as CSV that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Iterable, Mapping

import numpy as np


def rows_to_csv(rows: Iterable[Mapping[str, object]]) -> str:
    """A header of every key, then one line per row. Numbers keep all their digits."""
    rows = list(rows)
    columns = list(dict.fromkeys(name for row in rows for name in row))
    output = io.StringIO()
    writer = csv.writer(output)
    if columns:
        writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    return output.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if value is None or isinstance(value, int | float):
        return value
    text = " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    # A spreadsheet would run text that starts like a formula; an apostrophe keeps it text.
    return f"'{text}" if text.startswith(("\t", "\r")) or text.lstrip().startswith(tuple("=+-@")) else text
