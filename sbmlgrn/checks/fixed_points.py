"""Check 4: each Boolean fixed point is a stable equilibrium."""

from __future__ import annotations

from typing import Any

from sbmlgrn.analysis.attractors.lifting import Lift, lift, steepness_that_keeps
from sbmlgrn.analysis.attractors.records import lift_record
from sbmlgrn.checks.findings import FAIL, PASS, PROVED, SAMPLED, WARN, Finding
from sbmlgrn.checks.subject import Subject
from sbmlgrn.errors import count, listing
from sbmlgrn.logic.fixed_points import FixedPoints, fixed_points
from sbmlgrn.logic.text import state_text
from sbmlgrn.ode.equations.levels import stray_thresholds
from sbmlgrn.ode.translation.certificate import Certifier, Verdict
from sbmlgrn.ode.translation.steepness import certified_n


def certificate(subject: Subject, follows_rules: bool) -> Verdict:
    """`follows_rules` says that consistency was proved, which the certificate takes for granted."""
    if not follows_rules:
        return Verdict(obstacle="the laws are not proved to follow the rules")
    return Certifier(subject.readback.model).verdict()


def by_certificate_alone(verdict: Verdict) -> Finding | None:
    """What is known of the fixed points if time runs out before any is followed."""
    if not verdict.holds:
        return None
    summary = "the certificate covers all; time ran out before any was confirmed in libRoadRunner"
    details = {"certified": True, "radius": verdict.radius}
    return Finding("fixed-points", WARN, PROVED, summary, details=details)


def check_fixed_points(
    subject: Subject, most: int, verdict: Verdict, follows_rules: bool
) -> Finding:
    system = subject.system
    found = fixed_points(subject.model.logic, most, subject.seed, subject.deadline)
    lifts = [lift(system, state) for state in found.states]
    records = [lift_record(system, lifted) for lifted in lifts]
    for lifted, record in zip(lifts, records, strict=True):
        if lifted.equilibrium:
            subject.equilibria.append(lifted.equilibrium)
            record["confirmed"] = subject.rests_at("roadrunner", lifted.equilibrium)
    details = {
        "total": found.total,
        "certified": verdict.holds,
        "radius": verdict.radius,
        "fixed_points": records,
    }
    # Lifting is numerical, so even when it takes in every fixed point it counts as a sample.
    evidence = PROVED if verdict.holds or not lifts else SAMPLED
    sample = len(lifts), found.total
    lost = [lifted for lifted in lifts if lifted.equilibrium is None]
    is_confirmed = follows_rules and lifts and all(r.get("confirmed", True) for r in records)
    if (
        is_confirmed
        and subject.model.kernel_class.claims_exact_equilibria
        and (own := _of_exact(subject, found, lifts, details))
    ):
        return own
    if lost:
        summary, details["keeping_steepness"] = _loss(subject, lost, len(lifts))
        status = WARN if subject.model.has_terms else FAIL
        return Finding("fixed-points", status, SAMPLED, summary, sample=sample, details=details)
    if unconfirmed := [record for record in records if not record["confirmed"]]:
        state = state_text(unconfirmed[0]["state"])
        summary = f"libRoadRunner does not rest at the equilibrium of {state}"
        return Finding("fixed-points", FAIL, SAMPLED, summary, sample=sample, details=details)
    return Finding(
        "fixed-points",
        PASS,
        evidence,
        _success(found, lifts, verdict),
        sample=sample,
        details=details,
    )


def _of_exact(
    subject: Subject, found: FixedPoints, lifts: list[Lift], details: dict[str, Any]
) -> Finding | None:
    """With responses of exactly 0 and 1 the laws are the rules, so only stability is open."""
    model = subject.readback.model
    read = {gene for species in model.species for gene in species.regulators}
    if any(model.network.max_levels[gene] > 1 for gene in read):
        return None
    stable = [lifted for lifted in lifts if lifted.equilibrium and (lifted.distance or 0) < 1e-9]
    lost = [lifted for lifted in lifts if lifted.equilibrium is None]
    total = f"over {found.at_least:,}" if found.total is None else f"{found.total:,}"
    summary = (
        f"every Boolean fixed point ({total}) is an exact equilibrium, which is proved; "
        f"{len(stable)} of {len(lifts)} tested are stable"
    )
    if near := len(lifts) - len(stable) - len(lost):
        summary += f", and {near} give way to a stable one at the same levels"
    if lost:
        summary += f"; a nudge leaves {state_text(lost[0].state)}"
        if not model.has_terms and (n := steepness_that_keeps(subject.system, lost[0].state)):
            summary += f", and --steepness {n} keeps it"
    status = PASS if not lost else WARN if model.has_terms else FAIL
    details |= {"exact": True, "stable": len(stable)}
    return Finding(
        "fixed-points", status, PROVED, summary, sample=(len(lifts), found.total), details=details
    )


def _success(found: FixedPoints, lifts: list[Lift], verdict: Verdict) -> str:
    if not lifts:
        return "the rules have no fixed point"
    total = f"over {found.at_least:,}" if found.total is None else f"{found.total:,}"
    furthest = max(lifted.distance or 0 for lifted in lifts)
    summary = (
        f"{len(lifts)} of {total} lifted to stable equilibria, within {furthest:.2g} of their "
        "vertices, and confirmed in libRoadRunner; "
    )
    return summary + (
        "the certificate covers all" if verdict.holds else f"not certified: {verdict.obstacle}"
    )


def _loss(subject: Subject, lost: list[Lift], tried: int) -> tuple[str, int | None]:
    first, model = lost[0], subject.model
    summary = f"{len(lost)} of {count(tried, 'fixed point')} lost; from {state_text(first.state)}, "
    if first.flipped:
        summary += f"{first.flipped[0]} flips"
        if len(first.flipped) > 1:
            summary += f" (then {listing(first.flipped[1:], 4)})"
    else:
        summary += "no stable equilibrium is reached"
    if subject.is_opaque:
        return summary, None
    if (n := steepness_that_keeps(subject.system, first.state)) is not None:
        summary += f"; --steepness {n} keeps it"
        if certified := certified_n(model):
            summary += f", and {certified} is certified"
        return summary, n
    reasons = "".join(f", since {reason}" for reason in list(stray_thresholds(model).values())[:1])
    return f"{summary}; no steepness tried keeps it{reasons}", None
