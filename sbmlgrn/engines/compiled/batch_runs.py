"""Many runs of one model, each with its own start, parameters and holds.

The tape is the model's equations as flat arrays for the compiled solver. A named parameter, such as
one gene's theta, may set several entries of the tape's parameters.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.encodings import TapeParameters
from sbmlgrn.engines.compiled.engine import CompiledEngine, treated_runs
from sbmlgrn.engines.compiled.tape import Tape
from sbmlgrn.errors import InputError, located
from sbmlgrn.limits import Deadline, Progress
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.parameters import require_valid_value
from sbmlgrn.ode.experiments.named_parameters import genes_of_parameter, parameter_setter
from sbmlgrn.ode.experiments.options import held_at_levels
from sbmlgrn.ode.experiments.treated_models import batch_conditions

_VALUES_PER_BLOCK = 4_000_000
"""Runs are set up in blocks, so that their parameters never outweigh the result."""


@dataclass(frozen=True, kw_only=True)
class Variations:
    """What differs between runs: for each parameter's name or held gene, a value for each run."""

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
    """Integrate a run from each start, and return an array of shape (runs, times, genes)."""
    varied = _VariedParameters(model, variations)
    conditions, condition_of_run = _hold_conditions(model, variations.hold, len(starts))
    # A run's own hold wins over the model's.
    unheld = replace(model, condition=Condition())
    engine = CompiledEngine(varied.model, rtol, jobs, deadline)
    tape, genes = engine.solver.tape, len(model.species)
    base = tape.parameters(model)
    effects = varied.effects(tape)
    out = np.empty((len(starts), len(times), genes))
    block_size = max(256, _VALUES_PER_BLOCK // engine.solver.parameters.size)
    for first in range(0, len(starts), block_size):
        block = slice(first, first + block_size)
        distinct, batch_rows = np.unique(condition_of_run[block], return_inverse=True)
        batch = batch_conditions(unheld, [conditions[k] for k in distinct])
        runs = treated_runs(
            engine,
            starts[block],
            tape.untreated(varied.values(base, effects, block)),
            batch[batch_rows] if len(distinct) > 1 else batch,
        )

        def report_progress(done: float, first: int = first) -> None:
            if progress:
                progress(first + int(done), len(starts))

        engine.fill(out[block], runs, times, rest, report_progress if progress else None)
        report_progress(len(runs.starts))
    return out


def _with_effect(values: TapeParameters, effect: TapeParameters, value: Floats) -> TapeParameters:
    """Return the parameters with each entry that `effect` touches set to effect * value."""
    changed = {}
    for field in fields(values):
        per_unit = getattr(effect, field.name)
        if per_unit.any():
            changed[field.name] = np.where(
                per_unit != 0, per_unit * value, getattr(values, field.name)
            )
    return replace(values, **changed)


class _VariedParameters:
    """The named parameters that differ between runs, and how they map onto the tape.

    A name for particular genes wins over one for all genes. A steepness n is turned into lambda = n
    / theta with the theta of the same run.
    """

    def __init__(self, model: Model, variations: Variations) -> None:
        self.original, self.params = model, variations.params
        self.model = model
        """With an interaction of its own wherever a parameter needs one."""
        self.kinds: dict[str, str] = {}
        name_of_key: dict[tuple[str, ...], str] = {}
        for name in sorted(self.params, key=lambda name: len(genes_of_parameter(model, name))):
            kind, model_with_value = parameter_setter(self.model, name)
            self._require_usable(name, kind)
            key = "lambda" if kind == "n" else kind, *genes_of_parameter(model, name)
            if name_of_key.setdefault(key, name) != name:
                raise InputError(f"{name_of_key[key]} and {name} set the same parameter; give one")
            self.kinds[name] = kind
            if len(key) > 2:  # it belongs to an interaction, which the model must then have
                self.model = model_with_value(1.0)
        if model.kernel_class.sums_regulators and {"n", "theta"} <= set(self.kinds.values()):
            raise InputError("with the weighted sum, vary lambda beside theta, and not n")

    def _require_usable(self, name: str, kind: str) -> None:
        """Raise InputError if the parameter cannot vary between runs, or has an invalid value."""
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

    def effects(self, tape: Tape) -> dict[str, TapeParameters]:
        """Return, for each name, the change in the tape's parameters per unit of its value.

        Every entry that a named parameter sets is in proportion to it.
        """
        effects = {}
        for name in self.kinds:
            model_with_value = parameter_setter(self.original, name)[1]
            at_one, at_two = (tape.parameters(model_with_value(value)) for value in (1.0, 2.0))
            effects[name] = TapeParameters(
                **{
                    f.name: getattr(at_two, f.name) - getattr(at_one, f.name)
                    for f in fields(at_one)
                }
            )
        return effects

    def values(
        self, base: TapeParameters, effects: Mapping[str, TapeParameters], runs: slice
    ) -> TapeParameters:
        """Return the tape's parameters for a slice of the runs, with their own values put in."""
        values, is_from_n = base, np.zeros(len(base.theta), bool)
        for name, effect in effects.items():
            values = _with_effect(values, effect, self.params[name][runs, None])
            is_from_n[effect.lambda_ != 0] = self.kinds[name] == "n"
        if not is_from_n.any():
            return values
        if (values.theta[..., is_from_n] <= 0).any():
            raise InputError("an n needs a positive theta; vary lambda instead")
        scale = np.divide(base.theta, values.theta, np.ones(values.theta.shape), where=is_from_n)
        return replace(values, lambda_=values.lambda_ * scale)


def _hold_conditions(
    model: Model, hold: Mapping[str, Floats], runs: int
) -> tuple[list[Condition], Indices]:
    """Return the distinct conditions that the holds make, and the index of each run's."""
    if not hold:
        return [Condition()], np.zeros(runs, np.intp)
    levels = {
        model.species[model.index(name)].gene.id: run_levels for name, run_levels in hold.items()
    }
    for gene, run_levels in levels.items():
        top = model.network.max_levels[gene]
        if not np.isin(run_levels[~np.isnan(run_levels)], range(top + 1)).all():
            raise InputError(f"gene {gene} can be held at levels 0 to {top}")
    table = np.nan_to_num(np.column_stack(list(levels.values())), nan=-1)
    rows, condition_of_run = np.unique(table, axis=0, return_inverse=True)
    conditions = [
        held_at_levels(
            model, {g: int(level) for g, level in zip(levels, row, strict=True) if level >= 0}
        )
        for row in rows.tolist()
    ]
    return conditions, condition_of_run.ravel()
