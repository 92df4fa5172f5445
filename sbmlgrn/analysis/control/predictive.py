"""Model predictive control: plan over a horizon, take the first step, and plan again.

An effort is a control input on the scale of `Horizon`, where 0 is idle. A gene's lag is its
lifetime 1 / gamma plus its delay.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import least_squares

from sbmlgrn.analysis.control.goals import REACHED, Goal
from sbmlgrn.analysis.control.horizon import Horizon
from sbmlgrn.analysis.system import System, autonomous
from sbmlgrn.arrays import Floats
from sbmlgrn.errors import InputError
from sbmlgrn.ode.equations.controls import InputSchedule
from sbmlgrn.ode.equations.model import Model

_STRETCHES = np.array([1, 1, 2, 3, 5, 8])
"""The lengths of the horizon's stretches, in steps. The input is constant in each."""
_AFTER_RELEASE = np.array([2, 4, 8])
"""The stretches without input that show whether the goal lasts, in steps or lags."""
_FEWEST_STEPS = 10
_MOST_STEPS = 60
_LARGEST_GUESS = {True: 2.0, False: 9.0}
"""The largest effort of a first guess, for an added input and for a multiplier."""
_RANDOM_GUESSES = 60
_GUESSES_REFINED = 3
_STEPS_BETWEEN_SEARCHES = 6
_DIGITS = 4
_INPUT_ERROR = 1e-3
"""A schedule is delicate if inputs that are off by this share end elsewhere."""
_DELICATE = (
    "the schedule is delicate: inputs that are 0.1% off end elsewhere, so another simulator may "
    "too; tighten the bounds, or use --mode add"
)


def plan_schedules(model: Model, goal: Goal) -> tuple[list[InputSchedule], list[str]]:
    """Return a schedule for each control input that takes the model to the goal, and notices."""
    first = model.controls[0]
    if model.condition.timed:
        raise InputError("the predictive law plans without timed changes; leave them out")
    if any((c.release, c.until) != (first.release, first.until) for c in model.controls):
        raise InputError("inputs with the predictive law must share one release and one until")
    system = System(autonomous(model))
    end = first.release or first.until
    steps = int(np.clip(np.ceil(end / system.typical), _FEWEST_STEPS, _MOST_STEPS))
    planner = _Planner(Horizon(model, goal), end / steps, system.typical)
    state = system.stages.whole(system.initial)
    applied = []
    for step in range(steps):
        is_search = (
            step % _STEPS_BETWEEN_SEARCHES == 0 and planner.horizon.largest_error(state) > REACHED
        )
        steps_left = steps - step if first.release else _STRETCHES.sum()
        applied.append(planner.next_inputs(state, steps_left, is_search))
        state = planner.horizon.advance(state, applied[-1], end / steps)
    schedules = []
    for values in np.transpose(applied):
        changes = np.flatnonzero(np.diff(values, prepend=np.nan))
        schedules.append(
            InputSchedule(tuple((changes * end / steps).tolist()), tuple(values[changes].tolist()))
        )
    replayed = system.stages.whole(system.initial)
    for inputs in applied:
        replayed = planner.horizon.advance(replayed, inputs * (1 - _INPUT_ERROR), end / steps)
    is_delicate = system.distance(replayed, state) > REACHED
    return schedules, [_DELICATE] if is_delicate else []


class _Planner:
    """Chooses the inputs step by step, and starts each optimisation from the last plan."""

    def __init__(self, horizon: Horizon, step: float, lag: float) -> None:
        self.horizon, self.step, self.lag = horizon, step, lag
        self.low, self.high = horizon.efforts(horizon.limits)
        self.least_effort = np.clip(0.0, self.low, self.high)
        self.last_plan = self.least_effort[None]
        """The last plan, with a row for each step from now."""
        self.rng = np.random.default_rng(0)

    def next_inputs(self, state: Floats, steps_left: int, is_search: bool) -> Floats:
        """Plan from a state over the horizon, and return the inputs for the first step.

        `steps_left` are those before the release, after which a goal that can last must do so.
        With `is_search`, extreme plans are tried as first guesses too.
        """
        borders = np.unique(np.minimum(np.append(0, _STRETCHES.cumsum()), steps_left))
        stretch_steps, lengths = np.diff(borders), np.diff(borders) * self.step
        after_release = _AFTER_RELEASE * max(self.step, self.lag)
        if steps_left < _STRETCHES.sum() and self.horizon.would_stay(state, after_release.sum()):
            lengths = np.append(lengths, after_release)
        guesses = [self.last_plan[np.minimum(borders[:-1], len(self.last_plan) - 1)]]
        if is_search:
            extreme_plans = [
                np.tile(guess, (len(stretch_steps), 1)) for guess in self._extreme_efforts()
            ]
            extreme_plans.sort(
                key=lambda plan: float(np.sum(self.horizon.residuals(state, plan, lengths)[0] ** 2))
            )
            guesses += extreme_plans[:_GUESSES_REFINED]
        refined = [self._optimise(state, plan, lengths, 25 if is_search else 8) for plan in guesses]
        plan = min(refined, key=lambda pair: pair[0])[1]
        self.last_plan = np.repeat(plan, stretch_steps, axis=0)[int(stretch_steps.sum() > 1) :]
        # Rounded, so that the schedule is short and can be read.
        inputs = self.horizon.inputs(np.where(np.abs(plan[0]) < 10.0**-_DIGITS, 0, plan[0]))
        return np.asarray(
            np.clip([float(f"{u:.{_DIGITS}g}") for u in inputs], *self.horizon.limits)
        )

    def _extreme_efforts(self) -> list[Floats]:
        """Return sets of efforts in which each input is idle, or pushes hard up or down.

        They are first guesses, since far from a threshold there is no gradient to follow.
        """
        reach = np.array([_LARGEST_GUESS[adds] for adds in self.horizon.adds.tolist()])
        down, up = (np.clip(push, self.low, self.high) for push in (-reach, reach))
        choices, size = np.array([down, self.least_effort, up]), len(reach)
        picks = [*self.rng.integers(0, 3, (_RANDOM_GUESSES, size)), *np.tile([[0], [2]], size)]
        picks.append(1 + self.horizon.directions)
        return list(np.unique([choices[pick, np.arange(size)] for pick in picks], axis=0))

    def _optimise(
        self, state: Floats, plan: Floats, lengths: Floats, max_evaluations: int
    ) -> tuple[float, Floats]:
        """Improve a plan by bounded least squares, and return its cost and the new plan."""

        def residuals(flat_plan: Floats) -> Floats:
            return self.horizon.residuals(state, flat_plan.reshape(plan.shape), lengths)[0]

        def jacobian(flat_plan: Floats) -> Floats:
            trial = flat_plan.reshape(plan.shape)
            _, slopes = self.horizon.residuals(state, trial, lengths, with_slopes=True)
            return slopes

        solution = least_squares(
            residuals,
            plan.ravel(),
            jacobian,
            (np.tile(self.low, len(plan)), np.tile(self.high, len(plan))),
            max_nfev=max_evaluations,
            ftol=1e-4,
            gtol=1e-12,
        )
        return solution.cost, solution.x.reshape(plan.shape)
