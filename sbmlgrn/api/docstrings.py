"""The descriptions of the parameters that several public functions share.

In a docstring, a line such as `{seed}` stands for that parameter's entry. Indented lines after it
continue the entry.
"""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_SHARED_ENTRIES = """\
model : Model, or anything that `read` takes
    All but a Model is translated with the defaults.

sources : path or iterable of paths
    Files, and folders to search.

until : float
    The end time.

points : int
    The number of evenly spaced output times, both ends included.

rtol : float
    The relative tolerance.

molecules : int, optional
    How many molecules a gene has at its ceiling. With it, here or in `translate`, a
    population of stochastic cells is run in place of the ODE.

cells : int
    How many cells to run. It needs `molecules`.

exact : bool
    Draw each reaction by itself, in place of leaps. It needs `molecules`.

encoding : str, optional
    The text encoding of the input, where it cannot be detected.

seed : int
    The seed of all random sampling.

time_limit : float
    The time allowed, in seconds.

jobs : int, optional
    How many cores to use. By default all of this machine's.

executor : concurrent.futures.Executor, optional
    Where to do the work, such as a Dask cluster. Its workers need sbmlgrn.

progress : bool or callable, optional
    True shows a bar. A function is called now and then with how much is done, and how much
    there is."""
_ENTRY_OF = {entry.split()[0]: entry for entry in _SHARED_ENTRIES.split("\n\n")}
_PLACEHOLDER = re.compile(r"^(?P<indent> *)\{(?P<name>\w+)\}$", re.MULTILINE)


def with_shared_parameters(function: Function) -> Function:
    """Replace each placeholder in a function's docstring by the parameter's entry."""
    if function.__doc__:  # `python -OO` removes docstrings
        function.__doc__ = _PLACEHOLDER.sub(
            lambda match: textwrap.indent(_ENTRY_OF[match["name"]], match["indent"]),
            function.__doc__,
        )
    return function
