"""Searching for parameters at which the cyclic attractors still oscillate."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.cycles.kept_cycles import Roles, keepings, roles_in, start_at
from sbmlgrn.analysis.system import System, autonomous
from sbmlgrn.errors import InputError, OutOfTime, count
from sbmlgrn.limits import MOST_CYCLES, Deadline, Progress
from sbmlgrn.logic.attractors import CyclicAttractor, cyclic_attractors
from sbmlgrn.logic.feedback import in_negative_feedback, network_signs
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.parameters import with_shared_steepness
from sbmlgrn.ode.equations.species import Species, Steepness
from sbmlgrn.ode.translation.certificate import Certifier
from sbmlgrn.ode.translation.keep_cycles import loop_delays
from sbmlgrn.ode.translation.steepness import certified_n
from sbmlgrn.tabular import Rows, Tabular, html_table

_SHARED_PLACES = (0.5, 0.35, 0.65)
_STEEPNESS_FLOORS = (0, 10, 20, 50)
_DELAYS = (
    (1, 1, 0), (1, 1, 10), (2, 2, 0), (2, 2, 10), (3, 3, 0), (3, 3, 10), (4, 4, 10), (4, 4, 20),
)  # fmt: skip
"""Stages, the delay in lifetimes, and the least n: the fewest added species first."""


@dataclass(frozen=True, kw_only=True)
class Tuning(Tabular):
    model: Model | None
    """The certified model that keeps the most attractors oscillating, if the search met any."""
    attractors: int
    cap: str
    """Why there may be more attractors. Empty if those are all."""
    oscillating_before: int
    oscillating: int
    varying: int
    """The genes that vary, added up over the attractors. Of those, `crossing` cross a threshold."""
    crossing_before: int
    crossing: int
    tried: int
    timed_out: bool

    @property
    def succeeded(self) -> bool:
        return self.model is not None and self.oscillating == self.attractors

    def rows(self) -> Rows:
        return [
            ["measure", "of", "before", "after"],
            ["oscillating attractors", self.attractors, self.oscillating_before, self.oscillating],
            ["crossing genes", self.varying, self.crossing_before, self.crossing],
        ]

    def _repr_html_(self) -> str:
        return html_table(self.rows(), f"Tuning: {count(self.tried, 'parameter set')} tried")


class _Score(NamedTuple):
    oscillating: int
    crossing: int

    @staticmethod
    def of(roles: Sequence[Roles]) -> _Score:
        kept = [own for own in roles if own.crossing and own.oscillates_inside]
        return _Score(len(kept), sum(len(own.crossing) for own in kept))


def tune_model(
    model: Model,
    *,
    delays: bool,
    tries: int,
    seed: int,
    time_limit: float,
    progress: Progress | None,
) -> Tuning:
    """An attractor oscillates when the ODE stays in it, and a gene keeps crossing a threshold."""
    model = autonomous(model)
    if not model.kernel_class.has_certificate:
        raise InputError("tune keeps the fixed points certified, which needs --kernel logistic")
    deadline = Deadline(time_limit)
    found = cyclic_attractors(model.logic, MOST_CYCLES, seed, deadline)
    cyclic, varying = (
        found.attractors,
        sum(len(attractor.varying) for attractor in found.attractors),
    )
    goal = _Score(len(cyclic), varying if delays else 0)
    candidates = (_delayed if delays else _shifted)(model, cyclic, random.Random(seed))
    best, before, most, tried, timed_out = None, _Score(0, 0), _Score(-1, 0), 0, True

    def is_gain(score: _Score) -> bool:
        return score > most if delays else score.oscillating > most.oscillating

    with suppress(OutOfTime):
        before = _score(System(model, deadline), cyclic)
        if model.certified:
            best, most = model, before
        for candidate in islice(candidates, tries if most < goal else 0):
            deadline.check()
            tried += 1
            system = candidate and System(candidate, deadline)
            if (
                system
                and is_gain(_glance(system, cyclic))
                and is_gain(score := _score(system, cyclic))
            ):
                best, most = candidate, score
            if progress:
                progress(tried, tries)
            if most >= goal:
                break
        timed_out = False
    return Tuning(
        model=best,
        attractors=len(cyclic),
        cap=found.cap,
        oscillating_before=before.oscillating,
        oscillating=max(most.oscillating, 0),
        varying=varying,
        crossing_before=before.crossing,
        crossing=most.crossing,
        tried=tried,
        timed_out=timed_out,
    )


def _score(system: System, cyclic: Sequence[CyclicAttractor]) -> _Score:
    return _Score.of([result.roles for result in keepings(system, cyclic) if result.is_kept])


def _glance(system: System, cyclic: Sequence[CyclicAttractor]) -> _Score:
    """A quick score from one late stretch. It flatters motion that is slowly dying away."""
    if not cyclic:
        return _Score(0, 0)
    starts = np.array([start_at(system, attractor.states[0], 0) for attractor in cyclic])
    paths = system.paths(starts, np.linspace(60, 140, 400) * system.slow, 1e-4, rest=1e-4).values
    pairs = zip(cyclic, paths, strict=True)
    return _Score.of([roles_in(system, a, path.min(axis=0), path.max(axis=0)) for a, path in pairs])


def _shifted(
    model: Model, cyclic: list[CyclicAttractor], rng: random.Random
) -> Iterator[Model | None]:
    as_given = all(species.theta == species.default_theta for species in model.species)
    for floor in _STEEPNESS_FLOORS:
        if not as_given:
            yield _certified(model, {}, floor)
        for place in _SHARED_PLACES:
            yield _certified(model, dict.fromkeys(model.position, place), floor)
    while True:
        yield _certified(
            model, _random_places(model, cyclic, rng), rng.choice(_STEEPNESS_FLOORS[1:])
        )


def _random_places(
    model: Model, cyclic: list[CyclicAttractor], rng: random.Random
) -> dict[str, float]:
    varying = sorted({gene for attractor in cyclic for gene in attractor.varying})
    return dict.fromkeys(model.position, 0.5) | {gene: rng.uniform(0.25, 0.75) for gene in varying}


def _delayed(
    model: Model, cyclic: list[CyclicAttractor], rng: random.Random
) -> Iterator[Model | None]:
    signs = network_signs(model.logic)
    varying = {gene for attractor in cyclic for gene in attractor.varying}
    cut = {gene: lag for gene, lag in loop_delays(model, signs, 1).items() if gene in varying}
    lifetimes = {s.gene.id: 1 / s.gamma for s in model.species}
    looped = {gene: lifetimes[gene] for gene in in_negative_feedback(signs) if gene in varying}

    def lagging(lags: Mapping[str, float], stages: int, factor: float) -> Model:
        species = [
            replace(s, delay=float(f"{factor * lags[s.gene.id]:.3g}"), stages=stages)
            if s.gene.id in lags
            else s
            for s in model.species
        ]
        return replace(model, species=tuple(species))

    yield from islice(_shifted(model, cyclic, rng), 2 * len(_SHARED_PLACES))
    for lags in (cut, looped) if looped != cut else (cut,):
        for stages, factor, floor in _DELAYS:
            yield _certified(lagging(lags, stages, factor), {}, floor)
    # Some genes vary only when others race, which takes unequal delays and thresholds.
    while True:
        chosen = cut | {gene: lifetimes[gene] for gene in sorted(varying) if rng.random() < 0.3}
        lags = {gene: lag * 2 ** rng.uniform(-1, 1.5) for gene, lag in chosen.items()}
        places = _random_places(model, cyclic, rng) if rng.random() < 0.5 else {}
        yield _certified(lagging(lags, 4, 4), places, rng.choice(_STEEPNESS_FLOORS[1:3]))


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
