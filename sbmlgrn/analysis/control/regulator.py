"""The linear-quadratic regulator at the equilibrium nearest a goal.

States are scaled by each gene's ceiling, rho = kappa / gamma. Time is scaled by the genes' median
lag, which is the lifetime 1 / gamma plus any delay.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.linalg import LinAlgError, solve_continuous_are

from sbmlgrn.analysis.control.goals import REACHED, Goal
from sbmlgrn.analysis.control.linearisation import input_units, state_space_matrices
from sbmlgrn.analysis.equilibria import newton, settle
from sbmlgrn.analysis.system import System, autonomous, with_inputs_pinned
from sbmlgrn.arrays import Floats
from sbmlgrn.errors import InputError, OutOfTime, listing
from sbmlgrn.limits import MOST_FIXED_POINTS, Deadline
from sbmlgrn.logic.fixed_points import fixed_points
from sbmlgrn.ode.equations.controls import Feedback
from sbmlgrn.ode.equations.model import Model

_NEGLIGIBLE_GAIN = 1e-9
_SECONDS_FOR_FIXED_POINTS = 10


def design_regulators(model: Model, goal: Goal) -> tuple[list[Feedback], list[str]]:
    """Return the LQR feedback for each control input of the model, and any notices.

    It minimises gain * error^2 + effort^2, summed over time. Errors are in shares of the ceilings,
    and efforts in the units of `input_units`.
    """
    system = System(autonomous(model))
    state = _nearest_equilibrium(system, goal)
    a, b = state_space_matrices(model, system, state)
    rho, units = system.stages.ceilings[system.all_moving], input_units(model)
    state_weights = np.diag(1.0 * (system.all_moving < len(model.species)))
    effort_weights = np.diag([1 / control.gain for control in model.controls])
    # Scale states by their ceilings, inputs by their units, and time by the typical lag.
    a = a * rho / rho[:, None] * system.typical
    b = b * units / rho[:, None] * system.typical
    try:
        gains = np.linalg.solve(
            effort_weights, b.T @ solve_continuous_are(a, b, state_weights, effort_weights)
        )
    except (LinAlgError, ValueError):
        raise InputError(
            "these inputs cannot stabilise the equilibrium nearest the target; "
            "put inputs on other genes, or use --mode add"
        ) from None
    whole = system.stages.whole(state)
    laws = []
    for row, unit in zip(gains, units, strict=True):
        used = np.flatnonzero(np.abs(row) > _NEGLIGIBLE_GAIN)
        columns = system.all_moving[used], (unit * row / rho)[used], whole[system.all_moving[used]]
        laws.append(Feedback(*(tuple(column.tolist()) for column in columns)))
    off_target = [
        f"{model.species[i].gene.id} = {state[i]:.4g}"
        for i, value in goal.items()
        if abs(state[i] - value) > REACHED * system.rho[i]
    ]
    notice = f"the target is no equilibrium, so lqr steers to the nearest: {listing(off_target)}"
    return laws, [notice] if off_target else []


def _nearest_equilibrium(system: System, goal: Goal) -> Floats:
    """Return the equilibrium that is nearest to the goal, in the genes that have a target.

    The search starts from where the model settles with those genes clamped at their targets, and
    from the logic's fixed points. Among equals it takes the one that the initial state leads to.
    """
    model, genes, targets = system.model, list(goal), np.array(list(goal.values()))
    species = [
        replace(s, phi=(), initial=goal[i]) if i in goal else s for i, s in enumerate(model.species)
    ]
    clamped = System(replace(model, species=tuple(species)))
    settled = (
        settle(clamped, clamped.initial)[0][: len(species)]
        if len(clamped.moving)
        else clamped.initial
    )
    starts = [settled, settle(system, settled)[0][: len(species)], clamped.initial]
    with suppress(OutOfTime):
        given = [replace(s, is_start_given=True) for s in model.species]
        logic = with_inputs_pinned(replace(model, species=tuple(given))).logic
        boolean = fixed_points(
            logic, MOST_FIXED_POINTS, seed=0, deadline=Deadline(_SECONDS_FOR_FIXED_POINTS)
        )
        is_held = np.array([s.stays_where_set for s in model.species])
        starts += [np.where(is_held, system.initial, system.vertex(s)) for s in boolean.states]
    states = [state for start in starts if (state := newton(system, start, steps=100)) is not None]
    if not states:
        raise InputError("no equilibrium was found near the target; try --law predictive")
    distances = [np.linalg.norm((state[genes] - targets) / system.rho[genes]) for state in states]
    return next(s for s, d in zip(states, distances, strict=True) if d <= min(distances) + 0.01)
