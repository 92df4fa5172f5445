"""The settings of a run of the checks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from sbmlgrn.engines import require_engine_name
from sbmlgrn.errors import InputError
from sbmlgrn.files import PathLike
from sbmlgrn.limits import MOST_FIXED_POINTS, require_counts


@dataclass(frozen=True, kw_only=True)
class CheckSettings:
    """The keyword arguments of `check`."""

    sbml: PathLike | None = None
    engines: Sequence[str] = ()
    require_cycles: bool = False
    max_fixed_points: int = MOST_FIXED_POINTS
    seed: int = 0
    time_limit: float = 300

    def __post_init__(self) -> None:
        if isinstance(self.engines, str):
            object.__setattr__(self, "engines", (self.engines,))
        for name in self.engines:
            require_engine_name(name)
        if self.max_fixed_points < 1 or self.seed < 0 or not self.time_limit > 0:
            raise InputError("max_fixed_points and time_limit must be positive, and seed 0 or more")
        require_counts(max_fixed_points=self.max_fixed_points)

    @property
    def simulators(self) -> list[str]:
        """The engines to compare with SciPy, which is the reference and so is not among them."""
        return [name for name in dict.fromkeys(self.engines) if name != "scipy"] or ["roadrunner"]
