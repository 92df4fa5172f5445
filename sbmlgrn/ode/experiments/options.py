"""The options `mutant`, `hold` and `changes` as a condition."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from sbmlgrn.errors import InputError
from sbmlgrn.logic.network import Gene
from sbmlgrn.logic.stored import find_stored
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.equations.model import Model

Level = int | str
"""A number, or "max"."""
Hold = Level | Sequence[Level]
"""One level, or the two ends of a range."""


@dataclass(frozen=True, slots=True)
class Change:
    """A timed experiment, for the `changes` of `translate`.

    Parameters
    ----------
    gene : str
        Its id, or its name where that is unique.
    value : float
        The concentration that it is set to.
    at : float
        When.
    until : float, optional
        Hold it there up to this time, which may be infinite. Afterwards a gene moves on, and an
        input goes back to what it was.

    Examples
    --------
    >>> pulse = sbmlgrn.Change("B", 1, at=2, until=4)
    >>> model = sbmlgrn.translate("fixtures/toggle.bnet", changes=[pulse])
    >>> sbmlgrn.simulate(model, until=3)["B"][-1].item()
    1.0
    """

    gene: str
    value: float
    at: float
    until: float | None = None


def whole_level(gene: Gene, level: object, verb: str) -> int:
    """Return a level, which may be "max", as a number, or refuse one that the gene lacks.

    `verb` completes the error message "gene X cannot ... at".
    """
    wanted = gene.max_level if level == "max" else level
    levels = range(gene.max_level + 1)
    if wanted not in levels:
        raise InputError(
            f"gene {gene.id} cannot {verb} at {level}; its levels are 0 to {gene.max_level}"
        )
    return levels.index(wanted)  # type: ignore[arg-type]


def stored_mutants(model: Model, names: Iterable[str]) -> Condition:
    """Return the condition that applies the stored mutants of these names."""
    mutants = (find_stored(model.network.mutants, name, "mutant") for name in names)
    return Condition(tuple(Treatment(Action.MUTANT, mutant.name) for mutant in mutants))


def held_at_levels(model: Model, hold: Mapping[str, Hold]) -> Condition:
    """Return the condition that holds each gene at a level, or within a range of levels."""
    by_gene: dict[str, Treatment] = {}
    for name, wanted in hold.items():
        gene = model.species[model.index(name)].gene
        ends = wanted if isinstance(wanted, tuple | list) else (wanted, wanted)
        levels = [whole_level(gene, end, "be held") for end in ends]
        if len(levels) != 2 or levels[0] > levels[1]:
            raise InputError(f"gene {gene.id}: a range is a low level and then a high one")
        low, high = levels
        treatment = Treatment(
            Action.LEVEL, gene.id, value=low, highest=high if high > low else None
        )
        if by_gene.setdefault(gene.id, treatment) != treatment:
            raise InputError(f"gene {gene.id} is held at two levels; keep one")
    return Condition(tuple(by_gene.values()))


def scheduled_steps(model: Model) -> Condition:
    """Return the timed steps that the source file itself prescribes."""
    steps = []
    for step in model.network.schedule:
        value = model.species[model.position[step.gene]].at_level(step.level)
        steps.append(Treatment(Action.SET, step.gene, value, at=step.at, is_scheduled=True))
    return Condition(tuple(steps))


def timed_changes(model: Model, changes: Iterable[Change]) -> Condition:
    """Return the changes as the timed steps of a condition, in order of time."""
    steps = []
    for change in changes:
        gene = model.species[model.index(change.gene)].gene.id
        if not (0 <= change.value < math.inf and 0 <= change.at < math.inf):
            raise InputError(f"gene {gene}: a change needs a value and a time of 0 or more")
        if change.until is None:
            steps.append(Treatment(Action.SET, gene, change.value, at=change.at))
        elif change.at < change.until:
            steps.append(
                Treatment(Action.HOLD, gene, change.value, at=change.at, until=change.until)
            )
        else:
            raise InputError(f"gene {gene}: a pulse must end after it starts")
    return Condition(tuple(sorted(steps, key=lambda step: (step.at, step.target))))
