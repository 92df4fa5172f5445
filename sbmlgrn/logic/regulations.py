"""Who regulates whom, and with which sign."""

from __future__ import annotations

from typing import NamedTuple

from sbmlgrn.errors import LimitError
from sbmlgrn.logic.diagram import regulation_signs
from sbmlgrn.logic.formula import ATOM, CHOICE, NOT, Formula, Node
from sbmlgrn.logic.network import Gene, Network

# The polarity of a node in a formula.
_PLAIN = 1
_NEGATED = -1
_BOTH = 0


class Regulation(NamedTuple):
    """A signed edge between two genes, given by their positions in the network."""

    source: int
    target: int
    sign: int
    """0 where it has both, or the rule is too large to tell."""


def regulations(network: Network) -> list[Regulation]:
    """Return the regulations that have an effect on a rule."""
    positions = {gene.id: i for i, gene in enumerate(network.genes)}
    return [
        Regulation(positions[source], target, sign)
        for target, gene in enumerate(network.genes)
        for source, sign in regulator_signs(gene).items()
    ]


def regulator_signs(gene: Gene) -> dict[str, int]:
    """Return the sign of each of the gene's regulators, or 0 for all if the rule is too large."""
    try:
        return regulation_signs(gene.rule or ())
    except LimitError:
        return dict.fromkeys(gene.regulators, 0)


def mark_repressors(formula: Formula) -> Formula:
    """Return a copy in which each repressing literal's level has a minus sign.

    An atom represses under an odd number of NOTs. The condition of a choice counts both ways at
    once, so there it represses only if its gene does nothing else.
    """
    has_choice = any(op == CHOICE for op, _ in formula.nodes)
    signs = regulation_signs([formula]) if has_choice else {}
    polarities: list[set[int]] = [set() for _ in formula.nodes]
    polarities[-1].add(_PLAIN)
    for (op, args), node_polarities in zip(
        reversed(formula.nodes), reversed(polarities), strict=True
    ):
        if op == ATOM:
            continue
        for polarity in node_polarities:
            for k, operand in enumerate(args):
                polarities[operand].add(_operand_polarity(op, k, polarity))
    # A node that is used with several polarities gets a copy for each.
    nodes: list[Node] = []
    copies: dict[tuple[int, int], int] = {}
    for i, (op, args) in enumerate(formula.nodes):
        for polarity in sorted(polarities[i]):
            copies[i, polarity] = len(nodes)
            if op != ATOM:
                operands = [
                    copies[a, _operand_polarity(op, k, polarity)] for k, a in enumerate(args)
                ]
                nodes.append((op, tuple(operands)))
            elif polarity == _NEGATED or signs.get(args[0]) == -1:
                nodes.append((ATOM, (args[0], -args[1])))
            else:
                nodes.append((op, args))
    return Formula(tuple(nodes))


def _operand_polarity(op: str, position: int, polarity: int) -> int:
    """Return the polarity of the operand at a position, given that of its operator."""
    if op == NOT:
        return -polarity
    if op == CHOICE and position == 0:
        return _BOTH
    return polarity
