"""The simulators, behind the one `Engine` protocol."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Protocol

from sbmlgrn.errors import InputError, listing
from sbmlgrn.writers.time_course import DEFAULT_RTOL

if TYPE_CHECKING:
    from sbmlgrn.arrays import Floats
    from sbmlgrn.ode.equations.model import Model

ENGINES = ("scipy", "compiled", "roadrunner", "tellurium", "copasi")


class Engine(Protocol):
    """A simulator of one model, whose failures raise EngineError.

    States are concentrations in the order of `Model.variable_ids`. A start may leave out the stages
    of the delays. They then start at their genes' shares of their ceilings. Results include them.
    """

    def rates(self, state: Floats) -> Floats:
        """Return dx/dt at time 0."""

    def run(self, start: Floats, until: float, points: int) -> Floats:
        """Return the state at each of `points` evenly spaced times from 0 to `until`, as rows."""

    def stream(self, start: Floats, until: float, points: int) -> Iterator[Floats]:
        """Yield the rows of `run` in blocks."""


def require_engine_name(name: str) -> None:
    if name not in ENGINES:
        raise InputError(f"unknown engine {name!r}; choose from {listing(ENGINES)}")


def load_engine(
    name: str, model: Model, sbml: str | None = None, rtol: float = DEFAULT_RTOL
) -> Engine:
    """Return the named engine, loaded with the model.

    `scipy` and `compiled` run the model's data. The others run `sbml`, or else its export.
    """
    require_engine_name(name)
    if name == "scipy":
        from sbmlgrn.engines.scipy import ScipyEngine

        return ScipyEngine(model, rtol)
    if name == "compiled":
        from sbmlgrn.engines.compiled.engine import CompiledEngine

        return CompiledEngine(model, rtol)
    from sbmlgrn.writers.sbml import sbml_text

    sbml = sbml_text(model) if sbml is None else sbml
    if name == "copasi":
        from sbmlgrn.engines.copasi import CopasiEngine

        return CopasiEngine(model, sbml, rtol)
    from sbmlgrn.engines.roadrunner import RoadRunnerEngine

    return RoadRunnerEngine(model, sbml, rtol, through_tellurium=name == "tellurium")
