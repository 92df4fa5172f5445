"""Boolean attractors beside their continuous counterparts, and what else the ODE settles at."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from sbmlgrn.analysis.cycles import Cycle, Fate, attractor_fate
from sbmlgrn.analysis.equilibria import Equilibrium, settle
from sbmlgrn.analysis.lifting import lift
from sbmlgrn.analysis.records import Record, equilibrium_record, fate_record, lift_record
from sbmlgrn.analysis.system import System, autonomous, with_inputs_pinned
from sbmlgrn.errors import InputError, OutOfTime
from sbmlgrn.limits import MOST_CYCLES, MOST_FIXED_POINTS, Deadline
from sbmlgrn.logic.attractors import cyclic_attractors
from sbmlgrn.logic.fixed_points import fixed_points
from sbmlgrn.ode.circuit import Floats
from sbmlgrn.ode.model import Model

_SAME_POINT = 1e-5
_ON_CYCLE = 0.02


@dataclass(frozen=True, kw_only=True)
class Landscape:
    """Each record has `share`: the part of the random starts that ended there.

    `from_initial_state` marks the one that the model's own start leads to.
    """

    fixed_points: list[Record]
    total_fixed_points: int | None
    cycles: list[Record]
    cycles_complete: bool
    extra_equilibria: list[Record]
    """Stable equilibria with no Boolean counterpart."""
    starts: int
    unsettled_share: float
    """Starts that ended at none of the above: on another cycle, or still on their way."""
    held: dict[str, float]
    """The concentration of each gene that is the same in every start."""


def find_attractors(model: Model, *, starts: int, seed: int, time_limit: float) -> Landscape:
    """List the attractors. Starts are drawn from the box, with inputs at random levels."""
    if starts < 0 or seed < 0:
        raise InputError("the number of starts and the seed cannot be negative")
    model = with_inputs_pinned(autonomous(model))
    system = System(model, Deadline(time_limit))
    fixed = fixed_points(model.logic, MOST_FIXED_POINTS, seed, system.deadline)
    cyclic = cyclic_attractors(model.logic, MOST_CYCLES, seed, system.deadline)
    tally = _Tally(system)
    for state in fixed.states:
        tally.add_fixed_point(state)
    for attractor in cyclic.found:
        fate = attractor_fate(system, attractor)
        tally.add_cyclic(fate_record(system, attractor, fate), fate)
    rng, done = np.random.default_rng(seed), 0
    with suppress(OutOfTime):  # the shares are then of the starts that were followed
        if record := tally.place(*settle(system, system.initial, tally.on_cycle)):
            record["from_initial_state"] = True
        while done < starts:
            tally.count(*settle(system, system.random_state(rng), tally.on_cycle))
            done += 1
    for record in (*tally.fixed, *tally.cyclic, *tally.extra):
        record["share"] /= max(done, 1)
        record.setdefault("from_initial_state", False)
    tally.extra.sort(key=lambda record: -record["share"])
    unsettled = tally.unsettled / max(done, 1)
    return Landscape(
        fixed_points=tally.fixed,
        total_fixed_points=fixed.total,
        cycles=tally.cyclic,
        cycles_complete=cyclic.complete,
        extra_equilibria=tally.extra,
        starts=done,
        unsettled_share=unsettled,
        held={s.gene.id: s.initial for s in model.species if s.held_level is not None},
    )


class _Tally:
    def __init__(self, system: System) -> None:
        self.system = system
        self.fixed: list[Record] = []
        self.cyclic: list[Record] = []
        self.extra: list[Record] = []
        self.points: list[tuple[Floats, Record]] = []
        self.orbits: list[tuple[Cycle, Record]] = []
        self.unsettled = 0

    def add_fixed_point(self, state: dict[str, int]) -> None:
        lifted = lift(self.system, state)
        self.fixed.append(lift_record(self.system, lifted) | {"share": 0})
        if lifted.equilibrium:
            self.points.append((lifted.equilibrium.state, self.fixed[-1]))

    def add_cyclic(self, record: Record, fate: Fate) -> None:
        self.cyclic.append(record | {"share": 0})
        if fate.cycle:
            self.orbits.append((fate.cycle, self.cyclic[-1]))
        elif fate.equilibrium:
            self.points.append((fate.equilibrium.state, self.cyclic[-1]))

    def place(self, end: Floats, equilibrium: Equilibrium | None) -> Record | None:
        return self.on_cycle(end) if equilibrium is None else self._at_rest(equilibrium)

    def count(self, end: Floats, equilibrium: Equilibrium | None) -> None:
        if (record := self.place(end, equilibrium)) is None:
            self.unsettled += 1
        else:
            record["share"] += 1

    def on_cycle(self, end: Floats) -> Record | None:
        for cycle, record in self.orbits:
            if (np.abs(cycle.orbit - end) / self.system.rho).max(axis=1).min() < _ON_CYCLE:
                return record
        return None

    def _known(self, point: Floats) -> Record | None:
        near = (r for other, r in self.points if self.system.distance(other, point) < _SAME_POINT)
        return next(near, None)

    def _at_rest(self, equilibrium: Equilibrium) -> Record:
        system, point = self.system, equilibrium.state
        if record := self._known(point):
            return record
        state = system.levels.of(point)
        is_fixed = all(gene.target(state) == state[gene.id] for gene in system.model.logic.genes)
        if is_fixed and all(state != record["state"] for record in self.fixed):
            self.add_fixed_point(state)  # one that the sample had missed
            if record := self._known(point):
                return record
        self.extra.append({"state": state, "share": 0} | equilibrium_record(system, equilibrium))
        self.points.append((point, self.extra[-1]))
        return self.extra[-1]
