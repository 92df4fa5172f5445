"""Drugs, and how strongly a treatment acts on a gene."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from sbmlgrn.tabular import ColumnUse


class Effect(IntEnum):
    """What a treatment does to a gene. Its value is its place in `Strengths`."""

    INHIBITS = 0
    KNOCKS_DOWN = 1
    ACTIVATES = 2


class Strengths(NamedTuple):
    """The combined strength of each effect on one gene, from 0 to 1.

    An inhibitor acts after an activator.
    """

    inhibition: float = 0.0
    knock_down: float = 0.0
    activation: float = 0.0

    @property
    def is_partial(self) -> bool:
        return any(0 < strength < 1 for strength in self)

    def plus(self, effect: Effect, strength: float) -> Strengths:
        """Return the strengths with one more treatment, combined by Bliss independence."""
        strengths, before = list(self), self[effect]
        strengths[effect] = 1 - (1 - before) * (1 - strength) if before else strength
        return Strengths(*strengths)


UNTREATED = Strengths()


@dataclass(frozen=True, slots=True)
class Binding:
    """What a drug does to one of its targets."""

    gene: str
    effect: Effect = Effect.INHIBITS
    ic50: float | None = None
    hill: float = 1.0
    most: float = 1.0
    """The strength at a saturating concentration (Emax)."""

    def strength(self, concentration: float | None) -> float:
        """Return the strength at a concentration, by the Hill equation. None is saturating.

        Without an IC50, any concentration other than 0 has the greatest strength.
        """
        if concentration is None or self.ic50 is None:
            return self.most * (concentration != 0)
        if concentration > self.ic50:  # each way round, so that no power overflows
            return float(self.most / (1 + (self.ic50 / concentration) ** self.hill))
        odds = (concentration / self.ic50) ** self.hill
        return float(self.most * odds / (1 + odds))


@dataclass(frozen=True, slots=True)
class Drug:
    """A named drug and what it does to each of its targets."""

    name: str
    bindings: tuple[Binding, ...]
    unit: str = ""
    """The unit of its concentrations, if the table gave one."""

    @property
    def ic50s(self) -> list[float]:
        return [binding.ic50 for binding in self.bindings if binding.ic50]


class UnreadCell(NamedTuple):
    """A cell that a reader left out, and that is refused after all if it names a gene."""

    text: str
    refusal: str
    drug: str = ""
    """The drug of its row, whose own targets it may name."""


@dataclass(frozen=True)
class DrugTable:
    """A table of drugs as it was read. Its targets are not yet matched to a model's genes."""

    label: str = "drugs"
    drugs: tuple[Drug, ...] = ()
    notices: tuple[str, ...] = ()
    columns: tuple[ColumnUse, ...] = ()
    unread: tuple[UnreadCell, ...] = ()


_MOLAR = {"fM": 1e-15, "pM": 1e-12, "nM": 1e-9, "uM": 1e-6, "mM": 1e-3, "M": 1.0}


def unit_ratio(unit: str, other: str) -> float | None:
    """Return how many of `other` make one `unit`, or None if that is not known."""
    unit, other = (
        text.replace("µ", "u").replace("μ", "u").replace(" ", "") for text in (unit, other)
    )
    if unit in _MOLAR and other in _MOLAR:
        return float(f"{_MOLAR[unit] / _MOLAR[other]:.0e}")
    return 1.0 if unit == other else None
