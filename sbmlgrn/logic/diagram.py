"""Decision diagrams of formulas, on biodivine-aeon's BDDs.

A multi-valued gene has one variable for each atom "level >= k". Its level is read as the run
of true variables from the lowest up, so every valuation stands for a real state.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from biodivine_aeon import Bdd, BddVariableSet

from sbmlgrn import limits
from sbmlgrn.errors import LimitError
from sbmlgrn.logic.formula import AND, ATOM, NOT, OR, Atom, Formula

T = TypeVar("T")

_MOST_VARIABLES = 65_000  # aeon numbers its variables in 16 bits


class DiagramSpace:
    """The variables that a group of diagrams share. Genes keep the order they are given in."""

    def __init__(self, atoms: Iterable[Atom]) -> None:
        self.thresholds: dict[str, list[int]] = {}
        for gene, level in dict.fromkeys(atoms):
            self.thresholds.setdefault(gene, []).append(level)
        for levels in self.thresholds.values():
            levels.sort()
        self.atoms = [(gene, level) for gene, levels in self.thresholds.items() for level in levels]
        if len(self.atoms) > _MOST_VARIABLES:
            raise LimitError(f"more than {_MOST_VARIABLES:,} regulator thresholds in one rule")
        self.context = BddVariableSet(len(self.atoms))
        self.variable = dict(zip(self.atoms, self.context.variable_ids(), strict=True))
        self._at_least: dict[Atom, Bdd] = {}
        for gene, levels in self.thresholds.items():
            all_so_far = self.context.mk_true()
            for level in levels:
                all_so_far = self._at_least[gene, level] = all_so_far.l_and(
                    self.literal((gene, level), True)
                )

    def literal(self, atom: Atom, value: bool) -> Bdd:
        return self.context.mk_literal(self.variable[atom], value)

    def ordered(self, atoms: Sequence[Atom]) -> Bdd:
        """Return the valuations that are real states: each atom implies its gene's lower ones.

        The atoms of a gene must be adjacent, in rising order.
        """
        valid = self.context.mk_true()
        for lower, higher in zip(atoms, atoms[1:], strict=False):
            if lower[0] == higher[0]:
                valid = valid.l_and(self.literal(higher, True).l_imp(self.literal(lower, True)))
        return valid

    def build(self, formula: Formula) -> Bdd:
        """Return the diagram of a formula.

        Raise InterruptedError, as aeon does, when the diagram outgrows the limit.
        """
        values: list[Bdd | None] = []
        uses = formula.use_counts()
        for op, args in formula.nodes:
            if op == ATOM:
                values.append(self._at_least[args])
                continue
            operands: list[Bdd] = [values[i] for i in args]  # type: ignore[misc]
            if op == NOT:
                value = operands[0].l_not()
            elif not args:
                value = self.context.mk_const(op == AND)
            elif op in (AND, OR):
                value = _reduce_in_pairs(Bdd.l_and if op == AND else Bdd.l_or, operands)
            else:
                then = operands[0].l_and(operands[1], limits.DIAGRAM_NODES)
                otherwise = operands[2].l_and_not(operands[0], limits.DIAGRAM_NODES)
                value = then.l_or(otherwise, limits.DIAGRAM_NODES)
            values.append(value)
            # Free the diagrams that no later node needs.
            for i in args:
                uses[i] -= 1
                if not uses[i]:
                    values[i] = None
        assert values[-1] is not None
        return values[-1]

    def state(self, is_true: Callable[[Atom], bool]) -> dict[str, int]:
        """Return each gene's level, given the truth value of each atom."""
        levels = dict.fromkeys(self.thresholds, 0)
        for gene, thresholds in self.thresholds.items():
            for level in thresholds:
                if not is_true((gene, level)):
                    break
                levels[gene] = level
        return levels

    def example(self, diagram: Bdd) -> dict[str, int]:
        """Return one state in which a satisfiable diagram holds."""
        valuation = diagram.valuation_first()
        return self.state(lambda atom: valuation[self.variable[atom]])


def _reduce_in_pairs(operation: Callable[[Bdd, Bdd, int], Bdd], operands: list[Bdd]) -> Bdd:
    # In pairs, which keeps wide gates from costing the square of their width.
    while len(operands) > 1:
        pairs = zip(operands[::2], operands[1::2], strict=False)
        odd = operands[-1:] if len(operands) % 2 else []
        operands = [operation(a, b, limits.DIAGRAM_NODES) for a, b in pairs] + odd
    return operands[0]


def _try_variable_orders(formulas: Sequence[Formula], work: Callable[[DiagramSpace], T]) -> T:
    """Run `work` over the formulas' atoms, in another variable order if a diagram is too large."""
    for order in (_by_appearance, _by_last_use, _by_name):
        try:
            return work(DiagramSpace(order(formulas)))
        except InterruptedError:
            continue
    raise LimitError(
        f"its decision diagram passes the limit of {limits.DIAGRAM_NODES:,} nodes; "
        "split the rule over helper genes, or use --form as-written"
    )


