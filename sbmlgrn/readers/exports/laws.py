"""Recovering a gene's Phi and parameters from the arithmetic of its rate.

A gene's law is dx/dt = kappa * Phi - gamma * x, where Phi is its logical rule as a product of
responses to its regulators, from 0 to 1. Its ceiling rho is kappa / gamma. A response is an
S-shaped curve with the threshold theta and the steepness lambda, and a level is a logical value.

`species.terms` are the weighted reactions that make a gene in a Netflux model. The terms of a rate
or of a `Sum` are just its summands.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from sbmlgrn.logic.formula import AND, ATOM, CHOICE, NOT, OR, Builder, Formula, constant_rule
from sbmlgrn.logic.kinetics import any_of
from sbmlgrn.ode.equations.levels import separates_levels
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Interaction, ReactionTerm, Species, Steepness, threshold
from sbmlgrn.readers.exports.arithmetic import Linear, Odds, Product, Shape, Sum, Unrecognised
from sbmlgrn.readers.exports.delays import DelayChain, delayed_gene_rates
from sbmlgrn.readers.exports.evaluator import SymbolicEvaluator
from sbmlgrn.readers.exports.export import value_of
from sbmlgrn.readers.exports.kernels import RESPONSE_READERS, is_close

ResponseParameters = dict[str, tuple[float, float]]
"""Theta and lambda of the response to each regulator, by the regulator's gene id."""


