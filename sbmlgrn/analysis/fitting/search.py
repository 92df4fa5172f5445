"""Descents from several seeded starts.

The pull is the weight of the prior, which holds the parameters near the starting model. With
`keep_logic` the result must have the certificate: a proof that it keeps every Boolean fixed point
as a stable equilibrium.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from sbmlgrn.analysis.fitting.choices import ParameterName
from sbmlgrn.analysis.fitting.descent import Position, descend
from sbmlgrn.analysis.fitting.effort import Budget
from sbmlgrn.analysis.fitting.logic_preservation import is_certified, margin_penalty
from sbmlgrn.analysis.fitting.misfit import Misfit
from sbmlgrn.analysis.fitting.shorter_runs import shooting_segments, shorter_courses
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
"""The standard deviation of the random starts, in those of the prior."""
DESCENT_STEPS = 50
"""The most steps of one descent."""
_LEADING_STEPS = 25
"""The most steps on an easier problem, or under a penalty."""
_MARGINS = 2.5 * 1.3 ** np.arange(12)
"""The margins that are demanded in turn until the certificate holds."""


@dataclass(frozen=True)
class FitProblem:
    """A least-squares problem, with a prior of weight `pull`. It can be sent to another process."""

    unknowns: Unknowns
    points: MeasuredPoints
    pull: float
    keep_logic: bool

    @property
    def centre(self) -> Floats:
        """The unknowns of the starting model, moved into their bounds."""
        return np.asarray(np.clip(0.0, self.unknowns.lower, self.unknowns.upper))

    @property
    def root(self) -> Floats:
        """The square root of the prior's precision at a pull of 1, which is root.T @ root."""
        return _prior_root(self.unknowns.names)

    @property
    def prior(self) -> Floats:
        """The prior's precision matrix over all unknowns. It is 0 for the noisy starts."""
        root = self.root
        return np.pad(self.pull * root.T @ root, (0, len(self.unknowns.starts)))

    def draw_idle_values(self, normal: Floats) -> dict[ParameterName, float]:
        """Turn standard normal numbers into prior draws of the parameters that have no effect."""
        unknowns = self.unknowns
        logs = np.linalg.solve(_prior_root(unknowns.idle), normal) if len(normal) else normal
        return {
            name: float(np.clip(unknowns.value(name) * factor, *unknowns.limits(name)))
            for name, factor in zip(unknowns.idle, np.exp(logs / np.sqrt(self.pull)), strict=True)
            if unknowns.value(name) > 0
        }


def _prior_root(names: list[ParameterName]) -> Floats:
    """Return the square root of the prior's precision. Kappa's row is for kappa / gamma."""
    index = {name: k for k, name in enumerate(names)}
    root = np.diag([1 / _SPREADS[name.kind] for name in names])
    for k, name in enumerate(names):
        if name.kind == "kappa" and (j := index.get(name._replace(kind="gamma"))) is not None:
            root[k, j] = -root[k, k]
    return root


def descend_from_start(problem: FitProblem, seed: int, number: int, deadline: Deadline) -> Position:
    """Descend from the seeded start `number`, of which 0 is the starting model itself.

    Most starts first fit shorter runs, which have fewer local minima.
    """
    if deadline.remaining <= 0:
        return Position(problem.centre)
    unknowns, points, prior = problem.unknowns, problem.points, problem.prior
    draw = np.random.default_rng([seed, number]).normal(size=len(unknowns.names))
    z = np.linalg.solve(problem.root, draw) * _SCATTER * min(number, 1 + number / 8)
    z = np.pad(z, (0, len(unknowns.starts)))
    position = Position(np.clip(z, unknowns.lower, unknowns.upper))
    moving = {i for i in unknowns.relevant if unknowns.centre.species[i].moves}
    easier_sets = []
    if number % 4 < 3 and (pieces := shooting_segments(points, moving)):
        easier_sets = [pieces]
    elif number % 2:
        easier_sets = shorter_courses(points)
    with suppress(OutOfTime):
        for easier in easier_sets:
            try:
                descend(position, Misfit(unknowns, easier, deadline), prior, _LEADING_STEPS)
            finally:
                # Forget the sum of squares, which is not that of the real problem.
                position = Position(position.z)
        misfit = Misfit(unknowns, points, deadline)
        descend(position, misfit, prior, DESCENT_STEPS)
        for margin in _MARGINS if problem.keep_logic else ():
            if is_certified(unknowns.model(position.z)):
                break
            descend(position, misfit, prior, _LEADING_STEPS, margin_penalty(unknowns, margin))
        position.is_finished = True
    return position


def search(problems: list[FitProblem], budget: Budget) -> list[list[Position]]:
    """Return the ends of each problem's descents, from the best down."""
    tasks = (
        partial(descend_from_start, problem, budget.effort.seed, number)
        for number in range(budget.effort.starts)
        for problem in problems
    )
    results = budget.run(tasks, at_least=len(problems))
    if not all(position.is_finished for position in results.values()):
        budget.ran_out()
    return [
        _rank_positions(
            problem, [position for task, position in results.items() if task % len(problems) == k]
        )
        for k, problem in enumerate(problems)
    ]


def _rank_positions(problem: FitProblem, positions: list[Position]) -> list[Position]:
    """Sort the positions and the centre by cost. With `keep_logic`, drop uncertified ones."""
    unknowns, prior = problem.unknowns, problem.prior
    positions = [
        position for position in positions if position.z.any() or position.sum_of_squares < np.inf
    ]
    noise = min(
        (position.noise for position in positions if position.sum_of_squares < np.inf), default=0.0
    )
    ranked = sorted(
        [*positions, Position(problem.centre)],
        key=lambda position: position.sum_of_squares + noise * (position.z @ prior @ position.z),
    )
    if problem.keep_logic:
        return [position for position in ranked if is_certified(unknowns.model(position.z))]
    return ranked
