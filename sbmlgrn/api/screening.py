"""Screening mutants."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sbmlgrn.analysis.draws import drawn_inputs, drawn_starts, random_draws
from sbmlgrn.analysis.populations.snapshots import last_change, time_to_answer
from sbmlgrn.analysis.screening.design import Design
from sbmlgrn.analysis.screening.mutants import Wanted, mutants_of
from sbmlgrn.analysis.screening.screen import Screen
from sbmlgrn.analysis.screening.sharing import run_screen
from sbmlgrn.api.models import AnyModel, as_model, several
from sbmlgrn.api.populations import noise_if_any
from sbmlgrn.api.progress import AnyProgress, as_progress
from sbmlgrn.engines.compiled.cells import require_feasible
from sbmlgrn.errors import InputError, LimitError, OutOfTime, count, listing
from sbmlgrn.limits import CELLS, MOST_RUNS, MOST_VALUES, Deadline, Progress, require_counts
from sbmlgrn.ode.condition import Condition, as_fitted
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.molecules import in_molecules
from sbmlgrn.ode.experiments.doses import Amounts, axes_of, conditions_of, with_dosing_times
from sbmlgrn.writers.course import require_course

_MOST_LEVELS = 5_000_000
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
    dose: str | Sequence[str] | None = None,
    doses: Amounts | Mapping[str, Amounts] = 11,
    until: float | None = None,
    starts: int = 0,
    vary: float = 1.0,
    draws: int = 100,
    seed: int = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: AnyProgress = None,
    time_limit: float | None = None,
    inhibit: float | None = None,
    knockdown: float | None = None,
    panel: bool = False,
    molecules: int | None = None,
    cells: int = CELLS,
    exact: bool = False,
) -> Screen:
    """Run many mutants, each with the wild type's parameters, starts and random draws.

    Parameters
    ----------
    model : Model, or anything that `read` takes
        All but a Model is translated with the defaults.
    genes : list of str, optional
        The genes to knock out, one at a time. By default all, but none for a `panel`, a matrix
        or the dose of a treatment. An empty list gives none.
    outputs : list of str, optional
        The genes to measure. By default those that regulate nothing, or all if there are none.
    overexpression : bool
        Also hold each of `genes` at its highest level.
    pairs : bool
        Also combine every two of those mutants.
    stored : bool
        Also run the mutants that are stored with the model.
    dose : str, or a list of two, optional
        An input, an inhibitor such as "MEKi", a knock-down or a drug. Every mutant is then run at
        each of its `doses`. Two make a matrix.
    doses : int or list of float, or a mapping with one of those for each `dose`
        The concentrations or strengths, or how many: evenly from 0 to the top, and for a drug
        0 and then in equal ratios round its IC50.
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
    progress : bool or callable, optional
        True shows a bar. A function is called now and then with how many mutants are done, and how
        many there are.
    time_limit : float, optional
        Seconds. Mutants that are not done by then are left out, and `is_complete` is False.
    inhibit, knockdown : float, optional
        Treat each of `genes` at this strength, in place of knocking it out.
    panel : bool
        Run each of the drugs that the model was translated with, at its full effect.
    molecules, cells, exact
        As for `simulate`. `means` is then the share of cells in which an output is on at `until`,
        by default 50 lags after the last change, and `errors` has its standard error.

    Returns
    -------
    Screen
        `mutants` starts with "wild type". `means` is an array (mutants, doses, outputs) of shares
        of the ceilings, and `allowed` one (mutants, doses) of the share of runs that ended where
        the mutant's logic allows. `settled` is the share that had settled. It also has `outputs`,
        `doses`, `half_doses`, `jumps`, `synergy`, `bliss`, `hsa`, `notices`, `to_pandas()`,
        `to_csv()`, `plot(path)` and `plot_heat_map(path)`. If the model has samples, `low` and
        `high` are the ends of the 90% intervals of `means`.

    Examples
    --------
    >>> model = sbmlgrn.translate("fixtures/toggle.bnet", level={"A": 1})
    >>> found = sbmlgrn.screen(model, outputs=["B"])
    >>> dict(zip(found.mutants, found.means[:, 0, 0].round(2).tolist()))
    {'wild type': 0.02, 'A=0': 0.98, 'B=0': 0.0}
    """
    progress = as_progress(progress, "mutants")
    if until is not None:
        require_course(until, 2)
    deadline = Deadline(math.inf if time_limit is None else time_limit)
    require_counts(starts=starts, draws=draws, jobs=jobs)
    if min(starts, seed) < 0 or draws < 1 or (jobs is not None and jobs < 1):
        raise InputError("starts and seed must be 0 or more, and draws and jobs 1 or more")
    model = in_molecules(as_model(model), molecules)
    noise = noise_if_any(model, cells, exact, vary, seed, jobs)
    network = model.network
    names = several(outputs) or [network.labels[g] for g in network.outputs or model.position]
    axes = axes_of(model, several(dose), doses)
    wanted = Wanted(
        genes=None if genes is None else several(genes),
        overexpression=overexpression,
        pairs=pairs,
        stored=stored,
        inhibit=inhibit,
        knockdown=knockdown,
        panel=panel,
        has_own_subject=len(axes) > 1 or any(axis.treatment.is_graded for axis in axes),
    )
    mutants, left_out = mutants_of(model, wanted)
    runs, dosings = starts or (draws if vary > 1 else 1), math.prod(len(a.amounts) for a in axes)
    if noise:
        runs, timed = noise.cells, [model.condition, *mutants, *conditions_of(axes)]
        until = until or last_change(timed) + time_to_answer(model)
        require_feasible(model, len(mutants) * dosings * runs, until, vary, exact)
    _weigh(model, len(mutants), dosings, runs * (1 + len(model.samples)))
    if starts and (
        drawn := drawn_inputs(
            model, [a.treatment.target for a in axes if not a.treatment.is_graded]
        )
    ):
        left_out.append(
            f"each start draws {listing(drawn)} at random, so a mean is over all their levels; "
            "--level INPUT=1 sets one"
        )
    labels = network.labels | {model.species[model.index(g)].gene.id: g for g in wanted.genes or ()}

    def screened(own: Model, conditions: list[Condition], told: Progress | None) -> Screen:
        """Of the model, or of one of its samples."""
        design = Design(
            model=with_dosing_times(own, own_axes := [axis.as_fitted(own.drugs) for axis in axes]),
            outputs=[model.index(name) for name in names],
            until=until,
            starts=np.resize(
                drawn_starts(own, starts or runs, starts > 0, seed), (runs, len(own.species))
            ),
            draws=random_draws(own, runs, vary, seed),
            axes=own_axes,
            noise=noise,
            keeps_every_gene=own is model
            and len(mutants) * dosings * len(model.species) <= _MOST_LEVELS,
        )
        conditions = as_fitted(conditions, own.drugs)
        done = run_screen(design, conditions, executor, jobs, Deadline(deadline.remaining), told)
        found = list(done.values())
        ceilings = np.array([own.species[i].rho / model.species[i].rho for i in design.outputs])
        return Screen(
            model=own,
            mutants=[conditions[k].text(labels, "wild type") for k in done],
            outputs=names,
            runs=runs,
            conditions=[conditions[k] for k in done],
            axes=axes,
            half_doses=np.array([one.landmarks[0] for one in found]),
            jumps=np.array([one.landmarks[1] for one in found]),
            levels=np.array([one.levels for one in found]) if design.keeps_every_gene else None,
            means=np.array([one.means for one in found]) * ceilings,
            spreads=np.array([one.spreads for one in found]),
            change_spreads=np.array([one.change_spreads for one in found]),
            robust=np.array([one.robust for one in found]),
            endings=np.array([one.endings for one in found]),
            settled=np.array([one.settled for one in found]),
            until=until,
            is_complete=len(done) == len(conditions),
        )

    found, samples = screened(model, mutants, progress), list[Screen]()
    if missing := len(mutants) - len(found.mutants):
        left_out.append(f"the time limit ran out, and {count(missing, 'mutant')} did not run")
    with suppress(OutOfTime):
        for sample in () if missing else model.samples:
            if not (own := screened(sample, mutants, None)).is_complete:
                break
            samples.append(own)
            if progress:
                progress(len(samples) * len(mutants), len(model.samples) * len(mutants))
    if len(samples) < len(model.samples):
        left_out.append(
            "the time limit ran out before the samples were done, so there is no interval"
        )
        return replace(found, is_complete=False, left_out=tuple(left_out))
    return replace(found, left_out=tuple(left_out), samples=samples)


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
