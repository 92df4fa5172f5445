"""One fit from end to end, with its held-out predictions."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from sbmlgrn.analysis.fitting.choices import Choices
from sbmlgrn.analysis.fitting.descent import Position
from sbmlgrn.analysis.fitting.judging import Courses, logic_of, uncertainties
from sbmlgrn.analysis.fitting.keeping_logic import is_certified
from sbmlgrn.analysis.fitting.result import Estimate, Fit, Predicted
from sbmlgrn.analysis.fitting.search import Effort, Problem, search
from sbmlgrn.analysis.fitting.starting_model import centre_of, unset_inputs
from sbmlgrn.analysis.fitting.unknowns import Unknowns
from sbmlgrn.arrays import Floats
from sbmlgrn.errors import InputError, count, listing
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import Points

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


def run_fit(
    plan: Plan, train: Points, test: Points | None, folds: int, effort: Effort, notices: list[str]
) -> Fit:
    splits = _splits(train, folds, effort.seed) if folds else []
    problems = [plan.problem(points) for points in (train, *(fitted for fitted, _ in splits))]
    positions, stopped = search(problems, effort)
    if not all(positions):
        why = (
            f"; the search was {stopped}"
            if stopped
            else "; free theta and n, or widen their bounds"
        )
        raise InputError(f"no certified table was found{why}")
    models = [p.unknowns.model(own[0].z) for p, own in zip(problems, positions, strict=True)]
    model, restless = replace(models[0], certified=is_certified(models[0]), notices=()), []

    def predicted(name: str, own: Model, points: Points, fitted: Points) -> Predicted:
        courses = Courses(own, points)
        values, means = courses.predictions(), _means(fitted, points)
        restless.extend(courses.restless)
        return Predicted(name, own, points, values, means)

    parts = [predicted("train", model, train, train)]
    parts += [predicted("test", model, test, train)] if test else []
    for own, (fitted, held_out) in zip(models[1:], splits, strict=True):
        parts.append(predicted("test", own, held_out, fitted))
    notices = [*notices, *_input_notices(plan.model, model, train)]
    if restless:
        notices.append(f"the fit reaches no steady state under {listing(dict.fromkeys(restless))}")
    if stopped:
        notices.append(f"the search was {stopped}, so this is the best table so far")
    logic = logic_of(model, effort.seed)
    return Fit(
        model=model,
        estimates=_estimates(problems[0], positions[0][0]),
        keeps_logic=logic.is_kept,
        logic=logic.text,
        stopped=stopped,
        notices=tuple(notices),
        parts=tuple(parts),
    )


def _splits(points: Points, folds: int, seed: int) -> list[tuple[Points, Points]]:
    conditions = len(points.conditions)
    if not 2 <= folds <= conditions:
        raise InputError(
            f"folds is {folds}; whole conditions are held out, so give from 2 up to their number, "
            f"and the data have {count(conditions, 'condition')}"
        )
    fold = (np.random.default_rng(seed).permutation(conditions) % folds)[points.condition]
    return [(points.where(fold != k), points.where(fold == k)) for k in range(folds)]


def _means(fitted: Points, points: Points) -> Floats:
    """The baseline: each readout's mean over the fitted data, or that of all if it has none."""
    means = {i: fitted.value[fitted.gene == i].mean() for i in np.unique(fitted.gene).tolist()}
    return np.array([means.get(i, fitted.value.mean()) for i in points.gene.tolist()])


def _estimates(problem: Problem, at: Position) -> tuple[Estimate, ...]:
    unknowns, found = problem.unknowns, []
    columns = np.array([np.zeros(len(at.z)), at.z, unknowns.lower, unknowns.upper])
    starts, values, lows, highs = (unknowns.at_centre * np.exp(columns)).tolist()
    is_at_bound = np.minimum(at.z - unknowns.lower, unknowns.upper - at.z) < _AT_A_BOUND
    factors = uncertainties(problem, at).tolist()
    for k, name in enumerate(unknowns.names):
        numbers = starts[k], values[k], lows[k], highs[k], factors[k]
        found.append(Estimate(name, *numbers, bool(is_at_bound[k])))
    for name in unknowns.idle:
        value = unknowns.value(name)
        found.append(Estimate(name, value, value, value, value, np.inf, False))
    return tuple(found)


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
