"""From a model to a file. One module a format."""

from __future__ import annotations

import os

from sbmlgrn.errors import InputError, listing
from sbmlgrn.files import PathLike
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.writers.course import (
    DEFAULT_POINTS,
    DEFAULT_RTOL,
    DEFAULT_UNTIL,
    absolute_tolerance,
    require_course,
)
from sbmlgrn.writers.table import table_bytes

MODEL_FORMATS = ("xml", "sbml", "omex", "cps", "ant")
TABLE_FORMATS = ("csv", "tsv", "xlsx")
FIGURE_FORMATS = ("png", "svg", "pdf")
_SMALL_CONCENTRATION = 1e-5


def format_of(path: PathLike, choices: tuple[str, ...]) -> str:
    suffix = os.path.splitext(path)[1].lower().lstrip(".")
    if suffix not in choices:
        raise InputError(f"{path}: the name must end in one of {listing('.' + c for c in choices)}")
    return suffix


def render(
    model: Model, format: str, until: float = DEFAULT_UNTIL, points: int = DEFAULT_POINTS
) -> bytes:
    require_course(until, points)
    if format in ("xml", "sbml"):
        from sbmlgrn.writers.sbml import sbml_text

        return sbml_text(model).encode()
    if format == "omex":
        from sbmlgrn.writers.omex import omex_bytes

        return omex_bytes(model, until, points)
    if format == "cps":
        from sbmlgrn.writers.cps import cps_text

        return cps_text(model, until, points).encode()
    if format == "ant":
        from sbmlgrn.writers.antimony import antimony_text

        return antimony_text(model).encode()

    return table_bytes(model, format)


def export_notices(model: Model, format: str) -> list[str]:
    """What a file of this format cannot carry."""
    notices = []
    least = min((species.rho for species in model.species if species.moves), default=1.0)
    if format in ("xml", "sbml", "ant") and least < _SMALL_CONCENTRATION:
        notices.append(
            f"concentrations are as small as {least:.3g}, and this format carries no tolerances: "
            f"set the simulator's absolute tolerance to {absolute_tolerance(model, DEFAULT_RTOL):g}"
            ", or write .omex or .cps"
        )
    if format in TABLE_FORMATS and any(s.held_level is not None for s in model.species):
        notices.append("a table does not record which genes are held; give those options again")
    if (
        format in TABLE_FORMATS
        and any(model.stage_ids)
        and "multilinear" in (s.form for s in model.species)
    ):
        notices.append("a table does not record forms; give --keep-cycles with it for those")
    return notices
