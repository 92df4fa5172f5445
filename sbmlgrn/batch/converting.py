"""Converting many models."""

from __future__ import annotations

import os
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from sbmlgrn.batch.inputs import find_models, output_names
from sbmlgrn.batch.jobs import Conversion, cause, convert_job, portable
from sbmlgrn.batch.scheduling import Progress, run_all
from sbmlgrn.errors import InputError, SbmlgrnError, listing
from sbmlgrn.files import PathLike, write_whole
from sbmlgrn.writers import MODEL_FORMATS
from sbmlgrn.writers.course import DEFAULT_POINTS, DEFAULT_UNTIL, require_course


def convert_many(
    sources: Iterable[PathLike] | PathLike,
    folder: PathLike,
    *,
    to: str = "xml",
    until: float = DEFAULT_UNTIL,
    points: int = DEFAULT_POINTS,
    executor: Executor | None = None,
    jobs: int | None = None,
    time_limit: float = 300,
    progress: Progress | None = None,
    **options: Any,
) -> list[Conversion]:
    """Convert files and folders of models into `folder`. `options` go to `read` and `translate`.

    Any `concurrent.futures.Executor` can do the work, provided that its workers can read the
    sources. A model that fails, hangs or crashes costs only its own entry of the result.
    """
    if to not in MODEL_FORMATS:
        raise InputError(f"unknown output format {to!r}; choose from {listing(MODEL_FORMATS)}")
    require_course(until, points)
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise InputError(f"{folder}: is a file; several models need a folder")
    paths = find_models(sources, skip=folder)
    home = Path(folder).resolve()
    inputs_there = [path.name for path in (Path(p).resolve() for p in paths) if path.parent == home]
    outputs = [os.path.join(folder, name) for name in output_names(paths, to, inputs_there)]
    results: dict[int, Conversion] = {}

    def finished(i: int, reply: tuple[Conversion, bytes] | SbmlgrnError) -> None:
        try:
            if isinstance(reply, SbmlgrnError):
                raise reply
            write_whole(outputs[i], reply[1])
            results[i] = replace(reply[0], source=paths[i], output=outputs[i])
        except SbmlgrnError as error:
            results[i] = Conversion(paths[i], error=cause(error, paths[i]))
        if progress:
            progress(len(results), len(paths))

    calls = [partial(convert_job, portable(p, options), options, to, until, points) for p in paths]
    # COPASI's files depend on what its process has loaded before.
    run_all(calls, time_limit, finished, executor, jobs, reuse=to != "cps")
    return [results[i] for i in range(len(paths))]
