"""Writing a file whole or not at all."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable
from pathlib import Path

from sbmlgrn.errors import InputError

PathLike = str | os.PathLike[str]


def write_whole(path: PathLike, content: bytes | Iterable[bytes]) -> None:
    """Replace `path` with `content`. After any failure the old file is as it was."""
    target = Path(path)
    try:
        if target.exists() and not target.is_file():
            # A device or pipe cannot be replaced, only written to.
            _write(target, content)
        else:
            _replace(target.resolve(), content)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from error


def require_writable(path: PathLike, *, is_folder: bool = False) -> None:
    """Refuse a place to which `write_whole` could not write, so that no work is lost later.

    A file is really made and removed, since permissions do not show a read-only file system.
    """
    target = Path(path)
    try:
        if target.exists() and not (target.is_file() or target.is_dir()):
            return
        if target.is_file() and not os.access(target, os.W_OK):
            raise PermissionError("the file is read-only")
        target = target.resolve()
        places = [target, *target.parents] if is_folder else target.parents
        temporary = _temporary_path(next(place for place in places if place.exists()))
        temporary.touch()
        temporary.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from error


def blocks_of(content: bytes | Iterable[bytes]) -> Iterable[bytes]:
    """Return the content as an iterable of byte strings."""
    return [content] if isinstance(content, bytes) else content


def _temporary_path(folder: Path) -> Path:
    return folder / f".sbmlgrn-{os.urandom(6).hex()}.tmp"


def _write(target: Path, content: bytes | Iterable[bytes]) -> None:
    with target.open("wb") as stream:
        stream.writelines(blocks_of(content))


def _replace(target: Path, content: bytes | Iterable[bytes]) -> None:
    """Write to a temporary file and rename it over the target, keeping the target's permissions."""
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError("the file is read-only")
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = _temporary_path(target.parent)
    try:
        _write(temporary, content)
        if target.exists():
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
