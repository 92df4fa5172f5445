"""A run of the data, cut into phases at its timed changes.

A reading is one measured value, and has one row of the points. Genes are given by their indices. A
gene's ceiling is kappa / gamma.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbmlgrn.arrays import Flags, Floats, Indices
from sbmlgrn.engines.stretches import split_into_stretches
from sbmlgrn.ode.condition import Action, Condition
from sbmlgrn.ode.drugs import Effect
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measured_runs import (
    changes_to_a_level,
    is_timed_or_mutant,
    model_of_run,
)
from sbmlgrn.ode.experiments.measurements import MeasuredPoints
from sbmlgrn.ode.experiments.timeline import timeline


class GeneJump(NamedTuple):
    """The setting of a gene to a value."""

    gene: int
    value: float
    is_share: bool
    """Whether the value is a share of the gene's ceiling, and no concentration."""


class RunPhase(NamedTuple):
    """A part of a run in which no treatment begins or ends."""

    readings: slice
    """Its rows of the points."""
    times: Floats
    """Of those rows, from the phase's start. If another phase follows, its start comes last."""
    genes: Indices
    """The gene that is read at each of those times."""
    held: Flags
    acting: Condition
    """What decides the strengths during the phase, with no times."""
    returning: tuple[int, ...] = ()
    """As the phase begins, these genes go back to their resting value."""
    clamped: tuple[int, ...] = ()
    """Then a pulse takes hold of these genes, and their value is saved as the resting one."""
    jumps: tuple[GeneJump, ...] = ()
    """Then these genes are set."""
    is_at_start: bool = True
    """Whether the run has taken no step yet, so that a delay's stages jump with their gene."""


def phases_of(model: Model, points: MeasuredPoints, run: int, span: slice) -> list[RunPhase]:
    """Return the phases of one run up to its last reading. `span` is its rows of the points."""
    condition, held = points.conditions[run], points.held[run]
    times, genes = points.time[span], points.gene[span]
    if not is_timed_or_mutant(model, condition):
        return [RunPhase(span, times, genes, held, _acting_treatments(model, condition, time=0.0))]
    treated, offset = model_of_run(model, points, run), float(points.offsets[run])
    times, at_a_level = times + offset, changes_to_a_level(model, condition)
    parts = list(split_into_stretches(treated, times, len(times)))
    moments = [timeline(treated)[0], *(part.moment for part in parts if part.moment)]
    phases, is_pulsed = [], np.zeros(len(held), bool)
    for moment, part in zip(moments, parts, strict=True):
        is_pulsed[moment.released], is_pulsed[moment.clamped] = False, True
        values = moment.values
        if offset and moment.time <= offset:
            values = {i: values[i] for i in values if not _is_free_at(treated, i, offset)}
        jumps = (
            GeneJump(i, value / model.species[i].rho, is_share=True)
            if (moment.time, i) in at_a_level
            else GeneJump(i, value, is_share=False)
            for i, value in values.items()
        )
        # Each phase but the last is also read at its end, which takes the run there.
        rows, ends = slice(part.first, part.last), [part.end] if part.moment else []
        phases.append(
            RunPhase(
                readings=slice(span.start + part.first, span.start + part.last),
                times=np.append(times[rows], ends) - max(moment.time, offset),
                genes=np.append(genes[rows], np.zeros(len(ends), np.intp)),
                held=held | is_pulsed,
                acting=_acting_treatments(model, condition, moment.time),
                returning=tuple(i for i in moment.released if treated.species[i].stays_where_set),
                clamped=tuple(moment.clamped),
                jumps=tuple(jumps),
                is_at_start=moment.time <= offset,
            )
        )
    return phases


def _is_free_at(model: Model, gene_index: int, time: float) -> bool:
    """Return whether the gene follows its equation at this time, with no pulse holding it."""
    species = model.species[gene_index]
    steps = (step for step in model.condition.timed if step.target == species.gene.id)
    return species.moves and not any(step.is_holding_at(time) for step in steps)


def _acting_treatments(model: Model, condition: Condition, time: float) -> Condition:
    """Return the strengths that act just after a time, beyond the model's lasting ones.

    Whatever may hold a gene that is knocked down comes along, since the knock-down of a held gene
    acts as an inhibitor.
    """
    timed = (step for step in (model.condition + condition).timed if step.acts_at(time))
    steps = (*condition.lasting.treatments, *sorted(timed, key=lambda step: step.at or 0))
    knocked_down = {
        binding.gene
        for step in (*model.condition.treatments, *steps)
        for binding in step.bindings
        if binding.effect is Effect.KNOCKS_DOWN
    }
    holds = (
        step
        for step in (condition.lasting.treatments if knocked_down else ())
        if not step.is_graded and (step.action is Action.MUTANT or step.target in knocked_down)
    )
    graded = (replace(step, at=None, until=np.inf) for step in steps if step.is_graded)
    return Condition((*holds, *graded))
