"""What was done to a cell: one `Condition`, made of treatments."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto

from sbmlgrn.ode.drugs import Binding, Drug, Effect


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
    INHIBIT = auto()
    KNOCK_DOWN = auto()
    DRUG = auto()
    DOSE = auto()
    """The strength of the gene's input reaction."""
    TUNE = auto()
    """One of the gene's parameters gets another value."""


_EFFECTS = {Action.INHIBIT: Effect.INHIBITS, Action.KNOCK_DOWN: Effect.KNOCKS_DOWN}


@dataclass(frozen=True, slots=True)
class Treatment:
    action: Action
    target: str
    """A gene's id in the source, or the name of a stored mutant or a drug."""
    value: float | None = None
    """A level, a concentration or a strength. None is as much as there can be."""
    highest: int | None = None
    """Where `value` is the lowest level of a range."""
    at: float | None = None
    """None if it is part of the cell throughout, and no step of a timed experiment."""
    until: float = math.inf
    drug: Drug | None = None
    parameter: str | int = ""
    """What is tuned: ymax, tau, y0, or the strength of the term in this place."""
    is_scheduled: bool = False
    """Whether it is a step of the source's own schedule, and not the user's."""

    @property
    def is_graded(self) -> bool:
        """Whether it acts by a strength, and sets no gene."""
        return self.action in (Action.INHIBIT, Action.KNOCK_DOWN, Action.DRUG, Action.DOSE)

    @property
    def onset(self) -> float:
        """When it begins. A lasting treatment comes before a step at time 0, which replaces it."""
        return -math.inf if self.at is None else self.at

    @property
    def bindings(self) -> tuple[Binding, ...]:
        if self.drug:
            return self.drug.bindings
        return (Binding(self.target, _EFFECTS[self.action]),) if self.action in _EFFECTS else ()

    @property
    def strengths(self) -> list[tuple[str, Effect, float]]:
        own = 1.0 if self.value is None else self.value
        return [
            (b.gene, b.effect, b.strength(self.value) if self.drug else own) for b in self.bindings
        ]

    def stands_for(self, drug: Drug, labels: Mapping[str, str]) -> bool:
        """Whether the drug is this inhibitor or knock-down, under its own word."""
        return (
            self.action in _EFFECTS
            and drug.name == Treatment(self.action, self.target).text(labels)
            and any(own.gene == self.target for own in drug.bindings)
        )

    def acts_at(self, time: float) -> bool:
        return (self.at or 0) <= time < self.until

    def is_holding_at(self, time: float) -> bool:
        return self.action is Action.HOLD and self.acts_at(time)

    def text(self, labels: Mapping[str, str]) -> str:
        word = self.target if self.action in (Action.MUTANT, Action.DRUG) else labels[self.target]
        word += "i" if self.action in (Action.FREEZE, Action.INHIBIT) else ""
        word = "si" + word if self.action is Action.KNOCK_DOWN else word
        word = f"{self.parameter}({word})" if self.action is Action.TUNE else word
        if self.value is not None:
            word += f"={self.value:g}"
        if self.highest is not None:
            word += f":{self.highest}"
        if self.at is not None:
            word += f"@{self.at:g}" + (f":{self.until:g}" if self.until < math.inf else "")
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


def with_fitted_drugs(conditions: Iterable[Condition], drugs: Iterable[Drug]) -> list[Condition]:
    """With these drugs in place of their namesakes. Any other acts as it did."""
    known = {drug.name: drug for drug in drugs}

    def fitted(own: Treatment) -> Treatment:
        return replace(own, drug=known.get(own.target, own.drug)) if own.drug else own

    return [replace(own, treatments=tuple(map(fitted, own.treatments))) for own in conditions]
