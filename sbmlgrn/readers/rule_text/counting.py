"""BoolNet's functions that count their arguments."""

from __future__ import annotations

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError
from sbmlgrn.logic.formula import Builder
from sbmlgrn.readers.rule_text.infix import NUMBER, Argument

_COUNTING = ("all", "any", "maj", "sumgt", "sumlt", "sumis")


def counting(builder: Builder, name: str, arguments: list[Argument], notices: list[str]) -> int:
    kind = name.lower()
    if kind in ("timeis", "timegt", "timelt"):
        raise InputError(f"{name}() makes a rule depend on time, which is not supported")
    if kind not in _COUNTING:
        raise InputError(f"unknown function {name[:40]!r}; known are {', '.join(_COUNTING)}")
    last = arguments[-1][1]
    if kind.startswith("sum"):
        if len(arguments) < 2 or not (last.isdecimal() and len(last) < 10):
            raise InputError(f"{name}() takes genes and then a whole number")
        arguments = arguments[:-1]
    elif arguments[-1][0] == NUMBER:
        raise InputError(f"{name}() takes no number")
    distinct = {builder.shape(handle): handle for handle, _ in arguments}
    if len(distinct) < len(arguments):
        notices.append(f"a repeated argument of {name}() counts once, as in BoolNet")
    operands = list(distinct.values())
    if kind in ("all", "any"):
        return builder.all(operands) if kind == "all" else builder.any(operands)
    if kind == "maj":
        return _at_least(builder, operands, len(operands) // 2 + 1)
    if kind == "sumgt":
        return _at_least(builder, operands, int(last) + 1)
    reached = _at_least(builder, operands, int(last))
    if kind == "sumlt":
        return builder.negate(reached)
    return builder.all((reached, builder.negate(_at_least(builder, operands, int(last) + 1))))


def _at_least(builder: Builder, operands: list[int], count: int) -> int:
    if count > len(operands):
        return builder.FALSE
    if count * len(operands) > limits.DIAGRAM_NODES:
        raise LimitError(f"a count over {len(operands):,} arguments is past the limit on rule size")
    reached = [builder.TRUE] + [builder.FALSE] * count
    for operand in operands:
        for k in range(count, 0, -1):
            reached[k] = builder.any((reached[k], builder.all((operand, reached[k - 1]))))
    return reached[count]
