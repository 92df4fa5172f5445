"""One fit from end to end, with its held-out predictions.

A link is a direct effect of an input or drug on a gene, which the fit may add beside its rule. A
sample is one of the parameter sets that the data allow. The pull is the weight of the prior, which
holds the parameters near their starting values.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import starmap
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.fitting.choices import FitChoices
from sbmlgrn.analysis.fitting.descent import Position
from sbmlgrn.analysis.fitting.effort import OUT_OF_TIME, Budget, Effort
from sbmlgrn.analysis.fitting.estimates import Estimates, parameter_estimates
from sbmlgrn.analysis.fitting.folds import make_folds
from sbmlgrn.analysis.fitting.link_selection import (
    FitSolution,
    ProposedLink,
    fit_with_links,
    propose_links,
    why_no_link,
)
from sbmlgrn.analysis.fitting.logic_preservation import compare_logic, is_certified
from sbmlgrn.analysis.fitting.predictions import Predictor
from sbmlgrn.analysis.fitting.preparation import PreparedData, prepare
from sbmlgrn.analysis.fitting.regression import ridge_predictions
from sbmlgrn.analysis.fitting.result import Fit, SetPrediction
from sbmlgrn.analysis.fitting.sampling import FittedSample, draw_sample_problems, fit_sample
from sbmlgrn.analysis.fitting.search import FitProblem, search
from sbmlgrn.analysis.fitting.starting_model import (
    starting_model,
    unset_inputs,
    with_common_starts,
    with_full_doses_fixed,
)
from sbmlgrn.analysis.fitting.unknowns import Unknowns
from sbmlgrn.arrays import Floats
from sbmlgrn.errors import InputError, OutOfTime, listing
from sbmlgrn.limits import FEWEST_SAMPLES, MOST_FITTED_STARTS
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import MeasuredData, MeasuredPoints

_WITHOUT_LINKS = (4.0, 1.0)
_WITH_LINKS = (2.0, 2.5)
"""The n that a regulation starts at, and a factor on the pull.

A steep network would bend itself to mimic the links, and then predict new combinations badly.
"""


@dataclass(frozen=True, kw_only=True)
class FitPlan:
    """What to fit: the model, its free parameters, and the options of `fit` of the same names."""

    model: Model
    choices: FitChoices
    pull: float
    keep_logic: bool
    links: int | str = 0
    samples: int = 0

    def problem(self, points: MeasuredPoints) -> FitProblem:
        """Return the least-squares problem of fitting these points."""
        first_n, pull_factor = _WITH_LINKS if self.links else _WITHOUT_LINKS
        centre = starting_model(self.model, points, self.choices, self.keep_logic, first_n)
        unknowns = Unknowns(centre, points, self.choices)
        return FitProblem(unknowns, points, pull_factor * self.pull, self.keep_logic)


class _Solved(NamedTuple):
    """A problem with the ends of its descents, and any posterior samples."""

    problem: FitProblem
    positions: list[Position]
    """From the best down."""
    samples: Sequence[FittedSample] = ()


def run_fit(
    plan: FitPlan, sets: Sequence[MeasuredData], scale: str, folds: int | str, effort: Effort
) -> Fit:
    """Fit the model to the first of `sets`, and predict the others and each held-out fold."""
    plan = replace(plan, choices=with_full_doses_fixed(plan.model, plan.choices, sets))
    whole = prepare(plan.model, sets, scale)
    train = whole.train
    splits = list(make_folds(plan.model, sets[0], whole, folds, effort.seed)) if folds else []
    problems = [plan.problem(train), *(plan.problem(fold.train) for fold, _ in splits)]
    budget = Budget(effort)
    solutions = _solve_all(plan, problems, budget)
    unsettled: list[str] = []

    def predict(
        solved: _Solved, prepared: PreparedData, number: int, points: MeasuredPoints
    ) -> SetPrediction:
        """Predict `prepared.sets[number]`. `points` are that set on the whole fit's scale."""
        unknowns, z = solved.problem.unknowns, solved.positions[0].z
        with_starts = partial(unknowns.starts.with_fitted_starts, prepared.sets[number])
        runs = with_starts(unknowns.shifts(z))
        predictor = Predictor(unknowns.model(z), runs)
        rescale = partial(prepared.scale.convert_to, other=whole.scale)
        values = rescale(predictor.predictions(), points.gene)
        unsettled.extend(predictor.unsettled)
        ridge_values = ridge_predictions(plan.model, prepared.train, runs)
        return SetPrediction(
            set="test" if number else "train",
            model=predictor.model,
            points=points,
            values=values,
            means=rescale(_readout_means(prepared.train, runs), points.gene),
            runs=runs,
            rescaled=rescale,
            regression=None if ridge_values is None else rescale(ridge_values, points.gene),
            samples=[(sample.model, with_starts(sample.shifts)) for sample in solved.samples],
        )

    parts = [predict(solutions[0], whole, k, points) for k, points in enumerate(whole.sets)]
    for solved, (fold, is_held_out) in zip(solutions[1:], splits, strict=True):
        parts.append(predict(solved, fold, number=1, points=train.where(is_held_out)))
    problem, positions, _ = solutions[0]
    model = _model_to_write(parts[0].model, parts[0].runs)
    model = replace(model, certified=is_certified(model))
    wanted = [] if plan.links else _suggest_links(FitSolution(problem, positions[0]), budget)
    notices = [*whole.notices, *_input_notices(plan.model, model, train)]
    notices += _search_notices(plan, solutions, unsettled, budget.stopped)
    logic = compare_logic(model, effort.seed)
    return Fit(
        model=model.with_samples(starmap(_model_to_write, parts[0].samples)),
        estimates=Estimates(
            model, parameter_estimates(problem, positions, is_trusted=not unsettled)
        ),
        keeps_logic=logic.is_kept,
        logic=logic.text,
        stopped=budget.stopped,
        notices=tuple(notices),
        parts=tuple(parts),
        starts=problem.unknowns.starts,
        scale=whole.scale,
        wanted=tuple(wanted),
    )


