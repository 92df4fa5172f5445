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
    """They only warn: the logic's own attractors may all be kept beside them."""
    with subject.share_of_time(_SHARE_OF_TIME) as system:
        destinations = Destinations(system, subject.cyclic)
        wanted = _STARTS if system.is_compiled else _STARTS_WITHOUT_COMPILING
        if not (done := run_starts(destinations, wanted, subject.seed)):
            raise OutOfTime("the time limit ran out")
    records = [
        extra_record(system, p) | {"share": share_of_starts(p.starts, done)}
        for p in destinations.extra
    ]
    records.sort(key=lambda record: -record["share"])
    confirmed = [record for record in records if record["confirmed"]]
    unplaced = share_of_starts(destinations.unplaced, done) + sum(
        r["share"] for r in records if not r["confirmed"]
    )
    details = {"starts": done, "extra": confirmed, "undecided_share": unplaced}
    summary = f"none of {done} random starts ends at an attractor that the logic lacks"
    if confirmed:
        summary = (
            f"{count(len(confirmed), 'attractor')} that the logic lacks, reached by "
            f"{sum(record['share'] for record in confirmed):.1%} of {done} random starts: "
            + listing(map(_described, confirmed), 3)
        )
    if unplaced:
        summary += f"; {unplaced:.1%} were still moving (up to {MOST_FOLLOWED} kinds are followed)"
    status = WARN if confirmed or unplaced else PASS
    return Finding(
        "extra-attractors", status, SAMPLED, summary, sample=(done, None), details=details
    )


def _described(record: Record) -> str:
    what = f"an equilibrium near {state_text(record['state'], 4)}"
    if "period" in record:
        what = f"a limit cycle of period {record['period']:.5g}"
    elif "evidence" in record:
        what = f"irregular motion ({record['evidence']['kind']})"
    initial = ", and the initial state" if record["from_initial_state"] else ""
    return f"{what} ({record['share']:.1%}{initial})"
