"""Signed edges (SIF): `source sign target...`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from sbmlgrn.errors import InputError, count, listing
from sbmlgrn.logic.network import Network
from sbmlgrn.readers.rule_text.edge_rules import Edge, network_of
from sbmlgrn.readers.rule_text.rule_lines import skip_title
from sbmlgrn.readers.transport.documents import Document
from sbmlgrn.readers.transport.line_shapes import NO_SIGN, SIGNS, WEIGHT

WEIGHTS_NOTICE = "each weight gave its edge's sign; its size is not carried over"
_SPACED_KINDS = re.compile(
    r"(?i)(?<=\s)(?:(?:up|down)-?regulates(?: +(?:activity|quantity(?: +by +\w+)?))"
    r"|(?:positively|negatively) +regulates|forms? +complex|interacts +with)(?=\s)"
)


class _Line(NamedTuple):
    number: int
    source: str
    kind: str
    targets: list[str]

    @property
    def text(self) -> str:
        return f"{self.source} {self.kind} {' '.join(self.targets)}"[:60]


def read(document: Document) -> Network:
    into: dict[str, dict[Edge, int]] = {}
    titles, lines, unsigned, weighted = [], list[_Line](), list[_Line](), list[str]()
    for number, text in edge_lines(document.text):
        cells = _cells(text)
        if len(cells) > 2 and (lines or _is_kind(cells[1])):
            lines.append(line := _Line(number, cells[0], cells[1], _targets(cells, number)))
            weighted += [str(number)] * (len(line.targets) < len(cells) - 2)
            if (sign := sign_of(line.kind)) is None:
                unsigned.append(line)
                continue
            into.setdefault(line.source, {})
            for target in line.targets:
                into.setdefault(target, {}).setdefault(Edge(line.source, sign), number)
        elif not lines:
            titles.append((number, text))
        elif len(cells) == 1:
            into.setdefault(cells[0], {})
        else:
            raise InputError(
                f"line {number}: expected `source sign target` with the sign 1 or -1, "
                f"found {text.strip()[:60]!r}"
            )
    if {line.kind for line in lines} in ({"1", "2"}, {"2"}):
        raise InputError(
            f"line {next(line.number for line in lines if line.kind == '2')}: expected `source "
            "sign target` with the sign 1 or -1; 2 could be a weight, or RACIPE's inhibition"
        )
    notices = [skip_title(number, text, into, "an edge") for number, text in titles]
    if weighted:
        notices.append(
            f"a number after a target is no gene, and is not read (line {listing(weighted)})"
        )
    if any(re.fullmatch(WEIGHT, line.kind) and abs(weight_of(line.kind)) != 1 for line in lines):
        notices.append(WEIGHTS_NOTICE)
    if unsigned:
        notices.append(_left_out(unsigned, document.skip_unsigned))
    return network_of(into, document.edges or "cellnopt", notices)


def edge_lines(text: str) -> Iterator[tuple[int, str]]:
    """A # inside a word is part of a name."""
    for number, line in enumerate(text.split("\n"), 1):
        line = re.split(r'(?:^"?|\s)#', line, maxsplit=1)[0].rstrip()
        if line.strip(' \t,;"'):
            yield number, line


def _cells(line: str) -> list[str]:
    """Where tabs part the cells, a name or a sign may hold spaces."""
    cells = [" ".join(cell.strip().strip('"').split()) for cell in line.split("\t")]
    if len(cells := list(filter(None, cells))) > 2:
        return cells
    joined = _SPACED_KINDS.sub(lambda kind: "_".join(kind[0].split()), line)
    return joined.replace('"', " ").split()


def _targets(cells: list[str], number: int) -> list[str]:
    """Whole numbers are names only where genes go by numbers, as in Entrez."""
    source, kind, first, *others = cells
    targets = [first]
    targets += [
        cell
        for cell in others
        if not re.fullmatch(WEIGHT, cell) or (source + cell).isdecimal() and cell != "1"
    ]
    for target in targets:
        is_id = target.isdecimal() and (target != "1" or kind.isalpha())
        if _is_kind(target) and not (target[0].isalpha() or is_id):
            raise InputError(f"line {number}: {target!r} stands where a target should")
    return targets


def _is_kind(word: str) -> bool:
    return sign_of(word) is not None or bool(re.fullmatch(f"(?i){NO_SIGN}|{WEIGHT}", word))


def weight_of(word: str) -> float:
    """Return the number that a word spells, with either decimal mark and either minus sign."""
    return float(word.replace("−", "-").replace(",", "."))


def sign_of(kind: str) -> bool | None:
    """None where it has no sign, or both, as `activation/inhibition` does."""
    if re.fullmatch(WEIGHT, kind):
        return weight_of(kind) > 0 if weight_of(kind) else None
    words = re.split(r"[ _/,]+", kind.lower())
    signs = [
        [name == "positive" for name, spelling in SIGNS.items() if re.fullmatch(spelling, word)]
        for word in words
    ]
    return signs[0][0] if signs[0] and all(own in ([], signs[0]) for own in signs) else None


def _left_out(lines: list[_Line], is_wanted: bool) -> str:
    named = listing((f"line {line.number} ({line.text})" for line in lines), 4)
    if not is_wanted:
        raise InputError(
            f"no sign is known for {named}; write 1 or -1, or leave such edges out "
            "with --skip-unsigned"
        )
    return f"left out {count(len(lines), 'line')} of edges with no sign: {named}"
