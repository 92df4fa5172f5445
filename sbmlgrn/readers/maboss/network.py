"""A .bnd file. A node heads for 1 where it is off and can rise, or on and cannot fall.

A rate does not count where the opposite one far outweighs it.
"""

from __future__ import annotations

import re
from collections.abc import Container
from graphlib import CycleError, TopologicalSorter

from sbmlgrn.errors import InputError, listing, located
from sbmlgrn.logic.diagram import differing_state
from sbmlgrn.logic.formula import Builder, Formula
from sbmlgrn.logic.network import Gene, Meaning, Network
from sbmlgrn.logic.stored import Step
from sbmlgrn.readers.maboss.config import Config, read_config
from sbmlgrn.readers.maboss.syntax import Expression, Token, Tokens
from sbmlgrn.readers.maboss.values import Cases, evaluate, indicator, where
from sbmlgrn.readers.rule_text.rule_lines import skip_title
from sbmlgrn.readers.transport.documents import Document

Attributes = dict[str, Expression]
_DECIDING = ("logic", "rate_up", "rate_down")
_OUTWEIGHS = 3
"""Past this ratio, the share of time that a node is on is nearer to 0 or 1 than to a half."""


def read(document: Document) -> Network:
    notices: list[str] = []
    nodes = _nodes(_without_title(document.text, notices), notices)
    config = read_config(document, nodes)
    genes, overruled, leaky, assumed = [], [], [], set[str]()
    for name, attributes in nodes.items():
        with located(f"node {name}"):
            node = _Node(name, attributes, nodes, config)
            rule = node.rule()
        assumed |= node.unset.keys()
        if node.logic is not None and not node.follows_its_logic:
            overruled.append(name)
        leaky += [name] * node.has_leak
        initial = config.initial.get(name, 0) if config else 0
        genes.append(Gene(name, rule, initial=initial, meaning=_description(attributes)))
    if overruled:
        notices.append(f"the rates overrule `logic` in {listing(overruled)}")
    if leaky:
        notices.append(
            f"a rate was taken as a leak, and left out, where the opposite one is over "
            f"{_OUTWEIGHS} times as large, in {listing(leaky)}"
        )
    if assumed:
        notices.append(
            f"no .cfg was found, so these rates were taken as positive: {listing(sorted(assumed))}"
        )
    notices.append(
        f"the rates{f' and {config.name}' if config else ''} gave the logic; their sizes are not "
        "carried over, so give kappa and gamma with --params"
    )
    if random := [name for name in nodes if not config or name not in config.certain]:
        notices.append(
            f"a random initial state was read as its likeliest, or 0, for {listing(random)}"
        )
    chances = sorted(config.schedule.items()) if config else []
    schedule = tuple(Step(node, int(chance > 0.5), time) for (time, node), chance in chances)
    if schedule:
        steps = listing(f"{step.gene}={step.level} at t = {step.at:g}" for step in schedule)
        doubt = "" if all(p in (0, 1) for _, p in chances) else ", each at its likelier level"
        notices.append(f"the schedule became timed changes{doubt}: {steps}")
    return Network(tuple(genes), notices=tuple(notices), schedule=schedule)


def _without_title(text: str, notices: list[str]) -> str:
    title = re.match(
        r"(?i)\s*+(?!node\b|\w+\s*[:,]\s*[!(]*\s*\w+\s*(?:[\n&|^?)]|and\b|or\b))(\w[^\n{};]*)\n",
        text,
    )
    if not title:
        return text
    notices.append(skip_title(text.count("\n", 0, title.end()), title[1], (), "a node"))
    return text[: title.start(1)] + text[title.end(1) :]


def _nodes(text: str, notices: list[str]) -> dict[str, Attributes]:
    tokens, nodes = Tokens(text), dict[str, Attributes]()
    short: list[Token] = []
    while tokens.next.text or not nodes:
        if tokens.next.text in ("division", "death"):
            raise InputError(f"line {tokens.next.line}: PopMaBoSS's populations are not supported")
        if is_long := tokens.next.text.lower() == "node":
            tokens.take()
        elif tokens.after_next.text not in (":", ","):
            tokens.refuse("`node NAME {` or `NAME: rule;`")
        name = tokens.name("a node's name")
        if name.text in nodes:
            raise InputError(f"line {name.line}: node {name.text} is defined twice; keep one")
        attributes = nodes[name.text] = {}
        if is_long:
            tokens.expect("{")
        else:
            tokens.take()
            attributes["logic"] = tokens.expression()
            short += attributes["logic"]
        while is_long and not tokens.skip("}"):
            key = tokens.name("an attribute or '}'")
            if key.text in attributes:
                notices.append(f"line {key.line}: the later {key.text} of {name.text} applies")
            tokens.expect("=")
            attributes[key.text] = tokens.expression()
            tokens.expect(";")
        tokens.skip(";")
    names = (token.text for token in short if not token.is_operator and token.text[0].isalpha())
    inputs = (name for name in names if name not in nodes and name.lower() not in ("true", "false"))
    return nodes | {name: {} for name in inputs}


