"""Running a model under many conditions, from many starts, with variants of its parameters.

A sample is one of the parameter sets that a fit's data allow, and a draw is a set of random factors
on the parameters. A gene's ceiling is kappa / gamma, its concentration when fully on.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from sbmlgrn.analysis.runs.groups import groups_of
from sbmlgrn.analysis.runs.settling import Settler
from sbmlgrn.analysis.runs.starts import Starts, concentrations_at
from sbmlgrn.analysis.runs.variants import Draws, Variants
from sbmlgrn.analysis.runs.workers import Workers
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.engine import CompiledEngine, treated_runs
from sbmlgrn.engines.compiled.solver import RunInputs
from sbmlgrn.limits import Progress
from sbmlgrn.ode.condition import Condition, with_fitted_drugs
from sbmlgrn.ode.equations.levels import Levels
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.treated_models import ConditionBatch, apply_condition, batch_conditions

RTOL = 1e-6
VALUES_AT_ONCE = 3_000_000
_KEPT_SIMULATORS = 256
_KEPT_SIMULATORS_WITH_DRAWS = 4

Observed = TypeVar("Observed", bound=tuple[Any, ...])
"""A named tuple of arrays, each with a first axis of runs."""


class Simulator:
    """One set of equations on the compiled engine, with the parameters of each draw."""

    def __init__(self, model: Model, draws: Draws | None, workers: Workers, rtol: float) -> None:
        self.model, self.workers, self.system = model, workers, System(model)
        self.engine = CompiledEngine(model, rtol, workers.jobs, workers.deadline)
        self.spread = draws.spread if draws else 1.0
        """The largest factor between a run's rates and the model's."""
        tape, variants = self.engine.solver.tape, draws.models(model) if draws else [model]
        self.parameters = np.array([tape.untreated(tape.parameters(v))[0] for v in variants])
        self.borders = np.array([Levels(variant).borders for variant in variants])
        widest = max(5 * self.system.stages.size, self.parameters.shape[1])
        self.runs_at_once = max(64, VALUES_AT_ONCE // (4 * widest))

    @cached_property
    def settler(self) -> Settler:
        return Settler(self.engine, self.system, self.spread)


@dataclass(frozen=True, eq=False)
class Block:
    """Runs that are ready to go side by side. Each array has a row for each run."""

    simulator: Simulator
    runs: RunInputs
    batch: ConditionBatch
    """What each run's condition does, beyond the simulator's model."""
    borders: Floats
    """The concentrations between the levels."""
    conditions: Indices
    starts: Indices
    """The index of each run's condition, and of its start."""
    sample: int
    """The index of the sample whose parameters these runs have, or 0."""
    ceilings: Floats
    """For each gene, the concentration that results count as 1: the runner's own model's."""

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: Indices) -> Block:
        return replace(
            self,
            runs=self.runs[rows],
            batch=self.batch[rows],
            borders=self.borders[rows],
            conditions=self.conditions[rows],
            starts=self.starts[rows],
        )


class Runner:
    """Runs experiments on a model. Every run is that of `treated(model, condition)`.

    Each condition runs from each start, and with each of the variants' samples. The kth start gets
    the kth random draw. A runner keeps the equations that it has set up, so repeated calls are
    cheap. It uses the workers' cores on this machine, and is not for several threads at once.
    """

    def __init__(
        self, model: Model, variants: Variants | None = None, workers: Workers | None = None
    ) -> None:
        self.model, self.variants = model, variants or Variants()
        self.workers = replace(workers or Workers(), executor=None)
        self._ceilings = np.array([species.rho for species in model.species])
        self._simulators: dict[tuple[int, Condition, float], Simulator] = {}

    def run(
        self,
        conditions: Sequence[Condition],
        starts: Starts,
        observe: Callable[[Block], Observed],
        *,
        rtol: float = RTOL,
        progress: Progress | None = None,
    ) -> Observed:
        """Return what `observe` sees, in arrays whose first two axes are (conditions, runs).

        A condition's runs are those from each start, for one sample after another.
        """
        runs = len(starts) * max(1, len(self.variants.samples))
        arrays: list[Any] = []
        done = 0
        for block in self.blocks(conditions, starts, rtol):
            observed = observe(block)
            arrays = arrays or [
                np.empty((len(conditions), runs, *part.shape[1:]), part.dtype) for part in observed
            ]
            for array, part in zip(arrays, observed, strict=True):
                array[block.conditions, block.sample * len(starts) + block.starts] = part
            done += len(block)
            if progress:
                progress(done // runs, len(conditions))
        return type(observed)(*arrays)

    def blocks(
        self, conditions: Sequence[Condition], starts: Starts, rtol: float = RTOL
    ) -> Iterator[Block]:
        """Yield all the runs, in blocks that fit in memory."""
        for sample, model in enumerate(self.variants.samples or [self.model]):
            for group in groups_of(model, with_fitted_drugs(conditions, model.drugs)):
                simulator = self._simulator(sample, model, group.shared, rtol)
                states = concentrations_at(simulator.model, starts)
                batch = batch_conditions(simulator.model, group.remainders)
                total, draws = len(group.indices) * len(starts), len(simulator.parameters)
                for first in range(0, total, simulator.runs_at_once):
                    run_indices = np.arange(first, min(first + simulator.runs_at_once, total))
                    rows, start_indices = np.divmod(run_indices, len(starts))
                    parameters = simulator.parameters[start_indices if draws > 1 else [0]]
                    rows_batch = batch[rows]
                    yield Block(
                        simulator,
                        treated_runs(
                            simulator.engine, states[start_indices], parameters, rows_batch
                        ),
                        rows_batch,
                        simulator.borders[start_indices % draws],
                        np.array(group.indices)[rows],
                        start_indices,
                        sample,
                        self._ceilings,
                    )

    def _simulator(self, sample: int, model: Model, shared: Condition, rtol: float) -> Simulator:
        """Return the simulator for a group, and forget the one that was used longest ago."""
        key, draws = (sample, shared, rtol), self.variants.draws
        simulator = self._simulators.pop(key, None) or Simulator(
            apply_condition(model, shared) if shared.treatments else model,
            draws,
            self.workers,
            rtol,
        )
        if len(self._simulators) >= (_KEPT_SIMULATORS_WITH_DRAWS if draws else _KEPT_SIMULATORS):
            del self._simulators[next(iter(self._simulators))]
        self._simulators[key] = simulator
        return simulator
