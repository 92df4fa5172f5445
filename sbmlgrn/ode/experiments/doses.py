"""What a screen doses, and by how much."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.errors import InputError, listing
from sbmlgrn.limits import require_counts
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.condition_parser import ParsedTreatment, named_treatment, read_words
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.joined_conditions import lasting_holds
from sbmlgrn.ode.experiments.treated_models import with_gene_as_input
from sbmlgrn.ode.experiments.typed_conditions import (
    parse_condition,
    resolve_dosing,
    validate_treatment,
)

Amounts = int | Sequence[float]
"""How many doses to take, or the doses themselves."""
_IC50_SPAN = 100.0
"""By default a drug's doses reach this factor below and above its IC50s."""


@dataclass(frozen=True, eq=False)
class DoseAxis:
    """One treatment that a screen varies, and its amounts in ascending order."""

    name: str
    treatment: Treatment
    amounts: Floats

    @property
    def is_log(self) -> bool:
        """Whether the amounts belong on a logarithmic scale, as a drug's concentrations do."""
        return self.treatment.drug is not None

    @property
    def quantity(self) -> str:
        """The axis's label, such as `strength of MEKi`."""
        if drug := self.treatment.drug:
            return f"concentration of {self.name}" + (f" ({drug.unit})" if drug.unit else "")
        return f"{'strength' if self.treatment.bindings else 'dose'} of {self.name}"

    def at(self, amount: float) -> Treatment:
        return replace(self.treatment, value=amount)


def make_dose_axes(
    model: Model, words: Sequence[str], amounts: Amounts | Mapping[str, Amounts]
) -> list[DoseAxis]:
    """Return an axis for each word, which names an input, inhibitor, knock-down or drug."""
    if len(words) > 2:
        raise InputError(f"a screen doses one thing or two, and not {listing(words)}")
    amounts_by_word = amounts if isinstance(amounts, Mapping) else dict.fromkeys(words, amounts)
    if amounts_by_word.keys() != set(words):
        raise InputError(f"doses must name just what is dosed: {listing(words)}")
    axes = []
    for word in words:
        treatment = _treatment_to_dose(model, word)
        values = _dose_values(model, treatment, amounts_by_word[word])
        validate_treatment(ParsedTreatment(replace(treatment, value=float(values[-1]))))
        # What two do together is judged against each of them alone.
        zero_dose = [0.0] if len(words) == 2 else []
        axes.append(DoseAxis(word, treatment, np.union1d(values, zero_dose)))
    if len(axes) == 2 and axes[0].treatment == axes[1].treatment:
        raise InputError(f"{words[0]} is dosed twice; give two different things")
    return axes


def dose_combinations(axes: Sequence[DoseAxis]) -> list[Condition]:
    """Return a condition for each combination of doses, with the last axis changing fastest.

    With no axes there is one condition, which is empty.
    """
    treatments = [[axis.at(amount) for amount in axis.amounts.tolist()] for axis in axes]
    return [Condition(combination) for combination in product(*treatments)]


def with_dosed_genes_as_inputs(model: Model, axes: Sequence[DoseAxis]) -> Model:
    """Turn each held gene that is dosed into an input, so that the doses replace its hold."""
    for gene in (axis.treatment.target for axis in axes if not axis.treatment.is_graded):
        species = model.species[model.position[gene]]
        if species.held_level is not None:
            holds = [hold for hold in lasting_holds(model.condition) if hold.target == gene]
            others = Condition(tuple(t for t in model.condition.treatments if t not in holds))
            model = replace(with_gene_as_input(model, gene, species.initial), condition=others)
    return model


def _treatment_to_dose(model: Model, word: str) -> Treatment:
    """Return the treatment that a word names, or refuse one that cannot be dosed."""
    names = GeneNames(model)
    treatment = named_treatment(word, names, notices=[])
    if treatment is None:
        parse_condition(word, names)  # for its refusals
        treatments = [parsed.treatment for parsed in read_words(word, names).words]
        treatment = treatments[0] if len(treatments) == 1 else None
    if treatment is None or treatment.value is not None or treatment.action is Action.MUTANT:
        raise InputError(f"cannot dose {word!r}; name one input, inhibitor, knock-down or drug")
    treatment = resolve_dosing(ParsedTreatment(treatment), model, is_varied=True).treatment
    if treatment.is_graded:
        return treatment
    if treatment.at is not None:
        raise InputError(f"cannot dose {word!r}; an input's dose lasts for the whole run")
    if not names.is_input(model.position[treatment.target]):
        inputs = [model.network.labels[s.gene.id] for s in model.species if s.is_input]
        others = f", or take {listing(inputs)}" if inputs else ""
        raise InputError(
            f"{word} follows a rule, so it would not stay at a dose; dose {word}i or si{word}, "
            f"add --hold {word}=0 to make it an input{others}"
        )
    return treatment


def _dose_values(model: Model, treatment: Treatment, doses: Amounts) -> Floats:
    """Return the doses in ascending order: those that are listed, or that many from 0 up.

    A drug's are spaced logarithmically around its IC50s. Others are spaced evenly up to full
    strength or the gene's ceiling.
    """
    if not isinstance(doses, int | np.integer):
        values = np.array(doses, float)
        if values.ndim != 1 or not values.size or not (np.isfinite(values) & (values >= 0)).all():
            raise InputError("doses must be a list of concentrations, each 0 or more")
        require_counts(doses=len(values))
        return np.unique(values)
    if doses < 2:
        raise InputError(f"doses is {doses}; give 2 or more, or a list of concentrations")
    require_counts(doses=int(doses))
    if treatment.drug and (ic50s := treatment.drug.ic50s):
        high, low = max(ic50s) * _IC50_SPAN, min(ic50s) / _IC50_SPAN
        spaced = np.geomspace(high, low, doses - 1)[::-1]
        return np.array([0.0, *(float(f"{value:.7g}") for value in spaced)])
    top = 1.0 if treatment.is_graded else model.species[model.position[treatment.target]].rho
    return np.linspace(0, 1, doses).round(12) * top
