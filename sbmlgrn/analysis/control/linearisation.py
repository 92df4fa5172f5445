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
    """The result of `linearise`: the system d(dx)/dt = A dx + B du round an equilibrium.

    Attributes
    ----------
    ids : list of str
        The variables x: the genes that move, and the stages of their delays.
    equilibrium : Equilibrium
        It has a `state`, `eigenvalues` and `stable`.
    A : array of shape (variables, variables)
        The Jacobian.
    B : array of shape (variables, control inputs)
        The derivative of the rates by the inputs.
    rank : int
        The dimension of the space that the inputs can reach.
    margin : float
        The weakest coupling that the rank counts, as a share of the size of A.
    controllable : bool
        Whether the rank is the number of variables.
    """

    ids: list[str]
    equilibrium: Equilibrium
    A: Floats
    B: Floats
    rank: int
    margin: float

    @property
    def controllable(self) -> bool:
        return self.rank == len(self.ids)


def linearise_model(model: Model, settle_first: bool) -> Linearisation:
    """Linearise the model at an equilibrium, with every control input at its neutral value.

    The equilibrium is sought from the initial state or, with `settle_first`, from where that leads.
    """
    system = System(autonomous(model), dynamics=Field(model))
    if not len(system.moving):
        raise InputError("every gene is held, so there is nothing to linearise")
    guess = np.array([species.initial for species in model.species])
    if settle_first:
        end, _ = settle(system, guess)
        guess = system.flow(end, 50 * system.slow, points=500).mean(axis=0)[: len(guess)]
    state = newton(system, guess, steps=200)
    if state is None:
        raise InputError(
            "no equilibrium was found from the initial state; start nearer with --init"
        )
    a, b = state_space_matrices(model, system, state)
    rho = system.stages.ceilings[system.all_moving]
    units = input_units(model)
    rank, margin = controllable_rank(a * rho / rho[:, None], b * units / rho[:, None])
    names = model.variable_ids
    ids = [names[i] for i in system.all_moving]
    return Linearisation(
        ids=ids, equilibrium=equilibrium_at(system, state), A=a, B=b, rank=rank, margin=margin
    )


def state_space_matrices(model: Model, system: System, state: Floats) -> tuple[Floats, Floats]:
    """Return A and B at an equilibrium: the rates' derivatives by the state and by the inputs."""
    inputs = ClosedLoop(model, Field(model)).input_matrix(state)
    return moving_jacobian(system, state).toarray(), inputs[system.all_moving]


def input_units(model: Model) -> Floats:
    """Return each control input's unit: its gene's kappa for an added rate, and otherwise 1."""
    driven = (model.species[model.index(control.gene)] for control in model.controls)
    kappas = (species.kappa or species.gamma for species in driven)
    return np.array(
        [k if c.mode == "add" else 1 for k, c in zip(kappas, model.controls, strict=True)]
    )


def controllable_rank(a: Floats, b: Floats) -> tuple[int, float]:
    """Return the dimension that the inputs can reach, and the weakest coupling that it counts.

    It uses the orthogonal staircase, since Kalman's [B, AB, ...] soon loses its rank to rounding.
    """
    size = np.linalg.norm(a, 2) or 1.0
    basis, block, margin = np.empty((len(a), 0)), b, 1.0
    while basis.shape[1] < len(a) and block.size:
        for _ in range(2):  # twice is enough to stay orthogonal
            block = block - basis @ (basis.T @ block)
        directions, singular_values, _ = np.linalg.svd(block / size, full_matrices=False)
        new_directions = directions[:, singular_values > _RANK_TOLERANCE]
        margin = singular_values[singular_values > _RANK_TOLERANCE].min(initial=margin)
        basis, block = np.hstack([basis, new_directions]), a @ new_directions
    return basis.shape[1], float(margin) if basis.size else 0.0
