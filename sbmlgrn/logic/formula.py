"""Logical formulas, stored flat so that nothing has to recurse on their depth.

The ODE turns a formula into Phi, a smooth function from 0 to 1. Two formulas with the same logic
can give different Phis.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

ATOM, NOT, AND, OR, CHOICE = "atom", "not", "and", "or", "choice"

Atom = tuple[str, int]
"""(gene, k) stands for "the gene's level is at least k"."""

Node = tuple[str, tuple[Any, ...]]
"""An operator with its Atom, or with the positions of its operands.

An empty AND is true and an empty OR is false. CHOICE is (condition, then, otherwise).
"""


@dataclass(frozen=True, slots=True)
class Formula:
    """Nodes in evaluation order. The last is the root, and nodes may be shared."""

    nodes: tuple[Node, ...]

    @property
    def atoms(self) -> list[Atom]:
        """The distinct atoms, in order of first appearance."""
        return [args for op, args in self.nodes if op == ATOM]

    @property
    def constant(self) -> bool | None:
        """The truth value of a constant formula, and None for any other."""
        op, args = self.nodes[-1]
        return None if args else op == AND

    def use_counts(self) -> list[int]:
        """Return how many times each node is an operand."""
        counts = [0] * len(self.nodes)
        for op, args in self.nodes:
            if op != ATOM:
                for operand in args:
                    counts[operand] += 1
        return counts

    def holds(self, state: Mapping[str, int]) -> bool:
        """Evaluate the formula in a state, which gives each gene its level."""
        values: list[bool] = []
        for op, args in self.nodes:
            if op == ATOM:
                values.append(state[args[0]] >= args[1])
            elif op == NOT:
                values.append(not values[args[0]])
            elif op == AND:
                values.append(all(values[i] for i in args))
            elif op == OR:
                values.append(any(values[i] for i in args))
            else:
                values.append(values[args[1] if values[args[0]] else args[2]])
        return values[-1]


def constant_rule(level: int, top: int) -> tuple[Formula, ...]:
    """Return the rule of a gene with levels 0 to `top` that always heads for `level`."""
    return tuple(Formula(((AND if level >= k else OR, ()),)) for k in range(1, top + 1))


class Builder:
    """Builds formulas from integer handles, simplifying only in ways that leave Phi unchanged."""

    FALSE, TRUE = 0, 1

    def __init__(self) -> None:
        self._nodes: list[Node] = [(OR, ()), (AND, ())]
        self._atoms: dict[Atom, int] = {}
        self._negations = {self.FALSE: self.TRUE, self.TRUE: self.FALSE}
        self._shapes: list[int] = []
        self._first_of_shape: dict[Node, int] = {}

    def _add(self, op: str, args: tuple[Any, ...]) -> int:
        self._nodes.append((op, args))
        return len(self._nodes) - 1

    def atom(self, gene: str, level: int = 1) -> int:
        """Return the handle of "the gene is at least at this level"."""
        handle = self._atoms.get((gene, level))
        if handle is None:
            handle = self._atoms[gene, level] = self._add(ATOM, (gene, level))
        return handle

    def negate(self, operand: int) -> int:
        handle = self._negations.get(operand)
        if handle is None:
            handle = self._negations[operand] = self._add(NOT, (operand,))
            self._negations[handle] = operand
        return handle

    def _join(self, op: str, neutral: int, operands: Iterable[int]) -> int:
        """Return the AND or OR of the operands, with constants folded away."""
        kept = tuple([operand for operand in operands if operand != neutral])
        absorbing = self.FALSE if neutral == self.TRUE else self.TRUE
        if absorbing in kept:
            return absorbing
        if len(kept) > 1:
            return self._add(op, kept)
        return kept[0] if kept else neutral

    def all(self, operands: Iterable[int]) -> int:
        return self._join(AND, self.TRUE, operands)

    def any(self, operands: Iterable[int]) -> int:
        return self._join(OR, self.FALSE, operands)

    def xor(self, left: int, right: int) -> int:
        only_left = self.all((left, self.negate(right)))
        return self.any((only_left, self.all((self.negate(left), right))))

    def choice(self, condition: int, then: int, otherwise: int) -> int:
        """Return "if condition then ... otherwise ...", as an AND or OR if a branch is constant."""
        if then == otherwise or condition == self.TRUE:
            return then
        if condition == self.FALSE:
            return otherwise
        if otherwise == self.FALSE:
            return self.all((condition, then))
        if then == self.TRUE:
            return self.any((condition, otherwise))
        if then == self.FALSE:
            return self.all((self.negate(condition), otherwise))
        if otherwise == self.TRUE:
            return self.any((self.negate(condition), then))
        return self._add(CHOICE, (condition, then, otherwise))

    def shape(self, handle: int) -> int:
        """Return a number that two handles share just if their formulas have the same structure."""
        for op, args in self._nodes[len(self._shapes) : handle + 1]:
            operands = args if op == ATOM else tuple([self._shapes[i] for i in args])
            node = (op, operands)
            self._shapes.append(self._first_of_shape.setdefault(node, len(self._shapes)))
        return self._shapes[handle]

    def insert(self, formula: Formula, atoms: Mapping[Any, int]) -> int:
        """Copy a formula in, with a handle in place of each of its atoms."""
        handles: list[int] = []
        for op, args in formula.nodes:
            if op == ATOM:
                handles.append(atoms[args])
                continue
            operands = [handles[i] for i in args]
            if op == NOT:
                handles.append(self.negate(*operands))
            elif op == CHOICE:
                handles.append(self.choice(*operands))
            else:
                handles.append(self.all(operands) if op == AND else self.any(operands))
        return handles[-1]

    def finish(self, root: int) -> Formula:
        """Extract what `root` depends on, with chains of one operator merged into one node."""
        uses = self._uses_below(root)
        position: dict[int, int] = {}
        nodes: list[Node] = []
        chains: dict[int, list[int]] = {}
        merged: set[int] = set()
        order = sorted(uses)
        for handle in reversed(order):
            if handle not in merged and self._nodes[handle][0] in (AND, OR):
                chains[handle] = self._flatten_chain(handle, uses, merged)
        for handle in order:
            if handle not in merged:
                op, args = self._nodes[handle]
                if op != ATOM:
                    args = tuple([position[i] for i in chains.get(handle, args)])
                position[handle] = len(nodes)
                nodes.append((op, args))
        return Formula(tuple(nodes))

    def _uses_below(self, root: int) -> dict[int, int]:
        """Return how many times each node that `root` depends on is an operand."""
        uses, pending = {root: 0}, [root]
        while pending:
            op, args = self._nodes[pending.pop()]
            if op != ATOM:
                for operand in args:
                    if operand in uses:
                        uses[operand] += 1
                    else:
                        uses[operand] = 1
                        pending.append(operand)
        return uses

    def _flatten_chain(self, head: int, uses: dict[int, int], merged: set[int]) -> list[int]:
        """Return the operands of an AND or OR, with unshared inner nodes of its kind inlined.

        The inlined nodes are added to `merged`.
        """
        op, args = self._nodes[head]
        operands, pending = [], list(reversed(args))
        while pending:
            handle = pending.pop()
            inner_op, inner_args = self._nodes[handle]
            if inner_op == op and uses[handle] == 1:
                merged.add(handle)
                pending.extend(reversed(inner_args))
            else:
                operands.append(handle)
        return operands
