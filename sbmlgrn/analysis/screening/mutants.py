"""Which perturbations a screen runs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from sbmlgrn.errors import InputError, LimitError, listing
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.doses import DoseAxis

_MOST_MUTANTS = 2_000_000


@dataclass(frozen=True, kw_only=True)
class MutantSelection:
    """The arguments of `sbmlgrn.screen` that choose the mutants."""

    genes: Sequence[str] | None
    overexpression: bool
    pairs: bool
    stored: bool
    inhibit: float | None
    knockdown: float | None
    panel: bool

    def takes_every_gene(self, axes: Sequence[DoseAxis]) -> bool:
        """Return whether all genes are perturbed, since the user named none and needs some."""
        if self.genes is not None:
            return False
        if self.overexpression or self.inhibit is not None or self.knockdown is not None:
            return True
        # A dose matrix, or the dose response of a treatment, is a screen without any mutant.
        doses_suffice = len(axes) > 1 or any(axis.treatment.is_graded for axis in axes)
        return not self.panel and (self.pairs or not doses_suffice)


def list_mutants(
    model: Model, selection: MutantSelection, axes: Sequence[DoseAxis]
) -> tuple[list[Condition], list[str]]:
    """Return the wild type, the single, double and stored mutants, and notices about them."""
    if selection.panel and not model.drugs:
        raise InputError("a panel needs a table of drugs; give --drugs FILE")
    singles = _gene_perturbations(model, selection, axes)
    if selection.panel:
        singles += [Treatment(Action.DRUG, drug.name, drug=drug) for drug in model.drugs]
    doubles = _pairs(singles) if selection.pairs else []
    stored, notices = _stored_mutants(model) if selection.stored else ([], [])
    groups = [(), *((single,) for single in singles), *doubles, *((mutant,) for mutant in stored)]
    return list(map(Condition, groups)), notices + _knockout_notices(model, singles)


def _chosen_genes(model: Model, selection: MutantSelection, axes: Sequence[DoseAxis]) -> list[int]:
    """Return the indices of the genes to perturb, and refuse one that is held in every run."""
    # A mutant may replace the dose of an input, and no other hold.
    dosed = {t.target for t in model.condition.lasting.treatments if t.action is Action.HOLD}
    held = {
        i
        for i, species in enumerate(model.species)
        if species.held_level is not None and not (species.is_input and species.gene.id in dosed)
    }
    if selection.takes_every_gene(axes):
        return [i for i in model.position.values() if i not in held]
    named = {model.index(gene): gene for gene in selection.genes or ()}
    if named_but_held := [name for i, name in named.items() if i in held]:
        raise InputError(
            f"{listing(named_but_held)} is held in every run, so it cannot be screened too"
        )
    return list(named)


def _lowering_actions(selection: MutantSelection) -> dict[Action, float]:
    """Return the ways to lower a gene, each with its strength. The default is a knock-out."""
    strengths = {Action.INHIBIT: selection.inhibit, Action.KNOCK_DOWN: selection.knockdown}
    given = {action: strength for action, strength in strengths.items() if strength is not None}
    for strength in given.values():
        if not 0 <= strength <= 1:
            raise InputError(f"the strength is {strength:g}; give one from 0 to 1")
    return given or {Action.LEVEL: 0}


def _gene_perturbations(
    model: Model, selection: MutantSelection, axes: Sequence[DoseAxis]
) -> list[Treatment]:
    """Return the treatments that lower each chosen gene, and if wanted over-express it."""
    actions = _lowering_actions(selection)
    treatments = []
    for index in _chosen_genes(model, selection, axes):
        gene = model.species[index].gene
        treatments += [Treatment(action, gene.id, value) for action, value in actions.items()]
        if selection.overexpression:
            treatments.append(Treatment(Action.LEVEL, gene.id, gene.max_level))
    return treatments


def _pairs(singles: Sequence[Treatment]) -> list[tuple[Treatment, Treatment]]:
    """Return every two treatments that have different targets."""
    if len(singles) ** 2 > 2 * _MOST_MUTANTS:
        raise LimitError(f"more than the limit of {_MOST_MUTANTS:,} pairs; choose --genes")
    return [(a, b) for a, b in combinations(singles, 2) if a.target != b.target]


def _stored_mutants(model: Model) -> tuple[list[Treatment], list[str]]:
    """Return the stored mutants that can be run, and a notice for each of the others."""
    stored = model.network.mutants
    if not stored:
        raise InputError("no mutant is stored with this model; only GINsim's .zginml has any")
    notices = [
        f"the mutant {mutant.name!r} cannot be expressed, and is left out: {mutant.refusal}"
        for mutant in stored
        if mutant.refusal
    ]
    usable = [Treatment(Action.MUTANT, mutant.name) for mutant in stored if not mutant.refusal]
    return usable, notices


def _knockout_notices(model: Model, singles: Sequence[Treatment]) -> list[str]:
    """Explain, once, a row GENE=0 that would mean something else as a condition."""
    for treatment in singles:
        gene = treatment.target
        if (
            treatment.action is Action.LEVEL
            and model.species[model.position[gene]].is_regulated_input
        ):
            return [
                f"the row {gene}=0 is a knock-out, which a condition writes as `{gene} KO`, since "
                "a number there is the weight of an input reaction"
            ]
    return []


def timing_notices(model: Model, conditions: Sequence[Condition], until: float | None) -> list[str]:
    """Name the timed changes that come too late to act, or that undo a mutant or a dose."""
    labels = model.network.labels
    treatments = {t for condition in conditions for t in condition.treatments}
    steps = [*model.condition.timed, *(t for t in treatments if t.at is not None)]
    late = sorted({step.target for step in steps if until is not None and step.onset > until})
    screened = {t.target for t in treatments if t.action in (Action.LEVEL, Action.HOLD)}
    overriding = [
        step.text(labels)
        for step in model.condition.timed
        if step.target in screened and not (step.is_graded or step.is_scheduled)
    ]
    notices = []
    if late:
        notices.append(f"the runs end at t = {until:g}, before the change of {listing(late)}")
    if overriding:
        notices.append(f"{listing(overriding)} also acts in the rows that hold or dose that gene")
    return notices
