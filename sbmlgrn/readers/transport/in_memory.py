"""Turning a model that a program holds into the file that it could have been saved to.

Another library's object is known by the names of its classes, so none of them is imported.
"""

from __future__ import annotations

import io
import os
import re
import textwrap
from collections import Counter
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

from sbmlgrn.errors import InputError, listing
from sbmlgrn.readers.transport.containers import NO_FOLDER, Folder, ModelFile
from sbmlgrn.readers.transport.documents import folder_of
from sbmlgrn.readers.transport.line_shapes import WEIGHT
from sbmlgrn.readers.transport.locations import is_remote, read_limited

_ACCEPTED_SOURCES = (
    "a path or an address; rules or SBML as text, bytes or an open file; a mapping of genes to "
    "rules; a network of minibn, mpbn, biodivine_aeon or pyMaBoSS; PyBoolNet's primes; a libSBML "
    "document; or a NetworkX graph with signed edges"
)
_DEFAULT_NAME = "model"
_ONE_RULE = re.compile(r"[^/\\.]+?(?:, |\s?\*?=|<-|,(?=.*[!&|]))[^/\\.]+")
_SIGN_KEYS = ("sign", "polarity", "interaction", "effect", "type", "label", "weight")
"""The attributes of a NetworkX edge that may hold its sign, in order of preference."""


class InMemoryFile(NamedTuple):
    """A model as a file, with its format and encoding where they are known."""

    file: ModelFile
    format: str | None = None
    encoding: str | None = None


def is_location(source: Any) -> bool:
    """Tell whether a source is a path or an address. Text is, unless it plainly cannot be."""
    if not isinstance(source, str):
        return isinstance(source, os.PathLike)
    text = source.strip()
    is_text = (
        "\n" in text or "\r" in text or text.startswith(("<", "{")) or _ONE_RULE.fullmatch(text)
    )
    return not is_text or os.path.exists(source) or is_remote(source)


def as_file(source: Any) -> InMemoryFile:
    """Return text, a stream, a mapping or another library's object as a file."""
    ancestry = _ancestry(source)
    libraries = {library for library, _ in ancestry}
    classes = {class_name for _, class_name in ancestry}
    if isinstance(source, str):
        is_one_rule = "\n" not in source and not source.lstrip().startswith(("<", "{"))
        notices = ("no file has this name, so it was read as a rule",) if is_one_rule else ()
        text = textwrap.dedent(source)
        return _from_text(text.strip() if text.lstrip().startswith("<") else text, notices=notices)
    if isinstance(source, bytes | bytearray | memoryview):
        return InMemoryFile(ModelFile(_DEFAULT_NAME, read_limited(io.BytesIO(source))))
    if ("colomoto", "MultiValuedNetwork") in ancestry:
        return _from_text(source.source(), "mnet")
    if "maboss" in libraries or "cmaboss" in libraries:
        return _from_maboss(source, classes)
    if "BooleanNetwork" in classes and hasattr(source, "to_aeon"):
        return _from_aeon(source)
    if {"SBMLDocument", "Model"} & classes and hasattr(source, "getSBMLDocument"):
        return _from_text((source.getSBMLDocument() or source).toSBML())
    if "networkx" in libraries and "Graph" in classes:
        return _from_graph(source)
    if isinstance(source, Mapping) or ("pandas", "Series") in ancestry:
        return _from_rules(list(source.items()))
    if callable(getattr(source, "read", None)):
        return _from_stream(source)
    raise _unknown_source_error(source)


def _ancestry(value: Any) -> set[tuple[str, str]]:
    """Return the top-level package and the name of a value's class and of each base class."""
    return {(base.__module__.partition(".")[0], base.__name__) for base in type(value).__mro__}


def _unknown_source_error(source: Any) -> InputError:
    return InputError(
        f"cannot read a model from a {type(source).__name__}; give {_ACCEPTED_SOURCES}"
    )


def _from_text(
    text: str,
    format: str | None = None,
    name: str = _DEFAULT_NAME,
    folder: Folder = NO_FOLDER,
    notices: tuple[str, ...] = (),
) -> InMemoryFile:
    content = read_limited(io.BytesIO(text.encode(errors="replace")))
    return InMemoryFile(ModelFile(name, content, folder, notices), format, "utf-8")


def _from_stream(stream: Any) -> InMemoryFile:
    """Read an open file, in text or binary mode. One on disk keeps its name and folder."""
    path = getattr(stream, "name", None)
    name, folder = _DEFAULT_NAME, NO_FOLDER
    if isinstance(path, str) and os.path.isfile(path):
        name, folder = os.path.basename(path), folder_of(path)
    try:
        if isinstance(stream.read(0), str):
            return _from_text(stream.read(), None, name, folder)
        return InMemoryFile(ModelFile(name, read_limited(stream), folder))
    except UnicodeDecodeError:
        raise InputError('it is not text in the encoding it was opened with; use "rb"') from None
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"the file cannot be read: {error}") from None


def _from_rules(pairs: list[tuple[Any, Any]]) -> InMemoryFile:
    """Write pairs of a gene and its rule as BoolNet text."""
    lines = ["targets, factors"]
    for gene, rule in pairs:
        text = _rule_text(gene, rule)
        if not isinstance(gene, str) or re.search(r"[,#\n\r]", gene) or "#" in text:
            raise InputError(f"gene {gene!r}: a name is text with no comma, and neither has a #")
        lines.append(f"{gene}, {' '.join(text.split())}")
    return _from_text("\n".join(lines) + "\n", "bnet")


