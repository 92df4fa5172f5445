"""Applying a condition: to a model, or to a batch of its runs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sbmlgrn.arrays import Flags, Floats, Indices
from sbmlgrn.errors import InputError
from sbmlgrn.logic.mutation import mutated
from sbmlgrn.logic.stored import Alteration, Clamp, by_name
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.equations.links import links_under
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.phi import with_phi
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.ode.equations.strengths import Factors, factors_of, in_force, spared_in, with_strengths


def alterations(model: Model, condition: Condition) -> list[Alteration]:
    """What it does to the rules. A gene that the model holds already stays as it is."""
    found: list[Alteration] = []
    for treatment in condition.treatments:
        if treatment.action is Action.MUTANT:
            found += by_name(model.network.mutants, treatment.target, "mutant").alterations
        elif treatment.action is Action.LEVEL:
            low = int(treatment.value or 0)
            found.append(Clamp(treatment.target, low, treatment.highest or low))
    return [a for a in found if model.species[model.position[a.gene]].held_level is None]


def changes_rules(model: Model, condition: Condition) -> bool:
    """Whether it needs equations of its own, and cannot run beside the untreated model."""
    return bool(mutated(model.network, alterations(model, condition))[0])


def with_rules_of(model: Model, condition: Condition) -> Model:
    """The mutant, with this model's parameters. Whether it is certified is left open."""
    own = alterations(model, condition)
    altered, held = mutated(model.network, own)

    def changed(species: Species) -> Species:
        if species.gene.id in held:
            level = held[species.gene.id]
            return replace(species, phi=(), held_level=level, initial=species.at_level(level))
        if species.gene.id not in altered:
            return species
        gene = altered[species.gene.id]
        kept = {r: found for r, found in species.interactions.items() if r in gene.regulators}
        start = species.initial
        for clamp in _ranges(own):
            if clamp.gene == gene.id:
                start = min(max(start, species.at_level(clamp.low)), species.at_level(clamp.high))
        form = "multilinear" if species.form == "multilinear" else model.form
        mutant = replace(species, gene=gene, interactions=kept, initial=start)
        return with_phi(mutant, form, model.kernel_class)

    species = tuple(map(changed, model.species))
    network = replace(model.network, genes=tuple(s.gene for s in species))
    return replace(model, network=network, species=species, certified=False)


def treated(model: Model, condition: Condition) -> Model:
    """Under a condition, with the same parameters. Its own condition grows by that one."""
    lasting, inputs = [], dict[str, float]()
    for treatment in condition.lasting.treatments:
        if treatment.action is Action.HOLD:
            species = model.species[model.position[treatment.target]]
            value = species.rho if treatment.value is None else treatment.value
            is_taken = species.held_level is not None and species.initial != value
            if is_taken or inputs.setdefault(treatment.target, value) != value:
                raise InputError(f"gene {treatment.target} is held at two values; keep one")
            if species.moves and (level := _level_at(species, value)) is not None:
                treatment = Treatment(Action.LEVEL, treatment.target, level)
        lasting.append(treatment)
    if alterations(model, own := Condition(tuple(lasting))):
        model = with_rules_of(model, own)
    if inputs:
        model = _with_inputs(model, inputs)
    return replace(with_strengths(model, lasting), condition=model.condition + condition)


def _level_at(species: Species, value: float) -> int | None:
    levels = range(species.gene.max_level + 1)
    return next((k for k in levels if math.isclose(species.at_level(k), value)), None)


def _with_inputs(model: Model, values: Mapping[str, float]) -> Model:
    """A gene that is held between its levels loses its rule."""

    def dosed(species: Species) -> Species:
        if species.gene.id not in values or species.held_level is not None:
            return species
        gene, initial = replace(species.gene, rule=None), values[species.gene.id]
        return replace(
            species,
            gene=gene,
            phi=(),
            signs={},
            interactions={},
            initial=initial,
            is_start_given=True,
            lost_its_rule=species.moves or species.lost_its_rule,
        )

    species = tuple(map(dosed, model.species))
    network = replace(model.network, genes=tuple(own.gene for own in species))
    return replace(model, network=network, species=species)


