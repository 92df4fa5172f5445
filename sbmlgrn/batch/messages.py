"""The messages that a child process sends to its parent, and the pipe that carries them."""

from __future__ import annotations

import pickle
from dataclasses import dataclass
from typing import BinaryIO, Generic, TypeVar, cast

from sbmlgrn.errors import SbmlgrnError

T = TypeVar("T")

_parent_streams: list[BinaryIO] = []
"""The pipe to the parent in a child process, and empty anywhere else."""


@dataclass(frozen=True, kw_only=True)
class Reply(Generic[T]):
    """The call's value, or the error that it ended in."""

    value: T | None = None
    error: SbmlgrnError | None = None
    stage: str = ""
    """Where the call had got to. If it hung or crashed there, `value` is what it had so far."""

    def result(self) -> T:
        """Return the value, or raise the error if there is one."""
        if self.error is not None:
            raise self.error
        return cast(T, self.value)


@dataclass(frozen=True)
class ProgressMessage:
    """The stage that a call has reached, and its result so far.

    A `value` of None leaves the last one standing.
    """

    stage: str
    value: object = None


def connect_to_parent(stream: BinaryIO) -> None:
    _parent_streams[:] = [stream]


def send_to_parent(message: object) -> None:
    """Pickle a message to the parent. Outside a child process, do nothing."""
    for stream in _parent_streams:
        pickle.dump(message, stream)
        stream.flush()
