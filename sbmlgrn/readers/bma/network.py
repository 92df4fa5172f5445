"""BioModelAnalyzer's JSON: variables with ranges, relationships, and target functions."""

from __future__ import annotations

import json
import shlex
from collections import Counter
from typing import Any

from sbmlgrn.errors import InputError, LimitError, listing, located
from sbmlgrn.limits import MAX_LEVEL
from sbmlgrn.logic.network import Gene, Meaning, Network
from sbmlgrn.readers.bma.target_functions import Variable, default_function, rule_of, with_ids
from sbmlgrn.readers.transport.documents import Document

Record = dict[str, Any]

_DEFAULT_FUNCTIONS = ("", "avg(pos)-avg(neg)")
_INHIBITS = {"activator": False, "0": False, "inhibitor": True, "1": True}


def read(document: Document) -> Network:
    try:  # older files have keys in lower case
        whole = json.loads(
            document.text, object_pairs_hook=lambda pairs: {k.lower(): v for k, v in pairs}
        )
    except (ValueError, RecursionError) as error:
        raise InputError(f"not well-formed JSON: {error}") from None
    model = _part(whole, "model") or whole
    if not (records := _records(model, "variables")):
        raise InputError("it has no variables")
    layout = {_whole(own, "id"): own for own in _records(_part(whole, "layout"), "variables")}
    variables = _variables(records, layout)
    regulators = _regulators(_records(model, "relationships"), variables)
    genes, silenced, unregulated = [], [], []
    for record, (number, variable) in zip(records, variables.items(), strict=True):
        activators, inhibitors = regulators[number]
        text = str(next(filter(_is_given, map(record.get, ("formula", "function"))), "")).strip()
        if "".join(text.lower().split()) in _DEFAULT_FUNCTIONS:
            text = default_function(variable, activators, inhibitors)
            if inhibitors and not activators:
                silenced.append(variable.id)
            elif not activators and variable.low < variable.high:
                unregulated.append(variable)
        with located(f"variable {variable.id}"):
            rule = rule_of(with_ids(text, variables, activators + inhibitors), variable, variables)
        notes = tuple(filter(None, [str(layout.get(number, {}).get("description") or "").strip()]))
        name = variable.name if variable.name != variable.id else ""
        written = Meaning((f"Target function: {text}",))
        genes.append(
            Gene(variable.id, rule, variable.top, variable.low, name, Meaning(notes), written)
        )
    notices = _default_notices(silenced, unregulated)
    return Network(tuple(genes), str(model.get("name") or ""), notices=tuple(notices))


def _default_notices(silenced: list[str], unregulated: list[Variable]) -> list[str]:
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


def _is_given(formula: Any) -> bool:
    """Tell whether a formula is there. The number 0 is one."""
    return formula not in (None, "")


def _part(holder: Any, key: str) -> Record:
    found = holder.get(key) if isinstance(holder, dict) else None
    return found if isinstance(found, dict) else {}


def _records(holder: Any, key: str) -> list[Record]:
    found = (holder.get(key) if isinstance(holder, dict) else None) or []
    if not (isinstance(found, list) and all(isinstance(own, dict) for own in found)):
        raise InputError(f"its {key} are not a list of records")
    return found


def _whole(record: Record, *keys: str) -> int:
    """The editor saves some numbers as text."""
    value = str(next((record[key] for key in keys if key in record), "")).strip().removesuffix(".0")
    if not (value.isascii() and value.isdecimal() and len(value) < 12):
        raise InputError(f"{keys[0]} is {value[:20]!r}; give a whole number from 0 up")
    return int(value)


def _variables(records: list[Record], layout: dict[int, Record]) -> dict[int, Variable]:
    """Cells of one model share names, so a name that is not unique gets its number."""
    numbers = [_whole(record, "id") for record in records]
    if len(set(numbers)) < len(numbers):
        raise InputError(f"several variables have the id {Counter(numbers).most_common(1)[0][0]}")
    names = [
        " ".join(str(record.get("name") or layout.get(number, {}).get("name") or "").split())
        for record, number in zip(records, numbers, strict=True)
    ]
    found, uses = {}, Counter(names)
    for record, number, name in zip(records, numbers, names, strict=True):
        gene = name if name and uses[name] == 1 else f"{name or 'var'}_{number}"
        with located(f"variable {gene}"):
            low, high = _whole(record, "rangefrom"), _whole(record, "rangeto")
            if gene != name and gene in uses:
                raise InputError("another variable has that name; rename one")
            if low > high:
                raise InputError(f"its range is {low} to {high}")
            if high > MAX_LEVEL:
                raise LimitError(f"the level {high} passes the limit of {MAX_LEVEL}")
        found[number] = Variable(gene, name, low, high)
    return found


def _regulators(
    records: list[Record], variables: dict[int, Variable]
) -> dict[int, tuple[list[int], list[int]]]:
    """The activators and the inhibitors of each."""
    found: dict[int, tuple[list[int], list[int]]] = {number: ([], []) for number in variables}
    for record in records:
        with located(f"relationship {record.get('id', '')}"):
            source, target = (_whole(record, k, f"{k}id") for k in ("fromvariable", "tovariable"))
            if unknown := {source, target} - variables.keys():
                raise InputError(f"no variable has the id {min(unknown)}")
            if (kind := str(record.get("type")).strip().lower()) not in _INHIBITS:
                raise InputError(
                    f"its type is {kind[:20]!r}, and not Activator (0) or Inhibitor (1)"
                )
        found[target][_INHIBITS[kind]].append(source)
    return found
