"""Phi as MathML."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from sbmlgrn.logic.formula import AND, ATOM, NOT, OR, Formula
from sbmlgrn.ode.equations import weighted_sum
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Interaction, Species
from sbmlgrn.writers.sbml.graded import AnchorWriter, StrengthWriter, owner_id
from sbmlgrn.writers.sbml.kernels import KERNEL_MARKUP, Regulation
from sbmlgrn.writers.sbml.links import LinkWriter
from sbmlgrn.writers.sbml.markup import apply, constant, falling_sigmoid, one_minus
from sbmlgrn.writers.sbml.symbols import Symbols
from sbmlgrn.writers.sbml.treatments import TreatmentWriter

# Simulators parse MathML recursively, so deeper parts get an assignment rule of their own.
_DEEPEST = 30
# A shared part up to this many literals is cheaper to repeat than to name.
_LARGEST_REPEAT = 8
_SHARED = Interaction()


@dataclass(frozen=True)
class Modulation:
    """A control input that multiplies the steepness or weight of one regulation, or of all."""

    mode: str
    regulator: str | None
    symbol: str

    def factor(self, mode: str, regulator: str) -> list[str]:
        return [self.symbol] if mode == self.mode and self.regulator in (None, regulator) else []


_UNMODULATED = Modulation("", None, "")


@dataclass(frozen=True, slots=True)
class _Term:
    text: str
    complemented: bool = False
    depth: int = 0
    literals: int = 1

    def written(self, complement: bool = False) -> str:
        return one_minus(self.text) if self.complemented != complement else self.text


class PhiWriter:
    """Each logistic is computed once, in an assignment rule that all its users share."""

    def __init__(self, model: Model, symbols: Symbols, treatments: TreatmentWriter) -> None:
        self.model, self.symbols, self.treatments = model, symbols, treatments
        self.strengths = StrengthWriter(model, symbols)
        self.anchors = AnchorWriter(model, symbols, treatments)
        self.links = LinkWriter(model, symbols, treatments)
        self._switches: dict[tuple[str, int, str | None], str] = {}
        self._responses: dict[tuple[str, str], tuple[str, str, list[str]]] = {}

    def phi(self, species: Species, modulation: Modulation = _UNMODULATED) -> str:
        def response(source: str) -> str:
            return self._switch(species, source, 1, _UNMODULATED, None)

        phi = self.links.linked(species, self._whole_phi(species, modulation), response)
        if self.model.molecules and self.model.kernel_class.is_normalised:
            # Past its ceiling, a regulator can take these below 0, which no propensity may be.
            phi = self.symbols.assigned(f"signed_{species.id}", phi)
            positive = apply("divide", apply("plus", phi, apply("abs", phi)), constant(2))
            phi = self.symbols.assigned(f"positive_{species.id}", positive)
        return self.treatments.made(species, phi)

    def _whole_phi(self, species: Species, modulation: Modulation) -> str:
        if self.model.kernel_class.sums_regulators:
            return self._weighted_sum(species, modulation)
        levels = [self._formula(species, f, modulation) for f in self.model.laws(species)]
        if len(levels) == 1:
            return levels[0]
        return apply("divide", apply("plus", *levels), constant(len(levels)))

    def _formula(self, species: Species, formula: Formula, modulation: Modulation) -> str:
        if formula.constant is not None:
            return constant(formula.constant)
        terms: list[_Term] = []
        for (op, args), uses in zip(formula.nodes, formula.use_counts(), strict=True):
            if op == ATOM:
                terms.append(_Term(self._atom(species, args, modulation), args[1] < 0))
                continue
            parts = [terms[i] for i in args]
            depth, literals = 1 + max(p.depth for p in parts), sum(p.literals for p in parts)
            if op == NOT:
                term = _Term(parts[0].text, not parts[0].complemented, depth - 1, literals)
            elif op in (AND, OR):
                factors = [part.written(complement=op == OR) for part in parts]
                term = _Term(apply("times", *factors), op == OR, depth, literals)
            else:
                condition, then, otherwise = parts
                if_on = apply("times", condition.written(), then.written())
                if_off = apply("times", condition.written(complement=True), otherwise.written())
                term = _Term(apply("plus", if_on, if_off), False, depth, literals + 1)
            if (uses > 1 and term.literals > _LARGEST_REPEAT) or (uses and term.depth >= _DEEPEST):
                name = self.symbols.assigned(f"part_{species.id}", term.text)
                term = _Term(name, term.complemented)
            terms.append(term)
        return terms[-1].written()

    def _atom(self, target: Species, atom: tuple[Any, ...], modulation: Modulation) -> str:
        if len(atom) == 2:
            return self._switch(target, atom[0], atom[1], modulation, None)
        regulator, level, term = atom
        if not level:
            return self.strengths.formula(target, term)
        is_own = regulator in target.terms[term].interactions
        return self._switch(target, regulator, level, modulation, term if is_own else None)

    def _switch(
        self, target: Species, regulator: str, level: int, modulation: Modulation, term: int | None
    ) -> str:
        """A negative level asks for the scaled repressor."""
        steeper = modulation.factor("steepness", regulator)
        heavier = modulation.factor("weight", regulator)
        is_own = bool(regulator in target.interactions or steeper or heavier or term is not None)
        key = regulator, level, owner_id(target, term) if is_own else None
        if key not in self._switches:
            source = self.model.species[self.model.position[regulator]]
            theta, lambda_, weight = self._response(target, source, term)
            is_falling, level = level < 0, abs(level)
            if level > 1:
                theta = apply("times", constant(2 * level - 1), theta)
            regulation = Regulation(
                regulator=self.anchors.capped(source),
                theta=theta,
                steepness=[*steeper, lambda_],
                weight=weight,
                weight_control=heavier,
                kappa=self.symbols.own["kappa", source.id],
                gamma=self.symbols.own["gamma", source.id],
                anchor=self.anchors.anchor(source),
                is_scaled_repressor=is_falling,
            )
            expression = KERNEL_MARKUP[self.model.kernel].response(regulation)
            name = "off" if is_falling else "on"
            name += f"{level if source.gene.max_level > 1 else ''}_{source.id}"
            name += f"_for_{key[2]}" if is_own else ""
            self._switches[key] = self.symbols.assigned(name, expression)
        return self._switches[key]

    def _response(
        self, target: Species, source: Species, term: int | None
    ) -> tuple[str, str, list[str]]:
        """Theta, lambda and any weight. Only what an interaction sets gets its own parameter."""
        symbols, key = self.symbols, (owner_id(target, term), source.id)
        if key not in self._responses:
            own = target.interactions.get(source.gene.id, _SHARED)
            theta, lambda_, weight = self.model.response(target, source.gene.id, term)
            inner = _SHARED if term is None else target.terms[term].interactions[source.gene.id]
            pair = f"{source.id}_on_{key[0]}"
            theta_symbol, lambda_symbol = (symbols.own[k, source.id] for k in ("theta", "lambda"))
            if own.theta is not None or inner.theta is not None:
                theta_symbol = symbols.kinetic("theta", pair, theta)
            if own.steepness or inner.steepness or lambda_ != source.lambda_:
                lambda_symbol = symbols.kinetic("lambda", pair, lambda_)
            weights = (
                []
                if weight == 1
                else [symbols.parameter(f"weight_{pair}", weight, "dimensionless")]
            )
            self._responses[key] = theta_symbol, lambda_symbol, weights
        return self._responses[key]

    def _weighted_sum(self, species: Species, modulation: Modulation) -> str:
        model, symbols = self.model, self.symbols
        shortfalls = []
        for term in weighted_sum.terms(species):
            source = model.species[model.position[term.regulator]]
            pair = f"{source.id}_on_{species.id}"
            weight = symbols.parameter(f"weight_{pair}", term.weight, "dimensionless")
            heavier = modulation.factor("weight", term.regulator)
            signal = apply("times", *heavier, weight, self.treatments.seen(source))
            shortfall = apply("minus", symbols.kinetic("theta", pair, term.theta), signal)
            shortfalls.append(
                apply("times", *modulation.factor("steepness", term.regulator), shortfall)
            )
        if not shortfalls:
            return constant(weighted_sum.constant_phi(species))
        steepness = symbols.own["lambda", species.id]
        if (mu := weighted_sum.mu(model, species)) != species.lambda_:
            steepness = symbols.parameter(f"mu_{species.id}", mu, "per_concentration")
        return falling_sigmoid(apply("times", steepness, apply("plus", *shortfalls)))
