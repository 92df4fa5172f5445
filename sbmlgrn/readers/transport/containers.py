"""Getting the model out of gzip, a zip archive, a GINsim zip or a COMBINE archive."""

from __future__ import annotations

import io
import posixpath
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError, listing, suggestion
from sbmlgrn.readers.transport.decoding import decode
from sbmlgrn.readers.transport.detection import head_of, shows_a_model
from sbmlgrn.readers.transport.locations import MODEL_SUFFIXES
from sbmlgrn.readers.transport.table_shapes import TABLE_SUFFIXES, leading_table, table_header

if TYPE_CHECKING:
    from zipfile import ZipFile

ZIP_MAGIC = b"PK\x03\x04"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
"""The first bytes of an .xls workbook."""
_GZIP_MAGIC = b"\x1f\x8b"
_GINSIM_GRAPHS = ("GINsim-data/regulatoryGraph.ginml", "ginml")
_MAX_PACKING_DEPTH = 4
_SUFFIX_PRIORITY = (
    (".xml", ".sbml"),
    (".bnet", ".bn", ".ginml", ".zginml", ".aeon", ".booleannet", ".omex"),
    (".txt",),
    ("",),
)
"""Suffixes by priority. An archive stands for its only model of the first kind that it has."""


class Folder(NamedTuple):
    """A folder on disk or in an archive, as functions that list its files and read one."""

    names: Callable[[], list[str]]
    read: Callable[[str], bytes]


NO_FOLDER = Folder(list, lambda name: b"")


@dataclass(frozen=True)
class ModelFile:
    """A file's name and bytes, with the folder that it lies in and any notices of reading it."""

    name: str
    content: bytes
    folder: Folder = NO_FOLDER
    notices: tuple[str, ...] = ()

    @property
    def is_workbook(self) -> bool:
        if not self.content.startswith(ZIP_MAGIC):
            return self.content.startswith(OLD_EXCEL)
        with open_zip(self.content) as archive:
            return "xl/workbook.xml" in archive.namelist()


class ArchiveModels(NamedTuple):
    """The paths of the models in an archive."""

    models: list[str]
    foremost: list[str]
    """Those of the highest priority. If there is just one, the whole archive stands for it."""


def unpack_model(file: ModelFile) -> ModelFile:
    """Unpack gzip and zip until the model's own file is reached, noting other models beside it."""
    for _ in range(_MAX_PACKING_DEPTH):
        if file.content.startswith(_GZIP_MAGIC):
            file = replace(file, content=gunzip(file.content))
        elif file.content.startswith(ZIP_MAGIC) and not file.is_workbook:
            with open_zip(file.content) as archive:
                name, notices = _choose_model(archive)
            file = replace(file_in_archive(file.content, name), notices=(*file.notices, *notices))
        else:
            return file
    raise LimitError("archives are nested too deeply; unpack the model first")


def file_in_archive(content: bytes, path: str) -> ModelFile:
    """Return the file at `path` in the zip archive whose bytes are `content`."""
    parent, name = posixpath.split(path)
    with open_zip(content) as archive:
        paths = archive.namelist()
    if path not in paths:
        raise InputError(f"the archive holds no such file{suggestion(path, paths)}")

    def read(name: str) -> bytes:
        with open_zip(content) as archive:
            return read_member(archive, posixpath.join(parent, name))

    def names() -> list[str]:
        return [posixpath.basename(path) for path in paths if posixpath.dirname(path) == parent]

    return ModelFile(name, read(name), Folder(names, read))


def ginsim_attachment(content: bytes, part: str) -> bytes | None:
    """Return the file `part` that GINsim keeps beside the graph, or None if there is none.

    The archive may itself have been packed again.
    """
    for _ in range(_MAX_PACKING_DEPTH):
        content = gunzip(content)
        if not content.startswith((ZIP_MAGIC, _GZIP_MAGIC)):
            break
        if content.startswith(ZIP_MAGIC):
            with open_zip(content) as archive:
                graph = _choose_model(archive)[0]
                if _is_ginsim_graph(graph):
                    folder, slash, _ = graph.rpartition("/")
                    name = folder + slash + part
                    return read_member(archive, name) if name in archive.namelist() else None
                content = read_member(archive, graph)
    return None


def gunzip(content: bytes) -> bytes:
    """Unpack gzip, and leave anything else as it is."""
    if not content.startswith(_GZIP_MAGIC):
        return content
    import gzip

    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limits.UNPACKED_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"damaged gzip data ({error}); download it again") from None
    require_unpacked_size(len(unpacked))
    return unpacked


