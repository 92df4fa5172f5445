"""The reader of SBML-qual.

`declared` is, throughout, the XML attributes of each qualitative species, by its id.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from xml.etree.ElementTree import Element

from sbmlgrn.errors import InputError, listing, located, suggestion
from sbmlgrn.logic.diagram import common_state
from sbmlgrn.logic.formula import Builder, Formula
from sbmlgrn.logic.network import Gene, Meaning, Network
from sbmlgrn.logic.text import assignment_text
from sbmlgrn.readers.transport.documents import ModelDocument
from sbmlgrn.readers.transport.foreign_formats import CELLDESIGNER_REFUSAL
from sbmlgrn.readers.transport.xml_tree import (
    attributes,
    children,
    list_items,
    local_name,
    parse_xml,
    read_level,
)
from sbmlgrn.readers.xml.mathml import is_empty
from sbmlgrn.readers.xml.notes_and_links import sbml_meaning
from sbmlgrn.readers.xml.qual_math import ConditionReader
from sbmlgrn.readers.xml.qual_schema import schema_notices
from sbmlgrn.readers.xml.qual_scope import (
    TermScope,
    left_out_notices,
    require_known_packages,
    scope_of,
)


@dataclass(frozen=True)
class _QualTransition:
    """A <transition>: its default level, and the result level and <math> of each term."""

    element: Element
    default: int | None
    terms: list[tuple[int, Element]]
    has_empty_term: bool

    @property
    def levels(self) -> list[int]:
        return [self.default or 0, *(level for level, _ in self.terms)]


def read(document: ModelDocument) -> Network:
    """Read the logical model of an SBML-qual file."""
    root = parse_xml(document.text)
    require_known_packages(root)
    models = children(root, "model") if local_name(root.tag) == "sbml" else []
    if len(models) > 1:
        raise InputError("this SBML has several <model> elements; keep one")
    species = _species_by_id(models[0]) if models else {}
    if not species:
        raise InputError(
            CELLDESIGNER_REFUSAL
            if any("/celldesigner}" in element.tag for element in root.iter())
            else "this SBML has no qualitative species, so it is not a logical model; "
            "give an SBML-qual file"
        )
    notices = schema_notices(models[0]) + left_out_notices(root, models[0])
    declared = {gene: attributes(element) for gene, element in species.items()}
    transitions = _read_transitions(models[0], declared, notices)
    initial = {
        gene: read_level(values.get("initialLevel", "0"), f"initialLevel of {gene}")
        for gene, values in declared.items()
    }
    max_levels = {g: _max_level(g, declared[g], initial[g], transitions.get(g)) for g in species}
    genes = []
    scope = scope_of(models[0], max_levels)
    for gene, element in species.items():
        rule, rule_meaning = None, Meaning()
        if transition := transitions.get(gene):
            with located(f"gene {gene}"):
                rule = _build_rule(transition, max_levels[gene], scope)
            rule_meaning = _transition_meaning(transition.element)
        genes.append(
            Gene(
                gene,
                rule,
                max_level=max_levels[gene],
                initial=initial[gene],
                name=declared[gene].get("name", ""),
                meaning=sbml_meaning(element),
                rule_meaning=rule_meaning,
            )
        )
    notices += _scope_notices(scope, declared)
    title = models[0].get("name", "").strip()
    return Network(tuple(genes), title, sbml_meaning(models[0]), notices=tuple(notices))


def _scope_notices(scope: TermScope, declared: dict[str, dict[str, str]]) -> Iterator[str]:
    """Yield notices of the doubtful tests and expressions that were met in reading the rules."""
    if undeclared := sorted(
        gene for gene in scope.out_of_reach if "maxLevel" not in declared[gene]
    ):
        yield (
            f"rules test {listing(undeclared)} at a level that is never assigned, so those tests "
            "are constant; declare maxLevel if the level exists"
        )
    if capped := sorted(scope.out_of_reach - set(undeclared)):
        yield f"rules test {listing(capped)} beyond their maxLevel, so those tests are constant"
    if scope.bare_inputs:
        yield (
            "an input's id as a condition was read as its gene being at or above its "
            f"thresholdLevel: {listing(sorted(scope.bare_inputs))}"
        )
    if scope.has_wrapped_expression:
        yield "an <apply> round a lone expression was read as that expression"


def _species_by_id(model: Element) -> dict[str, Element]:
    """Return the <qualitativeSpecies> elements by their ids."""
    species: dict[str, Element] = {}
    for element in list_items(model, "listOfQualitativeSpecies", "qualitativeSpecies"):
        gene = attributes(element).get("id")
        if not gene:
            raise InputError("a qualitativeSpecies has no id")
        if gene in species:
            raise InputError(f"gene {gene} is declared twice; keep one")
        species[gene] = element
    return species


def _read_transitions(
    model: Element, declared: dict[str, dict[str, str]], notices: list[str]
) -> dict[str, _QualTransition]:
    """Return the transition that sets each gene. Inputs and constant species have none."""
    transitions: dict[str, _QualTransition] = {}
    overruled, without_default = [], []
    with_empty_term: list[str] = []
    for element in list_items(model, "listOfTransitions", "transition"):
        outputs = _listed_genes(element, "Output", declared)
        _listed_genes(element, "Input", declared)  # only to check them
        label = attributes(element).get("id", "without an id")
        where = f"gene {outputs[0]}" if outputs else f"transition {label}"
        transition = _read_terms(element, where)
        if transition.has_empty_term:
            with_empty_term += outputs
        if not transition.terms and (transition.default is None or not outputs):
            continue
        if not outputs:
            raise InputError(f"{where} has terms but no output; name the gene that it sets")
        for gene in dict.fromkeys(outputs):
            if gene in transitions:
                raise InputError(f"gene {gene} is the output of several transitions; merge them")
            if declared[gene].get("constant", "").lower() in ("true", "1"):
                overruled.append(gene)
                continue
            transitions[gene] = transition
            if transition.default is None:
                without_default.append(gene)
    if with_empty_term:
        notices.append(f"a term with empty MathML was left out, for {listing(with_empty_term)}")
    if constant := [f"{gene}={t.default}" for gene, t in transitions.items() if not t.terms]:
        notices.append(
            f"only a defaultTerm, so they head for that level unless held: {listing(constant)}"
        )
    if overruled:
        notices.append(f"declared constant, so held despite a transition: {listing(overruled)}")
    if without_default:
        notices.append(
            f"no defaultTerm, so 0 applies where no term does: {listing(without_default)}"
        )
    return transitions


def _listed_genes(transition: Element, kind: str, declared: dict[str, dict[str, str]]) -> list[str]:
    """Check and return the genes that a transition lists. `kind` is "Input" or "Output"."""
    genes = []
    for element in list_items(transition, f"listOf{kind}s", kind.lower()):
        values = attributes(element)
        gene = values.get("qualitativeSpecies", "")
        if gene not in declared:
            raise InputError(
                f"a transition's {kind.lower()} {gene!r} is not declared"
                + suggestion(gene, declared)
            )
        effect = values.get("transitionEffect", "none")
        if effect.lower() not in ("none", "assignmentlevel"):
            raise InputError(
                f"gene {gene}: transitionEffect {effect!r} is not part of a logical model; "
                "use 'none' for inputs and 'assignmentLevel' for outputs"
            )
        genes.append(gene)
    return genes


def _read_terms(transition: Element, where: str) -> _QualTransition:
    """Read the function terms of a transition. `where` names it in error messages."""
    defaults, terms = set(), []
    for term_list in children(transition, "listOfFunctionTerms"):
        for term in term_list:
            kind = local_name(term.tag)
            if kind in ("notes", "annotation"):
                continue
            if kind not in ("defaultTerm", "functionTerm"):
                raise InputError(f"{where}: <{kind}> is no function term; mend the file")
            level = read_level(attributes(term).get("resultLevel"), f"{where}: resultLevel")
            if kind == "defaultTerm":
                defaults.add(level)
                continue
            maths = children(term, "math")
            if len(maths) != 1:
                raise InputError(f"{where}: a functionTerm needs exactly one <math>")
            terms.append((level, maths[0]))
    if len(defaults) > 1:
        raise InputError(f"{where}: several defaultTerms give different levels; keep one")
    filled = [(level, math) for level, math in terms if not is_empty(math)]
    return _QualTransition(
        transition, min(defaults, default=None), filled, len(filled) < len(terms)
    )


def _max_level(
    gene: str, declared: dict[str, str], initial: int, transition: _QualTransition | None
) -> int:
    """Return a gene's highest level: its maxLevel, or else the highest that it is given."""
    assigned = max(transition.levels) if transition else 0
    if "maxLevel" not in declared:
        return max(1, initial, assigned)
    max_level = read_level(declared["maxLevel"], f"maxLevel of {gene}")
    for what, level in (("resultLevel", assigned), ("initialLevel", initial)):
        if level > max_level:
            raise InputError(f"gene {gene}: {what} {level} is above its maxLevel {max_level}")
    return max(1, max_level)


