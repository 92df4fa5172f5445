"""What the page lets a reader do to the model, each with its word for the command line.

A dial's key names it in the page's address.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from sbmlgrn.errors import InputError
from sbmlgrn.logic.mutation import apply_alterations
from sbmlgrn.logic.stored import Mutant
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.drugs import Binding
from sbmlgrn.ode.equations.links import link_source_and_share
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.treated_models import changes_rules, with_mutated_rules
from sbmlgrn.ode.experiments.typed_conditions import parse_condition
from sbmlgrn.reports.explorer.equations import equations_of

Dial = dict[str, Any]
_KINDS = {Action.INHIBIT: "inhibit", Action.KNOCK_DOWN: "knockdown", Action.DRUG: "drug"}
_WORDS = {
    Action.HOLD: ["{}"],
    Action.INHIBIT: ["{}i", "{} inhibitor"],
    Action.KNOCK_DOWN: ["si{}", "si-{}"],
}


def dials_of(model: Model) -> dict[str, Dial]:
    names = GeneNames(model)
    found = [dial for i in range(len(model.species)) for dial in _of_gene(names, i)]
    for drug in model.drugs:
        ic50s = drug.ic50s if len(drug.ic50s) == len(drug.bindings) else []
        graded = _graded(model, Treatment(Action.DRUG, drug.name, drug=drug), drug.name)
        found.append((drug.name, graded | {"ic50s": ic50s, "unit": drug.unit}))
    found += [(own.name, _mutant(model, own)) for own in model.network.mutants if not own.refusal]
    return {f"{dial['kind']}:{target}": dial for target, dial in found}


def word_for(names: GeneNames, action: Action, gene: str) -> str | None:
    """One that is read as just that. Another gene may be called MEKi."""
    model = names.model
    own = model.network.labels[gene], gene, model.species[model.position[gene]].id
    for word in (pattern.format(name) for pattern in _WORDS[action] for name in own):
        with suppress(InputError):
            read = parse_condition(f"{word}=0.5", names)[0].treatments
            meant = Action.HOLD if read[0].action is Action.DOSE else read[0].action
            if len(read) == 1 and (meant, read[0].target) == (action, gene):
                return word
    return None


def _of_gene(names: GeneNames, i: int) -> Iterator[tuple[str, Dial]]:
    model, species = names.model, names.model.species[i]
    gene = species.gene.id
    if species.is_input and (word := word_for(names, Action.HOLD, gene)):
        dial = {"word": word, "top": species.rho, "usual": species.initial, "is_dose": False}
        if species.gene.max_level > 1:
            dial["unit"] = f"level 1 at {species.at_level(1):.3g}"
        if (term := species.input_term) is not None:
            dial |= {"top": 1.0, "usual": species.terms[term].strength, "is_dose": True}
        yield gene, {"kind": "input", "gene": i} | dial
    for kind, value in (("knockout", 0.0), ("overexpress", species.rho)):
        yield gene, {"kind": kind, "gene": i, "word": species.id, "holds": [[i, value]]}
    for action in (Action.KNOCK_DOWN, Action.INHIBIT):
        if word := word_for(names, action, gene):
            yield gene, _graded(model, Treatment(action, gene), word) | {"gene": i}


def _graded(model: Model, treatment: Treatment, word: str) -> Dial:
    name = link_source_and_share(treatment, model)[0]
    return {
        "kind": _KINDS[treatment.action],
        "word": word,
        "bindings": [_binding(model, binding) for binding in treatment.bindings],
        "links": [
            k
            for k, link in enumerate(model.links)
            if link.source == name and not link.is_from_input
        ],
    }


def _binding(model: Model, binding: Binding) -> dict[str, Any]:
    gene = model.position[binding.gene]
    return asdict(binding) | {"gene": gene, "effect": model.species[gene].effect_of(binding.effect)}


def _mutant(model: Model, mutant: Mutant) -> Dial:
    condition = Condition((Treatment(Action.MUTANT, mutant.name),))
    changed = with_mutated_rules(model, condition)
    altered, held = apply_alterations(model.network, mutant.alterations)
    return {
        "kind": "mutant",
        "word": mutant.name,
        "holds": [[i := model.position[gene], changed.species[i].initial] for gene in held],
        "altered": [model.position[gene] for gene in altered],
        "equations": equations_of(changed) if changes_rules(model, condition) else None,
    }


def opening(model: Model, dials: dict[str, Dial]) -> list[tuple[str, float | str]]:
    """The model's own inhibitors, knock-downs and drugs, which a reader can then change."""
    found: dict[str, float | str] = {}
    for own in _given(model.condition.treatments):
        if (key := f"{_KINDS[own.action]}:{own.target}") in found or key not in dials:
            word = replace(own, value=None).text(model.network.labels)
            raise InputError(f"a page has one dial for {word}; give it once")
        found[key] = ("full" if own.drug else 1.0) if own.value is None else own.value
    return list(found.items())


def _given(treatments: Iterable[Treatment]) -> list[Treatment]:
    return [own for own in treatments if own.action in _KINDS]
