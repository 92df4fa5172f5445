"""Giving a gene its Phi, in the wild type and in a mutant."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.errors import InputError, located
from sbmlgrn.logic.forms import normal_form
from sbmlgrn.logic.mutation import mutated
from sbmlgrn.logic.network import Gene
from sbmlgrn.logic.stored import Alteration, Clamp
from sbmlgrn.ode.equations import weighted_sum
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species

Level = int | str
"""A number, or "max"."""
Hold = Level | Sequence[Level]


def with_phi(species: Species, form: str, kernel: str) -> Species:
    gene = species.gene
    if gene.rule is None:
        return species
    with located(f"gene {gene.id}"):
        phi, forms = zip(*[normal_form(formula, form) for formula in gene.rule], strict=True)
        if len(set(forms)) > 1:
            phi, forms = zip(*[normal_form(f, "multilinear") for f in gene.rule], strict=True)
        signs = weighted_sum.monotone_signs(gene) if kernel == "weighted-sum" else {}
    return replace(species, phi=phi, form=forms[0], signs=signs)


def whole_level(gene: Gene, level: object, verb: str) -> int:
    wanted = gene.max_level if level == "max" else level
    if wanted not in (levels := range(gene.max_level + 1)):
        raise InputError(
            f"gene {gene.id} cannot {verb} at {level}; its levels are 0 to {gene.max_level}"
        )
    return levels.index(wanted)  # type: ignore[arg-type]


def clamps_of(model: Model, hold: Mapping[str, Hold]) -> list[Clamp]:
    clamps: dict[str, Clamp] = {}
    for name, wanted in hold.items():
        gene = model.species[model.index(name)].gene
        ends = wanted if isinstance(wanted, tuple | list) else (wanted, wanted)
        levels = [whole_level(gene, end, "be held") for end in ends]
        if len(levels) != 2 or levels[0] > levels[1]:
            raise InputError(f"gene {gene.id}: a range is a low level and then a high one")
        clamp = Clamp(gene.id, levels[0], levels[1])
        if clamps.setdefault(gene.id, clamp) != clamp:
            raise InputError(f"gene {gene.id} is held at two levels; keep one")
    return list(clamps.values())


def with_alterations(model: Model, alterations: Sequence[Alteration]) -> Model:
    """The mutant, with this model's parameters. Whether it is certified is left open."""
    altered, held = mutated(model.network, alterations)

    def changed(species: Species) -> Species:
        if species.gene.id in held:
            level = held[species.gene.id]
            return replace(species, phi=(), held_level=level, initial=species.at_level(level))
        if species.gene.id not in altered or species.held_level is not None:
            return species
        gene = altered[species.gene.id]
        own = {r: found for r, found in species.interactions.items() if r in gene.regulators}
        start = float(confined(species, np.array(species.initial), alterations))
        form = "multilinear" if species.form == "multilinear" else model.form
        mutant = replace(species, gene=gene, interactions=own, initial=start)
        return with_phi(mutant, form, model.kernel)

    species = tuple(map(changed, model.species))
    network = replace(model.network, genes=tuple(s.gene for s in species))
    return replace(model, network=network, species=species, certified=False)


def confined(species: Species, start: Floats, alterations: Iterable[Alteration]) -> Floats:
    """A gene's start, moved into the range that it is confined to throughout."""
    for clamp in alterations:
        if isinstance(clamp, Clamp) and clamp.gene == species.gene.id and not clamp.condition:
            start = np.clip(start, species.at_level(clamp.low), species.at_level(clamp.high))
    return start
