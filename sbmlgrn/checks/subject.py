"""The model and SBML that the checks examine, with the costly results that they share.

Phi is a gene's rule as a smooth function from 0 to 1, in dx/dt = kappa * Phi - gamma * x. A gene's
ceiling (rho) is kappa / gamma, its concentration when fully on. A delayed gene gets its Phi through
a chain of extra variables, its stages.
"""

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
# The test of an equilibrium. The rate is a share of kappa, and the others of the ceilings.
_REST_RATE = 1e-8
_PUSH = 1e-4
_RETURN_DISTANCE = 1e-5


class Subject:
    """A model under examination, with its SBML and the model as read back from that SBML.

    `kept_sbml` is an existing export to judge. Without it, the model is exported afresh. Costly
    parts are worked out once, when they are first asked for.
    """

    def __init__(self, model: Model, kept_sbml: str | None, seed: int, deadline: Deadline) -> None:
        self.seed, self.deadline = seed, deadline
        self.is_kept = kept_sbml is not None
        self.sbml = sbml_text(model) if kept_sbml is None else kept_sbml
        concentration_sbml = in_concentrations(self.sbml)
        self.readback = read_back(concentration_sbml, model, self.is_kept or bool(model.molecules))
        self.model = model if kept_sbml is None else self.readback.model
        """What SciPy runs: the model's own data, or else what the kept file says."""
        self.has_unrecognised_laws = kept_sbml is not None and bool(self.readback.unrecognised)
        """Whether only libRoadRunner can evaluate the laws."""
        # The checks of fixed points and cycles fill these in, for the check of agreement.
        self.equilibria: list[Equilibrium] = []
        self.motions: list[Motion] = []
        self._cyclic: CyclicAttractors | None = None
        self._engines: dict[str, Engine | EngineError] = {}
        self._rest_verdicts: dict[tuple[str, Equilibrium], bool] = {}

    @property
    def notices(self) -> list[str]:
        """The notices from reading the SBML back, and about a kept file's thresholds and start."""
        if not self.is_kept or self.parameter_faults:
            return self.readback.notices
        return self.readback.notices + threshold_notices(self.model) + start_notices(self.model)

    def engine(self, name: str) -> Engine:
        """Return the named engine, loaded once. A failure to load is raised again each time."""
        self.deadline.check()
        if name == "compiled" and self.has_unrecognised_laws:
            raise EngineError("the compiled engine cannot run laws that were not recognised")
        if name not in self._engines:
            try:
                self._engines[name] = load_engine(
                    name, self.model, self.readback.runnable, _ENGINE_RTOL
                )
            except EngineError as error:
                self._engines[name] = error
        engine = self._engines[name]
        if isinstance(engine, EngineError):
            raise engine
        return engine

    def rests_at(self, engine: str, equilibrium: Equilibrium) -> bool:
        """Return whether the named engine confirms an equilibrium as stable."""
        key = engine, equilibrium
        if key not in self._rest_verdicts:
            self._rest_verdicts[key] = _engine_rests_at(
                self.engine(engine), self.system, equilibrium
            )
        return self._rest_verdicts[key]

    @property
    def roadrunner(self) -> RoadRunnerEngine:
        engine = self.engine("roadrunner")
        assert isinstance(engine, RoadRunnerEngine)
        return engine

    @cached_property
    def parameter_faults(self) -> list[str]:
        """A message for each parameter or initial value in the file that is out of its range."""
        faults = []
        for species in self.readback.model.species:
            for kind, value in (
                ("kappa", species.kappa),
                ("gamma", species.gamma),
                ("lambda", species.lambda_),
            ):
                is_source_value = (
                    kind == "kappa" and value == 0 and has_zero_ymax(species.gene.kinetics)
                )
                if not (0 < value < math.inf or is_source_value):
                    faults.append(f"{kind}_{species.id} is {value:g}, not a positive number")
            if not math.isfinite(species.theta):
                faults.append(f"theta_{species.id} is {species.theta:g}")
            if not 0 <= species.initial < math.inf:
                faults.append(f"{species.id} starts at {species.initial:g}")
        return faults

    def require_gene_network(self) -> None:
        """Raise InputError if the file has parts that keep it from being judged."""
        if obstacles := self.readback.obstacles:
            raise InputError(
                f"the file cannot be judged as a gene network: {listing(obstacles, 3)}"
            )

    def require_valid_parameters(self) -> None:
        """Raise InputError unless the file is a gene network with valid parameters."""
        self.require_gene_network()
        if self.parameter_faults:
            raise InputError(self.parameter_faults[0])

    @cached_property
    def system(self) -> System:
        """The ODE system to analyse. It takes its rates from libRoadRunner if it must."""
        self.require_valid_parameters()
        dynamics = (
            _RoadRunnerDynamics(self.file_phi, self.model) if self.has_unrecognised_laws else None
        )
        return System(self.model, self.deadline, dynamics)

    @contextmanager
    def share_of_time(self, share: float) -> Iterator[System]:
        """Give the system only a share of the remaining time, within the context.

        One long search then leaves time for the checks after it.
        """
        self.system.deadline = self.deadline.sooner(share * self.deadline.remaining)
        try:
            yield self.system
        finally:
            self.system.deadline = self.deadline

    @property
    def cyclic(self) -> CyclicAttractors:
        """The cyclic attractors of the rules."""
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
        """Return each gene's Phi at a state of the genes, as libRoadRunner evaluates the file.

        The file gives only rates, so Phi is solved for from the gene's rate, or from its first
        stage's if it is delayed.
        """
        (kappa, gamma) = self._kappa_and_gamma
        stages = self._stages
        whole = stages.whole(state)
        rates = self.roadrunner.rates(whole)
        phi = np.asarray((rates[: stages.genes] + gamma * state) / kappa)
        pace = stages.rate_constants[stages.first - stages.genes]
        phi[stages.delayed] = whole[stages.first] + rates[stages.first] / pace
        return phi


