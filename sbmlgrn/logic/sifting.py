"""Shrinking a decision diagram by moving each variable to its best place (Rudell's sifting)."""

from __future__ import annotations

from collections.abc import Sequence

_GROWTH = 1.3
_PASSES = 3
_WORK = 3_000_000

Row = tuple[int, int, int]


def sifted(table: Sequence[Row]) -> list[Row]:
    """A node table, as `node_table` gives it, for the same function in a better order."""
    if len(table) < 8:
        return list(table)
    diagram = _Reorderable(table)
    for _ in range(_PASSES):
        before = len(diagram.nodes)
        for variable in sorted(diagram.order, key=lambda v: (-len(diagram.layers[v]), v)):
            if diagram.work < _WORK:
                diagram.sift(variable)
        if len(diagram.nodes) > 0.97 * before:
            break
    return diagram.table()


class _Reorderable:
    def __init__(self, table: Sequence[Row]) -> None:
        self.nodes = dict(enumerate(table))
        self.nodes[0], self.nodes[1] = (-1, 0, 0), (-1, 1, 1)
        self.fresh = len(table)
        self.work = 0
        self.parents = dict.fromkeys(self.nodes, 0)
        self.layers: dict[int, dict[tuple[int, int], int]] = {}
        for node, (variable, low, high) in self.nodes.items():
            self.parents[low] += 1
            self.parents[high] += 1
            if node > 1:
                self.layers.setdefault(variable, {})[low, high] = node
        self.order = sorted(self.layers)

    def sift(self, variable: int) -> None:
        place = best_place = self.order.index(variable)
        best = len(self.nodes)
        for step, end in ((1, len(self.order) - 1), (-1, 0)):
            while place != end:
                self._swap(min(place, place + step))
                place += step
                if len(self.nodes) < best:
                    best, best_place = len(self.nodes), place
                elif len(self.nodes) > _GROWTH * best and (place - best_place) * step > 0:
                    break
        for upper in range(place, best_place):
            self._swap(upper)

    def _swap(self, place: int) -> None:
        upper, lower = self.order[place : place + 2]
        self.order[place : place + 2] = lower, upper
        nodes, layer = self.nodes, self.layers[upper]
        self.work += len(layer) + 5
        moving = [key for key in layer if nodes[key[0]][0] == lower or nodes[key[1]][0] == lower]
        for (low, high), node in [(key, layer.pop(key)) for key in moving]:
            low_low, low_high = nodes[low][1:] if nodes[low][0] == lower else (low, low)
            high_low, high_high = nodes[high][1:] if nodes[high][0] == lower else (high, high)
            children = self._take(upper, low_low, high_low), self._take(upper, low_high, high_high)
            nodes[node] = (lower, *children)
            self.layers[lower][children] = node
            self._release(low)
            self._release(high)

    def _take(self, variable: int, low: int, high: int) -> int:
        node = low if low == high else self.layers[variable].get((low, high))
        if node is None:
            node = self.layers[variable][low, high] = self.fresh
            self.fresh += 1
            self.nodes[node] = variable, low, high
            self.parents[node] = 0
            self.parents[low] += 1
            self.parents[high] += 1
        self.parents[node] += 1
        return node

    def _release(self, node: int) -> None:
        # A swap hands a dying node's children to new parents, so death never cascades.
        self.parents[node] -= 1
        if not self.parents[node]:
            variable, low, high = self.nodes.pop(node)
            del self.layers[variable][low, high], self.parents[node]
            self.parents[low] -= 1
            self.parents[high] -= 1

    def table(self) -> list[Row]:
        position = {0: 0, 1: 1}
        rows = [self.nodes[0], self.nodes[1]]
        for variable in reversed(self.order):
            for (low, high), node in self.layers[variable].items():
                position[node] = len(rows)
                rows.append((variable, position[low], position[high]))
        return rows
