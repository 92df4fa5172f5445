"""Whatever makes an export more than equations in its genes alone.

The checks reason about dx/dt = f(x). Everything that can reach a gene is followed upstream, and
must be a gene, a stage of its delay, a constant, or a formula of those.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

from sbmlgrn.errors import InputError, listing
from sbmlgrn.readers.exports.arithmetic import Unrecognised
from sbmlgrn.readers.exports.chains import Chain
from sbmlgrn.readers.exports.export import Export, is_set, value_of
from sbmlgrn.readers.exports.shapes import Shapes
from sbmlgrn.readers.exports.timed_changes import TimedChanges, assignments
from sbmlgrn.readers.transport.xml_tree import local_name
from sbmlgrn.readers.xml.mathml import mentioned_ids
from sbmlgrn.readers.xml.qual_scope import require_known_packages

_UNDERSTOOD = {
    "notes", "annotation", "listOfFunctionDefinitions", "listOfUnitDefinitions",
    "listOfCompartmentTypes", "listOfSpeciesTypes", "listOfCompartments", "listOfSpecies",
    "listOfParameters", "listOfInitialAssignments", "listOfRules", "listOfConstraints",
    "listOfReactions", "listOfEvents", "listOfLayouts", "listOfGroups",
}  # fmt: skip


def obstacles(
    shapes: Shapes, changes: TimedChanges, genes: Collection[str], chains: Mapping[str, Chain]
) -> list[str]:
    export = shapes.export
    next_in_chain = {
        stage: follower
        for gene, chain in chains.items()
        for stage, follower in zip(chain.stages, [*chain.stages[1:], gene], strict=True)
    }
    cone = export.upstream(genes, through_species=True)
    found = [*_foreign_parts(export), *_events(export, changes, cone)]
    found += _false_switches(
        shapes, changes, cone, {own.stages[-1]: gene for gene, own in chains.items()}
    )
    for name, gene in cone.items():
        where = name if name == gene else f"{name}, which acts on {gene},"
        found += [
            f"{where} {fault}"
            for fault in _faults(shapes, name, name in genes or name in next_in_chain)
        ]
        for stage in sorted(export.reads(name) & next_in_chain.keys()) if chains else ():
            if name not in (stage, next_in_chain[stage]):
                found.append(f"{where} reads {stage}, a stage of a delay")
    for rule in export.algebraic_rules:
        if tied := [name for name in sorted(mentioned_ids(rule)) if name in cone]:
            found.append(f"an algebraic rule ties {listing(tied)}")
    return list(dict.fromkeys(found))


def _foreign_parts(export: Export) -> Iterator[str]:
    try:
        require_known_packages(export.root)
    except InputError as error:
        yield str(error)
    for child in export.model:
        if local_name(child.tag) not in _UNDERSTOOD:
            yield f"the model holds <{local_name(child.tag)}>, which is not understood"


def _events(export: Export, changes: TimedChanges, cone: Mapping[str, str]) -> Iterator[str]:
    for number, event in enumerate(export.events, 1):
        if event not in changes.ours and (hit := [n for n in assignments(event) if n in cone]):
            label = event.get("id") or event.get("name") or f"in place {number}"
            yield f"the event {label} sets {listing(hit)}, and is not from --set or --pulse"


def _false_switches(
    shapes: Shapes, changes: TimedChanges, cone: Mapping[str, str], feeding: Mapping[str, str]
) -> Iterator[str]:
    """free_X must do nothing but freeze X, and resting_X nothing at all.

    In molecules, free_X also says where those go that leave the stage that is `feeding` X.
    """
    export, switches = shapes.export, changes.free | changes.resting
    for name in cone if switches else ():
        for switch in sorted(export.reads(name) & switches.keys()):
            gene = feeding.get(name, name)
            if changes.free.get(switch) != gene or not _freezes(shapes, switch, gene):
                yield f"{switch} acts on {cone[name]}, but not as the switch of a --pulse does"


def _freezes(shapes: Shapes, switch: str, gene: str) -> bool:
    export = shapes.export
    if value_of(export.parameters[switch], "value") not in (0, 1) or shapes.constant(switch) != 1:
        return False
    try:
        return all(term == 0 for term in shapes.rate_terms(gene, {switch: 0.0}))
    except Unrecognised:
        return False


def _faults(shapes: Shapes, name: str, is_variable: bool) -> Iterator[str]:
    export = shapes.export
    for formula in export.formulas_of(name):
        for element in formula.iter():
            meaning = element.get("definitionURL", "").strip().rpartition("/")[2]
            if local_name(element.tag) == "csymbol" and meaning != "avogadro":
                yield "depends on time" if meaning == "time" else f"uses SBML's {meaning}"
    if any(is_set(turnover.reaction, "fast") for turnover in export.turnover.get(name, ())):
        yield "takes part in a fast reaction"
    if name in export.initial_assignments and not is_variable:
        yield "has an initial assignment that could not be evaluated"
    if is_variable:
        if export.rule_kind(name) == "assignmentRule":
            yield "is set by an assignment rule"
        if not shapes.volume(name) > 0:
            yield "is in a compartment that has no constant size"
    elif export.turnover.get(name):
        yield "is a species that changes, and no gene of the model"
    elif export.rule_kind(name) == "rateRule" and not shapes.is_still(name):
        yield "changes by a rate rule"
