"""The fitted parameters as one vector, `z`.

Each entry is the logarithm of a parameter over its value in the starting model, which is called
the centre. After the parameters come the shifts of the noisy starts.

A reading is one measured value. A gene's terms are the reactions that make it, and its links are
direct effects of inputs or drugs, beside its rule. Its ceiling is kappa / gamma.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sbmlgrn.analysis.fitting.choices import KINDS, FitChoices, ParameterName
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
from sbmlgrn.analysis.fitting.starting_model import doses_of, upstream_genes
from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.tape import Tape
from sbmlgrn.errors import InputError
from sbmlgrn.limits import MOST_FITTED_STARTS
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
"""The factor by which each kind may move from its start, unless the user gives bounds."""


class Unknowns:
    """The layout and bounds of `z`, and the model that a value of it stands for.

    `names` lists the fitted parameters, and `at_centre` their starting values. `lower` and `upper`
    bound `z`. `relevant` has the genes that some reading depends on.
    """

    def __init__(self, centre: Model, points: MeasuredPoints, choices: FitChoices) -> None:
        self.centre, self.choices = centre, choices
        self._variants = equation_variants(centre, points.conditions)
        tapes = {rules: Tape(model) for rules, model in self._variants.items()}
        self.relevant = upstream_genes(centre, points)
        wanted = {
            name
            for rules, model in self._variants.items()
            for kind in KINDS
            for name in names_on_tape(model, tapes[rules], kind)
            if name.kind and choices.wants(name)
        }
        of_drugs = set(filter(choices.wants, potency_names(centre, points)))
        wanted |= of_drugs
        influential = {
            *self._influential_names(points),
            *(name for name in of_drugs if name.gene in self.relevant),
        }
        self.names = sorted(wanted & influential, key=_sort_key)
        self.idle = sorted(
            (name for name in wanted - influential if self._exists(name)), key=_sort_key
        )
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
        lower, upper = self._parameter_bounds(points)
        self.starts = NoisyStarts(centre, points, self.relevant)
        self.lower = np.append(lower, -self.starts.measured / self.starts.units)
        self.upper = np.append(upper, np.full(len(self.starts), np.inf))

    def _parameter_bounds(self, points: MeasuredPoints) -> tuple[Floats, Floats]:
        """Return the lower and upper bounds of the parameters' entries in `z`."""
        widest = np.log([_WIDEST[name.kind] for name in self.names])
        lower, upper = -widest, widest.copy()
        for k, name in enumerate(self.names):
            if bounds := self.choices.bounds_of(name) or self._dose_bounds(name, points):
                ends = list(map(odds, bounds)) if name.kind == "potency" else bounds
                lower[k], upper[k] = np.log(np.array(ends) / self.at_centre[k])
            upper[k] = min(upper[k], np.log(self._highest(name) / self.at_centre[k]))
        return lower, upper

    def limits(self, name: ParameterName) -> tuple[float, float]:
        """Return the bounds on a parameter's value that the user or the equations set."""
        low, high = self.choices.bounds_of(name) or (0.0, np.inf)
        if name.kind == "potency":
            return odds(low), odds(min(high, 1.0))
        return low, min(high, self._highest(name))

    def _highest(self, name: ParameterName) -> float:
        """Return the largest value that the equations allow a parameter."""
        if name.kind == "theta" and self.centre.kernel_class.needs_theta_below_anchor:
            source = self.centre.species[
                (name.gene or 0) if name.regulator is None else name.regulator
            ]
            return max(0.95 * self.centre.anchor(source), self.value(name))
        return 1.0 if name.kind in ("strength", "link") else np.inf

    def _dose_bounds(
        self, name: ParameterName, points: MeasuredPoints
    ) -> tuple[float, float] | None:
        """Return bounds for a stimulus's threshold that span its doses, however many decades."""
        gene = (name.gene or 0) if name.regulator is None else name.regulator
        if name.kind != "theta" or not len(doses := doses_of(self.centre, points, gene)):
            return None
        value, widest = self.value(name), _WIDEST["theta"]
        return min(value / widest, doses[0] / 3), max(value * widest, doses[-1] * 3)

    def shifts(self, z: Floats) -> Floats:
        """Return the part of `z` that moves the noisy starts."""
        return z[len(self.names) :]

    def _responses(self, kind: str, i: int) -> list[ParameterName]:
        """Return the names of the theta or n with which gene `i` responds, in any variant."""
        return [
            name for model in self._variants.values() for name in response_names(model, kind, i)
        ]

    def _influential_names(self, points: MeasuredPoints) -> list[ParameterName]:
        """Return the model's parameters that some reading depends on."""
        names = []
        treatments = [t for condition in points.conditions for t in condition.treatments]
        given = {
            link_source_and_share(t, self.centre)[0]
            for t in (*treatments, *self.centre.condition.timed)
        }
        for i in self.relevant:
            species = self.centre.species[i]
            names += [ParameterName(kind, i) for kind in ("kappa", "gamma", "delay")]
            names += [name for kind in OF_RESPONSES for name in self._responses(kind, i)]
            names += [ParameterName("strength", i, term=k) for k in range(len(species.terms))]
            names += [
                ParameterName("link", i, term=k)
                for k, link in enumerate(species.links if species.moves else ())
                if link.is_from_input or link.given or link.source in given
            ]
            if points.lacks_start(i) and species.held_level is None:
                names.append(ParameterName("initial", i))
        return list(filter(self._exists, names))

    def _exists(self, name: ParameterName) -> bool:
        """Return whether the parameter is in its gene's equation, and so can be fitted."""
        species = self._species(name)
        if name.kind == "strength":  # a log scale cannot leave 0
            return species.moves and self.value(name) > 0
        by_kind = {
            "kappa": species.is_made,
            "gamma": species.moves,
            "delay": bool(species.stage_count),
        }
        return by_kind.get(name.kind, True)

    def _species(self, name: ParameterName) -> Species:
        return self.centre.species[name.gene or 0]

    def value(self, name: ParameterName) -> float:
        """Return a parameter's value in the starting model."""
        if name.drug:
            return potency_of(self.centre, name)
        species = self._species(name)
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

    def values(self, z: Floats) -> dict[ParameterName, float]:
        fitted = self.at_centre * np.exp(z[: len(self.names)])
        return dict(zip(self.names, fitted.tolist(), strict=True))

    def drugs(self, z: Floats) -> tuple[Drug, ...]:
        return with_potencies(self.centre.drugs, self.values(z))

    def model(self, z: Floats, idle_values: Mapping[ParameterName, float] | None = None) -> Model:
        """Return the model at `z`, with `idle_values` for parameters that no reading depends on."""
        centre, values = self.centre, {**(idle_values or {}), **self.values(z)}
        used_thresholds = {name for i in self.relevant for name in self._responses("theta", i)}

        def with_values(holder: Any, i: int, j: int | None = None, k: int | None = None) -> Any:
            """Return a species, term or interaction as fitted: gene i, regulator j, term k."""
            names = (ParameterName(kind, i, j, k) for kind in KINDS if kind != "link")
            fields = {name.kind: values[name] for name in names if name in values}
            steepness = {"steepness": Steepness(fields.pop("n"))} if "n" in fields else {}
            return replace(holder, **fields, **steepness)

        def with_interactions(holder: Any, i: int, k: int | None = None) -> Any:
            interactions = {
                gene: with_values(interaction, i, centre.position[gene], k)
                for gene, interaction in holder.interactions.items()
            }
            return replace(with_values(holder, i, None, k), interactions=interactions)

        species = []
        for i, before in enumerate(centre.species):
            terms = tuple(with_interactions(term, i, k) for k, term in enumerate(before.terms))
            links = tuple(
                replace(link, size=math.copysign(values.get(name, link.size), link.size))
                for k, link in enumerate(before.links)
                for name in [ParameterName("link", i, term=k)]
            )
            after = replace(with_interactions(before, i), terms=terms, links=links)
            if ParameterName("theta", i) not in used_thresholds and not centre.has_terms:
                # So that it goes on telling the gene's levels apart.
                after = replace(after, theta=after.theta * after.rho / before.rho)
            species.append(after)
        drugs = with_potencies(centre.drugs, values)
        return replace(centre, species=tuple(species), drugs=drugs, steepness=None, certified=False)


