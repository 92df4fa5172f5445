"""All of a model's Phi formulas as layers of array operations."""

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
_TINY = 1e-100


def idle(model: Model, species: Species) -> tuple[float, float, float]:
    """A harmless response, for a leaf that is a strength."""
    return model.anchor(species) / 2, 1 / model.anchor(species), 1.0


@dataclass(frozen=True, kw_only=True)
class Layer:
    """Nodes `start` to `stop`, each made from its run of `operands`."""

    kind: int
    start: int
    stop: int
    operands: Indices
    offsets: Indices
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
    """Slot i holds a node's value and slot size + i holds one minus it.

    The first nodes are the leaves, one for each (target, atom); then comes the constant 1.
    OR is the complement of a product of complements. With `opaque_multilinear`, a multilinear
    rule is one OPAQUE node over its leaves, which is all that the certificate needs to know.
    """

    @collector_paused()
    def __init__(
        self, model: Model, opaque_multilinear: bool = False, with_links: bool = False
    ) -> None:
        self.leaves: list[tuple[int, str, int]] = []
        self.leaf_terms: dict[int, int] = {}
        """For the leaves of rules with terms, the place of the term."""
        self._gates: list[_Gate] = []
        roots, targets = [], []
        for target, species in enumerate(model.species):
            opaque = opaque_multilinear and species.form == "multilinear"
            leaves: dict[Atom, _Wire] = {}
            for formula in linked_laws(model, species) if with_links else model.laws(species):
                roots.append(self._add(formula, target, leaves, opaque))
                targets.append(target)
        self.leaf_count = len(self.leaves)
        self.size = self.leaf_count + 1 + len(self._gates)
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

    def _add(self, formula: Formula, target: int, leaves: dict[Atom, _Wire], opaque: bool) -> _Wire:
        for atom in formula.atoms:
            if atom not in leaves:
                leaves[atom] = _Wire(len(self.leaves), is_gate=False, is_complement=atom[1] < 0)
                if len(atom) > 2:
                    self.leaf_terms[len(self.leaves)] = atom[-1]
                self.leaves.append((target, atom[0], atom[1]))
        if opaque and len(formula.atoms) > 1:
            return self._gate(1, OPAQUE, [leaves[atom] for atom in formula.atoms])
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
                wire = self._join(op, depth, [wires[i] for i in args])
            wires.append(wire)
            depths.append(depth)
        return wires[-1]

    def _join(self, op: str, depth: int, operands: list[_Wire]) -> _Wire:
        if op == AND:
            return self._gate(depth, PRODUCT, operands)
        if op == OR:
            return self._gate(depth, PRODUCT, [w.complement() for w in operands]).complement()
        condition, then, otherwise = operands
        ways = [condition, then], [condition.complement(), otherwise]
        return self._gate(depth, SUM, [self._gate(depth, PRODUCT, way) for way in ways])

    def _gate(self, depth: int, kind: int, operands: list[_Wire]) -> _Wire:
        self._gates.append(_Gate(depth, kind, operands))
        return _Wire(len(self._gates), is_gate=True)

    def _slots(self, wires: Sequence[_Wire]) -> Indices:
        fields = np.fromiter(chain.from_iterable(wires), np.intp, 3 * len(wires))
        slots, is_gate, is_complement = fields.reshape(-1, 3).T
        slots[is_gate > 0] = self._slot_of_gate[slots[is_gate > 0]]
        return np.asarray(slots + self.size * is_complement)

    def _layers(self, gates: list[_Gate]) -> list[Layer]:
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
        return (slots + self.size) % (2 * self.size)

    def responses(self, model: Model) -> tuple[Floats, Floats, Floats]:
        """Each leaf's threshold, lambda and weight."""
        own = np.array([(species.theta, species.lambda_, 1.0) for species in model.species])
        table = own[self.leaf_regulators]
        special = [i for i, species in enumerate(model.species) if species.interactions]
        for leaf in np.flatnonzero(np.isin(self.leaf_targets, special)) if special else ():
            target, regulator, _ = self.leaves[leaf]
            table[leaf] = model.response(model.species[target], regulator)
        for k, term in self.leaf_terms.items():
            target, regulator, level = self.leaves[k]
            species = model.species[target]
            table[k] = model.response(species, regulator, term) if level else idle(model, species)
        thetas, lambdas, weights = table.T.copy()
        return thetas * np.abs(2 * self.leaf_levels - 1), lambdas, weights

    def strengths(self, model: Model) -> Floats:
        """Of each leaf that stands for one, and else NaN."""
        found = np.full(self.leaf_count, np.nan)
        for leaf, term in self.leaf_terms.items():
            target, _, level = self.leaves[leaf]
            species = model.species[target]
            link = term - len(species.terms)
            share = species.links[link].given if link >= 0 else 1.0
            found[leaf] = np.nan if level else share * species.size_of(term)
        return found

    def evaluate(self, leaf_values: Floats) -> Floats:
        """Every slot's value. Leading axes are separate states."""
        size, one = self.size, self.leaf_count
        values = np.empty((*leaf_values.shape[:-1], 2 * size))
        values[..., :one] = leaf_values
        values[..., one] = 1.0
        np.subtract(1.0, values[..., : one + 1], out=values[..., size : size + one + 1])
        for layer in self.layers:
            operation = np.multiply if layer.kind == PRODUCT else np.add
            made = values[..., layer.start : layer.stop]
            operation.reduceat(values.take(layer.operands, -1), layer.offsets, -1, out=made)
            np.subtract(1.0, made, out=values[..., size + layer.start : size + layer.stop])
        return values

    def leaf_derivatives(self, values: Floats, root_weights: Floats) -> Floats:
        """d(weighted sum of roots) / d(leaf) at one state, by one backward sweep."""
        size = self.size
        pull = np.zeros(2 * size)
        np.add.at(pull, self.roots, root_weights)
        for layer in reversed(self.layers):
            net = pull[layer.start : layer.stop] - pull[size + layer.start : size + layer.stop]
            if layer.kind == PRODUCT:
                # The floor lets a zero factor be divided out, at an error of at most _TINY.
                factors = values[layer.operands]
                factors[np.abs(factors) < _TINY] = _TINY
                shares = (net * np.multiply.reduceat(factors, layer.offsets))[
                    layer.owners
                ] / factors
            else:
                shares = net[layer.owners]
            np.add.at(pull, layer.operands, shares)
        return pull[: self.leaf_count] - pull[size : size + self.leaf_count]
