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
    list_element,
    math_element,
    one_minus,
    piecewise,
    symbol,
)
from sbmlgrn.writers.sbml.phi import PhiWriter
from sbmlgrn.writers.sbml.symbols import Symbols

# The value of `running` at which the event for a late start fires.
_JUST_BEGUN = 1e-9


class EventWriter:
    """Writes an event for each time at which the condition changes something.

    A pulsed gene's reactions are multiplied by free_X. A pulsed input keeps the value that it
    returns to in resting_X. Changes at time 0 go into the initial state, since simulators differ on
    events at the start. Genes are given by their index in the model.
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
        """Return the value and the unit that a gene's species has at this concentration."""
        if self.model.molecules:
            return count_molecules(self.model, self.model.species[i], concentration), "item"
        return concentration, "concentration"

    def hold_factors(self, i: int) -> list[str]:
        """Return a list with MathML for the gene's free_X, if it is ever held."""
        return [symbol(self.free[i])] if i in self.free else []

    def events(self, controls: Sequence[ControlWriter]) -> list[str]:
        """Return the <event> elements: one for each moment, and one for a run that starts late."""
        steps = [self._assignments(moment, controls) for moment in self.moments]
        events = [
            self.event(_time_reached(moment), values)
            for moment, values in zip(self.moments, steps, strict=True)
        ]
        late = {} if self.model.molecules else self._late_start_assignments(steps)
        if late:
            # libRoadRunner fires no event at the start of a run, but `running` rises just after.
            running = self.symbols.ids.fresh("running")
            time_constant = constant(self.moments[0].time, "second")
            self.symbols.add_rate_parameter(
                running, apply("divide", one_minus(symbol(running)), time_constant)
            )
            events.append(self.event(apply("gt", symbol(running), constant(_JUST_BEGUN)), late))
        return events

    def _assignments(self, moment: Moment, controls: Sequence[ControlWriter]) -> dict[str, str]:
        """Return MathML for each value that changes at a moment, by the id of its symbol."""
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

    def _late_start_assignments(self, steps: Sequence[Mapping[str, str]]) -> dict[str, str]:
        """Return assignments that catch up with the events before the time at which a run starts.

        `steps` has the assignments of each moment. Each result chooses its value by the time.
        """
        ids, held = self.model.ids, set(self.start.clamped)
        in_force: dict[str, str] = {}
        pieces: dict[str, list[tuple[str, str]]] = {}
        for moment, values in zip(self.moments, steps, strict=True):
            held = held - set(moment.released) | set(moment.clamped)
            substitutions = {symbol(name): value for name, value in in_force.items()}
            changes = {name: substitutions.get(value, value) for name, value in values.items()}
            # A gene that is free has moved on since it was set, from wherever the run starts.
            for i in {*moment.values, *moment.released} - held:
                if not self.model.species[i].stays_where_set:
                    changes[ids[i]] = symbol(ids[i])
            for name, value in sorted(changes.items()):
                if in_force.get(name, symbol(name)) != value:
                    in_force[name] = value
                    pieces.setdefault(name, []).append((value, _time_reached(moment)))
        return {name: piecewise(cases[::-1], symbol(name)) for name, cases in pieces.items()}

    def event(self, trigger: str, values: Mapping[str, str]) -> str:
        """Return an <event> that assigns the MathML in `values` when the trigger becomes true."""
        assignments = (
            f'<eventAssignment variable="{name}">{math_element(value)}</eventAssignment>'
            for name, value in values.items()
        )
        return (
            f'<event id="{self.symbols.ids.fresh("change")}" useValuesFromTriggerTime="true">'
            f'<trigger initialValue="true" persistent="true">{math_element(trigger)}</trigger>'
            f"{list_element('listOfEventAssignments', assignments)}</event>"
        )


def _time_reached(moment: Moment) -> str:
    return apply("geq", TIME, constant(moment.time, "second"))
