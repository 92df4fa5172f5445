"""The rules as BoolNet text."""

from __future__ import annotations

from sbmlgrn.errors import InputError, listing, located
from sbmlgrn.logic.formula import AND, NOT, OR
from sbmlgrn.logic.network import Network
from sbmlgrn.writers.rules import spelled, with_plain_ids


def bnet_text(network: Network) -> str:
    """An input gets the rule `X, X`, since BoolNet's readers want one for every gene."""
    if graded := [gene.id for gene in network.genes if gene.max_level > 1]:
        raise InputError(f"BoolNet has no levels above 1, as {listing(graded)} do; write SBML-qual")
    lines = ["targets, factors"]
    for gene in with_plain_ids(network).genes:
        with located(f"gene {gene.id}"):
            rule = spelled(gene.rule[0], lambda atom: atom[0], _node) if gene.rule else gene.id
        is_bracketed = gene.rule and gene.rule[0].nodes[-1][0] != NOT and rule.startswith("(")
        lines.append(f"{gene.id}, {rule[1:-1] if is_bracketed else rule}")
    return "\n".join([*lines, ""])


def _node(op: str, parts: list[str]) -> str:
    if not parts:
        return "1" if op == AND else "0"
    return f"!{parts[0]}" if op == NOT else f"({(' | ' if op == OR else ' & ').join(parts)})"
