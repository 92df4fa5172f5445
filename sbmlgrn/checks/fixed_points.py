"""Check 4: each Boolean fixed point is a stable equilibrium.

The certificate is a proof, from the parameters alone, that all of them are. A fixed point's vertex
is its levels as concentrations, and its equilibrium lies near that.
"""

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
    """Return whether the certificate proves, for the file's equations, that fixed points are kept.

    `follows_rules` says that consistency was proved, which the certificate takes for granted.
    """
    if not follows_rules:
        return Verdict(obstacle="the laws are not proved to follow the rules")
    return Certifier(subject.readback.model).verdict()


def finding_from_certificate(verdict: Verdict) -> Finding | None:
    """Return the finding to use if time runs out before any fixed point is tested."""
    if not verdict.holds:
        return None
    summary = "the certificate covers all; time ran out before any was confirmed in libRoadRunner"
    details = {"certified": True, "radius": verdict.radius}
    return Finding("fixed-points", WARN, PROVED, summary, details=details)


def check_fixed_points(
    subject: Subject, most: int, verdict: Verdict, follows_rules: bool
) -> Finding:
    """Find the equilibrium of up to `most` fixed points, and confirm each in libRoadRunner.

    To lift a fixed point is to find the stable equilibrium of the ODE that belongs to it. The
    equilibria are added to `subject.equilibria`.
    """
    system = subject.system
    boolean_points = fixed_points(subject.model.logic, most, subject.seed, subject.deadline)
    lifts = [lift(system, state) for state in boolean_points.states]
    records = [lift_record(system, lifted) for lifted in lifts]
    for lifted, record in zip(lifts, records, strict=True):
        if lifted.equilibrium:
            subject.equilibria.append(lifted.equilibrium)
            record["confirmed"] = subject.rests_at("roadrunner", lifted.equilibrium)
    details = {
        "total": boolean_points.total,
        "certified": verdict.holds,
        "radius": verdict.radius,
        "fixed_points": records,
    }
    # Lifting is numerical, so even when it takes in every fixed point it counts as a sample.
    evidence = PROVED if verdict.holds or not lifts else SAMPLED
    sample = len(lifts), boolean_points.total
    lost = [lifted for lifted in lifts if lifted.equilibrium is None]
    is_confirmed = follows_rules and lifts and all(r.get("confirmed", True) for r in records)
    if is_confirmed and subject.model.kernel_class.claims_exact_equilibria:
        exact_finding = _exact_equilibria_finding(subject, boolean_points, lifts, details)
        if exact_finding:
            return exact_finding
    if lost:
        summary, details["keeping_steepness"] = _loss_summary(subject, lost, len(lifts))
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
        _success_summary(boolean_points, lifts, verdict),
        sample=sample,
        details=details,
    )


def _exact_equilibria_finding(
    subject: Subject, boolean_points: FixedPoints, lifts: list[Lift], details: dict[str, Any]
) -> Finding | None:
    """Return the finding for a kernel whose responses reach exactly 0 and 1.

    The laws then equal the rules at the vertices, so only stability is open. That does not hold if
    a regulator has several levels, and the result is then None.
    """
    model = subject.readback.model
    regulators = {gene for species in model.species for gene in species.regulators}
    if any(model.network.max_levels[gene] > 1 for gene in regulators):
        return None
    stable = [lifted for lifted in lifts if lifted.equilibrium and (lifted.distance or 0) < 1e-9]
    lost = [lifted for lifted in lifts if lifted.equilibrium is None]
    total = (
        f"over {boolean_points.at_least:,}"
        if boolean_points.total is None
        else f"{boolean_points.total:,}"
    )
    summary = (
        f"every Boolean fixed point ({total}) is an exact equilibrium, which is proved; "
        f"{len(stable)} of {len(lifts)} tested are stable"
    )
    if displaced := len(lifts) - len(stable) - len(lost):
        summary += f", and {displaced} give way to a stable one at the same levels"
    if lost:
        summary += f"; a nudge leaves {state_text(lost[0].state)}"
        if not model.has_terms and (n := steepness_that_keeps(subject.system, lost[0].state)):
            summary += f", and --steepness {n} keeps it"
    status_if_lost = WARN if model.has_terms else FAIL
    status = status_if_lost if lost else PASS
    details |= {"exact": True, "stable": len(stable)}
    return Finding(
        "fixed-points",
        status,
        PROVED,
        summary,
        sample=(len(lifts), boolean_points.total),
        details=details,
    )


def _success_summary(boolean_points: FixedPoints, lifts: list[Lift], verdict: Verdict) -> str:
    """Return the summary for a model that lost no fixed point."""
    if not lifts:
        return "the rules have no fixed point"
    total = (
        f"over {boolean_points.at_least:,}"
        if boolean_points.total is None
        else f"{boolean_points.total:,}"
    )
    furthest = max(lifted.distance or 0 for lifted in lifts)
    summary = (
        f"{len(lifts)} of {total} lifted to stable equilibria, within {furthest:.2g} of their "
        "vertices, and confirmed in libRoadRunner; "
    )
    return summary + (
        "the certificate covers all" if verdict.holds else f"not certified: {verdict.obstacle}"
    )


def _loss_summary(subject: Subject, lost: list[Lift], tried: int) -> tuple[str, int | None]:
    """Return the summary of the lost fixed points, and a steepness that keeps the first, if any."""
    first, model = lost[0], subject.model
    summary = f"{len(lost)} of {count(tried, 'fixed point')} lost; from {state_text(first.state)}, "
    if first.flipped:
        summary += f"{first.flipped[0]} flips"
        if len(first.flipped) > 1:
            summary += f" (then {listing(first.flipped[1:], 4)})"
    else:
        summary += "no stable equilibrium is reached"
    if subject.has_unrecognised_laws:
        return summary, None
    n = steepness_that_keeps(subject.system, first.state)
    if n is not None:
        summary += f"; --steepness {n} keeps it"
        if certified := certified_n(model):
            summary += f", and {certified} is certified"
        return summary, n
    summary += "; no steepness tried keeps it"
    if reasons := list(stray_thresholds(model).values()):
        summary += f", since {reasons[0]}"
    return summary, None
