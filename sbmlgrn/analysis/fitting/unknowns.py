"""The fitted parameters as one vector: the logarithm of each over its value at the centre.

After them come the noisy starts.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sbmlgrn.analysis.fitting.choices import KINDS, Choices, Name
from sbmlgrn.analysis.fitting.noisy_starts import NoisyStarts
from sbmlgrn.analysis.fitting.potencies import (
    POTENCIES,
    odds,
    potency_names,
    potency_of,
    with_potencies,
)
from sbmlgrn.analysis.fitting.starting_model import doses_of, upstream
from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.bends import Parameters
from sbmlgrn.engines.compiled.tangents import Links
from sbmlgrn.engines.compiled.tape import Tape
from sbmlgrn.errors import InputError
from sbmlgrn.ode.drugs import Drug
from sbmlgrn.ode.equations.links import drug_given
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Interaction, Species, Steepness
from sbmlgrn.ode.equations.strengths import Factors
from sbmlgrn.ode.experiments.measurements import Points

Ratios = dict[str, Any]
"""For each kind, a factor for each gene, or for theta and n for each term of the tape."""

_WIDEST = {
    "kappa": 300.0,
    "gamma": 100.0,
    "theta": 30.0,
    "n": 25.0,
    "initial": 1000.0,
    "delay": 30.0,
    "strength": 100.0,
    "link": 1000.0,
    "potency": 1000.0,
    "ic50": 1000.0,
}
_OF_RESPONSES = ("theta", "n")
_OF_TERMS = (*_OF_RESPONSES, "strength", "link")
_NONE = Name("")
_IMAGINARY = 1e-30


class Unknowns:
    def __init__(self, centre: Model, points: Points, choices: Choices) -> None:
        self.centre, self.choices, self.tape = centre, choices, Tape(centre)
        self.base = self.tape.parameters(centre)
        self.relevant = upstream(centre, points)
        self.regulators = self.tape.code.term_variables.astype(np.intp)
        holders = {kind: self._holders(kind) for kind in KINDS}
        wanted = {
            name
            for names in holders.values()
            for name in names
            if name.kind and choices.wants(name)
        }
        of_drugs = set(filter(choices.wants, potency_names(centre, points)))
        wanted |= of_drugs
        felt = {*self._felt(points), *(name for name in of_drugs if name.gene in self.relevant)}
        self.names = sorted(wanted & felt, key=_order)
        self.idle = sorted((name for name in wanted - felt if self._exists(name)), key=_order)
        """Asked for, though no reading depends on them."""
        if not self.names:
            raise InputError("no measured gene depends on any of the parameters to be fitted")
        self._index = {name: k for k, name in enumerate(self.names)}
        self.places = {
            kind: np.array([self._index.get(name, -1) for name in names], np.intp)
            for kind, names in holders.items()
        }
        self._follows_theta = np.array([self._is_n(name) for name in holders["n"]], bool)
        self._follows_theta = self._follows_theta | (self.places["n"] >= 0)
        self.at_centre = np.array([self.value(name) for name in self.names])
        for name, value in zip(self.names, self.at_centre, strict=True):
            if value <= 0:
                raise InputError(f"{name.text(centre)} is {value:g}; a fit needs a positive start")
        widest = np.log([_WIDEST[name.kind] for name in self.names])
        self.lower, self.upper = -widest, widest.copy()
        for k, name in enumerate(self.names):
            if bounds := choices.bounds_of(name) or self._dose_bounds(name, points):
                ends = list(map(odds, bounds)) if name.kind == "potency" else bounds
                self.lower[k], self.upper[k] = np.log(np.array(ends) / self.at_centre[k])
            self.upper[k] = min(self.upper[k], np.log(self._highest(name) / self.at_centre[k]))
        self.starts = NoisyStarts(centre, points, self.relevant)
        self.lower = np.append(self.lower, -self.starts.measured / self.starts.units)
        self.upper = np.append(self.upper, np.full(len(self.starts), np.inf))

    def limits(self, name: Name) -> tuple[float, float]:
        """Those that the user or the equations set."""
        low, high = self.choices.bounds_of(name) or (0.0, np.inf)
        if name.kind == "potency":
            return odds(low), odds(min(high, 1.0))
        return low, min(high, self._highest(name))

    def _highest(self, name: Name) -> float:
        if name.kind == "theta" and self.centre.kernel_class.needs_theta_below_anchor:
            source = self.centre.species[
                (name.gene or 0) if name.regulator is None else name.regulator
            ]
            return max(0.95 * self.centre.anchor(source), self.value(name))
        return 1.0 if name.kind in ("strength", "link") else np.inf

    def _dose_bounds(self, name: Name, points: Points) -> tuple[float, float] | None:
        """The threshold of a stimulus may lie anywhere among its doses, however many decades."""
        doses = doses_of(points, (name.gene or 0) if name.regulator is None else name.regulator)
        if name.kind != "theta" or not len(doses):
            return None
        value, widest = self.value(name), _WIDEST["theta"]
        return min(value / widest, doses[0] / 3), max(value * widest, doses[-1] * 3)

    def shifts(self, z: Floats) -> Floats:
        return z[len(self.names) :]

    def _holders(self, kind: str) -> list[Name]:
        if kind not in _OF_TERMS:
            return [Name(kind, i) for i in range(len(self.centre.species))]
        if kind in _OF_RESPONSES:
            return [
                self._holder(kind, t.target, t.regulator, t.reaction) if t.level else _NONE
                for t in self.tape.terms
            ]
        sizes = (
            _NONE if t.level else self._size(t.target, t.reaction or 0) for t in self.tape.terms
        )
        return [name if name.kind == kind else _NONE for name in sizes]

    def _size(self, gene: int, place: int) -> Name:
        link = place - len(self.centre.species[gene].terms)
        return Name("strength", gene, None, place) if link < 0 else Name("link", gene, None, link)

    def _holder(self, kind: str, target: int, regulator: str, term: int | None = None) -> Name:
        j = self.centre.position[regulator]
        for name in (Name(kind, target, j, term), Name(kind, target, j)):
            own = self._interaction(name)
            if (own.theta if kind == "theta" else own.steepness) is not None:
                return name
        return Name(kind, j)

    def _interaction(self, name: Name) -> Interaction:
        species = self._species(name)
        holder = species if name.term is None else species.terms[name.term]
        return holder.interactions.get(
            self.centre.species[name.regulator or 0].gene.id, Interaction()
        )

    def _responses(self, kind: str, i: int) -> list[Name]:
        species = self.centre.species[i]
        of_links = [self._holder(kind, i, j) for j in species.linked_inputs]
        if not (species.terms and species.moves):
            return [self._holder(kind, i, j) for j in species.regulators] + of_links
        return of_links + [
            self._holder(kind, i, j, k)
            for k, own in enumerate(species.terms)
            for j, _ in own.literals
        ]

    def _felt(self, points: Points) -> list[Name]:
        names = []
        given = {drug_given(t, self.centre)[0] for own in points.conditions for t in own.treatments}
        for i in self.relevant:
            species = self.centre.species[i]
            names += [Name(kind, i) for kind in ("kappa", "gamma", "delay")]
            names += [name for kind in _OF_RESPONSES for name in self._responses(kind, i)]
            names += [Name("strength", i, None, k) for k in range(len(species.terms))]
            names += [
                Name("link", i, None, k)
                for k, link in enumerate(species.links if species.moves else ())
                if link.is_of_an_input or link.given or link.source in given
            ]
            is_unset = np.isnan(points.starts[:, i]).any()
            if is_unset and species.held_level is None:
                names.append(Name("initial", i))
        return list(filter(self._exists, names))

    def _exists(self, name: Name) -> bool:
        species = self._species(name)
        if name.kind == "strength":  # a log scale cannot leave 0
            return species.moves and self.value(name) > 0
        return {"kappa": species.moves, "gamma": species.moves, "delay": bool(species.chain)}.get(
            name.kind, True
        )

    def _species(self, name: Name) -> Species:
        return self.centre.species[name.gene or 0]

    def _is_n(self, name: Name) -> bool:
        species = self._species(name)
        if name.regulator is None:
            return species.steepness.is_n
        own = self._interaction(name).steepness
        return own is not None and own.is_n

    def value(self, name: Name) -> float:
        if name.drug:
            return potency_of(self.centre, name)
        species, theta, lambda_ = self._species(name), 0.0, 0.0
        if name.kind == "strength":
            return species.terms[name.term or 0].strength
        if name.kind == "link":
            return abs(species.links[name.term or 0].size)
        if name.kind not in _OF_TERMS:
            return float(getattr(species, name.kind))
        if name.regulator is None:
            theta, lambda_ = species.theta, species.lambda_
        else:
            regulator = self.centre.species[name.regulator].gene.id
            theta, lambda_, _ = self.centre.response(species, regulator, name.term)
        return theta if name.kind == "theta" else theta * lambda_

    def values(self, z: Floats) -> dict[Name, float]:
        fitted = self.at_centre * np.exp(z[: len(self.names)])
        return dict(zip(self.names, fitted.tolist(), strict=True))

    def drugs(self, z: Floats) -> tuple[Drug, ...]:
        return with_potencies(self.centre.drugs, self.values(z))

    def ratios(self, z: Floats) -> Ratios:
        factors = np.append(np.exp(z[: len(self.names)]), 1.0)
        return {kind: factors[places] for kind, places in self.places.items()}

    def parameters(self, ratios: Ratios) -> Parameters:
        base, slower = self.base, ratios["delay"][self.tape.stages.owners]
        return Parameters(
            supply=base.supply * np.append(ratios["kappa"], 1 / slower),
            decay=base.decay * np.append(ratios["gamma"], 1 / slower),
            theta=base.theta * ratios["theta"],
            lambda_=base.lambda_ * ratios["n"] / np.where(self._follows_theta, ratios["theta"], 1),
            weight=base.weight,
            strength=base.strength * ratios["strength"] * ratios["link"],
        )

    def packed(self, ratios: Ratios, factors: Factors | None) -> Floats:
        """A row for each of the `factors`, or one."""
        return self.tape.treated(self.tape.untreated(self.parameters(ratios)), factors)

    def owners(self, genes: Indices, terms: Indices) -> Indices:
        """(quantities, kinds): the unknowns of quantities that each belong to a gene and a term.

        -1 stands for no term, and for no unknown.
        """
        columns = [
            np.append(self.places[kind], -1)[terms if kind in _OF_TERMS else genes]
            for kind in KINDS
        ]
        return np.ascontiguousarray(np.transpose(columns))

    def links(self, function: Callable[[Ratios], Floats], ratios: Ratios, owners: Indices) -> Links:
        """By a complex step in each kind, which is exact to rounding."""
        slopes = np.zeros((*function(ratios).shape, len(KINDS)))
        for k, kind in enumerate(KINDS):
            if (owners[:, k] >= 0).any():
                stepped = ratios[kind] * (1 + 1j * _IMAGINARY * (self.places[kind] >= 0))
                slopes[..., k] = function(ratios | {kind: stepped}).imag / _IMAGINARY
        return Links(owners, slopes)

    def model(self, z: Floats, of_idle: Mapping[Name, float] | None = None) -> Model:
        centre, values = self.centre, {**(of_idle or {}), **self.values(z)}
        felt = {name for i in self.relevant for name in self._responses("theta", i)}

        def changed(holder: Any, i: int, j: int | None = None, k: int | None = None) -> Any:
            names = (Name(kind, i, j, k) for kind in KINDS if kind != "link")
            own = {name.kind: values[name] for name in names if name in values}
            steepness = {"steepness": Steepness(own.pop("n"))} if "n" in own else {}
            return replace(holder, **own, **steepness)

        def with_interactions(holder: Any, i: int, k: int | None = None) -> Any:
            own = {g: changed(x, i, centre.position[g], k) for g, x in holder.interactions.items()}
            return replace(changed(holder, i, None, k), interactions=own)

        species = []
        for i, before in enumerate(centre.species):
            terms = tuple(with_interactions(term, i, k) for k, term in enumerate(before.terms))
            links = tuple(
                replace(own, size=math.copysign(values.get(name, own.size), own.size))
                for k, own in enumerate(before.links)
                for name in [Name("link", i, None, k)]
            )
            after = replace(with_interactions(before, i), terms=terms, links=links)
            if Name("theta", i) not in felt and not centre.has_terms:
                # So that it goes on telling the gene's levels apart.
                after = replace(after, theta=after.theta * after.rho / before.rho)
            species.append(after)
        drugs = with_potencies(centre.drugs, values)
        return replace(centre, species=tuple(species), drugs=drugs, steepness=None, certified=False)


def _order(name: Name) -> tuple[str, list[int], int]:
    places = [-1 if own is None else own for own in (name.gene, name.term, name.regulator)]
    return name.drug, places, (*KINDS, *POTENCIES).index(name.kind)
