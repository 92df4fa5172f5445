"""All of a model's Phi formulas as layers of array operations.

Phi is a gene's rule as a smooth function from 0 to 1. A leaf is the response of one gene to one
regulator, and a slot is an index into the array of the circuit's values.

A term is one reaction of a Netflux model, with a strength from 0 to 1. A link is a direct effect of
an input or a drug on a gene, beside its rule. A leaf of level 0 is no response: it holds a term's
strength or a link's size.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.garbage_collection import collector_paused
from sbmlgrn.logic.formula import AND, ATOM, NOT, OR, Atom, Formula
from sbmlgrn.ode.equations.links import linked_laws
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species

PRODUCT, SUM, OPAQUE = range(3)
"""The kinds of gate."""
_TINY = 1e-100


def _placeholder_response(model: Model, species: Species) -> tuple[float, float, float]:
    """Return a dummy (theta, lambda, weight) for a leaf that holds a strength.

    The response of such a leaf is computed with the others and then replaced, so it only has to be
    finite.
    """
    return model.anchor(species) / 2, 1 / model.anchor(species), 1.0


@dataclass(frozen=True, kw_only=True)
class Layer:
    """The nodes `start` to `stop`, which are gates of one kind and depth."""

    kind: int
    start: int
    stop: int
    operands: Indices
    """The slots that the nodes read, node after node."""
    offsets: Indices
    """Where each node's operands begin."""
    owners: Indices
    """For each operand, which of the layer's nodes it feeds."""


class _Wire(NamedTuple):
    """An operand, while the gates are not yet sorted into slots. Gate 0 is the constant 1."""

    number: int
    is_gate: bool
    is_complement: bool = False

    def complement(self) -> _Wire:
        return _Wire(self.number, self.is_gate, not self.is_complement)


class _Gate(NamedTuple):
    depth: int
    kind: int
    operands: list[_Wire]


_ONE = _Wire(0, is_gate=True)


