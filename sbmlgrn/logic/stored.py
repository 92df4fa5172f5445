"""The starting states, mutants and timed steps that a model's authors stored with it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from sbmlgrn.errors import InputError, listing, suggestion
from sbmlgrn.logic.formula import Formula


class Clamp(NamedTuple):
    """The gene's target is brought into a range, wherever the condition holds."""

    gene: str
    low: int
    high: int
    condition: Formula | None = None

    @property
    def is_hold(self) -> bool:
        return self.low == self.high and self.condition is None


class CutInteraction(NamedTuple):
    """The gene answers as if this regulator were always at one level."""

    gene: str
    regulator: str
    level: int


Alteration = Clamp | CutInteraction


class Mutant(NamedTuple):
    """A named series of alterations to the rules."""

    name: str
    alterations: tuple[Alteration, ...] = ()
    """Each acts on what those before it left."""
    refusal: str = ""
    """Why it cannot be expressed, if it cannot."""


class StoredState(NamedTuple):
    """A named set of starting states."""

    name: str
    levels: tuple[tuple[str, tuple[int, ...]], ...] = ()
    """For each gene that it lists, the levels that it allows."""
    is_of_inputs: bool = False
    refusal: str = ""


class Step(NamedTuple):
    """At a time, the gene is put at a level."""

    gene: str
    level: int
    at: float


StoredItem = TypeVar("StoredItem", Mutant, StoredState)


def find_stored(stored: Sequence[StoredItem], name: str, kind: str) -> StoredItem:
    """Return the stored mutant or state with this name, or raise InputError if it is unusable.

    `kind` is what the messages call it.
    """
    items = {item.name: item for item in stored}
    if not items:
        raise InputError(f"no {kind} is stored with this model; only GINsim's .zginml has any")
    if name not in items:
        hint = suggestion(name, items) or f"; there are {listing(items)}."
        raise InputError(f"unknown {kind} {name!r}{hint} `sbmlgrn info` lists them")
    if refusal := items[name].refusal:
        raise InputError(f"the {kind} {name!r} cannot be expressed: {refusal}")
    return items[name]
