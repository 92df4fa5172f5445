"""A model's autonomous dynamics, with what every analysis needs to know of its scales."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.integration import integrate
from sbmlgrn.engines.run_results import Paths
from sbmlgrn.limits import Deadline
from sbmlgrn.logic.network import State
from sbmlgrn.ode.equations.field import Dynamics, Field, with_delays
from sbmlgrn.ode.equations.levels import Levels
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.stages import Stages

if TYPE_CHECKING:
    from sbmlgrn.engines.compiled.solver import Solver


def autonomous(model: Model) -> Model:
    """The model without timed changes and control inputs."""
    return replace(model, condition=model.condition.lasting, controls=())


def with_inputs_pinned(model: Model) -> Model:
    """Inputs whose value the user chose count as held, at the level that it stands for."""
    species = [
        replace(s, held_level=s.level_of(s.initial))
        if s.stays_where_set and s.is_start_given and s.held_level is None
        else s
        for s in model.species
    ]
    return replace(model, species=tuple(species))


class System:
    """A state is of the genes alone, unless it is called whole and has the delays' stages too."""

    def __init__(
        self, model: Model, deadline: Deadline | None = None, dynamics: Dynamics | None = None
    ) -> None:
        """`dynamics` stands in for the model's own laws, which then run in SciPy alone."""
        self.model, self.deadline = model, deadline or Deadline()
        self._given = dynamics
        self.levels, self.stages = Levels(model), Stages(model)
        self.rho = self.levels.rho
        self.gamma: Floats = np.array([species.gamma for species in model.species])
        self.moving = np.flatnonzero([species.moves for species in model.species])
        self.all_moving = np.append(self.moving, range(len(self.rho), self.stages.size)).astype(
            np.intp
        )
        """The genes that move, and the stages."""
        lags = np.array([(s.delay or 0.0) + 1 / s.gamma for s in model.species if s.moves] or [1.0])
        self.slow, self.typical = float(lags.max()), float(np.median(lags))
        """The longest and the median time that a gene takes to answer."""
        self.fast = float(
            1
            / np.append(self.gamma[self.moving], self.stages.rate_constants).max(
                initial=1 / self.slow
            )
        )
        self.initial: Floats = np.array([species.initial for species in model.species])
        self.is_pinned = np.array([s.held_level is not None for s in model.species])
        """The genes that are the same in every start."""
        self._stays_where_set = np.array([s.stays_where_set for s in model.species])

    @cached_property
    def dynamics(self) -> Dynamics:
        """Of the genes without their delays, which has the same equilibria."""
        return self._given or Field(self.model)

    @cached_property
    def motion(self) -> Dynamics:
        """Of the whole state."""
        return with_delays(self.model, self.dynamics)

    @property
    def is_compiled(self) -> bool:
        return self._given is None

    @cached_property
    def solver(self) -> Solver:
        from sbmlgrn.engines.compiled.solver import Solver

        return Solver(self.model)

    def _rates(self, _: float, state: Floats) -> Floats:
        self.deadline.check()
        return self.motion.rates(state)

    def flow(self, start: Floats, until: float, points: int = 2, rtol: float = 1e-7) -> Floats:
        """Whole states along one run, in SciPy."""
        return self._flow(start, np.linspace(0, until, points), rtol)

    def _flow(self, start: Floats, times: Floats, rtol: float) -> Floats:
        whole, ceilings = self.stages.whole(start), self.stages.ceilings
        return integrate(self._rates, self.motion.jacobian, whole, times, ceilings, rtol)

    def paths(self, starts: Floats, times: Floats, rtol: float = 1e-7, rest: float = 0.0) -> Paths:
        """The genes along many runs from time 0, on the compiled engine where it can run."""
        self.deadline.check()
        starts, genes = self.stages.whole(starts), len(self.rho)
        if self.is_compiled:
            self.solver.deadline = self.deadline
            return self.solver.paths(self.solver.runs_from(starts), times, genes, rtol, rest)
        wanted = np.union1d([0.0], times)
        runs = np.array([self._flow(start, wanted, rtol)[-len(times) :] for start in starts])
        return Paths(runs[..., :genes], runs[:, -1])

    def after(self, start: Floats, time: float, rtol: float) -> Floats:
        """The whole state that one run gets to."""
        return np.asarray(self.paths(start[None], np.array([time]), rtol).ends[0])

    def velocity(self, whole: Floats) -> Floats:
        """Leading axes are separate states."""
        if self.is_compiled:
            return self.solver.rates(whole)
        return np.apply_along_axis(self.motion.rates, -1, whole)

    def distance(self, first: Floats, second: Floats) -> float:
        """The largest difference in any gene, as a share of its ceiling. States may be whole."""
        genes = len(self.rho)
        return float((np.abs(first[..., :genes] - second[..., :genes]) / self.rho).max())

    def speed(self, state: Floats) -> float:
        """The largest rate of any gene, as a share of its kappa."""
        return float((np.abs(self.dynamics.rates(state)) / (self.gamma * self.rho)).max())

    def named(self, values: Floats) -> dict[str, float]:
        return dict(zip(self.levels.genes, values.tolist(), strict=True))

    def vertex(self, state: State) -> Floats:
        """Every gene at its level, bar held ones, which stay where they were put."""
        return np.where(self.is_pinned, self.initial, self.levels.vertex(state))

    def random_state(self, rng: np.random.Generator) -> Floats:
        """Anywhere in the box, with inputs at one of their levels."""
        levels = rng.integers(0, self.levels.tops + 1)
        at_levels = np.where(self.is_pinned, self.initial, self.rho * levels / self.levels.tops)
        anywhere = at_levels.copy()
        anywhere[self.moving] = rng.uniform(0, self.rho[self.moving])
        return np.where(self._stays_where_set, at_levels, anywhere)
