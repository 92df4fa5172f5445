"""The results of the checks."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sbmlgrn.arrays import Floats
    from sbmlgrn.ode.equations.model import Model

# The statuses of a finding, and the kinds of evidence for it.
PASS, WARN, FAIL = "pass", "warn", "fail"
PROVED = "proved"
SAMPLED = "sampled"
UNDECIDED = "undecided"


@dataclass(frozen=True)
class Finding:
    """The outcome of one check, and how strong the evidence for it is."""

    check: str
    status: str
    """"pass", "warn" or "fail"."""
    evidence: str
    """"proved", "sampled" or "undecided"."""
    summary: str
    _: KW_ONLY
    sample: tuple[int, int | None] | None = None
    """When sampled: how many, of how many (None if they are not counted, or a continuum)."""
    details: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def evidence_text(self) -> str:
        """The evidence in words, such as "proved" or "sampled, 20 of 1,024"."""
        if self.sample is None or self.evidence != SAMPLED:
            return "not decided" if self.evidence == UNDECIDED else self.evidence
        tried, total = self.sample
        if total is None:
            return f"sampled, {tried}"
        if total < 10**12:
            return f"sampled, {tried} of {total:,}"
        return f"sampled, {tried} of over 1e{len(str(total)) - 1}"

    def to_dict(self) -> dict[str, Any]:
        """Return the finding as it appears in the JSON report."""
        sample = self.sample and {"tried": self.sample[0], "of": self.sample[1]}
        return {
            "check": self.check,
            "status": self.status,
            "evidence": self.evidence,
            "summary": self.summary,
            "sample": sample if self.evidence == SAMPLED else None,
            "details": self.details,
        }


@dataclass(frozen=True, kw_only=True)
class Examination:
    """All that the checks found out about one model."""

    model: Model
    findings: tuple[Finding, ...]
    notices: tuple[str, ...]
    seconds: float
    sbml: str | None
    """The name of the kept export, if one was judged."""
    orbits: tuple[tuple[float, Floats], ...]
    """The period and path of each limit cycle, to draw."""
