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


class _UnexpectedForm(Exception):
    """An event's mathematics is not as `convert` writes it."""


def event_assignments(event: Element) -> dict[str, Element]:
    """Return an event's assignments by the id of the symbol that each sets."""
    elements = list_items(event, "listOfEventAssignments", "eventAssignment")
    return {assignment.get("variable", ""): assignment for assignment in elements}


class TimedChanges:
    """The events and switches of an export that come from `--set` and `--pulse`.

    free_X is 1 while the gene X follows its rule, and 0 while it is held. resting_X is the value to
    which the input X returns after a pulse.
    """

    def __init__(self, export: Export, genes: Collection[str], fractions: Collection[str]) -> None:
        self.export = export
        self.genes = genes
        self.fractions = fractions
        """The switches of timed treatments and the strengths of terms, which lie from 0 to 1."""
        self.free = self._switch_ids("free")
        self.resting = self._switch_ids("resting")
        self.recognised_events = [event for event in export.events if self._is_timed_change(event)]

    def _switch_ids(self, kind: str) -> dict[str, str]:
        """Map the id of each parameter `kind`_X in the file to the id of its gene X."""
        names = ((self.export.parameter_id(f"{kind}_{gene}"), gene) for gene in self.genes)
        return {name: gene for name, gene in names if name}

    def _is_timed_change(self, event: Element) -> bool:
        """Say whether an event has the name, trigger and assignments that `convert` writes."""
        labels = event.get("id", ""), event.get("name", "")
        if not any(re.fullmatch(r"change(?:_\d+)*", label) for label in labels):
            return False
        if children(event, "delay") or children(event, "priority"):
            return False
        try:
            (trigger,) = children(event, "trigger")
            is_late_start = self._is_late_start_trigger(_math_of(trigger))
            if not is_late_start:
                _require_time_reached(_math_of(trigger))
            values = {
                name: set(_possible_values(_math_of(assignment)))
                for name, assignment in event_assignments(event).items()
            }
        except (_UnexpectedForm, ValueError, InputError):
            return False
        return all(self._is_valid_assignment(name, values, is_late_start) for name in values)

    def _is_late_start_trigger(self, trigger: Element) -> bool:
        """Say whether the trigger is the one that fires just after a run begins.

        That is `running > a number`, where running follows a rate rule that reads nothing else.
        """
        if _binary_operator(trigger) != "gt" or local_name(trigger[1].tag) != "ci":
            return False
        name = (trigger[1].text or "").strip()
        is_clock = name in self.export.parameters and self.export.rule_kind(name) == "rateRule"
        return (
            is_clock and self.export.dependencies(name) == {name} and not mentioned_ids(trigger[2])
        )

    def _is_valid_assignment(
        self, name: str, values: dict[str, set[Value]], is_late_start: bool
    ) -> bool:
        """Say whether a timed change could give these values to the symbol `name`.

        `values` has the possible values of every symbol that the event sets. The event for a late
        start may also leave a symbol as it is.
        """
        outcomes = values[name] - ({name} if is_late_start else set())
        symbols = {value for value in outcomes if isinstance(value, str)}
        if name in self.genes:
            return all(self.resting.get(symbol) == name for symbol in symbols)
        if name in self.fractions:
            return not symbols and all(0 <= float(value) <= 1 for value in outcomes)
        if name in self.resting:
            return symbols <= {self.resting[name]}
        # A gene is only ever frozen at a value that the same event gives it.
        is_set = 0 not in outcomes or self.free.get(name) in values
        return name in self.free and outcomes <= {0, 1} and is_set


def _math_of(holder: Element) -> Element:
    ((expression,),) = children(holder, "math")
    return expression


def _binary_operator(element: Element) -> str:
    """Return the operator that the element applies to two operands, or else an empty string."""
    return (
        local_name(element[0].tag)
        if local_name(element.tag) == "apply" and len(element) == 3
        else ""
    )


def _require_time_reached(condition: Element) -> None:
    """Raise `_UnexpectedForm` unless the condition is `time >= a positive number`."""
    if not (
        _binary_operator(condition) == "geq"
        and condition[1].get("definitionURL", "").strip().endswith("/symbols/time")
        and local_name(condition[2].tag) == "cn"
        and read_number(condition[2]) > 0
    ):
        raise _UnexpectedForm


def _possible_values(expression: Element) -> Iterator[Value]:
    """Yield each number or symbol that an expression can come to.

    It must be a number, a symbol, or a choice among them by the time, which COPASI nests.
    """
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
            raise _UnexpectedForm
