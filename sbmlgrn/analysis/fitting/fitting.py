"""One fit from end to end, with its held-out predictions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sbmlgrn.analysis.fitting.certainty import uncertainties
from sbmlgrn.analysis.fitting.choices import Choices, Name
from sbmlgrn.analysis.fitting.descent import Position
from sbmlgrn.analysis.fitting.folds import folds_of
from sbmlgrn.analysis.fitting.judging import Courses, logic_of
from sbmlgrn.analysis.fitting.keeping_logic import is_certified
from sbmlgrn.analysis.fitting.potencies import strength_of
from sbmlgrn.analysis.fitting.preparation import Prepared, prepare
from sbmlgrn.analysis.fitting.regression import regression
from sbmlgrn.analysis.fitting.result import Estimate, Fit, Predicted
from sbmlgrn.analysis.fitting.search import Effort, Problem, search
from sbmlgrn.analysis.fitting.starting_model import centre_of, unset_inputs, with_common_starts
from sbmlgrn.analysis.fitting.unknowns import Unknowns
from sbmlgrn.arrays import Floats
from sbmlgrn.errors import InputError, listing
from sbmlgrn.limits import MOST_FITTED_STARTS
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import Data, Points

_AT_A_BOUND = 1e-6


@dataclass(frozen=True, kw_only=True)
class Plan:
    model: Model
    choices: Choices
    pull: float
    keep_logic: bool

    def problem(self, points: Points) -> Problem:
        centre = centre_of(self.model, points, self.choices, self.keep_logic)
        return Problem(Unknowns(centre, points, self.choices), points, self.pull, self.keep_logic)


def run_fit(plan: Plan, sets: Sequence[Data], scale: str, folds: int | str, effort: Effort) -> Fit:
    """`sets` are the data to fit, and any to test on."""
    whole = prepare(plan.model, sets, scale)
    splits = list(folds_of(plan.model, sets[0], whole, folds, effort.seed)) if folds else []
    problems = [plan.problem(own.sets[0]) for own in (whole, *(fold for fold, _ in splits))]
    positions, stopped = search(problems, effort)
    if not all(positions):
        why = f"the search was {stopped}" if stopped else "free theta and n, or widen their bounds"
        raise InputError(f"no certified table was found; {why}")
    train, restless = whole.sets[0], list[str]()

    def predicted(k: int, prepared: Prepared, number: int, points: Points) -> Predicted:
        """One set of the kth problem. `points` are the same on the whole fit's scale."""
        unknowns, z = problems[k].unknowns, positions[k][0].z
        runs = unknowns.starts.applied(prepared.sets[number], unknowns.shifts(z))
        courses = Courses(unknowns.model(z), runs)
        rescaled = partial(prepared.scale.converted, other=whole.scale)
        means = rescaled(_means(prepared.sets[0], runs), points.gene)
        values = rescaled(courses.predictions(), points.gene)
        restless.extend(courses.restless)
        name = "test" if number else "train"
        line = regression(plan.model, prepared.sets[0], runs)
        line = None if line is None else rescaled(line, points.gene)
        return Predicted(name, courses.model, points, values, means, runs, rescaled, line)

    parts = [predicted(0, whole, number, points) for number, points in enumerate(whole.sets)]
    for k, (fold, is_out) in enumerate(splits, 1):
        parts.append(predicted(k, fold, 1, train.where(is_out)))
    model = with_common_starts(parts[0].model, parts[0].runs)
    model = replace(model, certified=is_certified(model), notices=())
    notices = [*whole.notices, *_input_notices(plan.model, model, train)]
    starts = problems[0].unknowns.starts
    if starts.are_too_many:
        notices.append(
            f"over {MOST_FITTED_STARTS:,} values at time 0 are too many to fit, so they count as "
            "exact, and the parameters may be less certain than is stated"
        )
    if restless:
        notices.append(
            f"the fit reaches no stable steady state under {listing(dict.fromkeys(restless))}, so "
            "its errors and parameters mean little; give those values a time"
        )
    if stopped:
        notices.append(f"the search was {stopped}, so this is the best table so far")
    logic = logic_of(model, effort.seed)
    return Fit(
        model=model,
        estimates=_estimates(problems[0], positions[0], is_trusted=not restless),
        keeps_logic=logic.is_kept,
        logic=logic.text,
        stopped=stopped,
        notices=tuple(notices),
        parts=tuple(parts),
        starts=starts,
    )


def _means(fitted: Points, points: Points) -> Floats:
    """Each readout's mean over the fitted data, or that of all if it has none."""
    means = {i: fitted.value[fitted.gene == i].mean() for i in np.unique(fitted.gene).tolist()}
    return np.array([means.get(i, fitted.value.mean()) for i in points.gene.tolist()])


def _estimates(
    problem: Problem, positions: list[Position], is_trusted: bool
) -> tuple[Estimate, ...]:
    unknowns, z, found = problem.unknowns, positions[0].z, []
    columns = np.array([np.zeros(len(z)), z, unknowns.lower, unknowns.upper])
    starts, values, lows, highs = (
        unknowns.at_centre * np.exp(columns[:, : len(unknowns.names)])
    ).tolist()
    is_at_bound = np.minimum(z - unknowns.lower, unknowns.upper - z) < _AT_A_BOUND
    factors = uncertainties(problem, positions).tolist() if is_trusted else [np.inf] * len(z)
    for k, name in enumerate(unknowns.names):
        start, value, low, high = (_shown(name, own[k]) for own in (starts, values, lows, highs))
        found.append(Estimate(name, start, value, low, high, factors[k], bool(is_at_bound[k])))
    for name in unknowns.idle:
        value = _shown(name, unknowns.value(name))
        found.append(Estimate(name, value, value, value, value, np.inf, False))
    return tuple(found)


def _shown(name: Name, value: float) -> float:
    return strength_of(value) if name.kind == "potency" else value


def _input_notices(given: Model, fitted: Model, points: Points) -> list[str]:
    unset = unset_inputs(given, points)
    if not unset:
        return []
    names = listing(given.network.labels[given.species[i].gene.id] for i in unset)
    if any(fitted.species[i].initial for i in unset):
        outcome = "were put halfway, and the fit chose how strongly they act"
    else:
        outcome = "stay at 0"
    return [f"no data set the inputs {names}, so they {outcome}; --level sets one"]
