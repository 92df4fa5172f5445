"""Checking many models."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from sbmlgrn.batch import parent_pipe
from sbmlgrn.batch.jobs import Job
from sbmlgrn.batch.replies import Interim, Reply
from sbmlgrn.batch.scheduling import Schedule, run_all
from sbmlgrn.checks.findings import Examination
from sbmlgrn.checks.settings import CheckSettings
from sbmlgrn.errors import OutOfTime, SbmlgrnError
from sbmlgrn.limits import Deadline
from sbmlgrn.reports.report import Report


@dataclass(frozen=True)
class Checked:
    report: Report
    page: bytes | None = None
    """The HTML report, if it was asked for and the checks ended."""
    error: SbmlgrnError | None = None
    """What stopped the checks, if anything did."""


def check_all(
    jobs: Sequence[Job], settings: CheckSettings, schedule: Schedule, *, pages: bool = False
) -> list[Checked]:
    # The checks stop themselves a little early, so that they can still report what they found.
    settings = replace(settings, time_limit=0.9 * schedule.time_limit)
    replies: dict[int, Reply[Checked]] = {}
    run_all([partial(_check, job, settings, pages) for job in jobs], schedule, replies.__setitem__)
    return [_outcome(job, replies[i], schedule.time_limit) for i, job in enumerate(jobs)]


def _check(job: Job, settings: CheckSettings, with_page: bool) -> Checked:
    deadline = Deadline(settings.time_limit)
    parent_pipe.send(Interim("reading and translation"))
    model = job.load()
    parent_pipe.send(Interim("the writing and reading back of the SBML"))
    from sbmlgrn.checks.runner import run_checks

    def watch(stage: str, so_far: Examination) -> None:
        parent_pipe.send(Interim(stage, Checked(Report.of(so_far))))

    found = run_checks(model, replace(settings, time_limit=max(deadline.remaining, 1e-9)), watch)
    if not with_page:
        return Checked(Report.of(found))
    watch("the drawing of the HTML report", found)
    from sbmlgrn.reports.check_html import html_report

    report = Report.of(found)
    return Checked(report, html_report(report).encode(errors="replace"))


def _outcome(job: Job, reply: Reply[Checked], time_limit: float) -> Checked:
    if reply.error is None:
        checked = reply.result()
    elif reply.value is not None and isinstance(reply.error, OutOfTime):
        checked = Checked(replace(reply.value.report, seconds=time_limit))
    else:
        checked = Checked(Report.of_failure(job.source, job.cause(reply.error)), error=reply.error)
    source, notices = "stdin" if job.source == "-" else job.source, checked.report.notices
    report = replace(checked.report, source=source, notices=job.notices + notices)
    return replace(checked, report=report)
