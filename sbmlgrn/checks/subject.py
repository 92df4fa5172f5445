"""What the checks look at. Costly parts are worked out once, when first asked for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np
from scipy import sparse

from sbmlgrn.analysis.cycles.fates import Motion
from sbmlgrn.analysis.equilibria import Equilibrium
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats
from sbmlgrn.checks.resting import rests_at
from sbmlgrn.engines import Engine, load_engine
from sbmlgrn.engines.roadrunner import RoadRunnerEngine
from sbmlgrn.errors import EngineError, InputError, SbmlgrnError, listing
from sbmlgrn.limits import MOST_CYCLES, Deadline
from sbmlgrn.logic.attractors import CyclicAttractors, cyclic_attractors
from sbmlgrn.logic.kinetics import has_zero_ymax
from sbmlgrn.ode.equations.levels import threshold_notices
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.stages import Stages
from sbmlgrn.ode.experiments.starts import start_notices
from sbmlgrn.readers.exports.molecules import in_concentrations
from sbmlgrn.readers.exports.readback import read_back
from sbmlgrn.writers.sbml import sbml_text

_ENGINE_RTOL = 1e-9


class Subject:
    def __init__(self, model: Model, kept_sbml: str | None, seed: int, deadline: Deadline) -> None:
        self.seed, self.deadline = seed, deadline
        self.is_kept = kept_sbml is not None
        self.written = sbml_text(model) if kept_sbml is None else kept_sbml
        usual = in_concentrations(self.written)
        self.readback = read_back(usual, model, self.is_kept or bool(model.molecules))
        self.model = model if kept_sbml is None else self.readback.model
        """What SciPy runs: the model's own data, or else what the kept file says."""
        self.is_opaque = kept_sbml is not None and bool(self.readback.unrecognised)
        """Whether only libRoadRunner can evaluate the laws."""
        self.equilibria: list[Equilibrium] = []
        self.motions: list[Motion] = []
        self._cyclic: CyclicAttractors | None = None
        self._engines: dict[str, Engine | EngineError] = {}
        self._rests: dict[tuple[str, Equilibrium], bool] = {}

    @property
    def notices(self) -> list[str]:
        if not self.is_kept or self.senseless:
            return self.readback.notices
        return self.readback.notices + threshold_notices(self.model) + start_notices(self.model)

    def engine(self, name: str) -> Engine:
        self.deadline.check()
        if name == "compiled" and self.is_opaque:
            raise EngineError("the compiled engine cannot run laws that were not recognised")
        if name not in self._engines:
            try:
                self._engines[name] = load_engine(
                    name, self.model, self.readback.runnable, _ENGINE_RTOL
                )
            except EngineError as error:
                self._engines[name] = error
        if isinstance(engine := self._engines[name], EngineError):
            raise engine
        return engine

    def rests_at(self, engine: str, equilibrium: Equilibrium) -> bool:
        if (key := (engine, equilibrium)) not in self._rests:
            self._rests[key] = rests_at(self.engine(engine), self.system, equilibrium)
        return self._rests[key]

    @property
    def roadrunner(self) -> RoadRunnerEngine:
        engine = self.engine("roadrunner")
        assert isinstance(engine, RoadRunnerEngine)
        return engine

    @cached_property
    def senseless(self) -> list[str]:
        """The file's parameters that leave no box to speak of."""
        faults = []
        for s in self.readback.model.species:
            for kind, value in (("kappa", s.kappa), ("gamma", s.gamma), ("lambda", s.lambda_)):
                is_source_value = kind == "kappa" and value == 0 and has_zero_ymax(s.gene.kinetics)
                if not (0 < value < math.inf or is_source_value):
                    faults.append(f"{kind}_{s.id} is {value:g}, not a positive number")
            if not math.isfinite(s.theta):
                faults.append(f"theta_{s.id} is {s.theta:g}")
            if not 0 <= s.initial < math.inf:
                faults.append(f"{s.id} starts at {s.initial:g}")
        return faults

    def require_closed(self) -> None:
        if obstacles := self.readback.obstacles:
            raise InputError(
                f"the file cannot be judged as a gene network: {listing(obstacles, 3)}"
            )

    def require_sense(self) -> None:
        self.require_closed()
        if self.senseless:
            raise InputError(self.senseless[0])

    @cached_property
    def system(self) -> System:
        self.require_sense()
        dynamics = _Simulated(self.file_phi, self.model) if self.is_opaque else None
        return System(self.model, self.deadline, dynamics)

    @contextmanager
    def share_of_time(self, share: float) -> Iterator[System]:
        """So that one long search leaves time for the checks after it."""
        self.system.deadline = self.deadline.sooner(share * self.deadline.remaining)
        try:
            yield self.system
        finally:
            self.system.deadline = self.deadline

    @property
    def cyclic(self) -> CyclicAttractors:
        if self._cyclic is None:
            logic, deadline = self.model.logic, self.system.deadline
            self._cyclic = cyclic_attractors(logic, MOST_CYCLES, self.seed, deadline)
        return self._cyclic

    @cached_property
    def _kappa_and_gamma(self) -> Floats:
        return np.array([(s.kappa or s.gamma, s.gamma) for s in self.readback.model.species]).T

    @cached_property
    def _stages(self) -> Stages:
        return Stages(self.readback.model)

    def file_phi(self, state: Floats) -> Floats:
        """Phi as libRoadRunner computes it from the file."""
        (kappa, gamma), stages = self._kappa_and_gamma, self._stages
        whole = stages.whole(state)
        rates = self.roadrunner.rates(whole)
        phi = np.asarray((rates[: stages.genes] + gamma * state) / kappa)
        pace = stages.rate_constants[stages.first - stages.genes]
        phi[stages.delayed] = whole[stages.first] + rates[stages.first] / pace
        return phi


class _Simulated:
    """libRoadRunner's right-hand side without delays, and a Jacobian by central differences."""

    def __init__(self, phi: Callable[[Floats], Floats], model: Model) -> None:
        self.phi = phi
        self.kappa, self.gamma = np.array(
            [((s.kappa or s.gamma) * s.moves, s.gamma * s.moves) for s in model.species]
        ).T
        self.nudges = np.diag([1e-6 * species.rho for species in model.species])

    def rates(self, state: Floats) -> Floats:
        rates: Floats = self.kappa * self.phi(state) - self.gamma * state
        if not np.isfinite(rates).all():
            raise SbmlgrnError("a kinetic law gives NaN or infinity")
        return rates

    def jacobian(self, state: Floats) -> sparse.csr_array:
        columns = [
            (self.rates(state + n) - self.rates(state - n)) / (2 * n.sum()) for n in self.nudges
        ]
        return sparse.csr_array(np.transpose(columns))
