"""The reader of RACIPE's circuits (.topo, .tpo), and other edges written `source target type`."""

from __future__ import annotations

import re
from typing import NamedTuple

from sbmlgrn.errors import InputError
from sbmlgrn.logic.network import Network
from sbmlgrn.readers.rule_text.edge_rules import IncomingEdge, network_from_edges
from sbmlgrn.readers.rule_text.rule_lines import title_notice
from sbmlgrn.readers.rule_text.sif import WEIGHTS_NOTICE, edge_lines, sign_of, weight_of
from sbmlgrn.readers.transport.documents import ModelDocument
from sbmlgrn.readers.transport.line_shapes import EDGE_COLUMNS, WEIGHT

_RAISES_ITS_TARGET = {1.0: True, 2.0: False, 3.0: True, 4.0: False, 5.0: True, 6.0: False}
"""3 and 4 slow and hasten the target's decay, and 5 and 6 are signals, in sRACIPE."""


class _EdgeColumns(NamedTuple):
    """Where the cells of an edge stand, and how many cells a line has."""

    source: int = 0
    target: int = 1
    kind: int = 2
    width: int = 3
    has_weights: bool = False


class _EdgeRow(NamedTuple):
    """The edge on one line. `kind` is its type, sign or weight, as written."""

    number: int
    source: str
    target: str
    kind: str

    @property
    def value(self) -> float | None:
        """Return the type as a number, or None if it is a word or an arrow."""
        return weight_of(self.kind) if re.fullmatch(WEIGHT, self.kind) else None


def read(document: ModelDocument) -> Network:
    """Read the edges, and join those into each gene as `--edges` says."""
    rows: list[_EdgeRow] = []
    titles: list[tuple[int, str]] = []
    columns = _EdgeColumns()
    has_header = False
    for number, line in edge_lines(document.text):
        if row := _read_edge(number, line, columns):
            rows.append(row)
        elif header := _read_header(line):
            columns, has_header = header, True
        elif not (rows or has_header or re.search(r"[\s,;]-?\d$", line)):
            titles.append((number, line))
        else:
            raise InputError(
                f"line {number}: expected `source target type` with the type 1 (activates) or "
                f"2 or -1 (inhibits), found {line.strip()[:60]!r}"
            )
    signs, notices = _edge_signs(rows, columns.has_weights)
    incoming: dict[str, dict[IncomingEdge, int]] = {}
    for row, sign in zip(rows, signs, strict=True):
        incoming.setdefault(row.source, {})
        incoming.setdefault(row.target, {}).setdefault(IncomingEdge(row.source, sign), row.number)
    notices += [title_notice(number, line, incoming, "an edge") for number, line in titles]
    return network_from_edges(incoming, document.edges or "squad", notices)


def _cells(line: str) -> list[str]:
    """Split a line. Between tabs, semicolons or commas, a cell may be empty or hold spaces."""
    for delimiter in "\t;,":
        cells = [" ".join(cell.strip(' "').split()) for cell in line.split(delimiter)]
        if sum(map(bool, cells)) > 2:
            return cells
    cells = line.replace('"', " ").split()
    if len(cells) > 2:
        return [cell.strip(",;") for cell in cells]
    return re.split(r'[\s,;"]+', line)


def _read_header(line: str) -> _EdgeColumns | None:
    """Return the columns that a header names, or None if it names no source and target."""
    cells = _cells(line)
    if sum(map(bool, cells)) == 3:
        cells = list(filter(None, cells))
    places = {
        role: next((k for k, cell in enumerate(cells) if re.fullmatch(words, cell, re.I)), None)
        for role, words in EDGE_COLUMNS.items()
    }
    source, target = places["source"], places["target"]
    if source is None and target is None and places["weight"] == 2:
        source, target = 0, 1
    if source is None or target is None or len(cells) < 3:
        return None
    kind = places["weight"] if places["sign"] is None else places["sign"]
    if kind is None:
        kind = min(k for k, cell in enumerate(cells) if cell and k not in (source, target))
    return _EdgeColumns(source, target, kind, len(cells), kind == places["weight"])


def _read_edge(number: int, line: str, columns: _EdgeColumns) -> _EdgeRow | None:
    """Return the edge on a line, or None if the line is no edge."""
    cells = _cells(line)
    if columns.width == 3:
        cells = list(filter(None, cells))
    # R writes each row's number, with no title above it.
    if len(cells) == columns.width + 1 and cells[0].isdecimal() and not cells[1].isdecimal():
        del cells[0]
    if not max(columns.source, columns.target, columns.kind) < len(cells) <= columns.width:
        return None
    row = _EdgeRow(number, cells[columns.source], cells[columns.target], cells[columns.kind])
    has_sign = row.value is not None or sign_of(row.kind) is not None
    return row if has_sign and row.source and row.target else None


def _edge_signs(rows: list[_EdgeRow], has_weights: bool) -> tuple[list[bool], list[str]]:
    """Return whether each edge activates, and notices of how its numbers were read.

    The numbers of one file are either all RACIPE's types or all signs and weights.
    """
    if unsigned := next((row for row in rows if row.value == 0), None):
        raise InputError(
            f"line {unsigned.number}: the type 0 has no sign; write 1 or -1, or remove the edge"
        )
    values = {row.value for row in rows}
    if not has_weights and values <= _RAISES_ITS_TARGET.keys():
        notice = "as in sRACIPE, the types 3 and 5 raise their target, and 4 and 6 lower it"
        signs = [_RAISES_ITS_TARGET[row.value] for row in rows if row.value]
        return signs, [] if values <= {1, 2} else [notice]
    numbers = {value for value in values if value is not None}
    # A negative weight shows that inhibition is not written as 2. A lone -1 may be a slip.
    are_weights = any(value < 0 and (has_weights or value != -1) for value in numbers)
    for row in rows:
        if row.value in (2, 4, 6) and not are_weights:
            raise InputError(
                f"line {row.number}: {row.kind} could be a weight, or RACIPE's inhibition; "
                "write 1 for each edge that activates and -1 for each that inhibits"
            )
    signs = [bool(sign_of(row.kind)) for row in rows]
    return signs, [] if numbers <= {1, -1} else [WEIGHTS_NOTICE]