def _rule_text(gene: Any, rule: Any) -> str:
    """Return a rule as text, from text, a symbolic expression, a constant or PyBoolNet's primes."""
    libraries = {library for library, _ in _ancestry(rule)}
    if isinstance(rule, str) or {"boolean", "sympy"} & libraries:
        return str(rule)
    is_number = isinstance(rule, Real) or "numpy" in libraries
    if is_number and str(rule) in ("0", "1", "True", "False"):
        return str(int(rule))
    match rule:
        case [[*off], [*on]] if all(isinstance(prime, Mapping) for prime in (*off, *on)):
            terms = (
                " & ".join(name if value else f"!{name}" for name, value in prime.items()) or "1"
                for prime in on
            )
            return " | ".join(terms) or "0"
    raise InputError(
        f"gene {gene!r}: its rule is a {type(rule).__name__}; give text such as 'A & !B', or 0 or "
        "1. An input needs no entry"
    )


def _from_aeon(network: Any) -> InMemoryFile:
    """Write an AEON network as its text, which leaves out a variable with no rule and no edge."""
    text = network.to_aeon()
    lost = set(network.variable_names()) - set(re.findall(r"\w+", text))
    notices = (f"left out, with no rule and no edge: {listing(sorted(lost))}",) if lost else ()
    return _from_text(text, "aeon", notices=notices)


def _from_maboss(source: Any, classes: set[str]) -> InMemoryFile:
    """Write a pyMaBoSS simulation or network as a .bnd file with a .cfg beside it."""
    if hasattr(source, "str_cfg"):
        rules = source.str_bnd() if hasattr(source, "str_bnd") else str(source.network)
        config = source.str_cfg()
    elif "Network" in classes:
        rules, config = str(source), source.str_istate()
    else:
        raise _unknown_source_error(source)
    folder = Folder(lambda: [f"{_DEFAULT_NAME}.cfg"], lambda name: config.encode())
    return _from_text(rules, "maboss", f"{_DEFAULT_NAME}.bnd", folder)


def _from_graph(graph: Any) -> InMemoryFile:
    """Write a NetworkX graph as SIF. An edge may have a set of signs, as in PyBoolNet."""
    if not graph.is_directed():
        raise InputError("the graph's edges have no direction; give a DiGraph or MultiDiGraph")
    if bad_names := [
        repr(node) for node in graph.nodes if re.search(r'[\s"#]', str(node)) or not str(node)
    ]:
        raise InputError(f"a node's name may hold no space, quote or #: {listing(bad_names)}")
    if repeated := [name for name, uses in Counter(map(str, graph.nodes)).items() if uses > 1]:
        raise InputError(f"several nodes have the name {listing(repeated)}")
    edges = []
    unread_attributes: set[str] = set()
    for source, target, data in graph.edges(data=True):
        key, signs = _edge_signs(data, f"the edge from {source} to {target}")
        edges += [(source, sign, target) for sign in signs]
        if key == "weight":
            unread_attributes.update(str(name) for name in data if str(name).lower() != key)
    if not edges:
        raise InputError("the graph has no edges")
    numbers = {sign: float(sign) for _, sign, _ in edges if _is_number(sign)}
    if set(numbers.values()) in ({1, 2}, {2}):
        raise InputError("2 could be a weight, or RACIPE's inhibition; give a `sign` of 1 or -1")
    notices = []
    if any(abs(number) != 1 for number in numbers.values()):
        notices.append("each weight gave its edge's sign; its size is not carried over")
    if unread_attributes:
        notices.append(
            f"the signs are those of `weight`, and not of {listing(sorted(unread_attributes))}"
        )
    # In words, a sign cannot be taken for a node that is a number.
    words = {
        sign: "activates" if number > 0 else "inhibits"
        for sign, number in numbers.items()
        if number
    }
    lines = [f"{source}\t{words.get(sign, sign)}\t{target}" for source, sign, target in edges]
    lines += [str(node) for node, degree in graph.degree if not degree]
    name = str(graph.name or _DEFAULT_NAME)
    return _from_text("\n".join(lines) + "\n", "sif", name, notices=tuple(notices))


def _is_number(sign: str) -> bool:
    return sign.isascii() and "," not in sign and bool(re.fullmatch(WEIGHT, sign))


def _edge_signs(data: Mapping[Any, Any], edge: str) -> tuple[str, list[str]]:
    """Return the attribute that holds an edge's signs, in lower case, and the signs as text."""
    for key in _SIGN_KEYS:
        values = [value for name, value in data.items() if str(name).strip().lower() == key]
        if len(set(map(str, values))) > 1:
            raise InputError(f"{edge} has `{key}` in several spellings, which disagree")
        if values:
            break
    given = values[0] if values else None
    signs = given if isinstance(given, set | frozenset | list | tuple) else [given]
    texts = sorted(str(sign).strip() for sign in signs)
    if given is None or not texts or not all(texts):
        raise InputError(f"{edge} has no `sign`; give it 1 or -1")
    truth_values = {"true": "1", "false": "0" if key == "weight" else "-1"}
    return key, [truth_values.get(text.lower(), text) for text in texts]
