"""The reader of MaBoSS's .bnd files, which derives each node's rule from its transition rates.

A node heads for 1 where it is off and can rise, or on and cannot fall. A rate is a leak, and does
not count, where the opposite one far outweighs it. Conditions on the state are passed around as the
integer handles of a `Builder`.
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
from sbmlgrn.readers.maboss.config import MabossConfig, read_config
from sbmlgrn.readers.maboss.syntax import Expression, Token, TokenStream
from sbmlgrn.readers.maboss.values import Cases, condition_where, evaluate, indicator
from sbmlgrn.readers.rule_text.rule_lines import title_notice
from sbmlgrn.readers.transport.documents import ModelDocument

Attributes = dict[str, Expression]
"""The expressions of one node, by the names of its attributes."""
_RULE_ATTRIBUTES = ("logic", "rate_up", "rate_down")
_LEAK_RATIO = 3
"""Past this ratio, the share of time that a node is on is nearer to 0 or 1 than to a half."""


def read(document: ModelDocument) -> Network:
    """Read a MaBoSS network, with its .cfg if there is one."""
    notices: list[str] = []
    nodes = _parse_nodes(_without_title(document.text, notices), notices)
    config = read_config(document, nodes)
    genes, overruled, leaky, assumed_positive = [], [], [], set[str]()
    for name, attributes in nodes.items():
        with located(f"node {name}"):
            node = _MabossNode(name, attributes, nodes, config)
            rule = node.rule()
        assumed_positive |= node.unset.keys()
        if node.logic is not None and not node.follows_its_logic:
            overruled.append(name)
        if node.has_leak:
            leaky.append(name)
        initial = config.initial.get(name, 0) if config else 0
        genes.append(Gene(name, rule, initial=initial, meaning=_description(attributes)))
    if overruled:
        notices.append(f"the rates overrule `logic` in {listing(overruled)}")
    if leaky:
        notices.append(
            f"a rate was taken as a leak, and left out, where the opposite one is over "
            f"{_LEAK_RATIO} times as large, in {listing(leaky)}"
        )
    if assumed_positive:
        notices.append(
            "no .cfg was found, so these rates were taken as positive: "
            f"{listing(sorted(assumed_positive))}"
        )
    sources = f"the rates and {config.name}" if config else "the rates"
    notices.append(
        f"{sources} gave the logic; their sizes are not "
        "carried over, so give kappa and gamma with --params"
    )
    if uncertain := [name for name in nodes if not config or name not in config.certain]:
        notices.append(
            f"a random initial state was read as its likeliest, or 0, for {listing(uncertain)}"
        )
    schedule = _timed_changes(config, notices)
    return Network(tuple(genes), notices=tuple(notices), schedule=schedule)


def _timed_changes(config: MabossConfig | None, notices: list[str]) -> tuple[Step, ...]:
    """Return the .cfg's schedule as steps, each to the likelier level, and add a notice."""
    chances = sorted(config.schedule.items()) if config else []
    schedule = tuple(Step(node, int(chance > 0.5), time) for (time, node), chance in chances)
    if schedule:
        steps = listing(f"{step.gene}={step.level} at t = {step.at:g}" for step in schedule)
        caveat = "" if all(p in (0, 1) for _, p in chances) else ", each at its likelier level"
        notices.append(f"the schedule became timed changes{caveat}: {steps}")
    return schedule


def _without_title(text: str, notices: list[str]) -> str:
    """Return the text without a first line of prose, if it has one, and add a notice."""
    title = re.match(
        r"(?i)\s*+(?!node\b|\w+\s*[:,]\s*[!(]*\s*\w+\s*(?:[\n&|^?)]|and\b|or\b))(\w[^\n{};]*)\n",
        text,
    )
    if not title:
        return text
    notices.append(title_notice(text.count("\n", 0, title.end()), title[1], (), "a node"))
    return text[: title.start(1)] + text[title.end(1) :]


