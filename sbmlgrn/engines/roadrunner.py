"""libRoadRunner, alone or as tellurium loads it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.run_results import whole_course
from sbmlgrn.engines.stretches import rows_a_block
from sbmlgrn.errors import EngineError
from sbmlgrn.extras import require
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.stages import Stages
from sbmlgrn.writers.course import MOST_STEPS, absolute_tolerance

_STIFF_RATIO = 50
_SMALL_SYSTEM = 60


class RoadRunnerEngine:
    def __init__(
        self, model: Model, sbml: str, rtol: float, through_tellurium: bool = False
    ) -> None:
        self.name = "tellurium" if through_tellurium else "libRoadRunner"
        with self._failing_as("load"):
            if through_tellurium:
                self.runner = require("tellurium", "tellurium").loadSBMLModel(sbml)
            else:
                import roadrunner

                self.runner = roadrunner.RoadRunner(sbml)
            self.runner.timeCourseSelections = [
                "time",
                *(f"[{name}]" for name in model.variable_ids),
            ]
        compiled = self.runner.model
        self._floating = _matching(compiled.getFloatingSpeciesIds(), model)
        self._boundary = _matching(compiled.getBoundarySpeciesIds(), model)
        self._stages = Stages(model)
        self._rows = rows_a_block(model)
        self._has_events = compiled.getNumEvents() > 0
        with self._failing_as("evaluate"):
            size = len(self.runner.getRatesOfChange())
        self._moving = _matching([compiled.getStateVectorId(i) for i in range(size)], model)
        self._volumes = self._find_volumes(model)
        gammas = [*(species.gamma for species in model.species), *self._stages.rate_constants]
        self._configure(
            # The stiff method factorises a dense Jacobian, which only a stiff model repays.
            # It comes first, since setting it resets the step limit.
            stiff=bool(len(gammas) < _SMALL_SYSTEM or max(gammas) > _STIFF_RATIO * min(gammas)),
            relative_tolerance=rtol,
            absolute_tolerance=absolute_tolerance(model, rtol),
            maximum_num_steps=MOST_STEPS,
        )

    def _configure(self, **settings: float) -> None:
        integrator = self.runner.integrator
        for name, value in settings.items():
            integrator.setValue(name, value)
        for name, value in settings.items():
            if (taken := integrator.getValue(name)) != value:
                raise EngineError(f"{self.name} set {name} to {taken}, not to {value}")

    @contextmanager
    def _failing_as(self, action: str) -> Iterator[None]:
        try:
            yield
        except RuntimeError as error:
            raise EngineError(f"{self.name} could not {action} the model: {error}") from None

    def _set(self, state: Floats) -> None:
        compiled, state = self.runner.model, self._stages.whole(state)
        for (theirs, ours), setter in (
            (self._floating, compiled.setFloatingSpeciesConcentrations),
            (self._boundary, compiled.setBoundarySpeciesConcentrations),
        ):
            if len(ours):
                setter(theirs.astype(np.int32), np.ascontiguousarray(state[ours]))

    def _find_volumes(self, model: Model) -> Floats:
        """Its rates are of amounts. At a concentration of 1, an amount is a volume."""
        compiled, volumes = self.runner.model, np.ones(len(model.variable_ids))
        if (compiled.getCompartmentVolumes() != 1).any():
            with self._failing_as("evaluate"):
                self._set(volumes)
                volumes = np.array([self.runner[name] for name in model.variable_ids])
        return volumes

    def rates(self, state: Floats) -> Floats:
        theirs, ours = self._moving
        rates = np.zeros(self._stages.size)
        with self._failing_as("evaluate"):
            self._rewind()
            self._set(state)
            if len(ours):
                rates[ours] = self.runner.getRatesOfChange()[theirs]
        return rates / self._volumes

    def _rewind(self) -> None:
        if self._has_events:
            self.runner.resetAll()
        self.runner.model.setTime(0)

    def run(self, start: Floats, until: float, points: int) -> Floats:
        return np.vstack(list(self.stream(start, until, points)))

    def stream(self, start: Floats, until: float, points: int) -> Iterator[Floats]:
        times = np.linspace(0, until, points)
        with self._failing_as("run"):
            self._rewind()
            self._set(start)
        for first in range(0, points - 1, self._rows):
            wanted = times[first : first + self._rows + 1]
            with self._failing_as("run"):
                table = np.array(self.runner.simulate(wanted[0], wanted[-1], len(wanted)))
            yield whole_course(self.name, table, wanted)[bool(first) :]

    @contextmanager
    def steeper(self, factor: float) -> Iterator[None]:
        """Multiply every lambda parameter for a while."""
        ruled = set(self.runner.getAssignmentRuleIds())
        names = [name for name in self.runner.model.getGlobalParameterIds() if name not in ruled]
        before = {name: self.runner[name] for name in names if name.startswith(("lambda_", "mu_"))}
        for name, value in before.items():
            self.runner[name] = value * factor
        try:
            yield
        finally:
            for name, value in before.items():
                self.runner[name] = value


def _matching(names: list[str], model: Model) -> np.ndarray:
    """Two rows: places in the simulator's list, and places of the same species in ours."""
    ours = {name: i for i, name in enumerate(model.variable_ids)}
    return np.array([(i, ours[n]) for i, n in enumerate(names) if n in ours], int).reshape(-1, 2).T
