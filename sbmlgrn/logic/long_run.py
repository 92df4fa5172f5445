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
from sbmlgrn.logic.mutation import with_fixed_regulators
from sbmlgrn.logic.network import Gene, Network
from sbmlgrn.logic.trap_spaces import TrapSpace, minimal_trap_spaces

_EXACT_GENES = 16
_MOST_ATTRACTORS = 64

TruthMasks = tuple[int, int]
"""The settings in which something is surely true, and surely false. Bit k is setting k."""


class LogicSetting(NamedTuple):
    """An experiment on the logic: the genes that are held, and those to report (`wanted`)."""

    held: Mapping[str, int]
    seen: Mapping[str, int]
    """The level that a gene's targets see, whatever level it has."""
    wanted: Collection[str]


class AttractorRanges(NamedTuple):
    """One gene's levels in the attractors, and whether all attractors were found."""

    levels: frozenset[tuple[int, int]]
    """The gene's lowest and highest level, in each attractor."""
    is_complete: bool


def long_run_ranges(
    network: Network, settings: Sequence[LogicSetting], deadline: Deadline
) -> list[dict[str, AttractorRanges]]:
    """Return, for each setting, the levels that each wanted gene takes in the attractors.

    What the held genes force needs no search. For the other genes, only the part of the network
    upstream of them is searched.
    """
    genes = {gene.id: gene for gene in network.genes}
    searched: dict[tuple[Gene, ...], tuple[list[TrapSpace], bool]] = {}
    results = []
    for setting, forced in zip(settings, _forced_levels(network, settings), strict=True):
        ranges = {
            gene: AttractorRanges(frozenset([(forced[gene], forced[gene])]), is_complete=True)
            for gene in setting.wanted
            if gene in forced
        }
        free_genes = [gene for gene in setting.wanted if gene not in forced]
        if free_genes:
            upstream = _upstream_genes(genes, free_genes, {**forced, **setting.seen})
            if upstream not in searched:
                searched[upstream] = _attractor_ranges(Network(upstream), deadline)
            spaces, is_complete = searched[upstream]
            for gene in free_genes:
                ranges[gene] = AttractorRanges(
                    frozenset(space[gene] for space in spaces), is_complete
                )
        results.append(ranges)
    return results


def _forced_levels(network: Network, settings: Sequence[LogicSetting]) -> list[dict[str, int]]:
    """Return, for each setting, the levels that follow from its held genes alone.

    Known levels are put into the rules until nothing more follows, for all settings at once.
    """
    all_settings = (1 << len(settings)) - 1
    max_levels = network.max_levels
    held = _truth_masks([setting.held for setting in settings], max_levels)
    seen = _truth_masks([setting.seen for setting in settings], max_levels)
    known = dict(held)

    def read(atom: Atom) -> TruthMasks:
        return _override(known.get(atom, (0, 0)), seen.get(atom))

    has_changed = True
    while has_changed:
        has_changed = False
        for gene in network.genes:
            for level, formula in enumerate(gene.rule or (), 1):
                value = _override(
                    _evaluate(formula, read, all_settings), held.get((gene.id, level))
                )
                has_changed |= value != known.get((gene.id, level), (0, 0))
                known[gene.id, level] = value
    forced: list[dict[str, int]] = [{} for _ in settings]
    for name, max_level in max_levels.items():
        atoms = [known.get((name, level), (0, 0)) for level in range(1, max_level + 1)]
        decided = reduce(and_, (true | false for true, false in atoms))
        for k in bits(decided):
            forced[k][name] = sum(true >> k & 1 for true, _ in atoms)
    return forced


def _truth_masks(
    levels: Sequence[Mapping[str, int]], max_levels: Mapping[str, int]
) -> dict[Atom, TruthMasks]:
    """Return the truth masks of the atoms, given the levels of some genes in each setting."""
    masks: dict[Atom, TruthMasks] = {}
    for k, setting_levels in enumerate(levels):
        for gene, level in setting_levels.items():
            for threshold in range(1, max_levels[gene] + 1):
                true, false = masks.get((gene, threshold), (0, 0))
                if level >= threshold:
                    true |= 1 << k
                else:
                    false |= 1 << k
                masks[gene, threshold] = true, false
    return masks


def _override(value: TruthMasks, imposed: TruthMasks | None) -> TruthMasks:
    """Return `value`, replaced by `imposed` in the settings in which that is known."""
    if imposed is None:
        return value
    true, false = value
    imposed_true, imposed_false = imposed
    return (true & ~imposed_false) | imposed_true, (false & ~imposed_true) | imposed_false


def _evaluate(
    formula: Formula, read: Callable[[Atom], TruthMasks], all_settings: int
) -> TruthMasks:
    """Evaluate a formula in three-valued logic, for all settings at once."""
    values: list[TruthMasks] = []
    for op, args in formula.nodes:
        if op == ATOM:
            values.append(read(args))
            continue
        trues, falses = [values[i][0] for i in args], [values[i][1] for i in args]
        if op == NOT:
            values.append((falses[0], trues[0]))
        elif op == AND:
            values.append((reduce(and_, trues, all_settings), reduce(or_, falses, 0)))
        elif op == OR:
            values.append((reduce(or_, trues, 0), reduce(and_, falses, all_settings)))
        else:
            true = (trues[0] & trues[1]) | (falses[0] & trues[2])
            false = (trues[0] & falses[1]) | (falses[0] & falses[2])
            values.append((true, false))
    return values[-1]


def _upstream_genes(
    genes: Mapping[str, Gene], wanted: list[str], fixed: Mapping[str, int]
) -> tuple[Gene, ...]:
    """Return the wanted genes and all that regulate them, with `fixed` levels put in the rules."""
    upstream: dict[str, Gene] = {}
    pending = list(wanted)
    while pending:
        if (name := pending.pop()) not in upstream:
            gene = genes[name]
            rule = gene.rule and tuple(
                with_fixed_regulators(formula, fixed) for formula in gene.rule
            )
            upstream[name] = Gene(name, rule, gene.max_level)
            pending += upstream[name].regulators
    return tuple(upstream[name] for name in sorted(upstream))


def _attractor_ranges(network: Network, deadline: Deadline) -> tuple[list[TrapSpace], bool]:
    """Return the ranges of levels in each attractor, and whether the list is complete.

    Each minimal trap space counts as one attractor, unless the network is small enough to search
    whole.
    """
    spaces: list[TrapSpace] = []
    try:
        deadline.check()
        spaces += islice(minimal_trap_spaces(network, random.Random(0), deadline), _MOST_ATTRACTORS)
        is_complete = len(spaces) < _MOST_ATTRACTORS
        if len(network.genes) <= _EXACT_GENES:
            cyclic = cyclic_attractors(network, _MOST_ATTRACTORS, seed=0, deadline=deadline)
            points = [space for space in spaces if all(low == high for low, high in space.values())]
            cycles = [attractor.ranges for attractor in cyclic.attractors]
            return points + cycles, is_complete and cyclic.complete
    except OutOfTime:
        return spaces, False
    return spaces, is_complete
