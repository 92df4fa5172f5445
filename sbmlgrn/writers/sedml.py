"""A SED-ML time course with a plot and a report.

Level 1 Version 3, which both COPASI (up to Version 4) and tellurium read.
"""

from __future__ import annotations

from lxml.builder import ElementMaker
from lxml.etree import _Element

from sbmlgrn.markup import MATHML, document_bytes, number_text
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.writers.sbml.document import SBML_NAMESPACE, display_name
from sbmlgrn.writers.time_course import (
    DEFAULT_RTOL,
    MOST_STEPS,
    absolute_tolerance,
    plotted_species,
)

_SEDML = "http://sed-ml.org/sed-ml/level1/version3"
_SPECIES = "/sbml:sbml/sbml:model/sbml:listOfSpecies/sbml:species"
_CVODE = "KISAO:0000019"
_DIRECT_METHOD = "KISAO:0000029"
_RELATIVE_TOLERANCE = "KISAO:0000209"
_ABSOLUTE_TOLERANCE = "KISAO:0000211"
_STEP_LIMIT = "KISAO:0000415"
_SED = ElementMaker(namespace=_SEDML, nsmap={None: _SEDML, "sbml": SBML_NAMESPACE})
_MATH = ElementMaker(namespace=MATHML, nsmap={None: MATHML})


def sedml_bytes(model: Model, model_file: str, until: float, points: int) -> bytes:
    """Return SED-ML that simulates the SBML in `model_file`, and plots and reports its genes."""
    # tellurium pastes names into the Python code that it runs, so only plain ones are used.
    labels = {s.id: _name_if_plain(display_name(s)) or s.id for s in model.species}
    generators = [_data_generator("time", "time", symbol="urn:sedml:symbol:time")]
    generators += [
        _data_generator(name, label, target=f"{_SPECIES}[@id='{name}']")
        for name, label in labels.items()
    ]
    curves = [
        _SED.curve(
            id=f"curve_{s.id}",
            name=labels[s.id],
            logX="false",
            logY="false",
            xDataReference="data_time",
            yDataReference=f"data_{s.id}",
        )
        for s in plotted_species(model)
    ]
    columns = [
        _SED.dataSet(id=f"column_{name}", label=name, dataReference=f"data_{name}")
        for name in ("time", *model.ids)
    ]
    language = "urn:sedml:language:sbml.level-3.version-1"
    root = _SED.sedML(
        _SED.listOfSimulations(_time_course(model, until, points)),
        _SED.listOfModels(_SED.model(id="network", language=language, source=model_file)),
        _SED.listOfTasks(
            _SED.task(id="run", modelReference="network", simulationReference="course")
        ),
        _SED.listOfDataGenerators(*generators),
        _SED.listOfOutputs(
            _SED.plot2D(_SED.listOfCurves(*curves), id="plot", name="Time course"),
            _SED.report(_SED.listOfDataSets(*columns), id="report", name="Time course"),
        ),
        level="1",
        version="3",
    )
    return document_bytes(root)


def _time_course(model: Model, until: float, points: int) -> _Element:
    """Return the <uniformTimeCourse>: by CVODE, or in molecules by Gillespie's direct method."""
    settings = {
        _RELATIVE_TOLERANCE: DEFAULT_RTOL,
        _ABSOLUTE_TOLERANCE: absolute_tolerance(model, DEFAULT_RTOL),
        _STEP_LIMIT: MOST_STEPS,
    }
    parameters = [
        _SED.algorithmParameter(kisaoID=term, value=number_text(value))
        for term, value in settings.items()
    ]
    algorithm = _SED.algorithm(_SED.listOfAlgorithmParameters(*parameters), kisaoID=_CVODE)
    if model.molecules:  # tellurium fails on a step limit here, and a seed would give one cell
        algorithm = _SED.algorithm(kisaoID=_DIRECT_METHOD)
    return _SED.uniformTimeCourse(
        algorithm,
        id="course",
        initialTime="0",
        outputStartTime="0",
        outputEndTime=number_text(until),
        numberOfPoints=str(points - 1),
    )


def _name_if_plain(name: str) -> str:
    is_plain = name.isascii() and all(c.isalnum() or c in " _-+./" for c in name)
    return name if is_plain else ""


def _data_generator(name: str, label: str, **source: str) -> _Element:
    """Return a <dataGenerator> for one variable, whose `source` is its target or its symbol."""
    return _SED.dataGenerator(
        _SED.listOfVariables(_SED.variable(source, id=f"value_{name}", taskReference="run")),
        _MATH.math(_MATH.ci(f"value_{name}")),
        id=f"data_{name}",
        name=label,
    )
