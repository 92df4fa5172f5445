"""Many conditions of one set of rules, ready to run side by side."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from sbmlgrn.analysis.attractors.settling import Settler
from sbmlgrn.analysis.draws import Draws
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.engine import CompiledEngine
from sbmlgrn.engines.compiled.solver import Runs
from sbmlgrn.engines.compiled.treated import treated_runs
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.equations.levels import Levels
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.applying import Batch

RTOL = 1e-6
VALUES_AT_ONCE = 3_000_000


class Block(NamedTuple):
    """Some runs, with a row of everything for each."""

    runs: Runs
    batch: Batch
    borders: Floats
    """Between the levels."""
    numbers: Indices
    """Of their starts."""


class Bench:
    def __init__(
        self,
        model: Model,
        draws: Draws | None,
        jobs: int | None,
        deadline: Deadline | None,
        rtol: float = RTOL,
    ) -> None:
        """The kth start of each condition gets the kth of the `draws`."""
        self.system, self.engine = System(model), CompiledEngine(model, rtol, jobs, deadline)
        tape, drawn = self.engine.solver.tape, draws.models(model) if draws else [model]
        self._parameters = np.array([tape.untreated(tape.parameters(one))[0] for one in drawn])
        self._borders = np.array([Levels(one).own for one in drawn])
        self.settler = Settler(self.engine, self.system, draws.spread if draws else 1.0)
        widest = max(5 * self.system.stages.size, self._parameters.shape[1])
        self.runs_at_once = max(64, VALUES_AT_ONCE // (4 * widest))

    def blocks(self, batch: Batch, starts: Floats) -> Iterator[Block]:
        """Every condition from every start, in that order."""
        total, count = len(batch.held) * len(starts), len(self._parameters)
        for first in range(0, total, self.runs_at_once):
            places = np.arange(first, min(first + self.runs_at_once, total))
            rows, numbers = np.divmod(places, len(starts))
            own = self._parameters[numbers % count] if count > 1 else self._parameters
            runs = treated_runs(self.engine, starts[numbers], own, batch[rows])
            yield Block(runs, batch[rows], self._borders[numbers % count], numbers)


def joined(parts: Sequence[Sequence[Any]], conditions: int) -> list[Any]:
    """The blocks' arrays, each whole, and starting with the axes (conditions, starts)."""
    whole = (np.concatenate(own) for own in zip(*parts, strict=True))
    return [own.reshape(conditions, -1, *own.shape[1:]) for own in whole]
