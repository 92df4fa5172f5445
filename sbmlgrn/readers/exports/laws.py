"""From the arithmetic of a gene's rate to its Phi and its parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from sbmlgrn.logic.formula import AND, ATOM, CHOICE, OR, Builder, Formula, constant_rule
from sbmlgrn.logic.kinetics import any_of
from sbmlgrn.ode.equations.levels import separates_levels
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Interaction, ReactionTerm, Species, Steepness, threshold
from sbmlgrn.readers.exports.arithmetic import Linear, Odds, Product, Shape, Sum, Unrecognised
from sbmlgrn.readers.exports.chains import Chain, lagged
from sbmlgrn.readers.exports.export import value_of
from sbmlgrn.readers.exports.kernels import RESPONSE_READERS, is_close
from sbmlgrn.readers.exports.shapes import Shapes
from sbmlgrn.readers.exports.terms import products_in


class LawReader:
    def __init__(
        self,
        shapes: Shapes,
        model: Model,
        chains: Mapping[str, Chain],
        strengths: Mapping[str, str],
    ) -> None:
        """`strengths` gives, for the id of each such parameter, the name of its term."""
        self.strengths = strengths
        self.shapes, self.kernel, self.model = shapes, model.kernel_class, model
        self.arithmetic = shapes.arithmetic
        self.chains = chains
        self.by_id = {species.id: species for species in model.species}
        self.response_reader = RESPONSE_READERS[model.kernel](model, self._source)

    def with_law(self, species: Species) -> Species:
        """With the rates that the law really has, which edits may have moved from its own."""
        found = self._read(species)
        top = found.gene.max_level
        is_anchored = self.kernel.is_one_at_anchor and not self.model.has_terms
        if is_anchored and found.rho != species.rho:
            raise Unrecognised("another ceiling than the one that its responses are normalised at")
        if (
            not found.terms
            and (found.kappa, found.gamma) != (species.kappa, species.gamma)
            and not separates_levels(found, top, threshold(found.theta, top))
        ):
            raise Unrecognised("a law that keeps the gene below its own threshold")
        return found

    def _read(self, species: Species) -> Species:
        production, gamma = _split(self._instant_terms(species), species)
        builder, top = self.arithmetic.builder, species.gene.max_level
        species = replace(species, gamma=gamma)
        if species.terms and species.kappa == 0 and production == 0:
            return replace(species, phi=constant_rule(0, top))
        if species.terms:
            if not isinstance(production, Product):
                raise Unrecognised("a production that is not kappa times its terms")
            return self._with_terms(
                _with_kappa(species, production.scale),
                builder.finish(builder.all(production.factors)),
            )
        if isinstance(production, float):
            levels = (k for k in range(top + 1) if is_close(species.kappa * k / top, production))
            if (level := next(levels, None)) is not None:
                return replace(species, phi=constant_rule(level, top))
        elif isinstance(production, Product) and self.kernel.sums_regulators:
            formula = builder.finish(builder.all(production.factors))
            return self._with_sum(_with_kappa(species, production.scale), formula)
        elif isinstance(production, Product | Sum) and not self.kernel.sums_regulators:
            species = _with_kappa(species, production.scale * top)
            if top == 1:
                whole = self.arithmetic.handle(replace(production, scale=1.0))
                return self._with_formulas(species, [whole])
            if isinstance(production, Sum) and len(production.terms) == top:
                return self._with_formulas(species, list(map(builder.all, production.terms)))
        raise Unrecognised("a production that is not kappa times a De Morgan product")

    def _instant_terms(self, species: Species) -> list[Shape]:
        """The terms that the gene's rate would have without its delay."""
        if (chain := self.chains.get(species.id)) is None:
            return self.shapes.rate_terms(species.id)
        kappa, gamma = lagged(self.shapes, species.id, chain)
        production = self.arithmetic.apply("times", [kappa, self.shapes.symbol(chain.phi)])
        return [production, Linear(0.0, ((species.id, -gamma),))]

    def _source(self, name: str) -> Species:
        if name not in self.by_id:
            raise Unrecognised(f"{name} is not a gene of the model")
        return self.by_id[name]

    def _with_terms(self, species: Species, formula: Formula) -> Species:
        terms = []
        for factors in products_in(formula):
            switches = [(self.arithmetic.switches[place], is_plain) for place, is_plain in factors]
            names = [
                odds.inner.slopes[0][0]
                for odds, is_plain in switches
                if odds.offset == math.inf and is_plain
            ]
            if (
                len(names) != 1
                or not 0
                <= (strength := value_of(self.shapes.export.parameters[names[0]], "value"))
                <= 1
            ):
                raise Unrecognised("a term without one strength from 0 to 1")
            responses, builder, literals = dict[str, tuple[float, float]](), Builder(), []
            for odds, is_plain in (
                own for own in switches if own[0].offset != math.inf or not own[1]
            ):
                literal = builder.finish(self._switch(odds, responses, builder))
                literals.append((literal.atoms[0][0], is_plain == (len(literal.nodes) == 1)))
            terms.append(
                ReactionTerm(
                    self.strengths[names[0]], tuple(literals), strength, _interactions(responses)
                )
            )
        regulated = any_of(term.literals for term in terms if term.literals)
        return replace(species, phi=(regulated,), terms=tuple(terms))

    def _with_formulas(self, species: Species, handles: list[int]) -> Species:
        responses: dict[str, tuple[float, float]] = {}
        builder, formulas = Builder(), []
        for handle in handles:
            formula = self.arithmetic.builder.finish(handle)
            leaves = {
                atom: self._switch(self.arithmetic.switches[int(atom[0])], responses, builder)
                for atom in formula.atoms
            }
            formulas.append(self._unmarked(builder.finish(builder.insert(formula, leaves))))
        interactions = _interactions(responses)
        form = (
            "multilinear"
            if any(map(_has_choice, formulas)) and all(map(_is_multilinear, formulas))
            else "dnf"
        )
        return replace(species, phi=tuple(formulas), form=form, interactions=interactions)

    def _switch(
        self, odds: Odds, responses: dict[str, tuple[float, float]], builder: Builder
    ) -> int:
        """1 / (1 + odds) as a literal, noting the regulator's theta and lambda."""
        response = self.response_reader.read(odds)
        name, gene = response.regulator.id, response.regulator.gene.id
        parameters = response.theta, response.lambda_
        if not all(map(is_close, responses.setdefault(gene, parameters), parameters)):
            raise Unrecognised(f"responses to {name} with unrelated thresholds")
        if not self.response_reader.is_scaled_rightly(odds, response):
            raise Unrecognised(
                f"a response to {name} that is not normalised as {self.kernel.name} is"
            )
        level = -response.level if response.is_scaled_repressor else response.level
        atom = builder.atom(gene, level)
        return builder.negate(atom) if response.is_falling else atom

    def _unmarked(self, marked: Formula) -> Formula:
        """The file must scale just the literals that the kernel does."""
        if not self.kernel.scales_repressors:
            return marked
        nodes = ((op, (a[0], abs(a[1])) if op == ATOM else a) for op, a in marked.nodes)
        plain = Formula(tuple(nodes))
        builder = Builder()
        shapes = [
            builder.shape(builder.insert(f, {atom: builder.atom(*atom) for atom in f.atoms}))
            for f in (marked, self.model.literals(plain))
        ]
        if shapes[0] != shapes[1]:
            raise Unrecognised("a repressor that is not scaled, or an activator that is")
        return builder.finish(builder.insert(plain, {a: builder.atom(*a) for a in plain.atoms}))

    def _with_sum(self, species: Species, formula: Formula) -> Species:
        odds = self.arithmetic.switches[int(formula.atoms[0][0])] if formula.atoms else None
        if (
            len(formula.nodes) > 1
            or odds is None
            or odds.exponent is not None
            or not species.lambda_ > 0
        ):
            raise Unrecognised("a production that is not one sigmoid of a weighted sum")
        theta, interactions, signs = odds.inner.constant / species.lambda_, {}, {}
        for name, slope in odds.inner.slopes:
            gene = self._source(name).gene.id
            interactions[gene] = Interaction(theta, weight=abs(slope) / species.lambda_)
            signs[gene], theta = -1 if slope > 0 else 1, 0.0
        builder = Builder()
        regulators = builder.finish(builder.any([builder.atom(gene) for gene in signs]))
        return replace(species, phi=(regulators,), interactions=interactions, signs=signs)


