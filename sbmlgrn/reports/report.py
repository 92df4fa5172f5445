"""The findings for one model."""

from __future__ import annotations

import html
import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from sbmlgrn.checks.findings import FAIL, UNDECIDED, WARN, Finding, count

if TYPE_CHECKING:
    from sbmlgrn.ode.circuit import Floats
    from sbmlgrn.ode.model import Model


@dataclass(frozen=True, repr=False)
class Report:
    """True when no check failed, so `assert check(model)` is a test. `str` gives the summary."""

    source: str
    findings: tuple[Finding, ...]
    notices: tuple[str, ...] = ()
    seconds: float = 0.0
    model: Model | None = None
    sbml: str | None = None
    """The name of the kept export, if one was judged."""
    _orbits: tuple[tuple[float, Floats], ...] = field(default=(), compare=False)

    @staticmethod
    def of_failure(source: str, reason: str) -> Report:
        """For a model that could not be checked at all."""
        return Report(source, (Finding("run", FAIL, UNDECIDED, reason),))

    @property
    def passed(self) -> bool:
        return all(finding.status != FAIL for finding in self.findings)

    def __bool__(self) -> bool:
        return self.passed

    def __getitem__(self, check: str) -> Finding:
        return {finding.check: finding for finding in self.findings}[check]

    @property
    def verdict(self) -> str:
        failed = [finding.check for finding in self.findings if finding.status == FAIL]
        warnings = sum(finding.status == WARN for finding in self.findings)
        if failed:
            return f"FAILED: {', '.join(failed)}"
        return f"passed with {count(warnings, 'warning')}" if warnings else "passed"

    def to_dict(self) -> dict[str, Any]:
        """One entry of `models` in the JSON report."""
        model = self.model
        facts = model and {
            "name": model.network.name,
            "sha256": model.network.source.sha256,
            "genes": len(model.species),
            "kernel": model.kernel,
            "form": model.form,
            "steepness": model.steepness,
            "sbml": self.sbml,
        }
        return {
            "source": self.source,
            "passed": self.passed,
            "seconds": round(self.seconds, 3),
            "model": facts,
            "notices": list(self.notices),
            "findings": [finding.to_dict() for finding in self.findings],
        }

    def __repr__(self) -> str:
        width = max(len(finding.check) for finding in self.findings)
        lines = [f"{self.source}: {self.verdict}"]
        lines += [
            f"  {f.status.upper():4}  {f.check:{width}}  [{f.evidence_text}] {f.summary}"
            for f in self.findings
        ]
        return "\n".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line) for line in lines)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"
