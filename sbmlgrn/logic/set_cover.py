"""Smallest set cover, by branch and bound with a fixed budget."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from sbmlgrn.logic.cubes import bits, minimal_sets

_MOST_BRANCHES = 4_000


def smallest_cover(rows: Iterable[int], costs: Sequence[int]) -> list[int]:
    """Choose columns that meet every row: the fewest, then the cheapest, then the earliest.

    A row is a bit mask of columns. When the budget runs out the best cover so far is returned,
    which is still irredundant and depends on the arguments alone.
    """
    chosen: list[int] = []
    minimal_rows = sorted(minimal_sets(rows), key=lambda row: (row.bit_count(), row))
    for group in _independent_groups(minimal_rows):
        chosen += _branch_and_bound(group, costs)
    return sorted(chosen)


def _independent_groups(rows: list[int]) -> list[list[int]]:
    """Split the rows into groups that share no column, and so can be covered separately."""
    spans: list[int] = []
    for row in rows:
        for span in [span for span in spans if span & row]:
            spans.remove(span)
            row |= span
        spans.append(row)
    return [[row for row in rows if row & span] for span in spans]


def _branch_and_bound(rows: list[int], costs: Sequence[int]) -> list[int]:
    """Return the best cover of the rows that a depth-first search finds within the budget."""

    def rank(columns: list[int]) -> tuple[int, int, list[int]]:
        return len(columns), sum(costs[column] for column in columns), sorted(columns)

    best = rank(_greedy_cover(rows, costs))
    pending: list[tuple[list[int], list[int]]] = [([], rows)]
    for _ in range(_MOST_BRANCHES):
        if not pending:
            break
        chosen, uncovered = pending.pop()
        if not uncovered:
            best = min(best, rank(_drop_redundant(chosen, rows)))
        elif len(chosen) + _count_disjoint_rows(uncovered) <= best[0]:
            excluded = 0  # the columns that earlier branches chose
            branches = []
            for column in bits(min(uncovered, key=int.bit_count)):
                rest = [row & ~excluded for row in uncovered if not row >> column & 1]
                if all(rest):
                    branches.append(([*chosen, column], rest))
                excluded |= 1 << column
            pending += reversed(branches)
    return best[2]


def _count_disjoint_rows(rows: list[int]) -> int:
    """Count rows that share no column, which is a lower bound on the size of a cover."""
    taken = count = 0
    for row in rows:
        if not row & taken:
            taken |= row
            count += 1
    return count


def _greedy_cover(rows: list[int], costs: Sequence[int]) -> list[int]:
    """Cover the first uncovered row with its column that covers most, until all are covered."""
    chosen = []
    uncovered = rows
    while uncovered:
        gains = {c: sum(row >> c & 1 for row in uncovered) for c in bits(uncovered[0])}
        column = min(gains, key=lambda c: (-gains[c], costs[c], c))
        chosen.append(column)
        uncovered = [row for row in uncovered if not row >> column & 1]
    return _drop_redundant(chosen, rows)


def _drop_redundant(columns: list[int], rows: list[int]) -> list[int]:
    """Drop the columns that the cover does not need, starting from the last."""
    mask = sum(1 << column for column in columns)
    for column in sorted(columns, reverse=True):
        without = mask ^ (1 << column)
        if all(row & without for row in rows):
            mask = without
    return bits(mask)
