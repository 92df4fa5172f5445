"""The project's exceptions, and the wording that messages for users share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class SbmlgrnError(Exception):
    """Base of every error that sbmlgrn raises on purpose. Its message is written for users.

    Examples
    --------
    >>> issubclass(sbmlgrn.InputError, sbmlgrn.SbmlgrnError)
    True
    """


class InputError(SbmlgrnError):
    """A model, table or option is wrong or ambiguous.

    Examples
    --------
    >>> sbmlgrn.read("missing.bnet")
    Traceback (most recent call last):
    sbmlgrn.errors.InputError: missing.bnet: no such file; check the path
    """


class LimitError(InputError):
    """The input is past one of the stated limits."""


class EngineError(SbmlgrnError):
    """A simulator is missing, or could not load or run the model.

    Examples
    --------
    >>> try:
    ...     course = sbmlgrn.simulate("fixtures/toggle.bnet", engine="copasi")
    ... except sbmlgrn.EngineError:  # without the extra `copasi`
    ...     course = sbmlgrn.simulate("fixtures/toggle.bnet")
    """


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


def count(number: int, noun: str) -> str:
    """Return a number with its noun, such as "1 gene" or "1,200 genes"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
