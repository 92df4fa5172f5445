"""From a written SBML file back to a model, with that file's own parameters and laws.

A gene's law is dx/dt = kappa * Phi - gamma * x, where Phi is its rule as a smooth function from 0
to 1, and rho = kappa / gamma is its ceiling. A term is one of the weighted reactions that make a
gene in a Netflux model. A link is a direct effect of an input or drug on a gene, beside its rule.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace

from sbmlgrn.errors import InputError, count, listing
from sbmlgrn.logic.formula import constant_rule
from sbmlgrn.markup import EXPORT_FORMAT
from sbmlgrn.ode.equations.identifiers import strength_id
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species, Steepness
from sbmlgrn.readers.exports.arithmetic import Unrecognised
from sbmlgrn.readers.exports.audit import find_obstacles
from sbmlgrn.readers.exports.caps import find_caps
from sbmlgrn.readers.exports.delays import (
    DelayChain,
    delayed_gene_rates,
    find_delay_chains,
    mean_delay,
)
from sbmlgrn.readers.exports.evaluator import SymbolicEvaluator
from sbmlgrn.readers.exports.export import Export, annotation_attributes, value_of
from sbmlgrn.readers.exports.kept_file import with_definitions_expanded, without_experiments
from sbmlgrn.readers.exports.kernels import RESPONSE_READERS
from sbmlgrn.readers.exports.laws import LawReader
from sbmlgrn.readers.exports.timed_changes import TimedChanges
from sbmlgrn.readers.exports.treatments import TreatmentReader, equivalent_condition


@dataclass(frozen=True, kw_only=True)
class Readback:
    """The model that an export describes, and whatever in the file could not be understood."""

    model: Model
    unrecognised: dict[str, str]
    """For each gene whose law could not be read, why. Its `phi` is then only the source's rule."""
    obstacles: list[str]
    """Why the file is not a set of equations in the genes alone. No check can then judge it."""
    export: Export
    runnable: str
    """The file without its timed changes, for the simulators."""
    notices: list[str]


def read_back(text: str, source: Model, is_kept: bool = True) -> Readback:
    """Read the model that an SBML export describes.

    `source` gives the genes and what they should do. Everything else comes from the file.
    `is_kept` says that the file is not fresh from the writer, so it may have been edited.
    """
    export = Export(with_definitions_expanded(text) if is_kept else text)
    kernel = _recorded_kernel(export, source)

    # Find the symbols that have a special part, by their ids in the file.
    genes = dict(zip(_species_ids(export, source), source.species, strict=True))
    treatments = TreatmentReader(export, genes)
    strengths = _strength_parameters(export, source)
    changes = TimedChanges(export, genes, [*treatments.switches, *strengths])
    chains = find_delay_chains(export, genes)
    variables = {*genes, *(stage for chain in chains.values() for stage in chain.stages)}
    switches = dict.fromkeys(changes.free, 1.0) | dict.fromkeys(treatments.switches, 0.0)
    expected_anchor = 1.0 if source.has_terms else None
    capped = {
        cap_id: signal
        for cap_id, signal, anchor in find_caps(export, genes, treatments.seen)
        if anchor == expected_anchor
    }

    # Read the parameters and the laws, with treatments and caps bypassed.
    bypass = treatments.bypass | capped
    evaluator = SymbolicEvaluator(export, variables, switches, kernel, bypass, strengths)
    obstacles = find_obstacles(evaluator, changes, genes, chains)
    declared = [_with_parameters(evaluator, s, name, obstacles) for name, s in genes.items()]
    declared = [
        _with_delay(evaluator, s, chains[s.id], obstacles) if s.id in chains else s
        for s in declared
    ]
    network = source.network
    if any(s.lost_its_rule for s in declared):
        network = replace(network, genes=tuple(s.gene for s in declared))
    model = Model(network, tuple(declared), kernel, source.form)
    actual, unrecognised = _read_laws(LawReader(evaluator, model, chains, strengths), declared)

    # Account for what was bypassed.
    if model.is_capped:
        obstacles += _missing_caps(export, actual, capped, unrecognised)
    if treatments.bypass:
        treated = SymbolicEvaluator(export, variables, switches, kernel, dict(capped))
        obstacles += treatments.obstacles(export.upstream(genes, through_species=True))
        actual = [_with_strengths(treated, treatments, s, genes, obstacles) for s in actual]
    return Readback(
        model=replace(model, species=tuple(actual), condition=equivalent_condition(actual)),
        unrecognised=unrecognised,
        obstacles=obstacles,
        export=export,
        runnable=without_experiments(text, switches, variables) if is_kept else text,
        notices=_notices(source, declared, actual, changes),
    )


