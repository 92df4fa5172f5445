"""Bringing raw intensities to the scale of the model.

On that scale a gene runs from 0 to its ceiling, kappa / gamma. A reading is one measured value, and
a readout is a gene that was measured.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.errors import InputError, listing
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import MeasuredData, Reading

SCALINGS = ("auto", "max", "none")
_RAW_ABOVE = {"midas": 2.0, "table": 500.0, "course": np.inf}
"""For each layout, the value in ceilings above which data are taken for raw intensities.

MIDAS is by convention from 0 to 1; other tables may hold concentrations.
"""


@dataclass(frozen=True, eq=False)
class MeasurementScale:
    """The map from measured values to concentrations: (value - low) / span for each gene."""

    low: Floats
    span: Floats
    how: str
    """"max" or "none"."""
    notices: tuple[str, ...] = ()

    def scale_data(self, data: MeasuredData) -> MeasuredData:
        """Return the data with values and deviations as concentrations."""
        lows, spans = self.low.tolist(), self.span.tolist()

        def scale_reading(reading: Reading) -> Reading:
            value = (reading.value - lows[reading.gene]) / spans[reading.gene]
            return reading._replace(
                value=value, deviation=reading.deviation and reading.deviation / spans[reading.gene]
            )

        return replace(data, readings=tuple(map(scale_reading, data.readings)))

    def convert_to(self, values: Floats, genes: Indices, other: MeasurementScale) -> Floats:
        """Convert concentrations on this scale to concentrations on another."""
        return np.asarray((self.raw(values, genes) - other.low[genes]) / other.span[genes])

    def raw(self, values: Floats, genes: Indices) -> Floats:
        """Convert concentrations to the data's own units."""
        return np.asarray(values * self.span[genes] + self.low[genes])


def scale_of(model: Model, readings: Iterable[Reading], layout: str, how: str) -> MeasurementScale:
    """Return the scale for these readings. `how` is one of `SCALINGS`.

    "max" maps each readout's largest value to its gene's ceiling. "auto" does so only if some
    value is too large to be a concentration.
    """
    if how not in SCALINGS:
        raise InputError(f"scale is {how!r}; choose from {listing(SCALINGS)}")
    lows, highs = np.zeros((2, len(model.species)))
    names = {}
    for _, _, i, _, value, _ in readings:
        if (species := model.species[i]).moves:
            lows[i], highs[i] = min(lows[i], value), max(highs[i], value)
            names[i] = model.network.labels[species.gene.id]
    rho = np.array([species.rho for species in model.species])
    if how == "none" or (how == "auto" and not (highs > _RAW_ABOVE[layout] * rho).any()):
        negative = listing(name for i, name in names.items() if lows[i] < -0.2 * highs[i])
        notice = (
            f"no concentration is negative, but values of {negative} are; --scale max shifts them"
        )
        return MeasurementScale(
            np.zeros(len(rho)), np.ones(len(rho)), "none", (notice,) if negative else ()
        )
    spans = np.where(highs > lows, (highs - lows) / rho, 1.0)
    formulas = (
        f"({name} + {-lows[i]:.6g}) / {spans[i]:.6g}" if lows[i] else f"{name} / {spans[i]:.6g}"
        for i, name in names.items()
    )
    notice = (
        "each readout was scaled so that its largest value is its gene's ceiling: "
        f"{listing(formulas, 100)}; --scale none takes them as concentrations"
    )
    return MeasurementScale(lows, spans, "max", (notice,))