def _solve_all(plan: FitPlan, problems: list[FitProblem], budget: Budget) -> list[_Solved]:
    """Search for each problem's best parameters, then add links and draw samples if asked to."""
    solutions = list(map(_Solved, problems, search(problems, budget)))
    if not all(solved.positions for solved in solutions):
        reason = "free theta and n, or widen their bounds"
        if budget.stopped:
            reason = f"the search was {budget.stopped}"
        raise InputError(f"no certified table was found; {reason}")
    if plan.links:
        starts = [FitSolution(solved.problem, solved.positions[0]) for solved in solutions]
        tasks = (partial(fit_with_links, start, plan.links) for start in starts)
        for k, (problem, position) in budget.run(tasks).items():
            solutions[k] = _Solved(problem, [position])
            if not position.is_finished:
                budget.ran_out()
    if plan.samples:
        for k, (problem, positions, _) in enumerate(solutions):
            draws = draw_sample_problems(problem, positions, plan.samples, budget.effort.seed)
            results = budget.run(partial(fit_sample, draw) for draw in draws).values()
            if None in results:
                budget.ran_out()
            samples = list(filter(None, results))
            if len(samples) >= FEWEST_SAMPLES:
                solutions[k] = _Solved(problem, positions, samples)
    return solutions


def _model_to_write(model: Model, runs: MeasuredPoints) -> Model:
    """Return the model with the data's common starts, and without the translation's notices."""
    return replace(with_common_starts(model, runs), notices=())


def _suggest_links(fitted: FitSolution, budget: Budget) -> list[ProposedLink]:
    """Return the links that the data ask for, or none if the time is up."""
    with suppress(OutOfTime):
        return [] if budget.stopped else propose_links(fitted, budget.deadline)
    return []


def _search_notices(
    plan: FitPlan, solutions: list[_Solved], unsettled: list[str], stopped: str
) -> Iterator[str]:
    """Yield notices of what limited the search. `unsettled` names runs with no steady state."""
    unknowns = solutions[0].problem.unknowns
    if unknowns.starts.are_too_many:
        yield (
            f"over {MOST_FITTED_STARTS:,} values at time 0 are too many to fit, so they count as "
            "exact, and the parameters may be less certain than is stated"
        )
    if unsettled:
        yield (
            f"the fit reaches no stable steady state under {listing(dict.fromkeys(unsettled))}, so "
            "its errors and parameters mean little; give those values a time"
        )
    if stopped:
        yield f"the search was {stopped}, so this is the best table so far"
    elif plan.links and not unknowns.choices.added:
        yield f"no link was added: {why_no_link(solutions[0].problem)}"
    if (fewest := min(len(solution.samples) for solution in solutions)) < plan.samples:
        shortfall = (
            f"only {fewest} of {plan.samples} samples"
            if fewest
            else "too few samples for an interval"
        )
        yield f"{shortfall} were drawn" + ("; raise --time-limit" if stopped == OUT_OF_TIME else "")


def _readout_means(train: MeasuredPoints, points: MeasuredPoints) -> Floats:
    """Return for each point its readout's mean in `train`, or the overall mean if it has none."""
    means = {i: train.value[train.gene == i].mean() for i in np.unique(train.gene).tolist()}
    return np.array([means.get(i, train.value.mean()) for i in points.gene.tolist()])


def _input_notices(given: Model, fitted: Model, points: MeasuredPoints) -> list[str]:
    """Return a notice of the inputs that matter, but to which no data give a level."""
    unset = unset_inputs(given, points)
    if not unset:
        return []
    names = listing(given.network.labels[given.species[i].gene.id] for i in unset)
    if any(fitted.species[i].initial for i in unset):
        outcome = "were put halfway, and the fit chose how strongly they act"
    else:
        outcome = "stay at 0"
    return [f"no data set the inputs {names}, so they {outcome}; --level sets one"]