def _recorded_kernel(export: Export, source: Model) -> str:
    """Return the kernel that the file records, or else the source's. Refuse a later format."""
    provenance = annotation_attributes(export.model, "export")
    if provenance.get("format", "1") not in map(str, range(1, EXPORT_FORMAT + 1)):
        raise InputError("it was written by a later sbmlgrn; upgrade to check it")
    return provenance["kernel"] if provenance.get("kernel") in RESPONSE_READERS else source.kernel


def _strength_parameters(export: Export, source: Model) -> dict[str, str]:
    """Map the id of each term's strength parameter in the file to the term's name."""
    term_names = {}
    for species in source.species:
        for term in species.terms:
            if parameter_id := export.parameter_id(strength_id(term.name)):
                term_names[parameter_id] = term.name
    return term_names


def _read_laws(reader: LawReader, declared: list[Species]) -> tuple[list[Species], dict[str, str]]:
    """Return the species with their laws, and by gene id why any law could not be read."""
    actual = []
    unrecognised = {}
    for species in declared:
        try:
            is_held = reader.evaluator.export.is_held(species.id)
            actual.append(species if is_held else reader.with_law(species))
        except Unrecognised as error:
            unrecognised[species.gene.id] = str(error)
            actual.append(replace(species, phi=species.gene.rule or constant_rule(0, 1)))
    return actual, unrecognised


def _species_ids(export: Export, source: Model) -> list[str]:
    """Return the id in the file of each of the source's species.

    It is found by our annotation, else as the options name it, else by the source's id or name.
    """
    by_annotation = {
        annotation_attributes(e, "gene").get("source"): name for name, e in export.species.items()
    }
    by_name = {element.get("name"): name for name, element in export.species.items()}
    ids = []
    for s in source.species:
        by_id = next((name for name in (s.id, s.gene.id) if name in export.species), None)
        ids.append(by_annotation.get(s.gene.id) or by_id or by_name.get(s.gene.id) or "")
    uses = Counter(ids)
    if missing := [
        s.gene.id for s, i in zip(source.species, ids, strict=True) if not i or uses[i] > 1
    ]:
        raise InputError(
            f"it has no species for {listing(missing)}; is it an export of this model, "
            "and are the options the same?"
        )
    return ids


def _with_parameters(
    evaluator: SymbolicEvaluator, source: Species, name: str, obstacles: list[str]
) -> Species:
    """Return the file's species `name` with its declared parameters and start, but no Phi yet.

    A parameter that is not constant adds a message to `obstacles`.
    """
    export = evaluator.export

    def parameter(kind: str) -> float:
        parameter_id = export.parameter_id(f"{kind}_{name}")
        if parameter_id is None:
            raise InputError(f"it has no parameter {kind}_{name}; give a file from `convert`")
        if (value := evaluator.constant(parameter_id)) is None:
            obstacles.append(f"{parameter_id} is not a constant")
        return 1.0 if value is None else value

    held = annotation_attributes(export.species[name], "gene").get("held", "")
    levels = {str(level): level for level in range(source.gene.max_level + 1)}
    resting = export.parameter_id(f"resting_{name}")  # a pulse may be on at time 0
    if resting:
        initial = value_of(export.parameters[resting], "value")
    else:
        initial = evaluator.initial_concentration(name)
    is_input = annotation_attributes(export.species[name], "gene").get("input") == "true"
    return Species(
        id=name,
        gene=replace(source.gene, rule=None) if is_input else source.gene,
        lost_its_rule=is_input,
        terms=source.terms,
        kappa=parameter("kappa"),
        gamma=parameter("gamma"),
        theta=parameter("theta"),
        steepness=Steepness(parameter("lambda"), is_n=False),
        initial=initial,
        held_level=levels.get(held) if source.held_level is None else source.held_level,
    )


