"""One fit from end to end, with its held-out predictions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import starmap
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.fitting.certainty import uncertainties
from sbmlgrn.analysis.fitting.choices import Choices, Name
from sbmlgrn.analysis.fitting.descent import Position
from sbmlgrn.analysis.fitting.effort import OUT_OF_TIME, Budget, Effort
from sbmlgrn.analysis.fitting.estimates import Estimate, Estimates
from sbmlgrn.analysis.fitting.folds import folds_of
from sbmlgrn.analysis.fitting.keeping_logic import is_certified
from sbmlgrn.analysis.fitting.linking import (
    Linked,
    Wanted,
    fitted_with_links,
    wanted_links,
    why_no_link,
)
from sbmlgrn.analysis.fitting.logic_verdict import logic_of
from sbmlgrn.analysis.fitting.potencies import strength_of
from sbmlgrn.analysis.fitting.predictions import Predictor
from sbmlgrn.analysis.fitting.preparation import Prepared, prepare
from sbmlgrn.analysis.fitting.regression import regression
from sbmlgrn.analysis.fitting.result import Fit, Predicted
from sbmlgrn.analysis.fitting.sampling import Sample, draws_of, sample_of
from sbmlgrn.analysis.fitting.search import Problem, search
from sbmlgrn.analysis.fitting.starting_model import (
    centre_of,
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

_AT_A_BOUND = 1e-6
_WITHOUT_LINKS, _WITH_LINKS = (4.0, 1.0), (2.0, 2.5)
"""The n that a regulation starts at, and a factor on the pull.

A steep network would bend itself to mimic the links, and then predict new combinations badly.
"""


@dataclass(frozen=True, kw_only=True)
class Plan:
    model: Model
    choices: Choices
    pull: float
    keep_logic: bool
    links: int | str = 0
    samples: int = 0

    def problem(self, points: MeasuredPoints) -> Problem:
        first_n, firmness = _WITH_LINKS if self.links else _WITHOUT_LINKS
        centre = centre_of(self.model, points, self.choices, self.keep_logic, first_n)
        unknowns = Unknowns(centre, points, self.choices)
        return Problem(unknowns, points, firmness * self.pull, self.keep_logic)


class _Solved(NamedTuple):
    problem: Problem
    positions: list[Position]
    """From the best down."""
    samples: Sequence[Sample] = ()


def run_fit(
    plan: Plan, sets: Sequence[MeasuredData], scale: str, folds: int | str, effort: Effort
) -> Fit:
    """`sets` are the data to fit, and any to test on."""
    plan = replace(plan, choices=with_full_doses_fixed(plan.model, plan.choices, sets))
    whole = prepare(plan.model, sets, scale)
    splits = list(folds_of(plan.model, sets[0], whole, folds, effort.seed)) if folds else []
    problems = [plan.problem(own.sets[0]) for own in (whole, *(fold for fold, _ in splits))]
    solved = _solved(plan, problems, budget := Budget(effort))
    train, restless = whole.sets[0], list[str]()

    def predicted(
        found: _Solved, prepared: Prepared, number: int, points: MeasuredPoints
    ) -> Predicted:
        """One of the prepared sets. `points` are the same on the whole fit's scale."""
        unknowns, z = found.problem.unknowns, found.positions[0].z
        started = partial(unknowns.starts.applied, prepared.sets[number])
        predictor = Predictor(unknowns.model(z), runs := started(unknowns.shifts(z)))
        rescaled = partial(prepared.scale.converted, other=whole.scale)
        values = rescaled(predictor.predictions(), points.gene)
        restless.extend(predictor.restless)
        line = regression(plan.model, prepared.sets[0], runs)
        return Predicted(
            set="test" if number else "train",
            model=predictor.model,
            points=points,
            values=values,
            means=rescaled(_means(prepared.sets[0], runs), points.gene),
            runs=runs,
            rescaled=rescaled,
            regression=None if line is None else rescaled(line, points.gene),
            samples=[(own.model, started(own.shifts)) for own in found.samples],
        )

    parts = [predicted(solved[0], whole, k, points) for k, points in enumerate(whole.sets)]
    for found, (fold, is_out) in zip(solved[1:], splits, strict=True):
        parts.append(predicted(found, fold, 1, train.where(is_out)))
    (problem, positions, _), model = solved[0], _as_written(parts[0].model, parts[0].runs)
    model = replace(model, certified=is_certified(model))
    wanted = [] if plan.links else _wanted(Linked(problem, positions[0]), budget)
    notices = [*whole.notices, *_input_notices(plan.model, model, train)]
    notices += _search_notices(plan, solved, restless, budget.stopped)
    logic = logic_of(model, effort.seed)
    return Fit(
        model=model.with_samples(starmap(_as_written, parts[0].samples)),
        estimates=Estimates(model, _estimates(problem, positions, is_trusted=not restless)),
        keeps_logic=logic.is_kept,
        logic=logic.text,
        stopped=budget.stopped,
        notices=tuple(notices),
        parts=tuple(parts),
        starts=problem.unknowns.starts,
        scale=whole.scale,
        wanted=tuple(wanted),
    )


