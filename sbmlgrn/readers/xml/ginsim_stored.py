"""The initial states and mutants that GINsim stores beside the graph in a .zginml archive.

A fault in them never stops the model from being read: it is only noted.
"""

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
from sbmlgrn.readers.transport.xml_tree import local_name, parse_xml, read_level
from sbmlgrn.readers.xml.ginml import TOKEN

MaxLevels = Mapping[str, int]
_UNDECLARED_LINK = re.compile(r"(<link\s[^<>]*?)\bxlink:")
"""The prefix `xlink:` in a <link>, which the file may use without declaring it."""


def with_states_and_mutants(network: Network, content: bytes, encoding: str | None) -> Network:
    """Return the network with the states and mutants of the archive whose bytes are `content`."""
    notices = list(network.notices)

    def read_part(
        part: str, tags: tuple[str, ...], reader: Callable[[Element, MaxLevels], StoredItem]
    ) -> list[StoredItem]:
        """Read the items with these tags from a file of the archive, if it is there and sound."""
        try:
            if (data := ginsim_attachment(content, part)) is None or not data.strip():
                return []
            root = parse_xml(_UNDECLARED_LINK.sub(r"\1", decode(data, encoding)[0]))
        except InputError as error:
            notices.append(f"GINsim-data/{part} was passed over: {error}")
            return []
        return [
            reader(item, network.max_levels) for item in root.iter() if local_name(item.tag) in tags
        ]

    states = _with_unique_names(
        read_part("initialState", ("initialState", "input"), _read_state), "state"
    )
    mutants = _with_unique_names(read_part("mutant", ("mutant",), _read_mutant), "mutant")
    return replace(network, states=states, mutants=mutants, notices=tuple(notices))


def _with_unique_names(items: Iterable[StoredItem], default_name: str) -> tuple[StoredItem, ...]:
    """Drop repeated items, and number those that differ but have the same name."""
    by_name: dict[str, StoredItem] = {}
    for item in dict.fromkeys(items):
        stem = item.name or default_name
        name, number = stem, 1
        while name in by_name:
            number += 1
            name = f"{stem} ({number})"
        by_name[name] = item._replace(name=name)
    return tuple(by_name.values())


def _read_gene_level(gene: str, text: str | None, max_levels: MaxLevels) -> int:
    """Read a level, and check that the gene exists and has it."""
    if gene not in max_levels:
        raise InputError(f"it names {gene!r}, which is no gene of the model")
    if (level := read_level(text, f"a level of {gene}")) > max_levels[gene]:
        raise InputError(f"it needs level {level} of {gene}, whose highest is {max_levels[gene]}")
    return level


def _read_state(element: Element, max_levels: MaxLevels) -> StoredState:
    """Read a state such as `A;1 B;0;1`. A faulty one is returned empty, with the reason."""
    name = element.get("name", "").strip()
    is_of_inputs = local_name(element.tag) == "input"
    levels = []
    try:
        for entry in element.get("value", "").split():
            gene, *allowed = entry.split(";")
            if allowed:
                levels.append(
                    (gene, tuple(sorted({_read_gene_level(gene, k, max_levels) for k in allowed})))
                )
    except InputError as error:
        return StoredState(name, (), is_of_inputs, str(error))
    return StoredState(name, tuple(levels), is_of_inputs)


def _read_mutant(element: Element, max_levels: MaxLevels) -> Mutant:
    """Read a mutant. A faulty one is returned with no alterations, and with the reason."""
    name = element.get("name", "").strip()
    changes = [child for child in element if local_name(child.tag) != "annotation"]
    try:
        return Mutant(name, tuple(_read_alteration(change, max_levels) for change in changes))
    except InputError as error:
        return Mutant(name, refusal=str(error))


def _read_alteration(element: Element, max_levels: MaxLevels) -> Alteration:
    """Read one change of a mutant: a regulator fixed for one target, or a clamped gene."""
    gene = element.get("target", "")
    if local_name(element.tag) == "regulatorChange":
        _read_gene_level(gene, "0", max_levels)
        regulator = element.get("regulator", "")
        return CutInteraction(
            gene, regulator, _read_gene_level(regulator, element.get("value"), max_levels)
        )
    if local_name(element.tag) != "change":
        raise InputError(f"it holds <{local_name(element.tag)}>, which is not understood")
    low, high = (_read_gene_level(gene, element.get(end), max_levels) for end in ("min", "max"))
    if low > high:
        raise InputError(f"the range {low} to {high} of {gene} is empty")
    condition = element.get("condition", "").strip()
    return Clamp(gene, low, high, _parse_condition(condition, max_levels) if condition else None)


def _parse_condition(text: str, max_levels: MaxLevels) -> Formula:
    """Parse the condition of a clamp, in which `A:2` means that A is at exactly level 2."""

    def operand(builder: Builder, token: str) -> int:
        if token in max_levels:
            return builder.atom(token)
        if token.lower() in CONSTANTS:
            return CONSTANTS[token.lower()]
        gene, _, number = token.partition(":")
        level = _read_gene_level(gene, number, max_levels)
        reached = builder.atom(gene, level) if level else Builder.TRUE
        exceeded = builder.atom(gene, level + 1) if level < max_levels[gene] else Builder.FALSE
        return builder.all((reached, builder.negate(exceeded)))

    builder = Builder()
    return builder.finish(parse(text, Dialect(TOKEN, SYMBOLS, operand), builder))
