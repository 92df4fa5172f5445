"""The reader of BioModelAnalyzer's JSON: variables, relationships and target functions."""

from __future__ import annotations

import json
import shlex
from collections import Counter
from typing import Any

from sbmlgrn.errors import InputError, LimitError, listing, located
from sbmlgrn.limits import MAX_LEVEL
from sbmlgrn.logic.network import Gene, Meaning, Network
from sbmlgrn.readers.bma.target_functions import (
    BmaVariable,
    default_function,
    target_rule,
    with_ids,
)
from sbmlgrn.readers.transport.documents import ModelDocument

Record = dict[str, Any]

_DEFAULT_FUNCTIONS = ("", "avg(pos)-avg(neg)")
_INHIBITS = {"activator": False, "0": False, "inhibitor": True, "1": True}
"""For each spelling of a relationship's type, whether it inhibits."""


def read(document: ModelDocument) -> Network:
    """Read a BioModelAnalyzer model as a multi-valued network."""
    try:  # older files have keys in lower case
        root = json.loads(
            document.text, object_pairs_hook=lambda pairs: {k.lower(): v for k, v in pairs}
        )
    except (ValueError, RecursionError) as error:
        raise InputError(f"not well-formed JSON: {error}") from None
    model = _object_at(root, "model") or root
    if not (records := _records_at(model, "variables")):
        raise InputError("it has no variables")
    layout = {
        _whole_number(record, "id"): record
        for record in _records_at(_object_at(root, "layout"), "variables")
    }
    variables = _read_variables(records, layout)
    regulators = _read_regulators(_records_at(model, "relationships"), variables)
    genes, silenced, unregulated = [], [], []
    for record, (number, variable) in zip(records, variables.items(), strict=True):
        activators, inhibitors = regulators[number]
        text = _function_text(record)
        if "".join(text.lower().split()) in _DEFAULT_FUNCTIONS:
            text = default_function(variable, activators, inhibitors)
            if inhibitors and not activators:
                silenced.append(variable.id)
            elif not activators and variable.low < variable.high:
                unregulated.append(variable)
        with located(f"variable {variable.id}"):
            rule = target_rule(
                with_ids(text, variables, activators + inhibitors), variable, variables
            )
        description = str(layout.get(number, {}).get("description") or "").strip()
        notes = (description,) if description else ()
        name = variable.name if variable.name != variable.id else ""
        rule_meaning = Meaning((f"Target function: {text}",))
        genes.append(
            Gene(
                variable.id,
                rule,
                variable.max_level,
                variable.low,
                name,
                Meaning(notes),
                rule_meaning,
            )
        )
    notices = _default_notices(silenced, unregulated)
    return Network(tuple(genes), str(model.get("name") or ""), notices=tuple(notices))


def _default_notices(silenced: list[str], unregulated: list[BmaVariable]) -> list[str]:
    """Name the variables that the default function keeps at their lowest level."""
    start = "as in BioModelAnalyzer, these stay at their lowest level, since they have"
    notices = []
    if silenced:
        notices.append(f"{start} inhibitors alone and no target function: {listing(silenced)}")
    if unregulated:
        example = shlex.quote(f"{unregulated[0].id}={unregulated[0].high}")
        notices.append(
            f"{start} no regulator and no target function: "
            f"{listing(variable.id for variable in unregulated)}; "
            f"to set one, hold it, as with --hold {example}"
        )
    return notices


def _function_text(record: Record) -> str:
    """Return a variable's target function, or "" if it has none. The number 0 is a function."""
    for key in ("formula", "function"):
        if record.get(key) not in (None, ""):
            return str(record[key]).strip()
    return ""


def _object_at(parent: Any, key: str) -> Record:
    """Return the JSON object under a key, or an empty one if there is none."""
    value = parent.get(key) if isinstance(parent, dict) else None
    return value if isinstance(value, dict) else {}


def _records_at(parent: Any, key: str) -> list[Record]:
    """Return the list of JSON objects under a key, or an empty one if there is none."""
    records = (parent.get(key) if isinstance(parent, dict) else None) or []
    if not (isinstance(records, list) and all(isinstance(record, dict) for record in records)):
        raise InputError(f"its {key} are not a list of records")
    return records


def _whole_number(record: Record, *keys: str) -> int:
    """Return the whole number under the first of the keys that the record has.

    The editor saves some numbers as text.
    """
    value = str(next((record[key] for key in keys if key in record), "")).strip().removesuffix(".0")
    if not (value.isascii() and value.isdecimal() and len(value) < 12):
        raise InputError(f"{keys[0]} is {value[:20]!r}; give a whole number from 0 up")
    return int(value)


def _read_variables(records: list[Record], layout: dict[int, Record]) -> dict[int, BmaVariable]:
    """Return the variables by their numeric ids.

    Cells of one model share names, so a name that is not unique gets its number.
    """
    numbers = [_whole_number(record, "id") for record in records]
    if len(set(numbers)) < len(numbers):
        raise InputError(f"several variables have the id {Counter(numbers).most_common(1)[0][0]}")
    names = [
        " ".join(str(record.get("name") or layout.get(number, {}).get("name") or "").split())
        for record, number in zip(records, numbers, strict=True)
    ]
    uses = Counter(names)
    variables = {}
    for record, number, name in zip(records, numbers, names, strict=True):
        gene = name if name and uses[name] == 1 else f"{name or 'var'}_{number}"
        with located(f"variable {gene}"):
            low, high = _whole_number(record, "rangefrom"), _whole_number(record, "rangeto")
            if gene != name and gene in uses:
                raise InputError("another variable has that name; rename one")
            if low > high:
                raise InputError(f"its range is {low} to {high}")
            if high > MAX_LEVEL:
                raise LimitError(f"the level {high} passes the limit of {MAX_LEVEL}")
        variables[number] = BmaVariable(gene, name, low, high)
    return variables


def _read_regulators(
    records: list[Record], variables: dict[int, BmaVariable]
) -> dict[int, tuple[list[int], list[int]]]:
    """Return the ids of the activators and of the inhibitors of each variable, by its id."""
    regulators: dict[int, tuple[list[int], list[int]]] = {number: ([], []) for number in variables}
    for record in records:
        with located(f"relationship {record.get('id', '')}"):
            source, target = (
                _whole_number(record, k, f"{k}id") for k in ("fromvariable", "tovariable")
            )
            if unknown := {source, target} - variables.keys():
                raise InputError(f"no variable has the id {min(unknown)}")
            if (kind := str(record.get("type")).strip().lower()) not in _INHIBITS:
                raise InputError(
                    f"its type is {kind[:20]!r}, and not Activator (0) or Inhibitor (1)"
                )
        activators, inhibitors = regulators[target]
        (inhibitors if _INHIBITS[kind] else activators).append(source)
    return regulators
