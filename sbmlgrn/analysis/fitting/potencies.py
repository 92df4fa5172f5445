"""How strongly the data's inhibitors, knock-downs and drugs act, as unknowns.

Each is fitted by a number that can take any positive value: its IC50, or the odds of its strength.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sbmlgrn.analysis.fitting.choices import Choices, Name
from sbmlgrn.ode.drugs import Binding, Drug
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import MeasuredPoints

POTENCIES = "potency", "ic50"
_FIRST_STRENGTH = 0.8


def odds(strength: float) -> float:
    return strength / max(1 - strength, 1e-9)


def strength_of(odds: float) -> float:
    return odds / (1 + odds)


def potency_names(model: Model, points: MeasuredPoints) -> list[Name]:
    given = [own for said in points.conditions for own in said.treatments if own.drug]
    dosed = {own.target for own in given if own.value is not None}
    return [
        Name("ic50" if name in dosed else "potency", model.position[binding.gene], None, k, name)
        for name, drug in sorted({own.target: own.drug for own in given if own.drug}.items())
        for k, binding in enumerate(drug.bindings)
        if binding.most
    ]


def potency_of(model: Model, name: Name) -> float:
    binding = next(drug for drug in model.drugs if drug.name == name.drug).bindings[name.term or 0]
    return (binding.ic50 or 0.0) if name.kind == "ic50" else odds(binding.most)


def with_potencies(drugs: Sequence[Drug], values: Mapping[Name, float]) -> tuple[Drug, ...]:
    found = {
        (name.drug, name.term): (name.kind, value) for name, value in values.items() if name.drug
    }

    def changed(binding: Binding, kind: str = "", value: float = 0.0) -> Binding:
        if kind == "potency":
            return replace(binding, most=strength_of(value))
        return replace(binding, ic50=value) if kind else binding

    return tuple(
        replace(
            drug,
            bindings=tuple(
                changed(own, *found.get((drug.name, k), ())) for k, own in enumerate(drug.bindings)
            ),
        )
        for drug in drugs
    )


def with_drugs_of(model: Model, points: MeasuredPoints, choices: Choices) -> Model:
    """With the drugs that these data give. A strength cannot be fitted from exactly 1."""
    given = {t.target: t.drug for own in points.conditions for t in own.treatments if t.drug}
    drugs = ({drug.name: drug for drug in model.drugs} | dict(sorted(given.items()))).values()
    starts = {
        name: odds(_FIRST_STRENGTH)
        for name in potency_names(model, points)
        if name.kind == "potency"
        and choices.wants(name)
        and given[name.drug].bindings[name.term or 0].most == 1
    }
    return replace(model, drugs=with_potencies(list(drugs), starts))
