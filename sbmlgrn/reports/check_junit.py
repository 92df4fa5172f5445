"""Check reports as JUnit XML: a suite for each model, and a case for each finding."""

from __future__ import annotations

from collections.abc import Sequence

from sbmlgrn.checks.findings import FAIL, UNDECIDED, Finding
from sbmlgrn.reports.junit import Case, Suite, junit_document
from sbmlgrn.reports.report import Report


def junit_report(reports: Sequence[Report]) -> bytes:
    return junit_document(
        [Suite(r.source, r.seconds, list(map(_case, r.findings))) for r in reports]
    )


def _case(finding: Finding) -> Case:
    """Return a finding as a test case. JUnit has no warnings, so a warning passes."""
    if finding.status == FAIL:
        result = "failure"
    elif finding.evidence == UNDECIDED:
        result = "skipped"  # what was not decided must not look like a pass
    else:
        result = ""
    output = f"{finding.status} ({finding.evidence_text}): {finding.summary}"
    return Case(finding.check, result, finding.summary, output)
