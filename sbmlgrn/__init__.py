"""Logical gene networks as logistic ODE models in SBML, with a proof that the logic is kept.

The names in `__all__` are the public interface. Everything in the subpackages is internal.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from sbmlgrn._version import __version__
from sbmlgrn.errors import EngineError, InputError, SbmlgrnError

if TYPE_CHECKING:
    from sbmlgrn.api.analyses import attractors, scan, tune
    from sbmlgrn.api.batches import check_many, convert_many
    from sbmlgrn.api.checking import check
    from sbmlgrn.api.control import actuation, linearise
    from sbmlgrn.api.describing import info
    from sbmlgrn.api.fitting import fit
    from sbmlgrn.api.models import read, translate, write
    from sbmlgrn.api.running import simulate, simulate_many
    from sbmlgrn.api.screening import screen
    from sbmlgrn.api.validating import record, validate
    from sbmlgrn.engines.simulation import TimeCourse
    from sbmlgrn.logic.network import Network
    from sbmlgrn.ode.equations.controls import Control
    from sbmlgrn.ode.equations.model import Model
    from sbmlgrn.ode.experiments.options import Change
    from sbmlgrn.reports.report import Report

__all__ = [
    "Change", "Control", "EngineError", "InputError", "Model", "Network", "Report", "SbmlgrnError",
    "TimeCourse", "__version__", "actuation", "attractors", "check", "check_many", "convert_many",
    "fit", "info", "linearise", "read", "record", "scan", "screen", "simulate", "simulate_many",
    "translate", "tune", "validate", "write",
]  # fmt: skip

# Loaded on first use, so that `convert` does not pay for SciPy or a simulator.
_HOMES = {
    "api.analyses": ("attractors", "scan", "tune"),
    "api.batches": ("check_many", "convert_many"),
    "api.checking": ("check",),
    "api.control": ("actuation", "linearise"),
    "api.describing": ("info",),
    "api.fitting": ("fit",),
    "api.models": ("read", "translate", "write"),
    "api.running": ("simulate", "simulate_many"),
    "api.screening": ("screen",),
    "api.validating": ("record", "validate"),
    "engines.simulation": ("TimeCourse",),
    "logic.network": ("Network",),
    "ode.equations.controls": ("Control",),
    "ode.equations.model": ("Model",),
    "ode.experiments.options": ("Change",),
    "reports.report": ("Report",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"sbmlgrn.{module}"), name)
    raise AttributeError(f"module 'sbmlgrn' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
