"""SBML-qual."""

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
from sbmlgrn.readers.transport.documents import Document
from sbmlgrn.readers.transport.foreign import CELLDESIGNER
from sbmlgrn.readers.transport.xml_tree import (
    attributes,
    children,
    listed,
    local,
    parse_xml,
    read_level,
)
from sbmlgrn.readers.xml.mathml import is_empty
from sbmlgrn.readers.xml.notes_and_links import sbml_meaning
from sbmlgrn.readers.xml.qual_math import Conditions
from sbmlgrn.readers.xml.qual_schema import schema_notices
from sbmlgrn.readers.xml.qual_scope import Scope, left_out_notices, require_known_packages, scope_of


@dataclass(frozen=True)
class _Transition:
    element: Element
    default: int | None
    terms: list[tuple[int, Element]]
    has_empty_term: bool

    @property
    def levels(self) -> list[int]:
        return [self.default or 0, *(level for level, _ in self.terms)]


def read(document: Document) -> Network:
    root = parse_xml(document.text)
    require_known_packages(root)
    models = children(root, "model") if local(root.tag) == "sbml" else []
    if len(models) > 1:
        raise InputError("this SBML has several <model> elements; keep one")
    species = _species(models[0]) if models else {}
    if not species:
        raise InputError(
            CELLDESIGNER
            if any("/celldesigner}" in element.tag for element in root.iter())
            else "this SBML has no qualitative species, so it is not a logical model; "
            "give an SBML-qual file"
        )
    notices = schema_notices(models[0]) + left_out_notices(root, models[0])
    declared = {gene: attributes(element) for gene, element in species.items()}
    transitions = _transitions(models[0], declared, notices)
    initial = {
        gene: read_level(values.get("initialLevel", "0"), f"initialLevel of {gene}")
        for gene, values in declared.items()
    }
    tops = {g: _top(g, declared[g], initial[g], transitions.get(g)) for g in species}
    genes = []
    scope = scope_of(models[0], tops)
    for gene, element in species.items():
        rule, rule_meaning = None, Meaning()
        if transition := transitions.get(gene):
            with located(f"gene {gene}"):
                rule = _rule(transition, tops[gene], scope)
            rule_meaning = _transition_meaning(transition.element)
        genes.append(
            Gene(
                gene,
                rule,
                max_level=tops[gene],
                initial=initial[gene],
                name=declared[gene].get("name", ""),
                meaning=sbml_meaning(element),
                rule_meaning=rule_meaning,
            )
        )
    notices += _scope_notices(scope, declared)
    title = models[0].get("name", "").strip()
    return Network(tuple(genes), title, sbml_meaning(models[0]), notices=tuple(notices))


def _scope_notices(scope: Scope, declared: dict[str, dict[str, str]]) -> Iterator[str]:
    if unsure := sorted(gene for gene in scope.out_of_reach if "maxLevel" not in declared[gene]):
        yield (
            f"rules test {listing(unsure)} at a level that is never assigned, so those tests are "
            "constant; declare maxLevel if the level exists"
        )
    if capped := sorted(scope.out_of_reach - set(unsure)):
        yield f"rules test {listing(capped)} beyond their maxLevel, so those tests are constant"
    if scope.bare_inputs:
        yield (
            "an input's id as a condition was read as its gene being at or above its "
            f"thresholdLevel: {listing(sorted(scope.bare_inputs))}"
        )
    if scope.wrapped:
        yield "an <apply> round a lone expression was read as that expression"


def _species(model: Element) -> dict[str, Element]:
    species: dict[str, Element] = {}
    for element in listed(model, "listOfQualitativeSpecies", "qualitativeSpecies"):
        gene = attributes(element).get("id")
        if not gene:
            raise InputError("a qualitativeSpecies has no id")
        if gene in species:
            raise InputError(f"gene {gene} is declared twice; keep one")
        species[gene] = element
    return species


def _transitions(
    model: Element, declared: dict[str, dict[str, str]], notices: list[str]
) -> dict[str, _Transition]:
    transitions: dict[str, _Transition] = {}
    overruled, without_default = [], []
    with_empty_term: list[str] = []
    for element in listed(model, "listOfTransitions", "transition"):
        outputs = _linked(element, "Output", declared)
        _linked(element, "Input", declared)
        label = attributes(element).get("id", "without an id")
        where = f"gene {outputs[0]}" if outputs else f"transition {label}"
        transition = _terms(element, where)
        with_empty_term += outputs if transition.has_empty_term else []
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


def _linked(transition: Element, kind: str, declared: dict[str, dict[str, str]]) -> list[str]:
    genes = []
    for element in listed(transition, f"listOf{kind}s", kind.lower()):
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


def _terms(transition: Element, where: str) -> _Transition:
    defaults, terms = set(), []
    for holder in children(transition, "listOfFunctionTerms"):
        for term in holder:
            kind = local(term.tag)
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
    return _Transition(transition, min(defaults, default=None), filled, len(filled) < len(terms))


def _top(gene: str, declared: dict[str, str], initial: int, transition: _Transition | None) -> int:
    assigned = max(transition.levels) if transition else 0
    if "maxLevel" not in declared:
        return max(1, initial, assigned)
    top = read_level(declared["maxLevel"], f"maxLevel of {gene}")
    for what, level in (("resultLevel", assigned), ("initialLevel", initial)):
        if level > top:
            raise InputError(f"gene {gene}: {what} {level} is above its maxLevel {top}")
    return max(1, top)


def _rule(transition: _Transition, top: int, scope: Scope) -> tuple[Formula, ...]:
    builder = Builder()
    conditions = Conditions(builder, scope, transition.element)
    terms: dict[int, list[int]] = {}
    for level, math in transition.terms:
        terms.setdefault(level, []).append(conditions.read(math))
    when = {level: builder.any(handles) for level, handles in sorted(terms.items())}
    for low, high in combinations(when, 2):
        state = common_state(builder.finish(when[low]), builder.finish(when[high]))
        if state is not None:
            raise InputError(
                f"the terms for levels {low} and {high} both hold at {assignment_text(state)}; "
                "make them exclusive"
            )
    rule = []
    for k in range(1, top + 1):
        if (transition.default or 0) < k:
            handle = builder.any(cond for level, cond in when.items() if level >= k)
        else:
            handle = builder.negate(builder.any(cond for level, cond in when.items() if level < k))
        rule.append(builder.finish(handle))
    return tuple(rule)


def _transition_meaning(transition: Element) -> Meaning:
    own = sbml_meaning(transition)
    notes, links = list(own.notes), list(own.links)
    for element in listed(transition, "listOfInputs", "input"):
        if len(element):
            meaning, regulator = sbml_meaning(element), attributes(element)["qualitativeSpecies"]
            notes += [f"{regulator}: {note}" for note in meaning.notes]
            links += meaning.links
    return Meaning(tuple(notes), tuple(dict.fromkeys(links)))
