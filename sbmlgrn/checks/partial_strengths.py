"""What the checks against the logic say of a model that the logic does not describe."""

from __future__ import annotations

from dataclasses import replace

from sbmlgrn.checks.findings import FAIL, UNDECIDED, WARN, Finding
from sbmlgrn.checks.subject import Subject
from sbmlgrn.errors import listing
from sbmlgrn.ode.drugs import UNTREATED
from sbmlgrn.ode.translation.certificate import Certifier


def without_counterpart(
    subject: Subject, check: str, follows_rules: bool, require_cycles: bool
) -> Finding:
    subject.require_sense()
    model = subject.readback.model
    summary = (
        f"the {model.partial_kind} on {listing(model.partly_treated, 3)} has no Boolean counterpart"
    )
    if graded := model.graded_genes:
        summary = (
            f"the weights or ceilings of {listing(graded, 3)} are graded, so logic does not say "
            "where it rests"
        )
    if check != "fixed-points" or model.has_terms:
        is_required = require_cycles and check in ("cycles", "trap-spaces")
        return Finding(
            check,
            FAIL if is_required else WARN,
            UNDECIDED,
            summary,
            details={"certified": False} if check == "fixed-points" else {},
        )
    species = tuple(replace(own, strengths=UNTREATED, links=()) for own in model.species)
    if follows_rules and Certifier(replace(model, species=species)).verdict().holds:
        summary += "; the certificate covers these equations only at a strength of 0 or 1"
    else:
        summary += "; the untreated equations are not certified either, so check those"
    return Finding(check, WARN, UNDECIDED, summary, details={"certified": False})
