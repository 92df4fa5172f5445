"""What each symbol and rate of an export is, as arithmetic."""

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


class Shapes:
    def __init__(
        self,
        export: Export,
        genes: Collection[str],
        preset: Mapping[str, float],
        kernel: str,
        bypass: Mapping[str, str | float] | None = None,
        strengths: Collection[str] = (),
    ) -> None:
        """`genes` are the species of genes and their stages. `preset` overrides parameters.

        `bypass` gives, in place of a symbol's rule, a number, another symbol or a gene's level.
        """
        self._bypass = bypass or {}
        reader = RESPONSE_READERS[kernel]
        self.export, self.arithmetic = export, Arithmetic(reader.has_gain, reader.has_bias)
        self._stoichiometry = 1.0 if export.root.get("level") == "2" else math.nan
        self._known: dict[str, Shape | str] = {}
        """A symbol's shape, or why it has none."""
        self._known |= {name: value_of(e, "size") for name, e in export.compartments.items()}
        self._known |= {name: value_of(e, "value") for name, e in export.parameters.items()}
        for name, reference in export.references.items():
            self._known[name] = value_of(reference, "stoichiometry", self._stoichiometry)
        self._known |= preset
        assigned = [name for name in export.rules if export.rule_kind(name) == "assignmentRule"]
        unknown = {*export.rules, *export.initial_assignments} - set(genes)
        moving = {
            name: "a symbol that is not constant" for name in unknown if not self.is_still(name)
        }
        self._known |= {name: self.arithmetic.strength(name) for name in strengths}
        self._read_in_order({*assigned, *export.species}, moving, genes)

    def is_still(self, name: str) -> bool:
        """Whether its rule is a rate of 0, and it starts at a plain number."""
        if self.export.rule_kind(name) != "rateRule" or name in self.export.initial_assignments:
            return False
        try:
            return not mentioned_ids(rule := self.export.rules[name]) and self.of(rule) == 0
        except Unrecognised:
            return False

    def _read_in_order(
        self, names: set[str], unknown: dict[str, str], genes: Collection[str]
    ) -> None:
        export = self.export
        self._known |= unknown
        needs = {
            name: names & mentioned_ids(export.rules[name])
            if export.rule_kind(name) == "assignmentRule"
            else names & {export.species[name].get("compartment", "")}
            for name in sorted(names)
        }
        try:
            order = list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError:
            order = []
        for name in order:
            try:
                if name in genes:
                    self._known[name] = Linear(0.0, ((name, self._per_concentration(name)),))
                elif (other := self._bypass.get(name)) in genes:
                    self._known[name] = Linear(0.0, ((str(other), 1.0),))
                elif other is not None:
                    self._known[name] = self.symbol(other) if isinstance(other, str) else other
                elif export.rule_kind(name) == "assignmentRule":
                    self._known[name] = self.of(export.rules[name])
                elif export.is_held(name) and name not in unknown:
                    self._known[name] = self.initial(name) * self._per_concentration(name)
            except Unrecognised as error:
                self._known[name] = f"{error} in {name}"

    def _per_concentration(self, name: str) -> float:
        """In mathematics, such a species stands for its amount."""
        return (
            self.volume(name) if is_set(self.export.species[name], "hasOnlySubstanceUnits") else 1.0
        )

    def symbol(self, name: str) -> Shape:
        shape = self._known.get(name)
        if shape is None or (isinstance(shape, float) and not math.isfinite(shape)):
            raise Unrecognised(f"the symbol {name} has no constant value")
        if isinstance(shape, str):
            raise Unrecognised(shape)
        return shape

    def of(self, holder: Element, own: Mapping[str, Shape] | None = None) -> Shape:
        """The shape of an element's <math>. `own` gives values that hide the file's."""

        def leaf(kind: str, element: Element) -> Shape:
            if kind == "cn":
                return read_number(element)
            if kind != "ci":
                raise Unrecognised(f"an unexpected <{kind}>")
            name = (element.text or "").strip()
            return own[name] if own and name in own else self.symbol(name)

        maths = children(holder, "math")
        try:
            return fold(maths[0], leaf, self.arithmetic.apply)
        except (InputError, IndexError) as error:
            raise Unrecognised(str(error) if maths else "a missing formula") from None

    def constant(self, name: str | None) -> float | None:
        return value if isinstance(value := self._known.get(name or ""), float) else None

    def volume(self, name: str) -> float:
        size = self.constant(self.export.species[name].get("compartment"))
        return size if size is not None and size > 0 else math.nan

    def initial(self, name: str) -> float:
        element = self.export.species[name]
        if "initialAmount" in element.attrib:
            return value_of(element, "initialAmount") / self.volume(name)
        return value_of(element, "initialConcentration")

    def rate_terms(self, name: str, own: Mapping[str, Shape] | None = None) -> list[Shape]:
        """What adds up to the rate of change of a species' concentration."""
        export = self.export
        if name in export.rules:
            terms = [[1 / self._per_concentration(name), self.of(export.rules[name], own)]]
        else:
            terms = [self._factors(name, turnover, own or {}) for turnover in export.turnover[name]]
        products = (self.arithmetic.apply("times", factors) for factors in terms)
        return [t for p in products for t in (p.terms if isinstance(p, Balance) else [p])]

    def _factors(self, name: str, turnover: Turnover, own: Mapping[str, Shape]) -> list[Shape]:
        laws, reference = children(turnover.reaction, "kineticLaw"), turnover.reference
        if len(laws) != 1:
            raise Unrecognised("a reaction without one kinetic law")
        factors = [
            turnover.sign / self.volume(name),
            self.of(laws[0], {**own, **local_parameters(laws[0])}),
        ]
        if formulas := children(reference, "stoichiometryMath"):
            factors.append(self.of(formulas[0]))
        elif "id" in reference.attrib:
            factors.append(self.symbol(reference.attrib["id"]))
        else:
            factors.append(value_of(reference, "stoichiometry", self._stoichiometry))
        if conversion := self.export.conversion_factor(name):
            factors.append(self.symbol(conversion))
        return factors