def require_unpacked_size(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise LimitError(f"unpacks to more than the limit of {limits.UNPACKED_BYTES // 10**6} MB")


@contextmanager
def open_zip(content: bytes) -> Iterator[ZipFile]:
    """Open a zip archive in memory. Damage that shows while it is open raises an InputError."""
    import zipfile

    errors_of_damage = (OSError, EOFError, ValueError, RuntimeError, OverflowError, zlib.error)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            yield archive
    except (zipfile.BadZipFile, *errors_of_damage) as error:
        raise InputError(f"damaged or encrypted zip archive ({error})") from None


def read_member(archive: ZipFile, name: str) -> bytes:
    """Return the bytes of one file of an archive, within the limit on unpacked size."""
    import zipfile

    entry = archive.getinfo(name)
    require_unpacked_size(entry.file_size)
    # The other methods unpack without a bound, whatever size the entry declares.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{name} is packed with an unusual method; unpack it first")
    with archive.open(entry) as stream:
        return stream.read(entry.file_size + 1)


def find_models(archive: ZipFile) -> ArchiveModels:
    """Find the models in an archive, and those among them that have the highest priority."""
    names = [name for name in archive.namelist() if not _is_hidden(name)]
    graphs = [name for name in names if _is_ginsim_graph(name)]
    if len(graphs) == 1:
        return ArchiveModels(graphs, graphs)
    plain_names = {name: name.lower().removesuffix(".gz") for name in names}
    suffixes = (*MODEL_SUFFIXES, ".csv", ".tsv", ".xlsx", ".xls", ".zip")
    candidates = [name for name in names if plain_names[name].endswith(suffixes)]
    text_files = [name for name in candidates if plain_names[name].endswith(MODEL_SUFFIXES)]
    require_unpacked_size(sum(archive.getinfo(name).file_size for name in text_files))
    if sum(archive.getinfo(name).file_size for name in candidates) > limits.UNPACKED_BYTES:
        candidates = text_files
    models = [name for name in candidates if _is_model(archive, name, plain_names[name])]
    models += _truth_tables(archive, candidates, is_alone=not models)
    # In doubt, a reader will say why not.
    models = models or [name for name in names if plain_names[name].endswith(".txt")]
    by_priority = (
        [name for name in models if plain_names[name].endswith(group)] for group in _SUFFIX_PRIORITY
    )
    foremost = next(filter(None, by_priority), [])
    if "manifest.xml" in names and len(foremost) > 1:
        foremost = [name for name in foremost if name in _master_files(archive)] or foremost
    return ArchiveModels(models, foremost)


def _is_hidden(path: str) -> bool:
    """Tell whether a path leads through a dot file or folder, or through macOS's metadata."""
    return any(
        (part.startswith(".") and part != ".") or part == "__MACOSX" for part in path.split("/")
    )


def _truth_tables(archive: ZipFile, names: list[str], is_alone: bool) -> list[str]:
    """Return one table for each folder of truth tables.

    Where the archive has no other model, a lone table counts whatever its name.
    """

    def head(name: str) -> str:
        return head_of(read_member(archive, name))

    folders: dict[str, list[str]] = {}
    for name in names:
        folders.setdefault(posixpath.dirname(name), []).append(name)
    leading = [table for files in folders.values() if (table := leading_table(files, head))]
    if leading or not is_alone:
        return leading
    return [n for n in names if n.lower().endswith(TABLE_SUFFIXES) and table_header(head(n))]


def _choose_model(archive: ZipFile) -> tuple[str, list[str]]:
    """Return the path of the one model that an archive stands for, and a notice of any others."""
    models, foremost = find_models(archive)
    if not foremost:
        raise InputError("the archive holds no logical model in a format that sbmlgrn reads")
    if len(foremost) > 1:
        raise InputError(
            f"the archive holds several models ({listing(models)}); name one, as in "
            f"ARCHIVE.zip/{models[0]}, or give the archive to `convert -o FOLDER` or `check`"
        )
    others = [name for name in models if name != foremost[0]]
    notice = f"read {foremost[0]} from the archive, and passed over {listing(others)}"
    return foremost[0], [notice] if others else []


def _is_ginsim_graph(name: str) -> bool:
    return name in _GINSIM_GRAPHS or name.endswith("/" + _GINSIM_GRAPHS[0])


def _is_model(archive: ZipFile, name: str, plain_name: str) -> bool:
    """Tell whether a member is a model. `plain_name` is its name in lower case, without .gz."""
    if plain_name.endswith((".xml", ".sbml")):
        is_gzipped = name.lower() != plain_name
        return is_gzipped or _is_qual(read_member(archive, name))
    if plain_name.endswith(".zip"):
        return posixpath.basename(plain_name).startswith("source_")  # as our own archives name it
    if plain_name.endswith((".xlsx", ".xls")):
        return bool(workbook_kind(read_member(archive, name)))
    if plain_name.endswith((".txt", ".csv", ".tsv")):
        return shows_a_model(gunzip(read_member(archive, name)), plain_name)
    return True


def workbook_kind(content: bytes) -> str:
    """Return "tabularqual" or "netflux" by the names of a workbook's sheets, or else ""."""
    if content.startswith(OLD_EXCEL):
        # A sheet's record ends in the length of its name, a flag, and the name.
        text = content.replace(b"\0", b"").lower()
        names = {
            name
            for name in (b"transitions", b"species", b"reactions")
            if re.search(rb"\x85[\0-\xff]{2,9}" + name, text)
        }
    else:
        try:
            with open_zip(content) as book:
                names = set(
                    re.findall(rb'name=" *(\w+)', read_member(book, "xl/workbook.xml").lower())
                )
        except (InputError, KeyError):
            return ""
    if b"transitions" in names:
        return "tabularqual"
    return "netflux" if {b"species", b"reactions"} <= names else ""


def _is_qual(content: bytes) -> bool:
    return b"qualitativeSpecies" in content.replace(b"\0", b"")


def _master_files(archive: ZipFile) -> set[str]:
    """Return the paths that a COMBINE archive's manifest marks as master files."""
    from sbmlgrn.readers.transport.xml_tree import parse_xml

    manifest = parse_xml(decode(read_member(archive, "manifest.xml"))[0])
    masters = (entry for entry in manifest if entry.get("master") in ("true", "1"))
    return {entry.get("location", "").removeprefix("./") for entry in masters}
