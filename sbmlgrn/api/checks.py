"""The public function `check`."""

from __future__ import annotations

from collections.abc import Sequence

from sbmlgrn.api.docstrings import with_shared_parameters
from sbmlgrn.api.models import AnyModel, as_model
from sbmlgrn.api.progress import AnyProgress, as_progress
from sbmlgrn.checks.runner import run_checks
from sbmlgrn.checks.settings import CheckSettings
from sbmlgrn.files import PathLike
from sbmlgrn.limits import MOST_FIXED_POINTS
from sbmlgrn.reports.report import Report


@with_shared_parameters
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
    {model}
    sbml : str or path, optional
        An export that you kept or edited. It is judged instead, with its own parameters.
    engines : sequence of str
        The simulators to hold against SciPy.
    require_cycles : bool
        Fail, and not just warn, when a cyclic attractor or a trap space is lost.
    max_fixed_points : int
        How many fixed points to follow numerically. The certificate covers them all.
    {seed}
    {time_limit}
        A check that runs out of time is not decided, and fails the report.
    {progress}
        It counts checks.

    Returns
    -------
    Report
        True if no check failed.

    Raises
    ------
    InputError
        If the model or an option is wrong. A failed check raises nothing: read the report.

    See Also
    --------
    check_many : Check many models, each in a process that can be stopped.
    validate : Hold a model to observations, and not to its logic.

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