class LawReader:
    """Reads the genes' rate laws from an export. What does not fit raises `Unrecognised`."""

    def __init__(
        self,
        evaluator: SymbolicEvaluator,
        model: Model,
        chains: Mapping[str, DelayChain],
        term_names: Mapping[str, str],
    ) -> None:
        self.evaluator = evaluator
        self.arithmetic = evaluator.arithmetic
        self.model = model
        self.kernel = model.kernel_class
        self.chains = chains
        self.term_names = term_names
        """For the id of each strength parameter, the name of its term."""
        self.species_by_id = {species.id: species for species in model.species}
        self.response_reader = RESPONSE_READERS[model.kernel](model, self._species_with_id)

    def with_law(self, species: Species) -> Species:
        """Return the species with the Phi and the rates that its law in the file really has.

        Edits to the law may have moved those rates from its parameters kappa and gamma.
        """
        actual = self._read_law(species)
        max_level = actual.gene.max_level
        is_anchored = self.kernel.is_one_at_anchor and not self.model.has_terms
        if is_anchored and actual.rho != species.rho:
            raise Unrecognised("another ceiling than the one that its responses are normalised at")
        if (
            not actual.terms
            and (actual.kappa, actual.gamma) != (species.kappa, species.gamma)
            and not separates_levels(actual, max_level, threshold(actual.theta, max_level))
        ):
            raise Unrecognised("a law that keeps the gene below its own threshold")
        return actual

    def _read_law(self, species: Species) -> Species:
        """Split the gene's rate into production and loss, and read Phi from the production."""
        production, gamma = _production_and_gamma(self._undelayed_rate_terms(species), species)
        builder, max_level = self.arithmetic.builder, species.gene.max_level
        species = replace(species, gamma=gamma)
        if species.terms and species.kappa == 0 and production == 0:
            return replace(species, phi=constant_rule(0, max_level))
        if species.terms:
            if not isinstance(production, Product):
                raise Unrecognised("a production that is not kappa times its terms")
            return self._with_terms(
                _with_kappa(species, production.scale),
                builder.finish(builder.all(production.factors)),
            )
        if isinstance(production, float):
            levels = (
                k
                for k in range(max_level + 1)
                if is_close(species.kappa * k / max_level, production)
            )
            if (level := next(levels, None)) is not None:
                return replace(species, phi=constant_rule(level, max_level))
        elif isinstance(production, Product) and self.kernel.sums_regulators:
            formula = builder.finish(builder.all(production.factors))
            return self._with_weighted_sum(_with_kappa(species, production.scale), formula)
        elif isinstance(production, Product | Sum) and not self.kernel.sums_regulators:
            species = _with_kappa(species, production.scale * max_level)
            if max_level == 1:
                handle = self.arithmetic.formula_handle(replace(production, scale=1.0))
                return self._with_formulas(species, [handle])
            if isinstance(production, Sum) and len(production.terms) == max_level:
                return self._with_formulas(species, list(map(builder.all, production.terms)))
        raise Unrecognised("a production that is not kappa times a De Morgan product")

    def _undelayed_rate_terms(self, species: Species) -> list[Shape]:
        """Return the summands that the gene's rate would have without its delay."""
        if (chain := self.chains.get(species.id)) is None:
            return self.evaluator.rate_terms(species.id)
        kappa, gamma = delayed_gene_rates(self.evaluator, species.id, chain)
        production = self.arithmetic.apply("times", [kappa, self.evaluator.symbol(chain.phi)])
        return [production, Linear(0.0, ((species.id, -gamma),))]

    def _species_with_id(self, name: str) -> Species:
        if name not in self.species_by_id:
            raise Unrecognised(f"{name} is not a gene of the model")
        return self.species_by_id[name]

    def _with_terms(self, species: Species, formula: Formula) -> Species:
        """Return the species with the weighted terms, as in Netflux, whose OR is the formula."""
        terms = [self._read_term(factors) for factors in _factors_by_term(formula)]
        regulated = any_of(term.literals for term in terms if term.literals)
        return replace(species, phi=(regulated,), terms=tuple(terms))

    def _read_term(self, factors: list[tuple[int, bool]]) -> ReactionTerm:
        """Read a product of one strength and any responses, as `_factors_by_term` lists it."""
        strength_ids = []
        responses = []
        for index, is_positive in factors:
            odds = self.arithmetic.responses[index]
            if odds.offset == math.inf and is_positive:  # see Arithmetic.strength_factor
                strength_ids.append(odds.inner.slopes[0][0])
            else:
                responses.append((odds, is_positive))
        strength = math.nan
        if len(strength_ids) == 1:
            strength = value_of(self.evaluator.export.parameters[strength_ids[0]], "value")
        if not 0 <= strength <= 1:
            raise Unrecognised("a term without one strength from 0 to 1")
        parameters: ResponseParameters = {}
        builder = Builder()
        literals = []
        for odds, is_positive in responses:
            literal = builder.finish(self._literal(odds, parameters, builder))
            is_rising = len(literal.nodes) == 1
            literals.append((literal.atoms[0][0], is_positive == is_rising))
        name = self.term_names[strength_ids[0]]
        return ReactionTerm(name, tuple(literals), strength, _interactions(parameters))

    def _with_formulas(self, species: Species, handles: list[int]) -> Species:
        """Return the species with the Phi that the handles give, one for each of its levels."""
        parameters: ResponseParameters = {}
        builder = Builder()
        formulas = []
        for handle in handles:
            formula = self.arithmetic.builder.finish(handle)
            literals = {
                atom: self._literal(self.arithmetic.responses[int(atom[0])], parameters, builder)
                for atom in formula.atoms
            }
            marked = builder.finish(builder.insert(formula, literals))
            formulas.append(self._without_scaling_marks(marked))
        interactions = _interactions(parameters)
        is_multilinear = any(map(_has_choice, formulas)) and all(map(_is_multilinear, formulas))
        form = "multilinear" if is_multilinear else "dnf"
        return replace(species, phi=tuple(formulas), form=form, interactions=interactions)

    def _literal(self, odds: Odds, parameters: ResponseParameters, builder: Builder) -> int:
        """Return the handle in `builder` of the literal that 1 / (1 + odds) stands for.

        The response's theta and lambda are added to `parameters`, and must agree with any that are
        there. A scaled repressor is marked by a negative level.
        """
        response = self.response_reader.read(odds)
        name, gene_id = response.regulator.id, response.regulator.gene.id
        theta_and_lambda = response.theta, response.lambda_
        earlier = parameters.setdefault(gene_id, theta_and_lambda)
        if not all(map(is_close, earlier, theta_and_lambda)):
            raise Unrecognised(f"responses to {name} with unrelated thresholds")
        if not self.response_reader.is_scaled_rightly(odds, response):
            raise Unrecognised(
                f"a response to {name} that is not normalised as {self.kernel.name} is"
            )
        level = -response.level if response.is_scaled_repressor else response.level
        atom = builder.atom(gene_id, level)
        return builder.negate(atom) if response.is_falling else atom

    def _without_scaling_marks(self, marked: Formula) -> Formula:
        """Return the formula without the negative levels that mark its scaled repressors.

        The file must scale just the literals that the kernel does.
        """
        if not self.kernel.scales_repressors:
            return marked
        nodes = ((op, (a[0], abs(a[1])) if op == ATOM else a) for op, a in marked.nodes)
        plain = Formula(tuple(nodes))
        builder = Builder()
        structures = [
            builder.shape(builder.insert(f, {atom: builder.atom(*atom) for atom in f.atoms}))
            for f in (marked, self.model.literals(plain))
        ]
        if structures[0] != structures[1]:
            raise Unrecognised("a repressor that is not scaled, or an activator that is")
        return builder.finish(builder.insert(plain, {a: builder.atom(*a) for a in plain.atoms}))

    def _with_weighted_sum(self, species: Species, formula: Formula) -> Species:
        """Return the species with the weights and signs that one sigmoid of a sum has."""
        odds = self.arithmetic.responses[int(formula.atoms[0][0])] if formula.atoms else None
        if (
            len(formula.nodes) > 1
            or odds is None
            or odds.exponent is not None
            or not species.lambda_ > 0
        ):
            raise Unrecognised("a production that is not one sigmoid of a weighted sum")
        theta = odds.inner.constant / species.lambda_
        interactions, signs = {}, {}
        for name, slope in odds.inner.slopes:
            gene_id = self._species_with_id(name).gene.id
            interactions[gene_id] = Interaction(theta, weight=abs(slope) / species.lambda_)
            signs[gene_id] = -1 if slope > 0 else 1
            theta = 0.0  # The first regulator carries the threshold of the whole sum.
        builder = Builder()
        regulators = builder.finish(builder.any([builder.atom(gene_id) for gene_id in signs]))
        return replace(species, phi=(regulators,), interactions=interactions, signs=signs)


