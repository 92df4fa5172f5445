"""A model that a program holds, as the file that it could have been saved to.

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
from sbmlgrn.readers.transport.containers import NO_FOLDER, Folder, Unpacked
from sbmlgrn.readers.transport.documents import folder_of
from sbmlgrn.readers.transport.line_shapes import WEIGHT
from sbmlgrn.readers.transport.locations import is_remote, read_limited

TAKEN = (
    "a path or an address; rules or SBML as text, bytes or an open file; a mapping of genes to "
    "rules; a network of minibn, mpbn, biodivine_aeon or pyMaBoSS; PyBoolNet's primes; a libSBML "
    "document; or a NetworkX graph with signed edges"
)
_NAME = "model"
_ONE_RULE = re.compile(r"[^/\\.]+?(?:, |\s?\*?=|<-|,(?=.*[!&|]))[^/\\.]+")
_SIGN_KEYS = ("sign", "polarity", "interaction", "effect", "type", "label", "weight")


class Held(NamedTuple):
    file: Unpacked
    format: str | None = None
    encoding: str | None = None


def is_location(source: Any) -> bool:
    """Text counts as a path unless it plainly cannot be one."""
    if not isinstance(source, str):
        return isinstance(source, os.PathLike)
    text = source.strip()
    is_text = (
        "\n" in text or "\r" in text or text.startswith(("<", "{")) or _ONE_RULE.fullmatch(text)
    )
    return not is_text or os.path.exists(source) or is_remote(source)


def held(source: Any) -> Held:
    kinds = {(own.__module__.partition(".")[0], own.__name__) for own in type(source).__mro__}
    libraries, classes = (set(own) for own in zip(*kinds, strict=True))
    if isinstance(source, str):
        is_one_rule = "\n" not in source and not source.lstrip().startswith(("<", "{"))
        notices = ("no file has this name, so it was read as a rule",) if is_one_rule else ()
        text = textwrap.dedent(source)
        return _of_text(text.strip() if text.lstrip().startswith("<") else text, notices=notices)
    if isinstance(source, bytes | bytearray | memoryview):
        return Held(Unpacked(_NAME, read_limited(io.BytesIO(source))))
    if ("colomoto", "MultiValuedNetwork") in kinds:
        return _of_text(source.source(), "mnet")
    if "maboss" in libraries or "cmaboss" in libraries:
        return _of_maboss(source, classes)
    if "BooleanNetwork" in classes and hasattr(source, "to_aeon"):
        return _of_aeon(source)
    if {"SBMLDocument", "Model"} & classes and hasattr(source, "getSBMLDocument"):
        return _of_text((source.getSBMLDocument() or source).toSBML())
    if "networkx" in libraries and "Graph" in classes:
        return _of_graph(source)
    if isinstance(source, Mapping) or ("pandas", "Series") in kinds:
        return _of_rules(list(source.items()))
    if callable(getattr(source, "read", None)):
        return _of_stream(source)
    raise _unknown(source)


def _unknown(source: Any) -> InputError:
    return InputError(f"cannot read a model from a {type(source).__name__}; give {TAKEN}")


def _of_text(
    text: str,
    format: str | None = None,
    name: str = _NAME,
    folder: Folder = NO_FOLDER,
    notices: tuple[str, ...] = (),
) -> Held:
    content = read_limited(io.BytesIO(text.encode(errors="replace")))
    return Held(Unpacked(name, content, folder, notices), format, "utf-8")


def _of_stream(stream: Any) -> Held:
    path = getattr(stream, "name", None)
    is_file = isinstance(path, str) and os.path.isfile(path)
    name, folder = (
        (os.path.basename(str(path)), folder_of(str(path))) if is_file else (_NAME, NO_FOLDER)
    )
    try:
        if isinstance(stream.read(0), str):
            return _of_text(stream.read(), None, name, folder)
        return Held(Unpacked(name, read_limited(stream), folder))
    except UnicodeDecodeError:
        raise InputError('it is not text in the encoding it was opened with; use "rb"') from None
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"the file cannot be read: {error}") from None


def _of_rules(pairs: list[tuple[Any, Any]]) -> Held:
    lines = ["targets, factors"]
    for gene, rule in pairs:
        text = _rule_text(gene, rule)
        if not isinstance(gene, str) or re.search(r"[,#\n\r]", gene) or "#" in text:
            raise InputError(f"gene {gene!r}: a name is text with no comma, and neither has a #")
        lines.append(f"{gene}, {' '.join(text.split())}")
    return _of_text("\n".join(lines) + "\n", "bnet")


def _rule_text(gene: Any, rule: Any) -> str:
    libraries = {own.__module__.partition(".")[0] for own in type(rule).__mro__}
    if isinstance(rule, str) or {"boolean", "sympy"} & libraries:
        return str(rule)
    if (isinstance(rule, Real) or "numpy" in libraries) and str(rule) in (
        "0",
        "1",
        "True",
        "False",
    ):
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


def _of_aeon(network: Any) -> Held:
    """Its text leaves out a variable that has no rule and no edge."""
    text = network.to_aeon()
    lost = set(network.variable_names()) - set(re.findall(r"\w+", text))
    notices = (f"left out, with no rule and no edge: {listing(sorted(lost))}",) if lost else ()
    return _of_text(text, "aeon", notices=notices)


def _of_maboss(source: Any, classes: set[str]) -> Held:
    if hasattr(source, "str_cfg"):
        rules = source.str_bnd() if hasattr(source, "str_bnd") else str(source.network)
        config = source.str_cfg()
    elif "Network" in classes:
        rules, config = str(source), source.str_istate()
    else:
        raise _unknown(source)
    folder = Folder(lambda: [f"{_NAME}.cfg"], lambda name: config.encode())
    return _of_text(rules, "maboss", f"{_NAME}.bnd", folder)


def _of_graph(graph: Any) -> Held:
    """As SIF. An edge may have a set of signs, as in PyBoolNet."""
    if not graph.is_directed():
        raise InputError("the graph's edges have no direction; give a DiGraph or MultiDiGraph")
    if odd := [repr(n) for n in graph.nodes if re.search(r'[\s"#]', str(n)) or not str(n)]:
        raise InputError(f"a node's name may hold no space, quote or #: {listing(odd)}")
    if repeated := [name for name, uses in Counter(map(str, graph.nodes)).items() if uses > 1]:
        raise InputError(f"several nodes have the name {listing(repeated)}")
    edges, unread = [], set[str]()
    for source, target, data in graph.edges(data=True):
        key, signs = _edge_signs(data, f"the edge from {source} to {target}")
        edges += [(source, sign, target) for sign in signs]
        if key == "weight":
            unread.update(str(name) for name in data if str(name).lower() != key)
    if not edges:
        raise InputError("the graph has no edges")
    numbers = {sign: float(sign) for _, sign, _ in edges if _is_number(sign)}
    if set(numbers.values()) in ({1, 2}, {2}):
        raise InputError("2 could be a weight, or RACIPE's inhibition; give a `sign` of 1 or -1")
    notices = []
    if any(abs(number) != 1 for number in numbers.values()):
        notices.append("each weight gave its edge's sign; its size is not carried over")
    if unread:
        notices.append(f"the signs are those of `weight`, and not of {listing(sorted(unread))}")
    # In words, a sign cannot be taken for a node that is a number.
    words = {sign: "activates" if x > 0 else "inhibits" for sign, x in numbers.items() if x}
    lines = [f"{source}\t{words.get(sign, sign)}\t{target}" for source, sign, target in edges]
    lines += [str(node) for node, degree in graph.degree if not degree]
    name = str(graph.name or _NAME)
    return _of_text("\n".join(lines) + "\n", "sif", name, notices=tuple(notices))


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
