"""The goal of the lqr and predictive laws: a target concentration for some of the genes.

Tolerances are fractions of a gene's ceiling, rho = kappa / gamma.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from sbmlgrn.errors import InputError, listing
from sbmlgrn.ode.equations.controls import Control
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.starts import recorded_state

Goal = dict[int, float]
"""The target concentration of each gene that has one, by the gene's index."""

REACHED = 0.05
"""A gene is at its target within this share of its ceiling."""


def goal_of(model: Model, controls: Sequence[Control]) -> Goal:
    """Return the targets that the controls set together, for the genes that move.

    A value that is given for one gene wins over that of an attractor.
    """
    from_attractors: Goal = {}
    given: Goal = {}
    for control in controls:
        values: Mapping[str, Any] = control.goal or {}
        is_attractor = isinstance(values.get("start"), Mapping)
        if is_attractor:
            from_attractors |= _attractor_targets(model, values)
        targets = [] if is_attractor else list(values.items())
        if control.target is not None:
            targets.append((control.gene, control.target))
        for gene, value in targets:
            if isinstance(value, str) or not 0 <= value < math.inf:
                raise InputError(f"the target of {gene} is {value!r}; give a number of 0 or more")
            if given.setdefault(model.index(gene), float(value)) != value:
                raise InputError(f"gene {gene} is given two targets; keep one")
    goal = from_attractors | given
    _require_held_genes_at_target(model, goal)
    goal = {i: goal[i] for i in sorted(goal) if model.species[i].moves}
    if not goal:
        raise InputError("a feedback law needs a target on a gene that moves")
    return goal


def _attractor_targets(model: Model, record: Mapping[str, Any]) -> Goal:
    """Return an attractor's state as targets. On a cycle, only genes that stand still get one."""
    amplitudes, state = record.get("amplitudes", {}), recorded_state(model, record)
    return {
        i: state[i]
        for i, species in enumerate(model.species)
        if amplitudes.get(species.gene.id, 0) < REACHED * species.rho
    }


def _require_held_genes_at_target(model: Model, goal: Goal) -> None:
    unreachable = []
    for i, target in goal.items():
        species = model.species[i]
        if species.is_held and abs(species.initial - target) > REACHED * species.rho:
            unreachable.append(f"{species.gene.id} = {target:.3g}")
    if unreachable:
        raise InputError(
            f"the target needs {listing(unreachable)}, and no control moves an input; use --level"
        )
