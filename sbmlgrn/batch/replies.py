"""What comes back from a call in a child process."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, TypeVar, cast

from sbmlgrn.errors import SbmlgrnError

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Reply(Generic[T]):
    """The call's value, or the error that it ended in."""

    value: T | None = None
    error: SbmlgrnError | None = None
    stage: str = ""
    """Where the call had got to. If it hung or crashed there, `value` is what it had so far."""

    def result(self) -> T:
        """The value. Raises the error if there is one."""
        if self.error is not None:
            raise self.error
        return cast(T, self.value)


@dataclass(frozen=True)
class Interim:
    """Sent by a call on its way. A `value` of None leaves the last one standing."""

    stage: str
    value: object = None
