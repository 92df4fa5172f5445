"""The rules as BoolNet text."""

from __future__ import annotations

from sbmlgrn.errors import InputError, listing, located
from sbmlgrn.logic.formula import AND, NOT, OR
from sbmlgrn.logic.network import Network
from sbmlgrn.writers.rules import formula_text, with_plain_ids


def bnet_text(network: Network) -> str:
    """Return a Boolean network as BoolNet text.

    An input gets the rule `X, X`, since BoolNet's readers want one for every gene.
    """
    if multilevel := [gene.id for gene in network.genes if gene.max_level > 1]:
        raise InputError(
            f"BoolNet has no levels above 1, as {listing(multilevel)} do; write SBML-qual"
        )
    lines = ["targets, factors"]
    for gene in with_plain_ids(network).genes:
        with located(f"gene {gene.id}"):
            rule = (
                formula_text(gene.rule[0], lambda atom: atom[0], _operation_text)
                if gene.rule
                else gene.id
            )
        is_bracketed = gene.rule and gene.rule[0].nodes[-1][0] != NOT and rule.startswith("(")
        lines.append(f"{gene.id}, {rule[1:-1] if is_bracketed else rule}")
    return "\n".join([*lines, ""])


def _operation_text(op: str, operands: list[str]) -> str:
    """Write NOT, AND or OR. Without operands, AND is true and OR is false."""
    if not operands:
        return "1" if op == AND else "0"
    if op == NOT:
        return f"!{operands[0]}"
    separator = " | " if op == OR else " & "
    return f"({separator.join(operands)})"
