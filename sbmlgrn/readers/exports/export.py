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


def annotation_attributes(element: Element, tag: str) -> Mapping[str, str]:
    """Return the attributes of sbmlgrn's annotation `tag` on an element, if it has one."""
    entries = [a.find(f"{{{EXPORT_NAMESPACE}}}{tag}") for a in children(element, "annotation")]
    return next((entry.attrib for entry in entries if entry is not None), {})


def value_of(element: Element, attribute: str, default: float = math.nan) -> float:
    """Return an attribute as a number: the default if it is absent, and NaN if it is malformed."""
    try:
        return float(element.get(attribute, default))
    except ValueError:
        return math.nan


def is_set(element: Element, flag: str) -> bool:
    return element.get(flag, "").strip() in ("true", "1")


def local_parameters(law: Element) -> dict[str, float]:
    """Return the values of a kinetic law's local parameters, in SBML Level 3 or 2."""
    parameters = list_items(law, "listOfLocalParameters", "localParameter")
    parameters += list_items(law, "listOfParameters", "parameter")
    return {parameter.get("id", ""): value_of(parameter, "value") for parameter in parameters}


@dataclass(frozen=True)
class Turnover:
    """One reaction's effect on one species: sign is 1 for a product, and -1 for a reactant."""

    reaction: Element
    reference: Element
    sign: float


class Export:
    """A parsed SBML file, with its elements indexed by id."""

    def __init__(self, text: str) -> None:
        self.root = parse_xml(text, MOST_TAGS)
        models = children(self.root, "model")
        if not models or not list_items(models[0], "listOfSpecies", "species"):
            raise InputError("this is not an SBML model with species; give a file from `convert`")
        self.model = models[0]
        self.species = self._elements_by("id", "listOfSpecies")
        self.parameters = self._elements_by("id", "listOfParameters")
        self.compartments = self._elements_by("id", "listOfCompartments")
        self.functions = self._elements_by("id", "listOfFunctionDefinitions")
        self.reactions = self._elements_by("id", "listOfReactions")
        self.initial_assignments = self._elements_by("symbol", "listOfInitialAssignments")
        self.rules = self._elements_by("variable", "listOfRules")
        self.algebraic_rules = list_items(self.model, "listOfRules", "algebraicRule")
        self.events = list_items(self.model, "listOfEvents", "event")
        self.references: dict[str, Element] = {}
        self.turnover: dict[str, list[Turnover]] = {name: [] for name in self.species}
        for reaction in list_items(self.model, "listOfReactions", "reaction"):
            for side, sign in (("listOfReactants", -1.0), ("listOfProducts", 1.0)):
                for reference in list_items(reaction, side, "speciesReference"):
                    self._add_turnover(Turnover(reaction, reference, sign))
        self._parameter_ids_by_name = {p.get("name"): name for name, p in self.parameters.items()}

    def _elements_by(self, key: str, list_name: str) -> dict[str, Element]:
        """Index the items of one of the model's lists by their attribute `key`."""
        items = (item for holder in children(self.model, list_name) for item in holder)
        return {item.attrib[key]: item for item in items if key in item.attrib}

    def _add_turnover(self, turnover: Turnover) -> None:
        """Index a species reference. No reaction changes a boundary species."""
        if reference_id := turnover.reference.get("id"):
            self.references[reference_id] = turnover.reference
        species_id = turnover.reference.get("species", "")
        species = self.species.get(species_id)
        if species is not None and not is_set(species, "boundaryCondition"):
            self.turnover[species_id].append(turnover)

    def parameter_id(self, usual_id: str) -> str | None:
        """Return the id of the parameter that is usually called `usual_id`, or None if absent.

        Where a gene has taken a parameter's usual id, the parameter has it as its name.
        """
        return (
            usual_id if usual_id in self.parameters else self._parameter_ids_by_name.get(usual_id)
        )

    def rule_kind(self, name: str) -> str:
        """Return "assignmentRule" or "rateRule", or an empty string if the symbol has no rule."""
        return local_name(self.rules[name].tag) if name in self.rules else ""

    def is_held(self, name: str) -> bool:
        """Say whether no reaction or rule changes the species."""
        return not self.turnover[name] and name not in self.rules

    def conversion_factor(self, name: str) -> str | None:
        return self.species[name].get("conversionFactor") or self.model.get("conversionFactor")

    def formulas_of(self, name: str) -> list[Element]:
        """Return the elements whose mathematics gives a symbol its value or its rate."""
        # Where a species that moves starts has no bearing on its rate.
        starts = {} if name in self.species and not self.is_held(name) else self.initial_assignments
        formulas = [table[name] for table in (self.rules, starts, self.functions) if name in table]
        reactions = [self.reactions[name]] if name in self.reactions else []
        for turnover in self.turnover.get(name, ()):
            reactions.append(turnover.reaction)
            formulas += children(turnover.reference, "stoichiometryMath")
        return formulas + [
            law for reaction in reactions for law in children(reaction, "kineticLaw")
        ]

    def dependencies(self, name: str) -> set[str]:
        """Return the symbols that a symbol's value or rate depends on directly."""
        names: set[str] = set()
        for formula in self.formulas_of(name):
            arguments = {
                n for e in formula.iter() if local_name(e.tag) == "bvar" for n in mentioned_ids(e)
            }
            names |= mentioned_ids(formula) - arguments - local_parameters(formula).keys()
        if name in self.species:
            names.add(self.species[name].get("compartment", ""))
            for turnover in self.turnover[name]:
                names |= {turnover.reference.get("id", ""), self.conversion_factor(name) or ""}
        return names - {""}

    def upstream(self, names: Iterable[str], through_species: bool) -> dict[str, str]:
        """Map each symbol that can affect one of `names`, and those too, to a name that it affects.

        Unless `through_species`, the search stops at species that have no assignment rule.
        """
        affected = {name: name for name in names}
        pending = list(affected)
        while pending:
            name = pending.pop()
            for dependency in sorted(self.dependencies(name)):
                if dependency not in affected:
                    affected[dependency] = affected[name]
                    is_assigned = self.rule_kind(dependency) == "assignmentRule"
                    if through_species or is_assigned or dependency not in self.species:
                        pending.append(dependency)
        return affected
