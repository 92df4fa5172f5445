"""The forms of a rule that Phi is built from: as written, minimal DNF, or multilinear.

Phi is a gene's rule as a smooth function from 0 to 1. A DNF is an OR of terms, each an AND of
literals.
"""

from __future__ import annotations

from sbmlgrn import limits
from sbmlgrn.errors import LimitError
from sbmlgrn.logic.cubes import dnf_formula, minimal_sets
from sbmlgrn.logic.diagram import BooleanFunction, node_table
from sbmlgrn.logic.dnf import minimal_dnf
from sbmlgrn.logic.formula import AND, ATOM, CHOICE, NOT, Builder, Formula
from sbmlgrn.logic.sifting import sift_node_table

AUTO_TERMS = 64
"""The form `auto` is the DNF up to this many terms, and multilinear beyond."""
_SHORTCUT_TERMS = 200
"""Multiplying out gives up past this many terms."""


def normal_form(formula: Formula, form: str) -> tuple[Formula, str]:
    """Return the formula in the given form, and the name of the form, with `auto` resolved."""
    if form == "as-written":
        return formula, form
    if form == "multilinear":
        return multilinear_formula(BooleanFunction.of(formula)), form
    most_terms = AUTO_TERMS if form == "auto" else limits.DNF_TERMS
    if (shortcut := unate_dnf(formula)) is not None:
        expanded, term_count = shortcut
        if term_count <= most_terms:
            return expanded, "dnf"
    function = BooleanFunction.of(formula)
    if (dnf := minimal_dnf(function, most_terms)) is not None:
        return dnf, "dnf"
    if form == "auto":
        return multilinear_formula(function), "multilinear"
    raise LimitError(
        f"its DNF passes the limit of {most_terms:,} terms ({limits.NON_MONOTONE_TERMS:,} unless "
        "the rule is monotone); use --form auto or --form multilinear"
    )


def multilinear_formula(function: BooleanFunction) -> Formula:
    """Return a formula whose Phi is the exact multilinear extension of the function.

    It is read off the decision diagram, so no atom meets itself in a product.
    """
    builder = Builder()
    if function.diagram.is_false():
        return builder.finish(builder.FALSE)
    handles = [builder.FALSE, builder.TRUE]
    for variable, low, high in sift_node_table(node_table(function.diagram))[2:]:
        atom = builder.atom(*function.space.atoms[variable])
        handles.append(builder.choice(atom, handles[high], handles[low]))
    return builder.finish(handles[-1])


def unate_dnf(formula: Formula) -> tuple[Formula, int] | None:
    """Return the minimal DNF and its term count, or None unless multiplying out gives it.

    That holds when each gene appears at one threshold and with one sign, as in most published
    rules. Such a rule has a single minimal DNF, so this agrees with `minimal_dnf`.
    """
    negated = _negated_nodes(formula)
    if negated is None:
        return None
    atoms = sorted(formula.atoms)
    if len({gene for gene, _ in atoms}) < len(atoms):
        return None
    atom_bit = {atom: 2 * i for i, atom in enumerate(atoms)}
    terms: list[list[int]] = []
    for (op, args), is_negated in zip(formula.nodes, negated, strict=True):
        if op == ATOM:
            cubes = [1 << (atom_bit[args] + bool(is_negated))]
        elif op == NOT:
            cubes = terms[args[0]]
        elif (op == AND) != is_negated:  # a conjunction, by De Morgan's laws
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


def _negated_nodes(formula: Formula) -> list[bool | None] | None:
    """Return whether each node is under an odd number of NOTs, or None if one is used both ways."""
    negated: list[bool | None] = [None] * len(formula.nodes)
    negated[-1] = False
    for position in reversed(range(len(formula.nodes))):
        op, args = formula.nodes[position]
        if op == CHOICE:
            return None
        if op != ATOM:
            is_negated = negated[position] != (op == NOT)
            for operand in args:
                if negated[operand] not in (None, is_negated):
                    return None
                negated[operand] = is_negated
    return negated