def _sort_key(name: ParameterName) -> tuple[str, list[int], int]:
    """Return a sort key: by drug, gene, term, regulator and kind."""
    places = [-1 if index is None else index for index in (name.gene, name.term, name.regulator)]
    return name.drug, places, (*KINDS, *POTENCIES).index(name.kind)


class NoisyStarts:
    """Measured values at time 0 as unknowns, each held near its measurement by a residual.

    The unknown, called a shift, is how far the start lies from its measurement, in ceilings.
    """

    def __init__(self, model: Model, points: MeasuredPoints, relevant: set[int]) -> None:
        is_wanted = (points.start_sources >= 0) & np.isin(range(len(model.species)), [*relevant])
        conditions, genes = np.nonzero(is_wanted)
        sources, first = np.unique(points.start_sources[is_wanted], return_index=True)
        self.are_too_many = len(sources) > MOST_FITTED_STARTS
        if self.are_too_many:
            sources, first = sources[:0], first[:0]
        self.sources, self.conditions, self.genes = sources, conditions[first], genes[first]
        self.measured: Floats = points.starts[self.conditions, self.genes]
        self.deviations: Floats = points.start_deviations[self.conditions, self.genes]
        self.units: Floats = np.array([species.rho for species in model.species])[self.genes]

    def __len__(self) -> int:
        return len(self.sources)

    def places(self, points: MeasuredPoints) -> Indices:
        """Return the index of the shift that gives each start, or -1, as (conditions, genes)."""
        is_fitted = np.isin(points.start_sources, self.sources)
        return np.where(is_fitted, np.searchsorted(self.sources, points.start_sources), -1)

    def values(self, shifts: Floats) -> Floats:
        return self.measured + self.units * shifts

    def residuals(self, shifts: Floats) -> Floats:
        return shifts * self.units / self.deviations

    def with_fitted_starts(self, points: MeasuredPoints, shifts: Floats) -> MeasuredPoints:
        """Return the points with the fitted starts, wherever the same measurements start a run."""
        places, values = self.places(points), np.append(self.values(shifts), np.nan)
        return replace(points, starts=np.where(places < 0, points.starts, values[places]))
