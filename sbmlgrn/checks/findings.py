"""What a check found."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

PASS, WARN, FAIL = "pass", "warn", "fail"
PROVED, SAMPLED, UNDECIDED = "proved", "sampled", "undecided"


@dataclass(frozen=True)
class Finding:
    check: str
    status: str
    """"pass", "warn" or "fail"."""
    evidence: str
    """"proved", "sampled" or "undecided"."""
    summary: str
    sample: tuple[int, int | None] | None = None
    """When sampled: how many, of how many (None if they are not counted, or a continuum)."""
    details: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def evidence_text(self) -> str:
        if self.sample is None or self.evidence != SAMPLED:
            return "not decided" if self.evidence == UNDECIDED else self.evidence
        tried, total = self.sample
        if total is None:
            return f"sampled, {tried}"
        return (
            f"sampled, {tried} of {total:,}"
            if total < 10**12
            else f"sampled, {tried} of over 1e{len(str(total)) - 1}"
        )

    def to_dict(self) -> dict[str, Any]:
        sample = self.sample and {"tried": self.sample[0], "of": self.sample[1]}
        return {
            "check": self.check,
            "status": self.status,
            "evidence": self.evidence,
            "summary": self.summary,
            "sample": sample if self.evidence == SAMPLED else None,
            "details": self.details,
        }


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