def _build_rule(
    transition: _QualTransition, max_level: int, scope: TermScope
) -> tuple[Formula, ...]:
    """Return, for each level from 1 up, the formula for the gene's reaching it."""
    builder = Builder()
    conditions = ConditionReader(builder, scope, transition.element)
    terms: dict[int, list[int]] = {}
    for level, math in transition.terms:
        terms.setdefault(level, []).append(conditions.read(math))
    by_level = {level: builder.any(handles) for level, handles in sorted(terms.items())}
    for low, high in combinations(by_level, 2):
        state = common_state(builder.finish(by_level[low]), builder.finish(by_level[high]))
        if state is not None:
            raise InputError(
                f"the terms for levels {low} and {high} both hold at {assignment_text(state)}; "
                "make them exclusive"
            )
    rule = []
    for threshold in range(1, max_level + 1):
        if (transition.default or 0) < threshold:
            handle = builder.any(
                condition for level, condition in by_level.items() if level >= threshold
            )
        else:
            handle = builder.negate(
                builder.any(condition for level, condition in by_level.items() if level < threshold)
            )
        rule.append(builder.finish(handle))
    return tuple(rule)


def _transition_meaning(transition: Element) -> Meaning:
    """Return the notes and links of a transition, together with those of its inputs."""
    transition_meaning = sbml_meaning(transition)
    notes, links = list(transition_meaning.notes), list(transition_meaning.links)
    for element in list_items(transition, "listOfInputs", "input"):
        if len(element):
            meaning, regulator = sbml_meaning(element), attributes(element)["qualitativeSpecies"]
            notes += [f"{regulator}: {note}" for note in meaning.notes]
            links += meaning.links
    return Meaning(tuple(notes), tuple(dict.fromkeys(links)))
