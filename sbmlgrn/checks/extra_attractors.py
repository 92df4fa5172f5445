"""Check 7: a search for attractors of the ODE that the logic lacks."""

from __future__ import annotations

from sbmlgrn.analysis.attractors.destinations import MOST_FOLLOWED, Destinations
from sbmlgrn.analysis.attractors.landscape import extra_record, run_starts, share_of_starts
from sbmlgrn.analysis.attractors.records import Record
from sbmlgrn.checks.findings import PASS, SAMPLED, WARN, Finding
from sbmlgrn.checks.subject import Subject
from sbmlgrn.errors import OutOfTime, count, listing
from sbmlgrn.logic.text import state_text

_STARTS = 200
_STARTS_WITHOUT_COMPILING = 10
_SHARE_OF_TIME = 0.3


def check_extra_attractors(subject: Subject) -> Finding:
    """Run the ODE from random starts, and report the attractors that the logic lacks.

    They only warn, since the logic's own attractors may all be kept beside them.
    """
    with subject.share_of_time(_SHARE_OF_TIME) as system:
        destinations = Destinations(system, subject.cyclic)
        wanted = _STARTS if system.is_compiled else _STARTS_WITHOUT_COMPILING
        starts_run = run_starts(destinations, wanted, subject.seed)
        if not starts_run:
            raise OutOfTime("the time limit ran out")
    records = [
        extra_record(system, place) | {"share": share_of_starts(place.starts, starts_run)}
        for place in destinations.extra
    ]
    records.sort(key=lambda record: -record["share"])
    confirmed = [record for record in records if record["confirmed"]]
    undecided_share = share_of_starts(destinations.unplaced, starts_run) + sum(
        record["share"] for record in records if not record["confirmed"]
    )
    details = {"starts": starts_run, "extra": confirmed, "undecided_share": undecided_share}
    summary = f"none of {starts_run} random starts ends at an attractor that the logic lacks"
    if confirmed:
        summary = (
            f"{count(len(confirmed), 'attractor')} that the logic lacks, reached by "
            f"{sum(record['share'] for record in confirmed):.1%} of {starts_run} random starts: "
            + listing(map(_describe_attractor, confirmed), 3)
        )
    if undecided_share:
        summary += (
            f"; {undecided_share:.1%} were still moving (up to {MOST_FOLLOWED} kinds are followed)"
        )
    status = WARN if confirmed or undecided_share else PASS
    return Finding(
        "extra-attractors", status, SAMPLED, summary, sample=(starts_run, None), details=details
    )


def _describe_attractor(record: Record) -> str:
    """Return a phrase that gives an attractor's kind, and the share of starts that reach it."""
    description = f"an equilibrium near {state_text(record['state'], 4)}"
    if "period" in record:
        description = f"a limit cycle of period {record['period']:.5g}"
    elif "evidence" in record:
        description = f"irregular motion ({record['evidence']['kind']})"
    initial = ", and the initial state" if record["from_initial_state"] else ""
    return f"{description} ({record['share']:.1%}{initial})"
