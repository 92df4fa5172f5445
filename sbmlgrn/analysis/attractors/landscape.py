"""Boolean attractors beside their continuous counterparts, and what else the ODE settles at.

An attractor's share is the fraction of the random starts that end at it. A record's `start` is a
state with each gene as a fraction of its ceiling, rho = kappa / gamma.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from sbmlgrn.analysis.attractors.destinations import Destination, Destinations
from sbmlgrn.analysis.attractors.lifting import lift_all
from sbmlgrn.analysis.attractors.phenotypes import Phenotypes, number_attractors
from sbmlgrn.analysis.attractors.records import Record, cycle_record, fate_record, lift_record
from sbmlgrn.analysis.cycles.fates import Fate, is_confirmed
from sbmlgrn.analysis.cycles.kept_cycles import CycleOutcome, follow_cyclic_attractors
from sbmlgrn.analysis.system import System, autonomous, with_inputs_pinned
from sbmlgrn.errors import InputError, OutOfTime, count
from sbmlgrn.limits import MOST_FIXED_POINTS, Deadline, Progress
from sbmlgrn.logic.attractors import CyclicAttractor, attractor_in, cyclic_attractors
from sbmlgrn.logic.fixed_points import fixed_points
from sbmlgrn.logic.network import State
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.tabular import Rows, Tabular

LISTED_CYCLES = 8
FOLLOWED_CYCLES = 16
"""The most cyclic attractors to follow: the listed ones, then those that starts reach."""
_STARTS_AT_ONCE = 256
_INITIAL = -1
"""The number of the model's own start. The random starts are numbered from 0."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Attractors(Tabular):
    """The result of `sbmlgrn.attractors`. As a table, it has a row for each attractor.

    Each attractor is a record as in the JSON report. Its `share` is the part of the random starts
    that ended there. `from_initial_state` marks the one that the model's own start leads to.
    `number` is its row in the phenotype table, and `start` is a state on it, in shares of the
    ceilings.

    Attributes:
        fixed_points: The Boolean fixed points, each with its equilibrium if the ODE keeps it.
        cycles: The Boolean cyclic attractors, each with what the ODE does there.
        extra_equilibria: Stable equilibria with no Boolean counterpart.
        extra_cycles: Limit cycles and irregular motion with no Boolean counterpart.
    """

    model: Model
    fixed_points: list[Record]
    total_fixed_points: int | None
    cycles: list[Record]
    cycles_complete: bool
    cycles_cap: str
    """Why the list of cyclic attractors may not be complete."""
    extra_equilibria: list[Record]
    extra_cycles: list[Record]
    starts: int
    unsettled_share: float
    """Starts that ended at none of the above: still on their way, or past the cap."""
    held: dict[str, float]
    """The concentration of each gene that is the same in every start."""

    def to_json(self) -> str:
        """Return the attractors as JSON text."""
        from sbmlgrn.reports.attractors import landscape_json

        return landscape_json(self)

    @property
    def records(self) -> list[Record]:
        return [*self.fixed_points, *self.cycles, *self.extra_equilibria, *self.extra_cycles]

    def phenotypes(self, outputs: Sequence[str] | None = None) -> Phenotypes:
        """Tabulate the inputs and outputs. Attractors that agree in `outputs` share a row."""
        return Phenotypes(
            self.model, self.records, [outputs] if isinstance(outputs, str) else outputs
        )

    def rows(self) -> Rows:
        return self.phenotypes().rows()

    def __repr__(self) -> str:
        kinds = count(len(self.fixed_points), "fixed point"), count(len(self.cycles), "cycle")
        extra = len(self.extra_equilibria) + len(self.extra_cycles)
        return f"<Attractors of {self.model.title!r}: {', '.join(kinds)}, {extra} of the ODE alone>"


def find_attractors(
    model: Model, *, starts: int, seed: int, time_limit: float, progress: Progress | None
) -> Attractors:
    """List the Boolean attractors, run the ODE from random starts, and describe where they end."""
    if starts < 0 or seed < 0:
        raise InputError("the number of starts and the seed cannot be negative")
    model = with_inputs_pinned(autonomous(model))
    system = System(model, Deadline(time_limit))
    fixed = fixed_points(model.logic, MOST_FIXED_POINTS, seed, system.deadline)
    cyclic = cyclic_attractors(model.logic, LISTED_CYCLES, seed, system.deadline)
    destinations = Destinations(system, cyclic)
    done = run_starts(destinations, starts, seed, progress)
    system.deadline = Deadline(time_limit / 2)  # what the starts found is still worth describing

    cycles = _cycle_records(destinations, seed, done)
    extra = [
        _with_share(system, extra_record(system, destination), destination, done, destination.fate)
        for destination in destinations.extra
    ]
    extra.sort(key=lambda record: -record["share"])
    landscape = Attractors(
        model=model,
        fixed_points=_fixed_point_records(destinations, fixed.states, done),
        total_fixed_points=fixed.total,
        cycles=cycles,
        cycles_complete=cyclic.complete,
        cycles_cap=cyclic.cap,
        extra_equilibria=[record for record in extra if "equilibrium" in record],
        extra_cycles=[record for record in extra if "equilibrium" not in record],
        starts=done,
        unsettled_share=share_of_starts(destinations.unplaced, done),
        held={s.gene.id: s.initial for s in model.species if s.held_level is not None},
    )
    number_attractors(model, landscape.records)
    return landscape


