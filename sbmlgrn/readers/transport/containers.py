"""Getting the model out of gzip, a GINsim zip or a COMBINE archive."""

from __future__ import annotations

import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError, listing
from sbmlgrn.readers.transport.decoding import decode
from sbmlgrn.readers.transport.locations import MODEL_SUFFIXES

if TYPE_CHECKING:
    from zipfile import ZipFile

ZIP_MAGIC = b"PK\x03\x04"
_GZIP_MAGIC = b"\x1f\x8b"
_GINSIM_GRAPHS = ("GINsim-data/regulatoryGraph.ginml", "ginml")
_DEEPEST_PACKING = 4


def unpack_model(content: bytes) -> tuple[bytes, list[str]]:
    """The model's own bytes, and notices of other models beside it."""
    notices: list[str] = []
    for _ in range(_DEEPEST_PACKING):
        if content.startswith(_GZIP_MAGIC):
            content = gunzip(content)
        elif content.startswith(ZIP_MAGIC):
            with open_zip(content) as archive:
                content = member(archive, _model_member(archive, notices))
        else:
            return content, notices
    raise LimitError("archives are nested too deeply; unpack the model first")


def ginsim_attachment(content: bytes, part: str) -> bytes | None:
    """A file that GINsim keeps beside the graph, however the archive was packed again."""
    for _ in range(_DEEPEST_PACKING):
        if not (content := gunzip(content)).startswith((ZIP_MAGIC, _GZIP_MAGIC)):
            break
        if content.startswith(ZIP_MAGIC):
            with open_zip(content) as archive:
                graph = _model_member(archive, [])
                if graph == _GINSIM_GRAPHS[1] or graph.endswith(_GINSIM_GRAPHS[0]):
                    name = "".join(graph.rpartition("/")[:2]) + part
                    return member(archive, name) if name in archive.namelist() else None
                content = member(archive, graph)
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
    import zipfile

    damage = (OSError, EOFError, ValueError, RuntimeError, OverflowError, zlib.error)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            yield archive
    except (zipfile.BadZipFile, *damage) as error:
        raise InputError(f"damaged or encrypted zip archive ({error})") from None


def member(archive: ZipFile, name: str) -> bytes:
    import zipfile

    entry = archive.getinfo(name)
    require_unpacked_size(entry.file_size)
    # The other methods unpack without a bound, whatever size the entry declares.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{name} is packed with an unusual method; unpack it first")
    with archive.open(entry) as stream:
        return stream.read(entry.file_size + 1)


def _model_member(archive: ZipFile, notices: list[str]) -> str:
    names = [name for name in archive.namelist() if not name.startswith("__MACOSX/")]
    graphs = [n for n in names if n in _GINSIM_GRAPHS or n.endswith("/" + _GINSIM_GRAPHS[0])]
    if len(graphs) > 1:
        raise InputError(f"the archive holds several models ({listing(graphs)}); unpack one")
    if graphs:
        return graphs[0]
    if "xl/workbook.xml" in names:
        raise InputError("this is a spreadsheet, not a model; give a table with --params")
    candidates = [
        name for name in names if name.lower().removesuffix(".gz").endswith(MODEL_SUFFIXES)
    ]
    require_unpacked_size(sum(archive.getinfo(name).file_size for name in candidates))
    qual, others = [], []
    for name in candidates:
        if not name.lower().endswith((".xml", ".sbml")):
            others.append(name)
        elif _is_qual(member(archive, name)):
            qual.append(name)
    found = qual or [name for name in others if not name.lower().endswith(".txt")] or others
    if len(found) > 1 and "manifest.xml" in names:
        found = [name for name in found if name in _masters(archive)] or found
    if not found:
        raise InputError("the archive holds no logical model (SBML-qual, GINML or rules as text)")
    if len(found) > 1:
        raise InputError(f"the archive holds several models ({listing(found)}); unpack one")
    if rest := [name for name in (*qual, *others) if name != found[0]]:
        notices.append(f"read {found[0]} from the archive, and passed over {listing(rest)}")
    return found[0]


def _is_qual(content: bytes) -> bool:
    return b"qualitativeSpecies" in content.replace(b"\0", b"")


def _masters(archive: ZipFile) -> set[str]:
    from sbmlgrn.readers.xml.tree import parse_xml

    manifest = parse_xml(decode(member(archive, "manifest.xml"))[0])
    masters = (entry for entry in manifest if entry.get("master") in ("true", "1"))
    return {entry.get("location", "").removeprefix("./") for entry in masters}
