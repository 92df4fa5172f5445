"""Checking many models."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from sbmlgrn.batch.messages import ProgressMessage, Reply, send_to_parent
from sbmlgrn.batch.scheduling import BatchSchedule, Job, run_all
from sbmlgrn.checks.findings import Examination
from sbmlgrn.checks.settings import CheckSettings
from sbmlgrn.errors import OutOfTime, SbmlgrnError
from sbmlgrn.limits import Deadline
from sbmlgrn.reports.report import Report

_CHECKS_SHARE_OF_TIME = 0.9


@dataclass(frozen=True)
class CheckedModel:
    """The result of checking one model of a batch."""

    report: Report
    page: bytes | None = None
    """The HTML report, if it was asked for and the checks ended."""
    error: SbmlgrnError | None = None
    """What stopped the checks, if anything did."""


def check_all(
    jobs: Sequence[Job], settings: CheckSettings, schedule: BatchSchedule, *, pages: bool = False
) -> list[CheckedModel]:
    """Check each model in a child process, and return the results in the jobs' order."""
    # The checks stop themselves a little early, so that they can still report what they found.
    settings = replace(settings, time_limit=_CHECKS_SHARE_OF_TIME * schedule.time_limit)
    replies: dict[int, Reply[CheckedModel]] = {}
    run_all(
        [partial(_check_in_child, job, settings, pages) for job in jobs],
        schedule,
        replies.__setitem__,
    )
    return [_result_from_reply(job, replies[i], schedule.time_limit) for i, job in enumerate(jobs)]


def _check_in_child(job: Job, settings: CheckSettings, with_page: bool) -> CheckedModel:
    """Load and check one model, telling the parent of each stage in case it hangs or crashes."""
    deadline = Deadline(settings.time_limit)
    send_to_parent(ProgressMessage("reading and translation"))
    model = job.load()
    send_to_parent(ProgressMessage("the writing and reading back of the SBML"))
    from sbmlgrn.checks.runner import run_checks

    def report_progress(stage: str, partial_results: Examination) -> None:
        send_to_parent(ProgressMessage(stage, CheckedModel(Report.of(partial_results))))

    results = run_checks(
        model, replace(settings, time_limit=max(deadline.remaining, 1e-9)), report_progress
    )
    if not with_page:
        return CheckedModel(Report.of(results))
    report_progress("the drawing of the HTML report", results)
    from sbmlgrn.reports.check_html import html_report

    report = Report.of(results)
    return CheckedModel(report, html_report(report).encode(errors="replace"))


def _result_from_reply(job: Job, reply: Reply[CheckedModel], time_limit: float) -> CheckedModel:
    """Return a job's result: complete, as far as it got in time, or a report of its failure."""
    if reply.error is None:
        result = reply.result()
    elif reply.value is not None and isinstance(reply.error, OutOfTime):
        result = CheckedModel(replace(reply.value.report, seconds=time_limit))
    else:
        result = CheckedModel(
            Report.of_failure(job.source, job.cause(reply.error)), error=reply.error
        )
    source = "stdin" if job.source == "-" else job.source
    notices = job.notices + result.report.notices
    report = replace(result.report, source=source, notices=notices)
    return replace(result, report=report)
