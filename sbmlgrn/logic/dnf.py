"""A minimal DNF that depends on a rule's logic and gene names alone.

Every choice below, including when to stop being exact, is made from the Boolean function and
the name order. None depends on the spelling or on the diagram's variable order.

A DNF (disjunctive normal form) is an OR of terms, each an AND of atoms and their negations. A prime
is a term from which no literal can be dropped.
"""

from __future__ import annotations

from collections.abc import Generator

from biodivine_aeon import Bdd, BddVariable

from sbmlgrn import limits
from sbmlgrn.logic.cubes import bits, dnf_formula, minimal_sets
from sbmlgrn.logic.diagram import BooleanFunction
from sbmlgrn.logic.formula import Formula
from sbmlgrn.logic.set_cover import smallest_cover

_EXACT_PRIMES = 1_000
_EXACT_REGIONS = 2_000
"""With more prime implicants or regions than these, the cover is irredundant but not smallest."""
_REDUNDANT_SLACK = 200
"""How many terms past the limit a greedy cover may have, since some turn out to be redundant."""


def minimal_dnf(function: BooleanFunction, most_terms: int) -> Formula | None:
    """Return a prime, irredundant DNF, or None if it has more than `most_terms` terms.

    It is the smallest such DNF where finding that is tractable.
    """
    cubes = _Minimiser(function).cover(most_terms)
    if cubes is None or len(cubes) > most_terms:
        return None
    return dnf_formula(cubes, function.atoms)


