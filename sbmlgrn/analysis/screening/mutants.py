"""Which perturbations a screen runs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from sbmlgrn.errors import InputError, LimitError, listing
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.equations.model import Model

_MOST_MUTANTS = 2_000_000


@dataclass(frozen=True, kw_only=True)
class Wanted:
    """The arguments of `screen`."""

    genes: Sequence[str] | None
    overexpression: bool
    pairs: bool
    stored: bool
    inhibit: float | None
    knockdown: float | None
    panel: bool
    has_own_subject: bool
    """Whether it doses something that makes a screen without any mutant."""

    @property
    def takes_every_gene(self) -> bool:
        of_genes = self.overexpression or (self.inhibit, self.knockdown) != (None, None)
        of_genes |= not self.panel and (self.pairs or not self.has_own_subject)
        return self.genes is None and of_genes


def mutants_of(model: Model, wanted: Wanted) -> tuple[list[Condition], list[str]]:
    """The wild type comes first. With them come notices of what was left out."""
    if wanted.panel and not model.drugs:
        raise InputError("a panel needs a table of drugs; give --drugs FILE")
    singles = _of_genes(model, wanted)
    singles += [Treatment(Action.DRUG, d.name, drug=d) for d in model.drugs if wanted.panel]
    if wanted.pairs and len(singles) ** 2 > 2 * _MOST_MUTANTS:
        raise LimitError(f"more than the limit of {_MOST_MUTANTS:,} pairs; choose --genes")
    doubles = [
        (first, second)
        for first, second in combinations(singles if wanted.pairs else (), 2)
        if first.target != second.target
    ]
    if wanted.stored and not model.network.mutants:
        raise InputError("no mutant is stored with this model; only GINsim's .zginml has any")
    named = model.network.mutants if wanted.stored else ()
    notices = [
        f"the mutant {mutant.name!r} cannot be expressed, and is left out: {mutant.refusal}"
        for mutant in named
        if mutant.refusal
    ]
    knocked_out = [model.position[t.target] for t in singles if t.action is Action.LEVEL]
    unclear = [model.species[i].gene.id for i in knocked_out if model.species[i].is_regulated_input]
    notices += [
        f"the row {gene}=0 is a knock-out, which a condition writes as `{gene} KO`, since a "
        "number there is the weight of an input reaction"
        for gene in unclear[:1]
    ]
    usable = [Treatment(Action.MUTANT, mutant.name) for mutant in named if not mutant.refusal]
    found = [(), *((single,) for single in singles), *doubles, *((mutant,) for mutant in usable)]
    return list(map(Condition, found)), notices


def timing_notices(model: Model, conditions: Sequence[Condition], until: float | None) -> list[str]:
    """Name the timed changes that come too late to act, or that undo a mutant or a dose."""
    labels, treatments = model.network.labels, {t for c in conditions for t in c.treatments}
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


def _of_genes(model: Model, wanted: Wanted) -> list[Treatment]:
    labels = model.network.labels
    graded = {Action.INHIBIT: wanted.inhibit, Action.KNOCK_DOWN: wanted.knockdown}
    graded = {action: strength for action, strength in graded.items() if strength is not None}
    for strength in graded.values():
        if not 0 <= (strength or 0) <= 1:
            raise InputError(f"the strength is {strength:g}; give one from 0 to 1")
    # A mutant may replace the dose of an input, and no other hold.
    dosed = {t.target for t in model.condition.lasting.treatments if t.action is Action.HOLD}
    held = {
        i
        for i, species in enumerate(model.species)
        if species.held_level is not None and not (species.is_input and species.gene.id in dosed)
    }
    chosen = {model.index(gene): gene for gene in wanted.genes or ()}
    if wanted.takes_every_gene:
        chosen = {i: labels[gene] for gene, i in model.position.items() if i not in held}
    if both := [name for i, name in chosen.items() if i in held]:
        raise InputError(f"{listing(both)} is held in every run, so it cannot be screened too")
    found = []
    for gene in (model.species[i].gene for i in chosen):
        lowered = graded or {Action.LEVEL: 0}
        found += [Treatment(action, gene.id, value) for action, value in lowered.items()]
        found += [Treatment(Action.LEVEL, gene.id, gene.max_level)] * wanted.overexpression
    return found
