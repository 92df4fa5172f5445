"""The rules' targets in many states at once."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sbmlgrn.logic.formula import AND, ATOM, NOT, OR
from sbmlgrn.logic.network import Network


def targets(network: Network, states: NDArray[np.intp]) -> NDArray[np.intp]:
    """For each row of levels, the levels that the genes head for."""
    place, found = {gene.id: i for i, gene in enumerate(network.genes)}, states.copy()
    for i, gene in enumerate(network.genes):
        found[:, i] *= gene.is_input
        for formula in gene.rule or ():
            values: list[NDArray[np.bool_]] = []
            for op, args in formula.nodes:
                if op == ATOM:
                    values.append(states[:, place[args[0]]] >= args[1])
                    continue
                parts = [values[k] for k in args] or [np.full(len(states), op == AND)]
                if op in (AND, OR):
                    values.append((np.logical_and if op == AND else np.logical_or).reduce(parts))
                else:
                    values.append(~parts[0] if op == NOT else np.where(*parts))
            found[:, i] += values[-1]
    return found
