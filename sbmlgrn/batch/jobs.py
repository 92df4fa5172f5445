"""What every batch is given."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sbmlgrn.ode.equations.model import Model


@dataclass(frozen=True)
class Job:
    """One model of a batch. `load` is pickled, and called in the child process."""

    source: str
    load: Callable[[], Model]
    notices: tuple[str, ...] = ()
    """From the search of its folder."""

    def cause(self, error: Exception) -> str:
        """The error's message, without the file's name before it."""
        name = os.path.basename(self.source)
        return str(error).removeprefix(f"{self.source}: ").removeprefix(f"{name}: ")
