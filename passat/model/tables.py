"""Short tables, as results print them in a terminal and in a notebook."""

import html
from collections.abc import Sequence
from dataclasses import dataclass

NOT_GIVEN = "–"


@dataclass(frozen=True)
class Table:
    """Cells of text under a title, and notes below them."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()

    def text(self) -> str:
        body = [format_table(self.header, self.rows)] if self.rows else []
        return "\n".join([self.title, *body, *self.notes])

    def html(self) -> str:
        def tagged(tag: str, texts: Sequence[str]) -> str:
            return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

        rows = "".join(f"<tr>{tagged('td', row)}</tr>" for row in self.rows)
        body = f"<table><thead><tr>{tagged('th', self.header)}</tr></thead><tbody>{rows}</tbody></table>"
        return f"<div>{tagged('p', [self.title])}{body if rows else ''}{tagged('p', self.notes)}</div>"


class PrintsAsTable:
    """A result that shows its `_table`. A dataclass must be declared with `repr=False` to keep this."""

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


def format_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Aligned columns of text."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows))
    return "\n".join(lines)
