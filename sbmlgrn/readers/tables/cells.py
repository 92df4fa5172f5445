"""The cells and lines of a table."""

from __future__ import annotations

import re

Cell = str | float
Line = tuple[int, list[Cell]]
"""A line's number in its file or sheet, from 1, and its cells."""

_NUMBERED = re.compile(r"#\s*\d+\w?")
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?])")


def text_of(cell: Cell) -> str:
    """Return a cell as text, without the apostrophe that keeps a name from being a formula."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return cell[1:] if cell[:1] == "'" and cell[1:2] in tuple("=+-@'") else cell


def trimmed(cells: list[Cell]) -> list[Cell]:
    """Return the cells without the empty ones at the end."""
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell != ""), default=0)]


def is_comment(cells: list[Cell]) -> bool:
    """Return whether a line is marked as a comment, or is a fence or a rule of Markdown.

    A number such as `#2` or an error such as `#N/A` marks no comment if other cells follow it.
    """
    texts = [text_of(cell) for cell in cells if cell != ""]
    if not texts:
        return False
    if all(re.fullmatch(r"```\w*|:?-{3,}:?", text) for text in texts):
        return True
    is_cell = _NUMBERED.fullmatch(texts[0]) or _SPREADSHEET_ERROR.fullmatch(texts[0])
    starts_line = cells[0] != "" or len(texts) == 1
    return starts_line and texts[0].startswith("#") and not (is_cell and len(texts) > 1)