def _engine_rests_at(engine: Engine, system: System, equilibrium: Equilibrium) -> bool:
    """Return whether the engine's rates vanish at the equilibrium, and it returns after a push."""
    point = equilibrium.state
    kappa = system.stages.ceilings * np.append(system.gamma, system.stages.rate_constants)
    if not (np.abs(engine.rates(point)) <= _REST_RATE * kappa).all():
        return False
    if equilibrium.leading is None:
        return True
    inwards = system.rho * np.where(point < system.rho / 2, 1, -1)
    pushed = point.copy()
    pushed[system.moving] += _PUSH * inwards[system.moving]
    # Wait for 25 time constants of the slowest mode, within a limit.
    duration = min(25 / -equilibrium.leading.real, 5_000 * system.slow)
    return system.distance(engine.run(pushed, duration, points=2)[-1], point) < _RETURN_DISTANCE


class _RoadRunnerDynamics:
    """libRoadRunner's right-hand side without delays, and a Jacobian by central differences."""

    def __init__(self, phi: Callable[[Floats], Floats], model: Model) -> None:
        self.phi = phi
        self.kappa, self.gamma = np.array(
            [((s.kappa or s.gamma) * s.moves, s.gamma * s.moves) for s in model.species]
        ).T
        self.increments = np.diag([1e-6 * species.rho for species in model.species])

    def rates(self, state: Floats) -> Floats:
        rates: Floats = self.kappa * self.phi(state) - self.gamma * state
        if not np.isfinite(rates).all():
            raise SbmlgrnError("a kinetic law gives NaN or infinity")
        return rates

    def jacobian(self, state: Floats) -> sparse.csr_array:
        columns = [
            (self.rates(state + step) - self.rates(state - step)) / (2 * step.sum())
            for step in self.increments
        ]
        return sparse.csr_array(np.transpose(columns))
