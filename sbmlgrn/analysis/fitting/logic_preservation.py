"""Keeping a fit where the certificate holds, and telling whether a fitted model keeps the logic.

The certificate is a proof that every Boolean fixed point is kept as a stable equilibrium. A
response is the S-shaped effect of a regulator, with the threshold theta and the steepness lambda.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.attractors.lifting import lift
from sbmlgrn.analysis.fitting.descent import Penalty
from sbmlgrn.analysis.fitting.misfit import Residuals
from sbmlgrn.analysis.fitting.packing import Ratios
from sbmlgrn.analysis.fitting.unknowns import Unknowns
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats
from sbmlgrn.errors import OutOfTime, count
from sbmlgrn.limits import MOST_FIXED_POINTS, Deadline
from sbmlgrn.logic.fixed_points import fixed_points
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.translation.certificate import Certifier

_PENALTY_WEIGHT = 30.0


def is_certified(model: Model) -> bool:
    return Certifier(model).verdict().holds


def margin_penalty(unknowns: Unknowns, margin: float) -> Penalty:
    """Return a penalty on responses that do not tell the levels around their threshold apart.

    The certificate needs each response to be decided at each level. A residual arises wherever
    |lambda * (level - theta)| is less than `margin`, at the level above or below a threshold.
    """
    packing = unknowns.packings[Condition()]
    genes, levels = packing.regulators, np.array([term.level for term in packing.tape.terms])
    max_levels = np.array([species.gene.max_level for species in unknowns.centre.species])[genes]
    owners = np.tile(packing.unknown_indices(genes, np.arange(len(genes))), (2, 1))

    def shortfalls(ratios: Ratios) -> Floats:
        parameters = packing.parameters(ratios)
        step = parameters.weight * (parameters.supply / parameters.decay)[genes] / max_levels
        above, below = step * levels - parameters.theta, parameters.theta - step * (levels - 1)
        return np.asarray(
            _PENALTY_WEIGHT
            * (margin - np.append(parameters.lambda_ * above, parameters.lambda_ * below))
        )

    def penalty(z: Floats) -> Residuals:
        ratios = packing.ratios(z)
        values = shortfalls(ratios)
        violated = np.flatnonzero(values > 0)
        slopes = np.zeros((len(violated), len(z) + 1))  # the last column takes what is no unknown
        by_kind = packing.differentiate(shortfalls, ratios, owners).slopes
        slopes[np.arange(len(violated))[:, None], owners[violated]] = by_kind[violated]
        return Residuals(values[violated], slopes[:, :-1])

    return penalty


_SECONDS_FOR_LOGIC = 5.0


class LogicComparison(NamedTuple):
    """Whether a fitted model keeps the Boolean fixed points, and a line that says so."""

    is_kept: bool | None
    """None if that could not be decided."""
    text: str


def compare_logic(model: Model, seed: int) -> LogicComparison:
    """Test whether the model keeps the Boolean fixed points: by the certificate, or one by one."""
    if model.graded_genes:
        return LogicComparison(None, "not compared, since the model is graded")
    verdict = Certifier(model).verdict()
    if verdict.holds:
        return LogicComparison(True, "kept: every Boolean fixed point is certified")
    deadline = Deadline(_SECONDS_FOR_LOGIC)
    lost = tried = 0
    try:
        boolean = fixed_points(model.logic, MOST_FIXED_POINTS, seed, deadline)
        system = System(model, deadline)
        for state in boolean.states:
            if lift(system, state).equilibrium is None:
                lost += 1
            tried += 1
    except OutOfTime:
        if not lost:
            return LogicComparison(
                None, f"not certified ({verdict.obstacle}); `sbmlgrn check` tests it"
            )
    scope = f"of {count(tried, 'Boolean fixed point')} tried"
    if lost:
        return LogicComparison(
            False, f"not kept: it loses {lost} {scope}; --keep-logic keeps them all"
        )
    if not tried:
        return LogicComparison(None, "not certified, and the logic has no fixed point to test")
    has_tried_all = boolean.total == tried
    return LogicComparison(has_tried_all or None, f"not certified, but it loses none {scope}")
