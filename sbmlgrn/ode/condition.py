"""What was done to a cell: one `Condition`, made of treatments.

A treatment's strength says how fully it acts, from 0 to 1. A term is one reaction of a Netflux
model, and an input reaction is one with no regulators.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto

from sbmlgrn.ode.drugs import Binding, Drug, Effect


class Action(Enum):
    """The kind of thing that a treatment does to its target."""

    MUTANT = auto()
    """A mutant that is stored with the model is applied."""
    LEVEL = auto()
    """The gene stays at a logical level, or within a range of them, in the logic too."""
    HOLD = auto()
    """The gene stays at a concentration."""
    SET = auto()
    """The gene is put at a concentration, and moves on from there."""
    FREEZE = auto()
    """The gene stays where it started."""
    INHIBIT = auto()
    """The gene's targets see less of it."""
    KNOCK_DOWN = auto()
    """Less of the gene is produced."""
    DRUG = auto()
    """A drug from a table acts on each of its targets."""
    DOSE = auto()
    """The gene's input reaction gets another strength."""
    TUNE = auto()
    """One of the gene's parameters gets another value."""


_EFFECTS = {Action.INHIBIT: Effect.INHIBITS, Action.KNOCK_DOWN: Effect.KNOCKS_DOWN}


@dataclass(frozen=True, slots=True)
class Treatment:
    """One thing that is done to a cell, either throughout or from one time to another."""

    action: Action
    target: str
    """A gene's id in the source, or the name of a stored mutant or a drug."""
    value: float | None = None
    """A level, a concentration or a strength. None is as much as there can be."""
    highest: int | None = None
    """The top of a range of levels, whose bottom is then `value`."""
    at: float | None = None
    """When a timed step begins. It is None for a lasting treatment, which applies throughout."""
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
        """The genes that a drug, an inhibitor or a knock-down acts on. Other actions have none."""
        if self.drug:
            return self.drug.bindings
        return (Binding(self.target, _EFFECTS[self.action]),) if self.action in _EFFECTS else ()

    @property
    def strengths(self) -> list[tuple[str, Effect, float]]:
        """The (gene, effect, strength from 0 to 1) of each binding."""
        if self.drug:
            return [(b.gene, b.effect, b.strength(self.value)) for b in self.bindings]
        strength = 1.0 if self.value is None else self.value
        return [(b.gene, b.effect, strength) for b in self.bindings]

    def stands_for(self, drug: Drug, labels: Mapping[str, str]) -> bool:
        """Return whether the drug is this inhibitor or knock-down, named like `MEKi` or `siMEK`."""
        return (
            self.action in _EFFECTS
            and drug.name == Treatment(self.action, self.target).text(labels)
            and any(binding.gene == self.target for binding in drug.bindings)
        )

    def acts_at(self, time: float) -> bool:
        return (self.at or 0) <= time < self.until

    def is_holding_at(self, time: float) -> bool:
        return self.action is Action.HOLD and self.acts_at(time)

    def text(self, labels: Mapping[str, str]) -> str:
        """Return the treatment as one word, such as `MEKi=0.5@5:20`, given the genes' labels."""
        word = self.target if self.action in (Action.MUTANT, Action.DRUG) else labels[self.target]
        if self.action in (Action.FREEZE, Action.INHIBIT):
            word += "i"
        elif self.action is Action.KNOCK_DOWN:
            word = "si" + word
        elif self.action is Action.TUNE:
            word = f"{self.parameter}({word})"
        if self.value is not None:
            word += f"={self.value:g}"
        if self.highest is not None:
            word += f":{self.highest}"
        if self.at is not None:
            word += f"@{self.at:g}" + (f":{self.until:g}" if self.until < math.inf else "")
        return word


@dataclass(frozen=True, slots=True)
class Condition:
    """All the treatments of one experiment, in order."""

    treatments: tuple[Treatment, ...] = ()
    """Each acts on what those before it left."""
    label: str = ""
    """What a sheet calls it, where that says more than the treatments do."""

    def __add__(self, other: Condition) -> Condition:
        return Condition(self.treatments + other.treatments, self.label or other.label)

    def where(self, is_kept: Callable[[Treatment], object]) -> Condition:
        """Return the condition with only the treatments that pass a test."""
        return replace(self, treatments=tuple(filter(is_kept, self.treatments)))

    @property
    def timed(self) -> tuple[Treatment, ...]:
        return tuple(treatment for treatment in self.treatments if treatment.at is not None)

    @property
    def lasting(self) -> Condition:
        """The condition without the steps of a timed experiment."""
        return self.where(lambda treatment: treatment.at is None)

    def words(self, labels: Mapping[str, str]) -> list[str]:
        """Return the condition's label, if it has one, and a word for each treatment."""
        words = [treatment.text(labels) for treatment in self.treatments]
        return [self.label, *words] if self.label else words

    def text(self, labels: Mapping[str, str], untreated: str = "untreated") -> str:
        return " ".join(self.words(labels)) or untreated


def with_fitted_drugs(conditions: Iterable[Condition], drugs: Iterable[Drug]) -> list[Condition]:
    """Return the conditions with these drugs in place of any drugs of the same names."""
    by_name = {drug.name: drug for drug in drugs}

    def update(treatment: Treatment) -> Treatment:
        if not treatment.drug:
            return treatment
        return replace(treatment, drug=by_name.get(treatment.target, treatment.drug))

    return [
        replace(condition, treatments=tuple(map(update, condition.treatments)))
        for condition in conditions
    ]
