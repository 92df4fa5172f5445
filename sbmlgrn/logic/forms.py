"""Choosing the formula that Phi is built from."""

from __future__ import annotations

from sbmlgrn import limits
from sbmlgrn.errors import LimitError
from sbmlgrn.logic.diagram import Function
from sbmlgrn.logic.dnf import minimal_dnf
from sbmlgrn.logic.formula import Formula
from sbmlgrn.logic.multilinear import multilinear_formula
from sbmlgrn.logic.unate import unate_dnf

AUTO_TERMS = 64


def normal_form(formula: Formula, form: str) -> tuple[Formula, str]:
    """The formula in the given form, and the form that `auto` came to."""
    if form == "as-written":
        return formula, form
    if form == "multilinear":
        return multilinear_formula(Function.of(formula)), form
    most_terms = AUTO_TERMS if form == "auto" else limits.DNF_TERMS
    quick = unate_dnf(formula)
    if quick is not None and quick[1] <= most_terms:
        return quick[0], "dnf"
    function = Function.of(formula)
    if (dnf := minimal_dnf(function, most_terms)) is not None:
        return dnf, "dnf"
    if form == "auto":
        return multilinear_formula(function), "multilinear"
    raise LimitError(
        f"its DNF passes the limit of {most_terms:,} terms ({limits.NON_MONOTONE_TERMS:,} unless "
        "the rule is monotone); use --form auto or --form multilinear"
    )
