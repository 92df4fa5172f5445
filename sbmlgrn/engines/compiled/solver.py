"""Integration of many runs through one stretch of time, on all cores.

The tape is the model's equations as flat arrays, which the compiled routines interpret. Packed
parameters are one run's as a flat row, in the order that the tape reads them. Each thread takes
WIDTH runs at once, one in each lane of the processor's vectors.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.dormand_prince import IDLE, RUN, TIME, IntegrationTask, LaneWorkspace
from sbmlgrn.engines.compiled.lanes import WIDTH
from sbmlgrn.engines.compiled.rates import CEILING, DECAY, SUPPLY
from sbmlgrn.engines.compiled.routines import new_lane_workspace, ode_routines
from sbmlgrn.engines.compiled.tape import Tape
from sbmlgrn.engines.run_results import Trajectories
from sbmlgrn.limits import Deadline, usable_cores
from sbmlgrn.ode.equations.model import Model

_WORK_PER_CALL = 400_000
"""Rows times steps: some hundredths of a second, after which Python can see Ctrl-C."""
_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class RunInputs:
    """The starts, packed parameters and holds of several runs, with a row for each run.

    `parameters` and `held` may have one row for all.
    """

    starts: Floats
    """(runs, variables): the genes, and then the stages of the delays."""
    parameters: Floats
    held: NDArray[np.bool_]
    """The variables that stay at their start, whatever the timed changes say."""
    timed_parameters: Mapping[float, Floats] = field(default_factory=dict)
    """The parameters from each time at which a strength changes."""
    resting: Floats | None = None
    """The genes before the changes at time 0, where a pulse leaves an input. By default the
    model's initial state."""

    def __getitem__(self, rows: Indices) -> RunInputs:
        return RunInputs(
            self.starts[rows],
            self.parameters if len(self.parameters) == 1 else self.parameters[rows],
            self.held if len(self.held) == 1 else self.held[rows],
            {
                time: sets if len(sets) == 1 else sets[rows]
                for time, sets in self.timed_parameters.items()
            },
            None if self.resting is None else self.resting[rows],
        )

    def at(self, starts: Floats) -> RunInputs:
        """Return the same runs with other starts."""
        return replace(self, starts=starts)


