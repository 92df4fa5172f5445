"""Where the fitted parameters stand on the tape of one set of rules."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sbmlgrn.analysis.fitting.choices import KINDS, Name
from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.bends import Parameters
from sbmlgrn.engines.compiled.tangents import Links
from sbmlgrn.engines.compiled.tape import Tape
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Interaction
from sbmlgrn.ode.equations.strengths import TreatmentFactors

Ratios = dict[str, Any]
"""For each kind, a factor for each gene, or for theta and n for each term of the tape."""

OF_RESPONSES = ("theta", "n")
OF_TERMS = (*OF_RESPONSES, "strength", "link")
_NONE = Name("")
_IMAGINARY = 1e-30


class Packing:
    """Turns the vector of unknowns into the packed parameters of a model's tape."""

    def __init__(self, model: Model, tape: Tape, names: Sequence[Name]) -> None:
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
        factors = np.append(np.exp(z[: self._count]), 1.0)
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

    def packed(self, ratios: Ratios, factors: TreatmentFactors | None) -> Floats:
        """Return a row for each row of `factors`, or one row if there are none."""
        return self.tape.treated(self.tape.untreated(self.parameters(ratios)), factors)

    def owners(self, genes: Indices, terms: Indices) -> Indices:
        """Return the unknowns of quantities that each belong to a gene and a term.

        The shape is (quantities, kinds). -1 stands for no term, and for no unknown.
        """
        columns = [
            np.append(self.places[kind], -1)[terms if kind in OF_TERMS else genes] for kind in KINDS
        ]
        return np.ascontiguousarray(np.transpose(columns))

    def links(self, function: Callable[[Ratios], Floats], ratios: Ratios, owners: Indices) -> Links:
        """Differentiate a function by a complex step in each kind, which is exact to rounding."""
        slopes = np.zeros((*function(ratios).shape, len(KINDS)))
        for k, kind in enumerate(KINDS):
            if (owners[:, k] >= 0).any():
                stepped = ratios[kind] * (1 + 1j * _IMAGINARY * (self.places[kind] >= 0))
                slopes[..., k] = function(ratios | {kind: stepped}).imag / _IMAGINARY
        return Links(owners, slopes)


def names_on_tape(model: Model, tape: Tape, kind: str) -> list[Name]:
    """Return the parameter of this kind for each gene, or for each term of the tape."""
    if kind not in OF_TERMS:
        return [Name(kind, i) for i in range(len(model.species))]
    if kind in OF_RESPONSES:
        return [
            _response_name(model, kind, t.target, t.regulator, t.reaction) if t.level else _NONE
            for t in tape.terms
        ]
    sizes = (_NONE if t.level else _size_name(model, t.target, t.reaction or 0) for t in tape.terms)
    return [name if name.kind == kind else _NONE for name in sizes]


def response_names(model: Model, kind: str, target: int) -> list[Name]:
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


def _size_name(model: Model, gene: int, place: int) -> Name:
    link = place - len(model.species[gene].terms)
    return Name("strength", gene, None, place) if link < 0 else Name("link", gene, None, link)


def _response_name(
    model: Model, kind: str, target: int, regulator: str, term: int | None = None
) -> Name:
    """Return the term's parameter if it sets one, else the regulation's, else the regulator's."""
    j = model.position[regulator]
    for name in (Name(kind, target, j, term), Name(kind, target, j)):
        interaction = _interaction(model, name)
        if (interaction.theta if kind == "theta" else interaction.steepness) is not None:
            return name
    return Name(kind, j)


def _interaction(model: Model, name: Name) -> Interaction:
    species = model.species[name.gene or 0]
    holder = species if name.term is None else species.terms[name.term]
    return holder.interactions.get(model.species[name.regulator or 0].gene.id, Interaction())


def _is_n(model: Model, name: Name) -> bool:
    if name.regulator is None:
        return model.species[name.gene or 0].steepness.is_n
    steepness = _interaction(model, name).steepness
    return steepness is not None and steepness.is_n
