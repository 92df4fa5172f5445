"""From signed edges to rules, with CellNOpt's AND nodes."""

from __future__ import annotations

import re
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from sbmlgrn.errors import InputError, listing
from sbmlgrn.logic.formula import Builder, Formula
from sbmlgrn.logic.network import Network
from sbmlgrn.readers.rule_text.rule_lines import assemble

_GATE = re.compile(r"(?i)and\d+|.+\^.+=.+")
_READINGS = {
    "cellnopt": "as in CellNOpt, a gene is on if any activator is on or any inhibitor is off",
    "squad": "as in SQUAD, a gene is on if some activator (where it has any) and no inhibitor is",
}


class Edge(NamedTuple):
    source: str
    is_positive: bool


def network_of(into: dict[str, dict[Edge, int]], reading: str, notices: list[str]) -> Network:
    """`into` has, for each node, its edges and their lines."""
    gates = _gates(into)
    other = next(name for name in _READINGS if name != reading)
    notices.append(f"{_READINGS[reading]}; --edges {other} is the other reading")
    genes = [node for node in into if node not in gates]
    rules = {gene: _rule(list(into[gene]), gates, reading) for gene in genes if into[gene]}
    return assemble(rules, genes, notices)


def _gates(into: dict[str, dict[Edge, int]]) -> dict[str, Formula]:
    gates = [node for node in into if _GATE.fullmatch(node)]
    used = {edge.source: line for edges in into.values() for edge, line in edges.items()}
    for gate in gates:
        if not into[gate] or gate not in used:
            line = used.get(gate) or next(iter(into[gate].values()), None)
            lacks = "target" if into[gate] else "inputs"
            where = f"line {line}: " if line else ""
            raise InputError(f"{where}the AND node {gate} has no {lacks}")
    order = TopologicalSorter({gate: [edge.source for edge in into[gate]] for gate in gates})
    formulas: dict[str, Formula] = {}
    try:
        for gate in filter(_GATE.fullmatch, order.static_order()):
            builder = Builder()
            terms = [_term(builder, edge, formulas) for edge in into[gate]]
            formulas[gate] = builder.finish(builder.all(terms))
    except CycleError as error:
        raise InputError(f"AND nodes feed each other: {listing(error.args[1])}") from None
    return formulas


def _term(builder: Builder, edge: Edge, gates: dict[str, Formula]) -> int:
    if gate := gates.get(edge.source):
        handle = builder.insert(gate, {atom: builder.atom(*atom) for atom in gate.atoms})
    else:
        handle = builder.atom(edge.source)
    return handle if edge.is_positive else builder.negate(handle)


def _rule(edges: list[Edge], gates: dict[str, Formula], reading: str) -> Formula:
    builder = Builder()
    if reading == "cellnopt":
        return builder.finish(builder.any([_term(builder, edge, gates) for edge in edges]))
    activators = [_term(builder, edge, gates) for edge in edges if edge.is_positive]
    needs = [builder.any(activators)] if activators else []
    needs += [_term(builder, edge, gates) for edge in edges if not edge.is_positive]
    return builder.finish(builder.all(needs))
