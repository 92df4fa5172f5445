"""Which of the data's inhibitors, knock-downs and drugs have a strength to fit, or an IC50."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from statistics import median

from sbmlgrn.errors import InputError
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.drugs import Drug, unit_ratio
from sbmlgrn.ode.equations.links import fitted_drug_for
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import MeasuredData
from sbmlgrn.readers.tables.units import Units


def with_open_strengths(
    model: Model, sets: Sequence[MeasuredData], units: Units
) -> list[MeasuredData]:
    """Turn the data's inhibitors and knock-downs into drugs, whose strength or IC50 can be fitted.

    A strength that is given, as in `MEKi=0.8`, stays. A drug with several doses starts with their
    median as its IC50.
    """
    doses: dict[Treatment, set[float]] = {}
    for condition in {reading.condition for data in sets for reading in data.readings}:
        for part in filter(lambda treatment: treatment.bindings, condition.treatments):
            doses.setdefault(_plain(part), set()).update(filter(None, [part.value]))

    @cache
    def as_fitted_drug(treatment: Treatment) -> Treatment:
        """Return the treatment as a drug, unless it binds nothing or has a given strength."""
        if not treatment.bindings:
            return treatment
        plain = _plain(treatment)
        word, given = plain.text(model.network.labels), doses[plain]
        drug = treatment.drug or fitted_drug_for(plain, model) or Drug(word, plain.bindings)
        unit, value = units.chosen.get(word, ""), treatment.value
        is_dosed = treatment.drug or drug.ic50s or unit or word in units.in_columns
        as_drug = replace(treatment, action=Action.DRUG, target=drug.name, value=None, drug=drug)
        if not (is_dosed or max(given, default=0) > 1):
            return treatment if value else as_drug
        if not drug.ic50s and len(given) < 2:
            return as_drug
        if (ratio := unit_ratio(unit, drug.unit) if unit and drug.unit else 1.0) is None:
            raise InputError(f"the data give {word} in {unit}, but its IC50 is in {drug.unit}")
        if given:
            typical = ratio * median(given)
            bindings = tuple(replace(part, ic50=part.ic50 or typical) for part in drug.bindings)
            drug = Drug(drug.name, bindings, drug.unit or unit)
        return replace(as_drug, value=value and value * ratio, drug=drug)

    @cache
    def with_fitted_drugs(condition: Condition) -> Condition:
        return replace(condition, treatments=tuple(map(as_fitted_drug, condition.treatments)))

    return [
        replace(
            data,
            readings=tuple(
                r._replace(condition=with_fitted_drugs(r.condition)) for r in data.readings
            ),
        )
        for data in sets
    ]


def _plain(treatment: Treatment) -> Treatment:
    """Return the treatment without its dose and times, which do not change how potent it is."""
    return replace(treatment, value=None, at=None, until=math.inf)
