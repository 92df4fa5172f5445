"""Check 5: what the ODE does from each cyclic attractor."""

from __future__ import annotations

from contextlib import suppress

from sbmlgrn.analysis.attractors.records import cycle_record
from sbmlgrn.analysis.cycles.fates import IRREGULAR, LIMIT_CYCLE, SETTLES, Fate, is_confirmed
from sbmlgrn.analysis.cycles.kept_cycles import CycleOutcome, follow_cyclic_attractors
from sbmlgrn.analysis.system import System
from sbmlgrn.checks.findings import FAIL, PASS, PROVED, SAMPLED, UNDECIDED, WARN, Finding
from sbmlgrn.checks.subject import Subject
from sbmlgrn.errors import OutOfTime, count, listing
from sbmlgrn.logic.attractors import CyclicAttractors

_SHARE_OF_TIME = 0.4
_ATTRACTORS_AT_ONCE = 16
MOST_CONFIRMED = 8


def check_cycles(subject: Subject, required: bool) -> Finding:
    """Check that the ODE keeps moving from each cyclic attractor of the rules.

    The theory does not promise cycles, so a loss only warns unless they are `required`.
    """
    status_if_lost = FAIL if required else WARN
    with subject.share_of_time(_SHARE_OF_TIME) as system:
        cyclic = subject.cyclic
        results = _follow_attractors(system, cyclic)
    kept = [result for result in results if result.is_kept]
    subject.motions = [result.fate.motion for result in results if result.fate.motion]
    details = {
        "method": cyclic.method,
        "complete": cyclic.complete,
        "cap": cyclic.cap,
        "attractors": [cycle_record(system, result) for result in results],
    }
    if not results and cyclic.complete:
        summary = "the rules have no cyclic attractor"
        return Finding("cycles", PASS, PROVED, summary, details=details)
    if not results:
        summary = f"no cyclic attractor found; {cyclic.cap}"
        tried = cyclic.spaces_tried
        return Finding("cycles", PASS, SAMPLED, summary, sample=(tried, None), details=details)
    scope = "" if cyclic.complete else f" ({cyclic.cap})"
    parts = [
        *_describe_kept(kept),
        *_describe_lost([result for result in results if not result.is_kept]),
    ]
    summary = f"{count(len(results), 'cyclic attractor')}{scope}: {'; '.join(parts)}"
    status = WARN if any(result.roles.resting for result in kept) else PASS
    if len(kept) < len(results):
        status = status_if_lost
        is_delayed = len(system.stages.delayed) > 0
        summary += "; `sbmlgrn tune --delays` may help" if is_delayed else "; try --keep-cycles"
    evidence = SAMPLED if all(result.fate.envelope for result in results) else UNDECIDED
    total = len(results) if cyclic.complete else None
    sample = len(results), total
    return Finding("cycles", status, evidence, summary, sample=sample, details=details)


def _follow_attractors(system: System, cyclic: CyclicAttractors) -> list[CycleOutcome]:
    """Run the ODE from each cyclic attractor, and return what became of each.

    An attractor stays undecided if time runs out, or if its motion fails to be confirmed.
    """
    results: list[CycleOutcome] = []
    with suppress(OutOfTime):
        for first in range(0, len(cyclic.attractors), _ATTRACTORS_AT_ONCE):
            block = follow_cyclic_attractors(
                system, cyclic.attractors[first : first + _ATTRACTORS_AT_ONCE]
            )
            for k, result in enumerate(block, first):
                motion = result.fate.motion if k < MOST_CONFIRMED else None
                is_unconfirmed = motion is not None and not is_confirmed(system, motion)
                results.append(CycleOutcome(result.attractor, Fate()) if is_unconfirmed else result)
    return results + [CycleOutcome(attractor) for attractor in cyclic.attractors[len(results) :]]


def _describe_kept(kept: list[CycleOutcome]) -> list[str]:
    """Return the summary's phrases about the attractors that the ODE keeps."""
    parts = []
    periods = [
        result.fate.motion.duration
        for result in kept
        if result.fate.motion and result.fate.outcome == LIMIT_CYCLE
    ]
    if periods:
        shown = listing(dict.fromkeys(f"{period:.5g}" for period in periods), 3)
        parts.append(f"{count(len(periods), 'limit cycle')} (period {shown})")
    if irregular := sum(result.fate.outcome == IRREGULAR for result in kept):
        parts.append(f"{irregular} in lasting motion that is not one limit cycle")
    if kept:
        varying = {gene for result in kept for gene in result.attractor.varying}
        not_crossing = {
            gene
            for result in kept
            for gene in result.attractor.varying
            if gene not in result.roles.crossing
        }
        where = " wherever they vary" if len(kept) > 1 else ""
        crossing = len(varying - not_crossing)
        parts.append(f"{crossing} of {len(varying)} varying genes cross their thresholds{where}")
    for role, verb in (("moving", "moving without crossing"), ("resting", "at rest")):
        if genes := dict.fromkeys(gene for result in kept for gene in getattr(result.roles, role)):
            parts.append(f"{verb}: {listing(genes)}")
    return parts


def _describe_lost(lost: list[CycleOutcome]) -> list[str]:
    """Return the summary's phrases about the attractors that are lost or undecided."""
    parts = []
    if settling := sum(result.fate.outcome == SETTLES for result in lost):
        parts.append(f"{settling} {'settles' if settling == 1 else 'settle'}")
    if escaped := [result for result in lost if result.fate.motion]:
        genes = dict.fromkeys(gene for result in escaped for gene in result.roles.escaped)
        parts.append(f"{len(escaped)} left for motion elsewhere, by {listing(genes)}")
    if undecided := len(lost) - settling - len(escaped):
        parts.append(f"{undecided} undecided")
    return parts