class _Minimiser:
    """Two-level minimisation of one function.

    A term is a cube, which is a bit mask: bit 2i is atom i, and bit 2i + 1 is its negation. The
    terms must cover `required`, and stay within `allowed`.
    """

    def __init__(self, function: BooleanFunction) -> None:
        self.function = function
        self.context = function.space.context
        self.variables = [function.space.variable[atom] for atom in function.atoms]
        self.index = {variable: i for i, variable in enumerate(self.variables)}
        # A valuation such as "at least 2 but not at least 1" is no state: terms may cover it.
        self.valid = function.space.ordered(function.atoms)
        self.required = function.diagram.l_and(self.valid)
        self.allowed = function.diagram.l_or(self.valid.l_not())

    def cube_diagram(self, cube: int) -> Bdd:
        literals = {self.variables[bit >> 1]: not bit & 1 for bit in bits(cube)}
        return self.context.mk_conjunctive_clause(literals)

    def cover(self, most_terms: int) -> list[int] | None:
        """Return the DNF's terms, or None once it is clear that there are too many."""
        if self.valid.is_true() and all(self.function.signs().values()):
            return self.prime_implicants(most_terms)  # monotone: every prime is needed
        primes = self.prime_implicants(_EXACT_PRIMES)
        if primes is None:
            primes = self.greedy_primes(
                min(most_terms, limits.NON_MONOTONE_TERMS) + _REDUNDANT_SLACK
            )
            return None if primes is None else self.drop_redundant(primes)
        primes = sorted(self.drop_subsumed(primes), key=bits)
        return self.minimum_cover(primes, most_terms)

    def prime_implicants(self, most: int) -> list[int] | None:
        """Return all prime implicants, or None if there are more than `most`.

        No cofactor has more than the whole, so the cut-off is exact. A stack of generators takes
        the place of recursion.
        """
        primes_of: dict[Bdd, set[int]] = {
            self.context.mk_false(): set(),
            self.context.mk_true(): {0},
        }
        stack = (
            []
            if self.allowed in primes_of
            else [(self.allowed, self._primes_by_expansion(self.allowed))]
        )
        answer: set[int] | None = None
        while stack:
            diagram, task = stack[-1]
            try:
                subproblem = next(task) if answer is None else task.send(answer)
            except StopIteration as done:
                answer = primes_of[diagram] = done.value
                if len(done.value) > most:
                    return None
                stack.pop()
                continue
            answer = primes_of.get(subproblem)
            if answer is None:
                stack.append((subproblem, self._primes_by_expansion(subproblem)))
        return list(primes_of[self.allowed])

    def _primes_by_expansion(self, diagram: Bdd) -> Generator[Bdd, set[int], set[int]]:
        """Compute a diagram's primes by Shannon expansion on its top variable.

        Each `yield` asks the caller for the primes of a smaller diagram.
        """
        variable = diagram.node_variable(diagram.root())
        if variable is None:
            return {0} if diagram.is_true() else set()
        low = diagram.r_restrict({variable: False})
        high = diagram.r_restrict({variable: True})
        shared = yield low.l_and(high)
        when_low = yield low
        when_high = yield high
        true_bit = 1 << (2 * self.index[variable])
        false_bit = true_bit << 1
        return (
            shared
            | {cube | true_bit for cube in when_high - shared}
            | {cube | false_bit for cube in when_low - shared}
        )

    def drop_subsumed(self, primes: list[int]) -> list[int]:
        """Drop primes that, on real states, are empty or lie inside another."""
        if self.valid.is_true():
            return primes
        atoms = self.function.atoms
        implied = {}  # for each literal, the mask of the literals that follow from it
        for i, (gene, level) in enumerate(atoms):
            same_gene = [(j, other[1]) for j, other in enumerate(atoms) if other[0] == gene]
            implied[2 * i] = sum(1 << 2 * j for j, other in same_gene if other <= level)
            implied[2 * i + 1] = sum(2 << 2 * j for j, other in same_gene if other >= level)
        closures = {}
        for prime in primes:
            if not self.cube_diagram(prime).l_and(self.valid).is_false():
                closure = 0
                for bit in bits(prime):
                    closure |= implied[bit]
                closures[closure] = prime
        return [closures[closure] for closure in minimal_sets(closures)]

    def minimum_cover(self, primes: list[int], most_terms: int) -> list[int] | None:
        """Return the essential primes, and the fewest others that cover the remaining states.

        Return None if more than `most_terms` are essential.
        """
        diagrams = [self.cube_diagram(prime) for prime in primes]
        covered = covered_twice = self.context.mk_false()
        for diagram in diagrams:
            covered_twice = covered_twice.l_or(covered.l_and(diagram))
            covered = covered.l_or(diagram)
        covered_only_once = self.required.l_and_not(covered_twice)
        essential = []
        optional = []
        uncovered = self.required
        for prime, diagram in zip(primes, diagrams, strict=True):
            if diagram.l_and(covered_only_once).is_false():
                optional.append((prime, diagram))
            else:
                essential.append(prime)
                uncovered = uncovered.l_and_not(diagram)
        if len(essential) > most_terms:
            return None
        if uncovered.is_false():
            return essential
        optional = [
            (p, diagram) for p, diagram in optional if not diagram.l_and(uncovered).is_false()
        ]
        rows = _covering_table(uncovered, [diagram for _, diagram in optional])
        if rows is None:
            return self.drop_redundant(essential + [prime for prime, _ in optional])
        chosen = smallest_cover(rows, [prime.bit_count() for prime, _ in optional])
        return essential + [optional[column][0] for column in chosen]

    def greedy_primes(self, most: int) -> list[int] | None:
        """Grow the first uncovered state, in name order, into a prime, until all are covered."""
        if self._count_isolated_states() > most:
            return None
        primes: list[int] = []
        uncovered = self.required
        while not uncovered.is_false():
            if len(primes) == most:
                return None
            literals = {}
            part = uncovered
            for variable in self.variables:
                low = part.r_restrict({variable: False})
                literals[variable] = low.is_false()
                part = part.r_restrict({variable: True}) if literals[variable] else low
            for variable in self._dropping_order(literals):
                value = literals.pop(variable)
                if not self.context.mk_conjunctive_clause(literals).implies(self.allowed):
                    literals[variable] = value
            cube = sum((1 if on else 2) << (2 * self.index[v]) for v, on in literals.items())
            primes.append(cube)
            uncovered = uncovered.l_and_not(self.context.mk_conjunctive_clause(literals))
        return primes

    def _dropping_order(self, literals: dict[BddVariable, bool]) -> list[BddVariable]:
        """Return the order in which to try dropping a term's literals.

        The tightest bound on each level goes first, so that the term grows as wide as it can.
        """
        negative = [variable for variable in self.variables if not literals[variable]]
        positive = [variable for variable in reversed(self.variables) if literals[variable]]
        return negative + positive

    def _count_isolated_states(self) -> int:
        """Count the states with no neighbour to share a term with: a lower bound on the terms."""
        isolated = self.required
        for variable in self.variables:
            isolated = isolated.l_and_not(self.allowed.r_for_all(variable))
        unused_variables = len(self.function.space.atoms) - len(self.variables)
        return isolated.cardinality() >> unused_variables

    def drop_redundant(self, primes: list[int]) -> list[int]:
        """Drop what the other terms cover, longest terms first."""
        primes = sorted(primes, key=lambda prime: (-prime.bit_count(), bits(prime)))
        diagrams = [self.cube_diagram(prime) for prime in primes]
        covered_later = [self.valid.l_not()]
        for diagram in reversed(diagrams[1:]):
            covered_later.append(covered_later[-1].l_or(diagram))
        kept = []
        covered_earlier = self.context.mk_false()
        for prime, diagram in zip(primes, diagrams, strict=True):
            if not diagram.l_and_not(covered_earlier).implies(covered_later.pop()):
                kept.append(prime)
                covered_earlier = covered_earlier.l_or(diagram)
        return kept


def _covering_table(states: Bdd, covers: list[Bdd]) -> list[int] | None:
    """Split the states into regions by which covers hold them, and return a mask for each.

    Bit k of a region's mask says that cover k holds it. Return None if there are too many
    regions.
    """
    regions = [(states, 0)]
    for column, cover in enumerate(covers):
        split = []
        for region, mask in regions:
            inside = region.l_and(cover)
            if inside.is_false():
                split.append((region, mask))
                continue
            split.append((inside, mask | 1 << column))
            outside = region.l_and_not(cover)
            if not outside.is_false():
                split.append((outside, mask))
        regions = split
        if len(regions) > _EXACT_REGIONS:
            return None
    return [mask for _, mask in regions]
