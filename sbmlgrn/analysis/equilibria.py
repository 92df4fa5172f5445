"""Finding equilibria and their eigenvalues.

Each gene follows dx/dt = kappa * Phi(x) - gamma * x, where Phi is its rule as a smooth function
from 0 to 1. So at an equilibrium x = rho * Phi(x), with the ceiling, rho = kappa / gamma. A whole
state has the genes, and then the stages: the extra variables that make up delays.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph, linalg

from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats, Indices

Complexes = NDArray[np.complex128]

_RESTING = 1e-11
"""The speed, as in `System.speed`, below which a state is an equilibrium."""
_MOST_ITERATIONS = 150
_DENSE_BLOCK = 1_500
"""The most rows of a matrix that is handled as a dense one."""
_STACKED_ENTRIES = 2_000_000
"""The most entries in one stack of dense Jacobians."""


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """The concentrations at an equilibrium, and the eigenvalues of the Jacobian there."""

    state: Floats
    eigenvalues: Complexes
    """Of the genes that move and their delays' stages, by falling real part."""

    @property
    def leading(self) -> complex | None:
        """The eigenvalue with the largest real part, or None if no gene moves."""
        return complex(self.eigenvalues[0]) if len(self.eigenvalues) else None

    @property
    def stable(self) -> bool:
        return self.leading is None or self.leading.real < 0


def eigenvalues(matrix: sparse.csr_array) -> Complexes:
    """Return a Jacobian's eigenvalues, by falling real part.

    They are found block by block over the feedback loops, which is faster and keeps a long cascade
    accurate. A block too large to take whole gives only its rightmost few.
    """
    if not matrix.shape[0]:
        return np.empty(0, complex)
    is_alone, loops = _feedback_blocks(matrix)
    # Cutting many small blocks out of a sparse matrix is slow.
    indexable = matrix.toarray() if len(is_alone) <= _DENSE_BLOCK else matrix
    of_loops = [_block_eigenvalues(indexable[np.ix_(members, members)]) for members in loops]
    return _by_falling_real_part(np.concatenate([matrix.diagonal()[is_alone] + 0j, *of_loops]))


def _feedback_blocks(matrix: sparse.csr_array) -> tuple[NDArray[np.bool_], list[Indices]]:
    """Return a mask of the variables in no loop with another, and the members of each loop."""
    _, labels = csgraph.connected_components(matrix, connection="strong")
    sizes = np.bincount(labels)
    return sizes[labels] == 1, [np.flatnonzero(labels == k) for k in np.flatnonzero(sizes > 1)]


def _by_falling_real_part(values: Complexes) -> Complexes:
    return np.asarray(values[np.lexsort((-values.imag, -values.real))])


def _block_eigenvalues(block: Floats | sparse.csr_array) -> Complexes:
    size = block.shape[0]
    if size > _DENSE_BLOCK:
        with suppress(linalg.ArpackError):
            rightmost = linalg.eigs(
                block, k=6, which="LR", v0=np.ones(size), tol=1e-6, maxiter=2000
            )
            return np.asarray(rightmost[0])
    return np.linalg.eigvals(block if isinstance(block, np.ndarray) else block.toarray()) + 0j


def restricted(jacobian: sparse.csr_array, indices: Indices) -> sparse.csr_array:
    """Return the rows and columns with these indices."""
    return jacobian if len(indices) == jacobian.shape[0] else jacobian[indices][:, indices]


def moving_jacobian(system: System, state: Floats) -> sparse.csr_array:
    """Return the Jacobian of the moving genes and the stages, with the stages at rest."""
    return restricted(system.motion.jacobian(system.stages.whole(state)), system.all_moving)


def equilibrium_at(system: System, state: Floats) -> Equilibrium:
    return Equilibrium(state, eigenvalues(moving_jacobian(system, state)))


def equilibria_at(system: System, states: Floats) -> Iterator[Equilibrium]:
    """Yield `equilibrium_at` for each state, finding the loops once for a stack of Jacobians."""
    size, moving = system.stages.size, system.all_moving
    if not len(moving) or size > _DENSE_BLOCK:
        yield from (equilibrium_at(system, state) for state in states)
        return
    batch_size = max(1, _STACKED_ENTRIES // size**2)
    for first in range(0, len(states), batch_size):
        batch = states[first : first + batch_size]
        stack = np.array([system.motion.jacobian(s).toarray() for s in system.stages.whole(batch)])
        is_alone, loops = _feedback_blocks(
            sparse.csr_array(np.abs(stack).sum(axis=0)[np.ix_(moving, moving)])
        )
        of_loops = [np.linalg.eigvals(stack[:, moving[m, None], moving[m]]) for m in loops]
        values = np.hstack([stack[:, moving[is_alone], moving[is_alone]] + 0j, *of_loops])
        yield from map(Equilibrium, batch, map(_by_falling_real_part, values))


def newton(system: System, start: Floats, steps: int = 40) -> Floats | None:
    """Return an equilibrium near the start, stable or not, by damped Newton steps, or None."""
    state, speed = start.copy(), system.speed(start)
    for _ in range(steps):
        if speed < _RESTING:
            return state
        system.deadline.check()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", linalg.MatrixRankWarning)
            rates = system.dynamics.rates(state)[system.moving]
            step = linalg.spsolve(
                restricted(system.dynamics.jacobian(state), system.moving), -rates
            )
        if not np.isfinite(step).all():
            return None
        for damping in 0.5 ** np.arange(8):
            trial = state.copy()
            trial[system.moving] += damping * step
            if (trial_speed := system.speed(trial)) < speed:
                state, speed = trial, trial_speed
                break
        else:
            return None
    return None


def iterate(system: System, start: Floats) -> Floats | None:
    """Find an equilibrium by repeating x -> rho * Phi(x) from a start.

    Return None if that has not converged in `_MOST_ITERATIONS` steps. It converges fast where the
    responses are nearly flat, as they are near a Boolean fixed point of a steep model. `start` may
    be a stack of states, and then the result is None unless all of them converge.
    """
    state = start
    for _ in range(_MOST_ITERATIONS):
        step = system.dynamics.rates(state) / system.gamma  # which is rho * Phi(x) - x
        state = state + step
        if (np.abs(step) < 0.01 * _RESTING * system.rho).all():
            return state
    return None


def stable_near(system: System, state: Floats, reach: float) -> Equilibrium | None:
    """Return the equilibrium that Newton's method finds, if it is stable and within `reach`."""
    root = newton(system, state)
    if root is None or system.distance(root, state) > reach:
        return None
    equilibrium = equilibrium_at(system, root)
    return equilibrium if equilibrium.stable else None


def settle(system: System, start: Floats) -> tuple[Floats, Equilibrium | None]:
    """Run the ODE toward rest. Return its last whole state, and any stable equilibrium there."""
    state = start
    for lifetimes in (12, 18, 30, 60, 120):
        state = system.flow(state, lifetimes * system.slow, rtol=1e-5)[-1]
        gene_values = state[: len(system.rho)]
        if system.speed(gene_values) < 1e-3 and (
            equilibrium := stable_near(system, gene_values, reach=2e-3)
        ):
            return state, equilibrium
    return state, None
