"""Logical gene networks as logistic ODE models in SBML, with a proof that the logic is kept.

The names in `__all__` are the public interface. Everything in the subpackages is internal.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from sbmlgrn._version import __version__
from sbmlgrn.errors import EngineError, InputError, SbmlgrnError

if TYPE_CHECKING:
    from sbmlgrn.analysis.control.linearisation import actuation, linearise
    from sbmlgrn.analysis.landscape import attractors
    from sbmlgrn.analysis.scanning import scan
    from sbmlgrn.analysis.tuning import tune
    from sbmlgrn.batch.checking import check_many
    from sbmlgrn.batch.converting import convert_many
    from sbmlgrn.checks.runner import check
    from sbmlgrn.engines.simulation import TimeCourse, simulate
    from sbmlgrn.logic.network import Network
    from sbmlgrn.ode.model import Change, Control, Model
    from sbmlgrn.ode.translation import translate
    from sbmlgrn.readers import read
    from sbmlgrn.reports.report import Report
    from sbmlgrn.writers import write

__all__ = [
    "Change", "Control", "EngineError", "InputError", "Model", "Network", "Report", "SbmlgrnError",
    "TimeCourse", "__version__", "actuation", "attractors", "check", "check_many", "convert_many",
    "linearise", "read", "scan", "simulate", "translate", "tune", "write",
]  # fmt: skip

# Loaded on first use, so that `convert` does not pay for SciPy or a simulator.
_HOMES = {
    "analysis.control.linearisation": ("actuation", "linearise"),
    "analysis.landscape": ("attractors",),
    "analysis.scanning": ("scan",),
    "analysis.tuning": ("tune",),
    "batch.checking": ("check_many",),
    "batch.converting": ("convert_many",),
    "reports.report": ("Report",),
    "checks.runner": ("check",),
    "engines.simulation": ("TimeCourse", "simulate"),
    "logic.network": ("Network",),
    "ode.model": ("Change", "Control", "Model"),
    "ode.translation": ("translate",),
    "readers": ("read",),
    "writers": ("write",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"sbmlgrn.{module}"), name)
    raise AttributeError(f"module 'sbmlgrn' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
