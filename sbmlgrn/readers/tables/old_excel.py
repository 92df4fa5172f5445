"""The cells of an .xls workbook."""

from __future__ import annotations

import io
from typing import Any, NamedTuple

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError


class OldSheet(NamedTuple):
    rows: list[list[Any]]
    is_visible: bool
    merged: list[str]
    """Ranges such as A1:B2."""


def old_sheets(content: bytes) -> dict[str, OldSheet]:
    from openpyxl.utils import get_column_letter
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    found, cells = {}, 0
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in (own for own in book.sheets_metadata if own.typ == SheetTypeEnum.WorkSheet):
            sheet = book.get_sheet_by_name(about.name)
            if (
                cells := cells + (sheet.total_height + 1) * (sheet.total_width + 1)
            ) > limits.TABLE_CELLS:
                raise LimitError(f"more than the limit of {limits.TABLE_CELLS:,} cells")
            merged = [
                ":".join(f"{get_column_letter(column + 1)}{row + 1}" for row, column in corners)
                for corners in sheet.merged_cell_ranges or ()
            ]
            rows = sheet.to_python(skip_empty_area=False)
            found[about.name] = OldSheet(rows, about.visible == SheetVisibleEnum.Visible, merged)
    except (LimitError, KeyboardInterrupt):
        raise
    except BaseException:  # the library's own panics are no Exception
        raise InputError(
            "this is a damaged old .xls or an encrypted workbook; save it as .xlsx or CSV"
        ) from None
    return found
