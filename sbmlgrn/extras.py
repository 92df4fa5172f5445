"""Importing the optional simulators."""

from __future__ import annotations

import importlib
from types import ModuleType

from sbmlgrn.errors import EngineError

_PACKAGES = {"tellurium": "tellurium", "copasi": "copasi-basico", "pandas": "pandas"}


def require(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise EngineError(
            f"this needs the extra `{extra}` ({error}); install it with "
            f'`pip install {_PACKAGES[extra]}`, or with `pip install ".[{extra}]"` in a clone '
            f"to get sbmlgrn[{extra}]"
        ) from None
