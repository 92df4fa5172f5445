"""The tape: a model as flat arrays, so that a new model needs no new compilation.

The compiled routines work on a table with a row for each quantity and a column for each lane. Its
first rows are the variables, then come 1 and 0, and then each response and gate with its
complement.

A lane holds one run. Phi is a gene's rule as a smooth function from 0 to 1, in
dx/dt = kappa * Phi - gamma * x. A gene's ceiling is kappa / gamma. A link is a fitted direct effect
of an input or drug on a gene, beside its rule.

A term here is a `TapeTerm`. The terms of a `Species` are something else: the weighted reactions of
a Netflux model, which this file calls reactions.
"""

from __future__ import annotations

from functools import partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.encodings import ENCODINGS, TapeParameters, TermTraits, with_strengths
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
    """The structure of a tape, as the compiled routines and the page's JavaScript read it.

    A response is a sigmoid of the sum of its terms. A gate is a product or a sum of rows.
    """

    term_variables: Rows
    """For each term, the variable that it reads."""
    term_ends: Rows
    """For each response, where its terms end."""
    operands: Rows
    """The rows that the gates read, gate by gate."""
    operand_ends: Rows
    """For each gate, where its operands end."""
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


class TapeTerm(NamedTuple):
    """One regulator's part in a response, at one of its thresholds (`level`).

    With the level 0 it is a constant instead: the strength of a reaction or of a link.
    """

    target: int
    """The index of the gene whose production it enters."""
    regulator: str
    level: int
    is_falling: bool = False
    reaction: int | None = None
    """The index of its reaction, where the target's links are counted after its reactions."""

    @property
    def is_strength(self) -> bool:
        return self.level == 0


class _Node(NamedTuple):
    """A response or a gate, while the responses are not all counted. -1 is the constant 1."""

    is_gate: bool
    number: int
    is_complement: bool = False

    def complement(self) -> _Node:
        return _Node(self.is_gate, self.number, not self.is_complement)


_TRUE = _Node(is_gate=False, number=-1)


