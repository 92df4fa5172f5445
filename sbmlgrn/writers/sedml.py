"""A SED-ML time course with a plot and a report.

Level 1 Version 3, which both COPASI (up to Version 4) and tellurium read.
"""

from __future__ import annotations

from sbmlgrn.ode.model import Model
from sbmlgrn.writers.course import plotted
from sbmlgrn.writers.sbml.document import SBML_NAMESPACE, display_name
from sbmlgrn.writers.sbml.markup import (
    XML_DECLARATION,
    escape,
    listed,
    math_element,
    number_text,
    symbol,
)

_SPECIES = "/sbml:sbml/sbml:model/sbml:listOfSpecies/sbml:species"


def sedml_text(model: Model, model_file: str, until: float, points: int) -> str:
    # tellurium pastes names into the Python code that it runs, so only plain ones are used.
    labels = {s.id: _plain(display_name(s)) or s.id for s in model.species}
    generators = [_generator("time", "time", 'symbol="urn:sedml:symbol:time"')]
    generators += [
        _generator(s.id, labels[s.id], f"target=\"{_SPECIES}[@id='{s.id}']\"")
        for s in model.species
    ]
    curves = (
        f'<curve id="curve_{s.id}" name="{labels[s.id]}" logX="false" logY="false" '
        f'xDataReference="data_time" yDataReference="data_{s.id}"/>'
        for s in plotted(model)
    )
    columns = (
        f'<dataSet id="column_{name}" label="{name}" dataReference="data_{name}"/>'
        for name in ("time", *model.ids)
    )
    return f"""{XML_DECLARATION}
<sedML xmlns="http://sed-ml.org/sed-ml/level1/version3" xmlns:sbml="{SBML_NAMESPACE}" \
level="1" version="3">
<listOfSimulations>
<uniformTimeCourse id="course" initialTime="0" outputStartTime="0" \
outputEndTime="{number_text(until)}" numberOfPoints="{points - 1}">
<algorithm kisaoID="KISAO:0000019"><listOfAlgorithmParameters>
<algorithmParameter kisaoID="KISAO:0000209" value="1e-08"/>
<algorithmParameter kisaoID="KISAO:0000211" value="1e-12"/>
</listOfAlgorithmParameters></algorithm>
</uniformTimeCourse>
</listOfSimulations>
<listOfModels>
<model id="network" language="urn:sedml:language:sbml.level-3.version-1" source="{model_file}"/>
</listOfModels>
<listOfTasks><task id="run" modelReference="network" simulationReference="course"/></listOfTasks>
{listed("listOfDataGenerators", generators)}
<listOfOutputs>
<plot2D id="plot" name="Time course">{listed("listOfCurves", curves)}</plot2D>
<report id="report" name="Time course">{listed("listOfDataSets", columns)}</report>
</listOfOutputs>
</sedML>
"""


def _plain(name: str) -> str:
    is_plain = name.isascii() and all(c.isalnum() or c in " _-+./" for c in name)
    return escape(name) if is_plain else ""


def _generator(name: str, label: str, source: str) -> str:
    return (
        f'<dataGenerator id="data_{name}" name="{label}"><listOfVariables>'
        f'<variable id="value_{name}" {source} taskReference="run"/></listOfVariables>'
        f"{math_element(symbol(f'value_{name}'))}</dataGenerator>"
    )
