"""Cutting a large SBML document into small whole ones, since libSBML's time grows as its square."""

from __future__ import annotations

from collections.abc import Iterator
from copy import deepcopy

from lxml import etree
from lxml.etree import _Element

from sbmlgrn.markup import document_bytes

_ITEMS_A_PIECE = 300
_SHARED = ("listOfFunctionDefinitions", "listOfUnitDefinitions", "listOfCompartments")


def pieces_of(text: str) -> Iterator[str]:
    """Every item of the model's lists is in some piece, with all that it refers to.

    That includes the rules for what it refers to, so any two items that can clash meet in a
    piece, unless they clash by having the same id.
    """
    parser = etree.XMLParser(resolve_entities=False, no_network=True, huge_tree=True)
    root = etree.fromstring(text.encode(), parser)
    model = next(root.iterchildren("{*}model"))
    lists = [
        holder
        for holder in model.iterchildren(f"{{{etree.QName(root).namespace}}}*")
        if (name := etree.QName(holder).localname).startswith("listOf") and name not in _SHARED
    ]
    items = [(holder, item) for holder in lists for item in holder.iterchildren(etree.Element)]
    declaring: dict[str, list[int]] = {}
    for place, (_, item) in enumerate(items):
        for name in _declared(item):
            declaring.setdefault(name, []).append(place)
    shell = etree.Element(root.tag, dict(root.attrib), root.nsmap)
    etree.SubElement(shell, model.tag, dict(model.attrib), model.nsmap).extend(
        deepcopy(child) for child in model if child not in lists
    )
    waiting = dict.fromkeys(range(len(items)))
    while waiting:
        chosen: set[int] = set()
        while waiting and len(chosen) < _ITEMS_A_PIECE:
            pending = [waiting.popitem()[0]]
            while pending:
                if (place := pending.pop()) not in chosen:
                    chosen.add(place)
                    waiting.pop(place, None)
                    pending += [p for n in _named(items[place][1]) for p in declaring.get(n, ())]
        yield _document(shell, [items[place] for place in sorted(chosen)])


def _declared(item: _Element) -> set[str]:
    inner = (e.get("id") for e in item.iter("{*}speciesReference"))
    return set(filter(None, (item.get("id"), item.get("variable"), item.get("symbol"), *inner)))


def _named(item: _Element) -> set[str]:
    names = {(ci.text or "").strip() for ci in item.iter("{*}ci")}
    return names | {value for element in item.iter(etree.Element) for value in element.values()}


def _document(shell: _Element, items: list[tuple[_Element, _Element]]) -> str:
    root = deepcopy(shell)
    model = next(root.iterchildren("{*}model"))
    holders: dict[_Element, _Element] = {}
    for holder, item in items:
        if holder not in holders:
            holders[holder] = etree.SubElement(model, holder.tag)
        holders[holder].append(deepcopy(item))
    return document_bytes(root).decode()
