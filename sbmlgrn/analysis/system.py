"""A model's autonomous dynamics, with what every analysis needs to know of its scales."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sbmlgrn.engines.integration import integrate
from sbmlgrn.limits import Deadline
from sbmlgrn.logic.network import State
from sbmlgrn.ode.circuit import Floats
from sbmlgrn.ode.field import Dynamics, Field
from sbmlgrn.ode.levels import Levels
from sbmlgrn.ode.model import Model

_CALLS_BETWEEN_POLLS = 2_000


def autonomous(model: Model) -> Model:
    """The model without timed changes and control inputs."""
    return replace(model, changes=(), controls=())


def with_inputs_pinned(model: Model) -> Model:
    """Inputs whose value the user chose count as held, at the level that it stands for."""
    species = [
        replace(s, held_level=s.level_of(s.initial))
        if s.is_held and s.is_start_given and s.held_level is None
        else s
        for s in model.species
    ]
    return replace(model, species=tuple(species))


class System:
    def __init__(
        self, model: Model, deadline: Deadline | None = None, dynamics: Dynamics | None = None
    ) -> None:
        self.model, self.deadline = model, deadline or Deadline()
        self.dynamics = dynamics or Field(model)
        self.levels = Levels(model)
        self.rho = self.levels.rho
        self.gamma: Floats = np.array([species.gamma for species in model.species])
        self.moving = np.flatnonzero([species.moves for species in model.species])
        decay = self.gamma[self.moving] if len(self.moving) else np.ones(1)
        self.slow, self.fast = float(1 / decay.min()), float(1 / decay.max())
        """The longest and shortest lifetimes."""
        self.initial: Floats = np.array([species.initial for species in model.species])
        self._is_pinned = np.array([s.is_held and s.held_level is not None for s in model.species])
        self.calls = 0

    def _rates(self, _: float, state: Floats) -> Floats:
        self.calls += 1
        if not self.calls % _CALLS_BETWEEN_POLLS:
            self.deadline.check()
        return self.dynamics.rates(state)

    def flow(self, start: Floats, until: float, points: int = 2, rtol: float = 1e-7) -> Floats:
        self.deadline.check()
        times = np.linspace(0, until, points)
        return integrate(self._rates, self.dynamics.jacobian, start, times, self.rho, rtol)

    def distance(self, first: Floats, second: Floats) -> float:
        """The largest difference in any gene, as a share of its ceiling."""
        return float((np.abs(first - second) / self.rho).max())

    def speed(self, state: Floats) -> float:
        """The largest rate of any gene, as a share of its kappa."""
        return float((np.abs(self.dynamics.rates(state)) / (self.gamma * self.rho)).max())

    def named(self, values: Floats) -> dict[str, float]:
        return dict(zip(self.levels.genes, values.tolist(), strict=True))

    def vertex(self, state: State) -> Floats:
        """Every gene at its level, bar held ones, which stay where they were put."""
        return np.where(self._is_pinned, self.initial, self.levels.vertex(state))

    def random_state(self, rng: np.random.Generator) -> Floats:
        """Anywhere in the box, with inputs at one of their levels."""
        levels = rng.integers(0, self.levels.tops + 1)
        state = np.where(self._is_pinned, self.initial, self.rho * levels / self.levels.tops)
        state[self.moving] = rng.uniform(0, self.rho[self.moving])
        return state
