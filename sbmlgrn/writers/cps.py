"""A COPASI file with its time course and plot set up, made by COPASI itself."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

from sbmlgrn.errors import EngineError
from sbmlgrn.extras import keeping_encoding, require
from sbmlgrn.ode.equations.identifiers import IdPool
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.writers.sbml import sbml_text
from sbmlgrn.writers.sbml.document import display_name
from sbmlgrn.writers.time_course import (
    DEFAULT_RTOL,
    MOST_STEPS,
    absolute_tolerance,
    plotted_species,
)


def import_sbml(sbml: str, ids: Sequence[str]) -> tuple[Any, list[Any]]:
    """Load SBML into COPASI, and return its data model and its species in the order of `ids`.

    The caller must free the data model with `basico.remove_datamodel`.
    """
    basico = require("basico", "copasi")
    data_model = basico.create_datamodel()
    try:
        if not data_model.importSBMLFromString(sbml):
            raise RuntimeError("the import failed")
        species = {entry.getSBMLId(): entry for entry in data_model.getModel().getMetabolites()}
        return data_model, [species[name] for name in ids]
    except Exception as error:  # COPASI's bindings raise their own exception class
        basico.remove_datamodel(data_model)
        raise EngineError(f"COPASI could not load the model: {error}") from None


def set_course(data_model: Any, model: Model, until: float, points: int, rtol: float) -> None:
    """Set up the time course task, and make sure that the settings took."""
    basico = require("basico", "copasi")
    wanted = {
        "problem": {"Duration": float(until), "StepNumber": points - 1},
        "method": {
            "Relative Tolerance": rtol,
            "Absolute Tolerance": absolute_tolerance(model, rtol),
            "Max Internal Steps": MOST_STEPS,
        },
    }
    basico.set_task_settings(basico.T.TIME_COURSE, {"scheduled": True, **wanted}, model=data_model)
    problem = data_model.getTask(basico.T.TIME_COURSE).getProblem()
    problem.setDuration(float(until))  # these two also bring the step size into line
    problem.setStepNumber(points - 1)
    actual = basico.get_task_settings(basico.T.TIME_COURSE, model=data_model)
    for part, settings in wanted.items():
        for name, value in settings.items():
            if not math.isclose(actual[part][name], value, rel_tol=1e-12):
                raise EngineError(f"COPASI set {name} to {actual[part][name]}, not to {value}")


def _make_stochastic(data_model: Any) -> None:
    """Switch the time course to Gillespie's direct method, and make sure that it took."""
    basico, copasi = require("basico", "copasi"), require("COPASI", "copasi")
    data_model.getModel().setModelType(copasi.CModel.ModelType_stochastic)
    wanted = {"name": "Stochastic (Direct method)", "Max Internal Steps": MOST_STEPS}
    basico.set_task_settings(basico.T.TIME_COURSE, {"method": wanted}, model=data_model)
    actual = basico.get_task_settings(basico.T.TIME_COURSE, model=data_model)["method"]
    if any(actual[name] != value for name, value in wanted.items()):
        raise EngineError(f"COPASI would not take its direct method, but has {actual}")


def _name_by_id(species: Sequence[Any]) -> None:
    """Name each COPASI species by its SBML id.

    A run of a .cps heads its columns with names alone, which may clash or be "Time".
    """
    for i, entry in enumerate(species):
        entry.setObjectName(f"{entry.getSBMLId()} {i}")  # COPASI refuses a name that is taken
    for entry in species:
        if not entry.setObjectName(entry.getSBMLId()):
            raise EngineError(f"COPASI would not name a species {entry.getSBMLId()}")


@keeping_encoding()
def cps_text(model: Model, until: float, points: int) -> str:
    """Return the model as a COPASI file, with a time course and a plot of it."""
    basico, copasi = require("basico", "copasi"), require("COPASI", "copasi")
    data_model, species = import_sbml(sbml_text(model), model.ids)
    try:
        _name_by_id(species)
        set_course(data_model, model, until, points, DEFAULT_RTOL)
        if model.molecules:
            _make_stochastic(data_model)
        plot = data_model.getPlotDefinitionList().createPlotSpec(
            "Time course", copasi.CPlotItem.plot2d
        )
        time = copasi.CPlotDataChannelSpec(data_model.getModel().getValueReference().getCN())
        labels = IdPool()
        for shown in plotted_species(model):
            entry = species[model.position[shown.gene.id]]
            curve = plot.createItem(labels.fresh(display_name(shown)), copasi.CPlotItem.curve2d)
            curve.addChannel(time)
            curve.addChannel(copasi.CPlotDataChannelSpec(entry.getConcentrationReference().getCN()))
        # Without a file name to attach them to, COPASI drops the SBML ids.
        data_model.setSBMLFileName(f"{data_model.getModel().getSBMLId()}.xml")
        text = str(data_model.saveModelToString())
    finally:
        basico.remove_datamodel(data_model)
    # Without COPASI's time stamps, the same input gives the same bytes.
    text = re.sub(r"\s*<dcterms:created>.*?</dcterms:created>", "", text, flags=re.DOTALL)
    return re.sub(r"(<!-- generated with COPASI.*?) at .*? -->", r"\1 -->", text, count=1)
