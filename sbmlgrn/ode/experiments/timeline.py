"""Timed changes, sorted into moments."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from sbmlgrn.errors import InputError
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.equations.controls import InputSchedule
from sbmlgrn.ode.equations.model import Model


@dataclass
class Moment:
    """Everything that happens at one time. Genes are given by their place in the model."""

    time: float
    values: dict[int, float] = field(default_factory=dict)
    """The concentration that each gene is set to."""
    clamped: list[int] = field(default_factory=list)
    """The genes that are held from now on. An input remembers the value that it had."""
    released: list[int] = field(default_factory=list)
    """The genes that are free again. An input returns to its former value, unless given one."""
    changes_strengths: bool = False
    switched_off: list[int] = field(default_factory=list)
    """The places in `Model.controls` of the feedback laws that end now."""
    scheduled: dict[int, float] = field(default_factory=dict)
    """The new input of each control that has a schedule, by the same places."""


def require_no_overlap(condition: Condition) -> None:
    """Refuse two steps that set one gene at the same time, or a step within a gene's pulse."""
    previous: dict[str, Treatment] = {}
    steps = (step for step in condition.timed if not step.is_graded)
    for step in sorted(steps, key=lambda step: step.at or 0):
        last = previous.get(step.target)
        if last and (step.at == last.at or last.is_holding_at(step.at or 0)):
            raise InputError(
                f"gene {step.target}: the changes at t = {last.at:g} and t = {step.at:g} "
                "overlap; end one before the other starts"
            )
        previous[step.target] = step


def timeline(model: Model) -> list[Moment]:
    """Return the moments in order. The first is at time 0, and belongs to the initial state."""
    moments = {0.0: Moment(0.0)}

    def moment_at(time: float) -> Moment:
        return moments.setdefault(time, Moment(time))

    for step in sorted(model.condition.timed, key=lambda step: (step.at, step.target)):
        if step.is_graded:
            for time in {step.at or 0.0, step.until} - {math.inf}:
                moment_at(time).changes_strengths = True
            continue
        gene_index = model.position[step.target]
        start = moment_at(step.at or 0.0)
        start.values[gene_index] = (
            model.species[gene_index].rho if step.value is None else step.value
        )
        if step.action is Action.HOLD:
            if gene_index in start.released:  # one pulse straight after another
                start.released.remove(gene_index)
            else:
                start.clamped.append(gene_index)
            if step.until < math.inf:
                moment_at(step.until).released.append(gene_index)
    for i, control in enumerate(model.controls):
        if control.release is not None:
            moment_at(control.release).switched_off.append(i)
        schedule = control.design.law if control.design else None
        if isinstance(schedule, InputSchedule):
            for time, value in zip(schedule.times[1:], schedule.values[1:], strict=True):
                moment_at(time).scheduled[i] = value
    return [moments[time] for time in sorted(moments)]


def dosing_times(model: Model) -> list[float]:
    """Return the times at which a treatment that acts by a strength begins or ends."""
    intervals = ((step.at or 0.0, step.until) for step in model.condition.timed if step.is_graded)
    return sorted({time for interval in intervals for time in interval} - {math.inf})


def initial_state(model: Model) -> list[float]:
    """Return the genes' initial concentrations, with the steps at time 0 applied."""
    values = timeline(model)[0].values
    return [values.get(i, species.initial) for i, species in enumerate(model.species)]
