"""Applying a condition: to a model, or to a batch of its runs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sbmlgrn.arrays import Flags, Floats, Indices
from sbmlgrn.logic.mutation import apply_alterations
from sbmlgrn.logic.stored import Alteration, Clamp, find_stored
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.equations.links import links_under
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.phi import with_phi
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.ode.equations.strengths import (
    TreatmentFactors,
    factors_of,
    spared_in,
    with_strengths,
    with_treatments_at,
)
from sbmlgrn.ode.experiments.joined_conditions import held_value, join_conditions


def rule_alterations(model: Model, condition: Condition) -> list[Alteration]:
    """Return what a condition does to the rules. It leaves alone the genes given to `hold`."""
    wanted: list[Alteration] = []
    for treatment in condition.treatments:
        if treatment.action is Action.MUTANT:
            wanted += find_stored(model.network.mutants, treatment.target, "mutant").alterations
        elif treatment.action is Action.LEVEL:
            low = int(treatment.value or 0)
            wanted.append(Clamp(treatment.target, low, treatment.highest or low))
    fixed = {
        treatment.target
        for treatment in model.condition.treatments
        if treatment.action is Action.LEVEL and treatment.highest is None
    }
    return [alteration for alteration in wanted if alteration.gene not in fixed]


def changes_rules(model: Model, condition: Condition) -> bool:
    """Return whether a condition gives a gene another rule, and does not only hold genes."""
    return bool(apply_alterations(model.network, rule_alterations(model, condition))[0])


def with_mutated_rules(model: Model, condition: Condition) -> Model:
    """Return the mutant with this model's parameters. Whether it is certified is left open."""
    wanted = rule_alterations(model, condition)
    genes = {alteration.gene for alteration in wanted}
    earlier_holds = [
        Clamp(species.gene.id, species.held_level, species.held_level)
        for species in model.species
        if species.held_level is not None and species.gene.id in genes
    ]
    altered, held = apply_alterations(model.network, [*earlier_holds, *wanted])

    def changed(species: Species) -> Species:
        if species.gene.id in held:
            return _held_at_level(species, held[species.gene.id])
        if species.gene.id not in altered:
            return species
        gene = altered[species.gene.id]
        interactions = {
            regulator: interaction
            for regulator, interaction in species.interactions.items()
            if regulator in gene.regulators
        }
        start = species.initial
        for clamp in _ranges(wanted):
            if clamp.gene == gene.id:
                start = min(max(start, species.at_level(clamp.low)), species.at_level(clamp.high))
        form = "multilinear" if species.form == "multilinear" else model.form
        mutant = replace(
            species, gene=gene, interactions=interactions, initial=start, held_level=None
        )
        return with_phi(mutant, form, model.kernel_class)

    return replace(_with_species(model, map(changed, model.species)), certified=False)


def apply_condition(model: Model, condition: Condition) -> Model:
    """Return the model under a further condition, with the same parameters.

    Each treatment acts on what those before it left. So it makes no difference whether a condition
    is applied at once or in parts.
    """
    whole = join_conditions(model, condition)
    for treatment in condition.lasting.treatments:
        if treatment.action is Action.HOLD:
            model = with_gene_held(model, treatment.target, held_value(model, treatment))
        elif rule_alterations(model, Condition((treatment,))):
            model = with_mutated_rules(model, Condition((treatment,)))
    model = with_strengths(model, condition.lasting.treatments)
    return with_changed_inputs_undelayed(replace(model, condition=whole))


def with_gene_held(model: Model, gene: str, value: float) -> Model:
    """Hold a gene at a concentration. Between its levels it loses its rule."""
    species = model.species[model.position[gene]]
    levels = range(species.gene.max_level + 1)
    level = next((k for k in levels if math.isclose(species.at_level(k), value)), None)
    if level is None or (species.is_held and species.held_level is None):
        return with_gene_as_input(model, gene, value)
    held = (_held_at_level(s, level) if s is species else s for s in model.species)
    return replace(model, species=tuple(held), certified=False)


