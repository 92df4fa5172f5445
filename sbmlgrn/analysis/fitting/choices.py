"""Which parameters a user wants fitted, and within which bounds."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sbmlgrn.errors import InputError, listing, located
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.terms import find_term

KINDS = ("kappa", "gamma", "theta", "n", "initial", "delay", "strength", "link")
USUAL = KINDS[:4]


class Name(NamedTuple):
    """One parameter, or with None in place of a gene all of its kind."""

    kind: str
    gene: int | None = None
    regulator: int | None = None
    term: int | None = None
    """Its place among the gene's terms or links, or the drug's targets."""
    drug: str = ""

    def covers(self, other: Name) -> bool:
        if other.drug:
            return self.kind == "drugs" or (self.kind, self.drug) == (other.kind, other.drug)
        if self.kind != other.kind or self.gene is None:
            return self.kind == other.kind
        if self.term is not None:
            return self == other
        if self.regulator is None:  # a gene's threshold is that with which it acts on others
            return self.gene == (other.gene if other.regulator is None else other.regulator)
        return self[:3] == other[:3]

    def text(self, model: Model) -> str:
        if self.drug:
            size = next(len(drug.bindings) for drug in model.drugs if drug.name == self.drug)
            target = f":{model.species[self.gene or 0].gene.id}" if size > 1 else ""
            return f"{'ic50' if self.kind == 'ic50' else 'strength'}:{self.drug}{target}"
        genes = (model.species[i].gene.id for i in (self.gene, self.regulator) if i is not None)
        if self.kind == "link":
            source = model.species[self.gene or 0].links[self.term or 0].source
            return ":".join([self.kind, *genes, source])
        terms = [] if self.term is None else [model.species[self.gene or 0].terms[self.term].name]
        return ":".join([self.kind, *genes, *terms])


@dataclass(frozen=True)
class Choices:
    free: tuple[Name, ...]
    fixed: tuple[Name, ...]
    bounds: tuple[tuple[Name, float, float], ...]
    per_interaction: bool
    added: frozenset[Name] = frozenset()
    """The links that the fit itself has added."""

    def wants(self, name: Name) -> bool:
        if name in self.added:
            return True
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
    free: Sequence[str],
    fixed: Iterable[str],
    bounds: Mapping[str, tuple[float, float]],
    per_interaction: bool,
    drugs: Container[str] = (),
) -> Choices:
    def named(text: str) -> Name:
        kind, _, drug = text.partition(":")
        if kind in ("strength", "ic50") and drug in drugs:
            return Name("ic50" if kind == "ic50" else "potency", drug=drug)
        return Name(text) if text == "drugs" else _name(model, text)

    free = [*free, "drugs", "link"] if set(USUAL) <= set(free) else free
    for name, (low, high) in bounds.items():
        if not 0 < low < high < math.inf:
            raise InputError(f"the bounds of {name} are {low:g} and {high:g}; give 0 < LOW < HIGH")
    return Choices(
        tuple(map(named, free)),
        tuple(map(named, fixed)),
        tuple((named(text), float(low), float(high)) for text, (low, high) in bounds.items()),
        per_interaction,
    )


def _name(model: Model, text: str) -> Name:
    kind, _, owner = text.partition(":")
    kind = {"steepness": "n"}.get(kind, kind)
    if kind not in KINDS:
        raise InputError(
            f"unknown parameter {text!r}; give KIND, KIND:GENE or KIND:GENE:REGULATOR, "
            f"with KIND one of {listing(KINDS)}; or drugs, strength:DRUG or ic50:DRUG"
        )
    genes = [owner] if owner in model.position else list(filter(None, owner.split(":", 1)))
    with located(text):
        if kind == "strength" and genes and (len(genes) > 1 or genes[0] not in model.position):
            gene, term = find_term(
                model, genes[-1], model.index(genes[0]) if len(genes) > 1 else None
            )
            return Name(kind, gene, None, term)
        if kind == "link" and len(genes) > 1:
            sources = [link.source for link in model.species[model.index(genes[0])].links]
            if genes[1] not in sources:
                raise InputError(f"its links are from {listing(sources) or 'nothing'}")
            return Name(kind, model.index(genes[0]), None, sources.index(genes[1]))
        gene_place, regulator, *_ = *map(model.index, genes), None, None
        name = Name(kind, gene_place, regulator)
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
