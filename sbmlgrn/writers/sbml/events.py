"""Timed changes as SBML events."""

from __future__ import annotations

from collections.abc import Sequence

from sbmlgrn.ode.experiments import Moment, timeline
from sbmlgrn.ode.model import Model
from sbmlgrn.writers.sbml.markup import ONE, TIME, apply, constant, listed, math_element, symbol
from sbmlgrn.writers.sbml.symbols import Symbols


class EventWriter:
    """A pulsed gene's reactions are multiplied by free_<id>. A pulsed input keeps resting_<id>.

    Changes at time 0 go into the initial state, since simulators differ on events at the start.
    """

    def __init__(self, model: Model, symbols: Symbols) -> None:
        self.model, self.symbols = model, symbols
        start, *self.moments = timeline(model)
        self.free: dict[int, str] = {}
        self.resting: dict[int, str] = {}
        for i in sorted({i for moment in (start, *self.moments) for i in moment.grabbed}):
            species = model.species[i]
            if species.is_held:
                name = f"resting_{species.id}"
                self.resting[i] = symbols.switch(name, species.initial, "concentration")
            else:
                self.free[i] = symbols.switch(f"free_{species.id}", i not in start.grabbed)

    def factors(self, i: int) -> list[str]:
        return [symbol(self.free[i])] if i in self.free else []

    def events(self, control_switches: Sequence[str | None]) -> list[str]:
        return [self._event(moment, control_switches) for moment in self.moments]

    def _event(self, moment: Moment, control_switches: Sequence[str | None]) -> str:
        ids = self.model.ids
        values = {control_switches[i]: constant(0) for i in moment.switched_off}
        for i in moment.released:
            values |= {self.free[i]: ONE} if i in self.free else {ids[i]: symbol(self.resting[i])}
        for i in moment.grabbed:
            values |= (
                {self.free[i]: constant(0)} if i in self.free else {self.resting[i]: symbol(ids[i])}
            )
        values |= {ids[i]: constant(value, "concentration") for i, value in moment.values.items()}
        trigger = math_element(apply("geq", TIME, constant(moment.time, "second")))
        assignments = (
            f'<eventAssignment variable="{name}">{math_element(value)}</eventAssignment>'
            for name, value in values.items()
        )
        return (
            f'<event id="{self.symbols.ids.fresh("change")}" useValuesFromTriggerTime="true">'
            f'<trigger initialValue="true" persistent="true">{trigger}</trigger>'
            f"{listed('listOfEventAssignments', assignments)}</event>"
        )
