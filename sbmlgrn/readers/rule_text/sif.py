"""The reader of signed edges (SIF): `source sign target...`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from sbmlgrn.errors import InputError, count, listing
from sbmlgrn.logic.network import Network
from sbmlgrn.readers.rule_text.edge_rules import IncomingEdge, network_from_edges
from sbmlgrn.readers.rule_text.rule_lines import title_notice
from sbmlgrn.readers.transport.documents import ModelDocument
from sbmlgrn.readers.transport.line_shapes import NO_SIGN, SIGNS, WEIGHT

WEIGHTS_NOTICE = "each weight gave its edge's sign; its size is not carried over"
_SPACED_KINDS = re.compile(
    r"(?i)(?<=\s)(?:(?:up|down)-?regulates(?: +(?:activity|quantity(?: +by +\w+)?))"
    r"|(?:positively|negatively) +regulates|forms? +complex|interacts +with)(?=\s)"
)
"""The kinds of interaction that are spelled in several words."""


class _SifLine(NamedTuple):
    """The edges of one line. `kind` is their sign, weight or kind of interaction, as written."""

    number: int
    source: str
    kind: str
    targets: list[str]

    @property
    def text(self) -> str:
        return f"{self.source} {self.kind} {' '.join(self.targets)}"[:60]


def read(document: ModelDocument) -> Network:
    """Read the edges, and join those into each gene as `--edges` says."""
    incoming: dict[str, dict[IncomingEdge, int]] = {}
    titles = []
    lines: list[_SifLine] = []
    unsigned: list[_SifLine] = []
    with_trailing_number: list[str] = []
    for number, text in edge_lines(document.text):
        cells = _cells(text)
        if len(cells) > 2 and (lines or _is_kind(cells[1])):
            line = _SifLine(number, cells[0], cells[1], _targets(cells, number))
            lines.append(line)
            if len(line.targets) < len(cells) - 2:
                with_trailing_number.append(str(number))
            if (sign := sign_of(line.kind)) is None:
                unsigned.append(line)
                continue
            incoming.setdefault(line.source, {})
            for target in line.targets:
                incoming.setdefault(target, {}).setdefault(IncomingEdge(line.source, sign), number)
        elif not lines:
            titles.append((number, text))
        elif len(cells) == 1:
            incoming.setdefault(cells[0], {})
        else:
            raise InputError(
                f"line {number}: expected `source sign target` with the sign 1 or -1, "
                f"found {text.strip()[:60]!r}"
            )
    _refuse_racipe_types(lines)
    notices = [title_notice(number, text, incoming, "an edge") for number, text in titles]
    if with_trailing_number:
        notices.append(
            "a number after a target is no gene, and is not read "
            f"(line {listing(with_trailing_number)})"
        )
    if any(re.fullmatch(WEIGHT, line.kind) and abs(weight_of(line.kind)) != 1 for line in lines):
        notices.append(WEIGHTS_NOTICE)
    if unsigned:
        notices.append(_unsigned_notice(unsigned, document.skip_unsigned))
    return network_from_edges(incoming, document.edges or "cellnopt", notices)


def _refuse_racipe_types(lines: list[_SifLine]) -> None:
    """Refuse a file whose only signs are 2, or 1 and 2, since RACIPE's 2 inhibits."""
    if {line.kind for line in lines} in ({"1", "2"}, {"2"}):
        number = next(line.number for line in lines if line.kind == "2")
        raise InputError(
            f"line {number}: expected `source sign target` with the sign 1 or -1; "
            "2 could be a weight, or RACIPE's inhibition"
        )


def edge_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield the numbered lines without comments or blanks. A # inside a word is part of a name."""
    for number, line in enumerate(text.split("\n"), 1):
        line = re.split(r'(?:^"?|\s)#', line, maxsplit=1)[0].rstrip()
        if line.strip(' \t,;"'):
            yield number, line


def _cells(line: str) -> list[str]:
    """Split a line. Where tabs part the cells, a name or a sign may hold spaces."""
    cells = [" ".join(cell.strip().strip('"').split()) for cell in line.split("\t")]
    cells = list(filter(None, cells))
    if len(cells) > 2:
        return cells
    joined = _SPACED_KINDS.sub(lambda kind: "_".join(kind[0].split()), line)
    return joined.replace('"', " ").split()


def _targets(cells: list[str], number: int) -> list[str]:
    """Return the targets among a line's cells, without any weights that follow them.

    Whole numbers are names only where genes go by numbers, as in Entrez.
    """
    source, kind, first, *others = cells
    targets = [first]
    targets += [
        cell
        for cell in others
        if not re.fullmatch(WEIGHT, cell) or ((source + cell).isdecimal() and cell != "1")
    ]
    for target in targets:
        is_id = target.isdecimal() and (target != "1" or kind.isalpha())
        if _is_kind(target) and not (target[0].isalpha() or is_id):
            raise InputError(f"line {number}: {target!r} stands where a target should")
    return targets


def _is_kind(word: str) -> bool:
    """Tell whether a word can stand between source and target, even if it has no sign."""
    return sign_of(word) is not None or bool(re.fullmatch(f"(?i){NO_SIGN}|{WEIGHT}", word))


def weight_of(word: str) -> float:
    """Return the number that a word spells, with either decimal mark and either minus sign."""
    return float(word.replace("−", "-").replace(",", "."))


def sign_of(kind: str) -> bool | None:
    """Return True for an edge that activates, and False for one that inhibits.

    Return None if its kind has no sign, or both, as `activation/inhibition` does.
    """
    if re.fullmatch(WEIGHT, kind):
        return weight_of(kind) > 0 if weight_of(kind) else None
    words = re.split(r"[ _/,]+", kind.lower())
    signs = [
        [name == "positive" for name, spelling in SIGNS.items() if re.fullmatch(spelling, word)]
        for word in words
    ]
    # The first word gives the sign, and no later word may contradict it.
    leading = signs[0]
    if leading and all(word_signs in ([], leading) for word_signs in signs):
        return leading[0]
    return None


def _unsigned_notice(lines: list[_SifLine], skip_unsigned: bool) -> str:
    """Return the notice for lines with no sign, or refuse them unless they are to be skipped."""
    named = listing((f"line {line.number} ({line.text})" for line in lines), 4)
    if not skip_unsigned:
        raise InputError(
            f"no sign is known for {named}; write 1 or -1, or leave such edges out "
            "with --skip-unsigned"
        )
    return f"left out {count(len(lines), 'line')} of edges with no sign: {named}"
