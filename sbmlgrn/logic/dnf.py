"""A minimal DNF that depends on a rule's logic and gene names alone.

Every choice below, including when to stop being exact, is made from the Boolean function and
the name order. None depends on the spelling or on the diagram's variable order.
"""

from __future__ import annotations

from collections.abc import Generator

from biodivine_aeon import Bdd, BddVariable

from sbmlgrn import limits
from sbmlgrn.logic.cover import smallest_cover
from sbmlgrn.logic.cubes import bits, dnf_formula, minimal_sets
from sbmlgrn.logic.diagram import Function
from sbmlgrn.logic.formula import Formula

_EXACT_PRIMES = 1_000
_EXACT_REGIONS = 2_000


def minimal_dnf(function: Function, most_terms: int) -> Formula | None:
    """A prime, irredundant DNF, smallest where that is tractable. None past `most_terms`."""
    cubes = _Minimiser(function).cover(most_terms)
    if cubes is None or len(cubes) > most_terms:
        return None
    return dnf_formula(cubes, function.atoms)


class _Minimiser:
    def __init__(self, function: Function) -> None:
        self.function = function
        self.context = function.space.context
        self.variables = [function.space.variable[atom] for atom in function.atoms]
        self.index = {variable: i for i, variable in enumerate(self.variables)}
        # A valuation such as "at least 2 but not at least 1" is no state: terms may cover it.
        self.valid = function.space.ordered(function.atoms)
        self.required = function.diagram.l_and(self.valid)
        self.allowed = function.diagram.l_or(self.valid.l_not())

    def diagram(self, cube: int) -> Bdd:
        literals = {self.variables[bit >> 1]: not bit & 1 for bit in bits(cube)}
        return self.context.mk_conjunctive_clause(literals)

    def cover(self, most_terms: int) -> list[int] | None:
        if self.valid.is_true() and all(self.function.signs().values()):
            return self.primes(most_terms)  # monotone: every prime is needed
        primes = self.primes(_EXACT_PRIMES)
        if primes is None:
            # Enough slack for the terms that turn out to be redundant.
            primes = self.greedy_primes(min(most_terms, limits.NON_MONOTONE_TERMS) + 200)
            return None if primes is None else self.irredundant(primes)
        primes = sorted(self.widest(primes), key=bits)
        return self.smallest(primes, most_terms)

    def primes(self, most: int) -> list[int] | None:
        """All prime implicants. No cofactor has more than the whole, so the cut-off is exact."""
        known: dict[Bdd, set[int]] = {self.context.mk_false(): set(), self.context.mk_true(): {0}}
        stack = [] if self.allowed in known else [(self.allowed, self._split(self.allowed))]
        answer: set[int] | None = None
        while stack:
            diagram, task = stack[-1]
            try:
                wanted = next(task) if answer is None else task.send(answer)
            except StopIteration as done:
                answer = known[diagram] = done.value
                if len(done.value) > most:
                    return None
                stack.pop()
                continue
            answer = known.get(wanted)
            if answer is None:
                stack.append((wanted, self._split(wanted)))
        return list(known[self.allowed])

    def _split(self, diagram: Bdd) -> Generator[Bdd, set[int], set[int]]:
        variable = diagram.node_variable(diagram.root())
        if variable is None:
            return {0} if diagram.is_true() else set()
        low, high = diagram.r_restrict({variable: False}), diagram.r_restrict({variable: True})
        both = yield low.l_and(high)
        when_low = yield low
        when_high = yield high
        bit = 1 << 2 * self.index[variable]
        return both | {c | bit for c in when_high - both} | {c | bit << 1 for c in when_low - both}

    def widest(self, primes: list[int]) -> list[int]:
        """Drop primes that, on real states, are empty or lie inside another."""
        if self.valid.is_true():
            return primes
        atoms = self.function.atoms
        implied = {}
        for i, (gene, level) in enumerate(atoms):
            own = [(j, other[1]) for j, other in enumerate(atoms) if other[0] == gene]
            implied[2 * i] = sum(1 << 2 * j for j, other in own if other <= level)
            implied[2 * i + 1] = sum(2 << 2 * j for j, other in own if other >= level)
        closures = {}
        for prime in primes:
            if not self.diagram(prime).l_and(self.valid).is_false():
                closure = 0
                for bit in bits(prime):
                    closure |= implied[bit]
                closures[closure] = prime
        return [closures[closure] for closure in minimal_sets(closures)]

    def smallest(self, primes: list[int], most_terms: int) -> list[int] | None:
        diagrams = [self.diagram(prime) for prime in primes]
        once = twice = self.context.mk_false()
        for diagram in diagrams:
            twice = twice.l_or(once.l_and(diagram))
            once = once.l_or(diagram)
        lonely = self.required.l_and_not(twice)
        essential, optional, rest = [], [], self.required
        for prime, diagram in zip(primes, diagrams, strict=True):
            if diagram.l_and(lonely).is_false():
                optional.append((prime, diagram))
            else:
                essential.append(prime)
                rest = rest.l_and_not(diagram)
        if len(essential) > most_terms:
            return None
        if rest.is_false():
            return essential
        optional = [(p, diagram) for p, diagram in optional if not diagram.l_and(rest).is_false()]
        rows = _regions(rest, [diagram for _, diagram in optional])
        if rows is None:
            return self.irredundant(essential + [prime for prime, _ in optional])
        chosen = smallest_cover(rows, [prime.bit_count() for prime, _ in optional])
        return essential + [optional[column][0] for column in chosen]

    def greedy_primes(self, most: int) -> list[int] | None:
        """Grow the first uncovered state, in name order, into a prime, until all are covered."""
        if self._isolated_states() > most:
            return None
        primes: list[int] = []
        rest = self.required
        while not rest.is_false():
            if len(primes) == most:
                return None
            literals, part = {}, rest
            for variable in self.variables:
                low = part.r_restrict({variable: False})
                literals[variable] = low.is_false()
                part = part.r_restrict({variable: True}) if literals[variable] else low
            for variable in self._dropping_order(literals):
                value = literals.pop(variable)
                if not self.context.mk_conjunctive_clause(literals).implies(self.allowed):
                    literals[variable] = value
            primes.append(sum((1 if on else 2) << 2 * self.index[v] for v, on in literals.items()))
            rest = rest.l_and_not(self.context.mk_conjunctive_clause(literals))
        return primes

    def _dropping_order(self, literals: dict[BddVariable, bool]) -> list[BddVariable]:
        # Tightest bound on each level first, so that a term grows as wide as it can.
        on = [variable for variable in reversed(self.variables) if literals[variable]]
        return [variable for variable in self.variables if not literals[variable]] + on

    def _isolated_states(self) -> int:
        """States with no neighbour to share a term with: a quick lower bound on the terms."""
        isolated = self.required
        for variable in self.variables:
            isolated = isolated.l_and_not(self.allowed.r_for_all(variable))
        return isolated.cardinality() >> len(self.function.space.atoms) - len(self.variables)

    def irredundant(self, primes: list[int]) -> list[int]:
        """Drop what the other terms cover, longest terms first."""
        primes = sorted(primes, key=lambda prime: (-prime.bit_count(), bits(prime)))
        diagrams = [self.diagram(prime) for prime in primes]
        later = [self.valid.l_not()]
        for diagram in reversed(diagrams[1:]):
            later.append(later[-1].l_or(diagram))
        kept, earlier = [], self.context.mk_false()
        for prime, diagram in zip(primes, diagrams, strict=True):
            if not diagram.l_and_not(earlier).implies(later.pop()):
                kept.append(prime)
                earlier = earlier.l_or(diagram)
        return kept


def _regions(states: Bdd, covers: list[Bdd]) -> list[int] | None:
    """Split the states by which covers hold them, and give each region's covers as a mask."""
    regions = [(states, 0)]
    for column, cover in enumerate(covers):
        split = []
        for region, mask in regions:
            inside = region.l_and(cover)
            if inside.is_false():
                split.append((region, mask))
                continue
            split.append((inside, mask | 1 << column))
            if not (outside := region.l_and_not(cover)).is_false():
                split.append((outside, mask))
        regions = split
        if len(regions) > _EXACT_REGIONS:
            return None
    return [mask for _, mask in regions]
