"""Which parts of a tape each variable's production is made from."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, chain

import numpy as np

from sbmlgrn.engines.compiled.tangents import Cones
from sbmlgrn.engines.compiled.tape import Code


def cones_of(code: Code, wanted: Sequence[int]) -> Cones:
    """`wanted` are the variables whose derivatives are carried. The others' count as 0."""
    size, first_gate = len(code.sources), len(code.sources) + 2 + 2 * len(code.term_ends)
    operands = np.split(code.operands, code.operand_ends[:-1])

    def cone(source: int) -> list[int]:
        found, pending = set[int](), [source]
        while pending:
            row = pending.pop()
            row -= (row - size) % 2  # a complement lies just after its node
            if row >= size + 2 and row not in found:
                found.add(row)
                pending += operands[(row - first_gate) // 2].tolist() if row >= first_gate else []
        return sorted(found, reverse=True)

    cones = [cone(source) for source in code.sources.tolist()]
    rows = np.full(size, -1, np.intp)
    rows[list(wanted)] = np.arange(len(wanted))
    firsts = np.array([0, *accumulate(map(len, cones))], np.intp)
    return Cones(np.fromiter(chain(*cones), np.intp), firsts, rows)
