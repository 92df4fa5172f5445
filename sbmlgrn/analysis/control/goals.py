"""Where the laws that work together are to take the network."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from sbmlgrn.errors import InputError, listing
from sbmlgrn.ode.equations.controls import Control
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.starts import recorded_state

Goal = dict[int, float]

REACHED = 0.05
"""A gene is at its target within this share of its ceiling."""


def goal_of(model: Model, controls: Sequence[Control]) -> Goal:
    """A value given for one gene wins over an attractor's."""
    goal, typed = Goal(), Goal()
    for control in controls:
        values: Mapping[str, Any] = control.goal or {}
        if isinstance(values.get("start"), Mapping):
            # On a cycle only the genes that stand still can have a target.
            swings, values, state = values.get("amplitudes", {}), {}, recorded_state(model, values)
            for i, species in enumerate(model.species):
                if swings.get(species.gene.id, 0) < REACHED * species.rho:
                    goal[i] = state[i]
        own = {} if control.target is None else {control.gene: control.target}
        for gene, value in (*values.items(), *own.items()):
            if isinstance(value, str) or not 0 <= value < math.inf:
                raise InputError(f"the target of {gene} is {value!r}; give a number of 0 or more")
            if typed.setdefault(model.index(gene), float(value)) != value:
                raise InputError(f"gene {gene} is given two targets; keep one")
    goal |= typed
    held = [(model.species[i], value) for i, value in goal.items() if model.species[i].is_held]
    if off := [f"{s.gene.id} = {x:.3g}" for s, x in held if abs(s.initial - x) > REACHED * s.rho]:
        raise InputError(
            f"the target needs {listing(off)}, and no control moves an input; use --level"
        )
    if not (goal := {i: goal[i] for i in sorted(goal) if model.species[i].moves}):
        raise InputError("a feedback law needs a target on a gene that moves")
    return goal
