"""Converting and checking many models."""

from __future__ import annotations

import inspect
import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import fields, replace
from functools import partial
from typing import Any

from sbmlgrn.api.models import READING_OPTIONS, as_list, load_model, read, translate
from sbmlgrn.api.progress import AnyProgress, as_progress
from sbmlgrn.api.tables import as_drugs, as_table
from sbmlgrn.batch.checking import check_all
from sbmlgrn.batch.converting import Conversion, convert_all
from sbmlgrn.batch.inputs import Found, find_models
from sbmlgrn.batch.jobs import Job
from sbmlgrn.batch.scheduling import Schedule
from sbmlgrn.checks.settings import CheckSettings
from sbmlgrn.errors import InputError, listing, suggestion
from sbmlgrn.files import PathLike, require_writable
from sbmlgrn.logic.network import Network
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.readers.transport.in_memory import is_location
from sbmlgrn.readers.transport.locations import is_remote
from sbmlgrn.reports.report import Report
from sbmlgrn.writers import MODEL_FORMATS, RULE_FORMATS
from sbmlgrn.writers.course import DEFAULT_POINTS, DEFAULT_UNTIL, require_course

_MODEL_OPTIONS = {
    name
    for function in (read, translate)
    for name, parameter in inspect.signature(function).parameters.items()
    if parameter.kind == parameter.KEYWORD_ONLY
}


def convert_many(
    sources: Any,
    folder: PathLike,
    *,
    to: str = "xml",
    until: float = DEFAULT_UNTIL,
    points: int = DEFAULT_POINTS,
    executor: Executor | None = None,
    jobs: int | None = None,
    time_limit: float = 300,
    progress: AnyProgress = None,
    **options: Any,
) -> list[Conversion]:
    """Convert many models, each in a process of its own.

    Parameters
    ----------
    sources : path or iterable of paths
        Files, and folders to search.
    folder : str or path
        Where the outputs go.
    to : str
        "xml", "sbml", "omex", "cps" or "ant".
    until, points : float and int
        The time course that .omex and .cps files carry.
    executor : concurrent.futures.Executor, optional
        To run on a cluster. Its workers need sbmlgrn, and must be able to read the sources.
    jobs : int, optional
        How many models at once. By default one a core, or as many as the executor takes.
    time_limit : float
        In seconds, for each model.
    progress : bool or callable, optional
        True shows a bar. A function is called with how many models are done, and how many there
        are.
    **options
        Passed on to `read` and `translate`.

    Returns
    -------
    list of Conversion
        For each model: `source`, `output`, `error`, `genes`, `steepness` and `notices`. One that
        fails, hangs or crashes has an `error`, and costs no other.

    Examples
    --------
    >>> (result,) = sbmlgrn.convert_many(["fixtures/dose.sbml"], "out")
    >>> result.genes, result.error
    (4, None)
    """
    progress = as_progress(progress, "models")
    if to not in (formats := MODEL_FORMATS + RULE_FORMATS):
        raise InputError(f"unknown output format {to!r}; choose from {listing(formats)}")
    require_course(until, points)
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise InputError(f"{folder}: is a file; several models need a folder")
    require_writable(folder, is_folder=True)
    schedule = Schedule(time_limit=time_limit, executor=executor, jobs=jobs, progress=progress)
    work = _jobs(sources, options, skip=folder)
    return convert_all(work, folder, schedule, to=to, until=until, points=points)


