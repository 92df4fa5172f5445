"""Linearisation and controllability."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sbmlgrn.analysis.equilibria import Equilibrium, equilibrium_at, moving_jacobian, newton, settle
from sbmlgrn.analysis.system import System, autonomous
from sbmlgrn.arrays import Floats
from sbmlgrn.errors import InputError
from sbmlgrn.ode.control.closed_loop import ClosedLoop
from sbmlgrn.ode.equations.field import Field
from sbmlgrn.ode.equations.model import Model

_RANK_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class Linearisation:
    """d(dx)/dt = A dx + B du, over the genes that move, their stages and the control inputs."""

    ids: list[str]
    equilibrium: Equilibrium
    A: Floats
    B: Floats
    rank: int
    """The dimension that the inputs can reach."""
    margin: float
    """The weakest coupling that the rank counts, as a share of the size of A."""

    @property
    def controllable(self) -> bool:
        return self.rank == len(self.ids)


def linearisation(model: Model, settle_first: bool) -> Linearisation:
    """With every control input at its neutral value."""
    system = System(autonomous(model), dynamics=Field(model))
    if not len(system.moving):
        raise InputError("every gene is held, so there is nothing to linearise")
    guess = np.array([species.initial for species in model.species])
    if settle_first:
        end, _ = settle(system, guess)
        guess = system.flow(end, 50 * system.slow, 500).mean(axis=0)[: len(guess)]
    state = newton(system, guess, 200)
    if state is None:
        raise InputError(
            "no equilibrium was found from the initial state; start nearer with --init"
        )
    a, b = matrices(model, system, state)
    rho = system.stages.ceilings[system.all_moving]
    units = input_units(model)
    rank, margin = controllable_rank(a * rho / rho[:, None], b * units / rho[:, None])
    names = model.variable_ids
    ids = [names[i] for i in system.all_moving]
    return Linearisation(
        ids=ids, equilibrium=equilibrium_at(system, state), A=a, B=b, rank=rank, margin=margin
    )


def matrices(model: Model, system: System, state: Floats) -> tuple[Floats, Floats]:
    """A and B at an equilibrium."""
    inputs = ClosedLoop(model, Field(model)).input_matrix(state)
    return moving_jacobian(system, state).toarray(), inputs[system.all_moving]


def input_units(model: Model) -> Floats:
    """An added input is a rate, so it is measured in its gene's kappa. The others have no unit."""
    driven = (model.species[model.index(control.gene)] for control in model.controls)
    kappas = (species.kappa or species.gamma for species in driven)
    return np.array(
        [k if c.mode == "add" else 1 for k, c in zip(kappas, model.controls, strict=True)]
    )


def controllable_rank(a: Floats, b: Floats) -> tuple[int, float]:
    """By the orthogonal staircase. Kalman's [B, AB, ...] loses its rank to rounding long before."""
    size = np.linalg.norm(a, 2) or 1.0
    basis, block, margin = np.empty((len(a), 0)), b, 1.0
    while basis.shape[1] < len(a) and block.size:
        for _ in range(2):  # twice is enough to stay orthogonal
            block = block - basis @ (basis.T @ block)
        directions, strengths, _ = np.linalg.svd(block / size, full_matrices=False)
        new = directions[:, strengths > _RANK_TOLERANCE]
        margin = strengths[strengths > _RANK_TOLERANCE].min(initial=margin)
        basis, block = np.hstack([basis, new]), a @ new
    return basis.shape[1], float(margin) if basis.size else 0.0
