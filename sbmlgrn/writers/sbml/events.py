"""Timed changes as SBML events."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.molecules import count_molecules
from sbmlgrn.ode.experiments.timeline import Moment, timeline
from sbmlgrn.writers.sbml.control import ControlWriter
from sbmlgrn.writers.sbml.markup import (
    ONE,
    TIME,
    apply,
    constant,
    listed,
    math_element,
    one_minus,
    piecewise,
    symbol,
)
from sbmlgrn.writers.sbml.phi import PhiWriter
from sbmlgrn.writers.sbml.symbols import Symbols

_JUST_BEGUN = 1e-9


class EventWriter:
    """A pulsed gene's reactions are multiplied by free_<id>. A pulsed input keeps resting_<id>.

    Changes at time 0 go into the initial state, since simulators differ on events at the start.
    """

    def __init__(self, model: Model, symbols: Symbols, phis: PhiWriter) -> None:
        self.model, self.symbols, self.phis = model, symbols, phis
        self.start, *self.moments = timeline(model)
        self.changed = {i for moment in self.moments for i in (*moment.values, *moment.released)}
        """The places of the genes that events may set."""
        self.free: dict[int, str] = {}
        self.resting: dict[int, str] = {}
        for i in sorted({i for moment in (self.start, *self.moments) for i in moment.clamped}):
            species = model.species[i]
            if species.stays_where_set:
                name = f"resting_{species.id}"
                self.resting[i] = symbols.switch(name, *self._amount(i, species.initial))
            if species.moves:
                self.free[i] = symbols.switch(f"free_{species.id}", i not in self.start.clamped)

    def _amount(self, i: int, concentration: float) -> tuple[float, str]:
        """What the gene's species is set to, and the unit of that."""
        if self.model.molecules:
            return count_molecules(self.model, self.model.species[i], concentration), "item"
        return concentration, "concentration"

    def factors(self, i: int) -> list[str]:
        return [symbol(self.free[i])] if i in self.free else []

    def events(self, controls: Sequence[ControlWriter]) -> list[str]:
        steps = [self._assignments(moment, controls) for moment in self.moments]
        events = [
            self.event(_reached(moment), values)
            for moment, values in zip(self.moments, steps, strict=True)
        ]
        if not self.model.molecules and (late := self._late_start(steps)):
            # libRoadRunner fires no event at the start of a run, but `running` rises just after.
            running = self.symbols.ids.fresh("running")
            pace = constant(self.moments[0].time, "second")
            self.symbols.driven(running, apply("divide", one_minus(symbol(running)), pace))
            events.append(self.event(apply("gt", symbol(running), constant(_JUST_BEGUN)), late))
        return events

    def _assignments(self, moment: Moment, controls: Sequence[ControlWriter]) -> dict[str, str]:
        ids = self.model.ids
        values = {str(controls[i].switch): constant(0) for i in moment.switched_off}
        values |= self.phis.strengths.assignments(moment.time) if moment.changes_strengths else {}
        for switch, treatment in self.phis.treatments.switches:
            if moment.time in (treatment.at, treatment.until):
                values[switch] = constant(treatment.acts_at(moment.time))
        for i, value in moment.scheduled.items():
            values[str(controls[i].planned)] = constant(value, controls[i].units)
        for i in moment.released:
            if i in self.free:
                values[self.free[i]] = ONE
            if i in self.resting:
                values[ids[i]] = symbol(self.resting[i])
        for i in moment.clamped:
            if i in self.free:
                values[self.free[i]] = constant(0)
            if i in self.resting:
                values[self.resting[i]] = symbol(ids[i])
        return values | {ids[i]: constant(*self._amount(i, x)) for i, x in moment.values.items()}

    def _late_start(self, steps: Sequence[Mapping[str, str]]) -> dict[str, str]:
        """What the events so far have left in force, for a run that starts after some of them."""
        ids, held = self.model.ids, set(self.start.clamped)
        now: dict[str, str] = {}
        pieces: dict[str, list[tuple[str, str]]] = {}
        for moment, values in zip(self.moments, steps, strict=True):
            held = held - set(moment.released) | set(moment.clamped)
            before = {symbol(name): value for name, value in now.items()}
            new = {name: before.get(value, value) for name, value in values.items()}
            # A gene that is free has moved on since it was set, from wherever the run starts.
            for i in {*moment.values, *moment.released} - held:
                if not self.model.species[i].stays_where_set:
                    new[ids[i]] = symbol(ids[i])
            for name, value in sorted(new.items()):
                if now.get(name, symbol(name)) != value:
                    now[name] = value
                    pieces.setdefault(name, []).append((value, _reached(moment)))
        return {name: piecewise(cases[::-1], symbol(name)) for name, cases in pieces.items()}

    def event(self, trigger: str, values: Mapping[str, str]) -> str:
        assignments = (
            f'<eventAssignment variable="{name}">{math_element(value)}</eventAssignment>'
            for name, value in values.items()
        )
        return (
            f'<event id="{self.symbols.ids.fresh("change")}" useValuesFromTriggerTime="true">'
            f'<trigger initialValue="true" persistent="true">{math_element(trigger)}</trigger>'
            f"{listed('listOfEventAssignments', assignments)}</event>"
        )


def _reached(moment: Moment) -> str:
    return apply("geq", TIME, constant(moment.time, "second"))
