"""Model predictive control: plan over a horizon, take the first step, and plan again."""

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
"""Of the horizon, in steps. The input is constant in each."""
_AFTER_RELEASE = np.array([2, 4, 8])
_FEWEST_STEPS, _MOST_STEPS = 10, 60
_PUSHES = {True: 2.0, False: 9.0}
"""The largest effort of a first guess, for an added input and for a multiplier."""
_RANDOM_GUESSES, _GUESSES_REFINED, _STEPS_BETWEEN_SEARCHES = 60, 3, 6
_DIGITS, _SLIP = 4, 1e-3
_DELICATE = (
    "the schedule is delicate: inputs that are 0.1% off end elsewhere, so another simulator may "
    "too; tighten the bounds, or use --mode add"
)


def schedules(model: Model, goal: Goal) -> tuple[list[InputSchedule], list[str]]:
    """For each control of the model, with any notices."""
    first = model.controls[0]
    if model.condition.timed:
        raise InputError("the predictive law plans without timed changes; leave them out")
    if any((c.release, c.until) != (first.release, first.until) for c in model.controls):
        raise InputError("inputs with the predictive law must share one release and one until")
    system, end = System(autonomous(model)), first.release or first.until
    steps = int(np.clip(np.ceil(end / system.typical), _FEWEST_STEPS, _MOST_STEPS))
    planner = _Planner(Horizon(model, goal), end / steps, system.typical)
    state, applied = system.stages.whole(system.initial), []
    for step in range(steps):
        is_search = step % _STEPS_BETWEEN_SEARCHES == 0 and planner.horizon.miss(state) > REACHED
        left = steps - step if first.release else _STRETCHES.sum()
        applied.append(planner.next_inputs(state, left, is_search))
        state = planner.horizon.advance(state, applied[-1], end / steps)
    found = []
    for values in np.transpose(applied):
        changes = np.flatnonzero(np.diff(values, prepend=np.nan))
        found.append(
            InputSchedule(tuple((changes * end / steps).tolist()), tuple(values[changes].tolist()))
        )
    replayed = system.stages.whole(system.initial)
    for inputs in applied:
        replayed = planner.horizon.advance(replayed, inputs * (1 - _SLIP), end / steps)
    is_delicate = system.distance(replayed, state) > REACHED
    return found, [_DELICATE] if is_delicate else []


class _Planner:
    def __init__(self, horizon: Horizon, step: float, lag: float) -> None:
        self.horizon, self.step, self.lag = horizon, step, lag
        self.low, self.high = horizon.efforts(horizon.limits)
        self.rest = np.clip(0.0, self.low, self.high)
        self.by_step = self.rest[None]
        """The last plan, with a row for each step from now."""
        self.rng = np.random.default_rng(0)

    def next_inputs(self, state: Floats, steps_left: int, is_search: bool) -> Floats:
        """`steps_left` are those before the release, after which a goal that can must last."""
        borders = np.unique(np.minimum(np.append(0, _STRETCHES.cumsum()), steps_left))
        counts, lengths = np.diff(borders), np.diff(borders) * self.step
        after = _AFTER_RELEASE * max(self.step, self.lag)
        if steps_left < _STRETCHES.sum() and self.horizon.would_stay(state, after.sum()):
            lengths = np.append(lengths, after)
        guesses = [self.by_step[np.minimum(borders[:-1], len(self.by_step) - 1)]]
        if is_search:
            others = [np.tile(guess, (len(counts), 1)) for guess in self._pushes()]
            others.sort(
                key=lambda plan: float(np.sum(self.horizon.misses(state, plan, lengths)[0] ** 2))
            )
            guesses += others[:_GUESSES_REFINED]
        refined = [self._refined(state, plan, lengths, 25 if is_search else 8) for plan in guesses]
        plan = min(refined, key=lambda pair: pair[0])[1]
        self.by_step = np.repeat(plan, counts, axis=0)[int(counts.sum() > 1) :]
        # Rounded, so that the schedule is short and can be read.
        inputs = self.horizon.inputs(np.where(np.abs(plan[0]) < 10.0**-_DIGITS, 0, plan[0]))
        return np.asarray(
            np.clip([float(f"{u:.{_DIGITS}g}") for u in inputs], *self.horizon.limits)
        )

    def _pushes(self) -> list[Floats]:
        """Far from a threshold there is no gradient, so some guesses push as hard as they may."""
        reach = np.array([_PUSHES[adds] for adds in self.horizon.adds.tolist()])
        down, up = (np.clip(push, self.low, self.high) for push in (-reach, reach))
        choices, size = np.array([down, self.rest, up]), len(reach)
        picks = [*self.rng.integers(0, 3, (_RANDOM_GUESSES, size)), *np.tile([[0], [2]], size)]
        picks.append(1 + self.horizon.directions)
        return list(np.unique([choices[pick, np.arange(size)] for pick in picks], axis=0))

    def _refined(
        self, state: Floats, plan: Floats, lengths: Floats, runs: int
    ) -> tuple[float, Floats]:
        def misses(flat: Floats, with_slopes: bool) -> Floats:
            return self.horizon.misses(state, flat.reshape(plan.shape), lengths, with_slopes)[
                with_slopes
            ]

        found = least_squares(
            lambda flat: misses(flat, False),
            plan.ravel(),
            lambda flat: misses(flat, True),
            (np.tile(self.low, len(plan)), np.tile(self.high, len(plan))),
            max_nfev=runs,
            ftol=1e-4,
            gtol=1e-12,
        )
        return found.cost, found.x.reshape(plan.shape)
