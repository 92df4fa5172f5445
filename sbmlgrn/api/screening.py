"""The public function `screen`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor

from sbmlgrn.analysis.runs.workers import Workers
from sbmlgrn.analysis.screening.design import RunOptions
from sbmlgrn.analysis.screening.execution import run_screen
from sbmlgrn.analysis.screening.mutants import MutantSelection
from sbmlgrn.analysis.screening.result import Screen
from sbmlgrn.api.docstrings import with_shared_parameters
from sbmlgrn.api.models import AnyModel, as_list, as_model
from sbmlgrn.api.noise import noise_if_any
from sbmlgrn.api.progress import AnyProgress, as_progress
from sbmlgrn.errors import InputError
from sbmlgrn.limits import CELLS, Deadline, require_counts
from sbmlgrn.ode.equations.molecules import with_molecule_counts
from sbmlgrn.ode.experiments.doses import Amounts, make_dose_axes
from sbmlgrn.writers.time_course import require_course


@with_shared_parameters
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
    {model}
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
    {seed}
    {jobs}
        With an `executor`, give the number that it has.
    {executor}
        The result does not depend on it.
    {progress}
        It counts mutants.
    {time_limit}
        By default there is no limit. Mutants that are not done by then are left out, and
        `is_complete` is False.
    inhibit, knockdown : float, optional
        Treat each of `genes` at this strength, in place of knocking it out.
    panel : bool
        Run each of the drugs that the model was translated with, at its full effect.
    {molecules}
        `means` is then the share of cells in which an output is on at `until`, by default 50 lags
        after the last change, and `errors` has its standard error.
    {cells}
    {exact}

    Returns
    -------
    Screen
        `mutants` starts with "wild type". `means` is an array (mutants, doses, outputs) of shares
        of the ceilings, and `allowed` one (mutants, doses) of the share of runs that ended where
        the mutant's logic allows. `settled` is the share that had settled. It also has `outputs`,
        `doses`, `half_doses`, `jumps`, `synergy`, `bliss`, `hsa`, `notices`, `to_pandas()`,
        `to_csv()`, `plot(path)` and `plot_heat_map(path)`. If the model has samples, `low` and
        `high` are the ends of the 90% intervals of `means`.

    Raises
    ------
    InputError
        If a gene or an option is wrong, or the screen would take too many runs.

    See Also
    --------
    simulate : Follow one mutant in time.
    simulate_many : Run starts and parameters of your own choice.

    Examples
    --------
    >>> model = sbmlgrn.translate("fixtures/toggle.bnet", level={"A": 1})
    >>> result = sbmlgrn.screen(model, outputs=["B"])
    >>> dict(zip(result.mutants, result.means[:, 0, 0].round(2).tolist()))
    {'wild type': 0.02, 'A=0': 0.98, 'B=0': 0.0}
    """
    progress = as_progress(progress, "mutants")
    if until is not None:
        require_course(until, 2)
    deadline = Deadline(math.inf if time_limit is None else time_limit)
    require_counts(starts=starts, draws=draws, jobs=jobs)
    if min(starts, seed) < 0 or draws < 1 or (jobs is not None and jobs < 1):
        raise InputError("starts and seed must be 0 or more, and draws and jobs 1 or more")
    model = with_molecule_counts(as_model(model), molecules)
    noise = noise_if_any(model, cells, exact, vary, seed, jobs)
    axes = make_dose_axes(model, as_list(dose), doses)
    selection = MutantSelection(
        genes=None if genes is None else as_list(genes),
        overexpression=overexpression,
        pairs=pairs,
        stored=stored,
        inhibit=inhibit,
        knockdown=knockdown,
        panel=panel,
    )
    options = RunOptions(until=until, starts=starts, vary=vary, draws=draws, seed=seed, noise=noise)
    workers = Workers(jobs, executor, deadline)
    return run_screen(model, selection, as_list(outputs), axes, options, workers, progress)
