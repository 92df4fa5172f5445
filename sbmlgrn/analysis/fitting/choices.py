"""Which parameters a user wants fitted, and within which bounds."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from sbmlgrn.errors import InputError, listing, located
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.terms import find_term

KINDS = ("kappa", "gamma", "theta", "n", "initial", "delay", "strength")
USUAL = KINDS[:4]


class Name(NamedTuple):
    """One parameter, or with None in place of a gene all of its kind."""

    kind: str
    gene: int | None = None
    regulator: int | None = None
    term: int | None = None
    """Its place among the gene's terms."""

    def covers(self, other: Name) -> bool:
        if self.kind != other.kind or self.gene is None:
            return self.kind == other.kind
        if self.term is not None:
            return self == other
        if self.regulator is None:  # a gene's threshold is that with which it acts on others
            return self.gene == (other.gene if other.regulator is None else other.regulator)
        return self[:3] == other[:3]

    def text(self, model: Model) -> str:
        genes = (model.species[i].gene.id for i in (self.gene, self.regulator) if i is not None)
        terms = [] if self.term is None else [model.species[self.gene or 0].terms[self.term].name]
        return ":".join([self.kind, *genes, *terms])


@dataclass(frozen=True)
class Choices:
    free: tuple[Name, ...]
    fixed: tuple[Name, ...]
    bounds: tuple[tuple[Name, float, float], ...]
    per_interaction: bool

    def wants(self, name: Name) -> bool:
        is_fixed = any(pattern.covers(name) for pattern in self.fixed)
        return not is_fixed and any(pattern.covers(name) for pattern in self.free)

    def wants_own(self, name: Name) -> bool:
        """Whether a regulation gets its own value of this kind."""
        return self.wants(name) and (self.per_interaction or name in self.free)

    def bounds_of(self, name: Name) -> tuple[float, float] | None:
        found = [entry for entry in self.bounds if entry[0].covers(name)]
        return min(found, key=lambda entry: entry[0].count(None))[1:] if found else None


def choices_of(
    model: Model,
    free: Iterable[str],
    fixed: Iterable[str],
    bounds: Mapping[str, tuple[float, float]],
    per_interaction: bool,
) -> Choices:
    for name, (low, high) in bounds.items():
        if not 0 < low < high < math.inf:
            raise InputError(f"the bounds of {name} are {low:g} and {high:g}; give 0 < LOW < HIGH")
    return Choices(
        tuple(_name(model, text) for text in free),
        tuple(_name(model, text) for text in fixed),
        tuple(
            (_name(model, text), float(low), float(high)) for text, (low, high) in bounds.items()
        ),
        per_interaction,
    )


def _name(model: Model, text: str) -> Name:
    kind, _, owner = text.partition(":")
    kind = {"steepness": "n"}.get(kind, kind)
    if kind not in KINDS:
        raise InputError(
            f"unknown parameter {text!r}; give KIND, KIND:GENE or KIND:GENE:REGULATOR, "
            f"with KIND one of {listing(KINDS)}"
        )
    genes = [owner] if owner in model.position else list(filter(None, owner.split(":", 1)))
    with located(text):
        if kind == "strength" and genes and (len(genes) > 1 or genes[0] not in model.position):
            gene, term = find_term(
                model, genes[-1], model.index(genes[0]) if len(genes) > 1 else None
            )
            return Name(kind, gene, None, term)
        name = Name(kind, *map(model.index, genes))
        if name.gene is not None and name.regulator is not None:
            regulators = model.species[name.gene].regulators
            if model.species[name.regulator].gene.id not in regulators or kind not in (
                "theta",
                "n",
            ):
                raise InputError(
                    f"a regulation has theta and n; those here are by {listing(regulators)}"
                )
    return name