def _ranges(found: Sequence[Alteration]) -> list[Clamp]:
    """The clamps that apply throughout."""
    return [clamp for clamp in found if isinstance(clamp, Clamp) and not clamp.condition]


@dataclass(frozen=True, eq=False, kw_only=True)
class Batch:
    """What conditions do to the runs of one set of rules: (conditions, genes)."""

    held: Flags
    values: Floats
    """The concentration that a gene is held at, or NaN."""
    lowest: Floats
    highest: Floats
    """The shares of its ceiling that a gene must start between."""

    graded: Sequence[Sequence[Treatment]]
    """The treatments that act by a strength, for each of the original conditions."""
    origins: Indices
    """Which of those each row is."""

    def __getitem__(self, rows: Indices) -> Batch:
        arrays = {name: own[rows] for name, own in vars(self).items() if name != "graded"}
        return Batch(graded=self.graded, **arrays)

    def factors(self, model: Model, time: float) -> Factors | None:
        """Of the model's strengths and these together, just after a time."""
        timed = [own for own in model.condition.timed if own.action is Action.DOSE]
        model = in_force(model, time)
        if not (model.has_strengths or model.links or timed or any(self.graded)):
            return None
        used, rows = np.unique(self.origins, return_inverse=True)
        spared = np.tile(spared_in(model), (len(used), 1, 1))
        doses = np.full((len(used), len(model.species)), np.nan)
        given = np.empty((len(used), len(model.links)))
        for row, k in enumerate(used.tolist()):
            acting = [own for own in (*timed, *self.graded[k]) if own.acts_at(time)]
            if model.links:
                given[row] = [link.given for link in links_under(model, acting)]
            for treatment in sorted(acting, key=lambda treatment: treatment.at or 0):
                if treatment.action is Action.DOSE:
                    dose = 1.0 if treatment.value is None else treatment.value
                    doses[row, model.position[treatment.target]] = dose
                for gene, effect, strength in treatment.strengths:
                    spared[row, effect, model.position[gene]] *= 1 - strength
        is_held = self.held | [species.is_held for species in model.species]
        return factors_of(spared[rows], is_held, given[rows], doses[rows])

    @property
    def is_at_a_level(self) -> Flags:
        return np.asarray(self.lowest == self.highest)

    def starts(self, untreated: Floats, rho: Floats) -> Floats:
        starts = np.where(np.isnan(self.values), untreated, self.values)
        return np.asarray(np.clip(starts, self.lowest * rho, self.highest * rho))


def batch_of(model: Model, conditions: Sequence[Condition]) -> Batch:
    """Where a condition changes the rules, the runs must be those of `with_rules_of`."""
    shape = len(conditions), len(model.species)
    held, values = np.zeros(shape, bool), np.full(shape, np.nan)
    lowest, highest = np.full(shape, -np.inf), np.full(shape, np.inf)
    for k, condition in enumerate(conditions):
        own = alterations(model, condition)
        levels = mutated(model.network, own)[1]
        for clamp in (*_ranges(own), *(Clamp(gene, n, n) for gene, n in levels.items())):
            i, top = model.position[clamp.gene], model.network.max_levels[clamp.gene]
            if (clamp.low, clamp.high) != (0, top):
                for ends in (lowest, highest):
                    ends[k, i] = min(max(ends[k, i], clamp.low / top), clamp.high / top)
                held[k, i] = clamp.gene in levels
        for treatment in condition.lasting.treatments:
            if treatment.action in (Action.HOLD, Action.FREEZE):
                held[k, i := model.position[treatment.target]] = True
            if treatment.action is Action.HOLD:
                is_fully_on = treatment.value is None
                values[k, i] = model.species[i].rho if is_fully_on else treatment.value
    return Batch(
        held=held,
        values=values,
        lowest=lowest,
        highest=highest,
        graded=[[own for own in condition.treatments if own.is_graded] for condition in conditions],
        origins=np.arange(len(conditions)),
    )
