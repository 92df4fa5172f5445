"""Searching for parameters at which the cyclic attractors still oscillate.

A candidate must be certified, which means proved to keep every Boolean fixed point as a stable
equilibrium. n is the steepness of the genes' responses, like a Hill coefficient.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.cycles.kept_cycles import (
    Roles,
    follow_cyclic_attractors,
    gene_roles,
    start_near_vertex,
)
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
"""Where to put all thresholds, as a fraction of the way from one level to the next."""
_STEEPNESS_FLOORS = (0, 10, 20, 50)
"""The least values of n to try."""
_DELAYS = (
    (1, 1, 0), (1, 1, 10), (2, 2, 0), (2, 2, 10), (3, 3, 0), (3, 3, 10), (4, 4, 10), (4, 4, 20),
)  # fmt: skip
"""Stages, the delay in lifetimes, and the least n: the fewest added species first."""


@dataclass(frozen=True, kw_only=True)
class Tuning(Tabular):
    """The result of `sbmlgrn.tune`. As a table, it has the counts before and after.

    Attributes:
        model: The certified model that keeps the most attractors oscillating, or None if the
            search met no certified model.
        succeeded: Whether there is such a model, and all of the attractors oscillate in it.
        attractors: The number of cyclic attractors that were found.
        oscillating_before: How many of them oscillate in the given model.
        oscillating: How many of them oscillate in `model`.
        varying: The number of genes that vary, added up over the attractors.
        crossing_before: How many of those cross a threshold in the given model.
        crossing: How many of those cross a threshold in `model`.
    """

    model: Model | None
    attractors: int
    cap: str
    """Why there may be more attractors. Empty if those are all."""
    oscillating_before: int
    oscillating: int
    varying: int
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
    """The number of attractors that oscillate, and of the genes that cross a threshold in them."""

    oscillating: int
    crossing: int

    @staticmethod
    def of(roles: Sequence[Roles]) -> _Score:
        kept = [genes for genes in roles if genes.crossing and genes.oscillates_inside]
        return _Score(len(kept), sum(len(genes.crossing) for genes in kept))


def tune_model(
    model: Model,
    *,
    delays: bool,
    tries: int,
    seed: int,
    time_limit: float,
    progress: Progress | None,
) -> Tuning:
    """Try thresholds, steepness and optionally delays until every cyclic attractor oscillates.

    An attractor oscillates when the ODE stays in it, and a gene keeps crossing a threshold. With
    `delays`, the search goes on until every varying gene crosses.
    """
    model = autonomous(model)
    if not model.kernel_class.has_certificate:
        raise InputError("tune keeps the fixed points certified, which needs --kernel logistic")
    deadline = Deadline(time_limit)
    search = cyclic_attractors(model.logic, MOST_CYCLES, seed, deadline)
    cyclic = search.attractors
    varying = sum(len(attractor.varying) for attractor in cyclic)
    goal = _Score(len(cyclic), varying if delays else 0)
    make_candidates = _delay_candidates if delays else _threshold_candidates
    candidates = make_candidates(model, cyclic, random.Random(seed))
    best = None
    first_score = _Score(oscillating=0, crossing=0)
    best_score = _Score(oscillating=-1, crossing=0)  # which any real score beats
    tried = 0
    timed_out = True

    def is_gain(score: _Score) -> bool:
        return score > best_score if delays else score.oscillating > best_score.oscillating

    with suppress(OutOfTime):
        first_score = _score(System(model, deadline), cyclic)
        if model.certified:
            best, best_score = model, first_score
        for candidate in islice(candidates, tries if best_score < goal else 0):
            deadline.check()
            tried += 1
            system = candidate and System(candidate, deadline)
            if system and is_gain(_quick_score(system, cyclic)):
                score = _score(system, cyclic)
                if is_gain(score):
                    best, best_score = candidate, score
            if progress:
                progress(tried, tries)
            if best_score >= goal:
                break
        timed_out = False
    return Tuning(
        model=best,
        attractors=len(cyclic),
        cap=search.cap,
        oscillating_before=first_score.oscillating,
        oscillating=max(best_score.oscillating, 0),
        varying=varying,
        crossing_before=first_score.crossing,
        crossing=best_score.crossing,
        tried=tried,
        timed_out=timed_out,
    )


def _score(system: System, cyclic: Sequence[CyclicAttractor]) -> _Score:
    """Score a model by following the ODE from each attractor until its fate is clear."""
    return _Score.of(
        [result.roles for result in follow_cyclic_attractors(system, cyclic) if result.is_kept]
    )


def _quick_score(system: System, cyclic: Sequence[CyclicAttractor]) -> _Score:
    """Score a model cheaply, from one run of fixed length for each attractor.

    Each run starts near the attractor's first state, and is watched from 60 to 140 times the
    slowest gene's response time. An oscillation that dies away slowly still counts, so the score
    can be too high, and `_score` must confirm it.
    """
    if not cyclic:
        return _Score(oscillating=0, crossing=0)
    starts = np.array(
        [start_near_vertex(system, attractor.states[0], seed=0) for attractor in cyclic]
    )
    late_times = np.linspace(60, 140, 400) * system.slow
    paths = system.paths(starts, late_times, rtol=1e-4, rest=1e-4).values
    pairs = zip(cyclic, paths, strict=True)
    return _Score.of(
        [gene_roles(system, a, path.min(axis=0), path.max(axis=0)) for a, path in pairs]
    )


def _threshold_candidates(
    model: Model, cyclic: list[CyclicAttractor], rng: random.Random
) -> Iterator[Model | None]:
    """Yield models with moved thresholds: a fixed list first, then random ones without end.

    None stands for a candidate that could not be certified.
    """
    has_default_thresholds = all(
        species.theta == species.default_theta for species in model.species
    )
    for floor in _STEEPNESS_FLOORS:
        if not has_default_thresholds:
            yield _certified_candidate(model, {}, floor)
        for place in _SHARED_PLACES:
            yield _certified_candidate(model, dict.fromkeys(model.position, place), floor)
    while True:
        yield _certified_candidate(
            model, _random_places(model, cyclic, rng), rng.choice(_STEEPNESS_FLOORS[1:])
        )


def _random_places(
    model: Model, cyclic: list[CyclicAttractor], rng: random.Random
) -> dict[str, float]:
    """Return a random place for the threshold of each varying gene, and halfway for the others."""
    varying = sorted({gene for attractor in cyclic for gene in attractor.varying})
    return dict.fromkeys(model.position, 0.5) | {gene: rng.uniform(0.25, 0.75) for gene in varying}


def _delay_candidates(
    model: Model, cyclic: list[CyclicAttractor], rng: random.Random
) -> Iterator[Model | None]:
    """Yield a few models with moved thresholds, then ones with delays, and at last random ones.

    None stands for a candidate that could not be certified.
    """
    signs = network_signs(model.logic)
    varying = {gene for attractor in cyclic for gene in attractor.varying}
    loop_cutting_lags = {
        gene: lag for gene, lag in loop_delays(model, signs, 1).items() if gene in varying
    }
    lifetimes = {s.gene.id: 1 / s.gamma for s in model.species}
    feedback_lags = {
        gene: lifetimes[gene] for gene in in_negative_feedback(signs) if gene in varying
    }

    def with_delays(lags: Mapping[str, float], stages: int, factor: float) -> Model:
        """Return the model with these genes delayed by `factor` times their lag."""
        species = [
            replace(s, delay=float(f"{factor * lags[s.gene.id]:.3g}"), stages=stages)
            if s.gene.id in lags
            else s
            for s in model.species
        ]
        return replace(model, species=tuple(species))

    yield from islice(_threshold_candidates(model, cyclic, rng), 2 * len(_SHARED_PLACES))
    for lags in (
        (loop_cutting_lags, feedback_lags)
        if feedback_lags != loop_cutting_lags
        else (loop_cutting_lags,)
    ):
        for stages, factor, floor in _DELAYS:
            yield _certified_candidate(with_delays(lags, stages, factor), {}, floor)
    # Some genes vary only when others race, which takes unequal delays and thresholds.
    while True:
        chosen = loop_cutting_lags | {
            gene: lifetimes[gene] for gene in sorted(varying) if rng.random() < 0.3
        }
        lags = {gene: lag * 2 ** rng.uniform(-1, 1.5) for gene, lag in chosen.items()}
        places = _random_places(model, cyclic, rng) if rng.random() < 0.5 else {}
        yield _certified_candidate(
            with_delays(lags, 4, 4), places, rng.choice(_STEEPNESS_FLOORS[1:3])
        )


def _certified_candidate(model: Model, places: Mapping[str, float], floor: int) -> Model | None:
    """Return the model with its thresholds at `places` and a certified n of at least `floor`.

    Return None if no n gives a certificate.
    """

    def with_threshold(species: Species) -> Species:
        if species.gene.id not in places:
            return species
        # Every threshold scales with theta, and the highest must stay between its two levels.
        top = species.gene.max_level
        theta = species.rho / top * (top - 1 + places[species.gene.id]) / (2 * top - 1)
        return replace(species, theta=float(f"{theta:.4g}"))

    moved = replace(model, species=tuple(map(with_threshold, model.species)), notices=())
    n = certified_n(moved)
    if n is None:
        return None
    steep = with_shared_steepness(moved, Steepness(float(max(n, floor))))
    return replace(steep, certified=True) if Certifier(steep).verdict().holds else None
