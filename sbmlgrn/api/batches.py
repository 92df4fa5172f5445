"""The public functions `convert_many` and `check_many`, and the jobs that they hand out."""

from __future__ import annotations

import inspect
import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import fields, replace
from functools import partial
from typing import Any

from sbmlgrn.api.docstrings import with_shared_parameters
from sbmlgrn.api.models import READING_OPTIONS, as_list, load_model, read, translate
from sbmlgrn.api.progress import AnyProgress, as_progress
from sbmlgrn.api.tables import as_drugs, as_table
from sbmlgrn.batch.checks import check_all
from sbmlgrn.batch.conversions import Conversion, convert_all
from sbmlgrn.batch.inputs import ModelPaths, find_models
from sbmlgrn.batch.scheduling import BatchSchedule, Job
from sbmlgrn.checks.settings import CheckSettings
from sbmlgrn.errors import InputError, listing, suggestion
from sbmlgrn.files import PathLike, require_writable
from sbmlgrn.logic.network import Network
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.readers.transport.in_memory import is_location
from sbmlgrn.readers.transport.locations import is_remote
from sbmlgrn.reports.report import Report
from sbmlgrn.writers import MODEL_FORMATS, RULE_FORMATS
from sbmlgrn.writers.time_course import DEFAULT_POINTS, DEFAULT_UNTIL, require_course

_MODEL_OPTIONS = {
    name
    for function in (read, translate)
    for name, parameter in inspect.signature(function).parameters.items()
    if parameter.kind == parameter.KEYWORD_ONLY
}


@with_shared_parameters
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
    """Convert many models, each in a process of its network.

    Parameters
    ----------
    {sources}
    folder : str or path
        Where the outputs go.
    to : str
        "xml", "sbml", "omex", "cps" or "ant".
    until, points : float and int
        The time course that .omex and .cps files carry.
    {executor}
        They must be able to read the sources.
    {jobs}
        Each takes one model at a time. With an `executor`, the default is as many as it takes.
    {time_limit}
        Each model gets this long.
    {progress}
        It counts models.
    **options
        Passed on to `read` and `translate`.

    Returns
    -------
    list of Conversion
        For each model: `source`, `output`, `error`, `genes`, `steepness` and `notices`. One that
        fails, hangs or crashes has an `error`, and costs no other.

    Raises
    ------
    InputError
        If an option is wrong, or the folder cannot be written to.

    See Also
    --------
    write : Write one model.
    check_many : Check many models.

    Examples
    --------
    >>> (result,) = sbmlgrn.convert_many(["fixtures/dose.sbml"], "out")
    >>> result.genes, result.error
    (4, None)
    """
    progress = as_progress(progress, "models")
    formats = MODEL_FORMATS + RULE_FORMATS
    if to not in formats:
        raise InputError(f"unknown output format {to!r}; choose from {listing(formats)}")
    require_course(until, points)
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise InputError(f"{folder}: is a file; several models need a folder")
    require_writable(folder, is_folder=True)
    schedule = BatchSchedule(time_limit=time_limit, executor=executor, jobs=jobs, progress=progress)
    work = _jobs_for_sources(sources, options, skip=folder)
    return convert_all(work, folder, schedule, to=to, until=until, points=points)


@with_shared_parameters
def check_many(
    sources: Any,
    *,
    executor: Executor | None = None,
    jobs: int | None = None,
    time_limit: float = 300,
    progress: AnyProgress = None,
    **options: Any,
) -> list[Report]:
    """Check many models, each in a process of its network.

    Parameters
    ----------
    {sources}
    {executor}
        They must be able to read the sources.
    {jobs}
        Each takes one model at a time. With an `executor`, the default is as many as it takes.
    {time_limit}
        Each model gets this long.
    {progress}
        It counts models.
    **options
        Passed on to `read`, `translate` and `check`.

    Returns
    -------
    list of Report
        One for each model. A model that cannot be read, hangs or crashes gets a failed one.

    Raises
    ------
    InputError
        If an option is wrong.

    See Also
    --------
    check : Check one model.
    convert_many : Convert many models.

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
    schedule = BatchSchedule(time_limit=time_limit, executor=executor, jobs=jobs, progress=progress)
    work = _jobs_for_sources(sources, options)
    if settings.sbml is not None and len(work) > 1:
        raise InputError("sbml judges one export, so give the one model that it came from")
    return [checked.report for checked in check_all(work, settings, schedule)]


def _jobs_for_sources(
    sources: Any, options: Mapping[str, Any], skip: PathLike | None = None
) -> list[Job]:
    """Return a job for each model, files first. The folder `skip` is not searched.

    A model that the program holds in memory is read here, since it may not be picklable.
    """
    is_single = isinstance(sources, str | bytes | Mapping) or hasattr(sources, "read")
    is_single = is_single or hasattr(sources, "edges") or not isinstance(sources, Iterable)
    given = [sources] if is_single else list(sources)
    files = find_models(filter(is_location, given), skip)
    networks = [_read(source, options) for source in given if not is_location(source)]
    return jobs_for(files, options, networks)


def _read(source: Any, options: Mapping[str, Any]) -> Network:
    """Read a network, with those of the options that `read` takes."""
    return read(source, **{name: options[name] for name in READING_OPTIONS if name in options})


def jobs_for(
    files: ModelPaths, options: Mapping[str, Any], networks: Sequence[Network] = ()
) -> list[Job]:
    """Return a job that loads the model of each file and of each network.

    `options` holds the keyword arguments of both `read` and `translate`.
    A worker has its network folder and environment, so nothing that it is given may depend on ours.
    """
    if unknown := sorted(options.keys() - _MODEL_OPTIONS):
        raise InputError(f"unknown option {unknown[0]!r}{suggestion(unknown[0], _MODEL_OPTIONS)}")
    options = _picklable(options)
    environment = {name: value for name, value in os.environ.items() if name.startswith("SBMLGRN_")}
    return [
        Job(
            path,
            partial(
                _load_as_caller,
                _source_for_worker(path, options),
                options,
                os.getcwd(),
                environment,
            ),
            (files.notices[path],) if path in files.notices else (),
        )
        for path in files.paths
    ] + [Job(network.name, partial(load_model, network, options)) for network in networks]


def _picklable(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options with their tables read, and with lists in place of any iterators."""
    encoding = options.get("encoding")
    picklable = {**options, "params": as_table(options.get("params"), encoding)}
    for name in ("start", "mutant", "treat", "knockout", "overexpress"):
        picklable[name] = as_list(options.get(name))
    picklable["drugs"] = as_drugs(options.get("drugs"), encoding)
    for name in ("changes", "controls"):
        picklable[name] = tuple(options.get(name, ()))
    return picklable


def _load_as_caller(
    source: str | Network, options: Mapping[str, Any], folder: str, environment: Mapping[str, str]
) -> Model:
    """Load a model in the caller's folder, and with the caller's SBMLGRN_ variables.

    This runs in a child process of its own, which is why it may change both.
    """
    os.environ.update(environment)
    try:
        os.chdir(folder)
    except OSError:
        if isinstance(source, str) and not os.path.isabs(source) and not is_remote(source):
            raise InputError(f"the worker cannot see the folder {folder}") from None
    return load_model(source, options)


def _source_for_worker(path: str, options: Mapping[str, Any]) -> str | Network:
    """Return the path, or the network itself if a child process could not open that path.

    A child process has neither our standard input nor our other descriptors.
    """
    if path == "-" or path.startswith(("/dev/stdin", "/dev/fd/", "/proc/self/")):
        return _read(path, options)
    return path
