"""The public functions `validate` and `record`, which hold a model to observations."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from sbmlgrn.analysis.runs.variants import DRAWS, random_draws
from sbmlgrn.analysis.runs.workers import Workers
from sbmlgrn.analysis.validating.cell_verdicts import judge_by_cells
from sbmlgrn.analysis.validating.ode_verdicts import judge_by_ode
from sbmlgrn.analysis.validating.recording import Recording, record_observations
from sbmlgrn.analysis.validating.result import Validation, row_notices
from sbmlgrn.api.data import as_observations
from sbmlgrn.api.docstrings import with_shared_parameters
from sbmlgrn.api.models import AnyModel, as_model
from sbmlgrn.api.noise import noise_if_any
from sbmlgrn.api.progress import AnyProgress, as_progress
from sbmlgrn.errors import InputError, located
from sbmlgrn.limits import CELLS, LOGIC_SECONDS, require_counts
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.molecules import with_molecule_counts
from sbmlgrn.ode.experiments.observations import (
    OSCILLATES,
    LeastChange,
)


@with_shared_parameters
def validate(
    model: AnyModel,
    observations: Any,
    *,
    least_change: float | None = None,
    at_least: float | str | None = None,
    vary: float = 1.0,
    encoding: str | None = None,
    seed: int = 0,
    time_limit: float = LOGIC_SECONDS,
    jobs: int | None = None,
    progress: AnyProgress = None,
    molecules: int | None = None,
    cells: int = CELLS,
    exact: bool = False,
    control: str | None = None,
) -> Validation:
    """Hold a model to a table of observations.

    Parameters
    ----------
    {model}
    observations : path, DataFrame or the result of `record`
        With the columns `condition`, `gene` and `expected`, and perhaps `control`, `start`,
        `time`, `known` and remarks.
    least_change : float, optional
        The share of a gene's ceiling that a change must pass to count (0.05).
    at_least : float or str, optional
        Pass if this share of the rows holds, as 0.75 or "75%". By default every row must hold
        that is not a known failure.
    vary : float
        Also judge each row under 100 draws of rates and thresholds within this factor.
    {encoding}
    {seed}
    {time_limit}
        It bounds the search of the logic's attractors. Past it, they are undecided.
    {jobs}
    {progress}
        It counts conditions.
    {molecules}
        A change is then that of the cells' mean, a level must be that of most cells, and `vary` is
        between cells.
    {cells}
    {exact}
    control : str, optional
        The condition that a change is against, in the rows that name none. "none" is the untreated
        model, which is the default except in a table of Netflux.

    Returns
    -------
    Validation
        True if it `passed`. It has the `score`, the `baseline` of always giving the commonest
        answer, `notices`, and each row by `to_pandas()`, `to_csv()` and `plot(path)`.

    Raises
    ------
    InputError
        If the table cannot be read, or the model has controls. A row that does not hold raises
        nothing: read `passed`.

    See Also
    --------
    record : Make such a table from a model.
    info : Show how the table is read.

    Examples
    --------
    >>> model = sbmlgrn.translate("fixtures/traynard.bnet", keep_cycles=True)
    >>> sbmlgrn.validate(model, "fixtures/traynard-observations.csv").passed
    True
    """
    progress = as_progress(progress, "conditions")
    if seed < 0 or not time_limit > 0 or (jobs is not None and jobs < 1):
        raise InputError("time_limit and jobs must be positive, and seed 0 or more")
    require_counts(jobs=jobs)
    model = with_molecule_counts(_as_uncontrolled_model(model), molecules)
    passing_share = _parse_share(at_least)
    noise = noise_if_any(model, cells, exact, vary, seed, jobs)
    table = as_observations(observations, model, encoding, control)
    if least_change is not None:
        if not 0 <= least_change < 1:
            raise InputError(f"the least change is {least_change:g}; give a share from 0 up to 1")
        table = replace(table, least_change=LeastChange(least_change))
    needs_the_ode = not noise or any(row.expected == OSCILLATES for row in table.rows)
    with located(table.name):
        rows = judge_by_ode(
            model,
            table,
            draws=None if noise else random_draws(model, DRAWS, vary, seed),
            samples=model.samples if needs_the_ode else (),
            seed=seed,
            workers=Workers(jobs),
            time_limit=time_limit,
            progress=None if noise else progress,
        )
        if noise:
            rows = judge_by_cells(model, rows, table.least_change, noise, Workers(jobs), progress)
    return Validation(
        model=model,
        table=table.name,
        judged=tuple(rows),
        least_change=table.least_change,
        at_least=passing_share,
        notices=(*table.notices, *row_notices(model, rows)),
    )


@with_shared_parameters
def record(model: AnyModel, *, jobs: int | None = None) -> Recording:
    """Make a table of observations from the model as it is, for `validate` to hold it to later.

    Parameters
    ----------
    {model}
    {jobs}

    Returns
    -------
    Recording
        The outputs' levels under its inputs, stored states and mutants, by `to_pandas()` and
        `to_csv()`, and its `notices`.

    Raises
    ------
    InputError
        If the model has molecules or controls.

    See Also
    --------
    validate : Hold a model to the recording.

    Examples
    --------
    >>> sbmlgrn.validate("fixtures/stress.bnet", sbmlgrn.record("fixtures/stress.bnet")).score
    1.0
    """
    require_counts(jobs=jobs)
    model = _as_uncontrolled_model(model)
    if model.molecules:
        raise InputError("a recording is of the ODE; leave the molecules out")
    return record_observations(model, jobs)


def _as_uncontrolled_model(source: AnyModel) -> Model:
    model = as_model(source)
    if model.controls:
        raise InputError("observations are of the model itself; leave out its control inputs")
    return model


def _parse_share(given: float | str | None) -> float | None:
    """Return a share from 0 to 1, given as 0.75, 75 or "75%"."""
    if given is None:
        return None
    text = str(given).strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = math.nan
    if not 0 <= number <= 100:
        raise InputError(f"at least is {given!r}; give a share such as 75% or 0.75")
    return number / 100 if text.endswith("%") or number > 1 else number