def _fixed_point_records(
    destinations: Destinations, listed: Sequence[State], done: int
) -> list[Record]:
    """Return a record of each listed fixed point, and of any other that a start led to."""
    system = destinations.system
    states = {tuple(state.values()): state for state in listed}
    states |= {key: reached.state for key, reached in destinations.fixed.items() if reached.state}
    lifts = lift_all(system, list(states.values()))
    return [
        _with_share(system, lift_record(system, lifted), destinations.fixed.get(key), done)
        for key, lifted in zip(states, lifts, strict=True)
    ]


def _cycle_records(destinations: Destinations, seed: int, done: int) -> list[Record]:
    """Return a record of each listed cyclic attractor, and of any other that a start led to."""
    system = destinations.system
    attractors = list(destinations.cyclic.attractors)
    listed = destinations.cycles[: len(attractors)]
    reached = sorted(destinations.cycles[len(listed) :], key=lambda cycle: -len(cycle.starts))
    spaces = [cycle.ranges or {} for cycle in reached]
    spaces_to_follow = FOLLOWED_CYCLES - len(listed)
    rng = random.Random(seed)
    for space in spaces[:spaces_to_follow]:
        attractors.append(attractor_in(system.model.logic, space, rng, system.deadline))
    results = follow_cyclic_attractors(system, attractors)
    for space in spaces[spaces_to_follow:]:
        lowest_state = {gene: low for gene, (low, _) in space.items()}
        results.append(CycleOutcome(CyclicAttractor([lowest_state], space, None)))
    records = []
    for k, (result, destination) in enumerate(zip(results, [*listed, *reached], strict=True)):
        record = cycle_record(system, result) | {"followed": k < len(attractors)}
        fate = result.fate if result.is_kept else None
        records.append(_with_share(system, record, destination, done, fate))
    return records


def _with_share(
    system: System,
    record: Record,
    destination: Destination | None,
    done: int,
    fate: Fate | None = None,
) -> Record:
    """Return the record with a state on the attractor, and its share of the `done` starts."""
    if fate and fate.motion:
        point = fate.motion.path[0]
    elif "equilibrium" in record and not record.get("escaped"):
        point = np.array(list(record["equilibrium"].values()))
    else:
        point = system.vertex(record["state"])
    record["start"] = system.named(np.maximum(point, 0) / system.rho)
    numbers = destination.starts if destination else []
    return record | {
        "share": share_of_starts(numbers, done),
        "from_initial_state": _INITIAL in numbers,
    }


def run_starts(
    destinations: Destinations, starts: int, seed: int, progress: Progress | None = None
) -> int:
    """Run the model's own start, then seeded random ones. Return how many of those time allowed."""
    system = destinations.system
    rng = np.random.default_rng(seed)
    done = _INITIAL
    with suppress(OutOfTime):
        while done < starts:
            size = min(_STARTS_AT_ONCE, starts - done)
            block = [
                system.random_state(rng) if k >= 0 else system.initial
                for k in range(done, done + size)
            ]
            destinations.run(np.array(block), done)
            done += size
            if progress:
                progress(done, starts)
    return max(done, 0)


def share_of_starts(numbers: list[int], done: int) -> float:
    """Return the part of the `done` random starts that are among these numbers.

    A block that the time limit cut short does not count.
    """
    return sum(0 <= number < done for number in numbers) / max(done, 1)


def extra_record(system: System, destination: Destination) -> Record:
    """Describe an attractor that the logic lacks. An equilibrium is SciPy's, and so confirmed."""
    assert destination.fate and destination.fate.envelope
    fate = destination.fate
    least, most = destination.fate.envelope
    record: Record = {
        "state": system.levels.of((least + most) / 2),
        "from_initial_state": _INITIAL in destination.starts,
    }
    record |= fate_record(system, fate)
    if fate.motion:
        record["crossing"] = [system.levels.genes[i] for i in system.levels.crossing(least, most)]
        low, high = system.levels.of(least), system.levels.of(most)
        record["ranges"] = {gene: [low[gene], high[gene]] for gene in low if low[gene] < high[gene]}
    return record | {"confirmed": not fate.motion or is_confirmed(system, fate.motion)}
