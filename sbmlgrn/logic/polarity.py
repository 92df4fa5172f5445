"""Which literals of a formula are repressors."""

from __future__ import annotations

from sbmlgrn.logic.diagram import regulation_signs
from sbmlgrn.logic.formula import ATOM, CHOICE, NOT, Formula, Node

_PLAIN, _NEGATED, _BOTH = 1, -1, 0


def repressors_marked(formula: Formula) -> Formula:
    """A copy in which each repressing literal's level has a minus sign.

    An atom represses under an odd number of NOTs. The condition of a choice counts both ways at
    once, so there it represses only if its gene does nothing else.
    """
    has_choice = any(op == CHOICE for op, _ in formula.nodes)
    signs = regulation_signs([formula]) if has_choice else {}
    ways: list[set[int]] = [set() for _ in formula.nodes]
    ways[-1].add(_PLAIN)
    for (op, args), own in zip(reversed(formula.nodes), reversed(ways), strict=True):
        for way in own if op != ATOM else ():
            for k, operand in enumerate(args):
                ways[operand].add(_passed_on(op, k, way))
    nodes: list[Node] = []
    places: dict[tuple[int, int], int] = {}
    for i, (op, args) in enumerate(formula.nodes):
        for way in sorted(ways[i]):
            places[i, way] = len(nodes)
            if op != ATOM:
                nodes.append(
                    (op, tuple(places[a, _passed_on(op, k, way)] for k, a in enumerate(args)))
                )
            elif way == _NEGATED or signs.get(args[0]) == -1:
                nodes.append((ATOM, (args[0], -args[1])))
            else:
                nodes.append((op, args))
    return Formula(tuple(nodes))


def _passed_on(op: str, place: int, way: int) -> int:
    return -way if op == NOT else _BOTH if op == CHOICE and place == 0 else way
