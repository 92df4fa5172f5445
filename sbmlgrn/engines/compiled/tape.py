"""A model as flat arrays, so that the kernel needs no compiling for a new one.

The kernel works on a table with a row for each quantity and a column for each lane. Its first
rows are the variables, then come 1 and 0, and then each response and gate with its complement.
"""

from __future__ import annotations

from functools import partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.bends import ENCODINGS, Parameters, TermTraits, with_strengths
from sbmlgrn.garbage_collection import collector_paused
from sbmlgrn.logic.formula import AND, ATOM, NOT, OR, Formula
from sbmlgrn.ode.equations import weighted_sum
from sbmlgrn.ode.equations.links import linked_laws
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species, threshold
from sbmlgrn.ode.equations.stages import Stages
from sbmlgrn.ode.equations.strengths import TreatmentFactors, lasting_factors

Rows = NDArray[np.uint32]


class Code(NamedTuple):
    """A response is a sigmoid of the sum of its terms. A gate is a product or a sum of rows."""

    term_variables: Rows
    term_ends: Rows
    """For each response, where its terms end."""
    operands: Rows
    operand_ends: Rows
    is_sum: NDArray[np.bool_]
    sources: Rows
    """For each variable, the row that its production is in proportion to."""
    order: Rows
    """The variables, each before any that is its source, so that they can move in place."""
    is_hill: bool
    """Whether terms read the logarithm of their variable."""
    is_normalised: bool
    """Whether each response, which then has one term, is multiplied by a gain."""
    is_bent: bool
    """Whether each is then (gain * h + bias) / (1 + bend * h), of the sigmoid h up to a cap."""
    blocks: int
    """How many blocks of a packed set go by term."""


class Term(NamedTuple):
    target: int
    regulator: str
    level: int
    is_falling: bool = False
    reaction: int | None = None
    """Its place among the target's terms and links. With the level 0, this is its strength."""


class _Node(NamedTuple):
    """A response or a gate, while the responses are not all counted. -1 is the constant 1."""

    is_gate: bool
    number: int
    is_complement: bool = False

    def complement(self) -> _Node:
        return _Node(self.is_gate, self.number, not self.is_complement)


_TRUE = _Node(False, -1)


