"""COPASI, through copasi-basico."""

from __future__ import annotations

import logging
import weakref
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.run_results import require_complete_course
from sbmlgrn.engines.stretches import rows_per_block
from sbmlgrn.extras import keeping_encoding, require
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.stages import Stages
from sbmlgrn.writers.cps import import_sbml, set_course


class CopasiEngine:
    """An `Engine` that runs a model's SBML in COPASI."""

    @keeping_encoding()
    def __init__(self, model: Model, sbml: str, rtol: float) -> None:
        self.basico = require("basico", "copasi")
        self.copasi = require("COPASI", "copasi")
        self.data_model, self.species = import_sbml(sbml, model.variable_ids)
        weakref.finalize(self, self.basico.remove_datamodel, self.data_model).atexit = False
        self.stages = Stages(model)
        self.moving = np.ones(self.stages.size, bool)
        self.moving[: self.stages.genes] = [species.moves for species in model.species]
        for stage in self.species[self.stages.genes :]:
            stage.setInitialExpression("")  # so that a start can set it
        self.data_model.getModel().compileIfNecessary()
        self.model, self.rtol = model, rtol

    def _set_state(self, state: Floats) -> None:
        """Make a state COPASI's initial and present state."""
        # By object and not by name, since two genes may share a name.
        changed = self.copasi.ObjectStdVector()
        for entry, value in zip(self.species, self.stages.whole(state).tolist(), strict=True):
            entry.setInitialConcentration(value)
            changed.push_back(entry.getInitialConcentrationReference())
        self.data_model.getModel().updateInitialValues(changed)
        self.data_model.getModel().applyInitialValues()

    def rates(self, state: Floats) -> Floats:
        """Return dx/dt at time 0."""
        self._set_state(state)
        return np.where(self.moving, [entry.getConcentrationRate() for entry in self.species], 0.0)

    def run(self, start: Floats, until: float, points: int) -> Floats:
        """Return the state at each of `points` evenly spaced times from 0 to `until`."""
        self._set_state(start)
        references = [self.data_model.getModel().getValueReference()]
        references += [entry.getConcentrationReference() for entry in self.species]
        set_course(self.data_model, self.model, until, points, self.rtol)
        self.copasi.CCopasiMessage.clearDeque()
        with _basico_log_silenced():  # basico logs a failure, and returns the rows that it has
            table = self.basico.run_time_course_with_output(
                [reference.getCN().getString() for reference in references], model=self.data_model
            )
        reason = " ".join(self.copasi.CCopasiMessage.getAllMessageText().split())
        return require_complete_course(
            "COPASI", np.asarray(table, float), np.linspace(0, until, points), reason
        )

    def stream(self, start: Floats, until: float, points: int) -> Iterator[Floats]:
        """Yield the rows of `run` in blocks.

        COPASI cannot go on from where it stopped, so it holds the whole course at once.
        """
        values = self.run(start, until, points)
        rows = rows_per_block(self.model)
        return (values[first : first + rows] for first in range(0, points, rows))


@contextmanager
def _basico_log_silenced() -> Iterator[None]:
    logger = logging.getLogger("basico")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
