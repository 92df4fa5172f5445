"""Finding whatever makes an export more than equations in its genes alone.

The checks reason about dx/dt = f(x). Everything that can reach a gene is followed upstream, and
must be a gene, a stage of its delay, a constant, or a formula of those.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

from sbmlgrn.errors import InputError, listing
from sbmlgrn.readers.exports.arithmetic import Unrecognised
from sbmlgrn.readers.exports.delays import DelayChain
from sbmlgrn.readers.exports.evaluator import SymbolicEvaluator
from sbmlgrn.readers.exports.export import Export, is_set, value_of
from sbmlgrn.readers.exports.timed_changes import TimedChanges, event_assignments
from sbmlgrn.readers.transport.xml_tree import local_name
from sbmlgrn.readers.xml.mathml import mentioned_ids
from sbmlgrn.readers.xml.qual_scope import require_known_packages

_KNOWN_MODEL_ELEMENTS = {
    "notes", "annotation", "listOfFunctionDefinitions", "listOfUnitDefinitions",
    "listOfCompartmentTypes", "listOfSpeciesTypes", "listOfCompartments", "listOfSpecies",
    "listOfParameters", "listOfInitialAssignments", "listOfRules", "listOfConstraints",
    "listOfReactions", "listOfEvents", "listOfLayouts", "listOfGroups",
}  # fmt: skip


def find_obstacles(
    evaluator: SymbolicEvaluator,
    changes: TimedChanges,
    genes: Collection[str],
    chains: Mapping[str, DelayChain],
) -> list[str]:
    """Return a message for each reason that the export is not just dx/dt = f(x)."""
    export = evaluator.export
    next_in_chain = {
        stage: follower
        for gene, chain in chains.items()
        for stage, follower in zip(chain.stages, [*chain.stages[1:], gene], strict=True)
    }
    upstream = export.upstream(genes, through_species=True)
    obstacles = [*_unknown_elements(export), *_foreign_events(export, changes, upstream)]
    gene_of_last_stage = {chain.stages[-1]: gene for gene, chain in chains.items()}
    obstacles += _misused_switches(evaluator, changes, upstream, gene_of_last_stage)
    for name, gene in upstream.items():
        subject = name if name == gene else f"{name}, which acts on {gene},"
        is_variable = name in genes or name in next_in_chain
        obstacles += [
            f"{subject} {fault}" for fault in _symbol_faults(evaluator, name, is_variable)
        ]
        for stage in sorted(export.dependencies(name) & next_in_chain.keys()) if chains else ():
            if name not in (stage, next_in_chain[stage]):
                obstacles.append(f"{subject} reads {stage}, a stage of a delay")
    for rule in export.algebraic_rules:
        if constrained := [name for name in sorted(mentioned_ids(rule)) if name in upstream]:
            obstacles.append(f"an algebraic rule ties {listing(constrained)}")
    return list(dict.fromkeys(obstacles))


def _unknown_elements(export: Export) -> Iterator[str]:
    """Yield a message for each SBML package and each part of the model that is not understood."""
    try:
        require_known_packages(export.root)
    except InputError as error:
        yield str(error)
    for child in export.model:
        if local_name(child.tag) not in _KNOWN_MODEL_ELEMENTS:
            yield f"the model holds <{local_name(child.tag)}>, which is not understood"


def _foreign_events(
    export: Export, changes: TimedChanges, upstream: Mapping[str, str]
) -> Iterator[str]:
    """Yield a message for each event that can affect a gene, and is not a timed change."""
    for number, event in enumerate(export.events, 1):
        if event in changes.recognised_events:
            continue
        if targets := [name for name in event_assignments(event) if name in upstream]:
            label = event.get("id") or event.get("name") or f"in place {number}"
            yield f"the event {label} sets {listing(targets)}, and is not from --set or --pulse"


def _misused_switches(
    evaluator: SymbolicEvaluator,
    changes: TimedChanges,
    upstream: Mapping[str, str],
    gene_of_last_stage: Mapping[str, str],
) -> Iterator[str]:
    """Yield a message for each switch of a pulse that does more than it should.

    The parameter free_X must do nothing but freeze the gene X, and resting_X must not act on any
    rate. In an export that counts molecules, free_X may also act on the last stage of X's delay,
    since it decides whether the molecules that leave that stage become X.
    """
    export, switches = evaluator.export, changes.free | changes.resting
    for name in upstream if switches else ():
        for switch in sorted(export.dependencies(name) & switches.keys()):
            gene = gene_of_last_stage.get(name, name)
            if changes.free.get(switch) != gene or not _freezes_gene(evaluator, switch, gene):
                yield f"{switch} acts on {upstream[name]}, but not as the switch of a --pulse does"


def _freezes_gene(evaluator: SymbolicEvaluator, switch: str, gene: str) -> bool:
    """Say whether the switch is a plain 0 or 1, and the gene's rate is 0 when it is 0."""
    export = evaluator.export
    if (
        value_of(export.parameters[switch], "value") not in (0, 1)
        or evaluator.constant(switch) != 1
    ):
        return False
    try:
        return all(term == 0 for term in evaluator.rate_terms(gene, {switch: 0.0}))
    except Unrecognised:
        return False


def _symbol_faults(evaluator: SymbolicEvaluator, name: str, is_variable: bool) -> Iterator[str]:
    """Yield what is wrong with a symbol that acts on a gene, each as the end of a sentence.

    `is_variable` says that it is a gene or a stage. Any other symbol must not change by itself.
    """
    export = evaluator.export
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
        if not evaluator.volume(name) > 0:
            yield "is in a compartment that has no constant size"
    elif export.turnover.get(name):
        yield "is a species that changes, and no gene of the model"
    elif export.rule_kind(name) == "rateRule" and not evaluator.has_zero_rate(name):
        yield "changes by a rate rule"