class Circuit:
    """An arithmetic circuit that computes the Phi formulas of all genes at once.

    Slot i holds a node's value and slot size + i holds one minus it. The first `leaf_count` nodes
    are the leaves, one for each (target, atom). Slot `leaf_count` is the constant 1, and the gates
    follow. There is one root for each level of each gene that has a rule.

    OR is the complement of a product of complements. With `opaque_multilinear`, a multilinear rule
    is one OPAQUE node over its leaves, which is all that the certificate needs to know.
    """

    @collector_paused()
    def __init__(
        self, model: Model, opaque_multilinear: bool = False, with_links: bool = False
    ) -> None:
        self.leaves: list[tuple[int, str, int]] = []
        """Each leaf's (place of the target, id of the regulator, level)."""
        self.leaf_terms: dict[int, int] = {}
        """For the leaves of rules with terms, the place of the term."""
        self._gates: list[_Gate] = []
        roots, targets = [], []
        for target, species in enumerate(model.species):
            opaque = opaque_multilinear and species.form == "multilinear"
            leaves: dict[Atom, _Wire] = {}
            for formula in linked_laws(model, species) if with_links else model.laws(species):
                roots.append(self._add_formula(formula, target, leaves, opaque))
                targets.append(target)
        self.leaf_count = len(self.leaves)
        self.size = self.leaf_count + 1 + len(self._gates)
        # Sorting by depth and kind puts the gates of each layer in consecutive slots.
        order = sorted(range(len(self._gates)), key=lambda gate: self._gates[gate][:2])
        self._slot_of_gate = np.empty(len(order) + 1, np.intp)
        self._slot_of_gate[0] = self.leaf_count
        self._slot_of_gate[np.array(order, np.intp) + 1] = np.arange(self.leaf_count + 1, self.size)
        self.layers = self._layers([self._gates[gate] for gate in order])
        self.roots = self._slots(roots)
        self.root_targets = np.array(targets, np.intp)
        self.leaf_targets = np.array([leaf[0] for leaf in self.leaves], np.intp)
        self.leaf_regulators = np.array([model.position[leaf[1]] for leaf in self.leaves], np.intp)
        levels = np.array([leaf[2] for leaf in self.leaves], np.intp)
        self.leaf_levels, self.leaf_signs = np.abs(levels), np.where(levels < 0, -1, 1)
        """A sign of -1 marks a scaled repressor, whose leaf holds the falling response."""

    def _add_formula(
        self, formula: Formula, target: int, leaves: dict[Atom, _Wire], opaque: bool
    ) -> _Wire:
        """Add a formula's gates and return its root. New atoms are added to `leaves`."""
        for atom in formula.atoms:
            if atom not in leaves:
                leaves[atom] = _Wire(len(self.leaves), is_gate=False, is_complement=atom[1] < 0)
                if len(atom) > 2:  # an atom of a term or a link ends in that one's place
                    self.leaf_terms[len(self.leaves)] = atom[-1]
                self.leaves.append((target, atom[0], atom[1]))
        if opaque and len(formula.atoms) > 1:
            return self._add_gate(
                depth=1, kind=OPAQUE, operands=[leaves[atom] for atom in formula.atoms]
            )
        wires: list[_Wire] = []
        depths: list[int] = []
        for op, args in formula.nodes:
            if op == ATOM:
                wire, depth = leaves[args], 0
            elif op == NOT:
                wire, depth = wires[args[0]].complement(), depths[args[0]]
            elif not args:
                wire, depth = _ONE if op == AND else _ONE.complement(), 0
            else:
                depth = 1 + max([depths[i] for i in args])
                wire = self._add_operator(op, depth, [wires[i] for i in args])
            wires.append(wire)
            depths.append(depth)
        return wires[-1]

    def _add_operator(self, op: str, depth: int, operands: list[_Wire]) -> _Wire:
        """Add the gates of an AND, an OR or an if-then-else, and return the result."""
        if op == AND:
            return self._add_gate(depth, PRODUCT, operands)
        if op == OR:
            return self._add_gate(depth, PRODUCT, [w.complement() for w in operands]).complement()
        condition, then, otherwise = operands
        branches = [condition, then], [condition.complement(), otherwise]
        return self._add_gate(
            depth, SUM, [self._add_gate(depth, PRODUCT, branch) for branch in branches]
        )

    def _add_gate(self, depth: int, kind: int, operands: list[_Wire]) -> _Wire:
        self._gates.append(_Gate(depth, kind, operands))
        return _Wire(len(self._gates), is_gate=True)

    def _slots(self, wires: Sequence[_Wire]) -> Indices:
        """Return the slot that holds each wire's value."""
        fields = np.fromiter(chain.from_iterable(wires), np.intp, 3 * len(wires))
        slots, is_gate, is_complement = fields.reshape(-1, 3).T
        slots[is_gate > 0] = self._slot_of_gate[slots[is_gate > 0]]
        return np.asarray(slots + self.size * is_complement)

    def _layers(self, gates: list[_Gate]) -> list[Layer]:
        """Group the sorted gates into one layer for each depth and kind."""
        groups: dict[tuple[int, int], list[list[_Wire]]] = {}
        for depth, kind, operands in gates:
            groups.setdefault((depth, kind), []).append(operands)
        layers, start = [], self.leaf_count + 1
        for (_, kind), members in groups.items():
            widths = np.array([len(operands) for operands in members], np.intp)
            slots = self._slots([wire for operands in members for wire in operands])
            owners = np.repeat(np.arange(len(members)), widths)
            stop = start + len(members)
            layers.append(
                Layer(
                    kind=kind,
                    start=start,
                    stop=stop,
                    operands=slots,
                    offsets=widths.cumsum() - widths,
                    owners=owners,
                )
            )
            start = stop
        return layers

    def complement(self, slots: Indices) -> Indices:
        """Return the slots that hold one minus the values of these slots."""
        return (slots + self.size) % (2 * self.size)

    def responses(self, model: Model) -> tuple[Floats, Floats, Floats]:
        """Return each leaf's threshold, lambda and weight."""
        by_regulator = np.array(
            [(species.theta, species.lambda_, 1.0) for species in model.species]
        )
        table = by_regulator[self.leaf_regulators]
        customised = [i for i, species in enumerate(model.species) if species.interactions]
        leaves = np.flatnonzero(np.isin(self.leaf_targets, customised)) if customised else ()
        for leaf in leaves:
            target, regulator, _ = self.leaves[leaf]
            table[leaf] = model.response(model.species[target], regulator)
        for term_leaf, term_index in self.leaf_terms.items():
            target, regulator, level = self.leaves[term_leaf]
            species = model.species[target]
            is_response = level != 0
            if is_response:
                table[term_leaf] = model.response(species, regulator, term_index)
            else:
                table[term_leaf] = _placeholder_response(model, species)
        thetas, lambdas, weights = table.T.copy()
        return thetas * np.abs(2 * self.leaf_levels - 1), lambdas, weights

    def strengths(self, model: Model) -> Floats:
        """Return the strength of each leaf that stands for a term or a link, and else NaN."""
        strengths = np.full(self.leaf_count, np.nan)
        for leaf, term_index in self.leaf_terms.items():
            target, _, level = self.leaves[leaf]
            species = model.species[target]
            link_index = term_index - len(species.terms)  # links are numbered on from the terms
            share_given = species.links[link_index].given if link_index >= 0 else 1.0
            is_response = level != 0
            strengths[leaf] = np.nan if is_response else share_given * species.size_of(term_index)
        return strengths

    def evaluate(self, leaf_values: Floats) -> Floats:
        """Return every slot's value, given the leaves'. Leading axes are separate states."""
        size, leaf_count = self.size, self.leaf_count
        values = np.empty((*leaf_values.shape[:-1], 2 * size))
        values[..., :leaf_count] = leaf_values
        values[..., leaf_count] = 1.0
        np.subtract(
            1.0, values[..., : leaf_count + 1], out=values[..., size : size + leaf_count + 1]
        )
        for layer in self.layers:
            operation = np.multiply if layer.kind == PRODUCT else np.add
            results = values[..., layer.start : layer.stop]
            operation.reduceat(values.take(layer.operands, -1), layer.offsets, -1, out=results)
            np.subtract(1.0, results, out=values[..., size + layer.start : size + layer.stop])
        return values

    def leaf_derivatives(self, values: Floats, root_weights: Floats) -> Floats:
        """Return d(weighted sum of roots) / d(leaf), by reverse-mode differentiation.

        `values` is what `evaluate` gives for one state.
        """
        size = self.size
        adjoints = np.zeros(2 * size)
        np.add.at(adjoints, self.roots, root_weights)
        for layer in reversed(self.layers):
            start, stop = layer.start, layer.stop
            by_node = adjoints[start:stop] - adjoints[size + start : size + stop]
            if layer.kind == PRODUCT:
                # The floor lets a zero factor be divided out, at an error of at most _TINY.
                factors = values[layer.operands]
                factors[np.abs(factors) < _TINY] = _TINY
                products = np.multiply.reduceat(factors, layer.offsets)
                by_operand = (by_node * products)[layer.owners] / factors
            else:
                by_operand = by_node[layer.owners]
            np.add.at(adjoints, layer.operands, by_operand)
        return adjoints[: self.leaf_count] - adjoints[size : size + self.leaf_count]
