"""All of a model's Phi formulas as layers of array operations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sbmlgrn.logic.formula import AND, ATOM, NOT, OR, Formula
from sbmlgrn.memory import collector_paused
from sbmlgrn.ode.model import Model

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

PRODUCT, SUM, OPAQUE = range(3)
_TINY = 1e-100


@dataclass(frozen=True)
class Layer:
    """Nodes `start` to `stop`, each made from its run of `operands`."""

    kind: int
    start: int
    stop: int
    operands: Indices
    offsets: Indices
    owners: Indices
    """For each operand, which of the layer's nodes it feeds."""


class Circuit:
    """Slot i holds a node's value and slot size + i holds one minus it.

    The first nodes are the leaves, one for each (target, atom); then comes the constant 1.
    OR is the complement of a product of complements. With `opaque_multilinear`, a multilinear
    rule is one OPAQUE node over its leaves, which is all that the certificate needs to know.
    """

    @collector_paused()
    def __init__(self, model: Model, opaque_multilinear: bool = False) -> None:
        self.leaves: list[tuple[int, str, int]] = []
        self._gates: list[tuple[int, int, list[int]]] = []
        roots, targets = [], []
        for target, species in enumerate(model.species):
            opaque = opaque_multilinear and species.form == "multilinear"
            leaves: dict[tuple[str, int], int] = {}
            for formula in species.phi or ():
                roots.append(self._add(formula, target, leaves, opaque))
                targets.append(target)
        self.one = len(self.leaves)
        self.size = self.one + 1 + len(self._gates)
        order = sorted(range(len(self._gates)), key=lambda gate: self._gates[gate][:2])
        self._slot_of_gate = np.empty(len(order) + 1, np.intp)
        self._slot_of_gate[0] = self.one
        self._slot_of_gate[np.array(order, np.intp) + 1] = np.arange(self.one + 1, self.size)
        self.layers = self._layers([self._gates[gate] for gate in order])
        self.roots = self._slots(roots)
        self.root_targets = np.array(targets, np.intp)
        self.leaf_targets = np.array([leaf[0] for leaf in self.leaves], np.intp)
        self.leaf_regulators = np.array([model.position[leaf[1]] for leaf in self.leaves], np.intp)
        self.leaf_levels = np.array([leaf[2] for leaf in self.leaves], np.intp)

    # While building, a reference is 4 * number + 2 * is_gate + is_complement; gate 0 is the 1.
    def _add(
        self, formula: Formula, target: int, leaves: dict[tuple[str, int], int], opaque: bool
    ) -> int:
        for atom in formula.atoms:
            if atom not in leaves:
                leaves[atom] = 4 * len(self.leaves)
                self.leaves.append((target, *atom))
        if opaque and len(formula.atoms) > 1:
            return self._gate(1, OPAQUE, [leaves[atom] for atom in formula.atoms])
        refs: list[int] = []
        depths: list[int] = []
        for op, args in formula.nodes:
            if op == ATOM:
                ref, depth = leaves[args], 0
            elif op == NOT:
                ref, depth = refs[args[0]] ^ 1, depths[args[0]]
            elif not args:
                ref, depth = 2 + (op == OR), 0
            else:
                depth = 1 + max([depths[i] for i in args])
                if op == AND:
                    ref = self._gate(depth, PRODUCT, [refs[i] for i in args])
                elif op == OR:
                    ref = self._gate(depth, PRODUCT, [refs[i] ^ 1 for i in args]) ^ 1
                else:
                    condition, then, otherwise = (refs[i] for i in args)
                    ways = [condition, then], [condition ^ 1, otherwise]
                    ref = self._gate(depth, SUM, [self._gate(depth, PRODUCT, w) for w in ways])
            refs.append(ref)
            depths.append(depth)
        return refs[-1]

    def _gate(self, depth: int, kind: int, operands: list[int]) -> int:
        self._gates.append((depth, kind, operands))
        return 4 * len(self._gates) + 2

    def _slots(self, references: Sequence[int]) -> Indices:
        refs = np.array(references, np.intp)
        slots, is_gate = refs >> 2, refs & 2 > 0
        slots[is_gate] = self._slot_of_gate[slots[is_gate]]
        return np.asarray(slots + self.size * (refs & 1))

    def _layers(self, gates: list[tuple[int, int, list[int]]]) -> list[Layer]:
        groups: dict[tuple[int, int], list[list[int]]] = {}
        for depth, kind, operands in gates:
            groups.setdefault((depth, kind), []).append(operands)
        layers, start = [], self.one + 1
        for (_, kind), members in groups.items():
            widths = np.array([len(operands) for operands in members], np.intp)
            slots = self._slots([ref for operands in members for ref in operands])
            owners = np.repeat(np.arange(len(members)), widths)
            stop = start + len(members)
            layers.append(Layer(kind, start, stop, slots, widths.cumsum() - widths, owners))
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
        thetas, lambdas, weights = table.T.copy()
        return thetas * (2 * self.leaf_levels - 1), lambdas, weights

    def evaluate(self, leaf_values: Floats) -> Floats:
        """Every slot's value. Leading axes are separate states."""
        size, one = self.size, self.one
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
                factors = np.maximum(values[layer.operands], _TINY)
                shares = (net * np.multiply.reduceat(factors, layer.offsets))[
                    layer.owners
                ] / factors
            else:
                shares = net[layer.owners]
            np.add.at(pull, layer.operands, shares)
        return pull[: self.one] - pull[size : size + self.one]
