"""Trap spaces in which a rule is constant, though its formula depends on a gene that is free.

`c & a | !c & b` is true wherever a and b are, but as arithmetic it gives 3/4 at c = 1/2.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from sbmlgrn.limits import Deadline
from sbmlgrn.logic.diagram import differing_state
from sbmlgrn.logic.formula import AND, ATOM, CHOICE, NOT, OR, Builder, Formula
from sbmlgrn.logic.network import Network
from sbmlgrn.logic.trap_spaces import TrapSpace, TrapSpaces


@dataclass(frozen=True)
class Hazard:
    gene: str
    space: TrapSpace


def is_one_signed(formula: Formula) -> bool:
    """Whether each gene is only ever negated, or never. Such a formula has no hazard."""
    signs: list[set[bool]] = [set() for _ in formula.nodes]
    signs[-1].add(True)
    seen: dict[str, set[bool]] = {}
    for (op, args), own in zip(reversed(formula.nodes), reversed(signs), strict=True):
        if op == CHOICE:
            return False
        if op == ATOM:
            seen.setdefault(args[0], set()).update(own)
        else:
            for operand in args:
                signs[operand] |= {sign != (op == NOT) for sign in own}
    return all(len(own) < 2 for own in seen.values())


def reads_whole_levels(formula: Formula) -> bool:
    """Whether it ignores a true atom above a false one. If multilinear, it has no hazard then."""
    if len({gene for gene, _ in formula.atoms}) == len(formula.atoms):
        return True
    builder = Builder()
    apart = {atom: builder.atom(repr(atom)) for atom in formula.atoms}
    runs = {
        (gene, level): builder.all([h for (g, k), h in apart.items() if g == gene and k <= level])
        for gene, level in apart
    }
    first, second = (builder.finish(builder.insert(formula, atoms)) for atoms in (apart, runs))
    return differing_state(first, second) is None


def hazards(
    network: Network, suspects: Mapping[str, Sequence[tuple[int, Formula]]], deadline: Deadline
) -> Iterator[Hazard]:
    """For each (level, formula) of a gene, a least trap space that rests on a hazard in it."""
    if not suspects:
        return
    search = TrapSpaces(network, deadline)
    for gene, formulas in suspects.items():
        for level, formula in formulas:
            decided = _decided(search, formula)
            for value in (False, True):
                # The space says that the atom is never the other way, but the formula does not.
                needs = [-search.may[gene, level][not value], -decided[value]]
                if (solution := search.shrunk(needs)) is not None:
                    yield Hazard(gene, search.space_of(solution))


def _decided(search: TrapSpaces, formula: Formula) -> tuple[int, int]:
    """Literals that are forced true where three-valued logic finds the formula false, and true."""
    solver, pairs = search.solver, list[tuple[int, int]]()

    def gate(op: str, parts: list[tuple[int, int]]) -> tuple[int, int]:
        some, every = solver.variable(), solver.variable()
        absorbing = op == OR
        for part in parts:
            solver.require(-part[absorbing], some)
        solver.require(every, *(-part[not absorbing] for part in parts))
        return (every, some) if absorbing else (some, every)

    for op, args in formula.nodes:
        parts = [] if op == ATOM else [pairs[i] for i in args]
        if op == ATOM:
            may_be_false, may_be_true = search.may[args]
            pairs.append((-may_be_true, -may_be_false))
        elif op == NOT:
            pairs.append(parts[0][::-1])
        elif op == CHOICE:
            ways = [parts[0], parts[1]], [parts[0][::-1], parts[2]]
            pairs.append(gate(OR, [gate(AND, way) for way in ways]))
        else:
            pairs.append(gate(op, parts))
    return pairs[-1]


def some_trap_spaces(
    network: Network, count: int, seed: int, deadline: Deadline
) -> list[TrapSpace]:
    """A seeded sample of every size, each of which fixes some gene that has a rule."""
    search, rng, found = TrapSpaces(network, deadline), random.Random(seed), []
    ruled = {gene.id for gene in network.genes if not gene.is_input}
    fixing = [-v for (gene, _), pair in search.may.items() if gene in ruled for v in pair]
    for literal in rng.sample(fixing, len(fixing)):
        search.solver.prefer([v if rng.random() < 0.7 else -v for v in search.variables])
        if (solution := search.solver.solve([literal])) is not None:
            space = search.space_of(solution)
            found += [] if space in found else [space]
        if len(found) == count:
            break
    return found
