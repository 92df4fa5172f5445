"""The steps that turn a logical network into an ODE model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from sbmlgrn.errors import InputError, LimitError, listing, located
from sbmlgrn.garbage_collection import collector_paused
from sbmlgrn.logic.mutation import apply_alterations
from sbmlgrn.logic.network import Gene, Network
from sbmlgrn.logic.normal_forms import AUTO_TERMS
from sbmlgrn.ode.condition import Action, Condition
from sbmlgrn.ode.control.validation import resolve_controls
from sbmlgrn.ode.drugs import DrugTable
from sbmlgrn.ode.equations import weighted_sum
from sbmlgrn.ode.equations.controls import Control
from sbmlgrn.ode.equations.identifiers import is_safe, species_ids
from sbmlgrn.ode.equations.kernels import KERNELS, Logistic, Netflux
from sbmlgrn.ode.equations.levels import threshold_notices, used_thresholds
from sbmlgrn.ode.equations.links import with_links
from sbmlgrn.ode.equations.model import FORMS, Model
from sbmlgrn.ode.equations.parameter_table import ParameterTable
from sbmlgrn.ode.equations.parameters import (
    UNCHOSEN_STEEPNESS,
    apply_table,
    require_valid_value,
    with_shared_delay,
    with_shared_steepness,
)
from sbmlgrn.ode.equations.phi import with_phi
from sbmlgrn.ode.equations.species import Species, Steepness
from sbmlgrn.ode.equations.terms import with_kinetics
from sbmlgrn.ode.experiments.drug_targets import with_drugs
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.joined_conditions import without_replaced_steps
from sbmlgrn.ode.experiments.options import (
    Change,
    Hold,
    Level,
    held_at_levels,
    scheduled_steps,
    stored_mutants,
    timed_changes,
)
from sbmlgrn.ode.experiments.starts import Start, start_notices, with_start
from sbmlgrn.ode.experiments.timeline import dosing_times, require_no_overlap
from sbmlgrn.ode.experiments.treated_models import (
    apply_condition,
    rule_alterations,
    with_changed_inputs_undelayed,
    with_mutated_rules,
)
from sbmlgrn.ode.experiments.typed_conditions import parse_condition
from sbmlgrn.ode.translation.steepness import settle_steepness, with_verdict
from sbmlgrn.ode.translation.weak_effects import weak_effect_notices

_NO_COUNTERPART = (
    "has no Boolean counterpart, so no fixed point is certified, and what is said of the logic "
    "leaves it out"
)


@dataclass(frozen=True, kw_only=True)
class TranslationOptions:
    """The arguments of `sbmlgrn.translate` that shape the model, each in one standard form."""

    steepness: float | str
    form: str
    kernel: str | None
    init: Mapping[str, float]
    level: Mapping[str, Level]
    start: Sequence[Start]
    """It includes the attractor that `start_at` names."""
    hold: Mapping[str, Hold]
    """It includes the genes of `knockout` and `overexpress`."""
    mutant: Sequence[str]
    readable_ids: bool
    changes: Sequence[Change]
    controls: Sequence[Control]
    delay: float | None
    keep_cycles: bool
    treat: Sequence[str]
    drugs: DrugTable


@collector_paused()
def translate_network(
    network: Network, table: ParameterTable, options: TranslationOptions
) -> Model:
    """Return the ODE model of a network, with the parameters of a table."""
    kernel = _kernel_name(network, options.kernel)
    _require_choice("form", options.form, FORMS)
    _require_choice("kernel", kernel, tuple(KERNELS))
    steepness = _shared_steepness(options.steepness)
    model = _default_model(network, options.form, kernel, options.readable_ids)
    model, drug_notices = with_drugs(model, options.drugs, table.drugs)
    with located(network.source.name):
        condition = stored_mutants(model, options.mutant) + held_at_levels(model, options.hold)
        altered_rules, held_levels = apply_alterations(network, rule_alterations(model, condition))
        species = tuple(_translate_species(model, s, held_levels) for s in model.species)
        model = replace(model, species=species)
    model = apply_table(model, table)
    with located(network.source.name):
        model, initial_notices = with_start(model, options.start, options.level, options.init)
        if steepness is not None:
            model = with_shared_steepness(model, steepness)
        if options.delay is not None:
            model = with_shared_delay(model, require_valid_value("delay", options.delay))
        _require_kernel_fits(model)

        condition += timed_changes(model, options.changes)
        treatments, treatment_notices = _parse_treatments(model, options.treat)
        condition += without_replaced_steps(scheduled_steps(model), condition + treatments)
        require_no_overlap(condition + treatments)
        initial_notices += _initial_value_notices(model, options, condition + treatments)
        notices = (*network.notices, *table.notices, *options.drugs.notices, *drug_notices)
        notices += (*_translation_notices(model), *treatment_notices, *initial_notices)
        controls = resolve_controls(model, options.controls)
        model = replace(model, condition=condition, controls=controls, notices=notices)
        model = _with_mutant_note(model)

        model = _with_final_steepness(model, options.keep_cycles, is_given=steepness is not None)
        if altered_rules:
            mutant = with_mutated_rules(model, condition)
            model = with_verdict(mutant) if model.certified else mutant
    if table.links:
        model = _uncertified_if_partly_treated(with_links(model, table.links))
    with located(network.source.name):
        if treatments.treatments:  # last of all, so that the untreated model chooses the steepness
            return _apply_treatments(model, treatments)
        return with_changed_inputs_undelayed(model)


def _kernel_name(network: Network, chosen: str | None) -> str:
    """Return the chosen kernel, or else the default for this kind of network."""
    if chosen is not None:
        return chosen
    return Netflux.name if network.genes[0].kinetics else Logistic.name


def _require_choice(option: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"unknown {option} {value!r}; choose from {listing(choices)}")


def _parse_treatments(model: Model, texts: Sequence[str]) -> tuple[Condition, list[str]]:
    """Return the one condition that the texts of `treat` describe, and its notices."""
    if not texts:
        return Condition(), []
    return parse_condition(" + ".join(texts), GeneNames(model))


def _initial_value_notices(
    model: Model, options: TranslationOptions, condition: Condition
) -> list[str]:
    """Return notices about the values that genes start at, are set to or are held at."""
    notices = []
    undriven_inputs = [
        gene
        for gene in (*options.init, *options.level)
        if model.species[model.index(gene)].input_term is not None
    ]
    if undriven_inputs:
        notices.append(
            f"{listing(undriven_inputs)} only starts there; "
            f"--treat {undriven_inputs[0]} turns an input on"
        )
    set_values = [
        (step.target, step.value)
        for step in condition.treatments
        if step.value is not None and step.action in (Action.HOLD, Action.SET)
    ]
    return notices + start_notices(model, [*options.init.items(), *set_values])


def _with_final_steepness(model: Model, keep_cycles: bool, is_given: bool) -> Model:
    """Choose the steepness that the user left open, and record whether the model is certified."""
    if keep_cycles:
        from sbmlgrn.ode.translation.keep_cycles import with_cycles_kept

        return with_cycles_kept(model, _wild_type(model))
    return with_verdict(model) if is_given else settle_steepness(model, _wild_type(model))


def _apply_treatments(untreated: Model, condition: Condition) -> Model:
    """Return the model under a condition, with its controls and its certificate checked again."""
    model = apply_condition(untreated, condition)
    if any(t.action is Action.MUTANT for t in condition.treatments):
        model = _with_mutant_note(model)
    if dosing_times(model) and model.controls:
        raise InputError("control inputs cannot be combined with a timed inhibitor or drug")
    model = replace(model, controls=resolve_controls(model, model.controls))
    model = replace(model, notices=(*model.notices, *weak_effect_notices(untreated, condition)))
    if model.partly_treated and not model.has_terms:
        return _uncertified_if_partly_treated(model)
    return with_verdict(model) if untreated.certified else model


def _uncertified_if_partly_treated(model: Model) -> Model:
    """Withdraw the certificate, with a notice, if a treatment has no Boolean counterpart."""
    if not model.partly_treated:
        return model
    notice = f"a {model.partial_kind} on {listing(model.partly_treated)} {_NO_COUNTERPART}"
    others = (text for text in model.notices if not text.endswith(_NO_COUNTERPART))
    return replace(model, certified=False, notices=(*others, notice))


def _shared_steepness(steepness: float | str) -> Steepness | None:
    """Return the steepness that the user gave for all genes, or None for "auto"."""
    if steepness == "auto":
        return None
    try:
        return Steepness(require_valid_value("n", float(steepness)))
    except (InputError, ValueError, TypeError):
        raise InputError(
            f"the steepness is {steepness!r}; give auto or a positive number"
        ) from None


def _default_model(network: Network, form: str, kernel: str, readable_ids: bool) -> Model:
    """Return a model with the default parameters, whose rules are not yet translated."""

    def default_species(gene: Gene, species_id: str) -> Species:
        return Species(
            id=species_id,
            gene=gene,
            kappa=1.0,
            gamma=1.0,
            theta=1 / (2 * gene.max_level),
            steepness=UNCHOSEN_STEEPNESS,
            initial=gene.initial / gene.max_level,
        )

    species = map(default_species, network.genes, species_ids(network.genes, readable_ids))
    model = Model(network, tuple(species), kernel, form)
    if not model.has_terms:
        return model
    if not model.kernel_class.accepts_terms:
        graded_first = sorted(KERNELS.values(), key=lambda option: option.graded_n is None)
        names = [option.name for option in graded_first if option.accepts_terms]
        raise InputError(f"a Netflux model takes the kernels {listing(names)}")
    return with_kinetics(model)


def _translate_species(model: Model, species: Species, held: Mapping[str, int]) -> Species:
    """Return the species held at its level in `held`, or else with its rule as a formula Phi."""
    if species.gene.id in held:
        return replace(species, held_level=held[species.gene.id])
    return with_phi(species, model.form, model.kernel_class)


def _with_mutant_note(model: Model) -> Model:
    """Add the model's mutations to the notes that an export carries.

    A gene that is simply held has a separate note there.
    """
    network = model.network
    if any(t.action is Action.MUTANT or t.highest for t in model.condition.treatments):
        notes = (*network.meaning.notes, f"Mutant: {'; '.join(model.mutations)}")
        network = replace(network, meaning=replace(network.meaning, notes=notes))
    return replace(model, network=network)


def _wild_type(model: Model) -> Model:
    """Return the logistic model in which held genes follow their rules again.

    A gene whose rule is too large to translate stays held.
    """
    logistic = replace(model, kernel=Logistic.name)
    species = list(model.species)
    for i, original in enumerate(species):
        if original.held_level is not None:
            with suppress(LimitError):
                species[i] = _translate_species(logistic, replace(original, held_level=None), {})
    return replace(logistic, species=tuple(species))


def _require_kernel_fits(model: Model) -> None:
    """Raise an error if the kernel cannot express one of the model's thresholds or rules."""
    kernel = model.kernel_class
    if kernel.needs_positive_theta:
        for target, source, _, value in used_thresholds(model):
            theta, lambda_, _ = model.response(target, source.gene.id)
            n = theta * lambda_
            anchor = model.anchor(source)
            if obstacle := kernel.obstacle(value, n, anchor, source.gene.max_level):
                raise InputError(f"gene {source.gene.id}: {obstacle}")
    if kernel.sums_regulators:
        for species in model.species:
            weighted_sum.mu(model, species)


def _translation_notices(model: Model) -> list[str]:
    """Return notices about renamed genes, rules too large for a DNF, and thresholds."""
    notices = []
    renamed = [f"{s.gene.id} as {s.id}" for s in model.species if not is_safe(s.gene.id)]
    if renamed:
        notices.append(f"exported under new ids, since theirs are not safe: {listing(renamed, 50)}")
    large = [s.gene.id for s in model.species if s.form == "multilinear"]
    if large and model.form == "auto" and not model.kernel_class.sums_regulators:
        notices.append(
            f"written in multilinear form, since their DNF passes {AUTO_TERMS} terms: "
            + ", ".join(large)
        )
    return notices + threshold_notices(model)
