"""Boolean attractors beside their continuous counterparts, and what else the ODE settles at."""

from __future__ import annotations

import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from sbmlgrn.analysis.attractors.destinations import Destinations, Place
from sbmlgrn.analysis.attractors.lifting import lift_all
from sbmlgrn.analysis.attractors.phenotypes import Phenotypes, numbered
from sbmlgrn.analysis.attractors.records import Record, fate_record, keeping_record, lift_record
from sbmlgrn.analysis.cycles.fates import Fate, is_confirmed
from sbmlgrn.analysis.cycles.kept_cycles import Keeping, keepings
from sbmlgrn.analysis.system import System, autonomous, with_inputs_pinned
from sbmlgrn.errors import InputError, OutOfTime, count
from sbmlgrn.limits import MOST_FIXED_POINTS, Deadline, Progress
from sbmlgrn.logic.attractors import CyclicAttractor, attractor_in, cyclic_attractors
from sbmlgrn.logic.fixed_points import fixed_points
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.tabular import Rows, Tabular

LISTED_CYCLES = 8
FOLLOWED_CYCLES = 16
"""Of those that are listed, and then of those that the starts led to."""
_STARTS_AT_ONCE = 256
_INITIAL = -1


@dataclass(frozen=True, kw_only=True, repr=False)
class Attractors(Tabular):
    """Each record has `share`: the part of the random starts that ended there.

    `from_initial_state` marks the one that the model's own start leads to. `number` is its row
    in the phenotype table, and `start` is a state on it, in shares of the ceilings.
    """

    model: Model
    fixed_points: list[Record]
    total_fixed_points: int | None
    cycles: list[Record]
    cycles_complete: bool
    cycles_cap: str
    """Why the list of cyclic attractors may not be complete."""
    extra_equilibria: list[Record]
    """Stable equilibria with no Boolean counterpart."""
    extra_cycles: list[Record]
    """Limit cycles and irregular motion with no Boolean counterpart."""
    starts: int
    unsettled_share: float
    """Starts that ended at none of the above: still on their way, or past the cap."""
    held: dict[str, float]
    """The concentration of each gene that is the same in every start."""

    def to_json(self) -> str:
        from sbmlgrn.reports.attractors import landscape_json

        return landscape_json(self)

    @property
    def records(self) -> list[Record]:
        return [*self.fixed_points, *self.cycles, *self.extra_equilibria, *self.extra_cycles]

    def phenotypes(self, outputs: Sequence[str] | None = None) -> Phenotypes:
        """The table of inputs and outputs. Attractors that agree in `outputs` share a row."""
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
    """Starts are drawn from the box, with inputs at random levels."""
    if starts < 0 or seed < 0:
        raise InputError("the number of starts and the seed cannot be negative")
    model = with_inputs_pinned(autonomous(model))
    system = System(model, Deadline(time_limit))
    fixed = fixed_points(model.logic, MOST_FIXED_POINTS, seed, system.deadline)
    cyclic = cyclic_attractors(model.logic, LISTED_CYCLES, seed, system.deadline)
    destinations = Destinations(system, cyclic)
    done = run_starts(destinations, starts, seed, progress)
    system.deadline = Deadline(time_limit / 2)  # what the starts found is still worth describing

    def counted(record: Record, place: Place | None, fate: Fate | None = None) -> Record:
        own, point = place.starts if place else [], system.vertex(record["state"])
        if fate and fate.motion:
            point = fate.motion.path[0]
        elif "equilibrium" in record and not record.get("escaped"):
            point = np.array(list(record["equilibrium"].values()))
        record["start"] = system.named(np.maximum(point, 0) / system.rho)
        return record | {"share": share(own, done), "from_initial_state": _INITIAL in own}

    states = {tuple(state.values()): state for state in fixed.states}
    states |= {key: place.state for key, place in destinations.fixed.items() if place.state}
    listed = dict(zip(destinations.cycles, cyclic.attractors, strict=False))
    reached = sorted(destinations.cycles[len(listed) :], key=lambda place: -len(place.starts))
    rng, ranges = random.Random(seed), [place.ranges or {} for place in reached]
    found = [
        *cyclic.attractors,
        *(
            attractor_in(model.logic, r, rng, system.deadline)
            for r in ranges[: FOLLOWED_CYCLES - len(listed)]
        ),
    ]
    results = keepings(system, found)
    results += [
        Keeping(CyclicAttractor([{gene: low for gene, (low, _) in r.items()}], r, None))
        for r in ranges[len(found) - len(listed) :]
    ]
    extra = [
        counted(extra_record(system, place), place, place.fate) for place in destinations.extra
    ]
    extra.sort(key=lambda record: -record["share"])
    landscape = Attractors(
        model=model,
        fixed_points=[
            counted(lift_record(system, lifted), destinations.fixed.get(key))
            for key, lifted in zip(states, lift_all(system, list(states.values())), strict=True)
        ],
        total_fixed_points=fixed.total,
        cycles=[
            counted(
                keeping_record(system, keeping) | {"followed": k < len(found)},
                place,
                keeping.fate if keeping.is_kept else None,
            )
            for k, (keeping, place) in enumerate(zip(results, [*listed, *reached], strict=True))
        ],
        cycles_complete=cyclic.complete,
        cycles_cap=cyclic.cap,
        extra_equilibria=[record for record in extra if "equilibrium" in record],
        extra_cycles=[record for record in extra if "equilibrium" not in record],
        starts=done,
        unsettled_share=share(destinations.unplaced, done),
        held={s.gene.id: s.initial for s in model.species if s.held_level is not None},
    )
    numbered(model, landscape.records)
    return landscape


def run_starts(
    destinations: Destinations, starts: int, seed: int, progress: Progress | None = None
) -> int:
    """The model's own start, and then seeded random ones. Gives how many of those time allowed."""
    system, rng, done = destinations.system, np.random.default_rng(seed), _INITIAL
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


def share(numbers: list[int], done: int) -> float:
    """Of the random starts. A block that the time limit cut short does not count."""
    return sum(0 <= number < done for number in numbers) / max(done, 1)


def extra_record(system: System, place: Place) -> Record:
    """For an attractor that the logic lacks. Its equilibrium is SciPy's, and so confirmed."""
    assert place.fate and place.fate.envelope
    fate, (least, most) = place.fate, place.fate.envelope
    record: Record = {
        "state": system.levels.of((least + most) / 2),
        "from_initial_state": _INITIAL in place.starts,
    }
    record |= fate_record(system, fate)
    if fate.motion:
        record["crossing"] = [system.levels.genes[i] for i in system.levels.crossing(least, most)]
        low, high = system.levels.of(least), system.levels.of(most)
        record["ranges"] = {gene: [low[gene], high[gene]] for gene in low if low[gene] < high[gene]}
    return record | {"confirmed": not fate.motion or is_confirmed(system, fate.motion)}
