"""Spreading isolated calls over an executor."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar
from uuid import uuid4

from sbmlgrn.batch.isolation import Children, call_isolated
from sbmlgrn.batch.replies import Reply
from sbmlgrn.errors import InputError, SbmlgrnError
from sbmlgrn.limits import Progress, require_counts, usable_cores

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """Who runs a batch, and for how long."""

    time_limit: float
    """In seconds, for each call."""
    executor: Executor | None = None
    jobs: int | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        if not self.time_limit > 0 or (self.jobs is not None and self.jobs < 1):
            raise InputError("the time limit and the number of jobs must be positive")
        require_counts(jobs=self.jobs)


def run_all(
    calls: Sequence[Callable[[], T]],
    schedule: Schedule,
    finished: Callable[[int, Reply[T]], None],
    reuse: bool = False,
) -> None:
    """Hand each call's place and its reply to `finished`, in the caller's thread."""
    children, executor = Children(reuse), schedule.executor
    pool = executor or ThreadPoolExecutor(schedule.jobs or usable_cores())
    run = call_isolated if executor else children.call
    places: dict[Future[Reply[T]], int] = {}
    waiting = enumerate(calls)
    at_once = schedule.jobs if executor and schedule.jobs else len(calls)
    try:
        for done in range(1, len(calls) + 1):
            for place, call in islice(waiting, at_once - len(places)):
                places[pool.submit(_anew, uuid4().hex, run, call, schedule.time_limit)] = place
            future = next(as_completed(places))
            if error := future.exception():
                reply: Reply[T] = Reply(error=SbmlgrnError(f"the executor failed: {error!r}"))
            else:
                reply = future.result()
            finished(places.pop(future), reply)
            if schedule.progress:
                schedule.progress(done, len(calls))
    finally:
        for future in places:
            future.cancel()
        children.close()
        if executor is None:
            pool.shutdown(cancel_futures=True)


def _anew(_: str, run: Callable[..., Reply[T]], *arguments: object) -> Reply[T]:
    """Dask takes equal calls for one, though a file may have changed. A token tells them apart."""
    return run(*arguments)
