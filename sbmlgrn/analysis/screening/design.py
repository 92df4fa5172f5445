"""The design of a screen: the starts, parameter draws and doses that all its mutants share."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbmlgrn.analysis.runs.observers import Noise, time_to_look
from sbmlgrn.analysis.runs.starts import Starts, initial_starts, random_starts, randomised_inputs
from sbmlgrn.analysis.runs.variants import Variants, random_draws
from sbmlgrn.analysis.screening.mutants import timing_notices
from sbmlgrn.engines.compiled.cells import require_feasible
from sbmlgrn.errors import LimitError, count, listing
from sbmlgrn.limits import MOST_RUNS, MOST_VALUES
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.doses import DoseAxis, dose_combinations

_MOST_LEVELS = 5_000_000
"""A screen keeps the means of all genes if mutants times doses times genes is at most this."""
_LONG_JOB = 10_000_000
"""Runs times genes: some tens of seconds."""


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """The arguments of `sbmlgrn.screen` that say how each mutant is run."""

    until: float | None
    starts: int
    vary: float
    draws: int
    seed: int
    noise: Noise | None

    @property
    def runs(self) -> int:
        """The number of runs of each mutant at each dose."""
        if self.noise:
            return self.noise.cells
        if self.starts:
            return self.starts
        return self.draws if self.vary > 1 else 1

    @property
    def runs_option(self) -> str:
        """The name of the option that sets `runs`, for error messages."""
        if self.noise:
            return "cells"
        return "starts" if self.starts else "draws"


@dataclass(frozen=True, eq=False, kw_only=True)
class ScreenDesign:
    """What every mutant of a screen gets alike. All of it can be sent to another process."""

    model: Model
    outputs: list[int]
    until: float | None
    """The end time. With None, each run goes on until it has settled."""
    starts: Starts
    """A row for each run at one dose."""
    variants: Variants
    axes: Sequence[DoseAxis] = ()
    keeps_every_gene: bool = False
    noise: Noise | None = None
    """With it each run is a cell, and counts as 1 in the genes that are on at `until`."""
    shared_starts: int = 0
    """The number of random starts, if it is below that of the cells, which take them in turn."""

    @cached_property
    def doses(self) -> list[Condition]:
        """Every mutant is run under each of these. Without a dose there is one, which is empty."""
        return dose_combinations(self.axes)


def design_screen(
    model: Model,
    mutants: Sequence[Condition],
    outputs: Sequence[str],
    axes: Sequence[DoseAxis],
    options: RunOptions,
) -> tuple[ScreenDesign, list[str]]:
    """Draw the starts and parameters of a screen, and return its design with notices about it."""
    doses = dose_combinations(axes)
    runs, starts, until = options.runs, options.starts, options.until
    runs_with_samples = runs * (1 + len(model.samples))
    if options.noise:
        until = until or time_to_look(model, [*mutants, *doses])
        cells = len(mutants) * len(doses) * runs_with_samples
        require_feasible(model, cells, until, options.vary, options.noise.is_exact)
    _check_job_size(model, len(mutants), len(doses), runs_with_samples)
    notices = _random_input_notices(model, axes) if starts else []
    notices += timing_notices(model, [*mutants, *doses], until)
    if starts:
        states = random_starts(model, min(starts, runs), options.seed)
    else:
        states = initial_starts(model)
    output_indices = [model.index(name) for name in outputs]
    draws = random_draws(model, runs, options.vary, options.seed, option=options.runs_option)
    design = ScreenDesign(
        model=model,
        outputs=output_indices,
        until=until,
        starts=np.resize(states, (runs, len(model.species))),
        variants=Variants(draws=draws),
        axes=axes,
        noise=options.noise,
        shared_starts=starts if starts < runs else 0,
        keeps_every_gene=len(mutants) * len(doses) * len(model.species) <= _MOST_LEVELS,
    )
    return design, notices


def _random_input_notices(model: Model, axes: Sequence[DoseAxis]) -> list[str]:
    """Name the inputs whose levels the random starts draw."""
    dosed = [axis.treatment.target for axis in axes if not axis.treatment.is_graded]
    inputs = randomised_inputs(model, dosed)
    if not inputs:
        return []
    return [
        f"each start draws {listing(inputs)} at random, so a mean is over all their levels; "
        "--level INPUT=1 sets one"
    ]


def _check_job_size(model: Model, mutants: int, doses: int, runs: int) -> None:
    """Refuse a job that is too large to finish, and announce one that is long."""
    total = mutants * doses * runs
    genes = len(model.species)
    sizes = ((mutants, "mutant"), (doses, "dose"), (runs, "run"))
    text = f"{total:,} runs ({' × '.join(count(n, noun) for n, noun in sizes if n > 1)})"
    if total > MOST_RUNS or doses * runs * genes > MOST_VALUES:
        most = min(MOST_RUNS, mutants * (MOST_VALUES // genes))
        raise LimitError(f"that is {text}, and the limit is {most:,}")
    if total * genes > _LONG_JOB:
        logging.getLogger("sbmlgrn").warning(f"{text} will take a while; --time-limit caps it")
