"""Check 5: what the ODE does from each cyclic attractor."""

from __future__ import annotations

import copy

from sbmlgrn.analysis.cycles import Fate, attractor_fate
from sbmlgrn.analysis.records import fate_record
from sbmlgrn.checks.findings import FAIL, PASS, PROVED, SAMPLED, UNDECIDED, WARN, Finding
from sbmlgrn.checks.subject import Subject
from sbmlgrn.errors import OutOfTime, count, listing
from sbmlgrn.limits import MOST_CYCLES
from sbmlgrn.logic.attractors import cyclic_attractors

_SHARE_OF_TIME = 0.4


def check_cycles(subject: Subject, required: bool) -> Finding:
    """The theory does not promise cycles, so a loss only warns unless they are `required`."""
    shortfall = FAIL if required else WARN
    system = copy.copy(subject.system)
    system.deadline = subject.deadline.sooner(_SHARE_OF_TIME * subject.deadline.remaining)
    try:
        cyclic = cyclic_attractors(subject.model.logic, MOST_CYCLES, subject.seed, system.deadline)
    except OutOfTime:
        return Finding(
            "cycles", shortfall, UNDECIDED, "the search for cyclic attractors ran out of time"
        )
    fates = []
    for attractor in cyclic.found:
        try:
            fates.append(attractor_fate(system, attractor))
        except OutOfTime:
            fates.append(Fate())
    subject.cycles = [fate.cycle for fate in fates if fate.cycle]
    records = [fate_record(system, *pair) for pair in zip(cyclic.found, fates, strict=True)]
    details = {"method": cyclic.method, "complete": cyclic.complete, "attractors": records}
    sample = len(fates), len(fates) if cyclic.complete else None
    if not fates:
        if cyclic.complete:
            return Finding(
                "cycles", PASS, PROVED, "the rules have no cyclic attractor", details=details
            )
        summary = (
            f"no cyclic attractor in {count(cyclic.spaces_tried, 'minimal trap space')}; "
            "the state space is too large to search whole"
        )
        return Finding(
            "cycles", PASS, SAMPLED, summary, sample=(cyclic.spaces_tried, None), details=details
        )
    settling = sum(fate.equilibrium is not None for fate in fates)
    undecided = len(fates) - settling - len(subject.cycles)
    parts = []
    if subject.cycles:
        first = subject.cycles[0]
        parts.append(
            f"{count(len(subject.cycles), 'limit cycle')} (period {first.period:.5g}; "
            f"crossing thresholds: {listing(first.crossing) or 'none'})"
        )
    if settling:
        parts.append(
            f"{settling} {'settles' if settling == 1 else 'settle'} (`sbmlgrn tune` may help)"
        )
    if undecided:
        parts.append(f"{undecided} undecided")
    scope = "" if cyclic.complete else f" (a sample, from the {cyclic.method})"
    summary = f"{count(len(fates), 'cyclic attractor')}{scope}: {', '.join(parts)}"
    status = PASS if len(subject.cycles) == len(fates) else shortfall
    return Finding(
        "cycles",
        status,
        UNDECIDED if undecided else SAMPLED,
        summary,
        sample=sample,
        details=details,
    )