class Tape:
    @collector_paused()
    def __init__(self, model: Model) -> None:
        self._kernel, self._encoding = model.kernel_class, ENCODINGS[model.kernel]
        self.stages = Stages(model)
        self._factors = lasting_factors(model)
        self.size, self._laws = self.stages.size, partial(linked_laws, model)
        self._has_terms, self._is_capped = model.has_terms, model.is_capped
        self._responses: list[list[Term]] = []
        self._known: dict[tuple[str, int, int | None, int | None], _Node] = {}
        self._gates: dict[tuple[bool, tuple[_Node, ...]], _Node] = {}
        sources = [self._production(i, species) for i, species in enumerate(model.species)]
        stages, rows = self.stages, list(map(self._row, sources))
        # Each stage follows the one before it, the first follows Phi, and the gene the last.
        feeds = np.arange(-1, self.size - 1)
        feeds[: stages.genes] = rows
        feeds[stages.first], feeds[stages.delayed] = feeds[stages.delayed], stages.last
        self.terms = [term for response in self._responses for term in response]
        is_bent = self._encoding.is_bent or model.has_terms or bool(model.links)
        is_normalised, is_hill = is_bent or self._encoding.has_gain, self._encoding.reads_logarithm
        self._is_falling = np.array([term.is_falling for term in self.terms], bool)
        self._is_strength = np.array([not term.level for term in self.terms], bool)
        self.input_terms = np.array(
            [
                k
                for k, t in enumerate(self.terms)
                if not t.level and t.reaction == model.species[t.target].input_term
            ],
            np.intp,
        )
        firsts = [0, *accumulate(len(species.links) for species in model.species)]
        links = [
            (k, firsts[t.target] + link)
            for k, t in enumerate(self.terms)
            if not t.level and (link := (t.reaction or 0) - len(model.species[t.target].terms)) >= 0
        ]
        self.link_terms, self.link_places = np.array(links, np.intp).reshape(-1, 2).T
        self.code = Code(
            term_variables=_rows([model.position[term.regulator] for term in self.terms]),
            term_ends=_rows(list(accumulate(map(len, self._responses)))),
            operands=_rows([self._row(node) for _, nodes in self._gates for node in nodes]),
            operand_ends=_rows(list(accumulate(len(nodes) for _, nodes in self._gates))),
            is_sum=np.array([is_sum for is_sum, _ in self._gates], bool),
            sources=_rows(feeds.tolist()),
            order=_rows([*range(stages.genes), *range(self.size - 1, stages.genes - 1, -1)]),
            is_hill=is_hill,
            is_normalised=is_normalised,
            is_bent=is_bent,
            blocks=2 + is_normalised + 3 * is_bent + is_hill,
        )
        self._tops, self._moves = np.ones(self.size), np.ones(self.size)
        self._tops[: stages.genes] = [species.gene.max_level for species in model.species]
        self._tops[stages.first], self._tops[stages.delayed] = self._tops[stages.delayed], 1
        self._moves[: stages.genes] = [species.moves for species in model.species]

    def _row(self, node: _Node) -> int:
        place = 1 + node.number + node.is_gate * len(self._responses)
        return self.size + 2 * place + node.is_complement

    def _response(self, terms: list[Term]) -> _Node:
        self._responses.append(terms)
        return _Node(False, len(self._responses) - 1)

    def _gate(self, nodes: list[_Node], is_sum: bool = False) -> _Node:
        if len(nodes) < 2:
            return nodes[0] if nodes else _TRUE.complement() if is_sum else _TRUE
        key = is_sum, tuple(sorted(nodes))
        return self._gates.setdefault(key, _Node(True, len(self._gates)))

    def _production(self, target: int, species: Species) -> _Node:
        """The sum of Phi over the gene's levels."""
        if not self._kernel.sums_regulators:
            return self._gate(
                [self._formula(target, species, f) for f in self._laws(species)], True
            )
        top = species.gene.max_level
        if not species.signs:
            return self._gate([_TRUE] * round(top * weighted_sum.constant_phi(species)), True)
        sigmoid = self._response([Term(target, regulator, 1) for regulator in species.signs])
        return self._gate([sigmoid] * top, True)

    def _formula(self, target: int, species: Species, formula: Formula) -> _Node:
        nodes: list[_Node] = []
        for op, args in formula.nodes:
            if op == ATOM:
                term = args[2] if len(args) > 2 else None
                if term is not None and args[1] and args[0] not in species.terms[term].interactions:
                    term = None
                is_own = term is not None or args[0] in species.interactions
                key = args[0], args[1], target if is_own else None, term
                if key not in self._known:
                    node = self._response([Term(target, args[0], abs(args[1]), args[1] < 0, term)])
                    self._known[key] = node.complement() if args[1] < 0 else node
                nodes.append(self._known[key])
                continue
            parts = [nodes[i] for i in args]
            if op == NOT:
                nodes.append(parts[0].complement())
            elif op == AND:
                nodes.append(self._gate(parts))
            elif op == OR:
                nodes.append(self._gate([part.complement() for part in parts]).complement())
            else:
                ways = [parts[0], parts[1]], [parts[0].complement(), parts[2]]
                nodes.append(self._gate([self._gate(way) for way in ways], True))
        return nodes[-1]

    def parameters(self, model: Model) -> Parameters:
        """Of this model, or of one with its rules and no further interactions of its own."""
        table = np.array([self._of_term(model, term) for term in self.terms]).reshape(-1, 4)
        pace = Stages(model).rate_constants
        return Parameters(
            supply=np.append([species.kappa for species in model.species], pace),
            decay=np.append([species.gamma for species in model.species], pace),
            theta=table[:, 0],
            lambda_=table[:, 1],
            weight=table[:, 2],
            strength=table[:, 3],
        )

    def _of_term(self, model: Model, term: Term) -> tuple[float, float, float, float]:
        target = model.species[term.target]
        if not term.level:
            return 0.5, 1.0, 1.0, target.size_of(term.reaction or 0)
        if self._kernel.sums_regulators:
            own = next(t for t in weighted_sum.terms(target) if t.regulator == term.regulator)
            return own.theta, weighted_sum.mu(model, target), own.weight, 0.0
        theta, lambda_, weight = model.response(target, term.regulator, term.reaction)
        return threshold(theta, term.level), lambda_, weight, 0.0

    @property
    def blocks(self) -> tuple[int, int]:
        """How many blocks of a packed set go by variable, and how many after them by term."""
        return 3, self.code.blocks

    def packed(self, values: Parameters) -> Floats:
        """Under the strengths that its model has throughout."""
        return self.treated(self.untreated(values), self._factors)

    def untreated(self, values: Parameters) -> Floats:
        """A row for each run, or one for all: supply, decay, ceiling, slope, offset, any gain,
        and for Hill functions what is added to the variable inside the logarithm."""
        ceilings = np.where(values.supply == 0, 1.0, values.supply / values.decay)  # as Species.rho
        anchors: Floats | float = 1.0
        if self._kernel.is_one_at_anchor and not self._has_terms:
            anchors = ceilings[..., self.code.term_variables]
        traits = TermTraits(anchors, self._is_falling, self._is_strength, self._is_capped)
        responses = self._encoding.coefficients(values, traits)
        if self.code.is_bent:
            slope, offset, *gains = with_strengths(responses, values.strength, self._is_strength)
        else:
            slope, offset = responses.slope, responses.offset
            gains = [np.asarray(responses.gain)] * self.code.is_normalised
        # The kernel computes 1 / (1 + 2^power).
        slope, offset = slope / -np.log(2), offset / -np.log(2)
        supply, decay = values.supply / self._tops * self._moves, values.decay * self._moves
        shifts = [np.zeros(len(self.terms))] * self.code.is_hill
        parts = list(map(np.atleast_2d, (supply, decay, ceilings, slope, offset, *gains, *shifts)))
        runs = max(map(len, parts))
        return np.hstack([np.broadcast_to(part, (runs, part.shape[1])) for part in parts])

    def treated(self, untreated: Floats, factors: TreatmentFactors | None) -> Floats:
        """Either may have a row for each run."""
        if factors is None:
            return untreated
        scale, lift, made, doses, shares = map(np.atleast_2d, factors)
        shape = max(len(untreated), len(scale)), untreated.shape[1]
        packed = np.broadcast_to(untreated, shape).copy(order="C")  # or the kernel compiles again
        supply, _, ceilings = np.split(packed[:, : 3 * self.size], 3, axis=1)
        slope, offset, *rest = np.split(packed[:, 3 * self.size :], self.blocks[1], axis=1)
        supply[:, self.stages.following_phi] *= made
        read = self.code.term_variables
        if len(self.input_terms):
            given, biases = doses[:, read[self.input_terms]], rest[1]
            biases[:, self.input_terms] = np.where(
                np.isnan(given), biases[:, self.input_terms], given
            )
        if len(self.link_terms):
            rest[1][:, self.link_terms] *= shares[:, self.link_places]
        scale, shift = scale[:, read], lift[:, read] * ceilings[:, read]
        if self.code.is_hill:
            scale = np.maximum(scale, 1e-200)
            offset += slope * np.log(scale)
            rest[-1] += shift / scale
        else:
            offset += slope * shift
            slope *= scale
        return packed


def _rows(places: list[int]) -> Rows:
    return np.array(places, np.uint32)