def _solved(plan: Plan, problems: list[Problem], budget: Budget) -> list[_Solved]:
    solved = list(map(_Solved, problems, search(problems, budget)))
    if not all(own.positions for own in solved):
        why = "free theta and n, or widen their bounds"
        why = f"the search was {budget.stopped}" if budget.stopped else why
        raise InputError(f"no certified table was found; {why}")
    if plan.links:
        starts = [Linked(own.problem, own.positions[0]) for own in solved]
        for k, own in budget.run(partial(fitted_with_links, s, plan.links) for s in starts).items():
            solved[k] = _Solved(own.problem, [own.at])
            if not own.at.is_finished:
                budget.ran_out()
    for k, (problem, positions, _) in enumerate(solved if plan.samples else ()):
        draws = draws_of(problem, positions, plan.samples, budget.effort.seed)
        found = budget.run(partial(sample_of, draw) for draw in draws).values()
        if None in found:
            budget.ran_out()
        if len(samples := list(filter(None, found))) >= FEWEST_SAMPLES:
            solved[k] = _Solved(problem, positions, samples)
    return solved


def _as_written(model: Model, runs: MeasuredPoints) -> Model:
    return replace(with_common_starts(model, runs), notices=())


def _wanted(fitted: Linked, budget: Budget) -> list[Wanted]:
    with suppress(OutOfTime):
        return [] if budget.stopped else wanted_links(fitted, budget.deadline)
    return []


def _search_notices(
    plan: Plan, solved: list[_Solved], restless: list[str], stopped: str
) -> Iterator[str]:
    unknowns = solved[0].problem.unknowns
    if unknowns.starts.are_too_many:
        yield (
            f"over {MOST_FITTED_STARTS:,} values at time 0 are too many to fit, so they count as "
            "exact, and the parameters may be less certain than is stated"
        )
    if restless:
        yield (
            f"the fit reaches no stable steady state under {listing(dict.fromkeys(restless))}, so "
            "its errors and parameters mean little; give those values a time"
        )
    if stopped:
        yield f"the search was {stopped}, so this is the best table so far"
    elif plan.links and not unknowns.choices.added:
        yield f"no link was added: {why_no_link(solved[0].problem)}"
    if (fewest := min(len(own.samples) for own in solved)) < plan.samples:
        lost = (
            f"only {fewest} of {plan.samples} samples"
            if fewest
            else "too few samples for an interval"
        )
        yield f"{lost} were drawn" + ("; raise --time-limit" if stopped == OUT_OF_TIME else "")


def _means(fitted: MeasuredPoints, points: MeasuredPoints) -> Floats:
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


def _input_notices(given: Model, fitted: Model, points: MeasuredPoints) -> list[str]:
    unset = unset_inputs(given, points)
    if not unset:
        return []
    names = listing(given.network.labels[given.species[i].gene.id] for i in unset)
    if any(fitted.species[i].initial for i in unset):
        outcome = "were put halfway, and the fit chose how strongly they act"
    else:
        outcome = "stay at 0"
    return [f"no data set the inputs {names}, so they {outcome}; --level sets one"]
