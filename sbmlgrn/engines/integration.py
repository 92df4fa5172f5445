"""Integrating with SciPy, with a method that suits the system's size."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np
from scipy import integrate as scipy_integrate
from scipy import sparse

from sbmlgrn.arrays import Floats
from sbmlgrn.errors import EngineError
from sbmlgrn.writers.time_course import MOST_STEPS

ABSOLUTE_SHARE = 1e-3
"""The absolute tolerance, as a share of rtol times each gene's ceiling."""

_DENSE_GENES = 1_000
"""The most variables for which LSODA is given a dense Jacobian."""
_STIFF_LIFETIMES = 2_000
"""A run is stiff when it lasts this many lifetimes of its fastest gene."""


def integrate(
    rates: Callable[[float, Floats], Floats],
    jacobian: Callable[[Floats], sparse.csr_array] | None,
    start: Floats,
    times: Floats,
    rho: Floats,
    rtol: float,
    is_stiff: bool = False,
) -> Floats:
    """Integrate from `start` at the first time, and return the state at each time as a row.

    `rho` holds each variable's ceiling. Large stiff systems use sparse BDF, and the rest LSODA.
    """
    atol = ABSOLUTE_SHARE * rtol * rho
    options: dict[str, object] = {"rtol": rtol, "atol": atol}
    if len(start) > _DENSE_GENES:
        if jacobian and (
            is_stiff or np.abs(jacobian(start).diagonal()).max() * np.ptp(times) > _STIFF_LIFETIMES
        ):
            solution = scipy_integrate.solve_ivp(
                rates, times[[0, -1]], start, "BDF", times, jac=lambda _, x: jacobian(x), **options
            )
            return _require_success(
                np.transpose(solution.y), "" if solution.success else solution.message
            )
        # LSODA would hold a dense Jacobian. For a system this mild its diagonal is enough.
        options |= {"ml": 0, "mu": 0}
    elif jacobian:
        options["Dfun"] = lambda _, state: jacobian(state).toarray()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", scipy_integrate.ODEintWarning)
        values, report = scipy_integrate.odeint(
            rates, start, times, mxstep=MOST_STEPS, full_output=True, tfirst=True, **options
        )
    return _require_success(values, "" if "successful" in report["message"] else report["message"])


def _require_success(values: Floats, failure: str) -> Floats:
    """Return the values, or raise EngineError if the solver failed or they are not finite."""
    if failure or not np.isfinite(values).all():
        raise EngineError(f"SciPy could not integrate the model: {failure or 'it diverged'}")
    return np.asarray(values)
