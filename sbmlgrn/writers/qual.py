"""The rules as SBML-qual."""

from __future__ import annotations

from collections.abc import Mapping

from sbmlgrn.errors import located
from sbmlgrn.logic.formula import AND, NOT, OR, Atom, Builder, Formula
from sbmlgrn.logic.network import Gene, Network
from sbmlgrn.logic.regulations import regulator_signs
from sbmlgrn.markup import XML_DECLARATION
from sbmlgrn.ode.equations.identifiers import IdPool, safe_spelling
from sbmlgrn.writers.rules import formula_text, with_plain_ids
from sbmlgrn.writers.sbml.document import SBML_NAMESPACE
from sbmlgrn.writers.sbml.markup import escape, list_element
from sbmlgrn.writers.sbml.notes import metaid_and_description

_QUAL = "http://www.sbml.org/sbml/level3/version1/qual/version1"
_SIGNS = {1: "positive", -1: "negative", 0: "dual"}
_TAGS = {AND: "and", OR: "or", NOT: "not"}


def qual_text(network: Network) -> str:
    """Return a logical network as an SBML-qual document."""
    network = with_plain_ids(network)
    ids = IdPool(network.max_levels)
    compartment, model_id = ids.fresh("cell"), ids.fresh(safe_spelling(network.name or "model"))
    metaid, body = metaid_and_description(model_id, network.meaning.notes, network.meaning.links)
    transitions = (_transition(g, network.max_levels, ids) for g in network.genes if g.rule)
    parts = [
        XML_DECLARATION,
        f'<sbml xmlns="{SBML_NAMESPACE}" xmlns:qual="{_QUAL}" level="3" version="1" '
        'qual:required="true">',
        f'<model{metaid} id="{model_id}" name="{escape(network.name)}">{body}',
        list_element(
            "listOfCompartments", [f'<compartment id="{compartment}" size="1" constant="true"/>']
        ),
        list_element(
            "qual:listOfQualitativeSpecies", (_species(g, compartment) for g in network.genes)
        ),
        list_element("qual:listOfTransitions", transitions),
        "</model>\n</sbml>\n",
    ]
    return "\n".join(filter(None, parts))


def _species(gene: Gene, compartment: str) -> str:
    metaid, body = metaid_and_description(gene.id, gene.meaning.notes, gene.meaning.links)
    name = f' qual:name="{escape(gene.name)}"' if gene.name else ""
    return (
        f'<qual:qualitativeSpecies{metaid} qual:id="{gene.id}"{name} '
        f'qual:compartment="{compartment}" qual:constant="{str(gene.is_input).lower()}" '
        f'qual:maxLevel="{gene.max_level}" qual:initialLevel="{gene.initial}">{body}'
        "</qual:qualitativeSpecies>"
    )


def _transition(gene: Gene, max_levels: Mapping[str, int], ids: IdPool) -> str:
    """Return a gene's <transition>: its signed inputs, and a function term for each level."""
    name, rule = ids.fresh(f"tr_{gene.id}"), gene.rule or ()
    metaid, body = metaid_and_description(name, gene.rule_meaning.notes, gene.rule_meaning.links)
    signs = {regulator: _SIGNS[sign] for regulator, sign in regulator_signs(gene).items()}
    inputs = (
        f'<qual:input qual:qualitativeSpecies="{regulator}" qual:transitionEffect="none" '
        f'qual:sign="{signs.get(regulator, "unknown")}"/>'
        for regulator in gene.regulators
    )
    output = (
        f'<qual:output qual:qualitativeSpecies="{gene.id}" '
        'qual:transitionEffect="assignmentLevel"/>'
    )
    levels = {k: _condition_for_level(rule, k) for k in range(1, len(rule) + 1)}
    default = next((k for k, formula in levels.items() if formula.constant), 0)
    terms = [f'<qual:defaultTerm qual:resultLevel="{default}"/>']
    with located(f"gene {gene.id}"):
        terms += [
            f'<qual:functionTerm qual:resultLevel="{k}">'
            '<math xmlns="http://www.w3.org/1998/Math/MathML">'
            f"{formula_text(formula, lambda atom: _comparison(atom, max_levels), _operation)}"
            "</math></qual:functionTerm>"
            for k, formula in levels.items()
            if formula.constant is None
        ]
    lists = {"Inputs": inputs, "Outputs": [output], "FunctionTerms": terms}
    children = "\n".join(
        filter(None, (list_element(f"qual:listOf{k}", items) for k, items in lists.items()))
    )
    return f'<qual:transition{metaid} qual:id="{name}">{body}\n{children}</qual:transition>'


def _condition_for_level(rule: tuple[Formula, ...], level: int) -> Formula:
    """Return the formula for a target of exactly this level, since function terms may not overlap.

    `rule[k]` holds where the target is at least level k + 1.
    """
    builder = Builder()
    reaches, *exceeds = (
        builder.insert(formula, {atom: builder.atom(*atom) for atom in formula.atoms})
        for formula in rule[level - 1 : level + 1]
    )
    return builder.finish(builder.all([reaches, *map(builder.negate, exceeds)]))


def _comparison(atom: Atom, max_levels: Mapping[str, int]) -> str:
    """Return MathML that says that the atom's gene is at least at its level."""
    gene, level = atom
    relation = "eq" if level == max_levels[gene] else "geq"
    return f'<apply><{relation}/><ci>{gene}</ci><cn type="integer">{level}</cn></apply>'


def _operation(op: str, operands: list[str]) -> str:
    """Write NOT, AND or OR. Without operands, AND is true and OR is false."""
    if not operands:
        return "<true/>" if op == AND else "<false/>"
    return f"<apply><{_TAGS[op]}/>{''.join(operands)}</apply>"
