"""The quick way to the DNF of a plainly monotone rule."""

from __future__ import annotations

from sbmlgrn.logic.cubes import dnf_formula, minimal_sets
from sbmlgrn.logic.formula import AND, ATOM, CHOICE, NOT, Formula

_SHORTCUT_TERMS = 200


def unate_dnf(formula: Formula) -> tuple[Formula, int] | None:
    """The minimal DNF and its term count, when it can be had by just multiplying out.

    That holds when each gene appears at one threshold and with one sign, as in most published
    rules. Such a rule has a single minimal DNF, so this agrees with `minimal_dnf`.
    """
    nodes = formula.nodes
    negated: list[bool | None] = [None] * len(nodes)
    negated[-1] = False
    for position in range(len(nodes) - 1, -1, -1):
        op, args = nodes[position]
        if op == CHOICE:
            return None
        if op != ATOM:
            sign = negated[position] != (op == NOT)
            for operand in args:
                if negated[operand] not in (None, sign):
                    return None
                negated[operand] = sign
    atoms = sorted(formula.atoms)
    if len({gene for gene, _ in atoms}) < len(atoms):
        return None
    bit = {atom: 2 * i for i, atom in enumerate(atoms)}
    terms: list[list[int]] = []
    for (op, args), flipped in zip(nodes, negated, strict=True):
        if op == ATOM:
            cubes = [1 << bit[args] + bool(flipped)]
        elif op == NOT:
            cubes = terms[args[0]]
        elif (op == AND) != flipped:
            cubes = [0]
            for operand in args:
                if len(cubes) * len(terms[operand]) > _SHORTCUT_TERMS:
                    return None
                cubes = [a | b for a in cubes for b in terms[operand]]
        else:
            cubes = [cube for operand in args for cube in terms[operand]]
            if len(cubes) > _SHORTCUT_TERMS:
                return None
        terms.append(minimal_sets(cubes) if len(cubes) > 1 else cubes)
    return dnf_formula(terms[-1], atoms), len(terms[-1])
