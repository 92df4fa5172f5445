"""The fitted parameters as one vector: the logarithm of each over its value at the centre.

After them come the noisy starts.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sbmlgrn.analysis.fitting.choices import KINDS, Choices, Name
from sbmlgrn.analysis.fitting.noisy_starts import NoisyStarts
from sbmlgrn.analysis.fitting.packing import (
    OF_RESPONSES,
    OF_TERMS,
    Packing,
    names_on_tape,
    response_names,
)
from sbmlgrn.analysis.fitting.potencies import (
    POTENCIES,
    odds,
    potency_names,
    potency_of,
    with_potencies,
)
from sbmlgrn.analysis.fitting.starting_model import doses_of, upstream
from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.tape import Tape
from sbmlgrn.errors import InputError
from sbmlgrn.ode.drugs import Drug
from sbmlgrn.ode.equations.links import link_source_and_share
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species, Steepness
from sbmlgrn.ode.experiments.measured_runs import equation_variants
from sbmlgrn.ode.experiments.measurements import MeasuredPoints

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


class Unknowns:
    def __init__(self, centre: Model, points: MeasuredPoints, choices: Choices) -> None:
        self.centre, self.choices = centre, choices
        self._variants = equation_variants(centre, points.conditions)
        tapes = {rules: Tape(model) for rules, model in self._variants.items()}
        self.relevant = upstream(centre, points)
        wanted = {
            name
            for rules, model in self._variants.items()
            for kind in KINDS
            for name in names_on_tape(model, tapes[rules], kind)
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
        self.packings = {
            rules: Packing(model, tapes[rules], self.names)
            for rules, model in self._variants.items()
        }
        """For the model's own equations, under the empty condition, and for each variant."""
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

    def _dose_bounds(self, name: Name, points: MeasuredPoints) -> tuple[float, float] | None:
        """The threshold of a stimulus may lie anywhere among its doses, however many decades."""
        gene = (name.gene or 0) if name.regulator is None else name.regulator
        if name.kind != "theta" or not len(doses := doses_of(self.centre, points, gene)):
            return None
        value, widest = self.value(name), _WIDEST["theta"]
        return min(value / widest, doses[0] / 3), max(value * widest, doses[-1] * 3)

    def shifts(self, z: Floats) -> Floats:
        return z[len(self.names) :]

    def _responses(self, kind: str, i: int) -> list[Name]:
        return [
            name for model in self._variants.values() for name in response_names(model, kind, i)
        ]

    def _felt(self, points: MeasuredPoints) -> list[Name]:
        names = []
        treatments = [t for condition in points.conditions for t in condition.treatments]
        given = {
            link_source_and_share(t, self.centre)[0]
            for t in (*treatments, *self.centre.condition.timed)
        }
        for i in self.relevant:
            species = self.centre.species[i]
            names += [Name(kind, i) for kind in ("kappa", "gamma", "delay")]
            names += [name for kind in OF_RESPONSES for name in self._responses(kind, i)]
            names += [Name("strength", i, None, k) for k in range(len(species.terms))]
            names += [
                Name("link", i, None, k)
                for k, link in enumerate(species.links if species.moves else ())
                if link.is_from_input or link.given or link.source in given
            ]
            if points.lacks_start(i) and species.held_level is None:
                names.append(Name("initial", i))
        return list(filter(self._exists, names))

    def _exists(self, name: Name) -> bool:
        species = self._species(name)
        if name.kind == "strength":  # a log scale cannot leave 0
            return species.moves and self.value(name) > 0
        return {
            "kappa": species.is_made,
            "gamma": species.moves,
            "delay": bool(species.stage_count),
        }.get(name.kind, True)

    def _species(self, name: Name) -> Species:
        return self.centre.species[name.gene or 0]

    def value(self, name: Name) -> float:
        if name.drug:
            return potency_of(self.centre, name)
        species, theta, lambda_ = self._species(name), 0.0, 0.0
        if name.kind == "strength":
            return species.terms[name.term or 0].strength
        if name.kind == "link":
            return abs(species.links[name.term or 0].size)
        if name.kind not in OF_TERMS:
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
