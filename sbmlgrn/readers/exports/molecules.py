"""An export in molecules, turned into the same equations in concentrations.

Such an export counts molecules, for stochastic simulation. A gene's scale is its number of
molecules for each unit of concentration. The species stand for their amounts, and no law reads a
compartment. So each can be moved into a compartment of the size of its scale: no rate changes, and
its concentration is the usual one.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from typing import Any

_MOLECULES_ANNOTATION = re.compile(r'<\w+:export\b[^>]*\smolecules="')


def in_concentrations(text: str) -> str:
    """Return an export in molecules as SBML in concentrations, and any other export unchanged."""
    if not _MOLECULES_ANNOTATION.search(text):
        return text
    import libsbml

    document = libsbml.readSBMLFromString(text)
    if (model := document.getModel()) is None:
        return text
    values = {p.getName() or p.getId(): p.getValue() for p in model.getListOfParameters()}
    values |= {p.getId(): p.getValue() for p in model.getListOfParameters()}
    gene_of_stage = {}
    for species in model.getListOfSpecies():
        match = re.fullmatch(r"stage\d+_(\w+)", species.getName() or species.getId())
        if match and f"scale_{species.getId()}" not in values:
            gene_of_stage[species.getId()] = match[1]
    stage_counts = Counter(gene_of_stage.values())
    for species in list(model.getListOfSpecies()):
        name = species.getId()
        if gene := gene_of_stage.get(name):
            # A full stage holds what the gene makes in that stage's share of the delay.
            factors = (
                values.get(f"{kind}_{gene}", math.nan) for kind in ("scale", "kappa", "delay")
            )
            _move_to_own_compartment(model, species, math.prod(factors) / stage_counts[gene])
        elif f"scale_{name}" in values:
            _move_to_own_compartment(model, species, values[f"scale_{name}"])
        elif re.match(r"(?:free|given|resting|strength)_", species.getName() or name):
            _replace_by_parameter(model, species)
    return str(libsbml.writeSBMLToString(document))


def _move_to_own_compartment(model: Any, species: Any, scale: float) -> None:
    """Move a libSBML species, with its amount unchanged, to a new compartment of size `scale`."""
    if not (0 < scale < math.inf and species.getHasOnlySubstanceUnits()):
        return
    if not species.isSetInitialAmount():
        size = model.getCompartment(species.getCompartment()).getSize()
        species.setInitialAmount(species.getInitialConcentration() * size)
    name = f"volume_of_{species.getId()}"
    while model.getElementBySId(name):
        name += "_"
    compartment = model.createCompartment()
    compartment.setId(name)
    compartment.setSize(scale)
    compartment.setConstant(True)
    compartment.setSpatialDimensions(3)
    compartment.setUnits("litre")
    species.setCompartment(name)


def _replace_by_parameter(model: Any, species: Any) -> None:
    """Turn a switch from a species into a parameter, unless a reaction changes it.

    A switch is a species only so that libRoadRunner's reset() restores it.
    """
    name = species.getId()
    reactions = list(model.getListOfReactions())
    if any(reaction.getReactant(name) or reaction.getProduct(name) for reaction in reactions):
        return
    for reaction in reactions:
        reaction.removeModifier(name)
    removed = model.removeSpecies(name)
    parameter = model.createParameter()
    parameter.setId(name)
    parameter.setName(removed.getName())
    parameter.setConstant(False)
    is_amount = removed.isSetInitialAmount()
    parameter.setValue(
        removed.getInitialAmount() if is_amount else removed.getInitialConcentration()
    )
    parameter.setUnits(removed.getSubstanceUnits())
