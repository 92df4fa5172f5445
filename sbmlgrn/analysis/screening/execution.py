"""Carrying out a screen: the wild type, then all mutants in parallel, then each sample.

A sample is another set of parameters that a fit's data allow. Repeating the screen with each gives
the intervals.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from sbmlgrn.analysis.runs.workers import Workers
from sbmlgrn.analysis.screening.design import RunOptions, ScreenDesign, design_screen
from sbmlgrn.analysis.screening.mutants import MutantSelection, list_mutants
from sbmlgrn.analysis.screening.result import Screen
from sbmlgrn.analysis.screening.summaries import (
    MutantRunner,
    MutantSummary,
    run_and_summarise,
    summarise,
)
from sbmlgrn.errors import OutOfTime, count
from sbmlgrn.limits import Progress
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.doses import DoseAxis, with_dosed_genes_as_inputs

_LEAST_RUNS_A_TASK = 256
_MOST_RUNS_A_TASK = 50_000
_TASKS_A_CORE = 4


def run_screen(
    model: Model,
    selection: MutantSelection,
    outputs: list[str],
    axes: Sequence[DoseAxis],
    options: RunOptions,
    workers: Workers,
    progress: Progress | None,
) -> Screen:
    """Screen a model and each of its samples.

    Without `outputs`, the genes that regulate nothing are measured, or all if there are none.
    """
    network = model.network
    outputs = outputs or [network.labels[gene] for gene in network.outputs or model.position]
    mutants, notices = list_mutants(model, selection, axes)
    design, design_notices = design_screen(model, mutants, outputs, axes, options)
    notices += design_notices
    typed_names = {model.species[model.index(name)].gene.id: name for name in selection.genes or ()}
    labels = network.labels | typed_names

    screen_variant = partial(_screen_variant, design, mutants, outputs, labels, workers)
    screen = screen_variant(model, progress)
    samples: list[Screen] = []
    if missing := len(mutants) - len(screen.mutants):
        notices.append(f"the time limit ran out, and {count(missing, 'mutant')} did not run")
    else:
        with suppress(OutOfTime):
            for sample in model.samples:
                sample_screen = screen_variant(sample, None)
                if not sample_screen.is_complete:
                    break
                samples.append(sample_screen)
                if progress:
                    progress(len(samples) * len(mutants), len(model.samples) * len(mutants))
    if len(samples) < len(model.samples):
        notices.append(
            "the time limit ran out before the samples were done, so there is no interval"
        )
        return replace(screen, is_complete=False, run_notices=tuple(notices))
    return replace(screen, run_notices=tuple(notices), samples=samples)


def _screen_variant(
    design: ScreenDesign,
    mutants: Sequence[Condition],
    outputs: list[str],
    labels: Mapping[str, str],
    workers: Workers,
    variant: Model,
    progress: Progress | None,
) -> Screen:
    """Run the mutants with the parameters of `variant`, which is the model or a sample of it."""
    variant_design = _for_variant(design, variant)
    summaries = _run_mutants(variant_design, mutants, workers, progress)
    conditions = [mutants[index] for index in summaries]
    rows = list(summaries.values())
    return Screen(
        model=variant,
        mutants=[condition.text(labels, "wild type") for condition in conditions],
        outputs=outputs,
        runs=len(design.starts),
        conditions=conditions,
        axes=design.axes,
        half_doses=np.array([row.critical_doses[0] for row in rows]),
        jumps=np.array([row.critical_doses[1] for row in rows]),
        levels=np.array([row.levels for row in rows]) if variant_design.keeps_every_gene else None,
        means=np.array([row.means for row in rows]),
        spreads=np.array([row.spreads for row in rows]),
        errors=np.array([row.errors for row in rows]),
        change_errors=np.array([row.change_errors for row in rows]),
        robust=np.array([row.robust for row in rows]),
        endings=np.array([row.endings for row in rows]),
        settled=np.array([row.settled for row in rows]),
        until=design.until,
        is_complete=len(summaries) == len(mutants),
    )


def _for_variant(design: ScreenDesign, variant: Model) -> ScreenDesign:
    """Return the design for the model itself or for one sample, without the other samples."""
    is_sample = variant is not design.model
    samples = [with_dosed_genes_as_inputs(variant, design.axes)] if is_sample else []
    return replace(
        design,
        model=with_dosed_genes_as_inputs(design.model.with_samples(()), design.axes),
        variants=replace(design.variants, samples=samples),
        keeps_every_gene=design.keeps_every_gene and not is_sample,
    )


def _run_mutants(
    design: ScreenDesign, mutants: Sequence[Condition], workers: Workers, progress: Progress | None
) -> dict[int, MutantSummary]:
    """Return the summaries of the mutants that the time allowed, by their indices.

    The first mutant is the wild type. It runs before the others, which are compared with it.
    """
    (wild_type,) = MutantRunner(design, workers).run(mutants[:1])
    done = {0: summarise(design, wild_type, wild_type)}
    runs_per_mutant = len(design.starts) * len(design.doses)
    runs_per_task = runs_per_mutant * len(mutants) / (_TASKS_A_CORE * workers.cores)
    mutants_per_task = math.ceil(
        np.clip(runs_per_task, _LEAST_RUNS_A_TASK, _MOST_RUNS_A_TASK) / runs_per_mutant
    )
    task_offsets = range(1, len(mutants), mutants_per_task)
    tasks = [mutants[first : first + mutants_per_task] for first in task_offsets]
    for k, results in workers.map(partial(run_and_summarise, design, wild_type), tasks):
        done |= dict(enumerate(results, task_offsets[k]))
        if progress:
            progress(len(done), len(mutants))
    return done
