"""From a written SBML file back to a model, with that file's own parameters and laws."""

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
from sbmlgrn.readers.exports.audit import obstacles
from sbmlgrn.readers.exports.chains import Chain, chains_of, delay_of, lagged
from sbmlgrn.readers.exports.export import Export, recorded, value_of
from sbmlgrn.readers.exports.kept_file import expanded, without_experiments
from sbmlgrn.readers.exports.kernels import RESPONSE_READERS
from sbmlgrn.readers.exports.laws import LawReader
from sbmlgrn.readers.exports.links import links_in
from sbmlgrn.readers.exports.shapes import Shapes
from sbmlgrn.readers.exports.terms import caps
from sbmlgrn.readers.exports.timed_changes import TimedChanges
from sbmlgrn.readers.exports.treatments import Treatments, condition_showing


@dataclass(frozen=True, kw_only=True)
class Readback:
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
    """`source` gives the genes and what they should do. Everything else comes from the file."""
    export = Export(expanded(text) if is_kept else text)
    facts = recorded(export.model, "export")
    if facts.get("format", "1") not in map(str, range(1, EXPORT_FORMAT + 1)):
        raise InputError("it was written by a later sbmlgrn; upgrade to check it")
    kernel = facts["kernel"] if facts.get("kernel") in RESPONSE_READERS else source.kernel
    ids = dict(zip(_species_ids(export, source), source.species, strict=True))
    treatments = Treatments(export, ids)
    wanted = ((strength_id(term.name), term.name) for s in source.species for term in s.terms)
    strengths = {name: term for usual, term in wanted if (name := export.parameter_id(usual))}
    changes = TimedChanges(export, ids, [*treatments.switches, *strengths])
    chains = chains_of(export, ids)
    variables = {*ids, *(stage for chain in chains.values() for stage in chain.stages)}
    switches = dict.fromkeys(changes.free, 1.0) | dict.fromkeys(treatments.switches, 0.0)
    anchor = 1.0 if source.has_terms else None
    capped = {name: x for name, x, own in caps(export, ids, treatments.seen) if own == anchor}
    shapes = Shapes(export, variables, switches, kernel, treatments.bypass | capped, strengths)
    found = obstacles(shapes, changes, ids, chains)
    species = [_with_parameters(shapes, s, name, found) for name, s in ids.items()]
    species = [
        _with_delay(shapes, s, chains[s.id], found) if s.id in chains else s for s in species
    ]
    network = source.network
    if any(s.lost_its_rule for s in species):
        network = replace(network, genes=tuple(s.gene for s in species))
    model = Model(network, tuple(species), kernel, source.form)
    reader, read, unrecognised = LawReader(shapes, model, chains, strengths), [], {}
    for entry in species:
        try:
            read.append(entry if export.is_held(entry.id) else reader.with_law(entry))
        except Unrecognised as error:
            unrecognised[entry.gene.id] = str(error)
            read.append(replace(entry, phi=entry.gene.rule or constant_rule(0, 1)))
    if model.is_capped:
        found += _uncapped(export, read, capped, unrecognised)
    if treatments.bypass:
        dosed = Shapes(export, variables, switches, kernel, dict(capped))
        found += treatments.obstacles(export.upstream(ids, through_species=True))
        read = [_with_strengths(dosed, treatments, own, ids, found) for own in read]
    return Readback(
        model=replace(model, species=tuple(read), condition=condition_showing(read)),
        unrecognised=unrecognised,
        obstacles=found,
        export=export,
        runnable=without_experiments(text, switches, variables) if is_kept else text,
        notices=_notices(source, species, read, changes),
    )


def _species_ids(export: Export, source: Model) -> list[str]:
    """By our annotation, else as the options name them, else by the source's id or name."""
    noted = {recorded(e, "gene").get("source"): name for name, e in export.species.items()}
    named = {element.get("name"): name for name, element in export.species.items()}
    ids = []
    for s in source.species:
        plain = next((name for name in (s.id, s.gene.id) if name in export.species), None)
        ids.append(noted.get(s.gene.id) or plain or named.get(s.gene.id) or "")
    taken = Counter(ids)
    if missing := [
        s.gene.id for s, i in zip(source.species, ids, strict=True) if not i or taken[i] > 1
    ]:
        raise InputError(
            f"it has no species for {listing(missing)}; is it an export of this model, "
            "and are the options the same?"
        )
    return ids


