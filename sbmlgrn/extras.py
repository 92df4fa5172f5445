"""Importing the optional simulators."""

from __future__ import annotations

import importlib
import locale
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from sbmlgrn.errors import EngineError

_PACKAGES = {"tellurium": "tellurium", "copasi": "copasi-basico", "pandas": "pandas"}


@contextmanager
def keeping_encoding() -> Iterator[None]:
    """COPASI sets the locale to C as it loads, which would make the caller's open() read ASCII."""
    before = locale.setlocale(locale.LC_CTYPE)
    try:
        yield
    finally:
        locale.setlocale(locale.LC_CTYPE, before)


@keeping_encoding()
def require(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise EngineError(
            f"this needs the extra `{extra}` ({error}); install it with "
            f'`pip install {_PACKAGES[extra]}`, or with `pip install ".[{extra}]"` in a clone '
            f"to get sbmlgrn[{extra}]"
        ) from None
