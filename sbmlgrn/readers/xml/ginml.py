"""The reader of GINsim's GINML.

Conditions on the state are passed around as the integer handles of a `Builder`.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import combinations
from xml.etree.ElementTree import Element

from sbmlgrn.errors import InputError, listing, located, suggestion
from sbmlgrn.logic.diagram import common_state
from sbmlgrn.logic.formula import Builder, Formula
from sbmlgrn.logic.network import Gene, Meaning, Network
from sbmlgrn.logic.text import assignment_text
from sbmlgrn.readers.rule_text.infix import CONSTANTS, SYMBOLS, Dialect, parse
from sbmlgrn.readers.transport.documents import ModelDocument
from sbmlgrn.readers.transport.xml_tree import (
    attributes,
    children,
    local_name,
    parse_xml,
    read_level,
)
from sbmlgrn.readers.xml.notes_and_links import annotation_for, paragraphs

TOKEN = re.compile(r"&&?|\|\|?|[!()]|[^\s!&|()]+")
"""A token of one of GINsim's formulas."""


@dataclass
class _IncomingEdges:
    """The interactions that reach one gene."""

    thresholds: dict[str, list[int]] = field(default_factory=dict)
    """The thresholds of each regulator, in rising order."""
    by_id: dict[str, tuple[str, int]] = field(default_factory=dict)
    """The regulator and threshold for each way in which a parameter may name an interaction."""


def read(document: ModelDocument) -> Network:
    """Read the regulatory graph of a GINML file, with its genes in GINsim's node order."""
    graphs = children(parse_xml(document.text), "graph")
    if len(graphs) != 1 or graphs[0].get("class", "regulatory") != "regulatory":
        raise InputError("this GINML holds no regulatory graph, so it is not a logical model")
    graph = graphs[0]
    nodes = _nodes_by_id(graph)
    max_levels = {
        g: read_level(n.get("maxvalue", "1"), f"maxvalue of {g}") for g, n in nodes.items()
    }
    notices: list[str] = []
    incoming = _read_edges(graph, max_levels, notices)
    rank = {gene: i for i, gene in enumerate(graph.get("nodeorder", "").split())}
    genes: list[Gene] = []
    for gene in sorted(nodes, key=lambda gene: rank.get(gene, len(rank))):
        node, rule = nodes[gene], None
        if node.get("input", "").lower() not in ("true", "1"):
            with located(f"gene {gene}"):
                rule = _GinmlRuleReader(gene, incoming[gene], max_levels).read(node, notices)
        name = node.get("name", "").strip()
        genes.append(
            Gene(gene, rule, max(1, max_levels[gene]), name=name, meaning=_read_annotations(node))
        )
    has_logic = {gene for gene, node in nodes.items() if _has_logic(node)}
    if without_logic := [g.id for g in genes if not g.is_input and g.id not in has_logic]:
        notices.append(f"no parameter or formula, so they head for 0: {listing(without_logic)}")
    if inputs_with_logic := [g.id for g in genes if g.is_input and g.id in has_logic]:
        notices.append(
            f"marked as inputs, so held despite their rules: {listing(inputs_with_logic)}"
        )
    title = graph.get("id", "")
    title = "" if title in ("default_name", "defaultname") else title
    return Network(tuple(genes), title, _read_annotations(graph), notices=tuple(notices))


def _nodes_by_id(graph: Element) -> dict[str, Element]:
    nodes: dict[str, Element] = {}
    for node in children(graph, "node"):
        gene = node.get("id", "").strip()
        if not gene or gene in nodes:
            raise InputError(f"node {gene!r} is declared twice" if gene else "a node has no id")
        nodes[gene] = node
    if not nodes:
        raise InputError("the regulatory graph has no nodes")
    return nodes


def _has_logic(node: Element) -> bool:
    """Tell whether a node has a basal value, a logical parameter or a formula."""
    return node.get("basevalue", "0") != "0" or bool(
        children(node, "parameter") or children(node, "value")
    )


