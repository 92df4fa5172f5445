"""The reactions that an export in molecules has for its delays and its clock.

Such an export counts molecules in place of concentrations, for stochastic methods. `phi` is MathML
for a gene's rule as a smooth function from 0 to 1, and rho is its concentration when fully on.
"""

from __future__ import annotations

import math

from sbmlgrn.markup import number_text
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.molecules import molecules_per_stage_of
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.ode.experiments.timeline import timeline
from sbmlgrn.writers.sbml.markup import apply, constant, one_minus, reaction, symbol
from sbmlgrn.writers.sbml.symbols import Symbols

MOLECULES_EXPLANATION = (
    "This is in molecules, for a stochastic method. scale_X molecules make one unit of X, in which "
    "the other parameters are given. A delay is a chain of reactions, whose stages hold the "
    "molecules that are on their way. The clock, if there is one, only lets events fire."
)
# The clock's rate, in ticks per lifetime (1 / gamma) of the fastest gene, and per interval
# between two timed changes.
_TICKS_PER_LIFETIME = 100
_MAX_TICKS_PER_LIFETIME = 10_000
_MIN_TICKS_PER_INTERVAL = 20


def delay_reactions(
    model: Model,
    symbols: Symbols,
    species: Species,
    phi: str,
    initial: float,
    hold_switches: list[str],
) -> tuple[list[str], str]:
    """Return the reactions up to a delay's last stage, and MathML for the rate at which it empties.

    `initial` is the gene's starting concentration. `hold_switches` are 0 while the gene is held.
    """
    stages = model.stage_ids[model.position[species.gene.id]]
    delay = symbols.parameter(f"delay_{species.id}", species.delay or 0, "second")
    stage_rate = apply("divide", constant(species.stage_count), delay)
    max_production = symbols.scale[species.id], symbols.gene_parameters["kappa", species.id]
    rate = apply("times", *max_production, symbols.assign(f"phi_{species.id}", phi))
    amount = math.floor(molecules_per_stage_of(model, species) * initial / species.rho + 0.5)
    regulator_ids = [
        model.ids[model.position[gene]] for gene in (*species.regulators, *species.linked_inputs)
    ]
    reactions = []
    for j, (previous, stage) in enumerate(zip(["", *stages], stages, strict=False), 1):
        symbols.add_helper_species(stage, amount, "item", f"stage{j}_{species.id}")
        name = symbols.ids.fresh(f"into_{stage}")
        reactions.append(reaction(name, previous, stage, rate, [] if previous else regulator_ids))
        rate = apply("times", stage_rate, symbol(stage))
    for switch in hold_switches:  # while the gene is held, what would have reached it is lost
        lost = apply("times", one_minus(switch), rate)
        name = symbols.ids.fresh(f"past_{species.id}")
        reactions.append(
            reaction(name, stages[-1], "", lost, symbols.helper_modifiers(lost, stages[-1]))
        )
    return reactions, rate


def clock_reaction(model: Model, symbols: Symbols) -> str:
    """Return a reaction that ticks at a constant rate, and affects no gene.

    Neither simulator fires an event while no reaction can happen.
    """
    times = [moment.time for moment in timeline(model)]
    shortest_interval = min(later - time for time, later in zip(times, times[1:], strict=False))
    max_gamma = max((species.gamma for species in model.species if species.moves), default=1.0)
    tick_rate = max(_TICKS_PER_LIFETIME * max_gamma, _MIN_TICKS_PER_INTERVAL / shortest_interval)
    tick_rate = float(number_text(min(tick_rate, _MAX_TICKS_PER_LIFETIME * max_gamma)))
    clock_id = symbols.ids.fresh("clock")
    symbols.add_helper_species(clock_id, amount=0, units="item", usual_id="clock")
    rate = apply("divide", constant(tick_rate, "item"), constant(1, "second"))
    return reaction(
        symbols.ids.fresh("tick"), reactant="", product=clock_id, rate=rate, modifiers=[]
    )
