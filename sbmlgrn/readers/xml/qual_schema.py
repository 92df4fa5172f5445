"""Schema faults in SBML-qual that leave the logic clear."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from sbmlgrn.errors import InputError, listing
from sbmlgrn.readers.transport.xml_tree import attributes, children, local_name

_COMMON_ATTRIBUTES = {"metaid", "sboTerm", "id", "name"}
"""The attributes that any element may have."""
_ATTRIBUTES = {  # element: (required, optional)
    "qualitativeSpecies": ({"compartment", "constant"}, {"initialLevel", "maxLevel"}),
    "transition": (set(), set()),
    "input": ({"qualitativeSpecies", "transitionEffect"}, {"sign", "thresholdLevel"}),
    "output": ({"qualitativeSpecies", "transitionEffect"}, {"outputLevel"}),
    "functionTerm": ({"resultLevel"}, set()),
    "defaultTerm": ({"resultLevel"}, set()),
    "layout": ({"id"}, set()),
}
_ALLOWED_CHILDREN = {
    "listOfQualitativeSpecies": ("qualitativeSpecies",),
    "listOfTransitions": ("transition",),
    "transition": ("listOfInputs", "listOfOutputs", "listOfFunctionTerms"),
    "listOfInputs": ("input",),
    "listOfOutputs": ("output",),
    "listOfFunctionTerms": ("functionTerm", "defaultTerm"),
    "listOfLayouts": ("layout",),
}
"""The children that each element may have."""
_SIGNS = ("positive", "negative", "dual", "unknown")


def _attribute_faults(kind: str, element: Element) -> list[str]:
    """Describe the attributes of an element that are missing, stray or invalid."""
    required, optional = _ATTRIBUTES[kind]
    values = attributes(element)
    stray = values.keys() - required - optional - _COMMON_ATTRIBUTES
    faults = [f"<{kind}> lacks {name}" for name in sorted(required - values.keys())]
    faults += [f"<{kind}> has a stray {name}" for name in sorted(stray)]
    if values.get("sign", "dual") not in _SIGNS:
        faults.append("<input> has an unknown sign")
    return faults


def schema_notices(model: Element) -> list[str]:
    """Return one notice that lists the model's harmless schema faults, or none.

    A misplaced element could hide logic, so that is refused instead.
    """
    faults: dict[str, None] = {}
    for child in model:
        if "/qual/" in child.tag and local_name(child.tag) not in _ALLOWED_CHILDREN:
            raise InputError(f"<{local_name(child.tag)}> does not belong in <model>; mend the file")
    pending = [element for name in _ALLOWED_CHILDREN for element in children(model, name)]
    while pending:
        element = pending.pop()
        kind = local_name(element.tag)
        if kind in _ATTRIBUTES:
            faults.update(dict.fromkeys(_attribute_faults(kind, element)))
        if kind.startswith("listOf") and not len(element):
            faults[f"<{kind}> is empty"] = None
        for child in element if kind in _ALLOWED_CHILDREN else ():
            if local_name(child.tag) in _ALLOWED_CHILDREN[kind]:
                pending.append(child)
            elif local_name(child.tag) not in ("notes", "annotation") and kind != "listOfLayouts":
                raise InputError(
                    f"<{local_name(child.tag)}> does not belong in <{kind}>; mend the file"
                )
    if not faults:
        return []
    return [f"read despite schema errors that leave the logic clear: {listing(faults, 4)}"]
