"""Integrating with SciPy, with a method that suits the system's size."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np
from scipy import integrate as scipy_integrate
from scipy import sparse

from sbmlgrn.errors import EngineError
from sbmlgrn.ode.circuit import Floats

ABSOLUTE_SHARE = 1e-3
"""The absolute tolerance, as a share of rtol times each gene's ceiling."""

_DENSE_GENES = 1_000
_EXPLICIT_STEPS = 2_000


def integrate(
    rates: Callable[[float, Floats], Floats],
    jacobian: Callable[[Floats], sparse.csr_array] | None,
    start: Floats,
    times: Floats,
    rho: Floats,
    rtol: float,
) -> Floats:
    """One row for each time; the first time is the start's."""
    atol = ABSOLUTE_SHARE * rtol * rho
    if len(start) <= _DENSE_GENES:
        dense = None if jacobian is None else lambda _, state: jacobian(state).toarray()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", scipy_integrate.ODEintWarning)
            values, report = scipy_integrate.odeint(
                rates, start, times, Dfun=dense, rtol=rtol, atol=atol, mxstep=2_000_000,
                full_output=True, tfirst=True,
            )  # fmt: skip
        failure = "" if report["message"] == "Integration successful." else report["message"]
    else:
        # LSODA would hold a dense Jacobian, which grows as the square of the size.
        fastest = 0 if jacobian is None else np.abs(jacobian(start).diagonal()).max()
        options: dict[str, object] = {"method": "RK45"}
        if jacobian is not None and fastest * (times[-1] - times[0]) > _EXPLICIT_STEPS:
            options = {"method": "BDF", "jac": lambda _, state: jacobian(state)}
        solution = scipy_integrate.solve_ivp(
            rates, (times[0], times[-1]), start, t_eval=times, rtol=rtol, atol=atol, **options
        )
        values, failure = solution.y.T, "" if solution.success else solution.message
    if failure or not np.isfinite(values).all():
        raise EngineError(f"SciPy could not integrate the model: {failure or 'it diverged'}")
    return np.asarray(values)
