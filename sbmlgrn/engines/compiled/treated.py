"""Runs under conditions, ready for the engine."""

from __future__ import annotations

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.engine import CompiledEngine
from sbmlgrn.engines.compiled.rates import CEILING
from sbmlgrn.engines.compiled.solver import Runs
from sbmlgrn.ode.experiments.timeline import dosing_times, timeline
from sbmlgrn.ode.experiments.treated_models import ConditionBatch


def treated_runs(
    engine: CompiledEngine, starts: Floats, untreated: Floats, batch: ConditionBatch
) -> Runs:
    """`batch` and the packed `untreated` have a row for each start, or one for all.

    A timed strength of the batch must begin and end where one of the model's does.
    """
    model, stages = engine.model, engine.solver.tape.stages
    rho = untreated[:, CEILING * stages.size :][:, : stages.genes]
    # An input stays at its dose by itself, and so can still be pulsed.
    moves = np.array([species.moves for species in model.species])
    held = np.zeros((len(batch.held), stages.size), bool)
    held[:, : stages.genes] = batch.held & (moves | batch.is_at_a_level)
    resting = batch.starts(starts, rho)
    starts = resting.copy()
    for i, value in timeline(model)[0].values.items():
        starts[:, i] = np.where(held[:, i], starts[:, i], value)
    later = {
        time: engine.solver.tape.treated(untreated, batch.factors(model, time))
        for time in {0.0, *dosing_times(model)}
    }
    return Runs(stages.whole(starts, rho), later[0.0], held, later, resting)
