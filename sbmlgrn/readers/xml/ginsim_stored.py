"""The initial states and mutants beside the graph in a .zginml. A fault in them only gets noted."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from xml.etree.ElementTree import Element

from sbmlgrn.errors import InputError
from sbmlgrn.logic.formula import Builder, Formula
from sbmlgrn.logic.network import Network
from sbmlgrn.logic.stored import Alteration, Clamp, CutInteraction, Mutant, StoredItem, StoredState
from sbmlgrn.readers.rule_text.infix import CONSTANTS, SYMBOLS, Dialect, parse
from sbmlgrn.readers.transport.containers import ginsim_attachment
from sbmlgrn.readers.transport.decoding import decode
from sbmlgrn.readers.transport.xml_tree import local, parse_xml, read_level
from sbmlgrn.readers.xml.ginml import TOKEN

Tops = Mapping[str, int]
_UNDECLARED_LINK = re.compile(r"(<link\s[^<>]*?)\bxlink:")


def with_stored(network: Network, content: bytes, encoding: str | None) -> Network:
    notices = list(network.notices)

    def read(
        part: str, tags: tuple[str, ...], reader: Callable[[Element, Tops], StoredItem]
    ) -> list[StoredItem]:
        try:
            if (data := ginsim_attachment(content, part)) is None or not data.strip():
                return []
            root = parse_xml(_UNDECLARED_LINK.sub(r"\1", decode(data, encoding)[0]))
        except InputError as error:
            notices.append(f"GINsim-data/{part} was passed over: {error}")
            return []
        return [reader(item, network.max_levels) for item in root.iter() if local(item.tag) in tags]

    states = _told_apart(read("initialState", ("initialState", "input"), _state), "state")
    mutants = _told_apart(read("mutant", ("mutant",), _mutant), "mutant")
    return replace(network, states=states, mutants=mutants, notices=tuple(notices))


def _told_apart(items: Iterable[StoredItem], kind: str) -> tuple[StoredItem, ...]:
    """A repeat is dropped, and a different one of the same name gets a number."""
    found: dict[str, StoredItem] = {}
    for item in dict.fromkeys(items):
        name, number = item.name or kind, 1
        while name in found:
            name = f"{item.name or kind} ({(number := number + 1)})"
        found[name] = item._replace(name=name)
    return tuple(found.values())


def _level(gene: str, text: str | None, tops: Tops) -> int:
    if gene not in tops:
        raise InputError(f"it names {gene!r}, which is no gene of the model")
    if (level := read_level(text, f"a level of {gene}")) > tops[gene]:
        raise InputError(f"it needs level {level} of {gene}, whose highest is {tops[gene]}")
    return level


def _state(element: Element, tops: Tops) -> StoredState:
    name, is_of_inputs = element.get("name", "").strip(), local(element.tag) == "input"
    levels = []
    try:
        for entry in element.get("value", "").split():
            gene, *allowed = entry.split(";")
            if allowed:
                levels.append((gene, tuple(sorted({_level(gene, k, tops) for k in allowed}))))
    except InputError as error:
        return StoredState(name, (), is_of_inputs, str(error))
    return StoredState(name, tuple(levels), is_of_inputs)


def _mutant(element: Element, tops: Tops) -> Mutant:
    name = element.get("name", "").strip()
    changes = [child for child in element if local(child.tag) != "annotation"]
    try:
        return Mutant(name, tuple(_alteration(change, tops) for change in changes))
    except InputError as error:
        return Mutant(name, refusal=str(error))


def _alteration(element: Element, tops: Tops) -> Alteration:
    gene = element.get("target", "")
    if local(element.tag) == "regulatorChange":
        _level(gene, "0", tops)
        regulator = element.get("regulator", "")
        return CutInteraction(gene, regulator, _level(regulator, element.get("value"), tops))
    if local(element.tag) != "change":
        raise InputError(f"it holds <{local(element.tag)}>, which is not understood")
    low, high = (_level(gene, element.get(end), tops) for end in ("min", "max"))
    if low > high:
        raise InputError(f"the range {low} to {high} of {gene} is empty")
    condition = element.get("condition", "").strip()
    return Clamp(gene, low, high, _condition(condition, tops) if condition else None)


def _condition(text: str, tops: Tops) -> Formula:
    def operand(builder: Builder, token: str) -> int:
        if token in tops:
            return builder.atom(token)
        if token.lower() in CONSTANTS:
            return CONSTANTS[token.lower()]
        gene, _, number = token.partition(":")
        level = _level(gene, number, tops)
        reached = builder.atom(gene, level) if level else Builder.TRUE
        passed = builder.atom(gene, level + 1) if level < tops[gene] else Builder.FALSE
        return builder.all((reached, builder.negate(passed)))

    builder = Builder()
    return builder.finish(parse(text, Dialect(TOKEN, SYMBOLS, operand), builder))
