"""Logical gene networks as logistic ODE models in SBML, with a proof that the logic is kept.

The names in `__all__` are the public interface. Everything in the subpackages is internal.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from sbmlgrn._version import __version__
from sbmlgrn.errors import EngineError, InputError, SbmlgrnError

if TYPE_CHECKING:
    from sbmlgrn.analysis.attractors.landscape import Attractors
    from sbmlgrn.analysis.control.actuation import Actuation
    from sbmlgrn.analysis.control.linearisation import Linearisation
    from sbmlgrn.analysis.cycles.tuning import Tuning
    from sbmlgrn.analysis.fitting.result import Fit
    from sbmlgrn.analysis.populations.population import Population
    from sbmlgrn.analysis.scans.scan import Scan
    from sbmlgrn.analysis.screening.result import Screen
    from sbmlgrn.analysis.validating.recording import Recording
    from sbmlgrn.analysis.validating.result import Validation
    from sbmlgrn.api.analyses import attractors, scan, tune
    from sbmlgrn.api.batches import check_many, convert_many
    from sbmlgrn.api.checks import check
    from sbmlgrn.api.control import actuation, linearise
    from sbmlgrn.api.description import ModelInfo, info
    from sbmlgrn.api.fitting import fit
    from sbmlgrn.api.models import read, translate, write
    from sbmlgrn.api.screening import screen
    from sbmlgrn.api.simulation import simulate, simulate_many
    from sbmlgrn.api.validation import record, validate
    from sbmlgrn.batch.conversions import Conversion
    from sbmlgrn.engines.simulation import TimeCourse
    from sbmlgrn.logic.network import Network
    from sbmlgrn.ode.equations.controls import Control
    from sbmlgrn.ode.equations.model import Model
    from sbmlgrn.ode.experiments.options import Change
    from sbmlgrn.reports.report import Report

__all__ = [
    "Actuation", "Attractors", "Change", "Control", "Conversion", "EngineError", "Fit",
    "InputError", "Linearisation", "Model", "ModelInfo", "Network", "Population", "Recording",
    "Report", "SbmlgrnError", "Scan", "Screen", "TimeCourse", "Tuning", "Validation", "__version__",
    "actuation", "attractors", "check", "check_many", "convert_many", "fit", "info", "linearise",
    "read", "record", "scan", "screen", "simulate", "simulate_many", "translate", "tune",
    "validate", "write",
]  # fmt: skip

# Where each public name is defined. It is loaded on first use, so that `convert` does not pay for
# SciPy or a simulator.
_HOMES = (
    "sbmlgrn.analysis.attractors.landscape.Attractors",
    "sbmlgrn.analysis.control.actuation.Actuation",
    "sbmlgrn.analysis.control.linearisation.Linearisation",
    "sbmlgrn.analysis.cycles.tuning.Tuning",
    "sbmlgrn.analysis.fitting.result.Fit",
    "sbmlgrn.analysis.populations.population.Population",
    "sbmlgrn.analysis.scans.scan.Scan",
    "sbmlgrn.analysis.screening.result.Screen",
    "sbmlgrn.analysis.validating.recording.Recording",
    "sbmlgrn.analysis.validating.result.Validation",
    "sbmlgrn.api.analyses.attractors",
    "sbmlgrn.api.analyses.scan",
    "sbmlgrn.api.analyses.tune",
    "sbmlgrn.api.batches.check_many",
    "sbmlgrn.api.batches.convert_many",
    "sbmlgrn.api.checks.check",
    "sbmlgrn.api.control.actuation",
    "sbmlgrn.api.control.linearise",
    "sbmlgrn.api.description.ModelInfo",
    "sbmlgrn.api.description.info",
    "sbmlgrn.api.fitting.fit",
    "sbmlgrn.api.models.read",
    "sbmlgrn.api.models.translate",
    "sbmlgrn.api.models.write",
    "sbmlgrn.api.screening.screen",
    "sbmlgrn.api.simulation.simulate",
    "sbmlgrn.api.simulation.simulate_many",
    "sbmlgrn.api.validation.record",
    "sbmlgrn.api.validation.validate",
    "sbmlgrn.batch.conversions.Conversion",
    "sbmlgrn.engines.simulation.TimeCourse",
    "sbmlgrn.logic.network.Network",
    "sbmlgrn.ode.equations.controls.Control",
    "sbmlgrn.ode.equations.model.Model",
    "sbmlgrn.ode.experiments.options.Change",
    "sbmlgrn.reports.report.Report",
)


def __getattr__(name: str) -> Any:
    """Import a public name when it is first asked for."""
    for path in _HOMES:
        module, _, attribute = path.rpartition(".")
        if attribute == name:
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'sbmlgrn' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
