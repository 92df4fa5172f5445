"""Mapping the unknowns to the parameters of a tape, the compiled form of a model's equations.

A tape's packed parameters are all of its numbers in one vector. A term of the tape is either a
response to a regulator at one threshold, or a constant: the strength of a reaction or the size of a
link. `Species.terms` are something else, namely a gene's reactions. A link is a direct effect of an
input or drug on a gene.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sbmlgrn.analysis.fitting.choices import KINDS, ParameterName
from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.encodings import TapeParameters
from sbmlgrn.engines.compiled.tangents import ParameterDerivatives
from sbmlgrn.engines.compiled.tape import Tape, TapeTerm
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Interaction
from sbmlgrn.ode.equations.strengths import TreatmentFactors

Ratios = dict[str, Any]
"""For each kind, the factors on the starting values: one a gene, or one a term of the tape."""

OF_RESPONSES = ("theta", "n")
OF_TERMS = (*OF_RESPONSES, "strength", "link")
"""The kinds that belong to a term of the tape, and not to a gene."""
_NO_PARAMETER = ParameterName("")
_COMPLEX_STEP = 1e-30


class Packing:
    """Turns the vector of unknowns into the packed parameters of a model's tape."""

    def __init__(self, model: Model, tape: Tape, names: Sequence[ParameterName]) -> None:
        self.model, self.tape, self._count = model, tape, len(names)
        self.base = tape.parameters(model)
        self.regulators = tape.code.term_variables.astype(np.intp)
        index = {name: k for k, name in enumerate(names)}
        on_tape = {kind: names_on_tape(model, tape, kind) for kind in KINDS}
        self.places = {
            kind: np.array([index.get(name, -1) for name in on_tape[kind]], np.intp)
            for kind in KINDS
        }
        """For each kind, the unknown of each gene or term, or -1."""
        is_given_as_n = np.array([_is_n(model, name) for name in on_tape["n"]], bool)
        self._follows_theta = is_given_as_n | (self.places["n"] >= 0)

    def ratios(self, z: Floats) -> Ratios:
        """Return the factors that `z` puts on the parameters, with 1 for those not fitted."""
        factors = np.append(np.exp(z[: self._count]), 1.0)
        return {kind: factors[places] for kind, places in self.places.items()}

    def parameters(self, ratios: Ratios) -> TapeParameters:
        """Return the tape's parameters, multiplied by the ratios."""
        base, delay_ratios = self.base, ratios["delay"][self.tape.stages.owners]
        return TapeParameters(
            supply=base.supply * np.append(ratios["kappa"], 1 / delay_ratios),
            decay=base.decay * np.append(ratios["gamma"], 1 / delay_ratios),
            theta=base.theta * ratios["theta"],
            lambda_=base.lambda_ * ratios["n"] / np.where(self._follows_theta, ratios["theta"], 1),
            weight=base.weight,
            strength=base.strength * ratios["strength"] * ratios["link"],
        )

    def packed(self, ratios: Ratios, factors: TreatmentFactors | None) -> Floats:
        """Return the packed parameters under each row of treatment `factors`, or else one row."""
        return self.tape.treated(self.tape.untreated(self.parameters(ratios)), factors)

    def unknown_indices(self, genes: Indices, terms: Indices) -> Indices:
        """Return the index of the unknown of each kind that acts on each of some quantities.

        Quantity k belongs to the gene `genes[k]` and to the tape's term `terms[k]`, which is -1 if
        it has none. The result is (quantities, kinds), with -1 where nothing is fitted.
        """
        columns = [
            np.append(self.places[kind], -1)[terms if kind in OF_TERMS else genes] for kind in KINDS
        ]
        return np.ascontiguousarray(np.transpose(columns))

    def differentiate(
        self, function: Callable[[Ratios], Floats], ratios: Ratios, owners: Indices
    ) -> ParameterDerivatives:
        """Differentiate a function by a complex step in each kind, which is exact to rounding."""
        slopes = np.zeros((*function(ratios).shape, len(KINDS)))
        for k, kind in enumerate(KINDS):
            if (owners[:, k] >= 0).any():
                stepped = ratios[kind] * (1 + 1j * _COMPLEX_STEP * (self.places[kind] >= 0))
                slopes[..., k] = function(ratios | {kind: stepped}).imag / _COMPLEX_STEP
        return ParameterDerivatives(owners, slopes)


def names_on_tape(model: Model, tape: Tape, kind: str) -> list[ParameterName]:
    """Return the parameter of this kind for each gene, or for each term of the tape."""
    if kind not in OF_TERMS:
        return [ParameterName(kind, i) for i in range(len(model.species))]
    if kind in OF_RESPONSES:
        return [
            _response_name(model, kind, t.target, t.regulator, t.reaction)
            if _is_response(t)
            else _NO_PARAMETER
            for t in tape.terms
        ]
    sizes = (
        _NO_PARAMETER if _is_response(t) else _size_name(model, t.target, t.reaction or 0)
        for t in tape.terms
    )
    return [name if name.kind == kind else _NO_PARAMETER for name in sizes]


def _is_response(term: TapeTerm) -> bool:
    """Return whether a term answers a regulator. One with the level 0 is a constant instead."""
    return term.level != 0


def response_names(model: Model, kind: str, target: int) -> list[ParameterName]:
    """Return the thresholds, or the values of n, with which a gene answers its regulators."""
    species = model.species[target]
    of_links = [_response_name(model, kind, target, gene) for gene in species.linked_inputs]
    if not (species.terms and species.moves):
        return [_response_name(model, kind, target, gene) for gene in species.regulators] + of_links
    return of_links + [
        _response_name(model, kind, target, gene, k)
        for k, term in enumerate(species.terms)
        for gene, _ in term.literals
    ]


def _size_name(model: Model, gene_index: int, place: int) -> ParameterName:
    """Return the name of a gene's term strength or link. `place` counts terms, then links."""
    link = place - len(model.species[gene_index].terms)
    return (
        ParameterName("strength", gene_index, term=place)
        if link < 0
        else ParameterName("link", gene_index, term=link)
    )


def _response_name(
    model: Model, kind: str, target: int, regulator: str, term: int | None = None
) -> ParameterName:
    """Return the term's parameter if it sets one, else the regulation's, else the regulator's."""
    j = model.position[regulator]
    for name in (ParameterName(kind, target, j, term), ParameterName(kind, target, j)):
        interaction = _interaction(model, name)
        if (interaction.theta if kind == "theta" else interaction.steepness) is not None:
            return name
    return ParameterName(kind, j)


def _interaction(model: Model, name: ParameterName) -> Interaction:
    """Return the settings of the regulation that a name refers to, which may be empty."""
    species = model.species[name.gene or 0]
    holder = species if name.term is None else species.terms[name.term]
    return holder.interactions.get(model.species[name.regulator or 0].gene.id, Interaction())


def _is_n(model: Model, name: ParameterName) -> bool:
    """Return whether the steepness was given as n, so that lambda changes with theta."""
    if name.regulator is None:
        return model.species[name.gene or 0].steepness.is_n
    steepness = _interaction(model, name).steepness
    return steepness is not None and steepness.is_n
