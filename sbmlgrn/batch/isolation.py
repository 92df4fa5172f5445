"""Running a call in a child process, so that a hang or a crash costs only that call.

Plain subprocesses, since cluster workers are often daemons that may not use multiprocessing.
"""

from __future__ import annotations

import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, cast

from sbmlgrn.batch.messages import ProgressMessage, Reply
from sbmlgrn.errors import OutOfTime, SbmlgrnError
from sbmlgrn.extras import environment_for_child

T = TypeVar("T")
_LONGEST_WAIT_SECONDS = 1e6


class _Child:
    """A worker process, which is sent pickled calls through its standard input."""

    def __init__(self) -> None:
        # One thread each, since the batch already fills the cores.
        environment = {
            "OPENBLAS_NUM_THREADS": "1",
            "OMP_NUM_THREADS": "1",
            **environment_for_child(),
        }
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "sbmlgrn.batch.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
        )

    def call(self, work: Callable[[], T], seconds: float) -> Reply[T]:
        """Run `work` in the process, which is killed after `seconds`.

        After a crash or a time-out, the reply has the error and the last partial result.
        """
        requests, replies = self.process.stdin, self.process.stdout
        assert requests is not None and replies is not None
        seconds = min(seconds, _LONGEST_WAIT_SECONDS)
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            self.process.kill()

        timer = threading.Timer(seconds, expire)
        timer.daemon = True
        timer.start()
        stage = ""
        partial_result = None
        try:
            pickle.dump((seconds, pickle.dumps(work)), requests)
            requests.flush()
            while isinstance(message := pickle.load(replies), ProgressMessage):
                stage = message.stage
                if message.value is not None:
                    partial_result = message.value
            return cast(Reply[T], message)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self.process.kill()
            code = self.process.wait()
            during = f" during {stage}" if stage else ""
            how = f"signal {-code}" if code < 0 else f"exit code {code}"
            error = SbmlgrnError(f"its process crashed{during} ({how})")
            if expired.is_set():
                error = OutOfTime(
                    f"stopped after {seconds:g} s{during}; raise --time-limit to wait longer"
                )
            return Reply(value=cast(T, partial_result), error=error, stage=stage)
        finally:
            timer.cancel()

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        for stream in (self.process.stdin, self.process.stdout):
            with suppress(OSError):
                assert stream is not None
                stream.close()


class ChildPool:
    """The child processes of one batch. Safe to share between threads."""

    def __init__(self, reuse: bool) -> None:
        self._reuse = reuse
        self._lock = threading.Lock()
        self._idle: list[_Child] = []
        self._alive: set[_Child] = set()
        self._closed = False

    def call(self, work: Callable[[], T], seconds: float) -> Reply[T]:
        """Run `work` in an idle child or a new one, and wait for its reply."""
        with self._lock:
            if self._closed:
                return Reply(error=SbmlgrnError("interrupted"))
            child = self._idle.pop() if self._idle else _Child()
            self._alive.add(child)
        reply = child.call(work, seconds)
        with self._lock:
            if self._reuse and not self._closed and child.process.poll() is None:
                self._idle.append(child)
            else:
                self._alive.discard(child)
                child.close()
        return reply

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for child in self._alive:
                child.close()


def call_isolated(work: Callable[[], T], seconds: float) -> Reply[T]:
    """Run one call in one new child. This is what an outside executor is handed."""
    pool = ChildPool(reuse=False)
    try:
        return pool.call(work, seconds)
    finally:
        pool.close()
