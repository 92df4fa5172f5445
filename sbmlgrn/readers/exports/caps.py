"""Recognising the rules that limit a value: a regulator's cap, and the positive part of a Phi.

Both are written with an absolute value. A formula is compared as a tree of tuples, each of which is
an operator followed by its operands.

A cap keeps the concentration that a gene's targets see from passing the anchor, at which their
responses reach 1. Phi is a gene's rule as a smooth function, normally from 0 to 1.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from sbmlgrn.errors import InputError
from sbmlgrn.readers.exports.export import Export
from sbmlgrn.readers.transport.xml_tree import children
from sbmlgrn.readers.xml.mathml import fold, read_number


def find_caps(
    export: Export, genes: Collection[str], seen: Mapping[str, str]
) -> Iterator[tuple[str, str, float | None]]:
    """Yield the id, the x and the anchor of each parameter capped_X that is min(x, anchor).

    The anchor is 1, or None for the gene's ceiling kappa / gamma. x is the gene, or else its
    seen_X if it is treated. `seen` maps the id of each seen_X to its gene.
    """
    seen_ids = {gene: name for name, gene in seen.items()}
    for gene in genes:
        cap_id = export.parameter_id(f"capped_{gene}")
        if not cap_id or export.rule_kind(cap_id) != "assignmentRule":
            continue
        signal = seen_ids.get(gene, gene)
        scale = export.parameter_id(f"scale_{gene}")
        concentration = ("divide", gene, scale) if scale and signal == gene else signal
        kappa = export.parameter_id(f"kappa_{gene}")
        gamma = export.parameter_id(f"gamma_{gene}")
        for anchor in (1.0, ("divide", kappa, gamma)):
            excess = _positive_part_tree(("minus", concentration, anchor))
            if _rule_tree(export, cap_id) == ("minus", concentration, excess):
                yield cap_id, signal, 1.0 if anchor == 1.0 else None


def is_positive_part(export: Export, name: str, signed: str) -> bool:
    """Say whether the rule for `name` is max(signed, 0), written as (signed + |signed|) / 2."""
    return bool(_rule_tree(export, name) == _positive_part_tree(signed))


def _positive_part_tree(tree: Any) -> Any:
    return "divide", ("plus", tree, ("abs", tree)), 2.0


def _rule_tree(export: Export, name: str) -> Any:
    """Return a symbol's rule as a tree of tuples, or None if it cannot be read."""

    def leaf(kind: str, element: Any) -> Any:
        return read_number(element) if kind == "cn" else (element.text or "").strip()

    try:
        return fold(children(export.rules[name], "math")[0], leaf, lambda op, parts: (op, *parts))
    except (InputError, IndexError):
        return None
