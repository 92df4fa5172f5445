"""Searching for thresholds and a steepness at which the cyclic attractors still oscillate."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from sbmlgrn.analysis.cycles import attractor_fate
from sbmlgrn.analysis.system import System, autonomous
from sbmlgrn.errors import InputError, OutOfTime
from sbmlgrn.limits import MOST_CYCLES, Deadline
from sbmlgrn.logic.attractors import CyclicAttractor, cyclic_attractors
from sbmlgrn.ode.certificate import Certifier
from sbmlgrn.ode.model import Model, Species, Steepness
from sbmlgrn.ode.parameters import with_shared_steepness
from sbmlgrn.ode.steepness import certified_n

_SHARED_PLACES = (0.5, 0.35, 0.65)
_STEEPNESS_FLOORS = (0, 10, 20, 50)


@dataclass(frozen=True, kw_only=True)
class Tuning:
    model: Model | None
    """The certified model that keeps the most attractors oscillating, if the search met any."""
    attractors: int
    oscillating_before: int
    oscillating: int
    tried: int
    timed_out: bool

    @property
    def succeeded(self) -> bool:
        return self.model is not None and self.oscillating == self.attractors


def tune_model(model: Model, *, tries: int, seed: int, time_limit: float) -> Tuning:
    """Change only thresholds and the shared steepness, trying the gentlest changes first.

    An attractor oscillates when it leads to a limit cycle on which a gene crosses its threshold.
    """
    model = autonomous(model)
    if model.kernel != "logistic":
        raise InputError("tune keeps the fixed points certified, which needs --kernel logistic")
    deadline = Deadline(time_limit)
    cyclic = cyclic_attractors(model.logic, MOST_CYCLES, seed, deadline).found
    best, before, most, tried, timed_out = None, 0, -1, 0, True
    with suppress(OutOfTime):
        before = _oscillating(model, cyclic, deadline, len(cyclic))
        if model.certified:
            best, most = model, before
        for candidate in islice(_candidates(model, cyclic, random.Random(seed)), tries):
            if most == len(cyclic):
                break
            deadline.check()
            tried += 1
            if candidate is not None:
                count = _oscillating(candidate, cyclic, deadline, len(cyclic) - most - 1)
                if count > most:
                    best, most = candidate, count
        timed_out = False
    return Tuning(
        model=best,
        attractors=len(cyclic),
        oscillating_before=before,
        oscillating=max(most, 0),
        tried=tried,
        timed_out=timed_out,
    )


def _oscillating(
    model: Model, cyclic: list[CyclicAttractor], deadline: Deadline, may_lose: int
) -> int:
    """Gives up, with a count that is too low, once more than `may_lose` have been lost."""
    system, kept, lost = System(model, deadline), 0, 0
    for attractor in list(cyclic):
        cycle = attractor_fate(system, attractor).cycle
        if cycle and cycle.crossing:
            kept += 1
            continue
        # The hardest go first next time, so that a poor candidate is dropped sooner.
        cyclic.insert(0, cyclic.pop(cyclic.index(attractor)))
        lost += 1
        if lost > may_lose:
            break
    return kept


def _candidates(
    model: Model, cyclic: list[CyclicAttractor], rng: random.Random
) -> Iterator[Model | None]:
    varying = sorted({gene for attractor in cyclic for gene in attractor.varying})
    as_given = all(species.theta == species.default_theta for species in model.species)
    for floor in _STEEPNESS_FLOORS:
        if not as_given:
            yield _certified(model, {}, floor)
        for place in _SHARED_PLACES:
            yield _certified(model, dict.fromkeys(model.position, place), floor)
    while True:
        places = dict.fromkeys(model.position, 0.5) | {g: rng.uniform(0.25, 0.75) for g in varying}
        yield _certified(model, places, rng.choice(_STEEPNESS_FLOORS[1:]))


def _certified(model: Model, places: Mapping[str, float], floor: int) -> Model | None:
    def placed(species: Species) -> Species:
        if species.gene.id not in places:
            return species
        # Every threshold scales with theta, and the highest must stay between its two levels.
        top = species.gene.max_level
        theta = species.rho / top * (top - 1 + places[species.gene.id]) / (2 * top - 1)
        return replace(species, theta=float(f"{theta:.4g}"))

    moved = replace(model, species=tuple(map(placed, model.species)), notices=())
    if (n := certified_n(moved)) is None:
        return None
    steep = with_shared_steepness(moved, Steepness(float(max(n, floor))))
    return replace(steep, certified=True) if Certifier(steep).verdict().holds else None
