"""From a logical network to an ODE model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from sbmlgrn.errors import InputError, LimitError, listing, located
from sbmlgrn.garbage_collection import collector_paused
from sbmlgrn.logic.forms import AUTO_TERMS
from sbmlgrn.logic.mutation import mutated
from sbmlgrn.logic.network import Gene, Network
from sbmlgrn.ode.condition import Action, Condition
from sbmlgrn.ode.control.validation import checked_controls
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


@collector_paused()
def translate_network(
    network: Network,
    table: ParameterTable,
    *,
    steepness: float | str,
    form: str,
    kernel: str | None,
    init: Mapping[str, float],
    levels: Mapping[str, Level],
    starts: Sequence[Start],
    hold: Mapping[str, Hold],
    mutants: Sequence[str],
    readable_ids: bool,
    changes: Iterable[Change],
    controls: Iterable[Control],
    delay: float | None,
    keep_cycles: bool,
    treat: Sequence[str],
    drugs: DrugTable,
) -> Model:
    """The arguments are those of `sbmlgrn.translate`."""
    if kernel is None:
        kernel = Netflux.name if network.genes[0].kinetics else Logistic.name
    for name, value, choices in (("form", form, FORMS), ("kernel", kernel, tuple(KERNELS))):
        if value not in choices:
            raise InputError(f"unknown {name} {value!r}; choose from {listing(choices)}")
    shared = _shared_steepness(steepness)
    model = _with_defaults(network, form, kernel, readable_ids)
    model, of_drugs = with_drugs(model, drugs, table.drugs)
    with located(network.source.name):
        condition = stored_mutants(model, mutants) + held_at_levels(model, hold)
        altered, held = mutated(network, rule_alterations(model, condition))
        model = replace(model, species=tuple(_translated(model, s, held) for s in model.species))
    model = apply_table(model, table)
    with located(network.source.name):
        model, of_start = with_start(model, starts, levels, init)
        if shared is not None:
            model = with_shared_steepness(model, shared)
        if delay is not None:
            model = with_shared_delay(model, require_valid_value("delay", delay))
        _require_kernel_fits(model)
        condition += timed_changes(model, changes)
        treatments, of_words = Condition(), list[str]()
        if treat:
            treatments, of_words = parse_condition(" + ".join(treat), GeneNames(model))
        condition += without_replaced_steps(scheduled_steps(model), condition + treatments)
        require_no_overlap(condition + treatments)
        steps = [
            (step.target, step.value)
            for step in (condition + treatments).treatments
            if step.value is not None and step.action in (Action.HOLD, Action.SET)
        ]
        if unfed := [
            n for n in (*init, *levels) if model.species[model.index(n)].input_term is not None
        ]:
            of_start.append(
                f"{listing(unfed)} only starts there; --treat {unfed[0]} turns an input on"
            )
        of_start += start_notices(model, [*init.items(), *steps])
        notices = (*network.notices, *table.notices, *drugs.notices, *of_drugs, *_notices(model))
        notices += (*of_words, *of_start)
        model = replace(
            model,
            condition=condition,
            controls=checked_controls(model, controls),
            notices=notices,
        )
        model = _with_mutant_noted(model)
        if keep_cycles:
            from sbmlgrn.ode.translation.keep_cycles import keeping_cycles  # which needs SciPy

            model = keeping_cycles(model, _wild_type(model))
        elif shared is None:
            model = settle_steepness(model, _wild_type(model))
        else:
            model = with_verdict(model)
        if altered:
            mutant = with_mutated_rules(model, condition)
            model = with_verdict(mutant) if model.certified else mutant
    if table.links:
        model = _noted_if_partial(with_links(model, table.links))
    with located(network.source.name):
        if treatments.treatments:
            return _under(model, treatments)
        return with_changed_inputs_undelayed(model)


def _under(model: Model, condition: Condition) -> Model:
    """Last of all, so that the untreated model chooses the steepness."""
    found = apply_condition(model, condition)
    if any(t.action is Action.MUTANT for t in condition.treatments):
        found = _with_mutant_noted(found)
    if dosing_times(found) and found.controls:
        raise InputError("control inputs cannot be combined with a timed inhibitor or drug")
    found = replace(found, controls=checked_controls(found, found.controls))
    found = replace(found, notices=(*found.notices, *weak_effect_notices(model, condition)))
    if found.partly_treated and not found.has_terms:
        return _noted_if_partial(found)
    return with_verdict(found) if model.certified else found


def _noted_if_partial(model: Model) -> Model:
    if not model.partly_treated:
        return model
    notice = f"a {model.partial_kind} on {listing(model.partly_treated)} {_NO_COUNTERPART}"
    others = (own for own in model.notices if not own.endswith(_NO_COUNTERPART))
    return replace(model, certified=False, notices=(*others, notice))


def _shared_steepness(steepness: float | str) -> Steepness | None:
    if steepness == "auto":
        return None
    try:
        return Steepness(require_valid_value("n", float(steepness)))
    except (InputError, ValueError, TypeError):
        raise InputError(
            f"the steepness is {steepness!r}; give auto or a positive number"
        ) from None


def _with_defaults(network: Network, form: str, kernel: str, readable_ids: bool) -> Model:
    def default(gene: Gene, species_id: str) -> Species:
        theta, initial = 1 / (2 * gene.max_level), gene.initial / gene.max_level
        return Species(
            id=species_id,
            gene=gene,
            kappa=1.0,
            gamma=1.0,
            theta=theta,
            steepness=UNCHOSEN_STEEPNESS,
            initial=initial,
        )

    species = map(default, network.genes, species_ids(network.genes, readable_ids))
    model = Model(network, tuple(species), kernel, form)
    if not model.has_terms:
        return model
    if not model.kernel_class.accepts_terms:
        graded_first = sorted(KERNELS.values(), key=lambda option: option.graded_n is None)
        names = [option.name for option in graded_first if option.accepts_terms]
        raise InputError(f"a Netflux model takes the kernels {listing(names)}")
    return with_kinetics(model)


def _translated(model: Model, species: Species, held: Mapping[str, int]) -> Species:
    if species.gene.id in held:
        return replace(species, held_level=held[species.gene.id])
    return with_phi(species, model.form, model.kernel_class)


def _with_mutant_noted(model: Model) -> Model:
    """For the export's notes. A gene that is simply held has a note of its own there."""
    network = model.network
    if any(t.action is Action.MUTANT or t.highest for t in model.condition.treatments):
        notes = (*network.meaning.notes, f"Mutant: {'; '.join(model.mutations)}")
        network = replace(network, meaning=replace(network.meaning, notes=notes))
    return replace(model, network=network)


def _wild_type(model: Model) -> Model:
    """With every held gene following its rule again, as far as the rule can be translated."""
    logistic, species = replace(model, kernel=Logistic.name), list(model.species)
    for i, s in enumerate(species):
        if s.held_level is not None:
            with suppress(LimitError):
                species[i] = _translated(logistic, replace(s, held_level=None), {})
    return replace(logistic, species=tuple(species))


def _require_kernel_fits(model: Model) -> None:
    kernel = model.kernel_class
    if kernel.needs_positive_theta:
        for target, source, _, value in used_thresholds(model):
            theta, lambda_, _ = model.response(target, source.gene.id)
            n, anchor = theta * lambda_, model.anchor(source)
            if obstacle := kernel.obstacle(value, n, anchor, source.gene.max_level):
                raise InputError(f"gene {source.gene.id}: {obstacle}")
    if kernel.sums_regulators:
        for species in model.species:
            weighted_sum.mu(model, species)


def _notices(model: Model) -> list[str]:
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
