"""Populations of cells, for the functions that take `molecules`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from sbmlgrn.analysis.populations.population import Population, require_room
from sbmlgrn.analysis.populations.simulation import PopulationPlan, simulate_cells
from sbmlgrn.analysis.runs.observers import Noise
from sbmlgrn.analysis.runs.variants import require_vary
from sbmlgrn.analysis.runs.workers import Workers
from sbmlgrn.engines.compiled.cells import require_feasible
from sbmlgrn.errors import InputError, LimitError
from sbmlgrn.limits import CELLS, Progress, require_counts
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.writers.time_course import require_course

_MOST_PHENOTYPES = 4_096


def noise_of(cells: int, exact: bool, vary: float, seed: int, jobs: int | None) -> Noise:
    if cells < 1 or cells != int(cells) or seed < 0 or (jobs is not None and jobs < 1):
        raise InputError("cells and jobs must be whole numbers from 1 up, and seed 0 or more")
    require_counts(cells=cells, jobs=jobs)
    require_vary(vary)
    return Noise(cells=int(cells), seed=seed, vary=vary, is_exact=exact)


def noise_if_any(
    model: Model, cells: int, exact: bool, vary: float, seed: int, jobs: int | None
) -> Noise | None:
    if model.molecules:
        return noise_of(cells, exact, vary, seed, jobs)
    if cells != CELLS or exact:
        raise InputError("cells and exact are for noise; give molecules")
    return None


def population_of(
    model: Model,
    noise: Noise,
    until: float,
    points: int,
    outputs: Sequence[str],
    kept: range,
    workers: Workers,
    progress: Progress | None,
) -> Population:
    require_course(until, points)
    places = tuple(dict.fromkeys(map(model.index, outputs)))
    if math.prod(model.species[i].gene.max_level + 1 for i in places) > _MOST_PHENOTYPES:
        raise LimitError(f"those outputs allow over {_MOST_PHENOTYPES:,} phenotypes; name fewer")
    plan = PopulationPlan(
        model=model, noise=noise, until=until, points=int(points), outputs=places, kept=kept
    )
    require_room(plan)
    cells = noise.cells * (1 + len(model.samples))
    require_feasible(model, cells, until, noise.vary, noise.is_exact, plan.points)
    plans = [plan, *(replace(plan, model=sample, kept=range(0)) for sample in model.samples)]
    populations: list[Population] = []

    def report(done: int, _: int) -> None:
        if progress:
            progress(len(populations) * noise.cells + done, cells)

    for variant in plans:
        populations.append(Population(variant, simulate_cells(variant, workers, report)))
    return replace(populations[0], samples=populations[1:])
