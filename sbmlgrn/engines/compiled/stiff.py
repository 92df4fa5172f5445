"""Finishing a run that turned out stiff with SciPy's implicit methods, on the compiled rates."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.stepping import Task
from sbmlgrn.engines.integration import integrate
from sbmlgrn.limits import Deadline

_NUDGE = 1e-8
_COLUMNS_AT_ONCE = 256
_TIGHTER = 0.1
"""At one tolerance, the implicit methods stray further than the explicit one does."""


def finish_implicitly(
    task: Task, run: int, rates: Callable[[Floats], Floats], ceilings: Floats, deadline: Deadline
) -> None:
    def polled(_: float, state: Floats) -> Floats:
        deadline.check()
        return rates(state)

    def jacobian(state: Floats) -> sparse.csr_array:
        here, nudges, blocks = rates(state), _NUDGE * (ceilings + np.abs(state)), []
        for first in range(0, len(state), _COLUMNS_AT_ONCE):
            columns = np.arange(first, min(first + _COLUMNS_AT_ONCE, len(state)))
            nudged = np.tile(state, (len(columns), 1))
            nudged[columns - first, columns] += nudges[columns]
            blocks.append(sparse.csr_array((rates(nudged) - here) / nudges[columns, None]))
        return sparse.csr_array(sparse.vstack(blocks).T)

    times = task.times[: task.last]
    row = max(task.first, int(np.searchsorted(times, task.reached[run], side="right")))
    wanted = np.concatenate([[task.reached[run]], times[row:], [task.end]])
    distinct, places = np.unique(wanted, return_inverse=True)
    rtol = max(_TIGHTER * task.rtol, 3e-14)
    path = integrate(polled, jacobian, task.states[run], distinct, ceilings, rtol, is_stiff=True)[
        places
    ]
    task.out[run, row : task.last] = path[1:-1, : task.out.shape[2]]
    task.states[run] = path[-1]
