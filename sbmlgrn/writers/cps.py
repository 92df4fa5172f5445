"""A COPASI file with its time course and plot set up, made by COPASI itself."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from sbmlgrn.errors import EngineError
from sbmlgrn.extras import keeping_encoding, require
from sbmlgrn.ode.model import Model
from sbmlgrn.writers.course import plotted
from sbmlgrn.writers.sbml import sbml_text


def import_sbml(sbml: str, ids: Sequence[str]) -> tuple[Any, list[Any]]:
    """COPASI's data model, and its species in the order of `ids`. Free it with basico."""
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


@keeping_encoding()
def cps_text(model: Model, until: float, points: int) -> str:
    basico, copasi = require("basico", "copasi"), require("COPASI", "copasi")
    data_model, species = import_sbml(sbml_text(model), model.ids)
    try:
        basico.set_task_settings(
            basico.T.TIME_COURSE,
            {
                "scheduled": True,
                "problem": {
                    "Duration": float(until),
                    "StepNumber": points - 1,
                    "StepSize": until / (points - 1),
                },
                "method": {"Relative Tolerance": 1e-8},
            },
            model=data_model,
        )
        plot = data_model.getPlotDefinitionList().createPlotSpec(
            "Time course", copasi.CPlotItem.plot2d
        )
        time = copasi.CPlotDataChannelSpec(data_model.getModel().getValueReference().getCN())
        for shown in plotted(model):
            entry = species[model.position[shown.gene.id]]
            curve = plot.createItem(entry.getObjectName(), copasi.CPlotItem.curve2d)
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
