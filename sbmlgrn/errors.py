"""The project's exceptions. Their messages are written for users."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class SbmlgrnError(Exception):
    """Base of every error that sbmlgrn raises on purpose."""


class InputError(SbmlgrnError):
    """A model, table or option is wrong or ambiguous."""


class LimitError(InputError):
    """The input is past one of the stated limits."""


class EngineError(SbmlgrnError):
    """A simulator is missing, or could not load or run the model."""


class OutOfTime(SbmlgrnError):
    """A search used up its time or its work budget."""


@contextmanager
def located(where: str) -> Iterator[None]:
    """Put a place (a file, a line or a gene) before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{where}: {error}") from None


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return "; did you mean 'X'?" for the nearest known name, or nothing."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.casefold()[:200], by_folded, n=1, cutoff=0.4)
    return f"; did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def listing(names: Iterable[str], most: int = 8) -> str:
    """Join names for a message, cutting a long list short."""
    items = list(names)
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest
