"""A child process's line to its parent."""

from __future__ import annotations

import pickle
from typing import BinaryIO

_streams: list[BinaryIO] = []


def connect(stream: BinaryIO) -> None:
    _streams[:] = [stream]


def send(message: object) -> None:
    """Outside a child process, nobody is listening."""
    for stream in _streams:
        pickle.dump(message, stream)
        stream.flush()