def _read_edges(
    graph: Element, max_levels: dict[str, int], notices: list[str]
) -> dict[str, _IncomingEdges]:
    """Return the interactions that reach each gene."""
    inputs = {gene: _IncomingEdges() for gene in max_levels}
    for edge in children(graph, "edge"):
        source, target, label = edge.get("from", ""), edge.get("to", ""), edge.get("id", "")
        for end in (source, target):
            if end not in max_levels:
                raise InputError(
                    f"edge {label}: no node is called {end!r}{suggestion(end, max_levels)}"
                )
        effects = edge.get("effects", "").split() or [edge.get("minvalue", "1")]
        levels = [
            read_level(effect.partition(":")[0], f"the threshold of edge {label}")
            for effect in effects
        ]
        if 0 in levels:
            raise InputError(f"edge {label}: a threshold of 0 has no meaning; use 1 or more")
        interactions = inputs[target]
        interactions.thresholds[source] = sorted(
            {*interactions.thresholds.get(source, ()), *levels}
        )
        for level in levels:
            interactions.by_id.setdefault(f"{source}:{target}:{level}", (source, level))
            if "effects" in edge.attrib:
                interactions.by_id[f"{label}:{level}"] = source, level
        interactions.by_id[label] = source, levels[0]
        if levels[-1] > max_levels[source]:
            notices.append(
                f"edge {label} is never active, since {source} stops below its threshold"
            )
    for target, interactions in inputs.items():
        for source, levels in interactions.thresholds.items():
            for position, level in enumerate(levels, 1):
                interactions.by_id.setdefault(f"{source}:{target}#{position}", (source, level))
    notices += _maxvalue_notices(graph, inputs, max_levels)
    return inputs


def _maxvalue_notices(
    graph: Element, inputs: dict[str, _IncomingEdges], max_levels: dict[str, int]
) -> list[str]:
    """Return a notice for each edge whose `maxvalue` would end its activity early."""
    notices = []
    for edge in children(graph, "edge"):
        source, target = edge.get("from", ""), edge.get("to", "")
        stated = edge.get("maxvalue", "")
        if not stated.isdecimal() or len(stated) >= 9:
            continue
        threshold = inputs[target].by_id[edge.get("id", "")][1]
        higher = [level for level in inputs[target].thresholds[source] if level > threshold]
        last_active = higher[0] - 1 if higher else max_levels[source]
        if 0 < int(stated) < last_active:
            notices.append(
                f"edge {edge.get('id')} is active up to level {last_active} of {source}, its next "
                f"threshold or highest level; its maxvalue {stated} was passed over"
            )
    return notices


