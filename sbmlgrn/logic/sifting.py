"""Shrinking a decision diagram by moving each variable to its best place (Rudell's sifting)."""

from __future__ import annotations

from collections.abc import Sequence

_MOST_GROWTH = 1.3
"""A variable moves no further once the diagram is this many times its best size."""
_PASSES = 3
_WORTHWHILE_RATIO = 0.97
"""A pass that leaves more than this share of the nodes is the last."""
_WORK_BUDGET = 3_000_000
"""Roughly the number of nodes that all swaps together may visit."""
_FEWEST_NODES = 8

DiagramNode = tuple[int, int, int]
"""A node's variable, low child and high child."""


def sift_node_table(table: Sequence[DiagramNode]) -> list[DiagramNode]:
    """Return a node table, as `node_table` gives it, for the same function in a better order."""
    if len(table) < _FEWEST_NODES:
        return list(table)
    diagram = _ReorderableDiagram(table)
    for _ in range(_PASSES):
        before = len(diagram.nodes)
        for variable in sorted(diagram.order, key=lambda v: (-len(diagram.layers[v]), v)):
            if diagram.work < _WORK_BUDGET:
                diagram.sift(variable)
        if len(diagram.nodes) > _WORTHWHILE_RATIO * before:
            break
    return diagram.table()


class _ReorderableDiagram:
    """A reference-counted decision diagram in which adjacent variables can be swapped.

    `layers[variable]` finds that variable's nodes by their (low, high) children.
    """

    def __init__(self, table: Sequence[DiagramNode]) -> None:
        self.nodes = dict(enumerate(table))
        self.nodes[0], self.nodes[1] = (-1, 0, 0), (-1, 1, 1)
        self.next_node = len(table)
        self.work = 0
        self.references = dict.fromkeys(self.nodes, 0)
        self.layers: dict[int, dict[tuple[int, int], int]] = {}
        for node, (variable, low, high) in self.nodes.items():
            self.references[low] += 1
            self.references[high] += 1
            if node > 1:
                self.layers.setdefault(variable, {})[low, high] = node
        self.order = sorted(self.layers)

    def sift(self, variable: int) -> None:
        """Move a variable down and then up the order, and leave it where the diagram is
        smallest.
        """
        place = best_place = self.order.index(variable)
        best_size = len(self.nodes)
        for step, end in ((1, len(self.order) - 1), (-1, 0)):
            while place != end:
                self._swap(min(place, place + step))
                place += step
                if len(self.nodes) < best_size:
                    best_size, best_place = len(self.nodes), place
                elif len(self.nodes) > _MOST_GROWTH * best_size and (place - best_place) * step > 0:
                    break
        for upper in range(place, best_place):
            self._swap(upper)

    def _swap(self, place: int) -> None:
        """Exchange the variable at this place in the order with the one below it."""
        upper, lower = self.order[place : place + 2]
        self.order[place : place + 2] = lower, upper
        nodes, layer = self.nodes, self.layers[upper]
        self.work += len(layer) + 5
        moving = [key for key in layer if nodes[key[0]][0] == lower or nodes[key[1]][0] == lower]
        for (low, high), node in [(key, layer.pop(key)) for key in moving]:
            low_low, low_high = nodes[low][1:] if nodes[low][0] == lower else (low, low)
            high_low, high_high = nodes[high][1:] if nodes[high][0] == lower else (high, high)
            children = (
                self._acquire(upper, low_low, high_low),
                self._acquire(upper, low_high, high_high),
            )
            nodes[node] = (lower, *children)
            self.layers[lower][children] = node
            self._release(low)
            self._release(high)

    def _acquire(self, variable: int, low: int, high: int) -> int:
        """Add a reference to the node with these children, creating it if needed, and return it."""
        node = low if low == high else self.layers[variable].get((low, high))
        if node is None:
            node = self.layers[variable][low, high] = self.next_node
            self.next_node += 1
            self.nodes[node] = variable, low, high
            self.references[node] = 0
            self.references[low] += 1
            self.references[high] += 1
        self.references[node] += 1
        return node

    def _release(self, node: int) -> None:
        """Drop a reference to a node, and delete the node if that was the last."""
        # A swap hands a dying node's children to new parents, so death never cascades.
        self.references[node] -= 1
        if not self.references[node]:
            variable, low, high = self.nodes.pop(node)
            del self.layers[variable][low, high], self.references[node]
            self.references[low] -= 1
            self.references[high] -= 1

    def table(self) -> list[DiagramNode]:
        """Return the nodes renumbered, children first."""
        position = {0: 0, 1: 1}
        rows = [self.nodes[0], self.nodes[1]]
        for variable in reversed(self.order):
            for (low, high), node in self.layers[variable].items():
                position[node] = len(rows)
                rows.append((variable, position[low], position[high]))
        return rows
