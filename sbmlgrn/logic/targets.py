"""The rules' targets in many states at once."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sbmlgrn.logic.formula import AND, ATOM, NOT, OR, Formula
from sbmlgrn.logic.network import Network


def target_levels(network: Network, states: NDArray[np.intp]) -> NDArray[np.intp]:
    """Return the levels that the genes head for in each state. Both arrays are (states, genes)."""
    columns = {gene.id: i for i, gene in enumerate(network.genes)}
    levels = states.copy()
    for i, gene in enumerate(network.genes):
        if not gene.is_input:
            levels[:, i] = 0
        for formula in gene.rule or ():
            levels[:, i] += _holds_in_each(formula, states, columns)
    return levels


def _holds_in_each(
    formula: Formula, states: NDArray[np.intp], columns: dict[str, int]
) -> NDArray[np.bool_]:
    """Evaluate a formula in each row of `states`."""
    values: list[NDArray[np.bool_]] = []
    for op, args in formula.nodes:
        if op == ATOM:
            gene, level = args
            values.append(states[:, columns[gene]] >= level)
            continue
        # An empty AND is true, and an empty OR is false.
        operands = [values[k] for k in args] or [np.full(len(states), op == AND)]
        if op == AND:
            values.append(np.logical_and.reduce(operands))
        elif op == OR:
            values.append(np.logical_or.reduce(operands))
        elif op == NOT:
            values.append(~operands[0])
        else:
            values.append(np.where(*operands))
    return values[-1]
