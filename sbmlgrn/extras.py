"""Loading other packages: the optional simulators, and ours in a child process."""

from __future__ import annotations

import importlib
import locale
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from sbmlgrn.errors import EngineError

_PACKAGES = {"copasi": "copasi-basico"}


@contextmanager
def keeping_encoding() -> Iterator[None]:
    """Restore the locale's encoding afterwards.

    COPASI sets the locale to C as it loads, which would make the caller's open() read ASCII.
    """
    before = locale.setlocale(locale.LC_CTYPE)
    try:
        yield
    finally:
        locale.setlocale(locale.LC_CTYPE, before)


@keeping_encoding()
def require(module: str, extra: str) -> ModuleType:
    """Import an optional module, or raise EngineError saying how to install its extra."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise EngineError(
            f"this needs the extra `{extra}` ({error}); install it with "
            f"`pip install {_PACKAGES.get(extra, extra)}`, or with "
            f'`pip install ".[{extra}]"` in a clone to get sbmlgrn[{extra}]'
        ) from None


def environment_for_child() -> dict[str, str]:
    """Return an environment in which another Python imports the same packages as this one."""
    return {**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