def _with_parameters(shapes: Shapes, source: Species, name: str, obstacles: list[str]) -> Species:
    export = shapes.export

    def parameter(kind: str) -> float:
        found = export.parameter_id(f"{kind}_{name}")
        if found is None:
            raise InputError(f"it has no parameter {kind}_{name}; give a file from `convert`")
        if (value := shapes.constant(found)) is None:
            obstacles.append(f"{found} is not a constant")
        return 1.0 if value is None else value

    held = recorded(export.species[name], "gene").get("held", "")
    levels = {str(level): level for level in range(source.gene.max_level + 1)}
    resting = export.parameter_id(f"resting_{name}")  # a pulse may be on at time 0
    is_dosed = recorded(export.species[name], "gene").get("input") == "true"
    return Species(
        id=name,
        gene=replace(source.gene, rule=None) if is_dosed else source.gene,
        lost_its_rule=is_dosed,
        terms=source.terms,
        kappa=parameter("kappa"),
        gamma=parameter("gamma"),
        theta=parameter("theta"),
        steepness=Steepness(parameter("lambda"), is_n=False),
        initial=value_of(export.parameters[resting], "value") if resting else shapes.initial(name),
        held_level=levels.get(held) if source.held_level is None else source.held_level,
    )


def _uncapped(
    export: Export, read: list[Species], capped: Container[str], unrecognised: dict[str, str]
) -> list[str]:
    """The laws were read past the caps, so each regulator must have one."""
    regulators = {
        gene for own in read if own.gene.id not in unrecognised for gene in own.regulators
    }
    lacking = [
        s.id
        for s in read
        if s.gene.id in regulators and (export.parameter_id(f"capped_{s.id}") or "") not in capped
    ]
    return [f"the responses to {listing(lacking)} are not capped as the kernel's are"] * bool(
        lacking
    )


def _with_strengths(
    shapes: Shapes,
    treatments: Treatments,
    species: Species,
    genes: Mapping[str, Species],
    obstacles: list[str],
) -> Species:
    try:
        if symbols := treatments.linked.get(species.id):
            species = replace(species, links=links_in(shapes, *symbols, genes))
        return replace(species, strengths=treatments.strengths(shapes, species))
    except (Unrecognised, ZeroDivisionError) as error:
        obstacles.append(f"the treatment of {species.id} is not as `convert` writes it ({error})")
        return species


def _with_delay(shapes: Shapes, species: Species, chain: Chain, obstacles: list[str]) -> Species:
    if shapes.export.is_held(species.id):
        return species
    try:
        delay = delay_of(shapes, chain)
        kappa, gamma = lagged(shapes, species.id, chain)
        if not (0 < kappa <= species.kappa * (1 + 1e-12) and gamma >= species.gamma * (1 - 1e-12)):
            raise Unrecognised("it can pass the ceiling kappa / gamma")
    except Unrecognised as error:
        obstacles.append(f"the delay of {species.id} is not as `convert` writes it ({error})")
        return species
    return replace(species, delay=delay, stages=len(chain.stages))


def _notices(
    source: Model, declared: list[Species], read: list[Species], changes: TimedChanges
) -> list[str]:
    notices = []
    if changes.ours or changes.free:
        notices.append(
            f"the file's timed changes ({count(len(changes.ours), 'event')}) "
            "are left out: the checks judge the model without them"
        )
    trios = list(zip(source.species, declared, read, strict=True))
    if held := [
        f"{s.gene.id}={s.held_level}" for own, _, s in trios if s.held_level != own.held_level
    ]:
        notices.append(f"judged as the mutant that the file records, with {listing(held)} held")
    if dosed := [s.gene.id for own, _, s in trios if s.lost_its_rule and not own.lost_its_rule]:
        notices.append(f"judged with {listing(dosed)} as inputs, which the file records as held")
    if words := condition_showing(read).words(source.network.labels):
        notices.append(f"judged with the file's treatments, which come to {listing(words)}")
    if linked := [s.gene.id for s in read if s.links]:
        notices.append(f"judged with the file's links to {listing(linked)}")
    if lower := [
        f"{s.gene.id} {s.rho:.4g}" for _, own, s in trios if own.gamma and s.rho != own.rho
    ]:
        notices.append(f"judged with the lower ceilings that their laws give: {listing(lower)}")
    return notices
