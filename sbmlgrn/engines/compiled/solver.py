"""Taking many runs through one stretch of time, on all cores."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.kernel import kernel, new_work
from sbmlgrn.engines.compiled.lanes import WIDTH
from sbmlgrn.engines.compiled.rates import CEILING, DECAY, SUPPLY
from sbmlgrn.engines.compiled.stepping import IDLE, RUN, TIME, Task, Work
from sbmlgrn.engines.compiled.tape import Tape
from sbmlgrn.engines.run_results import Paths
from sbmlgrn.limits import Deadline, usable_cores
from sbmlgrn.ode.equations.model import Model

_WORK_A_CALL = 400_000
"""Rows times steps: some hundredths of a second, after which Python can see Ctrl-C."""
_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Runs:
    """A row for each run. `parameters` and `held` may have one row for all."""

    starts: Floats
    """Whole states."""
    parameters: Floats
    held: NDArray[np.bool_]
    """The variables that stay at their start, whatever the timed changes say."""
    later: Mapping[float, Floats] = field(default_factory=dict)
    """The parameters from each time at which a strength changes."""
    resting: Floats | None = None
    """The genes before the changes at time 0, where a pulse leaves an input. By default the
    model's initial state."""

    def __getitem__(self, rows: Indices) -> Runs:
        return Runs(
            self.starts[rows],
            self.parameters if len(self.parameters) == 1 else self.parameters[rows],
            self.held if len(self.held) == 1 else self.held[rows],
            {time: own if len(own) == 1 else own[rows] for time, own in self.later.items()},
            None if self.resting is None else self.resting[rows],
        )

    def at(self, starts: Floats) -> Runs:
        return replace(self, starts=starts)


class Solver:
    """One model's tape, and the lanes that run it. Not for use by several threads at once."""

    def __init__(
        self, model: Model, jobs: int | None = None, deadline: Deadline | None = None
    ) -> None:
        self.tape, self._kernel = Tape(model), kernel()
        self.parameters = self.tape.packed(self.tape.parameters(model))
        self.jobs, self.deadline = jobs or usable_cores(), deadline or Deadline()
        self.none_held = np.zeros((1, self.tape.size), bool)
        self._works: list[Work] = []

    def runs_from(self, starts: Floats) -> Runs:
        return Runs(starts, self.parameters, self.none_held)

    def rates(self, states: Floats) -> Floats:
        """At each row, with the model's own parameters."""
        return self._own_rates(states)

    @cached_property
    def _own_rates(self) -> Callable[[Floats], Floats]:
        return self.rates_with(self.parameters[0], self.none_held[0])

    def rates_with(self, parameters: Floats, held: NDArray[np.bool_]) -> Callable[[Floats], Floats]:
        code, size, evaluate = self.tape.code, self.tape.size, self._kernel.rates
        work = new_work(code)
        work.settings[:] = parameters[:, None]
        for block in (SUPPLY, DECAY):
            work.settings[block * size + np.flatnonzero(held)] = 0

        def rates(states: Floats) -> Floats:
            out = np.empty(states.shape)
            rows = np.array(states, float, order="C").reshape(-1, size)
            evaluate(code, work.table, work.settings, work.stages, rows, out.reshape(-1, size))
            return out

        return rates

    def paths(
        self, runs: Runs, times: Floats, columns: int, rtol: float, rest: float = 0.0
    ) -> Paths:
        """From time 0, with no timed changes."""
        starts = runs.starts
        task = Task(
            states=np.array(starts, float, order="C"),
            reached=np.empty(len(starts)),
            parameters=runs.parameters,
            held=runs.held,
            times=times,
            out=np.empty((len(starts), len(times), columns)),
            first=0,
            last=len(times),
            start=0.0,
            end=float(times[-1]),
            rtol=float(rtol),
            rest=float(rest),
        )
        self.carry_out(task)
        return Paths(task.out, task.states)

    def carry_out(self, task: Task, progress: Callable[[float], None] | None = None) -> None:
        """`progress` is given the number of runs that are done, counting parts of runs."""
        # Any other layout in memory would be compiled for anew.
        task = task._replace(
            parameters=np.require(task.parameters, float, ["C", "W"]),
            held=np.require(task.held, bool, ["C", "W"]),
            times=np.require(task.times, float, ["C", "W"]),
        )
        threads = max(1, min(self.jobs, len(task.states) // (2 * WIDTH)))
        self._works += [new_work(self.tape.code) for _ in range(threads - len(self._works))]
        works, stop = self._works[:threads], threading.Event()
        for k, work in enumerate(works):
            work.queue[:], work.counts[RUN] = (k, threads, 0), IDLE

        def poll() -> None:
            self.deadline.check()
            if progress:
                progress(sum(_done(work, task) for work in works))

        if threads == 1:
            self._work_off(works[0], task, stop, poll)
        else:
            with ThreadPoolExecutor(threads - 1) as pool:
                try:
                    others = [pool.submit(self._work_off, w, task, stop) for w in works[1:]]
                    self._work_off(works[0], task, stop, poll)
                    while wait(others, _POLL_SECONDS).not_done:
                        poll()
                finally:
                    stop.set()
            for future in others:
                future.result()
        if len(stiff := np.flatnonzero(task.reached < task.end)):
            from sbmlgrn.engines.compiled.stiff import finish_implicitly

            for done, run in enumerate(stiff.tolist(), len(task.states) - len(stiff) + 1):
                own = task.parameters[run % len(task.parameters)]
                rates = self.rates_with(own, task.held[run % len(task.held)])
                ceilings = own[CEILING * self.tape.size :][: self.tape.size]
                finish_implicitly(task, run, rates, ceilings, self.deadline)
                if progress:
                    progress(done)

    def _work_off(
        self, work: Work, task: Task, stop: threading.Event, poll: Callable[[], None] | None = None
    ) -> None:
        code, advance = self.tape.code, self._kernel.advance
        budget = max(1, _WORK_A_CALL // (len(work.table) + len(code.operands)))
        while not advance(code, work, task, budget) and not stop.is_set():
            if poll:
                poll()


def _done(work: Work, task: Task) -> float:
    times = work.clocks[TIME, work.counts[RUN] != IDLE]
    return float(work.queue[2] + ((times - task.start) / (task.end - task.start)).sum())
