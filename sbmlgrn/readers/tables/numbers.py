"""Numbers as spreadsheets in different countries write them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from sbmlgrn.errors import InputError
from sbmlgrn.readers.tables.cells import Cell

_PLAIN = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}([.,'’ \xa0\u202f])[0-9]{3}(?:\1[0-9]{3})*([.,][0-9]+)?"
)


class NumberReader:
    """Learns the decimal mark from the whole table, and refuses what stays ambiguous."""

    def __init__(self, cells: Iterable[Cell], separator: str) -> None:
        self.separator = separator
        self.decimal_marks = {
            mark
            for cell in cells
            if isinstance(cell, str) and _PLAIN.fullmatch(cell) and not _EITHER_WAY.fullmatch(cell)
            for mark in ".,"
            if mark in cell
        }

    def read(self, cell: Cell) -> float:
        """Return a cell as a finite number, or refuse it."""
        value = cell if isinstance(cell, float) else self._parse(cell.replace("−", "-"))
        if not math.isfinite(value):
            raise InputError(f"{cell!r} is not a finite number")
        return value

    def _parse(self, text: str) -> float:
        """Read a number with a decimal point or comma, and perhaps with separators of thousands."""
        if either := _EITHER_WAY.fullmatch(text):
            usual = set() if self.separator == ";" else {"."}
            if (self.decimal_marks or usual) != {either[1]}:
                raise InputError(
                    f"{text!r} could be a decimal or a thousands separator; write it as "
                    f"{text.replace(either[1], '')} or {text.replace(either[1], '.')}0"
                )
        if _PLAIN.fullmatch(text):
            return float(text.replace(",", "."))
        grouped = _GROUPED.fullmatch(text)
        if grouped and not (grouped[2] or "").startswith(grouped[1]):
            return float(text.replace(grouped[1], "").replace(",", "."))
        raise InputError(f"{text[:40]!r} is not a number; leave the cell empty for the default")
