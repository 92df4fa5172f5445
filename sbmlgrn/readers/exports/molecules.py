"""An export in molecules, turned into the same equations in concentrations.

Its species stand for their amounts, and no law reads a compartment. So each can be moved into a
compartment of the size of its scale: no rate changes, and its concentration is the usual one.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from typing import Any

_MARK = re.compile(r'<\w+:export\b[^>]*\smolecules="')


def in_concentrations(text: str) -> str:
    """Any other export is left as it is."""
    if not _MARK.search(text):
        return text
    import libsbml

    document = libsbml.readSBMLFromString(text)
    if (model := document.getModel()) is None:
        return text
    values = {own.getName() or own.getId(): own.getValue() for own in model.getListOfParameters()}
    values |= {own.getId(): own.getValue() for own in model.getListOfParameters()}
    stages = {
        own.getId(): match[1]
        for own in model.getListOfSpecies()
        if f"scale_{own.getId()}" not in values
        and (match := re.fullmatch(r"stage\d+_(\w+)", own.getName() or own.getId()))
    }
    lengths = Counter(stages.values())
    for species in list(model.getListOfSpecies()):
        name = species.getId()
        if gene := stages.get(name):
            factors = (
                values.get(f"{kind}_{gene}", math.nan) for kind in ("scale", "kappa", "delay")
            )
            _move(model, species, math.prod(factors) / lengths[gene])
        elif f"scale_{name}" in values:
            _move(model, species, values[f"scale_{name}"])
        elif re.match(r"(?:free|given|resting|strength)_", species.getName() or name):
            _as_parameter(model, species)
    return str(libsbml.writeSBMLToString(document))


def _move(model: Any, species: Any, scale: float) -> None:
    if not (0 < scale < math.inf and species.getHasOnlySubstanceUnits()):
        return
    if not species.isSetInitialAmount():
        size = model.getCompartment(species.getCompartment()).getSize()
        species.setInitialAmount(species.getInitialConcentration() * size)
    name = f"volume_of_{species.getId()}"
    while model.getElementBySId(name):
        name += "_"
    compartment = model.createCompartment()
    compartment.setId(name), compartment.setSize(scale), compartment.setConstant(True)
    compartment.setSpatialDimensions(3), compartment.setUnits("litre")
    species.setCompartment(name)


def _as_parameter(model: Any, species: Any) -> None:
    """A switch is a species only so that libRoadRunner's reset() restores it."""
    name = species.getId()
    reactions = list(model.getListOfReactions())
    if any(own.getReactant(name) or own.getProduct(name) for own in reactions):
        return
    for reaction in reactions:
        reaction.removeModifier(name)
    removed, parameter = model.removeSpecies(name), model.createParameter()
    is_amount = removed.isSetInitialAmount()
    parameter.setId(name), parameter.setName(removed.getName()), parameter.setConstant(False)
    parameter.setValue(
        removed.getInitialAmount() if is_amount else removed.getInitialConcentration()
    )
    parameter.setUnits(removed.getSubstanceUnits())
