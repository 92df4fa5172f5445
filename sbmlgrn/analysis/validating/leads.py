"""Leads: hints on why an observation fails, from the paths between its treatments and its gene."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from sbmlgrn.analysis.runs.observers import Outcomes
from sbmlgrn.analysis.validating.verdicts import change_direction
from sbmlgrn.errors import listing
from sbmlgrn.logic.feedback import network_signs
from sbmlgrn.ode.drugs import Effect
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.observations import (
    DOWN,
    OFF,
    ON,
    OSCILLATES,
    UNCHANGED,
    UP,
    LeastChange,
    Observation,
)
from sbmlgrn.ode.experiments.treated_models import batch_conditions, rule_alterations

GeneChange = tuple[int, int]
"""A gene's index, and the direction in which it changes: 1 or -1."""
_SMALLEST_CHANGE = 1e-3
_VERBS = {1: "raise", -1: "lower"}


class LeadFinder:
    """Follows a treatment's effect through the signed network, to say where it goes wrong."""

    def __init__(self, model: Model, least_change: LeastChange) -> None:
        self.model, self.least_change = model, least_change
        self._names = list(model.network.labels.values())

    @cached_property
    def _targets(self) -> list[list[GeneChange]]:
        """For each gene, how its rise can change each gene that it regulates."""
        position = self.model.position
        targets: list[list[GeneChange]] = [[] for _ in self._names]
        for gene, regulators in network_signs(self.model.logic).items():
            for regulator, sign in regulators.items():
                directions = [sign] if sign else [1, -1]
                targets[position[regulator]] += [(position[gene], d) for d in directions]
        return targets

    def lead_for(self, row: Observation, outcome: Outcomes, control: Outcomes) -> str:
        """Return a sentence on why the row fails in the first run of `outcome` and `control`."""
        if row.expected == OSCILLATES:
            return "it comes to rest; if the logic cycles, --keep-cycles adds what the ODE needs"
        sources = self._direct_changes(row, outcome, control)
        if not sources:
            return self._regulators_text(row.gene, outcome)
        is_held = batch_conditions(self.model, (row.experiment.condition,)).held[0]
        held = set(np.flatnonzero(is_held).tolist())
        directions = change_direction(outcome.means, control.means, self.least_change)[0]

        def has_happened(change: GeneChange) -> bool:
            gene, direction = change
            return bool(directions[gene] == direction)

        actual = self._shortest_paths({source: [source] for source in sources}, held, has_happened)
        if row.expected == UNCHANGED:
            if path := actual.get((row.gene, int(directions[row.gene]))):
                return f"the effect comes by {self._path_text(path)}"
            return self._regulators_text(row.gene, outcome)

        name, needed = self._names[row.gene], self._needed_direction(row, outcome)
        if row.gene in held:
            return f"the condition holds {name} itself"
        possible = self._shortest_paths(actual, held, lambda _: True)
        path = possible.get((row.gene, needed))
        if path is None:
            treated = listing(dict.fromkeys(self._names[gene] for gene, _ in sources), 4)
            if (row.gene, -needed) in possible:
                verb = _VERBS[needed]
                return f"no path from {treated} can {verb} {name}; all have the other sign"
            return f"no path joins {treated} to {name}; {self._regulators_text(row.gene, outcome)}"
        blocked = next((change[0] for change in path if change not in actual), None)
        if blocked is None:
            return f"the effect comes by {self._path_text(path)}, and is too weak"
        before, after = control.means[0, blocked], outcome.means[0, blocked]
        fate = "is reversed" if directions[blocked] else "dies"
        return (
            f"along {self._path_text(path)} the effect {fate} at {self._names[blocked]} "
            f"({before:.2f} to {after:.2f}); {self._regulators_text(blocked, outcome)}"
        )

    def _needed_direction(self, row: Observation, outcome: Outcomes) -> int:
        """Return 1 if the gene must rise for the row to hold, and -1 if it must fall."""
        if row.expected in (UP, ON, DOWN, OFF):
            return 1 if row.expected in (UP, ON) else -1
        return 1 if outcome.low[0, row.gene] < int(row.expected) else -1

    def _direct_changes(
        self, row: Observation, outcome: Outcomes, control: Outcomes
    ) -> list[GeneChange]:
        """Return the direct effects of the treatments that only the row or its control has."""
        model, treated = self.model, row.experiment.condition
        changes: list[GeneChange] = []
        set_genes: set[int] = set()
        for sign, condition, other in ((1, treated, row.control), (-1, row.control, treated)):
            extra = condition.where(lambda t, other=other: t not in other.treatments)  # type: ignore[misc]
            set_genes |= {model.position[a.gene] for a in rule_alterations(model, extra)}
            for treatment in extra.treatments:
                if treatment.target in model.position and not treatment.bindings:
                    set_genes.add(model.position[treatment.target])
                for name, effect, _ in treatment.strengths:
                    direction = sign if effect is Effect.ACTIVATES else -sign
                    changes.append((model.position[name], direction))
        for gene in sorted(set_genes):
            difference = outcome.means[0, gene] - control.means[0, gene]
            if abs(difference) > _SMALLEST_CHANGE:
                changes.append((gene, int(np.sign(difference))))
            else:  # It ends where it was, as after a pulse, so it may have been pushed either way.
                changes += [(gene, 1), (gene, -1)]
        return changes

    def _shortest_paths(
        self,
        known: dict[GeneChange, list[GeneChange]],
        held: Iterable[int],
        can_pass: Callable[[GeneChange], bool],
    ) -> dict[GeneChange, list[GeneChange]]:
        """Extend the known paths breadth first, and return a path to each change that is reached.

        A path visits no gene twice, and enters no held gene.
        """
        paths, pending = dict(known), deque(known)
        while pending:
            change = pending.popleft()
            regulator, direction = change
            for gene, sign in self._targets[regulator]:
                onward = gene, sign * direction
                if onward in paths or gene in held or not can_pass(onward):
                    continue
                if (gene, 1) not in paths[change] and (gene, -1) not in paths[change]:
                    paths[onward] = [*paths[change], onward]
                    pending.append(onward)
        return paths

    def _path_text(self, path: list[GeneChange]) -> str:
        """Return a path in the form "A -> B -| C"."""
        words = [self._names[path[0][0]]]
        for (_, previous), (gene, direction) in zip(path, path[1:], strict=False):
            words += ["->" if direction == previous else "-|", self._names[gene]]
        return " ".join(words)

    def _regulators_text(self, gene_index: int, outcome: Outcomes) -> str:
        """Return a sentence that gives the values of the gene's regulators in the first run."""
        regulators = [
            self.model.position[name] for name in self.model.species[gene_index].regulators
        ]
        if not regulators:
            return f"{self._names[gene_index]} has no regulator"
        values = listing((f"{self._names[i]} {outcome.means[0, i]:.2f}" for i in regulators), 6)
        return f"the regulators of {self._names[gene_index]} are at {values}"
