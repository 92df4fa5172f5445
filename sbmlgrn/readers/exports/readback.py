"""From a written SBML file back to a model, with that file's own parameters and laws."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from sbmlgrn.errors import InputError, listing
from sbmlgrn.logic.formula import AND, ATOM, CHOICE, OR, Builder, Formula, constant_rule
from sbmlgrn.markup import EXPORT_FORMAT
from sbmlgrn.ode.model import KERNELS, Interaction, Model, Species, Steepness
from sbmlgrn.readers.exports.arithmetic import Linear, Odds, Product, Sum, Unrecognised
from sbmlgrn.readers.exports.export import Export, recorded


@dataclass(frozen=True)
class Readback:
    model: Model
    unrecognised: dict[str, str]
    """For each gene whose law could not be read, why. Its `phi` is then only the source's rule."""
    export: Export


def read_back(text: str, source: Model) -> Readback:
    """`source` gives the genes and what they should do. Everything else comes from the file."""
    export = Export(text)
    facts = recorded(export.element, "export")
    if facts.get("format", "1") not in map(str, range(1, EXPORT_FORMAT + 1)):
        raise InputError("it was written by a later sbmlgrn; upgrade to check it")
    kernel = facts.get("kernel", "")
    ids = _species_ids(export, source)
    species = tuple(_with_parameters(export, s, ids[s.gene.id]) for s in source.species)
    model = Model(
        source.network, species, kernel if kernel in KERNELS else source.kernel, source.form
    )
    reader, read, unrecognised = _LawReader(export, model), [], {}
    for entry in species:
        try:
            read.append(entry if export.is_held(entry.id) else reader.with_law(entry))
        except Unrecognised as error:
            unrecognised[entry.gene.id] = str(error)
            read.append(replace(entry, phi=entry.gene.rule or constant_rule(0, 1)))
    return Readback(replace(model, species=tuple(read)), unrecognised, export)


def _species_ids(export: Export, source: Model) -> dict[str, str]:
    ids = {element.get("name"): name for name, element in export.species.items()}
    ids |= {name: name for name in export.species}
    ids |= {
        recorded(element, "gene").get("source"): name for name, element in export.species.items()
    }
    if missing := [gene for gene in source.position if gene not in ids]:
        raise InputError(
            f"it has no species for {listing(missing)}; is it an export of this model?"
        )
    return {gene: ids[gene] for gene in source.position}


def _with_parameters(export: Export, source: Species, name: str) -> Species:
    kappa, gamma, theta, lambda_ = (
        export.parameter(f"{kind}_{name}") for kind in ("kappa", "gamma", "theta", "lambda")
    )
    held = recorded(export.species[name], "gene").get("held", "")
    levels = {str(level): level for level in range(source.gene.max_level + 1)}
    held_level = levels.get(held) if source.held_level is None else source.held_level
    steepness = Steepness(lambda_, is_n=False)
    return Species(
        id=name,
        gene=source.gene,
        kappa=kappa,
        gamma=gamma,
        theta=theta,
        steepness=steepness,
        initial=export.initial(name),
        held_level=held_level,
    )


def _close(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=1e-12)


