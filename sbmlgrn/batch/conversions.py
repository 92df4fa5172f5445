"""Converting many models. Children return bytes, and only the caller writes files."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from sbmlgrn.batch.inputs import output_names
from sbmlgrn.batch.messages import Reply
from sbmlgrn.batch.scheduling import BatchSchedule, Job, run_all
from sbmlgrn.errors import SbmlgrnError
from sbmlgrn.files import PathLike, write_whole
from sbmlgrn.writers import SUFFIXES, export_notices, render


@dataclass(frozen=True, kw_only=True)
class Conversion:
    """How one model of a batch went. `error` is None when `output` was written."""

    source: str
    output: str | None = None
    error: str | None = None
    genes: int | None = None
    steepness: float | None = None
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class RenderedModel:
    """An export's bytes, before they are written, with the record of its conversion."""

    conversion: Conversion
    content: bytes


def render_job(job: Job, to: str, until: float, points: int) -> RenderedModel:
    """Load a job's model and return its export in the format `to`. This runs in the child."""
    model = job.load()
    conversion = Conversion(
        source=job.source,
        genes=len(model.species),
        steepness=model.steepness,
        notices=(*model.notices, *export_notices(model, to)),
    )
    return RenderedModel(conversion, render(model, to, until, points))


def convert_all(
    jobs: Sequence[Job],
    folder: PathLike,
    schedule: BatchSchedule,
    *,
    to: str,
    until: float,
    points: int,
) -> list[Conversion]:
    """Convert each model into the folder, and return how each went, in the jobs' order."""
    paths = [job.source for job in jobs]
    # No output may overwrite an input that lies in the same folder.
    resolved_folder = Path(folder).resolve()
    resolved_paths = [Path(path).resolve() for path in paths]
    inputs_there = [path.name for path in resolved_paths if path.parent == resolved_folder]
    names = output_names(paths, SUFFIXES.get(to, to), inputs_there)
    outputs = [os.path.join(folder, name) for name in names]
    results: dict[int, Conversion] = {}

    def write_output(i: int, reply: Reply[RenderedModel]) -> None:
        try:
            write_whole(outputs[i], reply.result().content)
            results[i] = replace(reply.result().conversion, output=outputs[i])
        except SbmlgrnError as error:
            results[i] = Conversion(source=paths[i], error=jobs[i].cause(error))
        results[i] = replace(results[i], notices=jobs[i].notices + results[i].notices)

    calls = [partial(render_job, job, to, until, points) for job in jobs]
    # COPASI's files depend on what its process has loaded before.
    run_all(calls, schedule, write_output, reuse=to != "cps")
    return [results[i] for i in range(len(jobs))]
