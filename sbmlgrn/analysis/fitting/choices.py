"""Which parameters a user wants fitted, and within which bounds.

A term is one of the reactions that make a gene, each with a strength. A link is a direct effect of
an input or drug on a gene, beside its rule.
"""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sbmlgrn.errors import InputError, listing, located
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.terms import find_term

KINDS = ("kappa", "gamma", "theta", "n", "initial", "delay", "strength", "link")
DEFAULT_KINDS = KINDS[:4]
"""The kinds that are fitted unless the user chooses others."""


class ParameterName(NamedTuple):
    """The name of one parameter, or a pattern for several.

    `gene` and `regulator` are indices of species. Without a gene, it names all of its kind.
    """

    kind: str
    gene: int | None = None
    regulator: int | None = None
    term: int | None = None
    """The index among the gene's terms or links, or among the drug's targets."""
    drug: str = ""

    def covers(self, other: ParameterName) -> bool:
        """Return whether this name, read as a pattern, matches the parameter `other`."""
        if other.drug:
            return self.kind == "drugs" or (self.kind, self.drug) == (other.kind, other.drug)
        if self.kind != other.kind or self.gene is None:
            return self.kind == other.kind
        if self.term is not None:
            return self == other
        if self.regulator is None:  # a gene's threshold is that with which it acts on others
            return self.gene == (other.gene if other.regulator is None else other.regulator)
        return (self.gene, self.regulator) == (other.gene, other.regulator)

    def text(self, model: Model) -> str:
        """Return the name as the user writes it, such as `theta:A:B` or `ic50:MEKi`."""
        if self.drug:
            target_count = next(
                len(drug.bindings) for drug in model.drugs if drug.name == self.drug
            )
            target = f":{model.species[self.gene or 0].gene.id}" if target_count > 1 else ""
            return f"{'ic50' if self.kind == 'ic50' else 'strength'}:{self.drug}{target}"
        genes = (model.species[i].gene.id for i in (self.gene, self.regulator) if i is not None)
        if self.kind == "link":
            source = model.species[self.gene or 0].links[self.term or 0].source
            return ":".join([self.kind, *genes, source])
        terms = [] if self.term is None else [model.species[self.gene or 0].terms[self.term].name]
        return ":".join([self.kind, *genes, *terms])


@dataclass(frozen=True)
class FitChoices:
    """The user's patterns for the parameters to fit, to leave fixed and to bound."""

    free: tuple[ParameterName, ...]
    fixed: tuple[ParameterName, ...]
    bounds: tuple[tuple[ParameterName, float, float], ...]
    per_interaction: bool
    added: frozenset[ParameterName] = frozenset()
    """The links that the fit itself has added."""

    def wants(self, name: ParameterName) -> bool:
        """Return whether the parameter is to be fitted."""
        if name in self.added:
            return True
        is_fixed = any(pattern.covers(name) for pattern in self.fixed)
        return not is_fixed and any(pattern.covers(name) for pattern in self.free)

    def wants_separate(self, name: ParameterName) -> bool:
        """Return whether a regulation gets a theta or n apart from that of its regulator."""
        return self.wants(name) and (self.per_interaction or name in self.free)

    def bounds_of(self, name: ParameterName) -> tuple[float, float] | None:
        """Return the bounds of the most specific pattern that matches, if any does."""
        matches = [(pattern, ends) for pattern, *ends in self.bounds if pattern.covers(name)]
        if not matches:
            return None
        _, (low, high) = min(matches, key=lambda match: match[0].count(None))
        return low, high


def parse_choices(
    model: Model,
    free: Sequence[str],
    fixed: Iterable[str],
    bounds: Mapping[str, tuple[float, float]],
    per_interaction: bool,
    drugs: Container[str] = (),
) -> FitChoices:
    """Parse the user's parameter names and bounds. `drugs` names the drugs in the data.

    When all of the default kinds are free, so are the drugs and the links.
    """

    def parse(text: str) -> ParameterName:
        kind, _, drug = text.partition(":")
        if kind in ("strength", "ic50") and drug in drugs:
            return ParameterName("ic50" if kind == "ic50" else "potency", drug=drug)
        return ParameterName(text) if text == "drugs" else _parse_name(model, text)

    free = [*free, "drugs", "link"] if set(DEFAULT_KINDS) <= set(free) else free
    for name, (low, high) in bounds.items():
        if not 0 < low < high < math.inf:
            raise InputError(f"the bounds of {name} are {low:g} and {high:g}; give 0 < LOW < HIGH")
    return FitChoices(
        tuple(map(parse, free)),
        tuple(map(parse, fixed)),
        tuple((parse(text), float(low), float(high)) for text, (low, high) in bounds.items()),
        per_interaction,
    )


def _parse_name(model: Model, text: str) -> ParameterName:
    """Parse KIND, KIND:GENE or KIND:GENE:REGULATOR, or the name of a term's strength or a link."""
    kind, _, owner = text.partition(":")
    if kind == "steepness":
        kind = "n"
    if kind not in KINDS:
        raise InputError(
            f"unknown parameter {text!r}; give KIND, KIND:GENE or KIND:GENE:REGULATOR, "
            f"with KIND one of {listing(KINDS)}; or drugs, strength:DRUG or ic50:DRUG"
        )
    parts = [owner] if owner in model.position else list(filter(None, owner.split(":", 1)))
    if not parts:
        return ParameterName(kind)
    with located(text):
        if kind == "strength" and (len(parts) > 1 or parts[0] not in model.position):
            target = model.index(parts[0]) if len(parts) > 1 else None
            gene, term = find_term(model, parts[-1], target)
            return ParameterName(kind, gene, term=term)
        gene = model.index(parts[0])
        if len(parts) == 1:
            return ParameterName(kind, gene)
        if kind == "link":
            sources = [link.source for link in model.species[gene].links]
            if parts[1] not in sources:
                raise InputError(f"its links are from {listing(sources) or 'nothing'}")
            return ParameterName(kind, gene, term=sources.index(parts[1]))
        regulator = model.index(parts[1])
        regulators = model.species[gene].regulators
        if model.species[regulator].gene.id not in regulators or kind not in ("theta", "n"):
            raise InputError(
                f"a regulation has theta and n; those here are by {listing(regulators)}"
            )
        return ParameterName(kind, gene, regulator)