def _description(attributes: Attributes) -> Meaning:
    texts = [token.text for token in attributes.get("description", ()) if token.text[0] == '"']
    lines = "".join(re.sub(r"\\(.)", r"\1", text[1:-1]) for text in texts).split("\n")
    return Meaning(tuple(" ".join(line.split()) for line in lines if line.strip()))


class _Node:
    def __init__(
        self, name: str, attributes: Attributes, nodes: Container[str], config: Config | None
    ) -> None:
        self.name, self.nodes, self.config = name, nodes, config
        self.builder, self.values = Builder(), dict[str, Cases]()
        self.unset: dict[str, Token] = {}
        self.logic: Formula | None = None
        self.follows_its_logic = self.has_leak = False
        for key in _in_order(attributes):
            self.values[key] = evaluate(attributes[key], self.builder, self._named)
            if key == "logic":
                self._require_values()
                self.logic = self.builder.finish(where(self.builder, self.values[key]))

    def rule(self) -> tuple[Formula] | None:
        builder, itself = self.builder, self.builder.atom(self.name)
        logic = where(builder, self.values["logic"]) if self.logic else itself
        up = self.values.get("rate_up") or indicator(builder, logic)
        down = self.values.get("rate_down") or indicator(builder, builder.negate(logic))
        rises, falls = self._where(up, 0, 0), self._where(down, 1, 0)
        if not _agree(builder.finish(builder.all((rises, falls))), builder.finish(builder.FALSE)):
            rises = self._without_leaks(rises, up, down, 0)
            falls = self._without_leaks(falls, down, up, 1)
        rule = builder.finish(builder.choice(itself, builder.negate(falls), rises))
        self.follows_its_logic = self.logic is not None and _agree(rule, self.logic)
        # A rate with no value is taken as positive only where `logic` bears that out.
        if not self.follows_its_logic:
            self._require_values()
        if _agree(rule, builder.finish(itself)):
            return None
        spellings = (self.logic, *map(builder.finish, (self._fastest(up), rises)))
        return (next((each for each in spellings if each and _agree(rule, each)), rule),)

    def _without_leaks(self, possible: int, own: Cases, opposite: Cases, own_level: int) -> int:
        builder, leaks = self.builder, []
        for rate, where_so in own.items():
            if rate > 0:
                outweighed = self._where(opposite, 1 - own_level, _OUTWEIGHS * rate)
                leaks.append(builder.all((self._at(where_so, own_level), outweighed)))
        if _agree(builder.finish(leak := builder.any(leaks)), builder.finish(builder.FALSE)):
            return possible
        self.has_leak = True
        return builder.all((possible, builder.negate(leak)))

    def _fastest(self, rates: Cases) -> int:
        return rates[max(rates)] if self.has_leak else self._where(rates, 0, 0)

    def _where(self, rates: Cases, own_level: int, above: float) -> int:
        return self._at(where(self.builder, rates, lambda rate: rate > above), own_level)

    def _at(self, condition: int, own_level: int) -> int:
        builder = self.builder
        formula = builder.finish(condition)
        atoms = {atom: builder.atom(*atom) for atom in formula.atoms}
        own = builder.TRUE if own_level else builder.FALSE
        return builder.insert(formula, atoms | {(self.name, 1): own})

    def _named(self, token: Token) -> Cases:
        if token.text.startswith("@"):
            return self.values[token.text[1:]]
        if token.text.startswith("$"):
            variables = self.config.variables if self.config else {}
            if token.text not in variables:
                self.unset.setdefault(token.text, token)
                if self.config:
                    self._require_values()
            return {variables.get(token.text, 1.0): Builder.TRUE}
        if token.text not in self.nodes:
            raise InputError(f"line {token.line}: there is no node {token.text[:40]}")
        return indicator(self.builder, self.builder.atom(token.text))

    def _require_values(self) -> None:
        for token in self.unset.values():
            remedy = (
                f"set it in {self.config.name}" if self.config else "name the .cfg with --config"
            )
            raise InputError(
                f"line {token.line}: the logic needs a value for {token.text}; {remedy}"
            )


def _agree(first: Formula, second: Formula) -> bool:
    return first == second or differing_state(first, second) is None


def _in_order(attributes: Attributes) -> list[str]:
    """Those that decide the logic, each after the ones that it refers to, and `logic` early."""
    order: list[str] = []
    for root in filter(attributes.__contains__, _DECIDING):
        needs, pending = dict[str, list[str]](), [root]
        while pending:
            if (key := pending.pop()) not in needs:
                aliases = [token for token in attributes[key] if token.text.startswith("@")]
                if unknown := next((t for t in aliases if t.text[1:] not in attributes), None):
                    raise InputError(f"line {unknown.line}: it has no attribute {unknown.text[1:]}")
                needs[key] = [token.text[1:] for token in aliases]
                pending += needs[key]
        try:
            order += TopologicalSorter(needs).static_order()
        except CycleError as error:
            line = attributes[error.args[1][0]][0].line
            raise InputError(f"line {line}: @{error.args[1][0]} refers to itself") from None
    return list(dict.fromkeys(order))
