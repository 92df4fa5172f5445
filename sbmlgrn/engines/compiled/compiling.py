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
_OTHER_WAY = "`simulate` and `convert` work without it"


def compiled(function: Callable[..., Any], samples: Sequence[object]) -> Any:
    """For arguments of the types of `samples`. The compiler itself never sees Ctrl-C."""
    if numba.config.DISABLE_JIT:
        raise EngineError(
            f"NUMBA_DISABLE_JIT is set, and the compiled engine needs it unset; {_OTHER_WAY}"
        )
    found: Future[Any] = Future()

    def work() -> None:
        try:
            found.set_result(_compile(function, tuple(map(numba.typeof, samples))))
        except Exception as error:
            found.set_exception(error)

    threading.Thread(target=work, name=COMPILER_THREAD, daemon=True).start()
    while wait([found], _POLL_SECONDS).not_done:
        pass
    if error := found.exception():
        cause = f"{type(error).__name__}: {str(error).strip()}".splitlines()[0]
        raise EngineError(
            f"Numba {numba.__version__} cannot compile the engine ({cause}); it is known to work "
            f"with `pip install 'numba<0.69'`, and {_OTHER_WAY}"
        ) from error
    return found.result()


def _compile(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    """Numba keeps it beside the package, or in the user's cache folder if that is read-only."""
    with suppress(RuntimeError):  # neither can be written to
        kept = numba.njit(function, nogil=True, cache=True)
        for _ in ("as the cache is", "with the cache emptied"):
            # A damaged file can fail in any way, and a full disk fails after the compiling.
            try:
                with _announcing(kept, "it is kept for next time"):
                    kept.compile(signature)
            except Exception as error:
                if kept.signatures:
                    _LOG.warning(f"the compiled engine could not be kept ({error})")
            if kept.signatures:
                return kept
            with suppress(OSError):
                kept.recompile()
    unkept = numba.njit(function, nogil=True)
    with _announcing(unkept, "no cache can be written, so set NUMBA_CACHE_DIR to keep it"):
        unkept.compile(signature)
    return unkept


def _announcing(dispatcher: Any, fate: str) -> Any:
    return event.install_listener("numba:compile", _Announcer(dispatcher, fate))


class _Announcer(event.Listener):
    has_spoken = False

    def __init__(self, dispatcher: Any, fate: str) -> None:
        self._dispatcher, self._fate = dispatcher, fate

    def on_start(self, compiling: Any) -> None:
        if not _Announcer.has_spoken and compiling.data["dispatcher"] is self._dispatcher:
            _Announcer.has_spoken = True
            _LOG.warning(f"compiling the engine, which takes some seconds; {self._fate}")

    def on_end(self, compiling: Any) -> None:
        pass
