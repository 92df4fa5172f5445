"""What an SBML-qual function term may name, and checks of what else the document holds."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from sbmlgrn.errors import InputError, listing
from sbmlgrn.readers.transport.xml_tree import attributes, children, list_items, local_name

_PACKAGE = re.compile(r"\{http://www\.sbml\.org/sbml/level3/version\d/(\w+)/version\d+\}")
_CANNOT_CHANGE_LOGIC = ("qual", "layout", "render", "groups", "fbc")
_KINETIC_LISTS = {
    "listOfSpecies": "species",
    "listOfReactions": "reactions",
    "listOfRules": "rules",
    "listOfEvents": "events",
    "listOfInitialAssignments": "initial assignments",
    "listOfConstraints": "constraints",
}


@dataclass(kw_only=True)
class TermScope:
    """The ids that function terms may use, and what was noticed in reading those terms."""

    max_levels: dict[str, int]
    inputs: dict[str, dict[str, str]] = field(default_factory=dict)
    """The attributes of each <input>, by its id. Likewise `outputs`."""
    outputs: dict[str, dict[str, str]] = field(default_factory=dict)
    parameters: dict[str, float | None] = field(default_factory=dict)
    """The value of each parameter, or None if it has no constant value."""
    functions: dict[str, Element] = field(default_factory=dict)
    out_of_reach: set[str] = field(default_factory=set)
    """Filled in while reading: genes tested at a level that they do not have."""
    bare_inputs: set[str] = field(default_factory=set)
    """Filled in while reading: ids of inputs that stand as a condition."""
    has_wrapped_expression: bool = False
    """Filled in while reading: an <apply> held a lone expression."""


def attributes_by_id(transitions: list[Element], kind: str) -> dict[str, dict[str, str]]:
    """Return the attributes of each "input" or "output" of the transitions, by its id."""
    attribute_sets = (
        attributes(element)
        for transition in transitions
        for element in list_items(transition, f"listOf{kind.title()}s", kind)
    )
    return {values["id"]: values for values in attribute_sets if "id" in values}


def scope_of(model: Element, max_levels: dict[str, int]) -> TermScope:
    """Collect the ids of a model. Refuse it if core SBML sets one of its genes."""
    assigned = _assigned_ids(model)
    if genes := sorted(assigned & max_levels.keys()):
        raise InputError(
            f"an SBML rule, event or initial assignment sets {listing(genes)}, which a logical "
            "model cannot express; use transitions and initialLevel"
        )
    transitions = list_items(model, "listOfTransitions", "transition")
    definitions = list_items(model, "listOfFunctionDefinitions", "functionDefinition")
    return TermScope(
        max_levels=max_levels,
        inputs=attributes_by_id(transitions, "input"),
        outputs=attributes_by_id(transitions, "output"),
        parameters={
            p.get("id", ""): None
            if p.get("id") in assigned
            else _finite_or_none(p.get("value", ""))
            for p in list_items(model, "listOfParameters", "parameter")
        },
        functions={definition.get("id", ""): definition for definition in definitions},
    )


def _assigned_ids(model: Element) -> set[str]:
    """Return the ids that core SBML's rules, events and initial assignments may set."""
    holders = (holder for name in _KINETIC_LISTS for holder in children(model, name))
    elements = [element for holder in holders for element in holder.iter()]
    names = {e.get("variable") or e.get("symbol") or "" for e in elements}
    for rule in (e for e in elements if local_name(e.tag) == "algebraicRule"):
        names |= {(e.text or "").strip() for e in rule.iter()}
    return names - {""}


def _finite_or_none(text: str) -> float | None:
    try:
        value = float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def require_known_packages(root: Element) -> None:
    """Refuse a document that uses an SBML package which could change the model's meaning."""
    for element in root.iter():
        if local_name(element.tag) in ("submodel", "replacedElement", "replacedBy"):
            raise InputError(
                "it is put together from submodels by the SBML package comp, which is not read; "
                "flatten it first, as libSBML's `flatten comp` converter does"
            )
    required = {
        package[0]: package[1]
        for name, value in root.items()
        if (package := _PACKAGE.match(name))
        and local_name(name) == "required"
        and value in ("true", "1")
    }
    for namespace, name in required.items():
        is_used = (e.tag.startswith(namespace) for e in root.iter())
        if name not in (*_CANNOT_CHANGE_LOGIC, "comp") and any(is_used):
            raise InputError(f"it requires the SBML package {name}, which is not read")


def left_out_notices(root: Element, model: Element) -> list[str]:
    """Return notices of the parts of the document that are not read."""
    parts = [what for name, what in _KINETIC_LISTS.items() if any(map(len, children(model, name)))]
    notices = []
    if parts:
        notices.append(f"only the logical model was read, and not its core {listing(parts)}")
    if any(map(len, children(root, "listOfModelDefinitions"))):
        notices.append("its comp model definitions are used nowhere, and were passed over")
    return notices