def check_many(
    sources: Any,
    *,
    executor: Executor | None = None,
    jobs: int | None = None,
    time_limit: float = 300,
    progress: AnyProgress = None,
    **options: Any,
) -> list[Report]:
    """Check many models, each in a process of its own.

    Parameters
    ----------
    sources : path or iterable of paths
        Files, and folders to search.
    executor : concurrent.futures.Executor, optional
        To run on a cluster. Its workers need sbmlgrn, and must be able to read the sources.
    jobs : int, optional
        How many models at once. By default one a core, or as many as the executor takes.
    time_limit : float
        In seconds, for each model.
    progress : bool or callable, optional
        True shows a bar. A function is called with how many models are done, and how many there
        are.
    **options
        Passed on to `read`, `translate` and `check`.

    Returns
    -------
    list of Report
        One for each model. A model that cannot be read, hangs or crashes gets a failed one.

    Examples
    --------
    >>> reports = sbmlgrn.check_many(["fixtures/toggle.bnet", "missing.bnet"])
    >>> [report.passed for report in reports]
    [True, False]
    """
    progress = as_progress(progress, "models")
    names = [field.name for field in fields(CheckSettings) if field.name in options]
    settings = CheckSettings(**{name: options.pop(name) for name in names})
    if settings.sbml is not None:
        settings = replace(settings, sbml=os.path.abspath(settings.sbml))
    schedule = Schedule(time_limit=time_limit, executor=executor, jobs=jobs, progress=progress)
    work = _jobs(sources, options)
    if settings.sbml is not None and len(work) > 1:
        raise InputError("sbml judges one export, so give the one model that it came from")
    return [checked.report for checked in check_all(work, settings, schedule)]


def _jobs(sources: Any, options: Mapping[str, Any], skip: PathLike | None = None) -> list[Job]:
    """Those of files come first. What a program holds is read here, since it may not be sent."""
    is_one = isinstance(sources, str | bytes | Mapping) or hasattr(sources, "read")
    is_one = is_one or hasattr(sources, "edges") or not isinstance(sources, Iterable)
    given = [sources] if is_one else list(sources)
    found = find_models(filter(is_location, given), skip)
    reading = {name: options[name] for name in READING_OPTIONS if name in options}
    return jobs_for(found, options, [read(own, **reading) for own in given if not is_location(own)])


def jobs_for(
    found: Found, options: Mapping[str, Any], networks: Sequence[Network] = ()
) -> list[Job]:
    """`options` holds the keyword arguments of both `read` and `translate`.

    A worker has its own folder and environment, so nothing that it is given may depend on ours.
    """
    if unknown := sorted(options.keys() - _MODEL_OPTIONS):
        raise InputError(f"unknown option {unknown[0]!r}{suggestion(unknown[0], _MODEL_OPTIONS)}")
    options = {**options, "params": as_table(options.get("params"), options.get("encoding"))}
    options |= {
        name: as_list(options.get(name))
        for name in ("start", "mutant", "treat", "knockout", "overexpress")
    }
    options["drugs"] = as_drugs(options.get("drugs"), options.get("encoding"))
    options |= {name: tuple(options.get(name, ())) for name in ("changes", "controls")}
    settings = {name: value for name, value in os.environ.items() if name.startswith("SBMLGRN_")}
    return [
        Job(
            path,
            partial(_load_as_caller, _portable(path, options), options, os.getcwd(), settings),
            (found.notices[path],) if path in found.notices else (),
        )
        for path in found.paths
    ] + [Job(own.name, partial(load_model, own, options)) for own in networks]


def _load_as_caller(
    source: str | Network, options: Mapping[str, Any], folder: str, settings: Mapping[str, str]
) -> Model:
    """This runs in a child process of its own, which is why it may change the folder."""
    os.environ.update(settings)
    try:
        os.chdir(folder)
    except OSError:
        if isinstance(source, str) and not os.path.isabs(source) and not is_remote(source):
            raise InputError(f"the worker cannot see the folder {folder}") from None
    return load_model(source, options)


def _portable(path: str, options: Mapping[str, Any]) -> str | Network:
    """A child process has neither our standard input nor our other descriptors."""
    if path == "-" or path.startswith(("/dev/stdin", "/dev/fd/", "/proc/self/")):
        return read(path, **{name: options[name] for name in READING_OPTIONS if name in options})
    return path
