"""`progress=True`: a bar, which in a notebook is a widget."""

from __future__ import annotations

import warnings
from typing import Any

from sbmlgrn.limits import Progress

AnyProgress = Progress | bool | None


def as_progress(given: AnyProgress, unit: str) -> Progress | None:
    """Return the callback that the argument `progress` stands for. A bar counts in `unit`."""
    return _Bar(unit) if given is True else given or None


class _Bar:
    """A progress callback that draws a tqdm bar. Work in several stages gets a bar for each."""

    def __init__(self, unit: str) -> None:
        self._unit = unit
        self._bar: Any = None

    def __call__(self, done: int, total: int) -> None:
        if self._bar is None:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # without ipywidgets it falls back to text
                from tqdm.auto import tqdm
            self._bar = tqdm(total=total, unit=f" {self._unit}")
        self._bar.total = total
        self._bar.update(done - self._bar.n)
        if done >= total:
            self._bar.close()
            self._bar = None
