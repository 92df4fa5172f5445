"""libRoadRunner, alone or as tellurium loads it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from sbmlgrn.errors import EngineError
from sbmlgrn.extras import require
from sbmlgrn.ode.circuit import Floats
from sbmlgrn.ode.model import Model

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
            self.runner.timeCourseSelections = [f"[{name}]" for name in model.ids]
        self._floating = _matching(self.runner.model.getFloatingSpeciesIds(), model)
        self._boundary = _matching(self.runner.model.getBoundarySpeciesIds(), model)
        self._has_events = self.runner.model.getNumEvents() > 0
        integrator = self.runner.integrator
        integrator.relative_tolerance = rtol
        integrator.absolute_tolerance = 1e-4 * rtol * min(1, *(s.rho for s in model.species))
        integrator.maximum_num_steps = 2_000_000
        # The stiff method factorises a dense Jacobian, which only a stiff model repays.
        gammas = [species.gamma for species in model.species]
        integrator.stiff = len(gammas) < _SMALL_SYSTEM or max(gammas) > _STIFF_RATIO * min(gammas)

    @contextmanager
    def _failing_as(self, action: str) -> Iterator[None]:
        try:
            yield
        except RuntimeError as error:
            raise EngineError(f"{self.name} could not {action} the model: {error}") from None

    def _set(self, state: Floats) -> None:
        compiled = self.runner.model
        for (theirs, ours), setter in (
            (self._floating, compiled.setFloatingSpeciesConcentrations),
            (self._boundary, compiled.setBoundarySpeciesConcentrations),
        ):
            if len(ours):
                setter(theirs.astype(np.int32), np.ascontiguousarray(state[ours]))

    def rates(self, state: Floats) -> Floats:
        theirs, ours = self._floating
        rates = np.zeros(len(state))
        with self._failing_as("evaluate"):
            self._rewind()
            self._set(state)
            if len(ours):
                rates[ours] = self.runner.model.getFloatingSpeciesConcentrationRates()[theirs]
        return rates

    def _rewind(self) -> None:
        if self._has_events:
            self.runner.resetAll()
        self.runner.model.setTime(0)

    def run(self, start: Floats, until: float, points: int) -> Floats:
        with self._failing_as("run"):
            self._rewind()
            self._set(start)
            values = np.array(self.runner.simulate(0, until, points))
            if not np.isfinite(values).all():
                raise RuntimeError("it gave NaN or infinity")
        return values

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
    ours = {name: i for i, name in enumerate(model.ids)}
    return np.array([(i, ours[n]) for i, n in enumerate(names) if n in ours], int).reshape(-1, 2).T
