"""Check reports as JUnit XML: a suite for each model, and a case for each finding."""

from __future__ import annotations

from collections.abc import Sequence

from lxml.builder import E
from lxml.etree import _Element

from sbmlgrn.checks.findings import FAIL, UNDECIDED, Finding
from sbmlgrn.markup import document_bytes, legal
from sbmlgrn.reports.report import Report


def junit_report(reports: Sequence[Report]) -> bytes:
    every = [finding for report in reports for finding in report.findings]
    return document_bytes(E.testsuites(_counts(every), *map(_suite, reports), name="sbmlgrn"))


def _suite(report: Report) -> _Element:
    source = legal(report.source)
    cases = (_case(source, finding) for finding in report.findings)
    return E.testsuite(_counts(report.findings), *cases, name=source, time=f"{report.seconds:.3f}")


def _counts(findings: Sequence[Finding]) -> dict[str, str]:
    return {
        "tests": str(len(findings)),
        "failures": str(sum(finding.status == FAIL for finding in findings)),
        "errors": "0",
        "skipped": str(sum(map(_is_skipped, findings))),
    }


def _is_skipped(finding: Finding) -> bool:
    """JUnit has no warnings, and what was not decided must not look like a pass."""
    return finding.status != FAIL and finding.evidence == UNDECIDED


def _case(source: str, finding: Finding) -> _Element:
    message = legal(finding.summary)
    case = E.testcase(classname=source, name=finding.check)
    if finding.status == FAIL:
        case.append(E.failure(message, message=message))
    elif _is_skipped(finding):
        case.append(E.skipped(message=message))
    case.append(E("system-out", f"{finding.status} ({finding.evidence_text}): {message}"))
    return case
