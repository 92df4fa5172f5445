"""Cells left blank to mean "as above", which must not pass for "untreated"."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from sbmlgrn.errors import InputError
from sbmlgrn.ode.experiments.condition_parser import NO_TREATMENT
from sbmlgrn.readers.measured.layout import Layout
from sbmlgrn.readers.measured.sheet import Sheet
from sbmlgrn.readers.tables.vocabulary import NO


def fill_down(sheet: Sheet, layout: Layout) -> None:
    """Fill in the blanks that mean "as above", in the columns where that is clear.

    In MIDAS a blank treatment is 0, so it is left as it is.
    """
    key_columns = [k for k in (layout.time, layout.gene, layout.cell_line) if k is not None]
    units = {*sheet.unit_columns.values(), *layout.scale_columns}
    for column in (*key_columns, *layout.left_out, *layout.replicates, *units):
        if _heads_blocks(texts := sheet.texts(column)) and texts[0]:
            _copy_from_above(sheet, column, ())
    cues = [k for k, cue in layout.cues.items() if not cue.is_midas]
    treatments = [*layout.labels, *cues, *(dose.column for dose in layout.doses.values())]
    written = {k: sheet.texts(k) for k in treatments}
    for column, texts in written.items():
        says_none = any(t.casefold() in NO or re.fullmatch(NO_TREATMENT, t) for t in texts)
        if _means_as_above(sheet, layout, column, says_none):
            # With no mark for "none", a blank where another treatment begins is one.
            sparse_columns = [texts for texts in written.values() if _is_sparse(texts)]
            _copy_from_above(sheet, column, () if says_none else sparse_columns)


def _is_sparse(texts: list[str]) -> bool:
    """Return whether a column has blanks below a value, and never repeats the value above."""
    pairs = list(pairwise(texts))
    return any(a and not b for a, b in pairs) and not any(a and a == b for a, b in pairs)


def _heads_blocks(texts: list[str]) -> bool:
    """Return whether each value of a column is followed by at least one blank."""
    return _is_sparse(texts) and not any(a and b for a, b in pairwise([*texts, "end"]))


def _means_as_above(sheet: Sheet, layout: Layout, column: int, says_none: bool) -> bool:
    """Return whether a treatment's blanks repeat the cell above, or refuse them as unclear.

    `says_none` tells whether the column has a word of its own for no treatment.
    """
    if not _is_sparse(texts := sheet.texts(column)):
        return False
    if says_none and texts[0]:
        return True
    times = [0.0] * len(texts) if layout.time is None else sheet.times(layout.time)
    genes = [""] * len(texts) if layout.gene is None else sheet.texts(layout.gene)
    starts = [k for k, text in enumerate(texts) if text]
    if len({(texts[k], times[k]) for k in starts}) > len({texts[k] for k in starts}):
        return False  # each is written again at each time
    blocks = [range(a, b) for a, b in pairwise([*starts, len(texts)]) if b > a + 1]
    if any(
        times[k] > times[block[0]] or genes[k] != genes[block[0]] for block in blocks for k in block
    ):
        return True
    if len(blocks) > 1 and len(blocks) < len(starts):
        raise InputError(
            f"a blank in the column {sheet.titles[column]} could mean untreated, or the same as "
            "above; fill those cells in"
        )
    return len(blocks) > 1


def _copy_from_above(sheet: Sheet, column: int, stop_columns: Sequence[list[str]]) -> None:
    """Give each blank the cell above it, except in rows where one of `stop_columns` is filled."""
    for k, (above, row) in enumerate(pairwise(sheet.rows), 1):
        if row.cells[column] == "" and not any(texts[k] for texts in stop_columns):
            row.cells[column] = above.cells[column]
    sheet.notices.append(f"a blank in the column {sheet.titles[column]} was read as the cell above")
