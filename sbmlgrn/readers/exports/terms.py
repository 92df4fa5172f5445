"""Recognising terms that have a strength, and the cap on a regulator."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from sbmlgrn.errors import InputError
from sbmlgrn.logic.formula import AND, ATOM, NOT, Formula
from sbmlgrn.readers.exports.arithmetic import Unrecognised
from sbmlgrn.readers.exports.export import Export
from sbmlgrn.readers.transport.xml_tree import children
from sbmlgrn.readers.xml.mathml import fold, read_number


def products_in(formula: Formula) -> list[list[tuple[int, bool]]]:
    """From 1 - product of (1 - term): each term's switches, and whether each is as it is."""
    nodes = formula.nodes

    def under(place: int, op: str) -> tuple[int, ...]:
        return nodes[place][1] if nodes[place][0] == op else ()

    root = len(nodes) - 1
    negated = [under(own, NOT) for inner in under(root, NOT) for own in under(inner, AND)]
    terms = [own[0] for own in negated] if negated and all(negated) else [root]

    def factor(place: int) -> tuple[int, bool]:
        (inner,) = under(place, NOT) or (place,)
        if nodes[inner][0] != ATOM:
            raise Unrecognised("a law that is not a De Morgan product of its terms")
        return int(nodes[inner][1][0]), inner == place

    return [list(map(factor, under(term, AND) or (term,))) for term in terms]


def caps(
    export: Export, genes: Collection[str], seen: Mapping[str, str]
) -> Iterator[tuple[str, str, float | None]]:
    """Each capped_X that is min(x, anchor) written with an absolute value: its id, x, and the
    anchor, which is None where that is the gene's ceiling."""
    seen_as = {gene: name for name, gene in seen.items()}
    for gene in genes:
        name, signal = export.parameter_id(f"capped_{gene}"), seen_as.get(gene, gene)
        scale = export.parameter_id(f"scale_{gene}")
        written = ("divide", gene, scale) if scale and signal == gene else signal
        if name and export.rule_kind(name) == "assignmentRule":
            ceiling = (
                "divide",
                *(export.parameter_id(f"{kind}_{gene}") for kind in ("kappa", "gamma")),
            )
            for anchor in (1.0, ceiling):
                if _tree(export, name) == ("minus", written, _positive(("minus", written, anchor))):
                    yield name, signal, 1.0 if anchor == 1.0 else None


def is_positive_part(export: Export, name: str, signed: str) -> bool:
    return bool(_tree(export, name) == _positive(signed))


def _positive(tree: Any) -> Any:
    return "divide", ("plus", tree, ("abs", tree)), 2.0


def _tree(export: Export, name: str) -> Any:
    def leaf(kind: str, element: Any) -> Any:
        return read_number(element) if kind == "cn" else (element.text or "").strip()

    try:
        return fold(children(export.rules[name], "math")[0], leaf, lambda op, parts: (op, *parts))
    except (InputError, IndexError):
        return None
