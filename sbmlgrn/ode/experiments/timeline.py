"""Timed changes, sorted into moments."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from sbmlgrn.errors import InputError
from sbmlgrn.ode.equations.controls import Schedule
from sbmlgrn.ode.equations.model import Change, Model


@dataclass
class Moment:
    """Everything that happens at one time. Genes are given by their place in the model."""

    time: float
    values: dict[int, float] = field(default_factory=dict)
    grabbed: list[int] = field(default_factory=list)
    """Held from now on. An input remembers the value that it had."""
    released: list[int] = field(default_factory=list)
    """Free again. An input goes back to its remembered value, unless it is given one."""
    switched_off: list[int] = field(default_factory=list)
    """Places in `Model.controls`."""
    scheduled: dict[int, float] = field(default_factory=dict)
    """The new input of each control that has a schedule, by the same places."""


def checked_changes(model: Model, changes: Iterable[Change]) -> tuple[Change, ...]:
    """The changes in time order, with genes named by source id."""
    found = []
    for change in changes:
        gene = model.species[model.index(change.gene)].gene.id
        if not (0 <= change.value < math.inf and 0 <= change.at < math.inf):
            raise InputError(f"gene {gene}: a change needs a value and a time of 0 or more")
        if change.until is not None and not change.at < change.until:
            raise InputError(f"gene {gene}: a pulse must end after it starts")
        found.append(replace(change, gene=gene))
    found.sort(key=lambda change: (change.at, change.gene))
    previous: dict[str, Change] = {}
    for change in found:
        last = previous.get(change.gene)
        if last and (change.at == last.at or change.at < (last.until or 0)):
            raise InputError(
                f"gene {change.gene}: the changes at t = {last.at:g} and t = {change.at:g} "
                "overlap; end one before the other starts"
            )
        previous[change.gene] = change
    return tuple(found)


def timeline(model: Model) -> list[Moment]:
    """Starts with the moment at time 0, which belongs to the initial state."""
    moments = {0.0: Moment(0.0)}

    def at(time: float) -> Moment:
        return moments.setdefault(time, Moment(time))

    for change in model.changes:
        gene, start = model.position[change.gene], at(change.at)
        start.values[gene] = change.value
        if change.until is not None:
            if gene in start.released:  # one pulse straight after another
                start.released.remove(gene)
            else:
                start.grabbed.append(gene)
            if change.until < math.inf:
                at(change.until).released.append(gene)
    for i, control in enumerate(model.controls):
        if control.release is not None:
            at(control.release).switched_off.append(i)
        if control.design and isinstance(schedule := control.design.law, Schedule):
            for time, value in zip(schedule.times[1:], schedule.values[1:], strict=True):
                at(time).scheduled[i] = value
    return [moments[time] for time in sorted(moments)]


def initial_state(model: Model) -> list[float]:
    values = timeline(model)[0].values
    return [values.get(i, species.initial) for i, species in enumerate(model.species)]
