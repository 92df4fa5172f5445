"""Choosing rows, by cell line or by what any column says."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sbmlgrn.errors import InputError, count, listing, suggestion
from sbmlgrn.readers.measured.layout import Layout
from sbmlgrn.readers.measured.sheet import Row, Sheet


class Filter(NamedTuple):
    column: str
    value: str
    is_wanted: bool = True


@dataclass(frozen=True, kw_only=True)
class Selection:
    cell_line: str | None = None
    where: tuple[Filter, ...] = ()
    pool: tuple[str, ...] = ()
    freezes: bool = False
    """Whether an inhibitor holds its target where it started, whatever its dose."""
    """Columns in which replicates may differ."""

    def pools(self, title: str) -> bool:
        return title.casefold() in map(str.casefold, self.pool)


def filter_of(text: str) -> Filter:
    if not (match := re.fullmatch(r"(.+?)(!?=)(.*)", text)):
        raise InputError(f"{text!r} is not of the form COLUMN=VALUE or COLUMN!=VALUE")
    return Filter(match[1].strip(), " ".join(match[3].split()), match[2] == "=")


def require_columns(selection: Selection, sheets: Sequence[Sheet], others: Iterable[str]) -> None:
    titles = {title.casefold(): title for sheet in sheets for title in sheet.titles}
    for name in (*(own.column for own in selection.where), *(set(selection.pool) - set(others))):
        if name.casefold() not in titles:
            raise InputError(f"it has no column {name!r}{suggestion(name, titles.values())}")
    for own in selection.where:
        texts = [t for sheet in sheets for k in _columns(sheet, own) for t in sheet.texts(k)]
        if not any(_is_same(text, own.value) for text in texts):
            known = listing(map(repr, dict.fromkeys(texts)))
            raise InputError(f"the column {own.column} never says {own.value!r}, only {known}")


def _columns(sheet: Sheet, wanted: Filter) -> list[int]:
    return [k for k, t in enumerate(sheet.titles) if t.casefold() == wanted.column.casefold()][:1]


def _is_same(text: str, wanted: str) -> bool:
    try:
        return text.casefold() == wanted.casefold() or float(text) == float(wanted)
    except ValueError:
        return False


def keep_wanted(sheet: Sheet, selection: Selection) -> None:
    """Several values for one column are alternatives."""
    before = len(sheet.rows)
    for column in {k for own in selection.where for k in _columns(sheet, own)}:
        filters = [own for own in selection.where if column in _columns(sheet, own)]
        wanted = [own.value for own in filters if own.is_wanted]
        unwanted = [own.value for own in filters if not own.is_wanted]
        sheet.rows = [
            row
            for row in sheet.rows
            if (not wanted or any(_is_same(row.text(column), value) for value in wanted))
            and not any(_is_same(row.text(column), value) for value in unwanted)
        ]
    if left := before - len(sheet.rows):
        sheet.notices.append(f"--where left out {count(left, 'row')}")


def keep_one_cell_line(tables: Sequence[tuple[Sheet, Layout]], selection: Selection) -> None:
    def line_of(sheet: Sheet, layout: Layout, row: Row) -> str:
        if layout.cell_line is not None:
            return (
                ""
                if selection.pools(sheet.titles[layout.cell_line])
                else row.text(layout.cell_line)
            )
        flags = ((name, sheet.number(row, k)) for k, name in layout.line_flags.items())
        return "+".join(name for name, found in flags if found and found[0])

    lines = [[line_of(sheet, layout, row) for row in sheet.rows] for sheet, layout in tables]
    known = [name or "one with no name" for name in dict.fromkeys(n for own in lines for n in own)]
    wanted = selection.cell_line
    if wanted is None and len(known) > 1:
        raise InputError(f"it holds several cell lines ({listing(known)}); give --cell-line")
    if wanted is None:
        return
    if not any(map(any, lines)):
        tables[0][0].notices.append("--cell-line has no effect: no column names one")
        return
    if wanted.lower() not in (name.lower() for own in lines for name in own):
        raise InputError(f"it has no cell line {wanted!r}, only {listing(known)}")
    for (sheet, _), own in zip(tables, lines, strict=True):
        kept = [
            r for r, name in zip(sheet.rows, own, strict=True) if name.lower() == wanted.lower()
        ]
        if left := len(sheet.rows) - len(kept):
            sheet.notices.append(f"{count(left, 'row')} of other cell lines were left out")
        sheet.rows = kept