def _factors_by_term(formula: Formula) -> list[list[tuple[int, bool]]]:
    """Split NOT (NOT term AND NOT term ...), or a single term, into each term's factors.

    A factor is an index into `Arithmetic.responses`, and False if it is negated.
    """
    nodes = formula.nodes

    def operands(index: int, op: str) -> tuple[int, ...]:
        """Return a node's operands if its operator is `op`, and otherwise none."""
        return nodes[index][1] if nodes[index][0] == op else ()

    def factor(index: int) -> tuple[int, bool]:
        (atom,) = operands(index, NOT) or (index,)
        if nodes[atom][0] != ATOM:
            raise Unrecognised("a law that is not a De Morgan product of its terms")
        return int(nodes[atom][1][0]), atom == index

    root = len(nodes) - 1
    conjuncts = [index for product in operands(root, NOT) for index in operands(product, AND)]
    negated = [operands(index, NOT) for index in conjuncts]
    terms = [term for (term,) in negated] if negated and all(negated) else [root]
    return [list(map(factor, operands(term, AND) or (term,))) for term in terms]


def _interactions(parameters: ResponseParameters) -> dict[str, Interaction]:
    return {
        gene: Interaction(theta, Steepness(lambda_, is_n=False))
        for gene, (theta, lambda_) in parameters.items()
    }


def _production_and_gamma(summands: list[Shape], species: Species) -> tuple[Shape, float]:
    """Split the summands of a gene's rate into its production and its first-order loss rate."""
    productions = []
    constant = gamma = 0.0
    for summand in summands:
        match summand:
            case float():
                constant += summand
            case Linear(offset, [(name, slope)], absolute=False) if name == species.id:
                constant += offset
                gamma -= slope
            case _:
                productions.append(summand)
    if len(productions) + bool(constant) > 1:
        raise Unrecognised("not one production and a first-order loss")
    if is_close(gamma, species.gamma):
        gamma = species.gamma
    elif not species.gamma < gamma < math.inf:
        raise Unrecognised("a loss that is slower than gamma times the gene")
    return productions[0] if productions else constant, gamma


def _with_kappa(species: Species, kappa: float) -> Species:
    """Return the species with its law's kappa, which must not exceed the declared one."""
    if is_close(kappa, species.kappa):
        return species
    if not 0 < kappa < species.kappa:
        raise Unrecognised("a production that can pass kappa")
    return replace(species, kappa=kappa)


def _has_choice(formula: Formula) -> bool:
    return any(op == CHOICE for op, _ in formula.nodes)


def _is_multilinear(formula: Formula) -> bool:
    """Say whether no atom is ever multiplied by itself."""
    # For each node, a bit mask of the atoms below it. A sum of masks that overlap loses bits.
    supports: list[int] = []
    for position, (op, args) in enumerate(formula.nodes):
        if op == ATOM:
            supports.append(1 << position)
            continue
        parts = [supports[i] for i in args]
        if op == CHOICE:
            parts = [parts[0], parts[1] | parts[2]]
        supports.append(sum(parts))
        if op in (AND, OR, CHOICE) and supports[-1].bit_count() != sum(map(int.bit_count, parts)):
            return False
    return True
