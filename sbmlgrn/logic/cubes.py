"""Conjunctions of literals as bit masks.

Over atoms sorted by name, bit 2i is atom i and bit 2i + 1 is its negation.

Such a conjunction is called a cube, or a term of a disjunction. An atom (gene, k) says that the
gene's level is at least k.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from sbmlgrn.logic.formula import AND, ATOM, NOT, OR, Atom, Formula, Node


def bits(mask: int) -> list[int]:
    """Return the positions of the set bits, lowest first."""
    positions = []
    while mask:
        lowest = mask & -mask
        positions.append(lowest.bit_length() - 1)
        mask ^= lowest
    return positions


def minimal_sets(masks: Iterable[int]) -> list[int]:
    """Return the masks that are not a superset of another mask."""
    kept: list[int] = []
    for mask in sorted(set(masks), key=int.bit_count):
        for smaller in kept:
            if smaller & mask == smaller:
                break
        else:
            kept.append(mask)
    return kept


def dnf_formula(cubes: Iterable[int], atoms: Sequence[Atom]) -> Formula:
    """Return the disjunction of the cubes, with terms and literals in name order."""
    nodes: list[Node] = []
    node_of_bit: dict[int, int] = {}

    def add(node: Node) -> int:
        nodes.append(node)
        return len(nodes) - 1

    terms = []
    for literals in sorted(map(bits, cubes)):
        for bit in literals:
            if bit not in node_of_bit:
                atom_bit = bit & ~1
                if atom_bit not in node_of_bit:
                    node_of_bit[atom_bit] = add((ATOM, atoms[bit >> 1]))
                if bit & 1:
                    node_of_bit[bit] = add((NOT, (node_of_bit[atom_bit],)))
        operands = tuple([node_of_bit[bit] for bit in literals])
        terms.append(operands[0] if len(operands) == 1 else add((AND, operands)))
    if len(terms) != 1:
        add((OR, tuple(terms)))
    return Formula(tuple(nodes))
