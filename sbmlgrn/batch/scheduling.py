"""The jobs of a batch, and how their isolated calls are spread over an executor."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, TypeVar
from uuid import uuid4

from sbmlgrn.batch.isolation import ChildPool, call_isolated
from sbmlgrn.batch.messages import Reply
from sbmlgrn.errors import InputError, SbmlgrnError
from sbmlgrn.limits import Progress, require_counts, usable_cores

if TYPE_CHECKING:
    from sbmlgrn.ode.equations.model import Model

T = TypeVar("T")


@dataclass(frozen=True)
class Job:
    """One model of a batch. `load` is pickled, and called in the child process."""

    source: str
    load: Callable[[], Model]
    notices: tuple[str, ...] = ()
    """From the search of its folder."""

    def cause(self, error: Exception) -> str:
        """Return the error's message, without the file's name before it."""
        name = os.path.basename(self.source)
        return str(error).removeprefix(f"{self.source}: ").removeprefix(f"{name}: ")


@dataclass(frozen=True, kw_only=True)
class BatchSchedule:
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
    schedule: BatchSchedule,
    finished: Callable[[int, Reply[T]], None],
    reuse: bool = False,
) -> None:
    """Run each call in a child process, and hand its index and its reply to `finished`.

    `finished` runs in the caller's thread. With `reuse`, a child of the default pool may run
    several calls.
    """
    children = ChildPool(reuse)
    executor = schedule.executor
    pool = executor or ThreadPoolExecutor(schedule.jobs or usable_cores())
    run = call_isolated if executor else children.call
    pending: dict[Future[Reply[T]], int] = {}
    waiting = enumerate(calls)
    at_once = schedule.jobs if executor and schedule.jobs else len(calls)
    try:
        for done in range(1, len(calls) + 1):
            for index, call in islice(waiting, at_once - len(pending)):
                future = pool.submit(_run_with_token, uuid4().hex, run, call, schedule.time_limit)
                pending[future] = index
            future = next(as_completed(pending))
            if error := future.exception():
                reply: Reply[T] = Reply(error=SbmlgrnError(f"the executor failed: {error!r}"))
            else:
                reply = future.result()
            finished(pending.pop(future), reply)
            if schedule.progress:
                schedule.progress(done, len(calls))
    finally:
        for future in pending:
            future.cancel()
        children.close()
        if executor is None:
            pool.shutdown(cancel_futures=True)


def _run_with_token(_token: str, run: Callable[..., Reply[T]], *arguments: object) -> Reply[T]:
    """Call `run`, ignoring a token whose only purpose is to make each submission unique.

    Dask takes equal calls for one, though a file may have changed.
    """
    return run(*arguments)
