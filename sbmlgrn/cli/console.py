"""Results go to standard output, and notices and progress to standard error."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from sbmlgrn.errors import InputError
from sbmlgrn.files import write_whole

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def _printable(text: str) -> str:
    """A model's text must not be able to steer the terminal."""
    return _CONTROL.sub("?", text)


def say(text: str) -> None:
    print(_printable(text), file=sys.stderr)


def notify(notices: Iterable[str], prefix: str = "") -> None:
    for notice in notices:
        say(f"notice: {prefix}{notice}")


def show(text: str) -> None:
    deliver((_printable(text) + "\n").encode(sys.stdout.encoding or "utf-8", "replace"), None)


def deliver(content: bytes, path: str | None) -> None:
    """To a file, or to standard output for None or "-"."""
    if path is not None and path != "-":
        write_whole(path, content)
        return
    try:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    """Only on a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    with tqdm(unit="model", leave=False) as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield advance
