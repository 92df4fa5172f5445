"""What a function term may name besides genes, and what else the SBML document holds."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from sbmlgrn.errors import InputError, listing
from sbmlgrn.readers.transport.xml_tree import attributes, children, listed, local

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
class Scope:
    tops: dict[str, int]
    inputs: dict[str, dict[str, str]] = field(default_factory=dict)
    """The attributes of each <input>, by its id. Likewise `outputs`."""
    outputs: dict[str, dict[str, str]] = field(default_factory=dict)
    parameters: dict[str, float | None] = field(default_factory=dict)
    """None for one that has no constant value."""
    functions: dict[str, Element] = field(default_factory=dict)
    out_of_reach: set[str] = field(default_factory=set)
    """Filled in while reading: genes tested at a level that they do not have."""
    bare_inputs: set[str] = field(default_factory=set)
    """Filled in while reading: ids of inputs that stand as a condition."""
    wrapped: bool = False
    """Filled in while reading: an <apply> held a lone expression."""


def by_id(transitions: list[Element], kind: str) -> dict[str, dict[str, str]]:
    found = (attributes(e) for t in transitions for e in listed(t, f"listOf{kind.title()}s", kind))
    return {values["id"]: values for values in found if "id" in values}


def scope_of(model: Element, tops: dict[str, int]) -> Scope:
    assigned = _assigned(model)
    if genes := sorted(assigned & tops.keys()):
        raise InputError(
            f"an SBML rule, event or initial assignment sets {listing(genes)}, which a logical "
            "model cannot express; use transitions and initialLevel"
        )
    transitions = listed(model, "listOfTransitions", "transition")
    definitions = listed(model, "listOfFunctionDefinitions", "functionDefinition")
    return Scope(
        tops=tops,
        inputs=by_id(transitions, "input"),
        outputs=by_id(transitions, "output"),
        parameters={
            p.get("id", ""): None if p.get("id") in assigned else _finite(p.get("value", ""))
            for p in listed(model, "listOfParameters", "parameter")
        },
        functions={definition.get("id", ""): definition for definition in definitions},
    )


def _assigned(model: Element) -> set[str]:
    holders = (holder for name in _KINETIC_LISTS for holder in children(model, name))
    elements = [element for holder in holders for element in holder.iter()]
    names = {e.get("variable") or e.get("symbol") or "" for e in elements}
    for rule in (e for e in elements if local(e.tag) == "algebraicRule"):
        names |= {(e.text or "").strip() for e in rule.iter()}
    return names - {""}


def _finite(text: str) -> float | None:
    try:
        return value if math.isfinite(value := float(text)) else None
    except ValueError:
        return None


def require_known_packages(root: Element) -> None:
    """A package that changes the meaning of a model must not be passed over."""
    for element in root.iter():
        if local(element.tag) in ("submodel", "replacedElement", "replacedBy"):
            raise InputError(
                "it is put together from submodels by the SBML package comp, which is not read; "
                "flatten it first, as libSBML's `flatten comp` converter does"
            )
    required = {
        package[0]: package[1]
        for name, value in root.items()
        if (package := _PACKAGE.match(name))
        and local(name) == "required"
        and value in ("true", "1")
    }
    for namespace, name in required.items():
        is_used = (e.tag.startswith(namespace) for e in root.iter())
        if name not in (*_CANNOT_CHANGE_LOGIC, "comp") and any(is_used):
            raise InputError(f"it requires the SBML package {name}, which is not read")


def left_out_notices(root: Element, model: Element) -> list[str]:
    parts = [what for name, what in _KINETIC_LISTS.items() if any(map(len, children(model, name)))]
    notices = []
    if parts:
        notices.append(f"only the logical model was read, and not its core {listing(parts)}")
    if any(map(len, children(root, "listOfModelDefinitions"))):
        notices.append("its comp model definitions are used nowhere, and were passed over")
    return notices
