"""A bar on a terminal, for whatever takes long."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sbmlgrn.limits import Progress

_PATIENCE_SECONDS = 1.5
_REFRESH_SECONDS = 0.2


class _Bar:
    """A progress bar on standard error.

    A thread of its own draws it, so that it shows the time even where nothing can be counted.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._done, self._total, self._unit = 0, 0, ""
        self._shown: Any = None

    def counting(self, unit: str) -> Progress:
        """Return a progress callback that makes the bar count in `unit`."""

        def advance(done: int, total: int) -> None:
            self._done, self._total, self._unit = done, total, unit

        return advance

    @contextmanager
    def running(self, label: str) -> Iterator[None]:
        """Show the bar while the block runs, if that takes long and there is a terminal."""
        if not sys.stderr.isatty():
            yield
            return
        stop = threading.Event()
        thread = threading.Thread(target=self._keep_drawing, args=(label, stop), daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()

    @contextmanager
    def set_aside(self) -> Iterator[None]:
        """Clear the bar while something else is printed. The next refresh brings it back."""
        with self._lock:
            if self._shown is not None:
                self._shown.clear()
            yield

    def _keep_drawing(self, label: str, stop: threading.Event) -> None:
        """Wait a moment, and then redraw the bar until `stop` is set."""
        started = time.time()
        if stop.wait(_PATIENCE_SECONDS):
            return
        from tqdm import tqdm

        with self._lock:
            bar = self._shown = tqdm(
                desc=label, leave=False, bar_format="{desc}", dynamic_ncols=True
            )
            bar.start_t = started
        while not stop.is_set():
            with self._lock:
                bar.n, bar.total, bar.unit = self._done, self._total or None, self._unit
                counted = "{l_bar}{bar}| {n}/{total} {unit} [{elapsed}<{remaining}]"
                bar.bar_format = counted if 0 < self._done < self._total else "{desc}: [{elapsed}]"
                bar.refresh()
            stop.wait(_REFRESH_SECONDS)
        with self._lock:
            bar.close()
            self._shown = None


BAR = _Bar()
