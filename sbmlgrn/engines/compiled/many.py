"""Many runs of one model, each with its own start, parameters and holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.bends import Parameters
from sbmlgrn.engines.compiled.engine import CompiledEngine
from sbmlgrn.engines.compiled.tape import Tape
from sbmlgrn.engines.compiled.treated import treated_runs
from sbmlgrn.errors import InputError, located
from sbmlgrn.limits import Deadline, Progress
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.parameters import require_valid_value
from sbmlgrn.ode.experiments.named_parameters import genes_of_parameter, parameter_setter
from sbmlgrn.ode.experiments.options import held_at_levels
from sbmlgrn.ode.experiments.treated_models import batch_conditions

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
    conditions, which = _holds(model, variations.hold, len(starts))
    # A run's own hold wins over the model's.
    unheld = replace(model, condition=Condition())
    engine = CompiledEngine(varied.model, rtol, jobs, deadline)
    tape, genes = engine.solver.tape, len(model.species)
    own, effects = tape.parameters(model), varied.effects(tape)
    out = np.empty((len(starts), len(times), genes))
    size = max(256, _VALUES_A_BLOCK // engine.solver.parameters.size)
    for first in range(0, len(starts), size):
        block = slice(first, first + size)
        distinct, own_row = np.unique(which[block], return_inverse=True)
        batch = batch_conditions(unheld, [conditions[k] for k in distinct])
        runs = treated_runs(
            engine,
            starts[block],
            tape.untreated(varied.values(own, effects, block)),
            batch[own_row] if len(distinct) > 1 else batch,
        )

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
    """A particular name wins over a general one, and an n goes with the run's own theta."""

    def __init__(self, model: Model, variations: Variations) -> None:
        self.original, self.params = model, variations.params
        self.model = model
        """With an interaction of its own wherever a parameter needs one."""
        self.kinds: dict[str, str] = {}
        owners: dict[tuple[str, ...], str] = {}
        for name in sorted(self.params, key=lambda name: len(genes_of_parameter(model, name))):
            kind, at = parameter_setter(self.model, name)
            self._require_usable(name, kind)
            key = "lambda" if kind == "n" else kind, *genes_of_parameter(model, name)
            if owners.setdefault(key, name) != name:
                raise InputError(f"{owners[key]} and {name} set the same parameter; give one")
            self.kinds[name] = kind
            if len(key) > 2:
                self.model = at(1.0)
        if model.kernel_class.sums_regulators and {"n", "theta"} <= set(self.kinds.values()):
            raise InputError("with the weighted sum, vary lambda beside theta, and not n")

    def _require_usable(self, name: str, kind: str) -> None:
        if kind == "initial":
            raise InputError(f"{name} is part of a run's start; put it in `starts`")
        if kind == "delay":
            raise InputError("delays are the same in every run; give them to `translate`")
        with located(name):
            values = self.params[name]
            for value in (values.min(initial=1), values.max(initial=1)):
                require_valid_value(kind, value)
            if (
                kind == "theta"
                and self.model.kernel_class.needs_positive_theta
                and (values <= 0).any()
            ):
                raise InputError("this kernel needs a positive theta")

    def effects(self, tape: Tape) -> dict[str, Parameters]:
        """What each parameter sets, for each unit of it. All that it moves is in proportion."""
        found = {}
        for name in self.kinds:
            at = parameter_setter(self.original, name)[1]
            one, two = (tape.parameters(at(value)) for value in (1.0, 2.0))
            found[name] = Parameters(
                **{f.name: getattr(two, f.name) - getattr(one, f.name) for f in fields(one)}
            )
        return found

    def values(self, own: Parameters, effects: Mapping[str, Parameters], runs: slice) -> Parameters:
        values, is_from_n = own, np.zeros(len(own.theta), bool)
        for name, effect in effects.items():
            values = _with_effect(values, effect, self.params[name][runs, None])
            is_from_n[effect.lambda_ != 0] = self.kinds[name] == "n"
        if not is_from_n.any():
            return values
        if (values.theta[..., is_from_n] <= 0).any():
            raise InputError("an n needs a positive theta; vary lambda instead")
        scale = np.divide(own.theta, values.theta, np.ones(values.theta.shape), where=is_from_n)
        return replace(values, lambda_=values.lambda_ * scale)


def _holds(model: Model, hold: Mapping[str, Floats], runs: int) -> tuple[list[Condition], Indices]:
    """The distinct conditions, and which of them each run has."""
    if not hold:
        return [Condition()], np.zeros(runs, np.intp)
    levels = {model.species[model.index(name)].gene.id: own for name, own in hold.items()}
    for gene, own in levels.items():
        if not np.isin(
            own[~np.isnan(own)], range((top := model.network.max_levels[gene]) + 1)
        ).all():
            raise InputError(f"gene {gene} can be held at levels 0 to {top}")
    table = np.nan_to_num(np.column_stack(list(levels.values())), nan=-1)
    rows, which = np.unique(table, axis=0, return_inverse=True)
    conditions = [
        held_at_levels(
            model, {g: int(level) for g, level in zip(levels, row, strict=True) if level >= 0}
        )
        for row in rows.tolist()
    ]
    return conditions, which.ravel()
