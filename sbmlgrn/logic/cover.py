"""Smallest set cover, by branch and bound with a fixed budget."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from sbmlgrn.logic.cubes import bits, minimal_sets

_STEPS = 4_000


def smallest_cover(rows: Iterable[int], costs: Sequence[int]) -> list[int]:
    """Columns that meet every row: the fewest, then the cheapest, then the earliest.

    A row is a mask of columns. When the budget runs out the best cover so far is returned,
    which is still irredundant and depends on the arguments alone.
    """
    chosen: list[int] = []
    for group in _independent_groups(sorted(minimal_sets(rows), key=lambda r: (r.bit_count(), r))):
        chosen += _search(group, costs)
    return sorted(chosen)


def _independent_groups(rows: list[int]) -> list[list[int]]:
    spans: list[int] = []
    for row in rows:
        for span in [span for span in spans if span & row]:
            spans.remove(span)
            row |= span
        spans.append(row)
    return [[row for row in rows if row & span] for span in spans]


def _search(rows: list[int], costs: Sequence[int]) -> list[int]:
    def rank(columns: list[int]) -> tuple[int, int, list[int]]:
        return len(columns), sum(costs[column] for column in columns), sorted(columns)

    best = rank(_greedy(rows, costs))
    pending: list[tuple[list[int], list[int]]] = [([], rows)]
    for _ in range(_STEPS):
        if not pending:
            break
        chosen, open_rows = pending.pop()
        if not open_rows:
            best = min(best, rank(_irredundant(chosen, rows)))
        elif len(chosen) + _disjoint_count(open_rows) <= best[0]:
            passed_over, branches = 0, []
            for column in bits(min(open_rows, key=int.bit_count)):
                rest = [row & ~passed_over for row in open_rows if not row >> column & 1]
                if all(rest):
                    branches.append(([*chosen, column], rest))
                passed_over |= 1 << column
            pending += reversed(branches)
    return best[2]


def _disjoint_count(rows: list[int]) -> int:
    taken = count = 0
    for row in rows:
        if not row & taken:
            taken |= row
            count += 1
    return count


def _greedy(rows: list[int], costs: Sequence[int]) -> list[int]:
    chosen, open_rows = [], rows
    while open_rows:
        gains = {c: sum(row >> c & 1 for row in open_rows) for c in bits(open_rows[0])}
        column = min(gains, key=lambda c: (-gains[c], costs[c], c))
        chosen.append(column)
        open_rows = [row for row in open_rows if not row >> column & 1]
    return _irredundant(chosen, rows)


def _irredundant(columns: list[int], rows: list[int]) -> list[int]:
    mask = sum(1 << column for column in columns)
    for column in sorted(columns, reverse=True):
        without = mask ^ 1 << column
        if all(row & without for row in rows):
            mask = without
    return bits(mask)