class _GinmlRuleReader:
    """Builds the rule of one gene from its logical parameters and formulas."""

    def __init__(self, gene: str, inputs: _IncomingEdges, max_levels: dict[str, int]) -> None:
        self.gene, self.inputs, self.max_levels = gene, inputs, max_levels
        self.builder = Builder()

    def read(self, node: Element, notices: list[str]) -> tuple[Formula, ...]:
        """Return, for each level from 1 up, the formula for the gene's reaching it.

        Where a logical parameter and a formula both apply, the parameter wins.
        """
        builder = self.builder
        parameters = self._read_parameters(node)
        formulas = self._without_conflicts(self._read_formulas(node), notices)
        rule = []
        for threshold in range(1, max(1, self.max_levels[self.gene]) + 1):
            by_formula = builder.any(
                condition for level, condition in formulas.items() if level >= threshold
            )
            overruled = builder.any(
                condition for level, condition in parameters if level < threshold
            )
            by_parameter = [condition for level, condition in parameters if level >= threshold]
            not_overruled = builder.all((by_formula, builder.negate(overruled)))
            rule.append(builder.finish(builder.any([*by_parameter, not_overruled])))
        return tuple(rule)

    def _without_conflicts(self, formulas: dict[int, int], notices: list[str]) -> dict[int, int]:
        """Make the levels' conditions exclusive: where two both hold, GINsim applies neither."""
        builder, exclusive = self.builder, dict(formulas)
        for low, high in combinations(sorted(formulas), 2):
            state = common_state(builder.finish(formulas[low]), builder.finish(formulas[high]))
            if state is not None:
                exclusive[low] = builder.all((exclusive[low], builder.negate(formulas[high])))
                exclusive[high] = builder.all((exclusive[high], builder.negate(formulas[low])))
                notices.append(
                    f"gene {self.gene}: the formulas for levels {low} and {high} both hold at "
                    f"{assignment_text(state)}; as in GINsim, neither applies where they overlap"
                )
        return exclusive

    def _target_level(self, text: str | None) -> int:
        """Read a target level, which must be one that the gene has."""
        level = read_level(text, "a target value")
        if level > self.max_levels[self.gene]:
            raise InputError(
                f"target value {level} is above its maxvalue {self.max_levels[self.gene]}"
            )
        return level

    def _read_parameters(self, node: Element) -> list[tuple[int, int]]:
        """Return the target level and the condition of each logical parameter."""
        levels: dict[frozenset[tuple[str, int]], int] = {}
        if base := self._target_level(node.get("basevalue", "0")):
            levels[frozenset()] = base
        for parameter in children(node, "parameter"):
            labels = parameter.get("idActiveInteractions", "").split()
            if unknown := [label for label in labels if label not in self.inputs.by_id]:
                raise InputError(f"a parameter lists {unknown[0]!r}, which is no edge into it")
            active = frozenset(self.inputs.by_id[label] for label in labels)
            level = self._target_level(parameter.get("val"))
            if len(dict(active)) < len(active):
                raise InputError(f"interactions {' '.join(labels)} can never be active together")
            if levels.setdefault(active, level) != level:
                raise InputError(f"two parameters give different values for [{' '.join(labels)}]")
        return [(level, self._only_active(dict(active))) for active, level in levels.items()]

    def _read_formulas(self, node: Element) -> dict[int, int]:
        """Return, for each target level, the condition that one of its formulas holds."""
        dialect = Dialect(TOKEN, SYMBOLS, self._operand)
        conditions: dict[int, list[int]] = {}
        for value in children(node, "value"):
            level = self._target_level(value.get("val"))
            for expression in children(value, "exp"):
                if text := expression.get("str", "").strip():
                    conditions.setdefault(level, []).append(parse(text, dialect, self.builder))
        return {level: self.builder.any(handles) for level, handles in conditions.items()}

    def _at_least(self, source: str, level: int) -> int:
        return (
            self.builder.atom(source, level) if level <= self.max_levels[source] else Builder.FALSE
        )

    def _in_interval(self, source: str, threshold: int) -> int:
        """Return the condition that a regulator is from `threshold` (or 0) to below the next."""
        higher = [level for level in self.inputs.thresholds[source] if level > threshold]
        bounds = [self._at_least(source, threshold)] if threshold else []
        if higher:
            bounds.append(self.builder.negate(self._at_least(source, higher[0])))
        return self.builder.all(bounds)

    def _only_active(self, active: dict[str, int]) -> int:
        """Return the condition that these interactions (regulator: threshold) alone are active."""
        return self.builder.all(
            [self._in_interval(source, active.get(source, 0)) for source in self.inputs.thresholds]
        )

    def _operand(self, builder: Builder, token: str) -> int:
        """Return the condition for an operand: `A`, `A:2` (a threshold) or `A#2` (the second)."""
        thresholds = self.inputs.thresholds
        if token in thresholds:
            return self._at_least(token, thresholds[token][0])
        if token.lower() in CONSTANTS:
            return CONSTANTS[token.lower()]
        match = re.fullmatch(r"(.+)([:#])([0-9]{1,3})", token)
        if not match or match[1] not in thresholds:
            raise InputError(f"a formula names {token[:40]!r}, which has no edge into it")
        levels, number = thresholds[match[1]], int(match[3])
        if match[2] == "#" and 1 <= number <= len(levels):
            return self._in_interval(match[1], levels[number - 1])
        if match[2] == ":" and number in levels:
            return self._in_interval(match[1], number)
        raise InputError(f"a formula names {token}, but that edge's thresholds are {levels}")


def _read_annotations(element: Element) -> Meaning:
    """Return the comments and links that annotate a node or the graph."""
    notes, links = [], []
    for annotation in children(element, "annotation"):
        for item in annotation.iter():
            if local_name(item.tag) == "comment":
                notes += paragraphs(item.text or "")
            elif local_name(item.tag) == "link" and (reference := attributes(item).get("href")):
                if link := annotation_for(reference):
                    links.append(link)
                else:
                    notes.append(f"Reference: {reference}")
    return Meaning(tuple(notes), tuple(dict.fromkeys(links)))