class Tape:
    """A model's equations as `Code`, and the packing of its parameters to go with that code."""

    @collector_paused()
    def __init__(self, model: Model) -> None:
        self._kernel = model.kernel_class
        self._encoding = ENCODINGS[model.kernel]
        self.stages = Stages(model)
        self.size = self.stages.size
        self._factors = lasting_factors(model)
        self._laws = partial(linked_laws, model)
        self._has_terms = model.has_terms
        self._is_capped = model.is_capped

        self._responses: list[list[TapeTerm]] = []
        self._response_nodes: dict[tuple[str, int, int | None, int | None], _Node] = {}
        self._gates: dict[tuple[bool, tuple[_Node, ...]], _Node] = {}
        productions = [self._add_production(i, species) for i, species in enumerate(model.species)]
        self.terms = [term for response in self._responses for term in response]
        self._is_falling = np.array([term.is_falling for term in self.terms], bool)
        self._is_strength = np.array([term.is_strength for term in self.terms], bool)
        self.input_terms = self._find_input_terms(model)
        self.link_terms, self.link_places = self._find_link_terms(model)
        self.code = self._encode(model, productions)

        # Phi is summed over a gene's levels, so the variable that it feeds divides by their number.
        stages = self.stages
        self._max_levels = np.ones(self.size)
        self._max_levels[: stages.genes] = [species.gene.max_level for species in model.species]
        self._max_levels[stages.first] = self._max_levels[stages.delayed]
        self._max_levels[stages.delayed] = 1
        self._moves = np.ones(self.size)
        self._moves[: stages.genes] = [species.moves for species in model.species]

    def _find_input_terms(self, model: Model) -> Indices:
        """Return the indices of the terms that are the strengths of input reactions."""
        indices = [
            index
            for index, term in enumerate(self.terms)
            if term.is_strength and term.reaction == model.species[term.target].input_term
        ]
        return np.array(indices, np.intp)

    def _find_link_terms(self, model: Model) -> Indices:
        """Find the terms that are the strengths of links, as an array of shape (2, such terms).

        The first row has each one's index in `self.terms`. The second has its link's index among
        all the model's links, which are listed gene by gene.
        """
        links_before_gene = [0, *accumulate(len(species.links) for species in model.species)]
        pairs = []
        for index, term in enumerate(self.terms):
            link_index = (term.reaction or 0) - len(model.species[term.target].terms)
            if term.is_strength and link_index >= 0:
                pairs.append((index, links_before_gene[term.target] + link_index))
        return np.array(pairs, np.intp).reshape(-1, 2).T

    def _encode(self, model: Model, productions: list[_Node]) -> Code:
        """Return the responses and gates as arrays, given the node that produces each gene."""
        stages = self.stages
        # Each stage follows the one before it, the first follows Phi, and the gene the last.
        sources = np.arange(-1, self.size - 1)
        sources[: stages.genes] = [self._row(node) for node in productions]
        sources[stages.first] = sources[stages.delayed]
        sources[stages.delayed] = stages.last
        is_bent = self._encoding.is_bent or model.has_terms or bool(model.links)
        is_normalised = is_bent or self._encoding.has_gain
        is_hill = self._encoding.reads_logarithm
        return Code(
            term_variables=_row_array([model.position[term.regulator] for term in self.terms]),
            term_ends=_row_array(list(accumulate(map(len, self._responses)))),
            operands=_row_array([self._row(node) for _, nodes in self._gates for node in nodes]),
            operand_ends=_row_array(list(accumulate(len(nodes) for _, nodes in self._gates))),
            is_sum=np.array([is_sum for is_sum, _ in self._gates], bool),
            sources=_row_array(sources.tolist()),
            order=_row_array([*range(stages.genes), *range(self.size - 1, stages.genes - 1, -1)]),
            is_hill=is_hill,
            is_normalised=is_normalised,
            is_bent=is_bent,
            blocks=2 + is_normalised + 3 * is_bent + is_hill,
        )

    def _row(self, node: _Node) -> int:
        """Return a node's row in the table. It is right only once all responses have been added."""
        place = 1 + node.number + node.is_gate * len(self._responses)
        return self.size + 2 * place + node.is_complement

    def _add_response(self, terms: list[TapeTerm]) -> _Node:
        self._responses.append(terms)
        return _Node(is_gate=False, number=len(self._responses) - 1)

    def _add_gate(self, nodes: list[_Node], is_sum: bool = False) -> _Node:
        """Return the node for the product or sum of nodes, reusing any equal gate."""
        if not nodes:
            return _TRUE.complement() if is_sum else _TRUE
        if len(nodes) == 1:
            return nodes[0]
        key = is_sum, tuple(sorted(nodes))
        return self._gates.setdefault(key, _Node(is_gate=True, number=len(self._gates)))

    def _add_production(self, target: int, species: Species) -> _Node:
        """Add the nodes of a gene's production, and return the sum of Phi over its levels."""
        if not self._kernel.sums_regulators:
            return self._add_gate(
                [self._add_formula(target, species, f) for f in self._laws(species)], is_sum=True
            )
        top = species.gene.max_level
        if not species.signs:
            return self._add_gate(
                [_TRUE] * round(top * weighted_sum.constant_phi(species)), is_sum=True
            )
        sigmoid = self._add_response(
            [TapeTerm(target, regulator, level=1) for regulator in species.signs]
        )
        return self._add_gate([sigmoid] * top, is_sum=True)

    def _add_formula(self, target: int, species: Species, formula: Formula) -> _Node:
        """Add the nodes that evaluate a formula, and return its root."""
        nodes: list[_Node] = []
        for op, args in formula.nodes:
            if op == ATOM:
                nodes.append(self._add_atom(target, species, *args))
                continue
            operands = [nodes[i] for i in args]
            if op == NOT:
                nodes.append(operands[0].complement())
            elif op == AND:
                nodes.append(self._add_gate(operands))
            elif op == OR:
                nodes.append(
                    self._add_gate([operand.complement() for operand in operands]).complement()
                )
            else:  # if-then-else
                branches = [operands[0], operands[1]], [operands[0].complement(), operands[2]]
                nodes.append(
                    self._add_gate([self._add_gate(branch) for branch in branches], is_sum=True)
                )
        return nodes[-1]

    def _add_atom(
        self, target: int, species: Species, regulator: str, level: int, reaction: int | None = None
    ) -> _Node:
        """Return the response for one atom of a law. A negative level makes it a falling one.

        Targets share a response, unless the interaction has parameters of its own.
        """
        if reaction is not None and level and regulator not in species.terms[reaction].interactions:
            reaction = None
        has_own_parameters = reaction is not None or regulator in species.interactions
        key = regulator, level, target if has_own_parameters else None, reaction
        if key not in self._response_nodes:
            is_falling = level < 0
            node = self._add_response(
                [TapeTerm(target, regulator, abs(level), is_falling, reaction)]
            )
            self._response_nodes[key] = node.complement() if is_falling else node
        return self._response_nodes[key]

    def parameters(self, model: Model) -> TapeParameters:
        """Return the parameters of a model, in the order of this tape's variables and terms.

        The model is the tape's own, or one with the same rules and no further interactions.
        """
        table = np.array([self._term_parameters(model, term) for term in self.terms]).reshape(-1, 4)
        pace = Stages(model).rate_constants
        return TapeParameters(
            supply=np.append([species.kappa for species in model.species], pace),
            decay=np.append([species.gamma for species in model.species], pace),
            theta=table[:, 0],
            lambda_=table[:, 1],
            weight=table[:, 2],
            strength=table[:, 3],
        )

    def _term_parameters(self, model: Model, term: TapeTerm) -> tuple[float, float, float, float]:
        """Return a term's theta, lambda, weight and strength, with placeholders if unused."""
        target = model.species[term.target]
        if term.is_strength:
            return 0.5, 1.0, 1.0, target.size_of(term.reaction or 0)
        if self._kernel.sums_regulators:
            summand = next(t for t in weighted_sum.terms(target) if t.regulator == term.regulator)
            return summand.theta, weighted_sum.mu(model, target), summand.weight, 0.0
        theta, lambda_, weight = model.response(target, term.regulator, term.reaction)
        return threshold(theta, term.level), lambda_, weight, 0.0

    @property
    def blocks(self) -> tuple[int, int]:
        """The numbers of blocks in packed parameters: of variables' values, and then of terms'."""
        return 3, self.code.blocks

    def packed(self, values: TapeParameters) -> Floats:
        """Return the packed parameters, under the treatments that the model has throughout."""
        return self.treated(self.untreated(values), self._factors)

    def untreated(self, values: TapeParameters) -> Floats:
        """Pack parameters for the compiled routines, with a row for each run or one for all.

        The blocks of a row are supply, decay, ceiling, slope, offset, any gain, any bias, bend and
        cap, and for Hill functions the shift that is added to the variable inside the logarithm.
        """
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
            gains = [np.asarray(responses.gain)] if self.code.is_normalised else []
        # The routines compute 1 / (1 + 2^power).
        slope, offset = slope / -np.log(2), offset / -np.log(2)
        supply = values.supply / self._max_levels * self._moves
        decay = values.decay * self._moves
        shifts = [np.zeros(len(self.terms))] if self.code.is_hill else []
        parts = list(map(np.atleast_2d, (supply, decay, ceilings, slope, offset, *gains, *shifts)))
        runs = max(map(len, parts))
        return np.hstack([np.broadcast_to(part, (runs, part.shape[1])) for part in parts])

    def treated(self, untreated: Floats, factors: TreatmentFactors | None) -> Floats:
        """Return packed parameters with the effects of inhibitors, knock-downs and doses put in.

        Either argument may have a row for each run.
        """
        if factors is None:
            return untreated
        scale, lift, made, doses, link_activities = map(np.atleast_2d, factors)
        shape = max(len(untreated), len(scale)), untreated.shape[1]
        # Any other layout in memory would make Numba compile the routines again.
        packed = np.broadcast_to(untreated, shape).copy(order="C")
        supply, _, ceilings = np.split(packed[:, : 3 * self.size], 3, axis=1)
        slope, offset, *other_blocks = np.split(packed[:, 3 * self.size :], self.blocks[1], axis=1)
        supply[:, self.stages.following_phi] *= made
        regulators = self.code.term_variables
        # A strength is packed as its term's bias, which is the block after the gains.
        if len(self.input_terms):
            input_doses = doses[:, regulators[self.input_terms]]
            biases = other_blocks[1]
            biases[:, self.input_terms] = np.where(
                np.isnan(input_doses), biases[:, self.input_terms], input_doses
            )
        if len(self.link_terms):
            biases = other_blocks[1]
            biases[:, self.link_terms] *= link_activities[:, self.link_places]
        # Each term sees its regulator x as scale * x + shift.
        scale = scale[:, regulators]
        shift = lift[:, regulators] * ceilings[:, regulators]
        if self.code.is_hill:
            scale = np.maximum(scale, 1e-200)
            offset += slope * np.log(scale)
            hill_shifts = other_blocks[-1]
            hill_shifts += shift / scale
        else:
            offset += slope * shift
            slope *= scale
        return packed


def _row_array(places: list[int]) -> Rows:
    return np.array(places, np.uint32)
