"""libRoadRunner, alone or as tellurium loads it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.run_results import require_complete_course
from sbmlgrn.engines.stretches import rows_per_block
from sbmlgrn.errors import EngineError
from sbmlgrn.extras import require
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.stages import Stages
from sbmlgrn.writers.time_course import MOST_STEPS, absolute_tolerance

_STIFF_RATIO = 50
"""A model is stiff if its fastest decay rate is over this many times its slowest."""
_SMALL_SYSTEM = 60
"""With fewer variables than this, the stiff method is always used."""


class RoadRunnerEngine:
    """An `Engine` that runs a model's SBML in libRoadRunner."""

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
        executable = self.runner.model
        self._floating = _match_species(executable.getFloatingSpeciesIds(), model)
        self._boundary = _match_species(executable.getBoundarySpeciesIds(), model)
        self._stages = Stages(model)
        self._rows_per_block = rows_per_block(model)
        self._has_events = executable.getNumEvents() > 0
        with self._failing_as("evaluate"):
            size = len(self.runner.getRatesOfChange())
        self._moving = _match_species([executable.getStateVectorId(i) for i in range(size)], model)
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
        """Set the integrator's options, and raise EngineError if one does not keep its value."""
        integrator = self.runner.integrator
        for name, value in settings.items():
            integrator.setValue(name, value)
        for name, value in settings.items():
            if (actual := integrator.getValue(name)) != value:
                raise EngineError(f"{self.name} set {name} to {actual}, not to {value}")

    @contextmanager
    def _failing_as(self, action: str) -> Iterator[None]:
        """Turn libRoadRunner's errors into an EngineError that names the action."""
        try:
            yield
        except RuntimeError as error:
            raise EngineError(f"{self.name} could not {action} the model: {error}") from None

    def _set_state(self, state: Floats) -> None:
        executable, state = self.runner.model, self._stages.whole(state)
        for (simulator_indices, model_indices), setter in (
            (self._floating, executable.setFloatingSpeciesConcentrations),
            (self._boundary, executable.setBoundarySpeciesConcentrations),
        ):
            if len(model_indices):
                setter(
                    simulator_indices.astype(np.int32), np.ascontiguousarray(state[model_indices])
                )

    def _find_volumes(self, model: Model) -> Floats:
        """Return each variable's volume, which turns libRoadRunner's rates into concentrations.

        Its rates are of amounts. At a concentration of 1, an amount is a volume.
        """
        executable = self.runner.model
        volumes = np.ones(len(model.variable_ids))
        if (executable.getCompartmentVolumes() != 1).any():
            with self._failing_as("evaluate"):
                self._set_state(volumes)
                volumes = np.array([self.runner[name] for name in model.variable_ids])
        return volumes

    def rates(self, state: Floats) -> Floats:
        """Return dx/dt at time 0."""
        simulator_indices, model_indices = self._moving
        rates = np.zeros(self._stages.size)
        with self._failing_as("evaluate"):
            self._rewind()
            self._set_state(state)
            if len(model_indices):
                rates[model_indices] = self.runner.getRatesOfChange()[simulator_indices]
        return rates / self._volumes

    def _rewind(self) -> None:
        """Go back to time 0, and undo any events."""
        if self._has_events:
            self.runner.resetAll()
        self.runner.model.setTime(0)

    def run(self, start: Floats, until: float, points: int) -> Floats:
        return np.vstack(list(self.stream(start, until, points)))

    def stream(self, start: Floats, until: float, points: int) -> Iterator[Floats]:
        """Yield, in blocks, the states at `points` evenly spaced times from 0 to `until`."""
        times = np.linspace(0, until, points)
        with self._failing_as("run"):
            self._rewind()
            self._set_state(start)
        for first in range(0, points - 1, self._rows_per_block):
            output_times = times[first : first + self._rows_per_block + 1]
            with self._failing_as("run"):
                table = np.array(
                    self.runner.simulate(output_times[0], output_times[-1], len(output_times))
                )
            states = require_complete_course(self.name, table, output_times)
            # A later block starts with the last row of the one before it.
            yield states[1:] if first else states

    @contextmanager
    def steeper(self, factor: float) -> Iterator[None]:
        """Multiply every steepness parameter (lambda or mu) by `factor`, within the context."""
        assigned = set(self.runner.getAssignmentRuleIds())
        names = [name for name in self.runner.model.getGlobalParameterIds() if name not in assigned]
        originals = {
            name: self.runner[name] for name in names if name.startswith(("lambda_", "mu_"))
        }
        for name, value in originals.items():
            self.runner[name] = value * factor
        try:
            yield
        finally:
            for name, value in originals.items():
                self.runner[name] = value


def _match_species(names: list[str], model: Model) -> np.ndarray:
    """Return two rows: the species' indices in `names`, and in the model's variables."""
    model_indices = {name: i for i, name in enumerate(model.variable_ids)}
    return (
        np.array([(i, model_indices[n]) for i, n in enumerate(names) if n in model_indices], int)
        .reshape(-1, 2)
        .T
    )