def _parse_nodes(text: str, notices: list[str]) -> dict[str, Attributes]:
    """Parse the nodes, in the long form `node A { ... }` or the short form `A: rule;`.

    A name that only occurs in a short form's rule becomes an input, with no attributes.
    """
    tokens = TokenStream(text)
    nodes: dict[str, Attributes] = {}
    short_form_tokens: list[Token] = []
    while tokens.next.text or not nodes:
        if tokens.next.text in ("division", "death"):
            raise InputError(f"line {tokens.next.line}: PopMaBoSS's populations are not supported")
        if is_long_form := tokens.next.text.lower() == "node":
            tokens.take()
        elif tokens.after_next.text not in (":", ","):
            tokens.refuse("`node NAME {` or `NAME: rule;`")
        name = tokens.name("a node's name")
        if name.text in nodes:
            raise InputError(f"line {name.line}: node {name.text} is defined twice; keep one")
        attributes = nodes[name.text] = {}
        if is_long_form:
            tokens.expect("{")
        else:
            tokens.take()
            attributes["logic"] = tokens.expression()
            short_form_tokens += attributes["logic"]
        while is_long_form and not tokens.skip("}"):
            key = tokens.name("an attribute or '}'")
            if key.text in attributes:
                notices.append(f"line {key.line}: the later {key.text} of {name.text} applies")
            tokens.expect("=")
            attributes[key.text] = tokens.expression()
            tokens.expect(";")
        tokens.skip(";")
    names = (
        token.text
        for token in short_form_tokens
        if not token.is_operator and token.text[0].isalpha()
    )
    inputs = (name for name in names if name not in nodes and name.lower() not in ("true", "false"))
    return nodes | {name: {} for name in inputs}


def _description(attributes: Attributes) -> Meaning:
    """Return the lines of a node's `description` as notes."""
    texts = [token.text for token in attributes.get("description", ()) if token.text[0] == '"']
    lines = "".join(re.sub(r"\\(.)", r"\1", text[1:-1]) for text in texts).split("\n")
    return Meaning(tuple(" ".join(line.split()) for line in lines if line.strip()))


