"""Antimony, through the Antimony library's own conversion of our SBML."""

from __future__ import annotations

import antimony

from sbmlgrn.errors import EngineError
from sbmlgrn.ode.model import Model
from sbmlgrn.writers.sbml import sbml_text

# The first three occur only in users' text. Antimony does not escape them reliably, so they
# could end a string and let the rest pass for code. The last only clutters the equations.
_REPLACEMENTS = {"&quot;": "″", "`": "′", "\\": "∖", ' sbml:units="dimensionless"': ""}


def antimony_text(model: Model) -> str:
    sbml = sbml_text(model)
    for old, new in _REPLACEMENTS.items():
        sbml = sbml.replace(old, new)
    antimony.clearPreviousLoads()
    try:
        if antimony.loadSBMLString(sbml) < 0:
            raise EngineError(f"Antimony could not take the model: {antimony.getLastError()}")
        return str(antimony.getAntimonyString(antimony.getMainModuleName()))
    finally:
        antimony.clearPreviousLoads()
