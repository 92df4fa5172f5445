"""Asking what a model does in the long run."""

from __future__ import annotations

from sbmlgrn.analysis.attractors.landscape import Attractors, find_attractors
from sbmlgrn.analysis.cycles.tuning import Tuning, tune_model
from sbmlgrn.analysis.scans.scanning import Scan, scan_parameter
from sbmlgrn.api.models import AnyModel, as_model
from sbmlgrn.api.progress import AnyProgress, as_progress
from sbmlgrn.limits import require_counts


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
    model : Model, or anything that `read` takes
        All but a Model is translated with the defaults.
    starts : int
        How many random states to run the ODE from, with the inputs at random levels.
    seed : int
        For all sampling.
    time_limit : float
        In seconds. Past it, the shares are of the starts that were followed.
    progress : bool or callable, optional
        True shows a bar. A function is called now and then with how many starts are done, and how
        many there are.

    Returns
    -------
    Landscape
        `fixed_points`, `cycles`, `extra_equilibria` and `extra_cycles` are lists of records, each
        with the `share` of the starts that ended there. The logic lacks the last two.
        `phenotypes(outputs)` gives them as a table of inputs and outputs, with `to_pandas()`,
        `to_csv()` and `plot(path)`.

    Examples
    --------
    >>> found = sbmlgrn.attractors("fixtures/toggle.bnet", starts=20)
    >>> [record["state"] for record in found.fixed_points]
    [{'A': 0, 'B': 1}, {'A': 1, 'B': 0}]
    """
    progress = as_progress(progress, "starts")
    require_counts(starts=starts)
    return find_attractors(
        as_model(model), starts=starts, seed=seed, time_limit=time_limit, progress=progress
    )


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
    model : Model, or anything that `read` takes
        All but a Model is translated with the defaults.
    tries : int
        How many parameter sets to try, the gentlest changes first.
    seed : int
        For all sampling.
    time_limit : float
        In seconds.
    delays : bool
        Try delays too, and go on until every varying gene crosses its threshold.
    progress : bool or callable, optional
        True shows a bar. A function is called now and then with how many tries are done, and how
        many there are.

    Returns
    -------
    Tuning
        The best certified `model`, whether it `succeeded`, and the counts `attractors`,
        `oscillating_before`, `oscillating`, `varying` and `crossing`. `cap` says why there may
        be more attractors.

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
    model : Model, or anything that `read` takes
        All but a Model is translated with the defaults.
    parameter : str
        "n" or "lambda" for the shared steepness, "kappa:A" and the like for one gene's, or
        "weight:A:B" and the like for how B regulates A. Inputs stay at their initial values.
    start, stop : float
        The ends of the range.
    max_branches : int
        How many branches to follow at most.
    seed : int
        For all sampling.
    time_limit : float
        In seconds.
    progress : bool or callable, optional
        True shows a bar. A function is called now and then with how many stages are done, and how
        many there are.

    Returns
    -------
    Scan
        `branches` and `special_points` hold points with a `value`, a `kind` and an
        `equilibrium`. `cycles` holds the limit cycle from each Hopf point, as orbits with a
        `value`, `period`, `least`, `most` and `stable`. It also has `notices`,
        `to_csv()` and `plot(path, gene=...)`.

    Examples
    --------
    >>> found = sbmlgrn.scan("fixtures/repressilator.bnet", "n", 1, 10)
    >>> [(point.kind, round(point.value, 3)) for point in found.special_points]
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
