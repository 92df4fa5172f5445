"""The public functions `simulate` and `simulate_many`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from sbmlgrn.analysis.runs.workers import Workers
from sbmlgrn.api.docstrings import with_shared_parameters
from sbmlgrn.api.models import AnyModel, as_list, as_model
from sbmlgrn.api.progress import AnyProgress, as_progress
from sbmlgrn.arrays import Floats
from sbmlgrn.engines.simulation import TimeCourse, join_course_parts, require_run, stream_course
from sbmlgrn.errors import InputError, LimitError
from sbmlgrn.limits import CELLS, Deadline, Progress, require_counts
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.molecules import with_molecule_counts
from sbmlgrn.writers.time_course import DEFAULT_POINTS, DEFAULT_RTOL, DEFAULT_UNTIL, require_course

if TYPE_CHECKING:
    from sbmlgrn.analysis.populations.population import Population


class SimulateKeywords(TypedDict, total=False):
    """The keyword arguments that both overloads of `simulate` take."""

    until: float
    points: int
    engine: str
    rtol: float
    progress: AnyProgress
    cells: int
    exact: bool
    vary: float
    outputs: str | Sequence[str] | None
    each_cell: bool
    seed: int
    jobs: int | None
    executor: Executor | None


@overload
def simulate(
    model: AnyModel, *, molecules: None = None, **keywords: Unpack[SimulateKeywords]
) -> TimeCourse: ...
@overload
def simulate(
    model: AnyModel, *, molecules: int, **keywords: Unpack[SimulateKeywords]
) -> Population: ...
@with_shared_parameters
def simulate(
    model: AnyModel,
    *,
    until: float = DEFAULT_UNTIL,
    points: int = DEFAULT_POINTS,
    engine: str = "scipy",
    rtol: float = DEFAULT_RTOL,
    progress: AnyProgress = None,
    molecules: int | None = None,
    cells: int = CELLS,
    exact: bool = False,
    vary: float = 1.0,
    outputs: str | Sequence[str] | None = None,
    each_cell: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
) -> TimeCourse | Population:
    """Run a model from its initial state: its ODE, or with `molecules` a population of cells.

    Parameters
    ----------
    {model}
    {until}
    {points}
    engine : str
        "scipy", "compiled", "roadrunner", "tellurium" or "copasi".
    {rtol}
    {progress}
        It counts rows, or cells.
    {molecules}
        The arguments below need it.
    {cells}
    {exact}
    vary : float
        Give each cell its own rates and thresholds, within this factor of the model's.
    outputs : list of str, optional
        The genes whose levels make a phenotype.
    each_cell : bool
        Keep every cell's course, which saves running them again for `each_cell`.
    {seed}
        With it a cell comes out the same, however many there are and wherever they run.
    {jobs}
        With an `executor`, give the number that it has.
    {executor}

    Returns
    -------
    TimeCourse or Population
        Every gene's concentration at every output time. A population has their `means` and
        `spreads`, the shares of its `phenotypes`, its `departures` from stable states, `each_cell`
        and `to_anndata()`. If the model has samples, `low` and `high` are the ends of the 90%
        intervals of the values or the means.

        A model that was translated with molecules also gives a Population. A type checker cannot
        see that, and takes a call without `molecules` to give a TimeCourse, so repeat it here.

    Raises
    ------
    InputError
        If an option is wrong, or is for cells and there are no molecules.
    EngineError
        If the simulator is missing, or fails.

    See Also
    --------
    simulate_many : Run the ODE from many starts at once.
    screen : Run many mutants.

    Examples
    --------
    >>> model = sbmlgrn.translate("fixtures/toggle.bnet", init={"A": 1})
    >>> sbmlgrn.simulate(model, until=20).values[-1].round(2).tolist()
    [0.98, 0.02]
    """
    model = with_molecule_counts(as_model(model), molecules)
    if model.molecules:
        from sbmlgrn.analysis.populations.population import run_population
        from sbmlgrn.api.noise import noise_of

        if engine not in ("scipy", "compiled"):
            raise InputError(f"cells run on the compiled engine; for {engine}, write an export")
        noise = noise_of(cells, exact, vary, seed, jobs)
        kept_points = range(int(points) if each_cell else 0)
        progress = as_progress(progress, "cells")
        workers = Workers(jobs, executor)
        require_course(until, points)
        return run_population(
            model, noise, until, int(points), as_list(outputs), kept_points, workers, progress
        )
    if cells != CELLS or exact or vary != 1 or outputs or each_cell:
        raise InputError("cells, exact, vary, outputs and each_cell are for noise; give molecules")
    parts = course_parts(model, until, points, engine, rtol, as_progress(progress, "rows"))
    return join_course_parts(parts, points)


def course_parts(
    model: Model, until: float, points: int, engine: str, rtol: float, progress: Progress | None
) -> Iterator[TimeCourse]:
    """Return a time course in consecutive parts, with intervals if the model has samples."""
    require_run(until, points, rtol)
    intervals = None
    if model.samples:
        from sbmlgrn.analysis.runs.intervals import course_intervals  # which needs Numba

        intervals = course_intervals(model, until, int(points))
    return stream_course(
        model,
        until=until,
        points=int(points),
        engine=engine,
        rtol=rtol,
        progress=progress,
        intervals=intervals,
    )


@with_shared_parameters
def simulate_many(
    model: AnyModel,
    starts: ArrayLike,
    *,
    until: float = DEFAULT_UNTIL,
    points: int = DEFAULT_POINTS,
    rtol: float = DEFAULT_RTOL,
    jobs: int | None = None,
    params: Mapping[str, ArrayLike] | None = None,
    hold: Mapping[str, ArrayLike] | None = None,
    rest: float = 0.0,
    time_limit: float = math.inf,
    progress: AnyProgress = None,
) -> Floats:
    """Run a model from many starts at once, on the compiled engine.

    Parameters
    ----------
    {model}
        Its timed changes apply to every run.
    starts : array of shape (runs, genes)
        Concentrations, in the order of ``model.ids``. Inputs and held genes stay at theirs.
    {until}
    {points}
    {rtol}
    {jobs}
        The result does not depend on it.
    params : mapping, optional
        A value for each run, under a parameter's name as `scan` takes it, such as "kappa:A".
        Nothing else moves with it. A particular name wins over a general one, in any order.
    hold : mapping, optional
        For a gene, the logical level to hold it at in each run, or NaN to leave it free.
    rest : float
        End a run early once no gene changes by more than this share of its kappa. That saves
        time, but a run that passes close by a saddle would then stay there.
    {time_limit}
    {progress}
        It counts runs.

    Returns
    -------
    array of shape (runs, points, genes)
        Every concentration at every output time.

    Raises
    ------
    InputError
        If an array has the wrong shape or values, or the model has molecules.
    SbmlgrnError
        If the time limit runs out.

    See Also
    --------
    simulate : Run one start, on any engine.

    Examples
    --------
    >>> starts, knockout = [[1, 0], [0, 1], [1, 0]], [float("nan"), float("nan"), 0]
    >>> runs = sbmlgrn.simulate_many("fixtures/toggle.bnet", starts, hold={"A": knockout})
    >>> runs[:, -1].round(2).tolist()
    [[0.98, 0.02], [0.02, 0.98], [0.0, 0.98]]
    """
    from sbmlgrn.engines.compiled.batch_runs import Variations, run_many

    progress = as_progress(progress, "runs")
    require_run(until, points, rtol)
    if not (rest >= 0 and time_limit > 0 and (jobs is None or jobs >= 1)):
        raise InputError("jobs and time_limit must be positive, and rest 0 or more")
    require_counts(jobs=jobs)
    model = as_model(model)
    states = _as_floats("starts", starts)
    if model.molecules:
        raise InputError("these are runs of the ODE; `simulate` runs cells of molecules")
    _require_valid_starts(states, len(model.species))
    variations = Variations(
        params=_values_by_run(params, len(states)), hold=_values_by_run(hold, len(states))
    )
    try:
        return run_many(
            model,
            states,
            variations,
            np.linspace(0, until, int(points)),
            rtol=rtol,
            rest=rest,
            jobs=jobs,
            deadline=Deadline(time_limit),
            progress=progress,
        )
    except MemoryError:
        raise LimitError("runs times points times genes is more than memory holds") from None


def _require_valid_starts(states: Floats, genes: int) -> None:
    if states.ndim != 2 or states.shape[1] != genes:
        raise InputError(
            f"starts has the shape {states.shape}; give (runs, {genes}), "
            "with a column for each of model.ids"
        )
    if not (np.isfinite(states) & (states >= 0)).all():
        raise InputError("starts holds a value that is negative or not finite")


def _as_floats(name: str, values: ArrayLike) -> Floats:
    try:
        return np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} is not an array of numbers") from None


def _values_by_run(named: Mapping[str, ArrayLike] | None, runs: int) -> dict[str, Floats]:
    """Return an array with a value for each run under each name. A single value is repeated."""
    arrays = {name: _as_floats(name, values) for name, values in (named or {}).items()}
    for name, values in arrays.items():
        if values.shape not in ((), (runs,)):
            raise InputError(f"{name} has the shape {values.shape}; give one value, or {runs}")
    return {name: np.broadcast_to(values, runs) for name, values in arrays.items()}
