"""Running a model."""

from __future__ import annotations

from sbmlgrn.api.models import AnyModel, as_model
from sbmlgrn.engines.simulation import TimeCourse, run_course
from sbmlgrn.writers.course import DEFAULT_POINTS, DEFAULT_RTOL, DEFAULT_UNTIL


def simulate(
    model: AnyModel,
    *,
    until: float = DEFAULT_UNTIL,
    points: int = DEFAULT_POINTS,
    engine: str = "scipy",
    rtol: float = DEFAULT_RTOL,
) -> TimeCourse:
    """Run a model from its initial state.

    Parameters
    ----------
    model : Model, Network, str or path
        A network or a path is translated with the defaults.
    until : float
        The end time.
    points : int
        The number of evenly spaced output times, both ends included.
    engine : str
        "scipy", "roadrunner", "tellurium" or "copasi".
    rtol : float
        The relative tolerance.

    Returns
    -------
    TimeCourse
        Every gene's concentration at every output time.

    Examples
    --------
    >>> model = sbmlgrn.translate("fixtures/toggle.bnet", init={"A": 1})
    >>> sbmlgrn.simulate(model, until=20).values[-1].round(2).tolist()
    [0.98, 0.02]
    """
    return run_course(as_model(model), until=until, points=points, engine=engine, rtol=rtol)
