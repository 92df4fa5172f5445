"""The public functions for a model's long-run behaviour: `attractors`, `tune` and `scan`."""

from __future__ import annotations

from sbmlgrn.analysis.attractors.landscape import Attractors, find_attractors
from sbmlgrn.analysis.cycles.tuning import Tuning, tune_model
from sbmlgrn.analysis.scans.scan import Scan, scan_parameter
from sbmlgrn.api.docstrings import with_shared_parameters
from sbmlgrn.api.models import AnyModel, as_model
from sbmlgrn.api.progress import AnyProgress, as_progress
from sbmlgrn.limits import require_counts


@with_shared_parameters
def attractors(
    model: AnyModel,
    *,
    starts: int = 200,
    seed: int = 0,
    time_limit: float = 300,
    progress: AnyProgress = None,
) -> Attractors:
    """List the Boolean attractors beside what the ODE makes of them.

    Parameters
    ----------
    {model}
    starts : int
        How many random states to run the ODE from, with the inputs at random levels.
    {seed}
    {time_limit}
        Past it, the shares are of the starts that were followed.
    {progress}
        It counts starts.

    Returns
    -------
    Attractors
        `fixed_points`, `cycles`, `extra_equilibria` and `extra_cycles` are lists of records, each
        with the `share` of the starts that ended there. The logic lacks the last two.
        `phenotypes(outputs)` gives them as a table of inputs and outputs, with `to_pandas()`,
        `to_csv()` and `plot(path)`.

    See Also
    --------
    check : Prove that the ODE keeps the fixed points.
    tune : Search for parameters at which the cyclic attractors oscillate.

    Examples
    --------
    >>> result = sbmlgrn.attractors("fixtures/toggle.bnet", starts=20)
    >>> [record["state"] for record in result.fixed_points]
    [{'A': 0, 'B': 1}, {'A': 1, 'B': 0}]
    """
    progress = as_progress(progress, "starts")
    require_counts(starts=starts)
    return find_attractors(
        as_model(model), starts=starts, seed=seed, time_limit=time_limit, progress=progress
    )


@with_shared_parameters
def tune(
    model: AnyModel,
    *,
    tries: int = 60,
    seed: int = 0,
    time_limit: float = 120,
    delays: bool = False,
    progress: AnyProgress = None,
) -> Tuning:
    """Search for thresholds and a steepness at which the cyclic attractors oscillate.

    Parameters
    ----------
    {model}
    tries : int
        How many parameter sets to try, the gentlest changes first.
    {seed}
    {time_limit}
    delays : bool
        Try delays too, and go on until every varying gene crosses its threshold.
    {progress}
        It counts tries.

    Returns
    -------
    Tuning
        The best certified `model`, whether it `succeeded`, and the counts `attractors`,
        `oscillating_before`, `oscillating`, `varying` and `crossing`. `cap` says why there may
        be more attractors.

    Raises
    ------
    InputError
        If the model's kernel is not the logistic, which the certificate needs.

    See Also
    --------
    translate : Its `keep_cycles` keeps the cycles while it translates.
    attractors : List the cycles that a model keeps.

    Examples
    --------
    >>> result = sbmlgrn.tune("fixtures/traynard.bnet")
    >>> result.oscillating_before, result.oscillating, result.model.certified
    (0, 1, True)
    """
    progress = as_progress(progress, "tries")
    require_counts(tries=tries)
    return tune_model(
        as_model(model),
        delays=delays,
        tries=tries,
        seed=seed,
        time_limit=time_limit,
        progress=progress,
    )


@with_shared_parameters
def scan(
    model: AnyModel,
    parameter: str,
    start: float,
    stop: float,
    *,
    max_branches: int = 12,
    seed: int = 0,
    time_limit: float = 300,
    progress: AnyProgress = None,
) -> Scan:
    """Follow the equilibria along one parameter, and locate the bifurcations.

    Parameters
    ----------
    {model}
    parameter : str
        "n" or "lambda" for the shared steepness, "kappa:A" and the like for one gene's, or
        "weight:A:B" and the like for how B regulates A. Inputs stay at their initial values.
    start, stop : float
        The ends of the range.
    max_branches : int
        How many branches to follow at most.
    {seed}
    {time_limit}
    {progress}
        It counts stages.

    Returns
    -------
    Scan
        `branches` and `special_points` hold points with a `value`, a `kind` and an
        `equilibrium`. `cycles` holds the limit cycle from each Hopf point, as orbits with a
        `value`, `period`, `least`, `most` and `stable`. It also has `notices`,
        `to_csv()` and `plot(path, gene=...)`.

    Raises
    ------
    InputError
        If the parameter is unknown, the range is empty, or every gene is held.
    SbmlgrnError
        If no equilibrium is found within the time limit.

    See Also
    --------
    screen : Measure the outputs along a dose, by simulation.
    linearise : Get the Jacobian at one equilibrium.

    Examples
    --------
    >>> result = sbmlgrn.scan("fixtures/repressilator.bnet", "n", 1, 10)
    >>> [(point.kind, round(point.value, 3)) for point in result.special_points]
    [('hopf', 4.0)]
    """
    progress = as_progress(progress, "steps")
    require_counts(max_branches=max_branches)
    return scan_parameter(
        as_model(model),
        parameter,
        start,
        stop,
        max_branches=max_branches,
        seed=seed,
        time_limit=time_limit,
        progress=progress,
    )
