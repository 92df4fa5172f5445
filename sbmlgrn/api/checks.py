"""Checking one model."""

from __future__ import annotations

from collections.abc import Sequence

from sbmlgrn.api.models import AnyModel, as_model
from sbmlgrn.api.progress import AnyProgress, as_progress
from sbmlgrn.checks.runner import run_checks
from sbmlgrn.checks.settings import CheckSettings
from sbmlgrn.files import PathLike
from sbmlgrn.limits import MOST_FIXED_POINTS
from sbmlgrn.reports.report import Report


def check(
    model: AnyModel,
    *,
    sbml: PathLike | None = None,
    engines: Sequence[str] = ("roadrunner",),
    require_cycles: bool = False,
    max_fixed_points: int = MOST_FIXED_POINTS,
    seed: int = 0,
    time_limit: float = 300,
    progress: AnyProgress = None,
) -> Report:
    """Check that a model's SBML export keeps its logic.

    Parameters
    ----------
    model : Model, or anything that `read` takes
        All but a Model is translated with the defaults.
    sbml : str or path, optional
        An export that you kept or edited. It is judged instead, with its own parameters.
    engines : sequence of str
        The simulators to hold against SciPy.
    require_cycles : bool
        Fail, and not just warn, when a cyclic attractor or a trap space is lost.
    max_fixed_points : int
        How many fixed points to follow numerically. The certificate covers them all.
    seed : int
        For all sampling.
    time_limit : float
        In seconds. A check that runs out of time is not decided, and fails the report.
    progress : bool or callable, optional
        True shows a bar. A function is called with how many checks are done, and how many there
        are.

    Returns
    -------
    Report
        True if no check failed.

    Examples
    --------
    >>> report = sbmlgrn.check("fixtures/toggle.bnet")
    >>> bool(report), report["fixed-points"].evidence
    (True, 'proved')
    """
    progress = as_progress(progress, "checks")
    settings = CheckSettings(
        sbml=sbml,
        engines=engines,
        require_cycles=require_cycles,
        max_fixed_points=max_fixed_points,
        seed=seed,
        time_limit=time_limit,
    )
    return Report.of(run_checks(as_model(model), settings, progress=progress))
