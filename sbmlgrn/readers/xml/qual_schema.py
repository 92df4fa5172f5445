"""Schema faults in SBML-qual that leave the logic clear."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from sbmlgrn.errors import InputError, listing
from sbmlgrn.readers.transport.xml_tree import attributes, children, local

_EVERYWHERE = {"metaid", "sboTerm", "id", "name"}
_ATTRIBUTES = {  # element: (required, optional)
    "qualitativeSpecies": ({"compartment", "constant"}, {"initialLevel", "maxLevel"}),
    "transition": (set(), set()),
    "input": ({"qualitativeSpecies", "transitionEffect"}, {"sign", "thresholdLevel"}),
    "output": ({"qualitativeSpecies", "transitionEffect"}, {"outputLevel"}),
    "functionTerm": ({"resultLevel"}, set()),
    "defaultTerm": ({"resultLevel"}, set()),
    "layout": ({"id"}, set()),
}
_CONTENT = {
    "listOfQualitativeSpecies": ("qualitativeSpecies",),
    "listOfTransitions": ("transition",),
    "transition": ("listOfInputs", "listOfOutputs", "listOfFunctionTerms"),
    "listOfInputs": ("input",),
    "listOfOutputs": ("output",),
    "listOfFunctionTerms": ("functionTerm", "defaultTerm"),
    "listOfLayouts": ("layout",),
}
_SIGNS = ("positive", "negative", "dual", "unknown")


def schema_notices(model: Element) -> list[str]:
    """At most one notice. A misplaced element could hide logic, so that is refused instead."""
    faults: dict[str, None] = {}
    for child in model:
        if "/qual/" in child.tag and local(child.tag) not in _CONTENT:
            raise InputError(f"<{local(child.tag)}> does not belong in <model>; mend the file")
    pending = [element for name in _CONTENT for element in children(model, name)]
    while pending:
        element = pending.pop()
        kind = local(element.tag)
        if kind in _ATTRIBUTES:
            required, optional = _ATTRIBUTES[kind]
            values = attributes(element)
            for name in sorted(required - values.keys()):
                faults[f"<{kind}> lacks {name}"] = None
            for name in sorted(values.keys() - required - optional - _EVERYWHERE):
                faults[f"<{kind}> has a stray {name}"] = None
            if values.get("sign", "dual") not in _SIGNS:
                faults["<input> has an unknown sign"] = None
        if kind.startswith("listOf") and not len(element):
            faults[f"<{kind}> is empty"] = None
        for child in element if kind in _CONTENT else ():
            if local(child.tag) in _CONTENT[kind]:
                pending.append(child)
            elif local(child.tag) not in ("notes", "annotation") and kind != "listOfLayouts":
                raise InputError(f"<{local(child.tag)}> does not belong in <{kind}>; mend the file")
    if not faults:
        return []
    return [f"read despite schema errors that leave the logic clear: {listing(faults, 4)}"]
