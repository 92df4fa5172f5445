"""Recognising the events that `--set` and `--pulse` write, by their form."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from xml.etree.ElementTree import Element

from sbmlgrn.errors import InputError
from sbmlgrn.readers.exports.export import Export
from sbmlgrn.readers.transport.xml_tree import children, list_items, local_name
from sbmlgrn.readers.xml.mathml import mentioned_ids, read_number

Value = float | str
"""A number, or the id of a symbol."""


class _OtherForm(Exception):
    pass


def assignments(event: Element) -> dict[str, Element]:
    found = list_items(event, "listOfEventAssignments", "eventAssignment")
    return {assignment.get("variable", ""): assignment for assignment in found}


class TimedChanges:
    def __init__(self, export: Export, genes: Collection[str], given: Collection[str]) -> None:
        """`given` are the switches of timed treatments, and the strengths of terms."""
        self.export, self.genes, self.given = export, genes, given
        self.free, self.resting = self._switches("free"), self._switches("resting")
        """From the id of each such parameter to that of its gene."""
        self.ours = [event for event in export.events if self._is_ours(event)]

    def _switches(self, kind: str) -> dict[str, str]:
        names = ((self.export.parameter_id(f"{kind}_{gene}"), gene) for gene in self.genes)
        return {name: gene for name, gene in names if name}

    def _is_ours(self, event: Element) -> bool:
        labels = event.get("id", ""), event.get("name", "")
        if not any(re.fullmatch(r"change(?:_\d+)*", label) for label in labels):
            return False
        if children(event, "delay") or children(event, "priority"):
            return False
        try:
            (trigger,) = children(event, "trigger")
            is_start = self._is_start(_expression(trigger))
            if not is_start:
                _require_time_reached(_expression(trigger))
            values = {n: set(_outcomes(_expression(a))) for n, a in assignments(event).items()}
        except (_OtherForm, ValueError, InputError):
            return False
        return all(self._fits(name, values, is_start) for name in values)

    def _is_start(self, trigger: Element) -> bool:
        """`running > a number`, where running follows a rule that reads nothing else."""
        if _operator(trigger) != "gt" or local_name(trigger[1].tag) != "ci":
            return False
        name = (trigger[1].text or "").strip()
        is_clock = name in self.export.parameters and self.export.rule_kind(name) == "rateRule"
        return is_clock and self.export.reads(name) == {name} and not mentioned_ids(trigger[2])

    def _fits(self, name: str, values: dict[str, set[Value]], is_start: bool) -> bool:
        outcomes = values[name] - ({name} if is_start else set())
        symbols = {value for value in outcomes if isinstance(value, str)}
        if name in self.genes:
            return all(self.resting.get(symbol) == name for symbol in symbols)
        if name in self.given:
            return not symbols and all(0 <= float(value) <= 1 for value in outcomes)
        if name in self.resting:
            return symbols <= {self.resting[name]}
        # A gene is only ever frozen at a value that the same event gives it.
        is_set = 0 not in outcomes or self.free.get(name) in values
        return name in self.free and outcomes <= {0, 1} and is_set


def _expression(holder: Element) -> Element:
    ((expression,),) = children(holder, "math")
    return expression


def _operator(element: Element) -> str:
    return (
        local_name(element[0].tag)
        if local_name(element.tag) == "apply" and len(element) == 3
        else ""
    )


def _require_time_reached(condition: Element) -> None:
    if not (
        _operator(condition) == "geq"
        and condition[1].get("definitionURL", "").strip().endswith("/symbols/time")
        and local_name(condition[2].tag) == "cn"
        and read_number(condition[2]) > 0
    ):
        raise _OtherForm


def _outcomes(expression: Element) -> Iterator[Value]:
    """A number, a symbol, or a choice among them by the time, which COPASI nests."""
    pending = [expression]
    while pending:
        element = pending.pop()
        if (kind := local_name(element.tag)) == "piecewise":
            for value, *conditions in element:
                pending.append(value)
                for condition in conditions:
                    _require_time_reached(condition)
        elif kind in ("cn", "ci"):
            yield read_number(element) if kind == "cn" else (element.text or "").strip()
        else:
            raise _OtherForm
