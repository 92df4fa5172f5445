"""Screening mutants."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from sbmlgrn.analysis.screening.design import (
    Design,
    drawn_factors,
    drawn_inputs,
    drawn_starts,
    mutants_of,
)
from sbmlgrn.analysis.screening.screen import Screen, run_screen
from sbmlgrn.api.models import AnyModel, as_model, several
from sbmlgrn.arrays import Floats
from sbmlgrn.errors import InputError, LimitError, count, listing
from sbmlgrn.limits import MOST_RUNS, MOST_VALUES, Deadline, Progress, require_counts
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.writers.course import require_course

_LONG_JOB = 10_000_000
"""Runs times genes: some tens of seconds."""


def screen(
    model: AnyModel,
    *,
    genes: Sequence[str] | None = None,
    outputs: Sequence[str] | None = None,
    overexpression: bool = False,
    pairs: bool = False,
    stored: bool = False,
    dose: str | None = None,
    doses: int | Sequence[float] = 11,
    until: float | None = None,
    starts: int = 0,
    vary: float = 1.0,
    draws: int = 100,
    seed: int = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    time_limit: float | None = None,
) -> Screen:
    """Run many mutants, each with the wild type's parameters, starts and random draws.

    Parameters
    ----------
    model : Model, Network, str or path
        A network or a path is translated with the defaults.
    genes : list of str, optional
        The genes to knock out, one at a time. By default all; an empty list gives none.
    outputs : list of str, optional
        The genes to measure. By default those that regulate nothing, or all if there are none.
    overexpression : bool
        Also hold each of `genes` at its highest level.
    pairs : bool
        Also combine every two of those mutants.
    stored : bool
        Also run the mutants that are stored with the model.
    dose : str, optional
        An input. Every mutant is then run at each of its `doses`.
    doses : int or list of float
        The input's concentrations, or how many to spread evenly from 0 to its ceiling.
    until : float, optional
        An end time. An output's value is then its mean over the last quarter. By default each
        run goes on until it rests, or its mean over an oscillation has converged.
    starts : int
        How many random states to average over, with the inputs at random levels unless they were
        set. With 0, runs begin at the model's initial state.
    vary : float
        Give each run its own rates and thresholds, within this factor of the model's.
    draws : int
        How many such runs there are, unless `starts` says.
    seed : int
        For all sampling.
    jobs : int, optional
        How many cores to use, or how many the `executor` has. By default this machine's.
    executor : concurrent.futures.Executor, optional
        Where to run the mutants, such as Dask's. The result does not depend on it.
    progress : callable, optional
        Called now and then with how many mutants are done, and how many there are.
    time_limit : float, optional
        Seconds. Mutants that are not done by then are left out, and `is_complete` is False.

    Returns
    -------
    Screen
        `mutants` starts with "wild type". `means` is an array (mutants, doses, outputs) of shares
        of the ceilings, and `allowed` one (mutants, doses) of the share of runs that ended where
        the mutant's logic allows. `settled` is the share that had settled. It also has `outputs`,
        `doses`, `notices`, `to_pandas()`, `to_csv()` and `plot(path)`.

    Examples
    --------
    >>> model = sbmlgrn.translate("fixtures/toggle.bnet", level={"A": 1})
    >>> found = sbmlgrn.screen(model, outputs=["B"])
    >>> dict(zip(found.mutants, found.means[:, 0, 0].round(2).tolist()))
    {'wild type': 0.02, 'A=0': 0.98, 'B=0': 0.0}
    """
    if until is not None:
        require_course(until, 2)
    deadline = Deadline(math.inf if time_limit is None else time_limit)
    require_counts(starts=starts, draws=draws, jobs=jobs)
    if min(starts, seed) < 0 or draws < 1 or (jobs is not None and jobs < 1):
        raise InputError("starts and seed must be 0 or more, and draws and jobs 1 or more")
    if not 1 <= vary < math.inf:
        raise InputError(f"vary is {vary:g}; give a factor of 1 or more, such as 1.5")
    model = as_model(model)
    network = model.network
    names = several(outputs) or [network.labels[g] for g in network.outputs or model.position]
    chosen = None if genes is None else several(genes)
    mutants, left_out = mutants_of(model, chosen, overexpression, pairs, stored)
    runs = starts or (draws if vary > 1 else 1)
    amounts, dosed = np.zeros(1), [Condition()]
    if dose is not None:
        amounts, gene = _doses(model, dose, doses), model.species[model.index(dose)].gene.id
        dosed = [Condition((Treatment(Action.HOLD, gene, x),)) for x in amounts.tolist()]
    _weigh(model, len(mutants), len(amounts), runs)
    if vary > 1:
        require_counts(draws=runs)
    if starts and (drawn := drawn_inputs(model, [t.target for t in dosed[0].treatments])):
        left_out.append(
            f"each start draws {listing(drawn)} at random, so a mean is over all their levels; "
            "--level INPUT=1 sets one"
        )
    design = Design(
        model=model,
        outputs=[model.index(name) for name in names],
        until=until,
        starts=drawn_starts(model, runs, starts > 0, seed),
        vary=vary,
        factors=drawn_factors(model, runs, vary, seed) if vary > 1 else None,
        doses=dosed,
    )
    done = run_screen(design, mutants, executor, jobs, deadline, progress)
    found = list(done.values())
    if missing := len(mutants) - len(done):
        left_out.append(f"the time limit ran out, and {count(missing, 'mutant')} did not run")
    labels = network.labels | {model.species[model.index(g)].gene.id: g for g in chosen or ()}
    return Screen(
        model=model,
        mutants=[mutants[k].text(labels, "wild type") for k in done],
        outputs=names,
        runs=runs,
        dose=dose,
        doses=amounts,
        means=np.array([own.means for own in found]),
        spreads=np.array([own.spreads for own in found]),
        robust=np.array([own.robust for own in found]),
        endings=np.array([own.endings for own in found]),
        settled=np.array([own.settled for own in found]),
        until=until,
        is_complete=not missing,
        left_out=tuple(left_out),
    )


def _weigh(model: Model, mutants: int, doses: int, runs: int) -> None:
    """Refuses a job that cannot end, and announces one that is long."""
    total, genes = mutants * doses * runs, len(model.species)
    sizes = ((mutants, "mutant"), (doses, "dose"), (runs, "run"))
    text = f"{total:,} runs ({' × '.join(count(n, noun) for n, noun in sizes if n > 1)})"
    if total > MOST_RUNS or doses * runs * genes > MOST_VALUES:
        most = min(MOST_RUNS, mutants * (MOST_VALUES // genes))
        raise LimitError(f"that is {text}, and the limit is {most:,}")
    if total * genes > _LONG_JOB:
        logging.getLogger("sbmlgrn").warning(f"{text} will take a while; --time-limit caps it")


def _doses(model: Model, dose: str, doses: int | Sequence[float]) -> Floats:
    species = model.species[model.index(dose)]
    if species.moves:
        inputs = [model.network.labels[s.gene.id] for s in model.species if s.is_held]
        others = f", or take {listing(inputs)}" if inputs else ""
        raise InputError(
            f"{dose} follows a rule, so it would not stay at a dose; "
            f"add --hold {dose}=0 to make it an input{others}"
        )
    if isinstance(doses, int | np.integer):
        if doses < 2:
            raise InputError(f"doses is {doses}; give 2 or more, or a list of concentrations")
        require_counts(doses=doses)
        return np.linspace(0, 1, doses).round(12) * species.rho
    values = np.array(doses, float)
    if values.ndim != 1 or not values.size or not (np.isfinite(values) & (values >= 0)).all():
        raise InputError("doses must be a list of concentrations, each 0 or more")
    require_counts(doses=len(values))
    return np.unique(values)