class TapeSolver:
    """A solver for many runs of one model. It is not for use by several threads at once.

    `jobs` is the most threads that it starts itself, by default one for each usable core. Without a
    `deadline` there is no time limit.
    """

    def __init__(
        self, model: Model, jobs: int | None = None, deadline: Deadline | None = None
    ) -> None:
        self.tape = Tape(model)
        self._routines = ode_routines()
        self.parameters = self.tape.packed(self.tape.parameters(model))
        """The model's packed parameters, as one row that serves for every run."""
        self.jobs = jobs or usable_cores()
        self.deadline = deadline or Deadline()
        self.none_held = np.zeros((1, self.tape.size), bool)
        """A value for `RunInputs.held` that leaves every variable of every run free."""
        self._workspaces: list[LaneWorkspace] = []
        """One for each thread, made when first needed and then reused."""

    def runs_from(self, starts: Floats) -> RunInputs:
        """Return runs from these starts, with the model's parameters and nothing held."""
        return RunInputs(starts, self.parameters, self.none_held)

    def rates(self, states: Floats) -> Floats:
        """Return dx/dt at each row of `states`, with the model's parameters."""
        return self._model_rates(states)

    @cached_property
    def _model_rates(self) -> Callable[[Floats], Floats]:
        return self.rates_with(self.parameters[0], self.none_held[0])

    def rates_with(self, parameters: Floats, held: NDArray[np.bool_]) -> Callable[[Floats], Floats]:
        """Return a function from states to dx/dt, for one packed parameter set and its holds."""
        code = self.tape.code
        size = self.tape.size
        evaluate = self._routines.rates
        workspace = new_lane_workspace(code)
        workspace.parameters[:] = parameters[:, None]
        for block in (SUPPLY, DECAY):
            workspace.parameters[block * size + np.flatnonzero(held)] = 0

        def rates(states: Floats) -> Floats:
            """Return dx/dt at one state, or at each row of several, in the same shape."""
            out = np.empty(states.shape)
            rows = np.array(states, float, order="C").reshape(-1, size)
            evaluate(
                code,
                workspace.table,
                workspace.parameters,
                workspace.stages,
                rows,
                out.reshape(-1, size),
            )
            return out

        return rates

    def paths(
        self, runs: RunInputs, times: Floats, columns: int, rtol: float, rest: float = 0.0
    ) -> Trajectories:
        """Integrate from time 0, with no timed changes, recording the first `columns` variables.

        A run ends early once no variable moves faster than `rest` times its kappa.
        """
        starts = runs.starts
        task = IntegrationTask(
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
            rest_speed=float(rest),
        )
        self.solve(task)
        return Trajectories(task.out, task.states)

    def solve(self, task: IntegrationTask, progress: Callable[[float], None] | None = None) -> None:
        """Integrate all the task's runs, sharing them among threads, and fill in its arrays.

        `progress` is given the number of runs that are done, counting parts of runs.
        """
        # Any other layout in memory would be compiled for anew.
        task = task._replace(
            parameters=np.require(task.parameters, float, ["C", "W"]),
            held=np.require(task.held, bool, ["C", "W"]),
            times=np.require(task.times, float, ["C", "W"]),
        )
        threads = max(1, min(self.jobs, len(task.states) // (2 * WIDTH)))
        self._workspaces += [
            new_lane_workspace(self.tape.code) for _ in range(threads - len(self._workspaces))
        ]
        workspaces = self._workspaces[:threads]
        stop = threading.Event()
        for k, workspace in enumerate(workspaces):
            # Thread k starts at run k, takes every `threads`-th run, and has ended none.
            workspace.queue[:] = k, threads, 0
            workspace.counts[RUN] = IDLE

        def poll() -> None:
            self.deadline.check()
            if progress:
                progress(sum(_runs_done(workspace, task) for workspace in workspaces))

        if threads == 1:
            self._advance_until_done(workspaces[0], task, stop, poll)
        else:
            with ThreadPoolExecutor(threads - 1) as pool:
                try:
                    futures = [
                        pool.submit(self._advance_until_done, w, task, stop) for w in workspaces[1:]
                    ]
                    self._advance_until_done(workspaces[0], task, stop, poll)
                    while wait(futures, _POLL_SECONDS).not_done:
                        poll()
                finally:
                    stop.set()
            for future in futures:
                future.result()
        self._finish_stiff_runs(task, progress)

    def _finish_stiff_runs(
        self, task: IntegrationTask, progress: Callable[[float], None] | None
    ) -> None:
        """Finish the runs that the explicit method gave up, with SciPy's implicit methods."""
        stiff_runs = np.flatnonzero(task.reached < task.end).tolist()
        if not stiff_runs:
            return
        from sbmlgrn.engines.compiled.stiff import finish_implicitly

        for done, run in enumerate(stiff_runs, len(task.states) - len(stiff_runs) + 1):
            parameters = task.parameters[run % len(task.parameters)]
            rates = self.rates_with(parameters, task.held[run % len(task.held)])
            ceilings = parameters[CEILING * self.tape.size :][: self.tape.size]
            finish_implicitly(task, run, rates, ceilings, self.deadline)
            if progress:
                progress(done)

    def _advance_until_done(
        self,
        workspace: LaneWorkspace,
        task: IntegrationTask,
        stop: threading.Event,
        poll: Callable[[], None] | None = None,
    ) -> None:
        """Step one thread's runs until all end or `stop` is set, calling `poll` now and then."""
        code, advance = self.tape.code, self._routines.advance
        budget = max(1, _WORK_PER_CALL // (len(workspace.table) + len(code.operands)))
        while not advance(code, workspace, task, budget) and not stop.is_set():
            if poll:
                poll()


def _runs_done(workspace: LaneWorkspace, task: IntegrationTask) -> float:
    """Return how many of a thread's runs are done, counting parts of those under way."""
    times = workspace.clocks[TIME, workspace.counts[RUN] != IDLE]
    ended = workspace.queue[2]
    return float(ended + ((times - task.start) / (task.end - task.start)).sum())
