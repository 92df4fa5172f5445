"""Descents from several seeded starts."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from sbmlgrn.analysis.fitting.choices import Name
from sbmlgrn.analysis.fitting.descent import Position, descend
from sbmlgrn.analysis.fitting.effort import Budget
from sbmlgrn.analysis.fitting.keeping_logic import is_certified, margin_penalty
from sbmlgrn.analysis.fitting.misfit import Misfit
from sbmlgrn.analysis.fitting.shorter_runs import restarted, shorter_courses
from sbmlgrn.analysis.fitting.unknowns import Unknowns
from sbmlgrn.arrays import Floats
from sbmlgrn.errors import OutOfTime
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.experiments.measurements import MeasuredPoints

_SPREADS = {
    "kappa": 0.5,
    "gamma": 1.5,
    "theta": 0.7,
    "n": 0.6,
    "initial": 1.5,
    "delay": 1.0,
    "strength": 0.7,
    "link": 1.0,
    "potency": 1.5,
    "ic50": 2.0,
}
"""The prior's standard deviation of each logarithm. kappa's is that of kappa / gamma."""
_SCATTER = 0.3
"""Of the starts, in those spreads."""
STEPS, _LEADING_STEPS = 50, 25
_MARGINS = 2.5 * 1.3 ** np.arange(12)


@dataclass(frozen=True)
class Problem:
    """All of it can be sent to another process."""

    unknowns: Unknowns
    points: MeasuredPoints
    pull: float
    keep_logic: bool

    @property
    def centre(self) -> Floats:
        return np.asarray(np.clip(0.0, self.unknowns.lower, self.unknowns.upper))

    @property
    def root(self) -> Floats:
        """The prior's precision is root.T @ root."""
        return _root(self.unknowns.names)

    @property
    def prior(self) -> Floats:
        root = self.root
        return np.pad(self.pull * root.T @ root, (0, len(self.unknowns.starts)))

    def drawn_idle(self, normal: Floats) -> dict[Name, float]:
        """Values from the prior, for the parameters that no reading depends on."""
        unknowns = self.unknowns
        logs = np.linalg.solve(_root(unknowns.idle), normal) if len(normal) else normal
        return {
            name: float(np.clip(unknowns.value(name) * factor, *unknowns.limits(name)))
            for name, factor in zip(unknowns.idle, np.exp(logs / np.sqrt(self.pull)), strict=True)
            if unknowns.value(name) > 0
        }


def _root(names: list[Name]) -> Floats:
    index = {name: k for k, name in enumerate(names)}
    root = np.diag([1 / _SPREADS[name.kind] for name in names])
    for k, name in enumerate(names):
        if name.kind == "kappa" and (j := index.get(name._replace(kind="gamma"))) is not None:
            root[k, j] = -root[k, k]
    return root


def attempt(problem: Problem, seed: int, number: int, deadline: Deadline) -> Position:
    """The first start is the centre itself."""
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
        descend(at, misfit, prior, STEPS)
        for least in _MARGINS if problem.keep_logic else ():
            if is_certified(unknowns.model(at.z)):
                break
            descend(at, misfit, prior, _LEADING_STEPS, margin_penalty(unknowns, least))
        at.is_finished = True
    return at


def search(problems: list[Problem], budget: Budget) -> list[list[Position]]:
    """For each problem, from the best down."""
    tasks = (
        partial(attempt, problem, budget.effort.seed, number)
        for number in range(budget.effort.starts)
        for problem in problems
    )
    found = budget.run(tasks, at_least=len(problems))
    if not all(at.is_finished for at in found.values()):
        budget.ran_out()
    return [
        _ranked(problem, [at for place, at in found.items() if place % len(problems) == k])
        for k, problem in enumerate(problems)
    ]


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
