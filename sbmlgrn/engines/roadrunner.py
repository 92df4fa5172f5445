"""libRoadRunner, alone or as tellurium loads it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from sbmlgrn.engines.answers import whole_course
from sbmlgrn.errors import EngineError
from sbmlgrn.extras import require
from sbmlgrn.ode.circuit import Floats
from sbmlgrn.ode.model import Model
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
            self.runner.timeCourseSelections = ["time", *(f"[{name}]" for name in model.ids)]
        compiled = self.runner.model
        self._floating = _matching(compiled.getFloatingSpeciesIds(), model)
        self._boundary = _matching(compiled.getBoundarySpeciesIds(), model)
        self._has_events = compiled.getNumEvents() > 0
        ruled = set(self.runner.getRateRuleIds())
        self._ruled = {i: name for i, name in enumerate(model.ids) if name in ruled}
        self._by_reactions = self._floating[:, ~np.isin(self._floating[1], list(self._ruled))]
        gammas = [species.gamma for species in model.species]
        self._configure(
            # The stiff method factorises a dense Jacobian, which only a stiff model repays.
            # It comes first, since setting it resets the step limit.
            stiff=len(gammas) < _SMALL_SYSTEM or max(gammas) > _STIFF_RATIO * min(gammas),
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
        compiled = self.runner.model
        for (theirs, ours), setter in (
            (self._floating, compiled.setFloatingSpeciesConcentrations),
            (self._boundary, compiled.setBoundarySpeciesConcentrations),
        ):
            if len(ours):
                setter(theirs.astype(np.int32), np.ascontiguousarray(state[ours]))

    def rates(self, state: Floats) -> Floats:
        theirs, ours = self._by_reactions
        rates = np.zeros(len(state))
        with self._failing_as("evaluate"):
            self._rewind()
            self._set(state)
            if len(ours):
                rates[ours] = self.runner.model.getFloatingSpeciesConcentrationRates()[theirs]
            for i, name in self._ruled.items():
                rates[i] = self.runner[f"{name}'"]
        return rates

    def _rewind(self) -> None:
        if self._has_events:
            self.runner.resetAll()
        self.runner.model.setTime(0)

    def run(self, start: Floats, until: float, points: int) -> Floats:
        with self._failing_as("run"):
            self._rewind()
            self._set(start)
            table = np.array(self.runner.simulate(0, until, points))
        return whole_course(self.name, table, until, points)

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
