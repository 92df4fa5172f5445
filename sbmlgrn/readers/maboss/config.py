"""The .cfg of a MaBoSS network: its $variables, its initial state and its schedule."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Container
from dataclasses import dataclass, field

from sbmlgrn.errors import InputError, listing, located
from sbmlgrn.logic.formula import Builder
from sbmlgrn.readers.maboss.syntax import Token, TokenStream
from sbmlgrn.readers.maboss.values import Cases, evaluate
from sbmlgrn.readers.transport.documents import ModelDocument, folder_of


@dataclass
class MabossConfig:
    """What sbmlgrn uses of a .cfg file, which is called `name`."""

    name: str
    variables: dict[str, float] = field(default_factory=dict)
    initial: dict[str, int] = field(default_factory=dict)
    """The likeliest initial level of each node that has an `istate`."""
    certain: set[str] = field(default_factory=set)
    """The nodes whose initial level is not random."""
    schedule: dict[tuple[float, str], float] = field(default_factory=dict)
    """For a time and a node, the probability that the node is on from then."""


def read_config(document: ModelDocument, nodes: Container[str]) -> MabossConfig | None:
    """Read the .cfg that the user named or that lies beside the network, or return None."""
    if document.config is not None:
        path = os.fspath(document.config)
        name = os.path.basename(path)
        text = document.companion(name, folder_of(path))
    elif name := _find_config(document):
        text = document.companion(name)
    else:
        return None
    config = MabossConfig(name)
    with located(name):
        tokens = TokenStream(text)
        while tokens.next.text:
            if not tokens.skip(";"):
                _read_statement(tokens, config, nodes)
                tokens.expect(";")
    return config


def _find_config(document: ModelDocument) -> str:
    """Return the name of the .cfg in the network's folder that belongs to it, or "".

    First choice is the network's own name, then a name that begins with it, and then any .cfg
    if the folder holds no other network.
    """

    def begins_with(name: str, stem: str) -> bool:
        return bool(re.match(re.escape(stem) + r"[-_. ]", name.lower()))

    stem = os.path.splitext(document.name.lower())[0]
    configs = document.beside(lambda name: name.endswith(".cfg"))
    networks = document.beside(lambda name: name.endswith(".bnd"))
    other_stems = {name.lower().rpartition(".bnd")[0] for name in networks} - {stem}
    longer_stems = [other for other in other_stems if len(other) > len(stem)]
    candidates = document.beside(lambda name: name in (f"{stem}.cfg", f"{stem}.bnd.cfg"))
    if not candidates:
        candidates = [
            name
            for name in configs
            if begins_with(name, stem)
            and not any(begins_with(name, other) for other in longer_stems)
        ]
    if not candidates and networks and not other_stems:
        candidates = configs
    if len(candidates) > 1:
        raise InputError(
            f"several configurations fit ({listing(candidates)}); name one with --config"
        )
    return candidates[0] if candidates else ""


def _read_statement(tokens: TokenStream, config: MabossConfig, nodes: Container[str]) -> None:
    """Read one statement, up to its semicolon, into `config`."""
    first = tokens.next
    if first.text.startswith("$"):
        tokens.take()
        tokens.expect("=")
        config.variables[first.text] = _read_constant(tokens, config)
        return
    is_group = tokens.skip("[")
    group = [tokens.name("a node, a $variable or a setting").text]
    while is_group and not tokens.skip("]"):
        tokens.expect(",")
        group.append(tokens.name("a node").text)
    attribute = tokens.name("an attribute").text.lower() if tokens.skip(".") else ""
    tokens.expect("=")
    # The other settings steer MaBoSS's sampling and output.
    if attribute not in ("istate", "schedule"):
        while tokens.next.text not in (";", ""):
            tokens.take()
        return
    if unknown := [node for node in group if node not in nodes]:
        raise InputError(f"line {first.line}: the network has no node {listing(unknown)}")
    if attribute == "schedule":
        _read_schedule(tokens, config, group[0])
        return
    _read_initial_state(tokens, config, group, is_group)


def _read_initial_state(
    tokens: TokenStream, config: MabossConfig, group: list[str], is_group: bool
) -> None:
    """Read the value of an `istate`, and record the likeliest level of each node of the group."""
    if is_group:
        weights = _read_state_weights(tokens, config, len(group))
    else:
        value = _read_constant(tokens, config)
        # A negative value means a random level.
        weights = {(0,): 1, (1,): 1} if value < 0 else {(int(value != 0),): 1}
    likeliest = max(sorted(weights), key=weights.__getitem__)
    for i, node in enumerate(group):
        config.initial[node] = likeliest[i]
        config.certain.discard(node)
        if all(state[i] == likeliest[i] for state, weight in weights.items() if weight > 0):
            config.certain.add(node)


def _read_schedule(tokens: TokenStream, config: MabossConfig, node: str) -> None:
    """Read `5: 1, 10: 0`: times, each with the chance that the node is on from then."""
    while True:
        time = _read_constant(tokens, config)
        if not 0 <= time < math.inf:
            raise InputError(f"line {tokens.next.line}: a schedule's times are 0 or more")
        tokens.expect(":")
        config.schedule[time, node] = _read_constant(tokens, config)
        if not tokens.skip(","):
            return


def _read_state_weights(
    tokens: TokenStream, config: MabossConfig, size: int
) -> dict[tuple[int, ...], float]:
    """Read `0.3 [0, 1], 0.7 [1, 1]`, and return the weight of each state of `size` nodes."""
    weights: dict[tuple[int, ...], float] = {}
    while not weights or tokens.skip(","):
        weight, state = _read_constant(tokens, config), []
        for i in range(size):
            tokens.expect("," if i else "[")
            state.append(int(_read_constant(tokens, config) != 0))
        tokens.expect("]")
        weights[tuple(state)] = weights.get(tuple(state), 0) + weight
    return weights


def _read_constant(tokens: TokenStream, config: MabossConfig) -> float:
    """Read an expression of numbers and earlier $variables, and return its value."""

    def look_up(token: Token) -> Cases:
        if token.text not in config.variables:
            raise InputError(f"line {token.line}: {token.text[:40]} has no value above this line")
        return {config.variables[token.text]: Builder.TRUE}

    return next(iter(evaluate(tokens.expression(), Builder(), look_up)))
