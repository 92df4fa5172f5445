"""Results that are tables: as rows, as a DataFrame, and in a notebook."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import Any, NamedTuple

from sbmlgrn.extras import require

Cell = str | float | None
Rows = list[Sequence[Cell]]
"""A header, and then the body."""

_SHOWN_ROWS = 30
_SHOWN_COLUMNS = 40


class ColumnUse(NamedTuple):
    """What a reader did with one column of a table, for people."""

    sheet: str
    title: str
    use: str


class Tabular:
    """The base of results that are a table. A subclass provides `rows`."""

    def rows(self) -> Rows:
        raise NotImplementedError

    def to_pandas(self) -> Any:
        """Return the table as a DataFrame. Needs the extra `pandas`."""
        header, *body = self.rows()
        return require("pandas", "pandas").DataFrame(body, columns=list(header))

    def _repr_html_(self) -> str:
        return html_table(self.rows(), repr(self)[1:-1])


def cell_text(cell: Cell, digits: int = 4) -> str:
    if cell is None:
        return ""
    return cell if isinstance(cell, str) else f"{cell:.{digits}g}"


def html_table(rows: Rows, caption: str, longest: int = 200) -> str:
    """Return the first rows and columns as an HTML table, with cells cut at `longest`
    characters.
    """

    def html_row(cells: Sequence[Cell], tag: str) -> str:
        texts = list(map(cell_text, cells[:_SHOWN_COLUMNS]))
        if len(cells) > _SHOWN_COLUMNS:
            texts.append("…")
        shortened = (text if len(text) <= longest else text[:longest] + "…" for text in texts)
        return (
            "<tr>" + "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in shortened) + "</tr>"
        )

    header, *body = rows
    lines = [html_row(row, "td") for row in body[:_SHOWN_ROWS]]
    if len(body) > _SHOWN_ROWS:
        lines.append(html_row([f"… {len(body) - _SHOWN_ROWS} more"], "td"))
    heading = f"<caption>{html.escape(caption)}</caption>{html_row(header, 'th')}"
    return f"<table>{heading}{''.join(lines)}</table>"
