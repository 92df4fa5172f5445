"""How much work a fit may do, and running that work under one time limit."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TypeVar

from sbmlgrn.analysis.runs.workers import Workers
from sbmlgrn.engines.compiled.routines import ode_routines, tangent_routine
from sbmlgrn.limits import Deadline, Progress

Result = TypeVar("Result")
INTERRUPTED, OUT_OF_TIME = "interrupted", "stopped by the time limit"


@dataclass(frozen=True, kw_only=True)
class Effort:
    """The options of `fit` that say how long, from how many starts and on which workers it runs."""

    starts: int
    seed: int
    time_limit: float
    jobs: int | None
    executor: Executor | None
    progress: Progress | None


class Budget:
    """The workers and the time that all stages of a fit share. Ctrl-C uses up the time."""

    def __init__(self, effort: Effort) -> None:
        # Compile here, where Ctrl-C can end the wait for the compiler.
        ode_routines()
        tangent_routine()
        self.effort, self.deadline = effort, Deadline(effort.time_limit)
        self._workers = Workers(effort.jobs, effort.executor, self.deadline)
        self.stopped = ""
        """What cut the work short, if anything did."""

    def ran_out(self) -> None:
        """Record that the time ran out, unless the work was stopped already."""
        self.stopped = self.stopped or OUT_OF_TIME

    def run(
        self, tasks: Iterable[Callable[[Deadline], Result]], at_least: int = 0
    ) -> dict[int, Result]:
        """Run the tasks on the workers, and return the results by their task's index.

        The first `at_least` tasks begin even if the time has run out.
        """
        ready: list[Callable[[Deadline], Result]] = []
        try:
            for task in tasks:  # setting up a sample takes time too
                if len(ready) >= at_least and self.deadline.remaining <= 0:
                    self.ran_out()
                    break
                ready.append(task)
        except KeyboardInterrupt:
            self._interrupt()
        results = dict(
            self._workers.map(
                _call,
                ready,
                progress=self.effort.progress,
                at_least=at_least,
                on_interrupt=self._interrupt,
            )
        )
        if len(results) < len(ready):
            self.ran_out()
        return results

    def _interrupt(self) -> None:
        self.stopped = INTERRUPTED
        self.deadline.expire()


def _call(task: Callable[[Deadline], Result], deadline: Deadline) -> Result:
    return task(deadline)
