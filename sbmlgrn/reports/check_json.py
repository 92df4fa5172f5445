"""Reports for programs: JSON, as schemas/check-report-v1.schema.json has it, and JUnit XML."""

from __future__ import annotations

import json
from collections.abc import Sequence

from sbmlgrn._version import __version__
from sbmlgrn.checks.findings import FAIL, UNDECIDED, Finding
from sbmlgrn.reports.report import Report
from sbmlgrn.writers.sbml.markup import XML_DECLARATION, escape

SCHEMA_VERSION = 1


def json_report(reports: Sequence[Report]) -> str:
    document = {
        "schema_version": SCHEMA_VERSION,
        "sbmlgrn_version": __version__,
        "passed": all(reports),
        "models": [report.to_dict() for report in reports],
    }
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def junit_report(reports: Sequence[Report]) -> str:
    suites = "".join(
        f'<testsuite name="{escape(report.source)}" {_counts(report.findings)} '
        f'time="{report.seconds:.3f}">\n'
        + "".join(_case(report.source, finding) for finding in report.findings)
        + "</testsuite>\n"
        for report in reports
    )
    every = [finding for report in reports for finding in report.findings]
    return (
        f'{XML_DECLARATION}\n<testsuites name="sbmlgrn" {_counts(every)}>\n{suites}</testsuites>\n'
    )


def _counts(findings: Sequence[Finding]) -> str:
    failures = sum(finding.status == FAIL for finding in findings)
    skipped = sum(map(_is_skipped, findings))
    return f'tests="{len(findings)}" failures="{failures}" errors="0" skipped="{skipped}"'


def _is_skipped(finding: Finding) -> bool:
    """JUnit has no warnings, and what was not decided must not look like a pass."""
    return finding.status != FAIL and finding.evidence == UNDECIDED


def _case(source: str, finding: Finding) -> str:
    message = escape(finding.summary)
    outcome = ""
    if finding.status == FAIL:
        outcome = f'<failure message="{message}">{message}</failure>'
    elif _is_skipped(finding):
        outcome = f'<skipped message="{message}"/>'
    return (
        f'<testcase classname="{escape(source)}" name="{finding.check}">{outcome}<system-out>'
        f"{finding.status} ({finding.evidence_text}): {message}</system-out></testcase>\n"
    )
