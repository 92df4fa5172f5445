"""RACIPE's circuits (.topo): `source target type`."""

from __future__ import annotations

import re

from sbmlgrn.errors import InputError
from sbmlgrn.logic.network import Network
from sbmlgrn.readers.rule_text.edge_rules import Edge, network_of
from sbmlgrn.readers.rule_text.rule_lines import skip_title
from sbmlgrn.readers.rule_text.sif import edge_lines
from sbmlgrn.readers.transport.documents import Document
from sbmlgrn.readers.transport.line_shapes import TOPO_HEADER

_RAISES_ITS_TARGET = {"1": True, "2": False, "3": True, "4": False, "5": True, "6": False}
"""3 and 4 slow and hasten the target's decay, and 5 and 6 are signals, in sRACIPE."""


def read(document: Document) -> Network:
    into: dict[str, dict[Edge, int]] = {}
    titles = []
    for number, line in edge_lines(document.text):
        if re.match(TOPO_HEADER, line):
            continue
        cells = re.split(r"\t", line) if line.count("\t") > 1 else re.split(r"[\s,;]+", line)
        cells = [cell for cell in (" ".join(c.strip(' "').split()) for c in cells) if cell]
        sign = _RAISES_ITS_TARGET.get(cells[2].removesuffix(".0")) if len(cells) == 3 else None
        if sign is not None:
            into.setdefault(cells[0], {})
            into.setdefault(cells[1], {}).setdefault(Edge(cells[0], sign), number)
        elif not into and not re.search(r"[\s,;]-?\d$", line):
            titles.append((number, line))
        else:
            raise InputError(
                f"line {number}: expected `source target type` with the type 1 (activates) or "
                f"2 (inhibits), found {line.strip()[:60]!r}"
            )
    notices = [skip_title(number, line, into, "an edge") for number, line in titles]
    return network_of(into, document.edges or "squad", notices)
