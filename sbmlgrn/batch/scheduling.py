"""Spreading isolated calls over an executor."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from typing import TypeVar

from sbmlgrn.batch.isolation import Children, call_isolated
from sbmlgrn.errors import InputError, SbmlgrnError

T = TypeVar("T")
Progress = Callable[[int, int], None]
"""Called with how many models are done, and how many there are."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_all(
    calls: Sequence[Callable[[], T]],
    seconds: float,
    finished: Callable[[int, T | SbmlgrnError], None],
    executor: Executor | None = None,
    jobs: int | None = None,
    reuse: bool = False,
) -> None:
    """Hand each call's place and its result or error to `finished`, in the caller's thread."""
    if not seconds > 0 or (jobs is not None and jobs < 1):
        raise InputError("the time limit and the number of jobs must be positive")
    children = Children(reuse)
    pool = executor or ThreadPoolExecutor(jobs or usable_cores())
    run = call_isolated if executor else children.call
    places: dict[Future[T | SbmlgrnError], int] = {}
    try:
        for place, call in enumerate(calls):
            places[pool.submit(run, call, seconds)] = place
        for future in as_completed(places):
            error = future.exception()
            reply = SbmlgrnError(f"the executor failed: {error!r}") if error else future.result()
            finished(places.pop(future), reply)
    finally:
        for future in places:
            future.cancel()
        children.close()
        if executor is None:
            pool.shutdown(cancel_futures=True)
