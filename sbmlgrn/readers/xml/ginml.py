"""GINsim's GINML."""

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
from sbmlgrn.readers.transport.documents import Document
from sbmlgrn.readers.transport.xml_tree import attributes, children, local, parse_xml, read_level
from sbmlgrn.readers.xml.links import annotation_for
from sbmlgrn.readers.xml.notes_and_links import paragraphs

TOKEN = re.compile(r"&&?|\|\|?|[!()]|[^\s!&|()]+")


@dataclass
class _Inputs:
    """The interactions that reach one gene."""

    thresholds: dict[str, list[int]] = field(default_factory=dict)
    by_id: dict[str, tuple[str, int]] = field(default_factory=dict)


def read(document: Document) -> Network:
    graphs = children(parse_xml(document.text), "graph")
    if len(graphs) != 1 or graphs[0].get("class", "regulatory") != "regulatory":
        raise InputError("this GINML holds no regulatory graph, so it is not a logical model")
    graph = graphs[0]
    nodes: dict[str, Element] = {}
    for node in children(graph, "node"):
        gene = node.get("id", "").strip()
        if not gene or gene in nodes:
            raise InputError(f"node {gene!r} is declared twice" if gene else "a node has no id")
        nodes[gene] = node
    if not nodes:
        raise InputError("the regulatory graph has no nodes")
    tops = {g: read_level(n.get("maxvalue", "1"), f"maxvalue of {g}") for g, n in nodes.items()}
    notices: list[str] = []
    inputs = _read_edges(graph, tops, notices)
    rank = {gene: i for i, gene in enumerate(graph.get("nodeorder", "").split())}
    genes: list[Gene] = []
    for gene in sorted(nodes, key=lambda gene: rank.get(gene, len(rank))):
        node, rule = nodes[gene], None
        if node.get("input", "").lower() not in ("true", "1"):
            with located(f"gene {gene}"):
                rule = _Rule(gene, inputs[gene], tops).read(node, notices)
        name = node.get("name", "").strip()
        genes.append(Gene(gene, rule, max(1, tops[gene]), name=name, meaning=_meaning(node)))
    has_logic = {gene for gene, node in nodes.items() if _has_logic(node)}
    if unruled := [g.id for g in genes if not g.is_input and g.id not in has_logic]:
        notices.append(f"no parameter or formula, so they head for 0: {listing(unruled)}")
    if overruled := [g.id for g in genes if g.is_input and g.id in has_logic]:
        notices.append(f"marked as inputs, so held despite their rules: {listing(overruled)}")
    title = graph.get("id", "")
    title = "" if title in ("default_name", "defaultname") else title
    return Network(tuple(genes), title, _meaning(graph), notices=tuple(notices))


def _has_logic(node: Element) -> bool:
    return node.get("basevalue", "0") != "0" or bool(
        children(node, "parameter") or children(node, "value")
    )


def _read_edges(graph: Element, tops: dict[str, int], notices: list[str]) -> dict[str, _Inputs]:
    inputs = {gene: _Inputs() for gene in tops}
    for edge in children(graph, "edge"):
        source, target, label = edge.get("from", ""), edge.get("to", ""), edge.get("id", "")
        for end in (source, target):
            if end not in tops:
                raise InputError(f"edge {label}: no node is called {end!r}{suggestion(end, tops)}")
        effects = edge.get("effects", "").split() or [edge.get("minvalue", "1")]
        levels = [
            read_level(e.partition(":")[0], f"the threshold of edge {label}") for e in effects
        ]
        if 0 in levels:
            raise InputError(f"edge {label}: a threshold of 0 has no meaning; use 1 or more")
        reaching = inputs[target]
        reaching.thresholds[source] = sorted({*reaching.thresholds.get(source, ()), *levels})
        for level in levels:
            reaching.by_id.setdefault(f"{source}:{target}:{level}", (source, level))
            if "effects" in edge.attrib:
                reaching.by_id[f"{label}:{level}"] = source, level
        reaching.by_id[label] = source, levels[0]
        if levels[-1] > tops[source]:
            notices.append(
                f"edge {label} is never active, since {source} stops below its threshold"
            )
    for target, reaching in inputs.items():
        for source, levels in reaching.thresholds.items():
            for n, level in enumerate(levels, 1):
                reaching.by_id.setdefault(f"{source}:{target}#{n}", (source, level))
    for edge in children(graph, "edge"):
        source, target = edge.get("from", ""), edge.get("to", "")
        if (stated := edge.get("maxvalue", "")).isdecimal() and len(stated) < 9:
            lowest = inputs[target].by_id[edge.get("id", "")][1]
            higher = [level for level in inputs[target].thresholds[source] if level > lowest]
            if 0 < int(stated) < (top := higher[0] - 1 if higher else tops[source]):
                notices.append(
                    f"edge {edge.get('id')} is active up to level {top} of {source}, its next "
                    f"threshold or highest level; its maxvalue {stated} was passed over"
                )
    return inputs


