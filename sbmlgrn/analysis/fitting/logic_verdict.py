"""Whether a fitted model keeps the logic."""

from __future__ import annotations

from typing import NamedTuple

from sbmlgrn.analysis.attractors.lifting import lift
from sbmlgrn.analysis.system import System
from sbmlgrn.errors import OutOfTime, count
from sbmlgrn.limits import MOST_FIXED_POINTS, Deadline
from sbmlgrn.logic.fixed_points import fixed_points
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.translation.certificate import Certifier

_SECONDS_FOR_LOGIC = 5.0


class Logic(NamedTuple):
    is_kept: bool | None
    """None if that could not be decided."""
    text: str


def logic_of(model: Model, seed: int) -> Logic:
    if model.graded_genes:
        return Logic(None, "not compared, since the model is graded")
    verdict = Certifier(model).verdict()
    if verdict.holds:
        return Logic(True, "kept: every Boolean fixed point is certified")
    deadline, lost, tried = Deadline(_SECONDS_FOR_LOGIC), 0, 0
    try:
        found = fixed_points(model.logic, MOST_FIXED_POINTS, seed, deadline)
        system = System(model, deadline)
        for state in found.states:
            lost, tried = lost + (lift(system, state).equilibrium is None), tried + 1
    except OutOfTime:
        if not lost:
            return Logic(None, f"not certified ({verdict.obstacle}); `sbmlgrn check` tests it")
    points = f"of {count(tried, 'Boolean fixed point')} tried"
    if lost:
        return Logic(False, f"not kept: it loses {lost} {points}; --keep-logic keeps them all")
    if not tried:
        return Logic(None, "not certified, and the logic has no fixed point to test")
    is_all = found.total == tried
    return Logic(is_all or None, f"not certified, but it loses none {points}")
