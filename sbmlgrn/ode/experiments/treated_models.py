"""Applying a condition to a model, or many conditions to a batch of its runs.

A gene's ceiling, rho = kappa / gamma, is its concentration when it is fully on. A gene's `phi` is
its rule in the form that the ODE uses, and is empty if the gene is held. A link is a direct effect
of an input or a drug on a gene, beside its rule.
"""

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
    alterations: list[Alteration] = []
    for treatment in condition.treatments:
        if treatment.action is Action.MUTANT:
            alterations += find_stored(
                model.network.mutants, treatment.target, "mutant"
            ).alterations
        elif treatment.action is Action.LEVEL:
            low = int(treatment.value or 0)
            alterations.append(Clamp(treatment.target, low, treatment.highest or low))
    held_genes = {
        treatment.target
        for treatment in model.condition.treatments
        if treatment.action is Action.LEVEL and treatment.highest is None
    }
    return [alteration for alteration in alterations if alteration.gene not in held_genes]


def changes_rules(model: Model, condition: Condition) -> bool:
    """Return whether a condition gives a gene another rule, and does not only hold genes."""
    altered_genes, _ = apply_alterations(model.network, rule_alterations(model, condition))
    return bool(altered_genes)


def with_mutated_rules(model: Model, condition: Condition) -> Model:
    """Return the model with a condition's mutants and held levels applied to its rules.

    The parameters stay. The result is marked as not certified, since the proof that its fixed
    points are kept has not been tried.
    """
    alterations = rule_alterations(model, condition)
    genes = {alteration.gene for alteration in alterations}
    earlier_holds = [
        Clamp(species.gene.id, species.held_level, species.held_level)
        for species in model.species
        if species.held_level is not None and species.gene.id in genes
    ]
    new_genes, held_levels = apply_alterations(model.network, [*earlier_holds, *alterations])

    def mutate_species(species: Species) -> Species:
        """Return the species held, or with its new rule and a start within its clamps."""
        if species.gene.id in held_levels:
            return _held_at_level(species, held_levels[species.gene.id])
        if species.gene.id not in new_genes:
            return species
        gene = new_genes[species.gene.id]
        interactions = {
            regulator: interaction
            for regulator, interaction in species.interactions.items()
            if regulator in gene.regulators
        }
        start = species.initial
        for clamp in _unconditional_clamps(alterations):
            if clamp.gene == gene.id:
                start = min(max(start, species.at_level(clamp.low)), species.at_level(clamp.high))
        form = "multilinear" if species.form == "multilinear" else model.form
        mutant = replace(
            species, gene=gene, interactions=interactions, initial=start, held_level=None
        )
        return with_phi(mutant, form, model.kernel_class)

    return replace(_with_species(model, map(mutate_species, model.species)), certified=False)


def apply_condition(model: Model, condition: Condition) -> Model:
    """Return the model under a further condition, with the same parameters.

    Each treatment acts on what those before it left. So it makes no difference whether a condition
    is applied at once or in parts.
    """
    joined = join_conditions(model, condition)
    for treatment in condition.lasting.treatments:
        if treatment.action is Action.HOLD:
            model = with_gene_held(model, treatment.target, held_value(model, treatment))
        elif rule_alterations(model, Condition((treatment,))):
            model = with_mutated_rules(model, Condition((treatment,)))
    model = with_strengths(model, condition.lasting.treatments)
    return with_changed_inputs_undelayed(replace(model, condition=joined))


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
    """Return the model with these species, and with their genes in its network."""
    species = tuple(species)
    network = replace(model.network, genes=tuple(s.gene for s in species))
    return replace(model, network=network, species=species)


def _unconditional_clamps(alterations: Sequence[Alteration]) -> list[Clamp]:
    """Return the clamps that apply in every state."""
    return [clamp for clamp in alterations if isinstance(clamp, Clamp) and not clamp.condition]


@dataclass(frozen=True, eq=False, kw_only=True)
class ConditionBatch:
    """What conditions do to the runs of one set of rules, as arrays (conditions, genes)."""

    held: Flags
    """Whether a gene stays where it starts."""
    values: Floats
    """The concentration that a gene is held at, or NaN."""
    lowest: Floats
    highest: Floats
    """The shares of its ceiling that a gene must start between."""

    graded: Sequence[Sequence[Treatment]]
    """The treatments that act by a strength, for each of the original conditions."""
    origins: Indices
    """For each row, the number of its original condition."""

    def __getitem__(self, rows: Indices) -> ConditionBatch:
        """Return the batch of these rows, which may repeat."""
        arrays = {name: array[rows] for name, array in vars(self).items() if name != "graded"}
        return ConditionBatch(graded=self.graded, **arrays)

    def factors(self, model: Model, time: float) -> TreatmentFactors | None:
        """Return each row's factors just after a time, with the model's own treatments included.

        Return None if no treatment acts by a strength and the model has no links.
        """
        timed_doses = [step for step in model.condition.timed if step.action is Action.DOSE]
        model = with_treatments_at(model, time)
        if not (model.has_strengths or model.links or timed_doses or any(self.graded)):
            return None
        distinct, rows = np.unique(self.origins, return_inverse=True)
        spared = np.tile(spared_in(model), (len(distinct), 1, 1))
        doses = np.full((len(distinct), len(model.species)), np.nan)
        given = np.empty((len(distinct), len(model.links)))
        for row, origin in enumerate(distinct.tolist()):
            acting = [step for step in (*timed_doses, *self.graded[origin]) if step.acts_at(time)]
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
        """Whether the condition leaves a gene only one level to start at."""
        return np.asarray(self.lowest == self.highest)

    def starts(self, untreated: Floats, rho: Floats) -> Floats:
        """Return each row's initial concentrations, given the untreated ones and the ceilings."""
        starts = np.where(np.isnan(self.values), untreated, self.values)
        return np.asarray(np.clip(starts, self.lowest * rho, self.highest * rho))


def batch_conditions(model: Model, conditions: Sequence[Condition]) -> ConditionBatch:
    """Return what each condition does to the model's runs, with one row for each.

    Where a condition changes the rules, the runs must be those of `with_mutated_rules`.
    """
    shape = len(conditions), len(model.species)
    held, values = np.zeros(shape, bool), np.full(shape, np.nan)
    lowest, highest = np.full(shape, -np.inf), np.full(shape, np.inf)
    for row, condition in enumerate(conditions):
        alterations = rule_alterations(model, condition)
        _, held_levels = apply_alterations(model.network, alterations)
        holds = [Clamp(gene, level, level) for gene, level in held_levels.items()]
        for clamp in (*_unconditional_clamps(alterations), *holds):
            i, top = model.position[clamp.gene], model.network.max_levels[clamp.gene]
            if (clamp.low, clamp.high) != (0, top):
                for limits in (lowest, highest):
                    limits[row, i] = min(max(limits[row, i], clamp.low / top), clamp.high / top)
                held[row, i] = clamp.gene in held_levels
        for treatment in condition.lasting.treatments:
            if treatment.action in (Action.HOLD, Action.FREEZE):
                i = model.position[treatment.target]
                held[row, i] = True
                if treatment.action is Action.HOLD:
                    values[row, i] = held_value(model, treatment)
    return ConditionBatch(
        held=held,
        values=values,
        lowest=lowest,
        highest=highest,
        graded=[[t for t in condition.treatments if t.is_graded] for condition in conditions],
        origins=np.arange(len(conditions)),
    )
