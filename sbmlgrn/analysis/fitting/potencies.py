"""How strongly the data's inhibitors, knock-downs and drugs act, as unknowns.

Each is fitted by a number that can take any positive value: its IC50, or the odds of its strength.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sbmlgrn.analysis.fitting.choices import FitChoices, ParameterName
from sbmlgrn.ode.drugs import Binding, Drug
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import MeasuredPoints

POTENCIES = "potency", "ic50"
_FIRST_STRENGTH = 0.8


def odds(strength: float) -> float:
    """Return the odds of a strength from 0 to 1. `strength_of` is the inverse."""
    return strength / max(1 - strength, 1e-9)


def strength_of(odds: float) -> float:
    return odds / (1 + odds)


def potency_names(model: Model, points: MeasuredPoints) -> list[ParameterName]:
    """Return a name for each target of each drug in the data: an IC50 if dosed, else a potency."""
    treatments = [t for condition in points.conditions for t in condition.treatments if t.drug]
    dosed = {t.target for t in treatments if t.value is not None}
    return [
        ParameterName(
            "ic50" if name in dosed else "potency", model.position[binding.gene], term=k, drug=name
        )
        for name, drug in sorted({t.target: t.drug for t in treatments if t.drug}.items())
        for k, binding in enumerate(drug.bindings)
        if binding.most
    ]


def potency_of(model: Model, name: ParameterName) -> float:
    """Return the model's IC50, or the odds of the strength, that a name refers to."""
    binding = next(drug for drug in model.drugs if drug.name == name.drug).bindings[name.term or 0]
    return (binding.ic50 or 0.0) if name.kind == "ic50" else odds(binding.most)


def with_potencies(
    drugs: Sequence[Drug], values: Mapping[ParameterName, float]
) -> tuple[Drug, ...]:
    """Return the drugs with the IC50s and potencies that are among `values`."""
    by_binding = {
        (name.drug, name.term): (name.kind, value) for name, value in values.items() if name.drug
    }

    def with_value(binding: Binding, kind: str = "", value: float = 0.0) -> Binding:
        if kind == "potency":
            return replace(binding, most=strength_of(value))
        return replace(binding, ic50=value) if kind else binding

    return tuple(
        replace(
            drug,
            bindings=tuple(
                with_value(binding, *by_binding.get((drug.name, k), ()))
                for k, binding in enumerate(drug.bindings)
            ),
        )
        for drug in drugs
    )


def with_drugs_of(model: Model, points: MeasuredPoints, choices: FitChoices) -> Model:
    """Return the model with the drugs that the data give.

    A strength cannot be fitted from exactly 1, so a free one starts lower.
    """
    given = {
        t.target: t.drug for condition in points.conditions for t in condition.treatments if t.drug
    }
    drugs = ({drug.name: drug for drug in model.drugs} | dict(sorted(given.items()))).values()
    starts = {
        name: odds(_FIRST_STRENGTH)
        for name in potency_names(model, points)
        if name.kind == "potency"
        and choices.wants(name)
        and given[name.drug].bindings[name.term or 0].most == 1
    }
    return replace(model, drugs=with_potencies(list(drugs), starts))
