"""Writing a model to a file. Each format has a module, and `render` chooses among them."""

from __future__ import annotations

import os

from sbmlgrn.errors import InputError, listing
from sbmlgrn.files import PathLike
from sbmlgrn.logic.network import Network
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.writers.table import table_bytes
from sbmlgrn.writers.time_course import (
    DEFAULT_POINTS,
    DEFAULT_RTOL,
    DEFAULT_UNTIL,
    absolute_tolerance,
    require_course,
)

MODEL_FORMATS = ("xml", "sbml", "omex", "cps", "ant", "html")
RULE_FORMATS = ("bnet", "sbml-qual")
SUFFIXES = {"sbml-qual": "qual.sbml"}
"""The file suffixes that are not simply the format's name."""
TABLE_FORMATS = ("csv", "tsv", "xlsx")
FIGURE_FORMATS = ("png", "svg", "pdf")
_SMALL_CONCENTRATION = 1e-5


def format_of(path: PathLike, choices: tuple[str, ...]) -> str:
    """Return the format that a path's suffix names, which must be one of `choices`."""
    suffix = os.path.splitext(path)[1].lower().lstrip(".")
    if suffix not in choices:
        raise InputError(f"{path}: the name must end in one of {listing('.' + c for c in choices)}")
    return suffix


def format_for(path: PathLike, to: str | None, choices: tuple[str, ...]) -> str:
    """Return the format to write: `to` if it is given, and otherwise the one of the path's suffix.

    SBML-qual has the suffixes of SBML, so only `to` can ask for it.
    """
    from_suffix = format_of(path, (*choices, "bnet"))
    if to is None:
        return from_suffix
    if to not in (*choices, *RULE_FORMATS):
        raise InputError(
            f"unknown format {to!r}; choose from {listing((*choices, *RULE_FORMATS), 12)}"
        )
    if len({"xml" if name.startswith("sbml") else name for name in (to, from_suffix)}) > 1:
        raise InputError(f"--to {to} contradicts the name {path}; leave --to out")
    return to


def render(
    model: Model | Network, format: str, until: float = DEFAULT_UNTIL, points: int = DEFAULT_POINTS
) -> bytes:
    """Return the content of a file in the given format.

    `until` and `points` set the time course of the formats that carry one. A `Network` can only be
    written as rules. Each writer is imported only when it is needed.
    """
    require_course(until, points)
    if format in RULE_FORMATS:
        from sbmlgrn.writers.bnet import bnet_text
        from sbmlgrn.writers.qual import qual_text
        from sbmlgrn.writers.rules import network_under_condition

        network = network_under_condition(model) if isinstance(model, Model) else model
        return (bnet_text if format == "bnet" else qual_text)(network).encode()
    assert isinstance(model, Model)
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
    if format == "html":  # which holds an export, and so comes from a later package
        from sbmlgrn.reports.explorer.page import page_html

        page = page_html(model, until, points)
        return page.encode(errors="replace")
    return table_bytes(model, format)


def export_notices(model: Model, format: str) -> list[str]:
    """Return notices of what a file of this format cannot carry of the model."""
    notices = []
    if format in RULE_FORMATS and model.has_terms:
        notices.append(
            "rules have no weights: a reaction counts if it acts, and an input if half on"
        )
    if format in RULE_FORMATS and model.network.schedule:
        notices.append("the rules are written without the source's schedule")
    if format == "bnet" and any(s.initial and s.is_start_given for s in model.species):
        notices.append("BoolNet text has no initial state; --hold fixes an input's level")
    lowest_ceiling = min((species.rho for species in model.species if species.moves), default=1.0)
    if (
        format in ("xml", "sbml", "ant")
        and lowest_ceiling < _SMALL_CONCENTRATION
        and not model.molecules
    ):
        notices.append(
            f"concentrations are as small as {lowest_ceiling:.3g}, and this format carries no "
            "tolerances: set the simulator's absolute tolerance to "
            f"{absolute_tolerance(model, DEFAULT_RTOL):g}, or write .omex or .cps"
        )
    if format in TABLE_FORMATS and any(s.held_level is not None for s in model.species):
        notices.append("a table does not record which genes are held; give those options again")
    if format in TABLE_FORMATS and has_forms_for_cycles(model):
        notices.append("a table does not record forms; give --keep-cycles with it for those")
    return notices


def has_forms_for_cycles(model: Model) -> bool:
    """Say whether the model has both delays and multilinear rules, as from --keep-cycles."""
    return any(model.stage_ids) and "multilinear" in (s.form for s in model.species)
