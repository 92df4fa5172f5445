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

_SAY_LITTLE = ("", ".txt", ".xml", ".sbml", ".dat", ".csv", ".tsv")
_COMPANION = re.compile(r"(?i)(?:\.cfg|_species\.[ct]sv|_ics\.txt|external_components\.all\.txt)$")
_LONGEST_NAME = 150


@dataclass(frozen=True)
class Found:
    paths: list[str]
    notices: dict[str, str]
    """What each folder's search passed over, by the path of the first model found there."""


def find_models(sources: Iterable[PathLike] | PathLike, skip: PathLike | None = None) -> Found:
    """Each source once, with a folder or archive replaced by its models, bar those in `skip`."""
    found: dict[str, str] = {}
    notices = {}
    sources = [sources] if isinstance(sources, str | os.PathLike) else sources
    for source in (os.fspath(source) for source in sources):
        files = {source: True}
        if os.path.isdir(source):
            files = _files_below(source, skip)
        models = [
            found.setdefault(os.path.realpath(path) if os.path.exists(path) else path, path)
            for file, is_model in files.items()
            if is_model
            for path in _archived(file) or [file]
        ]
        if not models:
            raise InputError(f"{source}: no logical model in this folder or below it")
        if others := [os.path.relpath(path, source) for path in files if not files[path]]:
            notices[models[0]] = (
                f"{count(len(others), 'other file')} in {source} skipped, as no logical model: "
                + listing(others)
            )
    return Found(list(found.values()), notices)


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
        elif not _COMPANION.search(path):
            files[path] = bool(_archived(path)) or _is_model(path)
    return files


def is_batch(sources: Sequence[str], wants_one: bool) -> bool:
    """`wants_one` settles it for an archive that has several models and stands for one of them."""
    first = sources[0]
    if len(sources) > 1:
        return True
    if os.path.isdir(first):
        return not cell_collective_file(first) or len(find_models(first).paths) > 1
    paths = _archived(first)
    return bool(paths) and not (wants_one and first in paths)


def _archived(path: str) -> list[str]:
    """A path for each model of an archive that has several. The foremost keeps the archive's."""
    if not path.lower().endswith((".zip", ".omex")) or not os.path.isfile(path):
        return []
    try:
        with containers.open_zip(load_file(path)) as archive:
            models, foremost = containers.find_models(archive)
    except InputError:
        return []
    if len(models) < 2 or (len(foremost) == 1 and path.lower().endswith(".omex")):
        return []
    return [path if [name] == foremost else os.path.join(path, name) for name in models]


def _walk(folder: str, skip: PathLike | None) -> Iterator[str]:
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
    """By a model's suffix, or else by content. In doubt, a reader will say why not."""
    suffix = os.path.splitext(path.lower().removesuffix(".gz"))[1]
    is_packed = path.lower().endswith(".gz")
    if suffix in MODEL_SUFFIXES and (suffix not in _SAY_LITTLE or is_packed):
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
    if suffix in _SAY_LITTLE:
        if suffix == ".sbml" or re.search(r"<(?:\w+:)?(?:sbml|gxl)[\s>]", head):
            return EXPORT_NAMESPACE not in head
        if shows_a_model(content, path):
            return True
        if table_header(head):  # alone, it is more likely data
            return False
    # Two columns of names in a spreadsheet's file are more likely data than rules.
    return (suffix not in (".csv", ".tsv") or bool(re.search(r"[!&|]", head))) and _reads(path)


def _reads(path: str) -> bool:
    try:
        return bool(read_network(path).genes)
    except InputError:
        return False


def output_names(sources: Sequence[str], suffix: str, taken: Collection[str] = ()) -> list[str]:
    """The shortest plain names that differ, even where the file system ignores case.

    A clash is settled by the folder's name, then by the source's own suffix, then by a number.
    """
    spellings = [_spellings(source) for source in sources]
    counts = Counter(name.casefold() for options in spellings for name in set(options))
    used, names = {name.casefold() for name in taken}, []
    for options in spellings:
        stem = next((name for name in options if counts[name.casefold()] == 1), options[-1])
        name, number = f"{stem}.{suffix}", 1
        while name.casefold() in used:
            number += 1
            name = f"{stem}-{number}.{suffix}"
        used.add(name.casefold())
        names.append(name)
    return names


def _spellings(source: str) -> list[str]:
    path = Path("stdin" if source == "-" else naming_path(source))
    stem, parent = model_stem(path.name), path.absolute().parent.name
    names = (stem, f"{parent}_{stem}", path.name, f"{parent}_{path.name}")
    plain = (re.sub(r"[^\w.+-]+", "_", name).strip("._-") or "model" for name in names)
    return [name.encode()[-_LONGEST_NAME:].decode(errors="ignore") for name in plain]