def _missing_caps(
    export: Export, actual: list[Species], capped: Container[str], unrecognised: dict[str, str]
) -> list[str]:
    """Return a message if any regulator lacks its cap, since the laws were read past the caps."""
    regulators = {gene for s in actual if s.gene.id not in unrecognised for gene in s.regulators}
    lacking = [
        s.id
        for s in actual
        if s.gene.id in regulators and (export.parameter_id(f"capped_{s.id}") or "") not in capped
    ]
    if not lacking:
        return []
    return [f"the responses to {listing(lacking)} are not capped as the kernel's are"]


def _with_strengths(
    evaluator: SymbolicEvaluator,
    treatments: TreatmentReader,
    species: Species,
    genes: Mapping[str, Species],
    obstacles: list[str],
) -> Species:
    """Return the species with its links and treatments, or else add why not to `obstacles`."""
    try:
        if species.id in treatments.linked:
            species = replace(species, links=treatments.links(evaluator, species.id, genes))
        return replace(species, strengths=treatments.strengths(evaluator, species))
    except (Unrecognised, ZeroDivisionError) as error:
        obstacles.append(f"the treatment of {species.id} is not as `convert` writes it ({error})")
        return species


def _with_delay(
    evaluator: SymbolicEvaluator, species: Species, chain: DelayChain, obstacles: list[str]
) -> Species:
    """Return the species with its chain's delay, or else add why not to `obstacles`."""
    if evaluator.export.is_held(species.id):
        return species
    try:
        delay = mean_delay(evaluator, chain)
        kappa, gamma = delayed_gene_rates(evaluator, species.id, chain)
        if not (0 < kappa <= species.kappa * (1 + 1e-12) and gamma >= species.gamma * (1 - 1e-12)):
            raise Unrecognised("it can pass the ceiling kappa / gamma")
    except Unrecognised as error:
        obstacles.append(f"the delay of {species.id} is not as `convert` writes it ({error})")
        return species
    return replace(species, delay=delay, stages=len(chain.stages))


def _notices(
    source: Model, declared: list[Species], actual: list[Species], changes: TimedChanges
) -> list[str]:
    """Return a notice for each way in which the file's model differs from the source.

    `declared` has the file's parameters, and `actual` also has what its laws really do.
    """
    notices = []
    if changes.recognised_events or changes.free:
        notices.append(
            f"the file's timed changes ({count(len(changes.recognised_events), 'event')}) "
            "are left out: the checks judge the model without them"
        )
    source_and_actual = list(zip(source.species, actual, strict=True))
    held = [
        f"{after.gene.id}={after.held_level}"
        for before, after in source_and_actual
        if after.held_level != before.held_level
    ]
    if held:
        notices.append(f"judged as the mutant that the file records, with {listing(held)} held")
    inputs = [
        after.gene.id
        for before, after in source_and_actual
        if after.lost_its_rule and not before.lost_its_rule
    ]
    if inputs:
        notices.append(f"judged with {listing(inputs)} as inputs, which the file records as held")
    if words := equivalent_condition(actual).words(source.network.labels):
        notices.append(f"judged with the file's treatments, which come to {listing(words)}")
    if linked := [s.gene.id for s in actual if s.links]:
        notices.append(f"judged with the file's links to {listing(linked)}")
    lower = [
        f"{after.gene.id} {after.rho:.4g}"
        for before, after in zip(declared, actual, strict=True)
        if before.gamma and after.rho != before.rho
    ]
    if lower:
        notices.append(f"judged with the lower ceilings that their laws give: {listing(lower)}")
    return notices