def _interactions(responses: Mapping[str, tuple[float, float]]) -> dict[str, Interaction]:
    return {
        gene: Interaction(theta, Steepness(lambda_, is_n=False))
        for gene, (theta, lambda_) in responses.items()
    }


def _split(terms: list[Shape], species: Species) -> tuple[Shape, float]:
    """The production, and the rate of all first-order loss."""
    supply, constant, gamma = [], 0.0, 0.0
    for term in terms:
        match term:
            case float():
                constant += term
            case Linear(offset, [(name, slope)], False) if name == species.id:
                constant, gamma = constant + offset, gamma - slope
            case _:
                supply.append(term)
    if len(supply) + bool(constant) > 1:
        raise Unrecognised("not one production and a first-order loss")
    if is_close(gamma, species.gamma):
        gamma = species.gamma
    elif not species.gamma < gamma < math.inf:
        raise Unrecognised("a loss that is slower than gamma times the gene")
    return supply[0] if supply else constant, gamma


def _with_kappa(species: Species, kappa: float) -> Species:
    if is_close(kappa, species.kappa):
        return species
    if not 0 < kappa < species.kappa:
        raise Unrecognised("a production that can pass kappa")
    return replace(species, kappa=kappa)


def _has_choice(formula: Formula) -> bool:
    return any(op == CHOICE for op, _ in formula.nodes)


def _is_multilinear(formula: Formula) -> bool:
    """Whether no atom is ever multiplied by itself."""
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
