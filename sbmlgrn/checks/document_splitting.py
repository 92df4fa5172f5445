"""Cutting a large SBML document into small whole ones, since libSBML's time grows as its square."""

from __future__ import annotations

from collections.abc import Iterator
from copy import deepcopy

from lxml import etree
from lxml.etree import _Element

from sbmlgrn.markup import document_bytes

_ITEMS_A_PIECE = 300
_SHARED_LISTS = ("listOfFunctionDefinitions", "listOfUnitDefinitions", "listOfCompartments")


def split_document(text: str) -> Iterator[str]:
    """Yield small SBML documents that together hold every item of the model's lists.

    An item's piece has all that it refers to. That includes the rules for what it refers to, so any
    two items that can clash meet in a piece, unless they clash by having the same id.
    """
    parser = etree.XMLParser(resolve_entities=False, no_network=True, huge_tree=True)
    root = etree.fromstring(text.encode(), parser)
    model = next(root.iterchildren("{*}model"))
    lists = []
    for child in model.iterchildren(f"{{{etree.QName(root).namespace}}}*"):
        tag = etree.QName(child).localname
        if tag.startswith("listOf") and tag not in _SHARED_LISTS:
            lists.append(child)
    items = [
        (list_element, item)
        for list_element in lists
        for item in list_element.iterchildren(etree.Element)
    ]
    declaring: dict[str, list[int]] = {}
    for index, (_, item) in enumerate(items):
        for name in _declared_ids(item):
            declaring.setdefault(name, []).append(index)
    skeleton = etree.Element(root.tag, dict(root.attrib), root.nsmap)
    etree.SubElement(skeleton, model.tag, dict(model.attrib), model.nsmap).extend(
        deepcopy(child) for child in model if child not in lists
    )
    waiting = dict.fromkeys(range(len(items)))
    while waiting:
        chosen: set[int] = set()
        while waiting and len(chosen) < _ITEMS_A_PIECE:
            pending = [waiting.popitem()[0]]
            while pending:
                index = pending.pop()
                if index not in chosen:
                    chosen.add(index)
                    waiting.pop(index, None)
                    for name in _referenced_ids(items[index][1]):
                        pending += declaring.get(name, ())
        yield _piece_text(skeleton, [items[index] for index in sorted(chosen)])


def _declared_ids(item: _Element) -> set[str]:
    """Return the ids that an item declares, or whose values it sets."""
    reference_ids = (e.get("id") for e in item.iter("{*}speciesReference"))
    return set(
        filter(None, (item.get("id"), item.get("variable"), item.get("symbol"), *reference_ids))
    )


def _referenced_ids(item: _Element) -> set[str]:
    """Return every name in an item's mathematics and attributes, since any may be an id."""
    names = {(ci.text or "").strip() for ci in item.iter("{*}ci")}
    return names | {value for element in item.iter(etree.Element) for value in element.values()}


def _piece_text(skeleton: _Element, items: list[tuple[_Element, _Element]]) -> str:
    """Return the skeleton document as text, with each (list, item) pair's item in its list."""
    root = deepcopy(skeleton)
    model = next(root.iterchildren("{*}model"))
    list_copies: dict[_Element, _Element] = {}
    for list_element, item in items:
        if list_element not in list_copies:
            list_copies[list_element] = etree.SubElement(model, list_element.tag)
        list_copies[list_element].append(deepcopy(item))
    return document_bytes(root).decode()
