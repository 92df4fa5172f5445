"""Phi, the continuous form of a gene's logical rule, as MathML.

NOT p becomes 1 - p, AND a product, and OR 1 - (1 - p) * (1 - q).

A response is the S-shaped curve through which a regulator enters Phi. A `term` is the index of one
of the gene's weighted reactions, as in Netflux, or None for the gene as a whole. A link is a fitted
direct effect of an input or drug, beside the rule.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from sbmlgrn.logic.formula import AND, ATOM, NOT, OR, Formula
from sbmlgrn.ode.equations import weighted_sum
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Interaction, Species
from sbmlgrn.writers.sbml.kernels import KERNEL_MARKUP, RegulationSymbols
from sbmlgrn.writers.sbml.links import LinkWriter
from sbmlgrn.writers.sbml.markup import apply, constant, falling_sigmoid, one_minus
from sbmlgrn.writers.sbml.strengths_and_caps import AnchorWriter, StrengthWriter, owner_id
from sbmlgrn.writers.sbml.symbols import Symbols
from sbmlgrn.writers.sbml.treatments import TreatmentWriter

# Simulators parse MathML recursively, so deeper parts get an assignment rule of their own.
_MAX_DEPTH = 30
# A shared part up to this many literals is cheaper to repeat than to name.
_MAX_REPEATED_LITERALS = 8
_NO_OVERRIDES = Interaction()


@dataclass(frozen=True)
class Modulation:
    """A control input that multiplies the steepness or weight of one regulation, or of all."""

    mode: str
    regulator: str | None
    symbol: str

    def factor(self, mode: str, regulator: str) -> list[str]:
        """Return the input in a list if it multiplies this mode of this regulator, or else []."""
        return [self.symbol] if mode == self.mode and self.regulator in (None, regulator) else []


_UNMODULATED = Modulation(mode="", regulator=None, symbol="")


@dataclass(frozen=True, slots=True)
class _Subformula:
    """Part of Phi as MathML. If `complemented`, its value is 1 minus its text."""

    text: str
    complemented: bool = False
    depth: int = 0
    literals: int = 1

    def mathml(self, complement: bool = False) -> str:
        """Return MathML for its value, or for 1 minus that if `complement`."""
        return one_minus(self.text) if self.complemented != complement else self.text


def _combine(op: str, operands: list[_Subformula]) -> _Subformula:
    """Apply NOT, AND, OR or a choice (if, then, else) to the operands."""
    depth = 1 + max(operand.depth for operand in operands)
    literals = sum(operand.literals for operand in operands)
    if op == NOT:
        return _Subformula(operands[0].text, not operands[0].complemented, depth - 1, literals)
    if op in (AND, OR):
        factors = [operand.mathml(complement=op == OR) for operand in operands]
        return _Subformula(apply("times", *factors), op == OR, depth, literals)
    condition, then, otherwise = operands
    if_on = apply("times", condition.mathml(), then.mathml())
    if_off = apply("times", condition.mathml(complement=True), otherwise.mathml())
    return _Subformula(apply("plus", if_on, if_off), depth=depth, literals=literals + 1)


class PhiWriter:
    """Writes Phi. Each response is computed once, in an assignment rule that its users share."""

    def __init__(self, model: Model, symbols: Symbols, treatments: TreatmentWriter) -> None:
        self.model, self.symbols, self.treatments = model, symbols, treatments
        self.strengths = StrengthWriter(model, symbols)
        self.anchors = AnchorWriter(model, symbols, treatments)
        self.links = LinkWriter(model, symbols, treatments)
        self._response_symbols: dict[tuple[str, int, str | None], str] = {}
        self._parameter_symbols: dict[tuple[str, str], tuple[str, str, list[str]]] = {}

    def phi(self, species: Species, modulation: Modulation = _UNMODULATED) -> str:
        """Return MathML for a gene's Phi with its links and knock-downs. Declare what it uses."""

        def response(source: str) -> str:
            return self._response(species, source, level=1, modulation=_UNMODULATED, term=None)

        phi = self.links.with_links(species, self._rule_phi(species, modulation), response)
        if self.model.molecules and self.model.kernel_class.is_normalised:
            # A regulator above kappa / gamma can make a normalised Phi negative. A stochastic
            # reaction's rate may not be, so it is clipped at 0.
            phi = self.symbols.assign(f"signed_{species.id}", phi)
            positive = apply("divide", apply("plus", phi, apply("abs", phi)), constant(2))
            phi = self.symbols.assign(f"positive_{species.id}", positive)
        return self.treatments.with_knock_down(species, phi)

    def _rule_phi(self, species: Species, modulation: Modulation) -> str:
        """Return MathML for the rule alone: with several levels, the mean of their formulas."""
        if self.model.kernel_class.sums_regulators:
            return self._weighted_sum(species, modulation)
        levels = [self._formula(species, f, modulation) for f in self.model.laws(species)]
        if len(levels) == 1:
            return levels[0]
        return apply("divide", apply("plus", *levels), constant(len(levels)))

    def _formula(self, species: Species, formula: Formula, modulation: Modulation) -> str:
        """Return MathML for one formula. Its deep or large shared parts get assignment rules."""
        if formula.constant is not None:
            return constant(formula.constant)
        parts: list[_Subformula] = []
        for (op, args), uses in zip(formula.nodes, formula.use_counts(), strict=True):
            if op == ATOM:
                is_scaled_repressor = args[1] < 0
                parts.append(
                    _Subformula(self._atom(species, args, modulation), is_scaled_repressor)
                )
                continue
            part = _combine(op, [parts[i] for i in args])
            is_too_large_to_repeat = uses > 1 and part.literals > _MAX_REPEATED_LITERALS
            if is_too_large_to_repeat or (uses and part.depth >= _MAX_DEPTH):
                reference = self.symbols.assign(f"part_{species.id}", part.text)
                part = _Subformula(reference, part.complemented)
            parts.append(part)
        return parts[-1].mathml()

    def _atom(self, target: Species, atom: tuple[Any, ...], modulation: Modulation) -> str:
        """Return MathML for an atom, which is (regulator, level) or (regulator, level, term).

        Level 0 stands for the strength of that term.
        """
        if len(atom) == 2:
            return self._response(target, atom[0], atom[1], modulation, term=None)
        regulator, level, term = atom
        if not level:
            return self.strengths.formula(target, term)
        has_overrides = regulator in target.terms[term].interactions
        return self._response(target, regulator, level, modulation, term if has_overrides else None)

    def _response(
        self, target: Species, regulator: str, level: int, modulation: Modulation, term: int | None
    ) -> str:
        """Return MathML that refers to the target's response to a regulator, declared on first use.

        A negative level asks for the scaled repressor. Targets share a response unless they have
        parameters or controls of their own.
        """
        steepness_control = modulation.factor("steepness", regulator)
        weight_control = modulation.factor("weight", regulator)
        is_specific = bool(
            regulator in target.interactions
            or steepness_control
            or weight_control
            or term is not None
        )
        key = regulator, level, owner_id(target, term) if is_specific else None
        if key not in self._response_symbols:
            source = self.model.species[self.model.position[regulator]]
            theta, lambda_, weight = self._response_parameters(target, source, term)
            is_falling, level = level < 0, abs(level)
            if level > 1:
                theta = apply("times", constant(2 * level - 1), theta)
            regulation = RegulationSymbols(
                regulator=self.anchors.capped(source),
                theta=theta,
                steepness=[*steepness_control, lambda_],
                weight=weight,
                weight_control=weight_control,
                kappa=self.symbols.gene_parameters["kappa", source.id],
                gamma=self.symbols.gene_parameters["gamma", source.id],
                anchor=self.anchors.anchor(source),
                is_scaled_repressor=is_falling,
            )
            expression = KERNEL_MARKUP[self.model.kernel].response(regulation)
            name = "off" if is_falling else "on"
            name += f"{level if source.gene.max_level > 1 else ''}_{source.id}"
            name += f"_for_{key[2]}" if is_specific else ""
            self._response_symbols[key] = self.symbols.assign(name, expression)
        return self._response_symbols[key]

    def _response_parameters(
        self, target: Species, source: Species, term: int | None
    ) -> tuple[str, str, list[str]]:
        """Return MathML for theta, lambda and any weight of the target's response to the source.

        Only what an interaction sets gets a parameter of its own. The rest are the source's.
        """
        symbols = self.symbols
        owner = owner_id(target, term)
        if (owner, source.id) not in self._parameter_symbols:
            regulator = source.gene.id
            theta, lambda_, weight = self.model.response(target, regulator, term)
            of_gene = target.interactions.get(regulator, _NO_OVERRIDES)
            of_term = _NO_OVERRIDES if term is None else target.terms[term].interactions[regulator]
            pair = f"{source.id}_on_{owner}"
            theta_symbol = symbols.gene_parameters["theta", source.id]
            if of_gene.theta is not None or of_term.theta is not None:
                theta_symbol = symbols.kinetic_parameter("theta", pair, theta)
            lambda_symbol = symbols.gene_parameters["lambda", source.id]
            if of_gene.steepness or of_term.steepness or lambda_ != source.lambda_:
                lambda_symbol = symbols.kinetic_parameter("lambda", pair, lambda_)
            weights = []
            if weight != 1:
                weights.append(symbols.parameter(f"weight_{pair}", weight, "dimensionless"))
            self._parameter_symbols[owner, source.id] = theta_symbol, lambda_symbol, weights
        return self._parameter_symbols[owner, source.id]

    def _weighted_sum(self, species: Species, modulation: Modulation) -> str:
        """Return MathML for Phi as one sigmoid of the weighted sum of the gene's regulators."""
        model, symbols = self.model, self.symbols
        shortfalls = []
        for summand in weighted_sum.terms(species):
            source = model.species[model.position[summand.regulator]]
            pair = f"{source.id}_on_{species.id}"
            weight = symbols.parameter(f"weight_{pair}", summand.weight, "dimensionless")
            weight_control = modulation.factor("weight", summand.regulator)
            signal = apply("times", *weight_control, weight, self.treatments.seen(source))
            shortfall = apply(
                "minus", symbols.kinetic_parameter("theta", pair, summand.theta), signal
            )
            shortfalls.append(
                apply("times", *modulation.factor("steepness", summand.regulator), shortfall)
            )
        if not shortfalls:
            return constant(weighted_sum.constant_phi(species))
        steepness = symbols.gene_parameters["lambda", species.id]
        if (mu := weighted_sum.mu(model, species)) != species.lambda_:
            steepness = symbols.parameter(f"mu_{species.id}", mu, "per_concentration")
        return falling_sigmoid(apply("times", steepness, apply("plus", *shortfalls)))
