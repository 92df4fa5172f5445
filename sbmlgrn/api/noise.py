"""The arguments about stochastic cells, for the functions that take `molecules`."""

from __future__ import annotations

from sbmlgrn.analysis.runs.observers import Noise
from sbmlgrn.analysis.runs.variants import require_vary
from sbmlgrn.errors import InputError
from sbmlgrn.limits import CELLS, require_counts
from sbmlgrn.ode.equations.model import Model


def noise_of(cells: int, exact: bool, vary: float, seed: int, jobs: int | None) -> Noise:
    """Check the arguments of a stochastic run, and return them as one value."""
    if cells < 1 or cells != int(cells) or seed < 0 or (jobs is not None and jobs < 1):
        raise InputError("cells and jobs must be whole numbers from 1 up, and seed 0 or more")
    require_counts(cells=cells, jobs=jobs)
    require_vary(vary)
    return Noise(cells=int(cells), seed=seed, vary=vary, is_exact=exact)


def noise_if_any(
    model: Model, cells: int, exact: bool, vary: float, seed: int, jobs: int | None
) -> Noise | None:
    """Return the settings of a stochastic run, or None if the model has no molecules."""
    if model.molecules:
        return noise_of(cells, exact, vary, seed, jobs)
    if cells != CELLS or exact:
        raise InputError("cells and exact are for noise; give molecules")
    return None
