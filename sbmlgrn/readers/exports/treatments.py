"""Reading an export's inhibitors, knock-downs, drugs and links from their net effect.

Phi is a gene's rule as a smooth function from 0 to 1, and its ceiling rho is the concentration that
it reaches when Phi is 1. A link is a direct effect of an input or drug on a gene, beside its rule.
Genes are given by the ids of their species in the file.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.drugs import Binding, Drug, Effect, Strengths
from sbmlgrn.ode.equations.species import Link, Species
from sbmlgrn.readers.exports.arithmetic import Linear, Product, Unrecognised
from sbmlgrn.readers.exports.caps import is_positive_part
from sbmlgrn.readers.exports.evaluator import SymbolicEvaluator
from sbmlgrn.readers.exports.export import Export

_ROUNDING = 1e-12


class TreatmentReader:
    """Finds the parameters by which treatments and links act in an export, and reads them.

    seen_X stands between the gene X and its targets, and made_X is a factor on its Phi. linked_X is
    the gene's Phi with its links, and ruled_X without.
    """

    def __init__(self, export: Export, genes: Collection[str]) -> None:
        self.export = export
        self.seen = _assigned_parameters(export, "seen", genes)
        self.made = _assigned_parameters(export, "made", genes)
        self.linked = _linked_and_ruled_ids(export, genes)
        self._clamped = _clamped_phis(export, genes)
        link_effects = {
            effect
            for linked_id, ruled_id in self.linked.values()
            for effect in export.dependencies(linked_id) - {ruled_id}
        }
        self._treatment_symbols = {*self.seen, *self.made, *link_effects}
        inputs = {other for name in self._treatment_symbols for other in export.dependencies(name)}
        self.switches = sorted(
            name
            for name in inputs & export.parameters.keys()
            if export.parameters[name].get("name", name).startswith("given_")
            or name.startswith("given_")
        )
        """The parameters that events turn on for a timed treatment."""

    @property
    def bypass(self) -> dict[str, str | float]:
        """The substitutions for symbols that make the laws those of the untreated model."""
        return {
            **self.seen,
            **dict.fromkeys(self.made, 1.0),
            **dict(self.linked.values()),
            **self._clamped,
        }

    def strengths(self, evaluator: SymbolicEvaluator, species: Species) -> Strengths:
        """Return how strongly the gene is inhibited, knocked down and activated, each from 0 to 1.

        `evaluator` must have the treatments in force. The gene's targets see scale * x + lift *
        rho.
        """
        made, scale, lift = 1.0, 1.0, 0.0
        for name in (name for name, gene in self.made.items() if gene == species.id):
            if not isinstance(shape := evaluator.symbol(name), float):
                raise Unrecognised(f"{name} is not a constant")
            made = shape
        for name in (name for name, gene in self.seen.items() if gene == species.id):
            match evaluator.symbol(name):
                case float(constant):
                    scale, lift = 0.0, constant / species.rho
                case Linear(constant, [(gene, slope)], absolute=False) if gene == species.id:
                    scale, lift = slope, constant / species.rho
                case _:
                    raise Unrecognised(f"{name} is not a share of {species.id}")
        inhibition = 1 - scale - lift
        knock_down = 1 - made
        activation = lift / (scale + lift) if lift else 0.0
        strengths = inhibition, knock_down, activation
        if not all(-_ROUNDING <= strength <= 1 + _ROUNDING for strength in strengths):
            raise Unrecognised("a strength is outside 0 to 1")
        return Strengths(*(round(s) if abs(s - round(s)) < _ROUNDING else s for s in strengths))

    def links(
        self, evaluator: SymbolicEvaluator, gene_id: str, genes: Mapping[str, Species]
    ) -> tuple[Link, ...]:
        """Return the links of a gene in `linked`: the direct effects of inputs and drugs on it.

        `evaluator` must have the treatments in force. `genes` are by their ids in the file.
        """
        export = self.export
        linked_id, ruled_id = self.linked[gene_id]
        links = []
        for name in sorted(export.dependencies(linked_id) - {ruled_id}):
            usual_id = (
                export.parameters[name].get("name", name) if name in export.parameters else ""
            )
            sign = {"rise": 1, "fall": -1}.get(usual_id.partition("_")[0])
            shape = evaluator.symbol(name)
            inputs = sorted(export.upstream([name], through_species=False).keys() & genes.keys())
            if sign and isinstance(shape, float) and 0 <= shape <= 1:
                links.append(Link(name, sign * shape, is_from_input=False))
            elif sign and isinstance(shape, Product) and 0 <= shape.scale <= 1 and len(inputs) == 1:
                links.append(Link(genes[inputs[0]].gene.id, sign * shape.scale))
            else:
                raise Unrecognised(f"{name} is no share of one input or drug")
        if not links:
            raise Unrecognised(f"{linked_id} has no link")
        return tuple(links)

    def obstacles(self, upstream: Collection[str]) -> Iterator[str]:
        """Yield a message for each symbol that avoids a gene's treatment, or misuses its switch.

        The laws were read with the treatments bypassed, which is valid only if nothing is yielded.
        `upstream` has the ids of all the symbols that can affect a gene.
        """
        seen_ids = {gene: name for name, gene in self.seen.items()}
        for name in upstream if self._treatment_symbols else ():
            dependencies = self.export.dependencies(name)
            for gene in sorted(dependencies & seen_ids.keys()):
                if name not in (gene, seen_ids[gene]):
                    yield f"{name} reads {gene} past its treatment"
            for switch in (
                sorted(dependencies & {*self.switches})
                if name not in self._treatment_symbols
                else ()
            ):
                yield f"{switch} acts on {name}, but not as the switch of a treatment does"


def _assigned_parameters(export: Export, prefix: str, genes: Collection[str]) -> dict[str, str]:
    """Map the id of each parameter `prefix`_X that has an assignment rule to its gene X."""
    parameters = {}
    for gene in genes:
        name = export.parameter_id(f"{prefix}_{gene}")
        if name and export.rule_kind(name) == "assignmentRule":
            parameters[name] = gene
    return parameters


def _linked_and_ruled_ids(export: Export, genes: Collection[str]) -> dict[str, tuple[str, str]]:
    """Map each gene that has links to the ids of its Phi with them and without."""
    ruled = _assigned_parameters(export, "ruled", genes)
    ids = {}
    for linked_id, gene in _assigned_parameters(export, "linked", genes).items():
        ruled_id = export.parameter_id(f"ruled_{gene}") or ""
        if ruled.get(ruled_id) == gene:
            ids[gene] = linked_id, ruled_id
    return ids


def _clamped_phis(export: Export, genes: Collection[str]) -> dict[str, str]:
    """Map the id of each parameter positive_X to that of signed_X, if it is max(signed_X, 0).

    An export that counts molecules may clamp a gene's Phi like this, since a random count can pass
    its ceiling and make a Phi negative. While every gene is between 0 and its ceiling the two are
    equal, so the laws can be read with signed_X in place of positive_X.
    """
    signed_ids = {
        gene: name for name, gene in _assigned_parameters(export, "signed", genes).items()
    }
    return {
        name: signed_ids[gene]
        for name, gene in _assigned_parameters(export, "positive", genes).items()
        if gene in signed_ids and is_positive_part(export, name, signed_ids[gene])
    }


def equivalent_condition(all_species: Collection[Species]) -> Condition:
    """Return a condition that gives the species their strengths, whatever the drugs were called."""
    treatments = []
    for species in all_species:
        gene = species.gene.id
        inhibition, knock_down, activation = species.strengths
        if inhibition:
            treatments.append(Treatment(Action.INHIBIT, gene, inhibition))
        if knock_down:
            treatments.append(Treatment(Action.KNOCK_DOWN, gene, knock_down))
        if activation:
            binding = Binding(gene, Effect.ACTIVATES, most=activation)
            drug = Drug(f"{gene} activated by {activation:g}", (binding,))
            treatments.append(Treatment(Action.DRUG, drug.name, drug=drug))
    return Condition(tuple(treatments))
