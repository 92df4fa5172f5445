"""Reading an export's inhibitors, knock-downs and drugs, from what they come to."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.drugs import Binding, Drug, Effect, Strengths
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.readers.exports.arithmetic import Linear, Unrecognised
from sbmlgrn.readers.exports.export import Export
from sbmlgrn.readers.exports.shapes import Shapes
from sbmlgrn.readers.exports.terms import is_positive_part

_ROUNDING = 1e-12


class Treatments:
    """seen_X stands between X and its targets, and made_X is a factor on its Phi."""

    def __init__(self, export: Export, genes: Collection[str]) -> None:
        self.export = export
        self.seen, self.made, linked, ruled, positive, signed = (
            {
                name: gene
                for gene in genes
                if (name := export.parameter_id(f"{kind}_{gene}"))
                and export.rule_kind(name) == "assignmentRule"
            }
            for kind in ("seen", "made", "linked", "ruled", "positive", "signed")
        )
        self.linked = {
            gene: (name, rule)
            for name, gene in linked.items()
            if ruled.get(rule := export.parameter_id(f"ruled_{gene}") or "") == gene
        }
        """For each gene with links, its Phi with them and without."""
        of_genes = {gene: name for name, gene in signed.items()}
        self._clamped = {
            name: of_genes[gene]
            for name, gene in positive.items()
            if gene in of_genes and is_positive_part(export, name, of_genes[gene])
        }
        """In molecules a Phi may be kept from going below 0, which it does only outside the box."""
        effects = {e for name, rule in self.linked.values() for e in export.reads(name) - {rule}}
        self._own = {*self.seen, *self.made, *effects}
        read = {other for name in self._own for other in export.reads(name)}
        self.switches = sorted(
            name
            for name in read & export.parameters.keys()
            if export.parameters[name].get("name", name).startswith("given_")
            or name.startswith("given_")
        )
        """Those that events turn on for a timed treatment."""

    @property
    def bypass(self) -> dict[str, str | float]:
        """What makes the laws those of the untreated model."""
        return {
            **self.seen,
            **dict.fromkeys(self.made, 1.0),
            **dict(self.linked.values()),
            **self._clamped,
        }

    def strengths(self, shapes: Shapes, species: Species) -> Strengths:
        """`shapes` has the treatments in force."""
        made, scale, lift = 1.0, 1.0, 0.0
        for name in (name for name, gene in self.made.items() if gene == species.id):
            if not isinstance(shape := shapes.symbol(name), float):
                raise Unrecognised(f"{name} is not a constant")
            made = shape
        for name in (name for name, gene in self.seen.items() if gene == species.id):
            match shapes.symbol(name):
                case float(constant):
                    scale, lift = 0.0, constant / species.rho
                case Linear(constant, [(gene, slope)], False) if gene == species.id:
                    scale, lift = slope, constant / species.rho
                case _:
                    raise Unrecognised(f"{name} is not a share of {species.id}")
        found = 1 - scale - lift, 1 - made, lift / (scale + lift) if lift else 0.0
        if not all(-_ROUNDING <= strength <= 1 + _ROUNDING for strength in found):
            raise Unrecognised("a strength is outside 0 to 1")
        return Strengths(*(round(s) if abs(s - round(s)) < _ROUNDING else s for s in found))

    def obstacles(self, cone: Collection[str]) -> Iterator[str]:
        """The laws were read past these symbols, so nothing else may use or avoid them."""
        seen_as = {gene: name for name, gene in self.seen.items()}
        for name in cone if self._own else ():
            reads = self.export.reads(name)
            for gene in sorted(reads & seen_as.keys()):
                if name not in (gene, seen_as[gene]):
                    yield f"{name} reads {gene} past its treatment"
            for switch in sorted(reads & {*self.switches}) if name not in self._own else ():
                yield f"{switch} acts on {name}, but not as the switch of a treatment does"


def condition_showing(species: Collection[Species]) -> Condition:
    """One with the same strengths, whatever the treatments were called."""
    found = []
    for own in species:
        gene, (inhibition, knock_down, activation) = own.gene.id, own.strengths
        found += [Treatment(Action.INHIBIT, gene, inhibition)] * bool(inhibition)
        found += [Treatment(Action.KNOCK_DOWN, gene, knock_down)] * bool(knock_down)
        drug = Drug(
            f"{gene} activated by {activation:g}",
            (Binding(gene, Effect.ACTIVATES, most=activation),),
        )
        found += [Treatment(Action.DRUG, drug.name, drug=drug)] * bool(activation)
    return Condition(tuple(found))