class _LawReader:
    def __init__(self, export: Export, model: Model) -> None:
        self.export, self.kernel = export, model.kernel
        self.arithmetic = export.arithmetic
        self.by_id = {species.id: species for species in model.species}

    def with_law(self, species: Species) -> Species:
        terms = self.export.rate_terms(species.id)
        decay = [term for term in terms if isinstance(term, Linear)]
        supply = [term for term in terms if not isinstance(term, Linear)]
        match decay, supply:
            case [Linear(0.0, [(name, slope)], False)], [production] if name == species.id:
                if not _close(-slope, species.gamma):
                    raise Unrecognised("a degradation that is not gamma times the gene")
            case _:
                raise Unrecognised("not one production and one first-order degradation")
        builder, top = self.arithmetic.builder, species.gene.max_level
        if isinstance(production, float):
            level = next(
                (k for k in range(top + 1) if _close(species.kappa * k / top, production)), None
            )
            if level is not None:
                return replace(species, phi=constant_rule(level, top))
        elif isinstance(production, Product | Sum) and self.kernel == "weighted-sum":
            if isinstance(production, Product) and _close(production.scale, species.kappa):
                return self._with_sum(species, builder.finish(builder.all(production.factors)))
        elif isinstance(production, Product | Sum) and _close(
            production.scale * top, species.kappa
        ):
            if top == 1:
                return self._with_formulas(
                    species, [self.arithmetic.handle(replace(production, scale=1.0))]
                )
            if isinstance(production, Sum) and len(production.terms) == top:
                return self._with_formulas(
                    species, [builder.all(term) for term in production.terms]
                )
        raise Unrecognised("a production that is not kappa times a De Morgan product")

    def _source(self, name: str) -> Species:
        if name not in self.by_id:
            raise Unrecognised(f"{name} is not a gene of the model")
        return self.by_id[name]

    def _with_formulas(self, species: Species, handles: list[int]) -> Species:
        responses: dict[str, tuple[float, float]] = {}
        builder, formulas = Builder(), []
        for handle in handles:
            formula = self.arithmetic.builder.finish(handle)
            leaves = {
                atom: self._switch(self.arithmetic.switches[int(atom[0])], responses, builder)
                for atom in formula.atoms
            }
            formulas.append(builder.finish(builder.insert(formula, leaves)))
        interactions = {
            gene: Interaction(theta, Steepness(lambda_, is_n=False))
            for gene, (theta, lambda_) in responses.items()
        }
        form = (
            "multilinear"
            if any(map(_has_choice, formulas)) and all(map(_is_multilinear, formulas))
            else "dnf"
        )
        return replace(species, phi=tuple(formulas), form=form, interactions=interactions)

    def _switch(
        self, odds: Odds, responses: dict[str, tuple[float, float]], builder: Builder
    ) -> int:
        """1 / (1 + odds) as a literal, noting the regulator's theta and lambda."""
        if len(odds.inner.slopes) != 1 or (odds.exponent is None) != (self.kernel == "logistic"):
            raise Unrecognised(f"a response that is not the {self.kernel} function of one gene")
        name, slope = odds.inner.slopes[0]
        source, top = self._source(name), self._source(name).gene.max_level
        falling = slope if odds.exponent is None else odds.exponent * slope
        if not falling:
            raise Unrecognised(f"a response to {name} with no steepness")
        at = -odds.inner.constant / slope if odds.exponent is None else 1 / slope
        own_levels = (k for k in range(1, top + 1) if _close(source.theta * (2 * k - 1), at))
        level = next(own_levels, 0) or next(
            (k for k in range(1, top) if at < source.rho * k / top), top
        )
        response = at / (2 * level - 1), abs(falling)
        if not all(map(_close, responses.setdefault(source.gene.id, response), response)):
            raise Unrecognised(f"responses to {name} with unrelated thresholds")
        atom = builder.atom(source.gene.id, level)
        return builder.negate(atom) if falling > 0 else atom

    def _with_sum(self, species: Species, formula: Formula) -> Species:
        odds = self.arithmetic.switches[int(formula.atoms[0][0])] if formula.atoms else None
        if (
            len(formula.nodes) > 1
            or odds is None
            or odds.exponent is not None
            or not species.lambda_ > 0
        ):
            raise Unrecognised("a production that is not one sigmoid of a weighted sum")
        theta, interactions, signs = odds.inner.constant / species.lambda_, {}, {}
        for name, slope in odds.inner.slopes:
            gene = self._source(name).gene.id
            interactions[gene] = Interaction(theta, weight=abs(slope) / species.lambda_)
            signs[gene], theta = -1 if slope > 0 else 1, 0.0
        builder = Builder()
        regulators = builder.finish(builder.any([builder.atom(gene) for gene in signs]))
        return replace(species, phi=(regulators,), interactions=interactions, signs=signs)


def _has_choice(formula: Formula) -> bool:
    return any(op == CHOICE for op, _ in formula.nodes)


def _is_multilinear(formula: Formula) -> bool:
    """Whether no atom is ever multiplied by itself."""
    supports: list[int] = []
    for position, (op, args) in enumerate(formula.nodes):
        if op == ATOM:
            supports.append(1 << position)
            continue
        parts = [supports[i] for i in args]
        if op == CHOICE:
            parts = [parts[0], parts[1] | parts[2]]
        supports.append(sum(parts))
        if op in (AND, OR, CHOICE) and supports[-1].bit_count() != sum(map(int.bit_count, parts)):
            return False
    return True
