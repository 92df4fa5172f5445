"""Where to look when a row fails: the paths from its treatments to its gene."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from sbmlgrn.analysis.runs.observers import Outcomes
from sbmlgrn.analysis.validating.verdicts import ways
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

Push = tuple[int, int]
"""A gene, and the way that it is pushed."""
_VERBS = {1: "raise", -1: "lower"}


class Leads:
    def __init__(self, model: Model, least: LeastChange) -> None:
        self.model, self.least = model, least
        self._names = list(model.network.labels.values())

    @cached_property
    def _targets(self) -> list[list[Push]]:
        position, found = self.model.position, [list[Push]() for _ in self._names]
        for gene, regulators in network_signs(self.model.logic).items():
            for regulator, sign in regulators.items():
                found[position[regulator]] += [
                    (position[gene], s) for s in ([sign] if sign else [1, -1])
                ]
        return found

    def of(self, row: Observation, seen: Outcomes, control: Outcomes) -> str:
        """`seen` and `control` have the first run first."""
        if row.expected == OSCILLATES:
            return "it comes to rest; if the logic cycles, --keep-cycles adds what the ODE needs"
        sources, held = self._sources(row, seen, control)
        name, moved = self._names[row.gene], ways(seen, control, slice(None), self.least)[0]
        if not sources:
            return self._regulators(row.gene, seen)

        def has_moved(push: Push) -> bool:
            return bool(moved[push[0]] == push[1])

        felt = self._reached({source: [source] for source in sources}, held, has_moved)
        if row.expected == UNCHANGED:
            path = felt.get((row.gene, int(moved[row.gene])))
            return (
                f"the effect comes by {self._text(path)}"
                if path
                else self._regulators(row.gene, seen)
            )
        way = self._way(row, seen)
        if row.gene in held:
            return f"the condition holds {name} itself"
        treated = listing(dict.fromkeys(self._names[gene] for gene, _ in sources), 4)
        paths = self._reached(felt, held, lambda _: True)
        if (path := paths.get((row.gene, way))) is None:
            if (row.gene, -way) in paths:
                return f"no path from {treated} can {_VERBS[way]} {name}; all have the other sign"
            return f"no path joins {treated} to {name}; {self._regulators(row.gene, seen)}"
        if (dead := next((push for push in path if push not in felt), None)) is None:
            return f"the effect comes by {self._text(path)}, and is too weak"
        before, after = (own.means[0, dead[0]] for own in (control, seen))
        fate = "is reversed" if moved[dead[0]] else "dies"
        return (
            f"along {self._text(path)} the effect {fate} at {self._names[dead[0]]} "
            f"({before:.2f} to {after:.2f}); {self._regulators(dead[0], seen)}"
        )

    def _way(self, row: Observation, seen: Outcomes) -> int:
        if row.expected in (UP, ON, DOWN, OFF):
            return 1 if row.expected in (UP, ON) else -1
        return 1 if seen.low[0, row.gene] < int(row.expected) else -1

    def _sources(
        self, row: Observation, seen: Outcomes, control: Outcomes
    ) -> tuple[list[Push], set[int]]:
        """What differs between the condition and its control, and the genes that cannot move."""
        model, conditions = self.model, (row.experiment.condition, row.control)
        found, is_set = list[Push](), set[int]()
        for side, own, other in ((1, *conditions), (-1, *conditions[::-1])):
            apart = own.where(lambda treatment, other=other: treatment not in other.treatments)  # type: ignore[misc]
            is_set |= {model.position[a.gene] for a in rule_alterations(model, apart)}
            for treatment in apart.treatments:
                if treatment.target in model.position and not treatment.bindings:
                    is_set.add(model.position[treatment.target])
                for name, effect, _ in treatment.strengths:
                    found.append(
                        (model.position[name], side if effect is Effect.ACTIVATES else -side)
                    )
        for gene in sorted(is_set):
            change = seen.means[0, gene] - control.means[0, gene]
            # One that ends where it was, as after a pulse, may have been pushed either way.
            found += (
                [(gene, int(np.sign(change)))] if abs(change) > 1e-3 else [(gene, 1), (gene, -1)]
            )
        return found, set(np.flatnonzero(batch_conditions(model, conditions[:1]).held[0]).tolist())

    def _reached(
        self, known: dict[Push, list[Push]], held: Iterable[int], can_pass: Callable[[Push], bool]
    ) -> dict[Push, list[Push]]:
        """The shortest way on from any of the known paths."""
        paths, pending = dict(known), deque(known)
        while pending:
            push = pending.popleft()
            for gene, sign in self._targets[push[0]]:
                onward = gene, sign * push[1]
                is_new = onward not in paths and all(gene != step[0] for step in paths[push])
                if is_new and gene not in held and can_pass(onward):
                    paths[onward] = [*paths[push], onward]
                    pending.append(onward)
        return paths

    def _text(self, path: list[Push]) -> str:
        words = [self._names[path[0][0]]]
        for (_, before), (gene, way) in zip(path, path[1:], strict=False):
            words += ["->" if way == before else "-|", self._names[gene]]
        return " ".join(words)

    def _regulators(self, gene: int, seen: Outcomes) -> str:
        places = [self.model.position[name] for name in self.model.species[gene].regulators]
        values = listing((f"{self._names[i]} {seen.means[0, i]:.2f}" for i in places), 6)
        return (
            f"the regulators of {self._names[gene]} are at {values}"
            if places
            else f"{self._names[gene]} has no regulator"
        )
