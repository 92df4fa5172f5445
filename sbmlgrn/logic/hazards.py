"""Trap spaces in which a rule is constant, though its formula depends on a gene that is free.

`c & a | !c & b` is true wherever a and b are, but as arithmetic it gives 3/4 at c = 1/2.

Such a case is called a hazard. A trap space is a range of levels for each gene, which the dynamics
cannot leave.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from sbmlgrn.limits import Deadline
from sbmlgrn.logic.diagram import differing_state
from sbmlgrn.logic.formula import AND, ATOM, CHOICE, NOT, OR, Builder, Formula
from sbmlgrn.logic.network import Network
from sbmlgrn.logic.trap_spaces import TrapSpace, TrapSpaceSearch

_FREE_PROBABILITY = 0.7
"""How often a sample prefers to allow an atom a value, which keeps some spaces large."""


@dataclass(frozen=True)
class Hazard:
    """A trap space in which a gene's rule is constant, though its formula does not show it."""

    gene: str
    space: TrapSpace


def is_one_signed(formula: Formula) -> bool:
    """Return whether each gene is always negated or never. Such a formula has no hazard."""
    signs: list[set[bool]] = [set() for _ in formula.nodes]
    signs[-1].add(True)
    gene_signs: dict[str, set[bool]] = {}
    for (op, args), node_signs in zip(reversed(formula.nodes), reversed(signs), strict=True):
        if op == CHOICE:
            return False
        if op == ATOM:
            gene_signs.setdefault(args[0], set()).update(node_signs)
        else:
            for operand in args:
                signs[operand] |= {sign != (op == NOT) for sign in node_signs}
    return all(len(used) < 2 for used in gene_signs.values())


def reads_whole_levels(formula: Formula) -> bool:
    """Return whether the formula ignores a true atom above a false one of the same gene.

    A multilinear formula that does so has no hazard.
    """
    if len({gene for gene, _ in formula.atoms}) == len(formula.atoms):
        return True
    builder = Builder()
    independent = {atom: builder.atom(repr(atom)) for atom in formula.atoms}
    cumulative = {
        (gene, level): builder.all(
            [handle for (g, k), handle in independent.items() if g == gene and k <= level]
        )
        for gene, level in independent
    }
    first, second = (
        builder.finish(builder.insert(formula, atoms)) for atoms in (independent, cumulative)
    )
    return differing_state(first, second) is None


def find_hazards(
    network: Network, suspects: Mapping[str, Sequence[tuple[int, Formula]]], deadline: Deadline
) -> Iterator[Hazard]:
    """Yield, for each suspect (level, formula) of a gene, the least trap spaces with a hazard."""
    if not suspects:
        return
    search = TrapSpaceSearch(network, deadline)
    for gene, formulas in suspects.items():
        for level, formula in formulas:
            decided = _encode_three_valued(search, formula)
            for value in (False, True):
                # The space says that the atom is never the other way, but the formula does not.
                assumptions = [-search.may_be[gene, level][not value], -decided[value]]
                if (solution := search.smallest_with(assumptions)) is not None:
                    yield Hazard(gene, search.space_of(solution))


def _encode_three_valued(search: TrapSpaceSearch, formula: Formula) -> tuple[int, int]:
    """Return two SAT literals: (the formula is surely false, it is surely true).

    Each is forced true in the trap spaces where three-valued logic gives the formula that value.
    """
    solver = search.solver
    pairs: list[tuple[int, int]] = []

    def gate(op: str, operands: list[tuple[int, int]]) -> tuple[int, int]:
        any_absorbing, all_neutral = solver.variable(), solver.variable()
        absorbing = op == OR  # the value of one operand that decides the gate
        for operand in operands:
            solver.require(-operand[absorbing], any_absorbing)
        solver.require(all_neutral, *(-operand[not absorbing] for operand in operands))
        return (all_neutral, any_absorbing) if absorbing else (any_absorbing, all_neutral)

    for op, args in formula.nodes:
        operands = [] if op == ATOM else [pairs[i] for i in args]
        if op == ATOM:
            may_be_false, may_be_true = search.may_be[args]
            pairs.append((-may_be_true, -may_be_false))
        elif op == NOT:
            pairs.append(operands[0][::-1])
        elif op == CHOICE:
            branches = [operands[0], operands[1]], [operands[0][::-1], operands[2]]
            pairs.append(gate(OR, [gate(AND, branch) for branch in branches]))
        else:
            pairs.append(gate(op, operands))
    return pairs[-1]


def sample_trap_spaces(
    network: Network, count: int, seed: int, deadline: Deadline
) -> list[TrapSpace]:
    """Return a seeded sample of trap spaces of all sizes, each fixing a gene that has a rule."""
    search = TrapSpaceSearch(network, deadline)
    rng = random.Random(seed)
    spaces: list[TrapSpace] = []
    regulated = {gene.id for gene in network.genes if not gene.is_input}
    fixing = [-v for (gene, _), pair in search.may_be.items() if gene in regulated for v in pair]
    for literal in rng.sample(fixing, len(fixing)):
        search.solver.prefer(
            [v if rng.random() < _FREE_PROBABILITY else -v for v in search.variables]
        )
        if (solution := search.solver.solve([literal])) is not None:
            space = search.space_of(solution)
            if space not in spaces:
                spaces.append(space)
        if len(spaces) == count:
            break
    return spaces
