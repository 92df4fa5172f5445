"""Results go to standard output, and notices and progress to standard error."""

from __future__ import annotations

import logging
import re
import sys
from collections.abc import Iterable

from sbmlgrn.cli.progress import BAR
from sbmlgrn.errors import InputError
from sbmlgrn.files import blocks_of, write_whole

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def _printable(text: str) -> str:
    """Replace control characters, so that a model's text cannot steer the terminal."""
    return _CONTROL.sub("?", text)


def say(text: str) -> None:
    """Print a message to standard error."""
    with BAR.set_aside():
        print(_printable(text), file=sys.stderr)


def notify(notices: Iterable[str], prefix: str = "") -> None:
    for notice in notices:
        say(f"notice: {prefix}{notice}")


def show(text: str) -> None:
    """Print a result to standard output."""
    write_output((_printable(text) + "\n").encode(sys.stdout.encoding or "utf-8", "replace"), None)


def write_output(content: bytes | Iterable[bytes], path: str | None) -> None:
    """Write content to a file, or to standard output if the path is None or "-"."""
    if path is not None and path != "-":
        write_whole(path, content)
        return
    try:
        for block in blocks_of(content):
            with BAR.set_aside():
                sys.stdout.buffer.write(block)
                sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


class NoticeHandler(logging.Handler):
    """Prints what the library logs as notices."""

    def emit(self, record: logging.LogRecord) -> None:
        notify([record.getMessage()])
