"""The levels that genes take in the attractors, under many settings of other genes."""

from __future__ import annotations

import random
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import reduce
from itertools import islice
from operator import and_, or_
from typing import NamedTuple

from sbmlgrn.errors import OutOfTime
from sbmlgrn.limits import Deadline
from sbmlgrn.logic.attractors import cyclic_attractors
from sbmlgrn.logic.cubes import bits
from sbmlgrn.logic.formula import AND, ATOM, NOT, OR, Atom, Formula
from sbmlgrn.logic.mutation import seeing
from sbmlgrn.logic.network import Gene, Network
from sbmlgrn.logic.trap_spaces import TrapSpace, minimal_trap_spaces

_EXACT_GENES, _MOST_ATTRACTORS = 16, 64

Known = tuple[int, int]
"""The settings in which something is surely true, and surely false, as bits."""


class Setting(NamedTuple):
    held: Mapping[str, int]
    seen: Mapping[str, int]
    """The level that a gene's targets see, whatever its own."""
    wanted: Collection[str]


class Ranges(NamedTuple):
    found: frozenset[tuple[int, int]]
    """The gene's lowest and highest level, in each attractor."""
    is_complete: bool


def long_run(
    network: Network, settings: Sequence[Setting], deadline: Deadline
) -> list[dict[str, Ranges]]:
    """What the held genes force needs no search. The rest is searched as far as it is upstream."""
    genes, found = {gene.id: gene for gene in network.genes}, []
    searched: dict[tuple[Gene, ...], tuple[list[TrapSpace], bool]] = {}
    for setting, forced in zip(settings, _forced(network, settings), strict=True):
        own = {
            g: Ranges(frozenset([(forced[g],) * 2]), True) for g in setting.wanted if g in forced
        }
        if free := [gene for gene in setting.wanted if gene not in forced]:
            core = _upstream(genes, free, {**forced, **setting.seen})
            if core not in searched:
                searched[core] = _attractors(Network(core), deadline)
            spaces, is_complete = searched[core]
            own |= {g: Ranges(frozenset(space[g] for space in spaces), is_complete) for g in free}
        found.append(own)
    return found


def _forced(network: Network, settings: Sequence[Setting]) -> list[dict[str, int]]:
    every, tops = (1 << len(settings)) - 1, network.max_levels
    held, seen = (_as_known([own[k] for own in settings], tops) for k in (0, 1))  # type: ignore[misc]
    known = dict(held)

    def read(atom: Atom) -> Known:
        return _overruled(known.get(atom, (0, 0)), seen.get(atom))

    has_changed = True
    while has_changed:
        has_changed = False
        for gene in network.genes:
            for level, formula in enumerate(gene.rule or (), 1):
                value = _overruled(_value(formula, read, every), held.get((gene.id, level)))
                has_changed |= value != known.get((gene.id, level), (0, 0))
                known[gene.id, level] = value
    found: list[dict[str, int]] = [{} for _ in settings]
    for name, top in tops.items():
        atoms = [known.get((name, level), (0, 0)) for level in range(1, top + 1)]
        decided = reduce(and_, (true | false for true, false in atoms))
        for k in bits(decided):
            found[k][name] = sum(true >> k & 1 for true, _ in atoms)
    return found


def _as_known(levels: Sequence[Mapping[str, int]], tops: Mapping[str, int]) -> dict[Atom, Known]:
    found: dict[Atom, Known] = {}
    for k, own in enumerate(levels):
        for gene, level in own.items():
            for cut in range(1, tops[gene] + 1):
                true, false = found.get((gene, cut), (0, 0))
                found[gene, cut] = true | (level >= cut) << k, false | (level < cut) << k
    return found


def _overruled(value: Known, by: Known | None) -> Known:
    return value if by is None else (value[0] & ~by[1] | by[0], value[1] & ~by[0] | by[1])


def _value(formula: Formula, read: Callable[[Atom], Known], every: int) -> Known:
    values: list[Known] = []
    for op, args in formula.nodes:
        if op == ATOM:
            values.append(read(args))
            continue
        trues, falses = [values[i][0] for i in args], [values[i][1] for i in args]
        if op == NOT:
            values.append((falses[0], trues[0]))
        elif op == AND:
            values.append((reduce(and_, trues, every), reduce(or_, falses, 0)))
        elif op == OR:
            values.append((reduce(or_, trues, 0), reduce(and_, falses, every)))
        else:
            true, false = (trues[0] & own[1] | falses[0] & own[2] for own in (trues, falses))
            values.append((true, false))
    return values[-1]


def _upstream(
    genes: Mapping[str, Gene], wanted: list[str], seen: Mapping[str, int]
) -> tuple[Gene, ...]:
    found: dict[str, Gene] = {}
    pending = list(wanted)
    while pending:
        if (name := pending.pop()) not in found:
            gene = genes[name]
            rule = gene.rule and tuple(seeing(formula, seen) for formula in gene.rule)
            found[name] = Gene(name, rule, gene.max_level)
            pending += found[name].regulators
    return tuple(found[name] for name in sorted(found))


def _attractors(network: Network, deadline: Deadline) -> tuple[list[TrapSpace], bool]:
    """Each minimal trap space counts as one, unless the network is small enough to search whole."""
    spaces: list[TrapSpace] = []
    try:
        deadline.check()
        spaces += islice(minimal_trap_spaces(network, random.Random(0), deadline), _MOST_ATTRACTORS)
        is_complete = len(spaces) < _MOST_ATTRACTORS
        if len(network.genes) <= _EXACT_GENES:
            cyclic = cyclic_attractors(network, _MOST_ATTRACTORS, 0, deadline)
            points = [own for own in spaces if all(low == high for low, high in own.values())]
            return points + [own.ranges for own in cyclic.found], is_complete and cyclic.complete
    except OutOfTime:
        return spaces, False
    return spaces, is_complete
