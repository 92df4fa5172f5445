"""Check reports as JSON, as schemas/check-report-v1.schema.json has it."""

from __future__ import annotations

import json
from collections.abc import Sequence

from sbmlgrn._version import __version__
from sbmlgrn.reports.report import Report

SCHEMA_VERSION = 1


def json_report(reports: Sequence[Report]) -> bytes:
    document = {
        "schema_version": SCHEMA_VERSION,
        "sbmlgrn_version": __version__,
        "passed": all(reports),
        "models": [report.to_dict() for report in reports],
    }
    return json.dumps(document, indent=1, allow_nan=False).encode() + b"\n"
