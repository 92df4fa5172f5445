"""Sharing out a screen's work."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import ExitStack, suppress

import numpy as np

from sbmlgrn.analysis.screening.design import Design
from sbmlgrn.analysis.screening.runs import Summary, outcomes, summaries, summary
from sbmlgrn.limits import Deadline, Progress, usable_cores
from sbmlgrn.ode.condition import Condition

_LEAST_RUNS_A_TASK, _MOST_RUNS_A_TASK = 256, 50_000
_TASKS_A_CORE = 4


def run_screen(
    design: Design,
    mutants: Sequence[Condition],
    executor: Executor | None,
    jobs: int | None,
    deadline: Deadline,
    progress: Progress | None,
) -> dict[int, Summary]:
    """Of the mutants that the time allowed. The wild type is the first, and runs here."""
    cores, runs = jobs or usable_cores(), len(design.starts) * len(design.doses)
    ((_, wild_type),) = outcomes(design, mutants[:1], cores, deadline)
    even = runs * len(mutants) / (_TASKS_A_CORE * cores)
    size = -int(-np.clip(even, _LEAST_RUNS_A_TASK, _MOST_RUNS_A_TASK) // runs)
    found = {0: summary(wild_type, wild_type)}
    with ExitStack() as stack, suppress(TimeoutError):
        # Our own threads share the deadline, which is how Ctrl-C reaches them too.
        shared = None if executor else deadline
        executor = executor or stack.enter_context(ThreadPoolExecutor(cores))
        stack.callback(deadline.expire)
        futures = {}
        for first in range(1, len(mutants), size):
            some = mutants[first : first + size]
            futures[future := executor.submit(summaries, design, some, wild_type, shared)] = first
            stack.callback(future.cancel)
        patience = None if shared or deadline.remaining == np.inf else max(deadline.remaining, 0)
        for future in as_completed(futures, patience):
            found |= {futures[future] + k: own for k, own in future.result().items()}
            if progress:
                progress(len(found), len(mutants))
    return dict(sorted(found.items()))
