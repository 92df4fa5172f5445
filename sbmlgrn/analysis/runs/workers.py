"""One parallel map for all analyses, on threads or on any Executor."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import TypeVar

from sbmlgrn.errors import OutOfTime
from sbmlgrn.limits import Deadline, Progress, usable_cores

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_PENDING = 1_024
"""Enough to keep a cluster busy, and few enough that results cannot pile up."""
_GRACE_SECONDS = 2.0
"""How long after the deadline another process may take to send back what it has."""


@dataclass(frozen=True)
class Workers:
    """Where work runs, and until when."""

    jobs: int | None = None
    """The number of cores, here or behind the executor. By default all of this machine's."""
    executor: Executor | None = None
    deadline: Deadline = field(default_factory=Deadline)

    @property
    def cores(self) -> int:
        return self.jobs or usable_cores()

    def map(
        self,
        task: Callable[[Item, Deadline], Result],
        items: Sequence[Item],
        *,
        progress: Progress | None = None,
        size_of: Callable[[Item], int] = lambda _: 1,
        at_least: int = 0,
        on_interrupt: Callable[[], None] | None = None,
    ) -> Iterator[tuple[int, Result]]:
        """Yield each item's index and the task's result for it, in the order of the items.

        A task must poll the deadline that it is given. Once that has passed, it may return what it
        has or raise `OutOfTime`, and no further task begins, except the first `at_least`. Items
        without a result are skipped. Leaving the loop or raising in it cancels all the work.

        `progress` is told the summed `size_of` the items done. With `on_interrupt`, Ctrl-C calls
        that function and then acts like the deadline.
        """
        pending: deque[tuple[int, Future[Result]]] = deque()
        total, done, next_index = sum(map(size_of, items)), 0, 0
        # Our own threads share this deadline, which is how Ctrl-C reaches them too.
        stop = Deadline(self.deadline.remaining)
        is_interrupted = False

        def cancel() -> None:
            stop.expire()
            for _, future in pending:
                future.cancel()

        with ExitStack() as stack:
            executor = self.executor or stack.enter_context(ThreadPoolExecutor(self.cores))
            stack.callback(cancel)

            def submit(item: Item) -> Future[Result]:
                if self.executor is None:
                    return executor.submit(task, item, stop)
                return executor.submit(_until, task, item, time.time() + stop.remaining)

            while True:
                try:
                    while next_index < len(items) and len(pending) < _MOST_PENDING:
                        is_late = stop.remaining <= 0 or self.deadline.remaining <= 0
                        if is_late and next_index >= at_least:
                            break
                        pending.append((next_index, submit(items[next_index])))
                        next_index += 1
                    if not pending:
                        return
                    index, future = pending[0]
                    is_required = index < at_least and not is_interrupted
                    has_result = self._has_result(future, stop, is_required)
                    pending.popleft()
                    if has_result:
                        yield index, future.result()
                        done += size_of(items[index])
                        if progress and not is_interrupted:
                            progress(done, total)
                except KeyboardInterrupt:
                    if on_interrupt is None or is_interrupted:
                        raise
                    is_interrupted = True
                    on_interrupt()
                    cancel()

    def _has_result(self, future: Future[Result], stop: Deadline, is_required: bool) -> bool:
        """Wait for a task, and return whether it ended in time. Its own errors count as results."""
        # Dask would cancel a running task too, and lose what that is about to send back.
        may_cancel = not is_required and self.executor is None and stop.remaining <= 0
        if future.cancelled() or (may_cancel and future.cancel()):
            return False
        # Another process cannot be stopped from here, so it is not waited for without end.
        patience = stop.remaining + _GRACE_SECONDS if self.executor else math.inf
        is_patient = is_required or patience == math.inf
        wait([future], None if is_patient else max(patience, 0))
        if not future.done():
            future.cancel()
            return False
        return not isinstance(future.exception(), OutOfTime)


def _until(task: Callable[[Item, Deadline], Result], item: Item, end: float) -> Result:
    """Run a task in another process. `end` is by the wall clock, which other machines share."""
    return task(item, Deadline(end - time.time()))
