"""The rates and reactions that a source gives beside its logic, as Netflux's do."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from sbmlgrn.logic.formula import Builder, Formula

Literals = tuple[tuple[str, bool], ...]
"""Each regulator, and whether it activates. An input reaction has none."""


class Reaction(NamedTuple):
    """A Netflux reaction: the AND of its literals, with a weight, Hill coefficient and EC50."""

    name: str
    number: int
    """Its place among all the model's reactions, from 1."""
    literals: Literals
    weight: float
    n: float
    ec50: float


class Kinetics(NamedTuple):
    """A Netflux species: its Yinit, Ymax and tau, and the reactions that produce it."""

    initial: float
    ceiling: float
    lifetime: float
    reactions: tuple[Reaction, ...]


def has_zero_ymax(kinetics: Kinetics | None) -> bool:
    """Return whether the source gives a species a Ymax of 0, so that its kappa may be 0."""
    return kinetics is not None and kinetics.ceiling == 0


def any_of(terms: Iterable[Literals]) -> Formula:
    """Return the OR of the terms, each of which is the AND of its literals."""
    builder = Builder()

    def literal(gene: str, is_positive: bool) -> int:
        return builder.atom(gene) if is_positive else builder.negate(builder.atom(gene))

    conjunctions = [builder.all([literal(*pair) for pair in term]) for term in terms]
    return builder.finish(builder.any(conjunctions))
