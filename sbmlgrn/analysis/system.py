"""A model's autonomous dynamics, with what every analysis needs to know of its scales.

Concentrations are measured against each gene's ceiling, rho = kappa / gamma, which it reaches when
fully on. A delay is a chain of extra variables, called stages.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.integration import integrate
from sbmlgrn.engines.run_results import Trajectories
from sbmlgrn.limits import Deadline
from sbmlgrn.logic.network import State
from sbmlgrn.ode.equations.field import Dynamics, Field, with_delays
from sbmlgrn.ode.equations.levels import Levels
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.stages import Stages

if TYPE_CHECKING:
    from sbmlgrn.engines.compiled.solver import TapeSolver


def autonomous(model: Model) -> Model:
    """Return the model without timed changes and control inputs."""
    return replace(model, condition=model.condition.lasting, controls=())


def with_inputs_pinned(model: Model) -> Model:
    """Return the model with each input whose value the user chose held at that value's level."""
    species = [
        replace(s, held_level=s.level_of(s.initial))
        if s.stays_where_set and s.is_start_given and s.held_level is None
        else s
        for s in model.species
    ]
    return replace(model, species=tuple(species))


class System:
    """A model's ODE, with the ways to run it and the scales that analyses measure it by.

    A state has one concentration for each gene. A whole state has the delays' stages after them.
    `rho` and `gamma` are each gene's ceiling and decay rate, and `moving` has the indices of the
    genes that are not held.
    """

    def __init__(
        self, model: Model, deadline: Deadline | None = None, dynamics: Dynamics | None = None
    ) -> None:
        """Set up the model's ODE, or else `dynamics` in its place, which runs in SciPy alone."""
        self.model, self.deadline = model, deadline or Deadline()
        self._custom_dynamics = dynamics
        self.levels, self.stages = Levels(model), Stages(model)
        self.rho = self.levels.rho
        self.gamma: Floats = np.array([species.gamma for species in model.species])
        self.moving = np.flatnonzero([species.moves for species in model.species])
        stage_indices = range(len(self.rho), self.stages.size)
        self.all_moving = np.append(self.moving, stage_indices).astype(np.intp)
        """The indices in a whole state of the genes that move, and of the stages."""
        lags = np.array([(s.delay or 0.0) + 1 / s.gamma for s in model.species if s.moves] or [1.0])
        self.slow = float(lags.max())
        """The longest lag of a gene. A lag is the time it takes to respond: delay + 1 / gamma."""
        self.typical = float(np.median(lags))
        """The median lag."""
        decay_rates = np.append(self.gamma[self.moving], self.stages.rate_constants)
        self.fast = float(1 / decay_rates.max(initial=1 / self.slow))
        """The shortest lifetime of a gene or a stage."""
        self.initial: Floats = np.array([species.initial for species in model.species])
        self.is_pinned = np.array([s.held_level is not None for s in model.species])
        """The genes that are the same in every start."""
        self._stays_where_set = np.array([s.stays_where_set for s in model.species])

    @cached_property
    def dynamics(self) -> Dynamics:
        """The rates and Jacobian of the genes without their delays, with the same equilibria."""
        return self._custom_dynamics or Field(self.model)

    @cached_property
    def motion(self) -> Dynamics:
        """The rates and Jacobian of the whole state, delays included."""
        return with_delays(self.model, self.dynamics)

    @property
    def is_compiled(self) -> bool:
        return self._custom_dynamics is None

    @cached_property
    def solver(self) -> TapeSolver:
        from sbmlgrn.engines.compiled.solver import TapeSolver

        return TapeSolver(self.model)

    def _rates(self, _: float, state: Floats) -> Floats:
        self.deadline.check()
        return self.motion.rates(state)

    def flow(self, start: Floats, until: float, points: int = 2, rtol: float = 1e-7) -> Floats:
        """Integrate one run in SciPy, and return its whole states at `points` even times."""
        return self._flow(start, np.linspace(0, until, points), rtol)

    def _flow(self, start: Floats, times: Floats, rtol: float) -> Floats:
        whole, ceilings = self.stages.whole(start), self.stages.ceilings
        return integrate(self._rates, self.motion.jacobian, whole, times, ceilings, rtol)

    def paths(
        self, starts: Floats, times: Floats, rtol: float = 1e-7, rest: float = 0.0
    ) -> Trajectories:
        """Integrate many runs from time 0, on the compiled engine where it can run.

        The result has the genes as (runs, times, genes), and each run's last whole state.
        """
        self.deadline.check()
        starts, gene_count = self.stages.whole(starts), len(self.rho)
        if self.is_compiled:
            self.solver.deadline = self.deadline
            return self.solver.paths(self.solver.runs_from(starts), times, gene_count, rtol, rest)
        times_from_zero = np.union1d([0.0], times)
        runs = np.array(
            [self._flow(start, times_from_zero, rtol)[-len(times) :] for start in starts]
        )
        return Trajectories(runs[..., :gene_count], runs[:, -1])

    def after(self, start: Floats, time: float, rtol: float) -> Floats:
        """Return the whole state that one run reaches at this time."""
        return np.asarray(self.paths(start[None], np.array([time]), rtol).ends[0])

    def velocity(self, whole: Floats) -> Floats:
        """Return the time derivative of a whole state. Leading axes are separate states."""
        if self.is_compiled:
            return self.solver.rates(whole)
        return np.apply_along_axis(self.motion.rates, -1, whole)

    def distance(self, first: Floats, second: Floats) -> float:
        """Return the largest difference in any gene, over its ceiling. States may be whole."""
        gene_count = len(self.rho)
        return float((np.abs(first[..., :gene_count] - second[..., :gene_count]) / self.rho).max())

    def speed(self, state: Floats) -> float:
        """Return the largest rate of any gene, as a fraction of its kappa."""
        return float((np.abs(self.dynamics.rates(state)) / (self.gamma * self.rho)).max())

    def named(self, values: Floats) -> dict[str, float]:
        """Return the values by gene id."""
        return dict(zip(self.levels.genes, values.tolist(), strict=True))

    def vertex(self, state: State) -> Floats:
        """Return the concentrations for a logical state. Held genes keep their value."""
        return np.where(self.is_pinned, self.initial, self.levels.vertex(state))

    def random_state(self, rng: np.random.Generator) -> Floats:
        """Draw each gene uniformly from 0 to its ceiling, and each input from its levels."""
        levels = rng.integers(0, self.levels.tops + 1)
        at_levels = np.where(self.is_pinned, self.initial, self.rho * levels / self.levels.tops)
        anywhere = at_levels.copy()
        anywhere[self.moving] = rng.uniform(0, self.rho[self.moving])
        return np.where(self._stays_where_set, at_levels, anywhere)
