"""Antimony, through the Antimony library's own conversion of our SBML."""

from __future__ import annotations

import subprocess
import sys

from sbmlgrn.errors import EngineError
from sbmlgrn.extras import environment_for_child
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.writers.sbml import sbml_text

# The library keeps its models in global state, which the caller and other threads may be using.
_CONVERT = """
import antimony, sys
if antimony.loadSBMLString(sys.stdin.buffer.read().decode()) < 0:
    sys.exit(antimony.getLastError())
sys.stdout.buffer.write(antimony.getAntimonyString(antimony.getMainModuleName()).encode())
"""

# The first three occur only in users' text. Antimony does not escape them reliably, so they
# could end a string and let the rest pass for code. The last only clutters the equations.
_REPLACEMENTS = {"&quot;": "″", "`": "′", "\\": "∖", ' sbml:units="dimensionless"': ""}


def antimony_text(model: Model) -> str:
    """Return the model as Antimony text, converted from its SBML in a child process."""
    sbml = sbml_text(model)
    for old, new in _REPLACEMENTS.items():
        sbml = sbml.replace(old, new)
    process = subprocess.run(
        [sys.executable, "-P", "-c", _CONVERT],
        input=sbml.encode(),
        capture_output=True,
        env=environment_for_child(),
    )
    if process.returncode:
        reason = process.stderr.decode(errors="replace").strip()[-500:] or "it crashed"
        raise EngineError(f"Antimony could not take the model: {reason}")
    return process.stdout.decode()
