"""The parts of an exported SBML file, read without any help from the writer."""

from __future__ import annotations

import graphlib
import math
from collections.abc import Mapping
from xml.etree.ElementTree import Element

from sbmlgrn.errors import InputError
from sbmlgrn.markup import EXPORT_NAMESPACE
from sbmlgrn.readers.exports.arithmetic import Arithmetic, Linear, Shape, Unrecognised
from sbmlgrn.readers.exports.kept_file import MOST_TAGS
from sbmlgrn.readers.xml.mathml import fold, number
from sbmlgrn.readers.xml.tree import children, listed, local, parse_xml


def recorded(element: Element, tag: str) -> Mapping[str, str]:
    """The attributes of our own annotation on an element."""
    found = [a.find(f"{{{EXPORT_NAMESPACE}}}{tag}") for a in children(element, "annotation")]
    return next((entry.attrib for entry in found if entry is not None), {})


def _value(element: Element, attribute: str) -> float:
    try:
        return float(element.get(attribute, "nan"))
    except ValueError:
        return math.nan


def _symbols(element: Element) -> set[str]:
    return {(e.text or "").strip() for e in element.iter() if local(e.tag) == "ci"}


class Export:
    def __init__(self, text: str) -> None:
        models = children(parse_xml(text, MOST_TAGS), "model")
        if not models or not listed(models[0], "listOfSpecies", "species"):
            raise InputError("this is not an SBML model with species; give a file from `convert`")
        self.element = model = models[0]
        self.species = {s.get("id", ""): s for s in listed(model, "listOfSpecies", "species")}
        self.arithmetic = Arithmetic()
        parameters = listed(model, "listOfParameters", "parameter")
        self._by_name = {p.get("name"): p.get("id", "") for p in parameters}
        self._shapes: dict[str, Shape | str] = {}
        """A symbol's shape, or why it has none."""
        for compartment in listed(model, "listOfCompartments", "compartment"):
            self._shapes[compartment.get("id", "")] = _value(compartment, "size")
        for parameter in parameters:
            self._shapes[parameter.get("id", "")] = _value(parameter, "value")
        for name in self.species:
            self._shapes[name] = Linear(0.0, ((name, 1.0),))
        self.ruled = self._read_rules()
        self._reactions: dict[str, list[tuple[float, Element]]] = {}
        for reaction in listed(model, "listOfReactions", "reaction"):
            for side, sign in (("listOfReactants", -1), ("listOfProducts", 1)):
                for reference in listed(reaction, side, "speciesReference"):
                    changes = self._reactions.setdefault(reference.get("species", ""), [])
                    changes.append((sign * _value(reference, "stoichiometry"), reaction))

    def _read_rules(self) -> set[str]:
        rules = {r.get("variable", ""): r for h in children(self.element, "listOfRules") for r in h}
        self._mentions = {name: _symbols(rule) for name, rule in rules.items()}
        needs = {name: symbols & rules.keys() for name, symbols in self._mentions.items()}
        self._shapes |= dict.fromkeys(rules, "a rule that is not a plain assignment")
        try:
            order = list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError:
            order = []
        for name in order:
            if local(rules[name].tag) == "assignmentRule":
                try:
                    self._shapes[name] = self._shape(rules[name], {})
                except Unrecognised as error:
                    self._shapes[name] = f"{error} in {name}"
        return set(rules)

    def _shape(self, holder: Element, own: Mapping[str, float]) -> Shape:
        def leaf(kind: str, element: Element) -> Shape:
            if kind == "cn":
                return number(element)
            name = (element.text or "").strip()
            shape = own.get(name, self._shapes.get(name)) if kind == "ci" else None
            if shape is None or (isinstance(shape, float) and not math.isfinite(shape)):
                raise Unrecognised(f"the symbol {name or kind} has no constant value")
            if isinstance(shape, str):
                raise Unrecognised(shape)
            return shape

        maths = children(holder, "math")
        try:
            return fold(maths[0], leaf, self.arithmetic.apply)
        except (InputError, IndexError) as error:
            raise Unrecognised(str(error) if maths else "a missing formula") from None

    def parameter(self, wanted: str) -> float:
        for name in (wanted, self._by_name.get(wanted, "")):
            if isinstance(value := self._shapes.get(name), float):
                return value
        raise InputError(f"it has no constant parameter {wanted}; give a file from `convert`")

    def _volume(self, name: str) -> float:
        size = self._shapes.get(self.species[name].get("compartment", ""))
        return size if isinstance(size, float) and size > 0 else math.nan

    def initial(self, name: str) -> float:
        element = self.species[name]
        if "initialAmount" in element.attrib:
            return _value(element, "initialAmount") / self._volume(name)
        return _value(element, "initialConcentration")

    def is_held(self, name: str) -> bool:
        flags = (self.species[name].get(flag) for flag in ("boundaryCondition", "constant"))
        untouched = any(flag in ("true", "1") for flag in flags) or name not in self._reactions
        return untouched and name not in self.ruled

    def species_read_by(self, name: str) -> set[str]:
        """Every species that the rate of this one depends on, through any rules."""
        laws = (_symbols(reaction) for _, reaction in self._reactions.get(name, ()))
        pending, seen = [name, *(symbol for law in laws for symbol in law)], set()
        while pending:
            if (symbol := pending.pop()) not in seen:
                seen.add(symbol)
                pending += self._mentions.get(symbol, ())
        return seen & self.species.keys()

    def rate_terms(self, name: str) -> list[Shape]:
        """What each reaction adds to the rate of change of a species' concentration."""
        element = self.species[name]
        has_factor = "conversionFactor" in (*element.attrib, *self.element.attrib)
        in_amounts = element.get("hasOnlySubstanceUnits") in ("true", "1")
        if name in self.ruled or has_factor or (in_amounts and self._volume(name) != 1):
            raise Unrecognised("a species that is not driven by plain reactions")
        terms = []
        for stoichiometry, reaction in self._reactions[name]:
            for law in children(reaction, "kineticLaw"):
                parameters = listed(law, "listOfLocalParameters", "localParameter")
                parameters += listed(law, "listOfParameters", "parameter")
                shape = self._shape(law, {p.get("id", ""): _value(p, "value") for p in parameters})
                terms.append(
                    self.arithmetic.apply("times", [stoichiometry / self._volume(name), shape])
                )
        return terms
