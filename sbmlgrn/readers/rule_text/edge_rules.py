"""Translation of signed edges into rules, as CellNOpt or SQUAD reads them."""

from __future__ import annotations

import re
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from sbmlgrn.errors import InputError, listing
from sbmlgrn.logic.formula import Builder, Formula
from sbmlgrn.logic.network import Network
from sbmlgrn.readers.rule_text.rule_lines import build_network

_AND_NODE = re.compile(r"(?i)and\d+|.+\^.+=.+")
"""The name of one of CellNOpt's AND nodes, such as `and1` or `A^B=C`."""
_READINGS = {
    "cellnopt": "as in CellNOpt, a gene is on if any activator is on or any inhibitor is off",
    "squad": "as in SQUAD, a gene is on if some activator (where it has any) and no inhibitor is",
}


class IncomingEdge(NamedTuple):
    """An edge into some node, which activates it or inhibits it."""

    source: str
    is_positive: bool


def network_from_edges(
    incoming: dict[str, dict[IncomingEdge, int]], reading: str, notices: list[str]
) -> Network:
    """Return the network for the edges under a reading, "cellnopt" or "squad".

    `incoming` has, for each node, the edges into it and the numbers of their lines.
    """
    and_nodes = _and_node_formulas(incoming)
    other = next(name for name in _READINGS if name != reading)
    notices.append(f"{_READINGS[reading]}; --edges {other} is the other reading")
    genes = [node for node in incoming if node not in and_nodes]
    rules = {
        gene: _join_edges(list(incoming[gene]), and_nodes, reading)
        for gene in genes
        if incoming[gene]
    }
    return build_network(rules, genes, notices)


def _and_node_formulas(incoming: dict[str, dict[IncomingEdge, int]]) -> dict[str, Formula]:
    """Return the formula over genes that each AND node stands for."""
    and_nodes = [node for node in incoming if _AND_NODE.fullmatch(node)]
    line_of_use = {edge.source: line for edges in incoming.values() for edge, line in edges.items()}
    for and_node in and_nodes:
        if not incoming[and_node] or and_node not in line_of_use:
            line = line_of_use.get(and_node) or next(iter(incoming[and_node].values()), None)
            missing = "target" if incoming[and_node] else "inputs"
            where = f"line {line}: " if line else ""
            raise InputError(f"{where}the AND node {and_node} has no {missing}")
    order = TopologicalSorter(
        {and_node: [edge.source for edge in incoming[and_node]] for and_node in and_nodes}
    )
    formulas: dict[str, Formula] = {}
    try:
        for and_node in filter(_AND_NODE.fullmatch, order.static_order()):
            builder = Builder()
            terms = [_edge_condition(builder, edge, formulas) for edge in incoming[and_node]]
            formulas[and_node] = builder.finish(builder.all(terms))
    except CycleError as error:
        raise InputError(f"AND nodes feed each other: {listing(error.args[1])}") from None
    return formulas


def _edge_condition(builder: Builder, edge: IncomingEdge, and_nodes: dict[str, Formula]) -> int:
    """Return the condition that an edge's source is on, or, for an inhibitor, is off."""
    if and_node := and_nodes.get(edge.source):
        handle = builder.insert(and_node, {atom: builder.atom(*atom) for atom in and_node.atoms})
    else:
        handle = builder.atom(edge.source)
    return handle if edge.is_positive else builder.negate(handle)


def _join_edges(edges: list[IncomingEdge], and_nodes: dict[str, Formula], reading: str) -> Formula:
    """Return a gene's rule: the OR of its edges for CellNOpt, while in SQUAD inhibitors veto."""
    builder = Builder()
    if reading == "cellnopt":
        return builder.finish(
            builder.any([_edge_condition(builder, edge, and_nodes) for edge in edges])
        )
    activators = [_edge_condition(builder, edge, and_nodes) for edge in edges if edge.is_positive]
    requirements = [builder.any(activators)] if activators else []
    requirements += [
        _edge_condition(builder, edge, and_nodes) for edge in edges if not edge.is_positive
    ]
    return builder.finish(builder.all(requirements))
