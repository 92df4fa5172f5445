"""The public functions `linearise` and `actuation`: what control inputs can do, and did."""

from __future__ import annotations

from sbmlgrn.analysis.control.actuation import Actuation, actuation_along
from sbmlgrn.analysis.control.linearisation import Linearisation, linearise_model
from sbmlgrn.engines.simulation import TimeCourse
from sbmlgrn.ode.equations.model import Model


def linearise(model: Model, *, settle_first: bool = True) -> Linearisation:
    """Linearise a model at an equilibrium, with every control input idle.

    Parameters
    ----------
    model : Model
        From `translate`, whose `controls` are the inputs.
    settle_first : bool
        Take the equilibrium that the initial state settles at, or circles. If false, take the
        one nearest the initial state, which may be a saddle.

    Returns
    -------
    Linearisation
        The matrices `A` and `B` over the genes `ids`, the `equilibrium`, the `rank` that the
        inputs reach, its `margin`, and whether the model is `controllable`.

    Raises
    ------
    InputError
        If every gene is held, or no equilibrium is found.

    See Also
    --------
    Control : Describe a control input.
    actuation : See what a feedback law did.

    Examples
    --------
    >>> push = sbmlgrn.Control("A", mode="add")
    >>> model = sbmlgrn.translate("fixtures/toggle.bnet", init={"A": 1}, controls=[push])
    >>> sbmlgrn.linearise(model).rank
    2
    """
    return linearise_model(model, settle_first)


def actuation(course: TimeCourse) -> list[Actuation]:
    """Work out what each feedback law did along a time course.

    Parameters
    ----------
    course : TimeCourse
        Of a model with `controls`.

    Returns
    -------
    list of Actuation
        For each law: its `gene`, its `inputs` and tracking `errors` at the course's times, and
        the stretches of time in which it was `saturated`.

    See Also
    --------
    simulate : Get the time course.
    linearise : Test whether the inputs can control the model.

    Examples
    --------
    >>> law = sbmlgrn.Control("B", mode="add", law="linearising", target=0.8)
    >>> course = sbmlgrn.simulate(sbmlgrn.translate("fixtures/toggle.bnet", controls=[law]))
    >>> sbmlgrn.actuation(course)[0].errors[[0, 10]].round(3).tolist()
    [-0.8, -0.294]
    """
    return actuation_along(course)
