"""Descents from several seeded starts, on threads or any executor."""

from __future__ import annotations

import time
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.fitting.descent import Position, descend
from sbmlgrn.analysis.fitting.keeping_logic import is_certified, margin_penalty
from sbmlgrn.analysis.fitting.misfit import Misfit
from sbmlgrn.analysis.fitting.shorter_runs import restarted, shorter_courses
from sbmlgrn.analysis.fitting.unknowns import Unknowns
from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.kernel import kernel, tangent_kernel
from sbmlgrn.errors import OutOfTime
from sbmlgrn.limits import Deadline, Progress, usable_cores
from sbmlgrn.ode.experiments.measurements import Points

_SPREADS = {
    "kappa": 0.5,
    "gamma": 1.5,
    "theta": 0.7,
    "n": 0.6,
    "initial": 1.5,
    "delay": 1.0,
    "strength": 0.7,
    "potency": 1.5,
    "ic50": 2.0,
}
"""The prior's standard deviation of each logarithm. kappa's is that of kappa / gamma."""
_SCATTER = 0.3
"""Of the starts, in those spreads."""
_STEPS, _LEADING_STEPS = 50, 25
_MARGINS = 2.5 * 1.3 ** np.arange(12)


@dataclass(frozen=True)
class Problem:
    """All of it can be sent to another process."""

    unknowns: Unknowns
    points: Points
    pull: float
    keep_logic: bool

    @property
    def centre(self) -> Floats:
        return np.asarray(np.clip(0.0, self.unknowns.lower, self.unknowns.upper))

    @property
    def root(self) -> Floats:
        """The prior's precision is root.T @ root."""
        names = self.unknowns.names
        index = {name: k for k, name in enumerate(names)}
        root = np.diag([1 / _SPREADS[name.kind] for name in names])
        for k, name in enumerate(names):
            if name.kind == "kappa" and (j := index.get(name._replace(kind="gamma"))) is not None:
                root[k, j] = -root[k, k]
        return root

    @property
    def prior(self) -> Floats:
        root = self.root
        return np.pad(self.pull * root.T @ root, (0, len(self.unknowns.starts)))


@dataclass(frozen=True, kw_only=True)
class Effort:
    starts: int
    seed: int
    time_limit: float
    jobs: int | None
    executor: Executor | None
    progress: Progress | None


class Found(NamedTuple):
    positions: list[list[Position]]
    """For each problem, from the best down."""
    stopped: str
    """What cut the search short, if anything did."""


def attempt(
    problem: Problem, seed: int, number: int, end: float, stop: Deadline | None
) -> Position:
    """`end` is by the clock, which other machines share. The first start is the centre itself."""
    deadline = stop or Deadline(end - time.time())
    if deadline.remaining <= 0:
        return Position(problem.centre)
    unknowns, points, prior = problem.unknowns, problem.points, problem.prior
    draw = np.random.default_rng([seed, number]).normal(size=len(unknowns.names))
    z = np.linalg.solve(problem.root, draw) * _SCATTER * min(number, 1 + number / 8)
    z = np.pad(z, (0, len(unknowns.starts)))
    at = Position(np.clip(z, unknowns.lower, unknowns.upper))
    moving = {i for i in unknowns.relevant if unknowns.centre.species[i].moves}
    leading = []
    if number % 4 < 3 and (pieces := restarted(points, moving)):
        leading = [pieces]
    elif number % 2:
        leading = shorter_courses(points)
    with suppress(OutOfTime):
        for easier in leading:
            try:
                descend(at, Misfit(unknowns, easier, deadline), prior, _LEADING_STEPS)
            finally:
                at = Position(at.z)  # its sum of squares is not that of the real problem
        misfit = Misfit(unknowns, points, deadline)
        descend(at, misfit, prior, _STEPS)
        for least in _MARGINS if problem.keep_logic else ():
            if is_certified(unknowns.model(at.z)):
                break
            descend(at, misfit, prior, _LEADING_STEPS, margin_penalty(unknowns, least))
        at.is_finished = True
    return at


def search(problems: list[Problem], effort: Effort) -> Found:
    found: list[dict[int, Position]] = [{} for _ in problems]
    stopped, executor = "", effort.executor
    kernel(), tangent_kernel()  # here, where Ctrl-C can end the wait for the compiler
    with ExitStack() as stack:
        # Our own threads share a deadline, which is how Ctrl-C reaches them.
        end, stop = (
            time.time() + effort.time_limit,
            None if executor else Deadline(effort.time_limit),
        )
        executor = executor or stack.enter_context(
            ThreadPoolExecutor(effort.jobs or usable_cores())
        )
        if stop:
            stack.callback(stop.expire)
        futures = {}
        try:
            for number in range(effort.starts):
                if number and time.time() > end:
                    break
                for k, problem in enumerate(problems):
                    future = executor.submit(attempt, problem, effort.seed, number, end, stop)
                    futures[future] = k, number
                    stack.callback(future.cancel)
            for done, _ in enumerate(as_completed(futures), 1):
                if effort.progress:
                    effort.progress(done, len(futures))
        except KeyboardInterrupt:
            stopped = "interrupted"
            if stop:
                stop.expire()
        for future, (k, number) in futures.items():
            if future.done() or (stop and not future.cancel()):
                found[k][number] = future.result()
    if not all(at.is_finished for own in found for at in own.values()):
        stopped = stopped or "stopped by the time limit"
    ranked = [_ranked(p, list(own.values())) for p, own in zip(problems, found, strict=True)]
    return Found(ranked, stopped)


def _ranked(problem: Problem, positions: list[Position]) -> list[Position]:
    unknowns, prior = problem.unknowns, problem.prior
    positions = [at for at in positions if at.z.any() or at.squares < np.inf]
    noise = min((at.noise for at in positions if at.squares < np.inf), default=0.0)
    ranked = sorted(
        [*positions, Position(problem.centre)],
        key=lambda at: at.squares + noise * (at.z @ prior @ at.z),
    )
    if problem.keep_logic:
        return [at for at in ranked if is_certified(unknowns.model(at.z))]
    return ranked