class _Rule:
    def __init__(self, gene: str, inputs: _Inputs, tops: dict[str, int]) -> None:
        self.gene, self.inputs, self.tops = gene, inputs, tops
        self.builder = Builder()

    def read(self, node: Element, notices: list[str]) -> tuple[Formula, ...]:
        builder = self.builder
        parameters, formulas = self._parameters(node), self._formulas(node)
        formulas = self._without_conflicts(formulas, notices)
        rule = []
        for k in range(1, max(1, self.tops[self.gene]) + 1):
            by_formula = builder.any(cond for level, cond in formulas.items() if level >= k)
            overruled = builder.any(cond for level, cond in parameters if level < k)
            by_parameter = [cond for level, cond in parameters if level >= k]
            kept = builder.all((by_formula, builder.negate(overruled)))
            rule.append(builder.finish(builder.any([*by_parameter, kept])))
        return tuple(rule)

    def _without_conflicts(self, formulas: dict[int, int], notices: list[str]) -> dict[int, int]:
        """Where formulas for two levels both hold, GINsim applies neither."""
        builder, kept = self.builder, dict(formulas)
        for low, high in combinations(sorted(formulas), 2):
            state = common_state(builder.finish(formulas[low]), builder.finish(formulas[high]))
            if state is not None:
                kept[low] = builder.all((kept[low], builder.negate(formulas[high])))
                kept[high] = builder.all((kept[high], builder.negate(formulas[low])))
                notices.append(
                    f"gene {self.gene}: the formulas for levels {low} and {high} both hold at "
                    f"{assignment_text(state)}; as in GINsim, neither applies where they overlap"
                )
        return kept

    def _level(self, text: str | None) -> int:
        level = read_level(text, "a target value")
        if level > self.tops[self.gene]:
            raise InputError(f"target value {level} is above its maxvalue {self.tops[self.gene]}")
        return level

    def _parameters(self, node: Element) -> list[tuple[int, int]]:
        levels: dict[frozenset[tuple[str, int]], int] = {}
        if base := self._level(node.get("basevalue", "0")):
            levels[frozenset()] = base
        for parameter in children(node, "parameter"):
            labels = parameter.get("idActiveInteractions", "").split()
            if unknown := [label for label in labels if label not in self.inputs.by_id]:
                raise InputError(f"a parameter lists {unknown[0]!r}, which is no edge into it")
            active = frozenset(self.inputs.by_id[label] for label in labels)
            level = self._level(parameter.get("val"))
            if len(dict(active)) < len(active):
                raise InputError(f"interactions {' '.join(labels)} can never be active together")
            if levels.setdefault(active, level) != level:
                raise InputError(f"two parameters give different values for [{' '.join(labels)}]")
        return [(level, self._exactly(dict(active))) for active, level in levels.items()]

    def _formulas(self, node: Element) -> dict[int, int]:
        dialect = Dialect(TOKEN, SYMBOLS, self._operand)
        conditions: dict[int, list[int]] = {}
        for value in children(node, "value"):
            level = self._level(value.get("val"))
            for expression in children(value, "exp"):
                if text := expression.get("str", "").strip():
                    conditions.setdefault(level, []).append(parse(text, dialect, self.builder))
        return {level: self.builder.any(handles) for level, handles in conditions.items()}

    def _at_least(self, source: str, level: int) -> int:
        return self.builder.atom(source, level) if level <= self.tops[source] else Builder.FALSE

    def _band(self, source: str, threshold: int) -> int:
        """From a threshold (or from 0) up to the next threshold of the same pair."""
        higher = [level for level in self.inputs.thresholds[source] if level > threshold]
        bounds = [self._at_least(source, threshold)] if threshold else []
        if higher:
            bounds.append(self.builder.negate(self._at_least(source, higher[0])))
        return self.builder.all(bounds)

    def _exactly(self, active: dict[str, int]) -> int:
        return self.builder.all([self._band(s, active.get(s, 0)) for s in self.inputs.thresholds])

    def _operand(self, builder: Builder, token: str) -> int:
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
            return self._band(match[1], levels[number - 1])
        if match[2] == ":" and number in levels:
            return self._band(match[1], number)
        raise InputError(f"a formula names {token}, but that edge's thresholds are {levels}")


def _meaning(element: Element) -> Meaning:
    notes, links = [], []
    for annotation in children(element, "annotation"):
        for item in annotation.iter():
            if local(item.tag) == "comment":
                notes += paragraphs(item.text or "")
            elif local(item.tag) == "link" and (reference := attributes(item).get("href")):
                if link := annotation_for(reference):
                    links.append(link)
                else:
                    notes.append(f"Reference: {reference}")
    return Meaning(tuple(notes), tuple(dict.fromkeys(links)))
