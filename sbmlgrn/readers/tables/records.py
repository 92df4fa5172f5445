"""A table's rows by the names of its columns, which people spell in several ways."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from difflib import get_close_matches

from sbmlgrn.errors import InputError
from sbmlgrn.readers.tables.cells import Cell, Grid, IsHeader

REMARKS = ("name", "note", "comment", "remark", "description", "reference", "unit")
_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class Records:
    rows: list[tuple[int, dict[str, Cell]]]
    """Each with its line. Other columns are there too, under their titles."""
    units: dict[str, str]
    others: list[str]


class Columns:
    def __init__(self, **spellings: str) -> None:
        """For each column's name, a pattern of its other titles."""
        self._spellings = spellings

    def _name(self, title: str) -> str | None:
        title = unicodedata.normalize("NFKC", title).casefold()
        title = found[1] if (found := _UNIT.fullmatch(title)) else title
        if title in self._spellings:
            return title
        return next((n for n, other in self._spellings.items() if re.fullmatch(other, title)), None)

    def header(self, *needed: str, least: int = 1) -> IsHeader:
        """One with a misspelt title is still found, so that `read` can name it."""
        return lambda cells: (
            len(set(needed) & set(map(self._name, cells))) >= least and len(cells) > 1
        )

    def read(self, grid: Grid, *needed: str) -> Records:
        (line, header), *body = grid.lines
        titles = [name_in(cell) for cell in header]
        names = [self._name(title) for title in titles]
        # A column's own name wins, and another spelling beside it is a remark.
        exact = {title.casefold() for title in titles}
        names = [
            n if n not in exact or n == t.casefold() else None
            for n, t in zip(names, titles, strict=True)
        ]
        others = [title for title, name in zip(titles, names, strict=True) if title and not name]
        for name in self._spellings:
            if names.count(name) > 1:
                raise InputError(f"line {line}: two columns give the {name}; keep one")
        missing = [name for name in self._spellings if name not in names]
        for title in others:
            if hint := _near(title, missing):
                raise InputError(
                    f"line {line}: unknown column {title!r}{hint} Remarks go under `notes`"
                )
        if lacking := [name for name in needed if name in missing]:
            raise InputError(f"line {line}: the header has no column `{lacking[0]}`")
        keys = [name or title for name, title in zip(names, titles, strict=True)]
        rows = [
            (number, _record(number, keys, cells))
            for number, cells in body
            if cells != header and not str(cells[0]).startswith("#")
        ]
        units = {k: m[2] for k, t in zip(keys, titles, strict=True) if (m := _UNIT.fullmatch(t))}
        return Records(rows, units, list(dict.fromkeys(others)))


def _near(title: str, names: list[str]) -> str:
    """A hint, if the title is a letter or two from one of the names."""
    near = get_close_matches(title.casefold(), names, 1, 0.74)
    return f"; did you mean {near[0]}?" if near else ""


def _record(line: int, keys: list[str], cells: list[Cell]) -> dict[str, Cell]:
    if stray := [c for i, c in enumerate(cells) if c != "" and not "".join(keys[i : i + 1])]:
        raise InputError(
            f"line {line}: {stray[0]!r} stands under no column; give the column a title, or put "
            "a cell that holds a comma in quotes"
        )
    record: dict[str, Cell] = dict.fromkeys(filter(None, keys), "")
    for key, cell in zip(keys, cells, strict=False):
        if key and cell != "":
            record[key] = cell if record[key] == "" else f"{record[key]}; {cell}"
    return record


def name_in(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    # The apostrophe keeps a spreadsheet from running the name as a formula.
    return cell[1:] if cell[:1] == "'" and cell[1:2] in tuple("=+-@'") else cell


def bare(text: str) -> str:
    """Without what a slip of the hand changes: case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())
