"""Recording what a model does now as a table of observations, to test its later versions with."""

from __future__ import annotations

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
"""A gene within this share of its ceiling from a threshold could cross it on another machine."""
_LEAST_CONDITIONS = 4
"""A model that gives fewer conditions also has its genes knocked out and over-expressed."""
_MOST_KNOCK_OUTS = 30


@dataclass(frozen=True, repr=False)
class Recording(Tabular):
    """The result of `record`: observations of a model as it is, in a table that `validate` reads.

    `to_csv` gives the table.

    Attributes
    ----------
    notices : tuple of str
        How many rows were left out, and why.
    """

    observations: Rows
    notices: tuple[str, ...]

    def rows(self) -> Rows:
        return [["condition", "gene", "expected", "start", "group"], *self.observations]

    def to_csv(self) -> str:
        return csv_text(self.rows())

    def __repr__(self) -> str:
        return f"<{len(self.observations)} recorded observations>"


def record_observations(model: Model, jobs: int | None) -> Recording:
    """Run a standard set of experiments, and record each readout that settles at a clear level."""
    names, levels, genes = GeneNames(model), Levels(model), _readouts(model)
    groups = _experiments_to_record(model)
    condition_texts: dict[Experiment, str] = {}
    for experiment in groups:
        with suppress(InputError):
            condition_texts[experiment] = _condition_text(experiment.condition, names)
    outcomes = run_experiments(Runner(model, workers=Workers(jobs)), condition_texts)
    rows: Rows = []
    for experiment, text in condition_texts.items():
        outcome = outcomes[experiment]
        is_clear = _has_clear_level(outcome, levels)
        held = {treatment.target for treatment in experiment.condition.treatments}
        for i in (model.position[gene] for gene in genes if gene not in held or len(genes) == 1):
            if is_clear[i]:
                word = level_word(outcome.low.item(0, i), outcome.high.item(0, i), levels.tops[i])
                name = _unambiguous_name(names, i)
                rows.append([text, name, word, experiment.start, groups[experiment]])
    if not rows:
        raise InputError("no gene settles clearly on or off, so there is nothing to record")
    left_out = len(groups) * len(genes) - len(rows)
    notice = f"{left_out} rows were left out: the gene was held, near a threshold or not settled"
    return Recording(rows, (notice,) if left_out else ())


def _readouts(model: Model) -> list[str]:
    """Return the genes to record: the outputs that move, or else all that move, or else all."""
    moving = [species.gene.id for species in model.species if species.moves]
    outputs = [gene for gene in model.network.outputs if gene in moving]
    regulated = [gene for gene in moving if gene not in model.network.inputs]
    return outputs or regulated or list(model.position)


def _experiments_to_record(model: Model) -> dict[Experiment, str]:
    """Return the experiments to record, each with the name of its group in the table.

    They are each input alone, all inputs, all but each one, the stored states and the mutants.
    """
    network = model.network
    treated = {treatment.target for treatment in model.condition.treatments}
    free = [s for s in model.species if s.held_level is None and s.gene.id not in treated]
    inputs = [species for species in free if species.is_input]

    def hold_at(species: Species, level: int) -> Treatment:
        is_input_fully_on = level == species.gene.max_level and species in inputs
        value = None if is_input_fully_on else species.at_level(level)
        treatment = Treatment(Action.HOLD, species.gene.id, value)
        return resolve_dosing(ParsedTreatment(treatment), model).treatment

    all_on = tuple(hold_at(species, species.gene.max_level) for species in inputs)
    each_alone = [
        (hold_at(species, level),)
        for species in inputs
        for level in range(species.gene.max_level + 1)
        if level != species.level_of(species.initial)
    ]
    settings = [(), *each_alone, all_on]
    if 2 < len(inputs) <= _MOST_KNOCK_OUTS:
        settings += [(*all_on[:k], hold_at(s, 0), *all_on[k + 1 :]) for k, s in enumerate(inputs)]
    groups = {Experiment(Condition(treatments)): "inputs" for treatments in settings}
    for state in network.states:
        if not state.refusal:
            groups[Experiment(Condition(), state.name)] = "starts"

    mutants = [Treatment(Action.MUTANT, m.name) for m in network.mutants if not m.refusal]
    if len(groups) + len(mutants) < _LEAST_CONDITIONS:
        others = [species for species in free if species not in inputs][:_MOST_KNOCK_OUTS]
        mutants += [hold_at(s, level) for s in others for level in (0, s.gene.max_level)]
    for mutant in mutants:
        for background in ((), all_on):
            groups[Experiment(Condition((*background, mutant)))] = "mutants"
    return groups


def _unambiguous_name(names: GeneNames, i: int) -> str:
    """Return the ith gene's label if that is read back as this gene, and otherwise its id."""
    label = names.model.network.labels[names.id_of(i)]
    with suppress(InputError):
        return label if names.exactly(label) == i else names.id_of(i)
    return names.id_of(i)


def _condition_text(condition: Condition, names: GeneNames) -> str:
    """Return text that is read back as the condition, or raise `InputError` if it would not be."""

    def word(treatment: Treatment) -> str:
        name = (
            treatment.target
            if treatment.action is Action.MUTANT
            else _unambiguous_name(names, names.model.position[treatment.target])
        )
        return name if treatment.value is None else f"{name}={number_text(treatment.value)}"

    text = " + ".join(map(word, condition.treatments))
    if parse_condition(text, names)[0] != condition:
        raise InputError(f"{text!r} would be read otherwise")
    return text


def _has_clear_level(outcome: Outcomes, levels: Levels) -> list[bool]:
    """Return for each gene whether the first run settled with it away from all its thresholds."""
    borders = levels.borders / levels.rho[levels.owners]
    gaps = np.minimum(
        np.abs(outcome.least[0, levels.owners] - borders),
        np.abs(outcome.most[0, levels.owners] - borders),
    )
    is_near = np.minimum.reduceat(gaps, levels.first) < _MARGIN
    return list((~is_near & (outcome.error_estimates[0] == 0)).tolist())
