"""Finishing a run that turned out stiff with SciPy's implicit methods, on the compiled rates."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.dormand_prince import IntegrationTask
from sbmlgrn.engines.integration import integrate
from sbmlgrn.limits import Deadline

_DIFFERENCE_STEP = 1e-8
_COLUMNS_AT_ONCE = 256
_TOLERANCE_FACTOR = 0.1
"""At one tolerance, the implicit methods stray further than the explicit one does."""


def finish_implicitly(
    task: IntegrationTask,
    run: int,
    rates: Callable[[Floats], Floats],
    ceilings: Floats,
    deadline: Deadline,
) -> None:
    """Integrate one run from the time that it reached to the task's end, updating the task."""

    def rates_within_deadline(_: float, state: Floats) -> Floats:
        deadline.check()
        return rates(state)

    def jacobian(state: Floats) -> sparse.csr_array:
        """Estimate the Jacobian by forward differences, a block of columns at a time."""
        base_rates = rates(state)
        increments = _DIFFERENCE_STEP * (ceilings + np.abs(state))
        blocks = []
        for first in range(0, len(state), _COLUMNS_AT_ONCE):
            columns = np.arange(first, min(first + _COLUMNS_AT_ONCE, len(state)))
            perturbed = np.tile(state, (len(columns), 1))
            perturbed[columns - first, columns] += increments[columns]
            blocks.append(
                sparse.csr_array((rates(perturbed) - base_rates) / increments[columns, None])
            )
        return sparse.csr_array(sparse.vstack(blocks).T)

    times = task.times[: task.last]
    row = max(task.first, int(np.searchsorted(times, task.reached[run], side="right")))
    output_times = np.concatenate([[task.reached[run]], times[row:], [task.end]])
    distinct_times, positions = np.unique(output_times, return_inverse=True)
    rtol = max(_TOLERANCE_FACTOR * task.rtol, 3e-14)
    start = task.states[run]
    path = integrate(
        rates_within_deadline, jacobian, start, distinct_times, ceilings, rtol, is_stiff=True
    )
    path = path[positions]
    task.out[run, row : task.last] = path[1:-1, : task.out.shape[2]]
    task.states[run] = path[-1]
