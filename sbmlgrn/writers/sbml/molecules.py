"""What an export in molecules has in place of concentrations and rate rules."""

from __future__ import annotations

import math

from sbmlgrn.markup import number_text
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.molecules import molecules_per_stage_of
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.ode.experiments.timeline import timeline
from sbmlgrn.writers.sbml.markup import apply, constant, one_minus, reaction, symbol
from sbmlgrn.writers.sbml.symbols import Symbols

EXPLANATION = (
    "This is in molecules, for a stochastic method. scale_X molecules make one unit of X, in which "
    "the other parameters are given. A delay is a chain of reactions, whose stages hold the "
    "molecules that are on their way. The clock, if there is one, only lets events fire."
)
_TICKS_A_LIFETIME, _LEAST_TICKS_A_STEP, _MOST_TICKS_A_LIFETIME = 100, 20, 10_000


def chain(
    model: Model, symbols: Symbols, species: Species, phi: str, initial: float, free: list[str]
) -> tuple[list[str], str]:
    """The reactions up to a delay's last stage, and the rate at which that one empties."""
    stages = model.stage_ids[model.position[species.gene.id]]
    delay = symbols.parameter(f"delay_{species.id}", species.delay or 0, "second")
    pace = apply("divide", constant(species.stage_count), delay)
    made = symbols.scale[species.id], symbols.own["kappa", species.id]
    rate = apply("times", *made, symbols.assigned(f"phi_{species.id}", phi))
    amount = math.floor(molecules_per_stage_of(model, species) * initial / species.rho + 0.5)
    read = [
        model.ids[model.position[gene]] for gene in (*species.regulators, *species.linked_inputs)
    ]
    found = []
    for j, (before, stage) in enumerate(zip(["", *stages], stages, strict=False), 1):
        symbols.counter(stage, amount, "item", f"stage{j}_{species.id}")
        name = symbols.ids.fresh(f"into_{stage}")
        found.append(reaction(name, before, stage, rate, [] if before else read))
        rate = apply("times", pace, symbol(stage))
    for switch in free:  # while the gene is held, what would have reached it is lost
        lost = apply("times", one_minus(switch), rate)
        name = symbols.ids.fresh(f"past_{species.id}")
        found.append(reaction(name, stages[-1], "", lost, symbols.counters_in(lost, stages[-1])))
    return found, rate


def clock(model: Model, symbols: Symbols) -> str:
    """Neither simulator fires an event while no reaction can happen."""
    times = [moment.time for moment in timeline(model)]
    shortest = min(later - time for time, later in zip(times, times[1:], strict=False))
    fastest = max((species.gamma for species in model.species if species.moves), default=1.0)
    pace = max(_TICKS_A_LIFETIME * fastest, _LEAST_TICKS_A_STEP / shortest)
    pace = float(number_text(min(pace, _MOST_TICKS_A_LIFETIME * fastest)))
    symbols.counter(name := symbols.ids.fresh("clock"), 0, "item", "clock")
    rate = apply("divide", constant(pace, "item"), constant(1, "second"))
    return reaction(symbols.ids.fresh("tick"), "", name, rate, [])
