"""The findings for one model."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from sbmlgrn.arrays import Floats
from sbmlgrn.checks.findings import FAIL, UNDECIDED, WARN, Examination, Finding
from sbmlgrn.errors import count, listing
from sbmlgrn.reports.text import table
from sbmlgrn.tabular import Rows, Tabular, html_table

if TYPE_CHECKING:
    from sbmlgrn.ode.equations.model import Model


@dataclass(frozen=True, repr=False)
class Report(Tabular):
    """The result of `check`. It is true when no check failed, so ``assert check(model)`` is a test.

    `str` gives the summary, and `to_dict` the model's entry of the JSON report.

    Attributes
    ----------
    findings : tuple of Finding
        Each has a `check`, a `status`, its `evidence`, a `summary`, a `sample` and `details`.
        ``report["cycles"]`` picks one by its check.
    passed : bool
        Whether none failed.
    notices : tuple of str
        What was skipped or assumed on the way.

    Examples
    --------
    >>> report = sbmlgrn.check("fixtures/oscillator.bnet")
    >>> report.passed, report["cycles"].status
    (True, 'warn')
    """

    source: str
    findings: tuple[Finding, ...]
    notices: tuple[str, ...] = ()
    seconds: float = 0.0
    model: Model | None = None
    sbml: str | None = None
    """The name of the kept export, if one was judged."""
    orbits: tuple[tuple[float, Floats], ...] = field(default=(), compare=False)
    """The period and the path of each cycle that was found, for the page."""

    @staticmethod
    def of(examination: Examination) -> Report:
        return Report(
            source=examination.model.network.source.name,
            findings=examination.findings,
            notices=examination.notices,
            seconds=examination.seconds,
            model=examination.model,
            sbml=examination.sbml,
            orbits=tuple(examination.orbits),
        )

    @staticmethod
    def of_failure(source: str, reason: str) -> Report:
        """Return the report of a model that could not be checked at all."""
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

    @property
    def heading(self) -> str:
        mutations = listing(self.model.mutations if self.model else (), 6)
        return f"{self.source}{f' ({mutations})' if mutations else ''}: {self.verdict}"

    def with_names(self, text: str) -> str:
        """Return the text with the genes' ids replaced by their names."""
        return self.model.network.with_names(text) if self.model else text

    def rows(self) -> Rows:
        body = [
            [f.check, f.status, f.evidence_text, self.with_names(f.summary)] for f in self.findings
        ]
        return [["check", "status", "evidence", "summary"], *body]

    def to_dict(self) -> dict[str, Any]:
        """Return the model's entry of `models` in the JSON report."""
        model = self.model
        facts = model and {
            "name": model.network.name,
            "sha256": model.network.source.sha256,
            "genes": len(model.species),
            "kernel": model.kernel,
            "form": model.form,
            "steepness": model.steepness,
            "sbml": self.sbml,
            "names": {gene.id: gene.name for gene in model.network.genes if gene.name},
            "mutations": model.mutations,
        }
        return {
            "source": self.source,
            "passed": self.passed,
            "seconds": round(self.seconds, 3),
            "model": facts,
            "notices": list(self.notices),
            "findings": [finding.to_dict() for finding in self.findings],
        }

    def to_json(self) -> str:
        from sbmlgrn.reports.check_json import json_report

        return json_report([self]).decode()

    def to_junit(self) -> str:
        from sbmlgrn.reports.check_junit import junit_report

        return junit_report([self]).decode()

    def to_html(self) -> str:
        from sbmlgrn.reports.check_html import html_report

        return html_report(self)

    def __repr__(self) -> str:
        width = max(len(finding.check) for finding in self.findings)
        lines = [self.heading]
        lines += [
            f"  {f.status.upper():4}  {f.check:{width}}  [{f.evidence_text}] "
            + self.with_names(f.summary)
            for f in self.findings
        ]
        return "\n".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line) for line in lines)

    def _repr_html_(self) -> str:
        return html_table(self.rows(), self.heading, longest=2_000)


def batch_text(reports: Sequence[Report]) -> str:
    """Return a table of the models' verdicts, the reports of those that failed, and a count."""
    rows = [("model", "genes", "seconds", "result")]
    for report in reports:
        genes = str(len(report.model.species)) if report.model else ""
        rows.append((report.source, genes, f"{report.seconds:.1f}", report.verdict))
    failed = [str(report) for report in reports if not report]
    return "\n".join(
        [table(rows), *failed, f"{len(reports) - len(failed)} passed, {len(failed)} failed"]
    )
