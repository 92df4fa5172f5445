"""COPASI, through copasi-basico."""

from __future__ import annotations

import weakref

import numpy as np

from sbmlgrn.errors import EngineError
from sbmlgrn.extras import keeping_encoding, require
from sbmlgrn.ode.circuit import Floats
from sbmlgrn.ode.model import Model
from sbmlgrn.writers.cps import import_sbml


class CopasiEngine:
    @keeping_encoding()
    def __init__(self, model: Model, sbml: str, rtol: float) -> None:
        self.basico, self.copasi = require("basico", "copasi"), require("COPASI", "copasi")
        self.data_model, self.species = import_sbml(sbml, model.ids)
        weakref.finalize(self, self.basico.remove_datamodel, self.data_model).atexit = False
        self.moving = np.array([species.moves for species in model.species])
        self.rtol = rtol

    def _start_at(self, state: Floats) -> None:
        # By object and not by name, since two genes may share a name.
        changed = self.copasi.ObjectStdVector()
        for entry, value in zip(self.species, state.tolist(), strict=True):
            entry.setInitialConcentration(value)
            changed.push_back(entry.getInitialConcentrationReference())
        self.data_model.getModel().updateInitialValues(changed)
        self.data_model.getModel().applyInitialValues()

    def rates(self, state: Floats) -> Floats:
        self._start_at(state)
        return np.where(self.moving, [entry.getConcentrationRate() for entry in self.species], 0.0)

    def run(self, start: Floats, until: float, points: int) -> Floats:
        self._start_at(start)
        references = [
            entry.getConcentrationReference().getCN().getString() for entry in self.species
        ]
        self.copasi.CCopasiMessage.clearDeque()
        table = self.basico.run_time_course_with_output(
            references,
            duration=float(until),
            intervals=points - 1,
            automatic=False,
            r_tol=self.rtol,
            a_tol=1e-4 * self.rtol,
            max_steps=2_000_000,
            model=self.data_model,
        )
        values = np.asarray(table, float)
        if values.shape != (points, len(self.species)) or not np.isfinite(values).all():
            reason = self.copasi.CCopasiMessage.getAllMessageText() or "it stopped early"
            raise EngineError(f"COPASI could not run the model: {reason}")
        return values