def with_gene_as_input(model: Model, gene: str, value: float) -> Model:
    """Take away a gene's rule, if it has one, and put the gene at a concentration."""
    species = model.species[model.position[gene]]
    without_rule = replace(
        species,
        gene=replace(species.gene, rule=None),
        phi=(),
        signs={},
        interactions={},
        initial=value,
        held_level=None,
        is_start_given=True,
        lost_its_rule=species.moves or species.lost_its_rule or species.gene.rule is not None,
    )
    return _with_species(model, (without_rule if s is species else s for s in model.species))


def with_changed_inputs_undelayed(model: Model) -> Model:
    """Remove the delay of each input `X, X` that a timed step sets.

    Its delay would otherwise remember the earlier level, and undo the step.
    """
    changed = {step.target for step in model.condition.timed if not step.is_graded}
    species = tuple(
        replace(s, delay=0.0) if s.gene.id in changed and s.stage_count and s.stays_where_set else s
        for s in model.species
    )
    return replace(model, species=species) if changed else model


def start_limits(model: Model) -> tuple[Floats, Floats]:
    """Return the shares of its ceiling that each gene must start between, by the condition."""
    batch = batch_conditions(replace(model, condition=Condition()), [model.condition])
    return batch.lowest[0], batch.highest[0]


def _held_at_level(species: Species, level: int) -> Species:
    return replace(species, phi=(), held_level=level, initial=species.at_level(level))


def _with_species(model: Model, species: Iterable[Species]) -> Model:
    species = tuple(species)
    network = replace(model.network, genes=tuple(s.gene for s in species))
    return replace(model, network=network, species=species)


def _ranges(found: Sequence[Alteration]) -> list[Clamp]:
    """The clamps that apply throughout."""
    return [clamp for clamp in found if isinstance(clamp, Clamp) and not clamp.condition]


@dataclass(frozen=True, eq=False, kw_only=True)
class ConditionBatch:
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

    def __getitem__(self, rows: Indices) -> ConditionBatch:
        arrays = {name: own[rows] for name, own in vars(self).items() if name != "graded"}
        return ConditionBatch(graded=self.graded, **arrays)

    def factors(self, model: Model, time: float) -> TreatmentFactors | None:
        """Of the model's strengths and these together, just after a time."""
        timed = [own for own in model.condition.timed if own.action is Action.DOSE]
        model = with_treatments_at(model, time)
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
            for treatment in sorted(acting, key=lambda treatment: treatment.onset):
                if treatment.action is Action.DOSE:
                    dose = 1.0 if treatment.value is None else treatment.value
                    doses[row, model.position[treatment.target]] = dose
                for gene, effect, strength in treatment.strengths:
                    i = model.position[gene]
                    spared[row, model.species[i].effect_of(effect), i] *= 1 - strength
        is_held = self.held | [species.is_held for species in model.species]
        return factors_of(spared[rows], is_held, given[rows], doses[rows])

    @property
    def is_at_a_level(self) -> Flags:
        return np.asarray(self.lowest == self.highest)

    def starts(self, untreated: Floats, rho: Floats) -> Floats:
        starts = np.where(np.isnan(self.values), untreated, self.values)
        return np.asarray(np.clip(starts, self.lowest * rho, self.highest * rho))


def batch_conditions(model: Model, conditions: Sequence[Condition]) -> ConditionBatch:
    """Where a condition changes the rules, the runs must be those of `with_rules_of`."""
    shape = len(conditions), len(model.species)
    held, values = np.zeros(shape, bool), np.full(shape, np.nan)
    lowest, highest = np.full(shape, -np.inf), np.full(shape, np.inf)
    for k, condition in enumerate(conditions):
        own = rule_alterations(model, condition)
        levels = apply_alterations(model.network, own)[1]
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
                values[k, i] = held_value(model, treatment)
    return ConditionBatch(
        held=held,
        values=values,
        lowest=lowest,
        highest=highest,
        graded=[[own for own in condition.treatments if own.is_graded] for condition in conditions],
        origins=np.arange(len(conditions)),
    )
