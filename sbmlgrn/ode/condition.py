"""What was done to a cell: one `Condition`, made of treatments."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto


class Action(Enum):
    MUTANT = auto()
    """One that is stored with the model."""
    LEVEL = auto()
    """The gene stays at a logical level, or within a range of them, in the logic too."""
    HOLD = auto()
    """The gene stays at a concentration."""
    SET = auto()
    """The gene is put at a concentration, and moves on from there."""
    FREEZE = auto()
    """The gene stays where it started."""


@dataclass(frozen=True, slots=True)
class Treatment:
    action: Action
    target: str
    """A gene's id in the source, or a stored mutant's name."""
    value: float | None = None
    """A level or a concentration. For a hold, None is fully on."""
    highest: int | None = None
    """Where `value` is the lowest level of a range."""
    at: float | None = None
    """None if it is part of the cell throughout, and no step of a timed experiment."""
    until: float = math.inf

    def is_holding_at(self, time: float) -> bool:
        return self.action is Action.HOLD and (self.at or 0) <= time < self.until

    def text(self, labels: Mapping[str, str]) -> str:
        if self.action is Action.MUTANT:
            return self.target
        word = labels[self.target] + ("i" if self.action is Action.FREEZE else "")
        if self.value is not None:
            word += f"={self.value:g}"
        if self.highest is not None:
            word += f":{self.highest}"
        return word


@dataclass(frozen=True, slots=True)
class Condition:
    treatments: tuple[Treatment, ...] = ()
    """Each acts on what those before it left."""
    label: str = ""
    """What a sheet calls it, where that says more than the treatments do."""

    def __add__(self, other: Condition) -> Condition:
        return Condition(self.treatments + other.treatments, self.label or other.label)

    def where(self, is_kept: Callable[[Treatment], object]) -> Condition:
        return replace(self, treatments=tuple(filter(is_kept, self.treatments)))

    @property
    def timed(self) -> tuple[Treatment, ...]:
        return tuple(treatment for treatment in self.treatments if treatment.at is not None)

    @property
    def lasting(self) -> Condition:
        """Without the steps of a timed experiment."""
        return self.where(lambda treatment: treatment.at is None)

    def words(self, labels: Mapping[str, str]) -> list[str]:
        words = [treatment.text(labels) for treatment in self.treatments]
        return [self.label, *words] if self.label else words

    def text(self, labels: Mapping[str, str], untreated: str = "untreated") -> str:
        return " ".join(self.words(labels)) or untreated
