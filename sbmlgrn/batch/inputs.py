"""Finding the models in folders, and giving each an output name of its own."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from sbmlgrn.errors import InputError, count, listing
from sbmlgrn.files import PathLike
from sbmlgrn.markup import EXPORT_NAMESPACE
from sbmlgrn.readers import read_network
from sbmlgrn.readers.transport import containers
from sbmlgrn.readers.transport.detection import HEAD_BYTES, head_of, shows_a_model
from sbmlgrn.readers.transport.documents import cell_collective_file, leading_table_in
from sbmlgrn.readers.transport.locations import (
    MODEL_SUFFIXES,
    cell_collective_rules,
    load_file,
    model_stem,
    naming_path,
)
from sbmlgrn.readers.transport.table_shapes import TABLE_SUFFIXES, table_header

_AMBIGUOUS_SUFFIXES = ("", ".txt", ".xml", ".sbml", ".dat", ".csv", ".tsv")
_COMPANION_FILE = re.compile(
    r"(?i)(?:\.cfg|_species\.[ct]sv|_ics\.txt|external_components\.all\.txt)$"
)
"""Files that are read along with a model, and are no models themselves."""
_LONGEST_NAME_BYTES = 150


@dataclass(frozen=True)
class ModelPaths:
    """The paths of the models of a batch."""

    paths: list[str]
    notices: dict[str, str]
    """What each folder's search passed over, by the path of the first model found there."""


def find_models(sources: Iterable[PathLike] | PathLike, skip: PathLike | None = None) -> ModelPaths:
    """List each source once, with a folder or archive replaced by its models.

    The folder `skip` is not searched.
    """
    by_real_path: dict[str, str] = {}
    notices = {}
    if isinstance(sources, str | os.PathLike):
        sources = [sources]
    for source in (os.fspath(source) for source in sources):
        files = _files_below(source, skip) if os.path.isdir(source) else {source: True}
        models = []
        for file, is_model in files.items():
            if not is_model:
                continue
            for path in _models_in_archive(file) or [file]:
                real_path = os.path.realpath(path) if os.path.exists(path) else path
                models.append(by_real_path.setdefault(real_path, path))
        if not models:
            raise InputError(f"{source}: no logical model in this folder or below it")
        if others := [os.path.relpath(path, source) for path in files if not files[path]]:
            notices[models[0]] = (
                f"{count(len(others), 'other file')} in {source} skipped, as no logical model: "
                + listing(others)
            )
    return ModelPaths(list(by_real_path.values()), notices)


def _files_below(folder: str, skip: PathLike | None) -> dict[str, bool]:
    """Return whether each file is a model. A folder of truth tables takes its tables' place."""
    files = {}
    has_tables = cache(leading_table_in)
    for path in _walk(folder, skip):
        parent = os.path.dirname(path)
        if path.lower().endswith(TABLE_SUFFIXES) and has_tables(parent) and not _is_model(path):
            # Cell Collective's rules and its tables are the same model.
            if not cell_collective_rules(naming_path(parent)):
                files[parent] = True
        elif not _COMPANION_FILE.search(path):
            files[path] = bool(_models_in_archive(path)) or _is_model(path)
    return files


def is_batch(sources: Sequence[str], wants_one: bool) -> bool:
    """Return whether the sources stand for many models rather than one.

    An archive with several models and a main one counts as that model if `wants_one`.
    """
    first = sources[0]
    if len(sources) > 1:
        return True
    if os.path.isdir(first):
        return not cell_collective_file(first) or len(find_models(first).paths) > 1
    paths = _models_in_archive(first)
    return bool(paths) and not (wants_one and first in paths)


def _models_in_archive(path: str) -> list[str]:
    """Return a path for each model of an archive that has several, and otherwise nothing.

    The main model keeps the archive's path.
    """
    if not path.lower().endswith((".zip", ".omex")) or not os.path.isfile(path):
        return []
    try:
        with containers.open_zip(load_file(path)) as archive:
            models, main_models = containers.find_models(archive)
    except InputError:
        return []
    if len(models) < 2 or (len(main_models) == 1 and path.lower().endswith(".omex")):
        return []
    return [path if [name] == main_models else os.path.join(path, name) for name in models]


def _walk(folder: str, skip: PathLike | None) -> Iterator[str]:
    """Yield the files below a folder in sorted order, except hidden ones and those in `skip`."""
    skipped = None if skip is None else os.path.realpath(skip)
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith((".", "__"))
            and os.path.realpath(os.path.join(parent, name)) != skipped
        )
        yield from (os.path.join(parent, n) for n in sorted(files) if not n.startswith("."))


def _is_model(path: str) -> bool:
    """Return whether a file looks like a logical model, by its suffix or else by its content.

    In doubt it counts as one, so that a reader will say why it is not.
    """
    suffix = os.path.splitext(path.lower().removesuffix(".gz"))[1]
    is_gzipped = path.lower().endswith(".gz")
    if suffix in MODEL_SUFFIXES and (suffix not in _AMBIGUOUS_SUFFIXES or is_gzipped):
        return True
    try:
        if not os.path.isfile(path):
            return suffix in MODEL_SUFFIXES
        with open(path, "rb") as stream:
            content = stream.read(HEAD_BYTES)
        if suffix in (".xlsx", ".xls"):
            return bool(containers.workbook_kind(load_file(path)))
    except (OSError, InputError):
        return suffix in MODEL_SUFFIXES
    head = head_of(content)
    if suffix in _AMBIGUOUS_SUFFIXES:
        if suffix == ".sbml" or re.search(r"<(?:\w+:)?(?:sbml|gxl)[\s>]", head):
            return EXPORT_NAMESPACE not in head
        if shows_a_model(content, path):
            return True
        if table_header(head):  # alone, it is more likely data
            return False
    # Two columns of names in a spreadsheet's file are more likely data than rules.
    if suffix in (".csv", ".tsv") and not re.search(r"[!&|]", head):
        return False
    return _is_readable(path)


def _is_readable(path: str) -> bool:
    try:
        return bool(read_network(path).genes)
    except InputError:
        return False


def output_names(sources: Sequence[str], suffix: str, taken: Collection[str] = ()) -> list[str]:
    """Return the shortest plain file names that differ, even where the file system ignores case.

    A clash is settled by the folder's name, then by the source's own suffix, then by a number.
    """
    candidates = [_candidate_stems(source) for source in sources]
    counts = Counter(name.casefold() for stems in candidates for name in set(stems))
    used = {name.casefold() for name in taken}
    names = []
    for stems in candidates:
        stem = next((name for name in stems if counts[name.casefold()] == 1), stems[-1])
        name = f"{stem}.{suffix}"
        number = 1
        while name.casefold() in used:
            number += 1
            name = f"{stem}-{number}.{suffix}"
        used.add(name.casefold())
        names.append(name)
    return names


def _candidate_stems(source: str) -> list[str]:
    """Return safe stems for a source's output file, from the plainest to the most specific."""
    path = Path("stdin" if source == "-" else naming_path(source))
    stem = model_stem(path.name)
    parent = path.absolute().parent.name
    names = (stem, f"{parent}_{stem}", path.name, f"{parent}_{path.name}")
    plain = (re.sub(r"[^\w.+-]+", "_", name).strip("._-") or "model" for name in names)
    return [name.encode()[-_LONGEST_NAME_BYTES:].decode(errors="ignore") for name in plain]
