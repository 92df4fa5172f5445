"""Recognising truth tables, which Cell Collective exports as one CSV file for each gene."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable

EXTERNAL_COMPONENTS = "external_components.all.txt"
"""The name, in lower case, of Cell Collective's list of inputs."""
TABLE_SUFFIXES = (".csv", ".tsv")
BIT = r"(?i:[01](?:[.,]0+)?|true|false)"
"""A pattern for a cell that spells 0 or 1."""
_ROW_START = re.compile(rf'[\s",;]*{BIT}[ "]*([,;\t])[ "]*(?:{BIT}[ "]*(?:[,;\t]|$)|[,;\t])')
_MAX_LINES = 200


def table_start(lines: list[str]) -> tuple[int, str] | None:
    """Return the index of the header above the first row of 0s and 1s, and the delimiter."""
    for first_row, line in enumerate(lines[:_MAX_LINES]):
        if row := _ROW_START.match(line):
            delimiter = next((mark for mark in "\t;" if mark in line.strip()), row[1])
            above = reversed(range(first_row))
            return next(((k, delimiter) for k in above if _has_names(lines[k], delimiter)), None)
    return None


def _has_names(line: str, delimiter: str) -> bool:
    """Tell a header from a comment, and from a row that has a slip in it."""
    cells = [cell.strip(' "') for cell in line.split(delimiter) if cell.strip(' "')]
    bits = sum(bool(re.fullmatch(BIT, cell)) for cell in cells)
    return 2 * bits < len(cells) and cells[0][0] != "#" and bool(re.search(r"[^\W\d]", line))


def table_header(text: str) -> str | None:
    """Return the header if the text looks like a truth table, even one with a few faults."""
    lines = text.split("\n", _MAX_LINES)[:_MAX_LINES]
    if (start := table_start(lines)) is None:
        return None
    header, delimiter = lines[start[0]], start[1]
    rows = (line for line in lines[start[0] + 1 :] if not line.startswith("#"))
    cells = [cell.strip(' "') for row in rows for cell in row.split(delimiter) if cell.strip(' "')]
    bits = sum(bool(re.fullmatch(BIT, cell)) for cell in cells)
    has_times = re.match(r'(?i)[\s"]*time[\s"]*[,;\t]', header)
    has_fractions = any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", cell) for cell in cells)
    return header if bits >= 0.7 * len(cells) and not (has_times or has_fractions) else None


def plain_name(name: str) -> str:
    """Reduce a name to its letters and digits, since a file's name cannot hold every symbol."""
    return re.sub(r"[\W_]", "", name).casefold()


def gene_of_file(file_name: str) -> str:
    """Return the plain name of the gene that a table's file is named after."""
    return plain_name(os.path.splitext(os.path.basename(file_name).removesuffix(".gz"))[0])


def is_named_after_a_column(header: str, file_name: str) -> bool:
    """Tell whether the file has the name of a column, whose own name may hold commas."""
    cells, gene = re.split(r"[,;\t]", header), gene_of_file(file_name)
    spans = (cells[start : start + size] for start in range(len(cells)) for size in range(1, 6))
    return bool(gene) and any(plain_name("".join(span)) == gene for span in spans)


def leading_table(names: Iterable[str], head: Callable[[str], str]) -> str | None:
    """Return the table that stands for a folder of truth tables, or None for any other folder.

    `names` are the folder's files, and `head` gives the start of one. Data can be 0s and 1s too,
    so a table must be named after its gene, or lie beside Cell Collective's list of inputs.
    """
    names = sorted(names)
    has_inputs = any(os.path.basename(name).lower() == EXTERNAL_COMPONENTS for name in names)
    for name in names:
        is_table = name.lower().endswith(TABLE_SUFFIXES) and os.path.basename(name)[0] != "."
        header = table_header(head(name)) if is_table else None
        if header and (has_inputs or is_named_after_a_column(header, name)):
            return name
    return None
