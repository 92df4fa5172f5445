"""Sharing a fit's descents out, on threads or any executor, under one time limit."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from dataclasses import dataclass
from typing import TypeVar

from sbmlgrn.engines.compiled.kernel import kernel, tangent_kernel
from sbmlgrn.limits import Deadline, Progress, usable_cores

T = TypeVar("T")
INTERRUPTED, OUT_OF_TIME = "interrupted", "stopped by the time limit"


@dataclass(frozen=True, kw_only=True)
class Effort:
    starts: int
    seed: int
    time_limit: float
    jobs: int | None
    executor: Executor | None
    progress: Progress | None


class Crew:
    def __init__(self, effort: Effort) -> None:
        kernel(), tangent_kernel()  # here, where Ctrl-C can end the wait for the compiler
        self.effort, self.end = effort, time.time() + effort.time_limit
        self.stopped = ""
        """What cut the work short, if anything did."""

    def ran_out(self) -> None:
        self.stopped = self.stopped or OUT_OF_TIME

    def run(self, tasks: Iterable[Callable[[Deadline], T]], least: int = 0) -> dict[int, T]:
        """By their places. The first `least` are begun however late it is."""
        effort, futures = self.effort, {}
        with ExitStack() as stack:
            # Our own threads share a deadline, which is how Ctrl-C reaches them.
            stop = None if effort.executor else Deadline(self.end - time.time())
            executor = effort.executor or stack.enter_context(
                ThreadPoolExecutor(effort.jobs or usable_cores())
            )
            if stop:
                stack.callback(stop.expire)
            try:
                for k, task in enumerate(tasks):
                    if k >= least and (self.stopped or time.time() > self.end):
                        self.ran_out()
                        break
                    futures[future := executor.submit(_in_time, task, self.end, stop)] = k
                    stack.callback(future.cancel)
                for done, _ in enumerate(as_completed(futures), 1):
                    if effort.progress:
                        effort.progress(done, len(futures))
            except KeyboardInterrupt:
                self.stopped = INTERRUPTED
                if stop:
                    stop.expire()
            return {
                k: future.result()
                for future, k in futures.items()
                if future.done() or (stop and not future.cancel())
            }


def _in_time(task: Callable[[Deadline], T], end: float, stop: Deadline | None) -> T:
    """`end` is by the clock, which other machines share."""
    return task(stop or Deadline(end - time.time()))
