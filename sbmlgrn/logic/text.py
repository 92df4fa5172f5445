"""Formulas and states as text for people."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sbmlgrn.errors import listing
from sbmlgrn.logic.formula import AND, ATOM, NOT, OR, Formula

_LONGEST_REPEAT = 60
_DEEPEST = 40


@dataclass(frozen=True)
class Notation:
    """Format strings and separators for each kind of node."""

    atom: str
    level_atom: str
    negation: str
    conjunction: str
    disjunct: str
    disjunction: tuple[str, str]
    """What goes before the disjuncts, and between them."""
    choice: str


BOOLNET = Notation(
    atom="{}",
    level_atom="({} >= {})",
    negation="!{}",
    conjunction=" & ",
    disjunct="{}",
    disjunction=("", " | "),
    choice="({0} & {1}) | (!{0} & {2})",
)
ARITHMETIC = Notation(
    atom="f⁺({})",
    level_atom="f⁺({}, {})",
    negation="(1 − {})",
    conjunction=" ",
    disjunct="(1 − {})",
    disjunction=("1 − ", " "),
    choice="{0} {1} + (1 − {0}) {2}",
)


def formula_text(
    formula: Formula,
    max_levels: Mapping[str, int],
    notation: Notation = BOOLNET,
    labels: Mapping[str, str] | None = None,
) -> str:
    """Write a formula in a notation.

    Long parts that repeat or nest deeply are named in a `where` clause.
    """
    uses = formula.use_counts()
    operands: list[str] = []
    depths: list[int] = []
    definitions: list[str] = []
    text = ""
    for position, (op, args) in enumerate(formula.nodes):
        parts = [] if op == ATOM else [operands[i] for i in args]
        depth = 1 + max(depths[i] for i in args) if parts else 0
        if op == ATOM:
            template = notation.atom if max_levels[args[0]] == 1 else notation.level_atom
            text = template.format(labels[args[0]] if labels else args[0], args[1])
        elif not args:
            text = "1" if op == AND else "0"
        elif op == NOT and notation is ARITHMETIC and formula.nodes[args[0]][0] == ATOM:
            text = parts[0].replace("⁺", "⁻", 1)
        elif op == NOT:
            text = notation.negation.format(*parts)
        elif op == AND:
            text = notation.conjunction.join(parts)
        elif op == OR:
            prefix, separator = notation.disjunction
            text = prefix + separator.join(map(notation.disjunct.format, parts))
        else:
            text = notation.choice.format(*parts)
        repeats = uses[position] > 1 and len(text) > _LONGEST_REPEAT and depth > 1
        if repeats or (depth > _DEEPEST and uses[position]):
            definitions.append(f"[{len(definitions) + 1}] = {text}")
            operand, depth = f"[{len(definitions)}]", 0
        else:
            needs_no_brackets = len(parts) < 2 or (op == AND and notation is ARITHMETIC)
            operand = text if needs_no_brackets else f"({text})"
        operands.append(operand)
        depths.append(depth)
    return text + (" where " + "; ".join(definitions) if definitions else "")


def rule_lines(gene: str, rule: Sequence[Formula], max_levels: Mapping[str, int]) -> list[str]:
    """Write a rule as one line for a Boolean gene, or a line a level for a multi-valued gene."""
    return [
        f"{gene if len(rule) == 1 else f'{gene} >= {k}'} <- {formula_text(formula, max_levels)}"
        for k, formula in enumerate(rule, 1)
    ]


def state_text(state: Mapping[str, int], most: int = 12) -> str:
    """List the genes that are on, such as {A, B=2}."""
    on = [gene if level == 1 else f"{gene}={level}" for gene, level in state.items() if level]
    return "{" + listing(on, most) + "}"


def assignment_text(state: Mapping[str, int]) -> str:
    """Spell out every level, such as A=0, B=2."""
    return ", ".join(f"{gene}={level}" for gene, level in state.items()) or "any state"


def space_text(space: Mapping[str, tuple[int, int]], max_levels: Mapping[str, int]) -> str:
    """List the genes that a trap space restricts, such as A=1, B=0..1."""
    parts = (
        f"{gene}={low}" if low == high else f"{gene}={low}..{high}"
        for gene, (low, high) in space.items()
        if (low, high) != (0, max_levels[gene])
    )
    return listing(parts, 12)
