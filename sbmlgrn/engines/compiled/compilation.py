"""Compiling a function with Numba so that Ctrl-C works, whatever state its cache is in."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any

import numba
from numba.core import event

from sbmlgrn.errors import EngineError
from sbmlgrn.limits import COMPILER_THREAD

_LOG = logging.getLogger("sbmlgrn")
_POLL_SECONDS = 0.1
_ALTERNATIVE = "`simulate` and `convert` work without it"


def compile_function(function: Callable[..., Any], sample_arguments: Sequence[object]) -> Any:
    """Compile a function for the types of `sample_arguments`, and return its dispatcher.

    The compiler runs in another thread, so that it never sees Ctrl-C itself.
    """
    if numba.config.DISABLE_JIT:
        raise EngineError(
            f"NUMBA_DISABLE_JIT is set, and the compiled engine needs it unset; {_ALTERNATIVE}"
        )
    future: Future[Any] = Future()

    def compile_in_thread() -> None:
        try:
            future.set_result(_compile(function, tuple(map(numba.typeof, sample_arguments))))
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=compile_in_thread, name=COMPILER_THREAD, daemon=True).start()
    while wait([future], _POLL_SECONDS).not_done:
        pass
    if error := future.exception():
        cause = f"{type(error).__name__}: {str(error).strip()}".splitlines()[0]
        raise EngineError(
            f"Numba {numba.__version__} cannot compile the engine ({cause}); it is known to work "
            f"with `pip install 'numba<0.69'`, and {_ALTERNATIVE}"
        ) from error
    return future.result()


def _compile(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    """Load the function from Numba's cache or compile it, even if the cache is unusable.

    The cache is beside the package, or in the user's cache folder if that is read-only.
    """
    with suppress(RuntimeError):  # neither can be written to
        cached = numba.njit(function, nogil=True, cache=True)
        for _ in ("as the cache is", "with the cache emptied"):
            # A damaged file can fail in any way, and a full disk fails after the compiling.
            try:
                with _announce_compilation(cached, "it is kept for next time"):
                    cached.compile(signature)
            except Exception as error:
                if cached.signatures:
                    _LOG.warning(f"the compiled engine could not be kept ({error})")
            if cached.signatures:
                return cached
            with suppress(OSError):
                cached.recompile()
    uncached = numba.njit(function, nogil=True)
    with _announce_compilation(
        uncached, "no cache can be written, so set NUMBA_CACHE_DIR to keep it"
    ):
        uncached.compile(signature)
    return uncached


def _announce_compilation(dispatcher: Any, cache_note: str) -> Any:
    """Return a context in which the user is told if the dispatcher starts to compile."""
    return event.install_listener("numba:compile", _Announcer(dispatcher, cache_note))


class _Announcer(event.Listener):
    """A listener to Numba's events that logs the first compilation of the process."""

    has_announced = False

    def __init__(self, dispatcher: Any, cache_note: str) -> None:
        self._dispatcher, self._cache_note = dispatcher, cache_note

    def on_start(self, compile_event: Any) -> None:
        if not _Announcer.has_announced and compile_event.data["dispatcher"] is self._dispatcher:
            _Announcer.has_announced = True
            _LOG.warning(f"compiling the engine, which takes some seconds; {self._cache_note}")

    def on_end(self, compile_event: Any) -> None:
        pass
