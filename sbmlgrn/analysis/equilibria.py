"""Finding equilibria and their eigenvalues."""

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
_DENSE_BLOCK = 1_500
_STACKED_ENTRIES = 2_000_000


@dataclass(frozen=True, eq=False)
class Equilibrium:
    state: Floats
    eigenvalues: Complexes
    """Of the genes that move and their delays' stages, by falling real part."""

    @property
    def leading(self) -> complex | None:
        return complex(self.eigenvalues[0]) if len(self.eigenvalues) else None

    @property
    def stable(self) -> bool:
        return self.leading is None or self.leading.real < 0


def eigenvalues(matrix: sparse.csr_array) -> Complexes:
    """Block by block over the feedback loops: faster, and a long cascade stays accurate.

    A block too large to take whole gives only its rightmost few.
    """
    if not matrix.shape[0]:
        return np.empty(0, complex)
    alone, loops = _blocks(matrix)
    # Cutting many small blocks out of a sparse matrix is slow.
    whole = matrix.toarray() if len(alone) <= _DENSE_BLOCK else matrix
    found = [_block_eigenvalues(whole[np.ix_(members, members)]) for members in loops]
    return _ordered(np.concatenate([matrix.diagonal()[alone] + 0j, *found]))


def _blocks(matrix: sparse.csr_array) -> tuple[NDArray[np.bool_], list[Indices]]:
    """Which variables are in no loop with another, and the members of each loop."""
    _, labels = csgraph.connected_components(matrix, connection="strong")
    sizes = np.bincount(labels)
    return sizes[labels] == 1, [np.flatnonzero(labels == k) for k in np.flatnonzero(sizes > 1)]


def _ordered(values: Complexes) -> Complexes:
    return np.asarray(values[np.lexsort((-values.imag, -values.real))])


def _block_eigenvalues(block: Floats | sparse.csr_array) -> Complexes:
    size = block.shape[0]
    if size > _DENSE_BLOCK:
        with suppress(linalg.ArpackError):
            rightmost = linalg.eigs(block, 6, which="LR", v0=np.ones(size), tol=1e-6, maxiter=2000)
            return np.asarray(rightmost[0])
    return np.linalg.eigvals(block if isinstance(block, np.ndarray) else block.toarray()) + 0j


def restricted(jacobian: sparse.csr_array, places: Indices) -> sparse.csr_array:
    return jacobian if len(places) == jacobian.shape[0] else jacobian[places][:, places]


def moving_jacobian(system: System, state: Floats) -> sparse.csr_array:
    """Over the genes that move and the stages, with the stages at their genes' shares."""
    return restricted(system.motion.jacobian(system.stages.whole(state)), system.all_moving)


def equilibrium_at(system: System, state: Floats) -> Equilibrium:
    return Equilibrium(state, eigenvalues(moving_jacobian(system, state)))


def equilibria_at(system: System, states: Floats) -> Iterator[Equilibrium]:
    """As `equilibrium_at`, with the loops found once for a whole stack of Jacobians."""
    size, places = system.stages.size, system.all_moving
    if not len(places) or size > _DENSE_BLOCK:
        yield from (equilibrium_at(system, state) for state in states)
        return
    at_once = max(1, _STACKED_ENTRIES // size**2)
    for first in range(0, len(states), at_once):
        some = states[first : first + at_once]
        stack = np.array([system.motion.jacobian(s).toarray() for s in system.stages.whole(some)])
        alone, loops = _blocks(sparse.csr_array(np.abs(stack).sum(axis=0)[np.ix_(places, places)]))
        found = [np.linalg.eigvals(stack[:, places[m, None], places[m]]) for m in loops]
        values = np.hstack([stack[:, places[alone], places[alone]] + 0j, *found])
        yield from map(Equilibrium, some, map(_ordered, values))


def newton(system: System, start: Floats, steps: int = 40) -> Floats | None:
    """An equilibrium near the start, stable or not."""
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
        for share in 0.5 ** np.arange(8):
            trial = state.copy()
            trial[system.moving] += share * step
            if (trial_speed := system.speed(trial)) < speed:
                state, speed = trial, trial_speed
                break
        else:
            return None
    return None


def iterate(system: System, start: Floats) -> Floats | None:
    """Repeat x -> rho * Phi(x), which converges fast wherever the certificate holds.

    Leading axes are separate states, which must all converge.
    """
    state = start
    for _ in range(150):
        step = system.dynamics.rates(state) / system.gamma
        state = state + step
        if (np.abs(step) < 0.01 * _RESTING * system.rho).all():
            return state
    return None


def stable_near(system: System, state: Floats, reach: float) -> Equilibrium | None:
    found = newton(system, state)
    if found is None or system.distance(found, state) > reach:
        return None
    equilibrium = equilibrium_at(system, found)
    return equilibrium if equilibrium.stable else None


def settle(system: System, start: Floats) -> tuple[Floats, Equilibrium | None]:
    """The whole state that the ODE gets to, and the stable equilibrium if it is at one."""
    state = start
    for lifetimes in (12, 18, 30, 60, 120):
        state = system.flow(state, lifetimes * system.slow, rtol=1e-5)[-1]
        genes = state[: len(system.rho)]
        if system.speed(genes) < 1e-3 and (equilibrium := stable_near(system, genes, 2e-3)):
            return state, equilibrium
    return state, None