class _MabossNode:
    """The evaluated `logic` and rates of one node, from which its Boolean rule is derived.

    `unset` holds the $variables that it uses and that have no value. `follows_its_logic` and
    `has_leak` are set by `rule`.
    """

    def __init__(
        self, name: str, attributes: Attributes, nodes: Container[str], config: MabossConfig | None
    ) -> None:
        self.name, self.nodes, self.config = name, nodes, config
        self.builder = Builder()
        self.values: dict[str, Cases] = {}
        self.unset: dict[str, Token] = {}
        self.logic: Formula | None = None
        self.follows_its_logic = False
        self.has_leak = False
        for key in _evaluation_order(attributes):
            self.values[key] = evaluate(attributes[key], self.builder, self._look_up)
            if key == "logic":
                self._require_values()
                self.logic = self.builder.finish(condition_where(self.builder, self.values[key]))

    def rule(self) -> tuple[Formula] | None:
        """Return the node's rule, or None if the node keeps its level and so is an input."""
        builder = self.builder
        is_on = builder.atom(self.name)
        logic = condition_where(builder, self.values["logic"]) if self.logic else is_on
        rate_up = self.values.get("rate_up") or indicator(builder, logic)
        rate_down = self.values.get("rate_down") or indicator(builder, builder.negate(logic))
        rises = self._rate_exceeds(rate_up, node_level=0, above=0)
        falls = self._rate_exceeds(rate_down, node_level=1, above=0)
        if not _are_equivalent(
            builder.finish(builder.all((rises, falls))), builder.finish(builder.FALSE)
        ):
            rises = self._without_leaks(rises, rate_up, rate_down, 0)
            falls = self._without_leaks(falls, rate_down, rate_up, 1)
        rule = builder.finish(builder.choice(is_on, builder.negate(falls), rises))
        self.follows_its_logic = self.logic is not None and _are_equivalent(rule, self.logic)
        # A rate with no value is taken as positive only where `logic` bears that out.
        if not self.follows_its_logic:
            self._require_values()
        if _are_equivalent(rule, builder.finish(is_on)):
            return None
        # Prefer an equivalent formula that is closer to what the author wrote.
        fastest = self._fastest_rise(rate_up)
        for candidate in (self.logic, builder.finish(fastest), builder.finish(rises)):
            if candidate and _are_equivalent(rule, candidate):
                return (candidate,)
        return (rule,)

    def _without_leaks(self, possible: int, rates: Cases, opposite: Cases, node_level: int) -> int:
        """Return the condition `possible` without the states in which its rate is only a leak.

        `rates` are those of leaving `node_level`, and `opposite` those of returning to it.
        """
        builder, leaks = self.builder, []
        for rate, condition in rates.items():
            if rate > 0:
                outweighed = self._rate_exceeds(opposite, 1 - node_level, _LEAK_RATIO * rate)
                leaks.append(builder.all((self._with_node_at(condition, node_level), outweighed)))
        leak = builder.any(leaks)
        if _are_equivalent(builder.finish(leak), builder.finish(builder.FALSE)):
            return possible
        self.has_leak = True
        return builder.all((possible, builder.negate(leak)))

    def _fastest_rise(self, rates: Cases) -> int:
        """Return where the rate of rising is highest, or, with no leak, where it is positive."""
        return rates[max(rates)] if self.has_leak else self._rate_exceeds(rates, 0, 0)

    def _rate_exceeds(self, rates: Cases, node_level: int, above: float) -> int:
        """Return the condition that the rate exceeds `above`, with this node at `node_level`."""
        return self._with_node_at(
            condition_where(self.builder, rates, lambda rate: rate > above), node_level
        )

    def _with_node_at(self, condition: int, node_level: int) -> int:
        """Return the condition with this node fixed at `node_level`."""
        builder = self.builder
        formula = builder.finish(condition)
        atoms = {atom: builder.atom(*atom) for atom in formula.atoms}
        constant = builder.TRUE if node_level else builder.FALSE
        return builder.insert(formula, atoms | {(self.name, 1): constant})

    def _look_up(self, token: Token) -> Cases:
        """Return the value of an @attribute, a $variable (1 if it is unset) or a node."""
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
        """Raise an error if the node uses a $variable that has no value."""
        for token in self.unset.values():
            remedy = (
                f"set it in {self.config.name}" if self.config else "name the .cfg with --config"
            )
            raise InputError(
                f"line {token.line}: the logic needs a value for {token.text}; {remedy}"
            )


def _are_equivalent(first: Formula, second: Formula) -> bool:
    return first == second or differing_state(first, second) is None


def _evaluation_order(attributes: Attributes) -> list[str]:
    """Return the attributes that decide the rule, each after those that it refers to.

    `logic` comes as early as it can.
    """
    order: list[str] = []
    for root in filter(attributes.__contains__, _RULE_ATTRIBUTES):
        dependencies, pending = dict[str, list[str]](), [root]
        while pending:
            if (key := pending.pop()) not in dependencies:
                aliases = [token for token in attributes[key] if token.text.startswith("@")]
                if unknown := next((t for t in aliases if t.text[1:] not in attributes), None):
                    raise InputError(f"line {unknown.line}: it has no attribute {unknown.text[1:]}")
                dependencies[key] = [token.text[1:] for token in aliases]
                pending += dependencies[key]
        try:
            order += TopologicalSorter(dependencies).static_order()
        except CycleError as error:
            line = attributes[error.args[1][0]][0].line
            raise InputError(f"line {line}: @{error.args[1][0]} refers to itself") from None
    return list(dict.fromkeys(order))
