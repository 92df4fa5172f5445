"""A table of what a model does now, to hold its later versions to."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from sbmlgrn.analysis.runs.observers import Outcomes
from sbmlgrn.analysis.runs.runner import Runner
from sbmlgrn.analysis.runs.workers import Workers
from sbmlgrn.analysis.validating.experiments import run_experiments
from sbmlgrn.errors import InputError
from sbmlgrn.markup import number_text
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.equations.levels import Levels
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.ode.experiments.condition_parser import ParsedTreatment
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.observations import Experiment, level_word
from sbmlgrn.ode.experiments.typed_conditions import parse_condition, resolve_dosing
from sbmlgrn.tabular import Rows, Tabular
from sbmlgrn.writers.table import csv_text

_MARGIN = 0.04
"""Of the ceiling. A gene this near to a threshold could cross it on another machine."""
_LEAST_CONDITIONS, _MOST_KNOCK_OUTS = 4, 30


@dataclass(frozen=True, repr=False)
class Recording(Tabular):
    found: Rows
    notices: tuple[str, ...]

    def rows(self) -> Rows:
        return [["condition", "gene", "expected", "start", "group"], *self.found]

    def to_csv(self) -> str:
        return csv_text(self.rows())

    def __repr__(self) -> str:
        return f"<{len(self.found)} recorded observations>"


def recording(model: Model, jobs: int | None) -> Recording:
    names, network = GeneNames(model), model.network
    moving = [species.gene.id for species in model.species if species.moves]
    genes = [gene for gene in network.outputs if gene in moving]
    genes = genes or [gene for gene in moving if gene not in network.inputs] or list(model.position)
    planned, texts = dict(_experiments(model)), dict[Experiment, str]()
    for experiment in planned:
        with suppress(InputError):
            texts[experiment] = _text(experiment.condition, names)
    seen, levels = run_experiments(Runner(model, workers=Workers(jobs)), texts), Levels(model)
    rows: Rows = []
    for experiment, text in texts.items():
        is_clear = _is_clear(seen[experiment], levels)
        held = {treatment.target for treatment in experiment.condition.treatments}
        for i in (model.position[gene] for gene in genes if gene not in held or len(genes) == 1):
            low, high = seen[experiment].low.item(0, i), seen[experiment].high.item(0, i)
            if is_clear[i]:
                word = level_word(low, high, levels.tops[i])
                rows.append([text, _name(names, i), word, experiment.start, planned[experiment]])
    if not rows:
        raise InputError("no gene settles clearly on or off, so there is nothing to record")
    left_out = len(planned) * len(genes) - len(rows)
    notice = f"{left_out} rows were left out: the gene was held, near a threshold or not settled"
    return Recording(rows, (notice,) * bool(left_out))


def _experiments(model: Model) -> Iterator[tuple[Experiment, str]]:
    """Each input alone and each left out of all, the stored states, and the stored mutants."""
    network = model.network
    taken = {treatment.target for treatment in model.condition.treatments}
    free = [own for own in model.species if own.held_level is None and own.gene.id not in taken]
    inputs = [own for own in free if own.is_input]

    def held(species: Species, level: int) -> Treatment:
        value = (
            None
            if level == species.gene.max_level and species in inputs
            else species.at_level(level)
        )
        return resolve_dosing(
            ParsedTreatment(Treatment(Action.HOLD, species.gene.id, value)), model
        ).treatment

    every = tuple(held(own, own.gene.max_level) for own in inputs)
    settings = [
        (),
        *(
            (held(s, k),)
            for s in inputs
            for k in range(s.gene.max_level + 1)
            if k != s.level_of(s.initial)
        ),
        every,
    ]
    if 2 < len(inputs) <= _MOST_KNOCK_OUTS:
        settings += [(*every[:k], held(own, 0), *every[k + 1 :]) for k, own in enumerate(inputs)]
    found = {Experiment(Condition(own)): "inputs" for own in settings}
    found |= {
        Experiment(Condition(), own.name): "starts" for own in network.states if not own.refusal
    }
    mutants = [Treatment(Action.MUTANT, own.name) for own in network.mutants if not own.refusal]
    if len(found) + len(mutants) < _LEAST_CONDITIONS:
        others = [own for own in free if own not in inputs][:_MOST_KNOCK_OUTS]
        mutants += [held(own, level) for own in others for level in (0, own.gene.max_level)]
    found |= {
        Experiment(Condition((*own, mutant))): "mutants"
        for mutant in mutants
        for own in ((), every)
    }
    return iter(found.items())


def _name(names: GeneNames, i: int) -> str:
    label = names.model.network.labels[names.id_of(i)]
    with suppress(InputError):
        return label if names.exactly(label) == i else names.id_of(i)
    return names.id_of(i)


def _text(condition: Condition, names: GeneNames) -> str:
    """One that reads back as the condition."""

    def word(own: Treatment) -> str:
        name = (
            own.target
            if own.action is Action.MUTANT
            else _name(names, names.model.position[own.target])
        )
        return name if own.value is None else f"{name}={number_text(own.value)}"

    text = " + ".join(map(word, condition.treatments))
    if parse_condition(text, names)[0] != condition:
        raise InputError(f"{text!r} would be read otherwise")
    return text


def _is_clear(seen: Outcomes, levels: Levels) -> list[bool]:
    borders = levels.borders / levels.rho[levels.owners]
    gaps = np.minimum(*(np.abs(own[0, levels.owners] - borders) for own in (seen.least, seen.most)))
    is_near = np.minimum.reduceat(gaps, levels.first) < _MARGIN
    return list((~is_near & (seen.error_estimates[0] == 0)).tolist())
