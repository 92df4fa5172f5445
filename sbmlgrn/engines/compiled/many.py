"""Many runs of one model, each with its own start, parameters and holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.engine import CompiledEngine, Runs
from sbmlgrn.engines.compiled.rates import CEILING
from sbmlgrn.engines.compiled.tape import Parameters
from sbmlgrn.errors import InputError, located
from sbmlgrn.limits import Deadline, Progress
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.parameters import require_sensible
from sbmlgrn.ode.experiments.named_parameters import named_parameter
from sbmlgrn.ode.experiments.timeline import timeline

_VALUES_A_BLOCK = 4_000_000
"""Runs are set up in blocks, so that their parameters never outweigh the result."""


@dataclass(frozen=True, kw_only=True)
class Variations:
    """For each name or gene, a value for each run."""

    params: Mapping[str, Floats]
    hold: Mapping[str, Floats]
    """Levels. NaN leaves the gene free in that run."""


def run_many(
    model: Model,
    starts: Floats,
    variations: Variations,
    times: Floats,
    *,
    rtol: float,
    rest: float,
    jobs: int | None,
    deadline: Deadline,
    progress: Progress | None,
) -> Floats:
    varied = _Varied(model, variations)
    engine = CompiledEngine(varied.model, rtol, jobs, deadline)
    tape, genes = engine.solver.tape, len(model.species)
    own, effects = tape.parameters(model), varied.effects(engine)
    out = np.empty((len(starts), len(times), genes))
    size = max(256, _VALUES_A_BLOCK // engine.solver.parameters.size)
    for first in range(0, len(starts), size):
        block = slice(first, first + size)
        values = own
        for name, effect in effects.items():
            values = _with_effect(values, effect, variations.params[name][block, None])
        runs = varied.runs(engine, starts[block], tape.packed(values), block)

        def told(done: float, first: int = first) -> None:
            if progress:
                progress(first + int(done), len(starts))

        engine.fill(out[block], runs, times, rest, told if progress else None)
        told(len(runs.starts))
    return out


def _with_effect(values: Parameters, effect: Parameters, value: Floats) -> Parameters:
    changed = {}
    for field in fields(values):
        per_unit = getattr(effect, field.name)
        if per_unit.any():
            changed[field.name] = np.where(
                per_unit != 0, per_unit * value, getattr(values, field.name)
            )
    return replace(values, **changed)


class _Varied:
    def __init__(self, model: Model, variations: Variations) -> None:
        self.original, self.variations = model, variations
        self.model = model
        """With an interaction of its own wherever a parameter needs one."""
        for name, values in variations.params.items():
            kind, at = named_parameter(self.model, name)
            if kind == "initial":
                raise InputError(f"{name} is part of a run's start; put it in `starts`")
            if kind == "delay":
                raise InputError("delays are the same in every run; give them to `translate`")
            with located(name):
                for value in (values.min(initial=1), values.max(initial=1)):
                    require_sensible(kind, value)
                if kind == "theta" and model.needs_positive_theta and (values <= 0).any():
                    raise InputError("this kernel needs a positive theta")
            self.model = at(1.0)
        self.holds = {model.index(gene): levels for gene, levels in variations.hold.items()}
        for i, levels in self.holds.items():
            gene = model.species[i].gene
            if not np.isin(levels[~np.isnan(levels)], range(gene.max_level + 1)).all():
                raise InputError(f"gene {gene.id} can be held at levels 0 to {gene.max_level}")

    def effects(self, engine: CompiledEngine) -> dict[str, Parameters]:
        """What each parameter sets, for each unit of it. All that it moves is in proportion."""
        found = {}
        for name in self.variations.params:
            at = named_parameter(self.original, name)[1]
            one, two = (engine.solver.tape.parameters(at(value)) for value in (1.0, 2.0))
            found[name] = Parameters(
                **{f.name: getattr(two, f.name) - getattr(one, f.name) for f in fields(one)}
            )
        return found

    def runs(
        self, engine: CompiledEngine, starts: Floats, parameters: Floats, block: slice
    ) -> Runs:
        starts, held, size = starts.copy(), engine.solver.none_held, engine.solver.tape.size
        for i, value in timeline(self.model)[0].values.items():
            starts[:, i] = value
        if self.holds:
            held = np.zeros((len(starts), size), bool)
        for i, levels in self.holds.items():
            held[:, i] = ~np.isnan(levels[block])
            step = parameters[:, CEILING * size + i] / self.model.species[i].gene.max_level
            starts[:, i] = np.where(held[:, i], levels[block] * step, starts[:, i])
        rho = parameters[:, CEILING * size :][:, : starts.shape[1]]
        return Runs(engine.solver.tape.stages.whole(starts, rho), parameters, held)