def _by_appearance(formulas: Sequence[Formula]) -> list[Atom]:
    return [atom for formula in formulas for atom in formula.atoms]


def _by_last_use(formulas: Sequence[Formula]) -> list[Atom]:
    """Order the atoms by where they are last an operand, the latest first."""
    used = [
        formula.nodes[i][1]
        for formula in formulas
        for op, args in formula.nodes
        if op != ATOM
        for i in args
        if formula.nodes[i][0] == ATOM
    ]
    return used[::-1] + _by_appearance(formulas)


def _by_name(formulas: Sequence[Formula]) -> list[Atom]:
    return sorted(_by_appearance(formulas))


def common_state(first: Formula, second: Formula) -> dict[str, int] | None:
    """Return a state in which both formulas hold, or None."""
    return _witness_state(first, second, Bdd.l_and)


def differing_state(first: Formula, second: Formula) -> dict[str, int] | None:
    """Return a state in which exactly one of the formulas holds, or None."""
    return _witness_state(first, second, Bdd.l_xor)


def _witness_state(
    first: Formula, second: Formula, operation: Callable[[Bdd, Bdd, int], Bdd]
) -> dict[str, int] | None:
    """Return a state in which `operation` of the two formulas holds, or None."""

    def search(space: DiagramSpace) -> dict[str, int] | None:
        combined = operation(space.build(first), space.build(second), limits.DIAGRAM_NODES)
        return None if combined.is_false() else space.example(combined)

    return _try_variable_orders([first, second], search)


@dataclass(frozen=True)
class BooleanFunction:
    """A formula's logic without its spelling: a diagram over the atoms that matter."""

    space: DiagramSpace
    diagram: Bdd
    atoms: tuple[Atom, ...]
    """Sorted by name."""

    @staticmethod
    def of(formula: Formula) -> BooleanFunction:
        """Return the formula's Boolean function, without the atoms that have no effect."""
        space, diagram = _try_variable_orders(
            [formula], lambda space: (space, space.build(formula))
        )
        for gene, levels in space.thresholds.items():
            if len(levels) > 1:
                diagram = _drop_idle_thresholds(space, diagram, gene)
        support = diagram.support_set()
        atoms = sorted(atom for atom in space.atoms if space.variable[atom] in support)
        return BooleanFunction(space, diagram, tuple(atoms))

    def signs(self) -> dict[str, int]:
        """Return each regulator's sign: +1 if it only activates, -1 if it only represses.

        The sign is 0 if it does both.
        """
        signs: dict[str, int] = {}
        for gene, level in self.atoms:
            below, above = _cofactors_at_threshold(
                self.space, self.diagram, gene, level, self.atoms
            )
            if below.implies(above):
                sign = 1
            elif above.implies(below):
                sign = -1
            else:
                sign = 0
            signs[gene] = sign if signs.get(gene, sign) == sign else 0
        return signs


def regulation_signs(rule: Iterable[Formula]) -> dict[str, int]:
    """Return each regulator's sign over all levels of a rule, with the regulators sorted.

    The sign is +1 if it only activates, -1 if it only represses, and 0 if it does both.
    Regulators without an effect are left out.
    """
    signs: dict[str, int] = {}
    for formula in rule:
        for gene, sign in BooleanFunction.of(formula).signs().items():
            signs[gene] = sign if signs.get(gene, sign) == sign else 0
    return dict(sorted(signs.items()))


def _cofactors_at_threshold(
    space: DiagramSpace, diagram: Bdd, gene: str, threshold: int, atoms: Iterable[Atom]
) -> tuple[Bdd, Bdd]:
    """Return the diagram with the gene fixed just below the threshold, and fixed at it."""
    variables = [(space.variable[atom], atom[1]) for atom in atoms if atom[0] == gene]
    below = diagram.r_restrict({variable: level < threshold for variable, level in variables})
    above = diagram.r_restrict({variable: level <= threshold for variable, level in variables})
    return below, above


def _drop_idle_thresholds(space: DiagramSpace, diagram: Bdd, gene: str) -> Bdd:
    """Remove from the diagram the gene's thresholds whose crossing changes nothing."""
    atoms = [(gene, level) for level in space.thresholds[gene]]
    for atom in list(atoms):
        below, above = _cofactors_at_threshold(space, diagram, gene, atom[1], atoms)
        if below == above:
            diagram = diagram.r_restrict({space.variable[atom]: True})
            atoms.remove(atom)
    return diagram


def node_table(diagram: Bdd) -> list[tuple[int, int, int]]:
    """Return (variable, low child, high child) for each node, children first.

    Nodes 0 and 1 are false and true.
    """
    rows = diagram.data_string().strip("|").split("|")
    return [(int(a), int(b), int(c)) for a, b, c in (row.split(",") for row in rows)]
