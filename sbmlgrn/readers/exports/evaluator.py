"""Symbolic evaluation of an export's symbols and rates, into the shapes of arithmetic.py."""

from __future__ import annotations

import graphlib
import math
from collections.abc import Collection, Mapping
from xml.etree.ElementTree import Element

from sbmlgrn.errors import InputError
from sbmlgrn.readers.exports.arithmetic import Arithmetic, Balance, Linear, Shape, Unrecognised
from sbmlgrn.readers.exports.export import Export, Turnover, is_set, local_parameters, value_of
from sbmlgrn.readers.exports.kernels import RESPONSE_READERS
from sbmlgrn.readers.transport.xml_tree import children
from sbmlgrn.readers.xml.mathml import fold, mentioned_ids, read_number


class SymbolicEvaluator:
    """Gives the shape of each symbol and rate of an export, in its genes' concentrations."""

    def __init__(
        self,
        export: Export,
        variables: Collection[str],
        preset: Mapping[str, float],
        kernel: str,
        bypass: Mapping[str, str | float] | None = None,
        strengths: Collection[str] = (),
    ) -> None:
        """Evaluate every symbol of the export.

        `variables` are the species of genes and their stages. `preset` overrides parameters.
        `bypass` gives, in place of a symbol's rule, a number, another symbol or a gene's level.
        `strengths` are the parameters that stay symbolic, as the strengths of terms.
        """
        self._bypass = bypass or {}
        reader = RESPONSE_READERS[kernel]
        self.export, self.arithmetic = export, Arithmetic(reader.has_gain, reader.has_bias)
        self._default_stoichiometry = 1.0 if export.root.get("level") == "2" else math.nan
        self._shapes: dict[str, Shape | str] = {}
        """A symbol's shape, or why it has none."""
        self._shapes |= {name: value_of(e, "size") for name, e in export.compartments.items()}
        self._shapes |= {name: value_of(e, "value") for name, e in export.parameters.items()}
        for name, reference in export.references.items():
            self._shapes[name] = value_of(reference, "stoichiometry", self._default_stoichiometry)
        self._shapes |= preset
        assigned = [name for name in export.rules if export.rule_kind(name) == "assignmentRule"]
        computed = {*export.rules, *export.initial_assignments} - set(variables)
        not_constant = {
            name: "a symbol that is not constant"
            for name in computed
            if not self.has_zero_rate(name)
        }
        self._shapes |= {name: self.arithmetic.strength_factor(name) for name in strengths}
        self._evaluate_symbols({*assigned, *export.species}, not_constant, variables)

    def has_zero_rate(self, name: str) -> bool:
        """Say whether a symbol has a rate rule of 0, and starts at a plain number."""
        if self.export.rule_kind(name) != "rateRule" or name in self.export.initial_assignments:
            return False
        rule = self.export.rules[name]
        try:
            return not mentioned_ids(rule) and self.evaluate(rule) == 0
        except Unrecognised:
            return False

    def _evaluate_symbols(
        self, names: set[str], not_constant: dict[str, str], variables: Collection[str]
    ) -> None:
        """Store the shape of each of `names`, or why it has none, in dependency order."""
        export = self.export
        self._shapes |= not_constant
        dependencies = {
            name: names & mentioned_ids(export.rules[name])
            if export.rule_kind(name) == "assignmentRule"
            else names & {export.species[name].get("compartment", "")}
            for name in sorted(names)
        }
        try:
            order = list(graphlib.TopologicalSorter(dependencies).static_order())
        except graphlib.CycleError:
            order = []
        for name in order:
            try:
                substitute = self._bypass.get(name)
                if name in variables:
                    self._shapes[name] = Linear(
                        0.0, ((name, self._symbol_per_concentration(name)),)
                    )
                elif substitute in variables:
                    self._shapes[name] = Linear(0.0, ((str(substitute), 1.0),))
                elif substitute is not None:
                    self._shapes[name] = (
                        self.symbol(substitute) if isinstance(substitute, str) else substitute
                    )
                elif export.rule_kind(name) == "assignmentRule":
                    self._shapes[name] = self.evaluate(export.rules[name])
                elif export.is_held(name) and name not in not_constant:
                    self._shapes[name] = self.initial_concentration(
                        name
                    ) * self._symbol_per_concentration(name)
            except Unrecognised as error:
                self._shapes[name] = f"{error} in {name}"

    def _symbol_per_concentration(self, name: str) -> float:
        """Return the volume if the species' symbol stands for its amount, and otherwise 1."""
        return (
            self.volume(name) if is_set(self.export.species[name], "hasOnlySubstanceUnits") else 1.0
        )

    def symbol(self, name: str) -> Shape:
        """Return a symbol's shape, or raise `Unrecognised` with the reason that it has none."""
        shape = self._shapes.get(name)
        if shape is None or (isinstance(shape, float) and not math.isfinite(shape)):
            raise Unrecognised(f"the symbol {name} has no constant value")
        if isinstance(shape, str):
            raise Unrecognised(shape)
        return shape

    def evaluate(self, holder: Element, overrides: Mapping[str, Shape] | None = None) -> Shape:
        """Return the shape of an element's <math>. `overrides` replace the file's symbols."""

        def leaf(kind: str, element: Element) -> Shape:
            if kind == "cn":
                return read_number(element)
            if kind != "ci":
                raise Unrecognised(f"an unexpected <{kind}>")
            name = (element.text or "").strip()
            return overrides[name] if overrides and name in overrides else self.symbol(name)

        maths = children(holder, "math")
        try:
            return fold(maths[0], leaf, self.arithmetic.apply)
        except (InputError, IndexError) as error:
            raise Unrecognised(str(error) if maths else "a missing formula") from None

    def constant(self, name: str | None) -> float | None:
        """Return a symbol's value, or None if it is not a constant."""
        shape = self._shapes.get(name or "")
        return shape if isinstance(shape, float) else None

    def volume(self, name: str) -> float:
        """Return the size of a species' compartment, or NaN if that is not a positive constant."""
        size = self.constant(self.export.species[name].get("compartment"))
        return size if size is not None and size > 0 else math.nan

    def initial_concentration(self, name: str) -> float:
        element = self.export.species[name]
        if "initialAmount" in element.attrib:
            return value_of(element, "initialAmount") / self.volume(name)
        return value_of(element, "initialConcentration")

    def rate_terms(self, name: str, overrides: Mapping[str, Shape] | None = None) -> list[Shape]:
        """Return the terms that add up to the rate of change of a species' concentration."""
        export = self.export
        if name in export.rules:
            terms = [
                [
                    1 / self._symbol_per_concentration(name),
                    self.evaluate(export.rules[name], overrides),
                ]
            ]
        else:
            terms = [
                self._rate_factors(name, turnover, overrides or {})
                for turnover in export.turnover[name]
            ]
        products = (self.arithmetic.apply("times", factors) for factors in terms)
        return [
            term
            for product in products
            for term in (product.terms if isinstance(product, Balance) else [product])
        ]

    def _rate_factors(
        self, name: str, turnover: Turnover, overrides: Mapping[str, Shape]
    ) -> list[Shape]:
        """Return the factors of one reaction's contribution to a species' rate of change."""
        laws, reference = children(turnover.reaction, "kineticLaw"), turnover.reference
        if len(laws) != 1:
            raise Unrecognised("a reaction without one kinetic law")
        factors = [
            turnover.sign / self.volume(name),
            self.evaluate(laws[0], {**overrides, **local_parameters(laws[0])}),
        ]
        if formulas := children(reference, "stoichiometryMath"):
            factors.append(self.evaluate(formulas[0]))
        elif "id" in reference.attrib:
            factors.append(self.symbol(reference.attrib["id"]))
        else:
            factors.append(value_of(reference, "stoichiometry", self._default_stoichiometry))
        if conversion := self.export.conversion_factor(name):
            factors.append(self.symbol(conversion))
        return factors
