"""Check reports as JSON, as the schemas in schemas/ have it."""

from __future__ import annotations

import json
from collections.abc import Sequence

from sbmlgrn._version import __version__
from sbmlgrn.reports.report import Report


def json_report(reports: Sequence[Report]) -> bytes:
    document = {
        "schema_version": _version(reports),
        "sbmlgrn_version": __version__,
        "passed": all(reports),
        "models": [report.to_dict() for report in reports],
    }
    return json.dumps(document, indent=1, allow_nan=False).encode() + b"\n"


def _version(reports: Sequence[Report]) -> int:
    """Return the schema's version, which is 1 unless the new outcome "irregular" needs 2."""
    findings = (finding for report in reports for finding in report.findings)
    records = (record for finding in findings for record in finding.details.get("attractors", ()))
    return 2 if any(record["outcome"] == "irregular" for record in records) else 1
