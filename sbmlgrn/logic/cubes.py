"""Conjunctions of literals as bit masks.

Over atoms sorted by name, bit 2i is atom i and bit 2i + 1 is its negation.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from sbmlgrn.logic.formula import AND, ATOM, NOT, OR, Atom, Formula, Node


def bits(mask: int) -> list[int]:
    found = []
    while mask:
        lowest = mask & -mask
        found.append(lowest.bit_length() - 1)
        mask ^= lowest
    return found


def minimal_sets(masks: Iterable[int]) -> list[int]:
    """Drop every mask that holds another."""
    kept: list[int] = []
    for mask in sorted(set(masks), key=int.bit_count):
        for smaller in kept:
            if smaller & mask == smaller:
                break
        else:
            kept.append(mask)
    return kept


def dnf_formula(cubes: Iterable[int], atoms: Sequence[Atom]) -> Formula:
    """The disjunction of the cubes, with terms and literals in name order."""
    nodes: list[Node] = []
    position: dict[int, int] = {}

    def add(node: Node) -> int:
        nodes.append(node)
        return len(nodes) - 1

    terms = []
    for literals in sorted(map(bits, cubes)):
        for bit in literals:
            if bit not in position:
                if bit & ~1 not in position:
                    position[bit & ~1] = add((ATOM, atoms[bit >> 1]))
                if bit & 1:
                    position[bit] = add((NOT, (position[bit & ~1],)))
        operands = tuple([position[bit] for bit in literals])
        terms.append(operands[0] if len(operands) == 1 else add((AND, operands)))
    if len(terms) != 1:
        add((OR, tuple(terms)))
    return Formula(tuple(nodes))
