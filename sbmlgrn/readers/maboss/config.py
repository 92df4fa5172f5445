"""The .cfg of a MaBoSS network: its $variables, its initial state and its schedule."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Container
from dataclasses import dataclass, field

from sbmlgrn.errors import InputError, listing, located
from sbmlgrn.logic.formula import Builder
from sbmlgrn.readers.maboss.syntax import Token, Tokens
from sbmlgrn.readers.maboss.values import Cases, evaluate
from sbmlgrn.readers.transport.documents import Document, folder_of


@dataclass
class Config:
    name: str
    variables: dict[str, float] = field(default_factory=dict)
    initial: dict[str, int] = field(default_factory=dict)
    """The likeliest level."""
    certain: set[str] = field(default_factory=set)
    schedule: dict[tuple[float, str], float] = field(default_factory=dict)


def read_config(document: Document, nodes: Container[str]) -> Config | None:
    if document.config is not None:
        path = os.fspath(document.config)
        name = os.path.basename(path)
        text = document.companion(name, folder_of(path))
    elif name := _beside(document):
        text = document.companion(name)
    else:
        return None
    config = Config(name)
    with located(name):
        tokens = Tokens(text)
        while tokens.next.text:
            if not tokens.skip(";"):
                _statement(tokens, config, nodes)
                tokens.expect(";")
    return config


def _beside(document: Document) -> str:
    """The .cfg with the network's name, or that begins with it, or the only pair in the folder."""

    def begins_with(name: str, stem: str) -> bool:
        return bool(re.match(re.escape(stem) + r"[-_. ]", name.lower()))

    stem = os.path.splitext(document.name.lower())[0]
    configs = document.beside(lambda name: name.endswith(".cfg"))
    networks = document.beside(lambda name: name.endswith(".bnd"))
    others = {name.lower().rpartition(".bnd")[0] for name in networks} - {stem}
    longer = [other for other in others if len(other) > len(stem)]
    found = (
        document.beside(lambda name: name in (f"{stem}.cfg", f"{stem}.bnd.cfg"))
        or [
            c
            for c in configs
            if begins_with(c, stem) and not any(begins_with(c, o) for o in longer)
        ]
        or (configs if networks and not others else [])
    )
    if len(found) > 1:
        raise InputError(f"several configurations fit ({listing(found)}); name one with --config")
    return found[0] if found else ""


def _statement(tokens: Tokens, config: Config, nodes: Container[str]) -> None:
    first = tokens.next
    if first.text.startswith("$"):
        tokens.take()
        tokens.expect("=")
        config.variables[first.text] = _constant(tokens, config)
        return
    is_group = tokens.skip("[")
    group = [tokens.name("a node, a $variable or a setting").text]
    while is_group and not tokens.skip("]"):
        tokens.expect(",")
        group.append(tokens.name("a node").text)
    attribute = tokens.name("an attribute").text.lower() if tokens.skip(".") else ""
    tokens.expect("=")
    if attribute not in (
        "istate",
        "schedule",
    ):  # the other settings steer MaBoSS's sampling and output
        while tokens.next.text not in (";", ""):
            tokens.take()
        return
    if unknown := [node for node in group if node not in nodes]:
        raise InputError(f"line {first.line}: the network has no node {listing(unknown)}")
    if attribute == "schedule":
        _schedule(tokens, config, group[0])
        return
    if is_group:
        weights = _weights(tokens, config, len(group))
    else:
        value = _constant(tokens, config)
        weights = {(0,): 1, (1,): 1} if value < 0 else {(int(value != 0),): 1}
    likeliest = max(sorted(weights), key=weights.__getitem__)
    for i, node in enumerate(group):
        config.initial[node] = likeliest[i]
        config.certain.discard(node)
        if all(state[i] == likeliest[i] for state, weight in weights.items() if weight > 0):
            config.certain.add(node)


def _schedule(tokens: Tokens, config: Config, node: str) -> None:
    """From `5: 1, 10: 0`. Each value is the chance that the node is on from then."""
    while True:
        time = _constant(tokens, config)
        if not 0 <= time < math.inf:
            raise InputError(f"line {tokens.next.line}: a schedule's times are 0 or more")
        tokens.expect(":")
        config.schedule[time, node] = _constant(tokens, config)
        if not tokens.skip(","):
            return


def _weights(tokens: Tokens, config: Config, size: int) -> dict[tuple[int, ...], float]:
    """From `0.3 [0, 1], 0.7 [1, 1]`."""
    weights: dict[tuple[int, ...], float] = {}
    while not weights or tokens.skip(","):
        weight, state = _constant(tokens, config), []
        for i in range(size):
            tokens.expect("," if i else "[")
            state.append(int(_constant(tokens, config) != 0))
        tokens.expect("]")
        weights[tuple(state)] = weights.get(tuple(state), 0) + weight
    return weights


def _constant(tokens: Tokens, config: Config) -> float:
    def named(token: Token) -> Cases:
        if token.text not in config.variables:
            raise InputError(f"line {token.line}: {token.text[:40]} has no value above this line")
        return {config.variables[token.text]: Builder.TRUE}

    return next(iter(evaluate(tokens.expression(), Builder(), named)))
