"""Carrying out a screen: the wild type, then all mutants in parallel, then each sample."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from sbmlgrn.analysis.runs.workers import Workers
from sbmlgrn.analysis.screening.design import Design
from sbmlgrn.analysis.screening.screen import Screen
from sbmlgrn.analysis.screening.summaries import MutantRunner, Summary, summaries, summary
from sbmlgrn.errors import OutOfTime, count
from sbmlgrn.limits import Progress
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.doses import with_dosed_genes_as_inputs

_LEAST_RUNS_A_TASK, _MOST_RUNS_A_TASK = 256, 50_000
_TASKS_A_CORE = 4


def run_screen(
    design: Design,
    mutants: Sequence[Condition],
    outputs: list[str],
    labels: Mapping[str, str],
    notices: Sequence[str],
    workers: Workers,
    progress: Progress | None,
) -> Screen:
    """Screen the design's model and each of its samples. The first mutant is the wild type."""
    model, notices = design.model, list(notices)

    def screen_of(variant: Model, progress: Progress | None) -> Screen:
        prepared = _for_variant(design, variant)
        done = _summaries(prepared, mutants, workers, progress)
        conditions, rows = [mutants[k] for k in done], list(done.values())
        return Screen(
            model=variant,
            mutants=[condition.text(labels, "wild type") for condition in conditions],
            outputs=outputs,
            runs=len(design.starts),
            conditions=conditions,
            axes=design.axes,
            half_doses=np.array([row.landmarks[0] for row in rows]),
            jumps=np.array([row.landmarks[1] for row in rows]),
            levels=np.array([row.levels for row in rows]) if prepared.keeps_every_gene else None,
            means=np.array([row.means for row in rows]),
            spreads=np.array([row.spreads for row in rows]),
            errors=np.array([row.errors for row in rows]),
            change_errors=np.array([row.change_errors for row in rows]),
            robust=np.array([row.robust for row in rows]),
            endings=np.array([row.endings for row in rows]),
            settled=np.array([row.settled for row in rows]),
            until=design.until,
            is_complete=len(done) == len(mutants),
        )

    screen, samples = screen_of(model, progress), list[Screen]()
    if missing := len(mutants) - len(screen.mutants):
        notices.append(f"the time limit ran out, and {count(missing, 'mutant')} did not run")
    with suppress(OutOfTime):
        for sample in () if missing else model.samples:
            if not (sampled := screen_of(sample, None)).is_complete:
                break
            samples.append(sampled)
            if progress:
                progress(len(samples) * len(mutants), len(model.samples) * len(mutants))
    if len(samples) < len(model.samples):
        notices.append(
            "the time limit ran out before the samples were done, so there is no interval"
        )
        return replace(screen, is_complete=False, left_out=tuple(notices))
    return replace(screen, left_out=tuple(notices), samples=samples)


def _for_variant(design: Design, variant: Model) -> Design:
    """Return the design for the model itself or for one sample, without the other samples."""
    is_sample = variant is not design.model
    samples = [with_dosed_genes_as_inputs(variant, design.axes)] if is_sample else []
    return replace(
        design,
        model=with_dosed_genes_as_inputs(design.model.with_samples(()), design.axes),
        variants=replace(design.variants, samples=samples),
        keeps_every_gene=design.keeps_every_gene and not is_sample,
    )


def _summaries(
    design: Design, mutants: Sequence[Condition], workers: Workers, progress: Progress | None
) -> dict[int, Summary]:
    """Return the summaries of the mutants that the time allowed, by their indices."""
    (wild_type,) = MutantRunner(design, workers).run(mutants[:1])
    done = {0: summary(design, wild_type, wild_type)}
    runs_each = len(design.starts) * len(design.doses)
    even_share = runs_each * len(mutants) / (_TASKS_A_CORE * workers.cores)
    size = math.ceil(np.clip(even_share, _LEAST_RUNS_A_TASK, _MOST_RUNS_A_TASK) / runs_each)
    firsts = range(1, len(mutants), size)
    shares = [mutants[first : first + size] for first in firsts]
    for k, results in workers.map(partial(summaries, design, wild_type), shares):
        done |= dict(enumerate(results, firsts[k]))
        if progress:
            progress(len(done), len(mutants))
    return done
