"""The elements of an exported SBML file, and what depends on what."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from sbmlgrn.errors import InputError
from sbmlgrn.markup import EXPORT_NAMESPACE
from sbmlgrn.readers.exports.kept_file import MOST_TAGS
from sbmlgrn.readers.transport.xml_tree import children, list_items, local_name, parse_xml
from sbmlgrn.readers.xml.mathml import mentioned_ids


def recorded(element: Element, tag: str) -> Mapping[str, str]:
    """The attributes of our own annotation on an element."""
    found = [a.find(f"{{{EXPORT_NAMESPACE}}}{tag}") for a in children(element, "annotation")]
    return next((entry.attrib for entry in found if entry is not None), {})


def value_of(element: Element, attribute: str, default: float = math.nan) -> float:
    try:
        return float(element.get(attribute, default))
    except ValueError:
        return math.nan


def is_set(element: Element, flag: str) -> bool:
    return element.get(flag, "").strip() in ("true", "1")


def local_parameters(law: Element) -> dict[str, float]:
    found = list_items(law, "listOfLocalParameters", "localParameter")
    found += list_items(law, "listOfParameters", "parameter")
    return {parameter.get("id", ""): value_of(parameter, "value") for parameter in found}


@dataclass(frozen=True)
class Turnover:
    """One reaction's part in one species."""

    reaction: Element
    reference: Element
    sign: float


class Export:
    def __init__(self, text: str) -> None:
        self.root = parse_xml(text, MOST_TAGS)
        models = children(self.root, "model")
        if not models or not list_items(models[0], "listOfSpecies", "species"):
            raise InputError("this is not an SBML model with species; give a file from `convert`")
        self.model = models[0]
        self.species = self._by("id", "listOfSpecies")
        self.parameters = self._by("id", "listOfParameters")
        self.compartments = self._by("id", "listOfCompartments")
        self.functions = self._by("id", "listOfFunctionDefinitions")
        self.reactions = self._by("id", "listOfReactions")
        self.initial_assignments = self._by("symbol", "listOfInitialAssignments")
        self.rules = self._by("variable", "listOfRules")
        self.algebraic_rules = list_items(self.model, "listOfRules", "algebraicRule")
        self.events = list_items(self.model, "listOfEvents", "event")
        self.references: dict[str, Element] = {}
        self.turnover: dict[str, list[Turnover]] = {name: [] for name in self.species}
        for reaction in list_items(self.model, "listOfReactions", "reaction"):
            for side, sign in (("listOfReactants", -1.0), ("listOfProducts", 1.0)):
                for reference in list_items(reaction, side, "speciesReference"):
                    self._add(Turnover(reaction, reference, sign))
        self._by_name = {p.get("name"): name for name, p in self.parameters.items()}

    def _by(self, key: str, list_name: str) -> dict[str, Element]:
        items = (item for holder in children(self.model, list_name) for item in holder)
        return {item.attrib[key]: item for item in items if key in item.attrib}

    def _add(self, turnover: Turnover) -> None:
        if name := turnover.reference.get("id"):
            self.references[name] = turnover.reference
        species = self.species.get(name := turnover.reference.get("species", ""))
        if species is not None and not is_set(species, "boundaryCondition"):
            self.turnover[name].append(turnover)

    def parameter_id(self, usual: str) -> str | None:
        """Where a gene has taken a parameter's usual id, the parameter has it as its name."""
        return usual if usual in self.parameters else self._by_name.get(usual)

    def rule_kind(self, name: str) -> str:
        return local_name(self.rules[name].tag) if name in self.rules else ""

    def is_held(self, name: str) -> bool:
        return not self.turnover[name] and name not in self.rules

    def conversion_factor(self, name: str) -> str | None:
        return self.species[name].get("conversionFactor") or self.model.get("conversionFactor")

    def formulas_of(self, name: str) -> list[Element]:
        """The elements whose mathematics gives a symbol its value or its rate."""
        # Where a species that moves starts has no bearing on its rate.
        starts = {} if name in self.species and not self.is_held(name) else self.initial_assignments
        found = [table[name] for table in (self.rules, starts, self.functions) if name in table]
        reactions = [self.reactions[name]] if name in self.reactions else []
        for turnover in self.turnover.get(name, ()):
            reactions.append(turnover.reaction)
            found += children(turnover.reference, "stoichiometryMath")
        return found + [law for reaction in reactions for law in children(reaction, "kineticLaw")]

    def reads(self, name: str) -> set[str]:
        """The symbols that a symbol's value or rate depends on directly."""
        names: set[str] = set()
        for formula in self.formulas_of(name):
            own = {
                n for e in formula.iter() if local_name(e.tag) == "bvar" for n in mentioned_ids(e)
            }
            names |= mentioned_ids(formula) - own - local_parameters(formula).keys()
        if name in self.species:
            names.add(self.species[name].get("compartment", ""))
            for turnover in self.turnover[name]:
                names |= {turnover.reference.get("id", ""), self.conversion_factor(name) or ""}
        return names - {""}

    def upstream(self, names: Iterable[str], through_species: bool) -> dict[str, str]:
        """Every symbol that can affect one of the named, with one that it affects."""
        found = {name: name for name in names}
        pending = list(found)
        while pending:
            name = pending.pop()
            for other in sorted(self.reads(name)):
                if other not in found:
                    found[other] = found[name]
                    is_ruled = self.rule_kind(other) == "assignmentRule"
                    if through_species or is_ruled or other not in self.species:
                        pending.append(other)
        return found
