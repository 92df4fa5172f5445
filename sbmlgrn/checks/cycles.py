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
_AT_ONCE = 16
MOST_CONFIRMED = 8


def check_cycles(subject: Subject, required: bool) -> Finding:
    """The theory does not promise cycles, so a loss only warns unless they are `required`."""
    shortfall = FAIL if required else WARN
    with subject.share_of_time(_SHARE_OF_TIME) as system:
        cyclic = subject.cyclic
        results = _followed(system, cyclic)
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
        summary, tried = f"no cyclic attractor found; {cyclic.cap}", cyclic.spaces_tried
        return Finding("cycles", PASS, SAMPLED, summary, sample=(tried, None), details=details)
    scope = "" if cyclic.complete else f" ({cyclic.cap})"
    parts = [*_kept_text(kept), *_lost_text([result for result in results if not result.is_kept])]
    summary = f"{count(len(results), 'cyclic attractor')}{scope}: {'; '.join(parts)}"
    status = WARN if any(result.roles.resting for result in kept) else PASS
    if len(kept) < len(results):
        status = shortfall
        is_delayed = len(system.stages.delayed) > 0
        summary += "; `sbmlgrn tune --delays` may help" if is_delayed else "; try --keep-cycles"
    evidence = SAMPLED if all(result.fate.envelope for result in results) else UNDECIDED
    sample = len(results), len(results) if cyclic.complete else None
    return Finding("cycles", status, evidence, summary, sample=sample, details=details)


def _followed(system: System, cyclic: CyclicAttractors) -> list[CycleOutcome]:
    results: list[CycleOutcome] = []
    with suppress(OutOfTime):
        for first in range(0, len(cyclic.attractors), _AT_ONCE):
            block = follow_cyclic_attractors(system, cyclic.attractors[first : first + _AT_ONCE])
            for k, result in enumerate(block, first):
                motion = result.fate.motion if k < MOST_CONFIRMED else None
                is_doubted = motion is not None and not is_confirmed(system, motion)
                results.append(CycleOutcome(result.attractor, Fate()) if is_doubted else result)
    return results + [CycleOutcome(attractor) for attractor in cyclic.attractors[len(results) :]]


def _kept_text(kept: list[CycleOutcome]) -> list[str]:
    parts = []
    periods = [
        r.fate.motion.duration for r in kept if r.fate.motion and r.fate.outcome == LIMIT_CYCLE
    ]
    if periods:
        shown = listing(dict.fromkeys(f"{period:.5g}" for period in periods), 3)
        parts.append(f"{count(len(periods), 'limit cycle')} (period {shown})")
    if irregular := sum(result.fate.outcome == IRREGULAR for result in kept):
        parts.append(f"{irregular} in lasting motion that is not one limit cycle")
    if kept:
        varying = {gene for result in kept for gene in result.attractor.varying}
        short = {g for r in kept for g in r.attractor.varying if g not in r.roles.crossing}
        where = " wherever they vary" if len(kept) > 1 else ""
        crossing = len(varying - short)
        parts.append(f"{crossing} of {len(varying)} varying genes cross their thresholds{where}")
    for role, verb in (("moving", "moving without crossing"), ("resting", "at rest")):
        if genes := dict.fromkeys(gene for result in kept for gene in getattr(result.roles, role)):
            parts.append(f"{verb}: {listing(genes)}")
    return parts


def _lost_text(lost: list[CycleOutcome]) -> list[str]:
    parts = []
    if settling := sum(result.fate.outcome == SETTLES for result in lost):
        parts.append(f"{settling} {'settles' if settling == 1 else 'settle'}")
    if left := [result for result in lost if result.fate.motion]:
        genes = dict.fromkeys(gene for result in left for gene in result.roles.escaped)
        parts.append(f"{len(left)} left for motion elsewhere, by {listing(genes)}")
    if undecided := len(lost) - settling - len(left):
        parts.append(f"{undecided} undecided")
    return parts
