"""A model's text, with the files beside it that some formats need."""

from __future__ import annotations

import io
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from sbmlgrn.errors import InputError, located
from sbmlgrn.files import PathLike
from sbmlgrn.readers.transport.containers import Folder, ModelFile, gunzip
from sbmlgrn.readers.transport.decoding import decode
from sbmlgrn.readers.transport.detection import HEAD_BYTES, head_of
from sbmlgrn.readers.transport.locations import cell_collective_rules, load_file
from sbmlgrn.readers.transport.table_shapes import leading_table


@dataclass(kw_only=True)
class ModelDocument:
    """What a reader is given: the model's file, and the user's options for reading it."""

    file: ModelFile
    encoding: str | None = None
    edges: str | None = None
    skip_unsigned: bool = False
    config: PathLike | None = None
    notices: list[str] = field(default_factory=list)
    companions: dict[str, bytes] = field(default_factory=dict)
    """The other files that were read, by name."""

    @cached_property
    def text(self) -> str:
        """The decoded text. Notices of its encoding are added on first use."""
        text, notices = decode(self.file.content, self.encoding)
        self.notices += notices
        return text

    @property
    def name(self) -> str:
        return self.file.name.removesuffix(".gz")

    def beside(self, is_wanted: Callable[[str], object]) -> list[str]:
        """Return the sorted names of the files in the same folder that `is_wanted` accepts.

        It is given each name in lower case and without .gz. Hidden files are left out.
        """
        visible = (name for name in self.file.folder.names() if not name.startswith("."))
        return sorted(name for name in visible if is_wanted(name.lower().removesuffix(".gz")))

    def companion(self, name: str, folder: Folder | None = None) -> str:
        """Return the text of another file, by default in the same folder, and keep its bytes."""
        with located(name):
            self.companions[name] = (folder or self.file.folder).read(name)
            text, notices = decode(gunzip(self.companions[name]), self.encoding)
        self.notices += [f"{name}: {notice}" for notice in notices]
        return text

    def packed(self) -> bytes:
        """Return the model and its companions as one zip, the same from run to run."""
        import zipfile

        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            for name, content in {self.name: self.file.content, **self.companions}.items():
                archive.writestr(zipfile.ZipInfo(name), content)
        return stream.getvalue()


def cell_collective_file(folder: str) -> str | None:
    """Return the file that stands for a folder of Cell Collective's rules or truth tables."""
    return (
        cell_collective_rules(folder)
        or leading_table_in(os.path.join(folder, "tt"))
        or leading_table_in(folder)
    )


def require_one_folder_of_tables(folder: str) -> None:
    """Refuse a folder that has truth tables both in `tt` and beside it, where no rules win."""
    stray_table = leading_table_in(folder)
    has_subfolder = leading_table_in(os.path.join(folder, "tt"))
    if stray_table and has_subfolder and not cell_collective_rules(folder):
        name = os.path.basename(stray_table)
        raise InputError(f"it has truth tables in tt, and {name} beside it; keep all in one folder")


def leading_table_in(folder: str) -> str | None:
    """Return the path of the table that stands for a folder of truth tables, if it is one."""

    def head(path: str) -> str:
        if not os.path.isfile(path):
            return ""
        try:
            with open(path, "rb") as stream:
                return head_of(stream.read(HEAD_BYTES))
        except OSError:
            return ""

    try:
        names = os.listdir(folder)
    except (OSError, ValueError):
        return None
    return leading_table((os.path.join(folder, name) for name in names), head)


def folder_of(path: str) -> Folder:
    """Return the folder on disk that holds the file at `path`."""
    parent = os.path.dirname(path)

    def names() -> list[str]:
        try:
            return os.listdir(parent or ".")
        except OSError:
            return []

    return Folder(names, lambda name: load_file(os.path.join(parent, name)))
