"""What is dropped, held or assumed gets a notice. What is no rule set is refused by its name."""

import re

import pytest
from support import FAULTS, assert_rule, gene, op, qual, transition

import sbmlgrn
from sbmlgrn.writers.sbml import sbml_text


def says(network, text):
    return any(text in notice for notice in network.notices)


@pytest.mark.parametrize(
    ("name", "target", "rule", "notice"),
    [
        ("bare_input_id.sbml", "B", "A", "at or above its thresholdLevel: inA"),
        ("output_id.sbml", "B", "A", ""),
        ("parameter.sbml", "B", "A", ""),
        ("function_definition.sbml", "B", "A", ""),
        ("divide.sbml", "B", "A", ""),
        ("wrapped_apply.sbml", "R", "L", "lone expression"),
        ("empty_apply.sbml", "L", "0", "empty MathML"),
        ("silent_input.sbml", "R", "L", "held as inputs, since they have no rule: L"),
        ("gt_without_maxlevel.sbml", "B", "0", "declare maxLevel"),
        ("hash_suffix.ginml", "B", "A", "held as inputs, since they have no rule: A"),
        ("other_header.csv", "B", "1 - A", "skipped as a header"),
        ("repeated.bnet", "C", "A & B", "counts once"),
    ],
)
def test_an_untidy_file_is_read_as_meant_with_a_notice(name, target, rule, notice):
    network = sbmlgrn.read(FAULTS / name)
    assert_rule(network, target, lambda **state: eval(rule, {}, state))
    assert says(network, notice) and len(network.genes) == 2 + name.startswith("repeated")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("submodel.sbml", "package comp"),
        ("edge_list.csv", "an edge list"),
        ("comma_name.bnet", "'KIN1,2' holds a comma"),
        ("map.sbgn", "SBGN-ML"),
        ("signed_edges.sif", "signed edges"),
        ("imperfect.csv", "a parameter table"),
    ],
)
def test_refused_under_its_true_name(name, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        sbmlgrn.read(FAULTS / name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("From,To\nA,B\nB,C", "an edge list"),
        ("node1,node2\nA,B\nB,C", "an edge list"),
        ("Target,Regulator\nA,B\nB,C", "an edge list"),
        ("TF,Gene,Sign\nA,B,1\nB,C,-1", "an edge list"),
        ("A,B,1\nB,C,1", "a third field needs a header"),
        ("targets, factors\nA, B, 1", "needs a header that names it"),
        ("targets, factors\nA, KIN1,1", "'KIN1,1' holds a comma"),
        ("targets, factors\nKIN1,2, A", "'KIN1,2' holds a comma"),
        ("Gene,Expression\nA,1\nB,0", "a table of values"),
        ("time,A,B\n0,1,0\n1,0.5,0.2", "a table of values"),
        ("Node,Inputs\nA,B\nB,!A", "could be a header or a rule"),
        ("targets, factors\nA, Growth factor", "a name with a space must have a rule"),
        ("targets, factors\nA and B, C", "is not a gene name"),
        ('<graphml xmlns="x"><graph/></graphml>', "GraphML"),
        (
            '<sbml xmlns:c="http://www.sbml.org/2001/ns/celldesigner"><model><c:x/></model></sbml>',
            "CaSQ",
        ),
        ('digraph G {\n a -> b [label="x,y"]\n}', "Graphviz"),
        ('{"nodes": ["a", "b"]}', "JSON"),
    ],
)
def test_other_cases_of_the_same_kinds(read, text, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        read(text)


def test_a_first_rule_is_not_taken_for_a_header(read):
    assert [g.id for g in read("Output, Signal\nA, !Output").genes] == ["Output", "A", "Signal"]
    assert [g.id for g in read("Protein, Ligand\nA, !A").genes] == ["Protein", "A", "Ligand"]
    assert says(read("EGF, RAS\nRAS, ERK"), "if it is a list of edges")


def test_a_name_may_hold_spaces(read):
    network = sbmlgrn.read(FAULTS / "space_name.bnet")
    assert gene(network, "Out").regulators == ["Rec_Cell Surface"]
    network = read("targets, factors\nA B, 1\nA B C, 0\nA, 1\nT, A  B & !A B C | A")
    assert gene(network, "T").regulators == ["A", "A B", "A B C"]


def test_repeats_are_found_after_parsing(read):
    network = read("T, maj((A & B), A&B, !!C, C, D)")
    assert_rule(network, "T", lambda A, B, C, D, T: (A & B) + C + D >= 2)


@pytest.mark.parametrize(
    ("text", "level"),
    [("(1.0, 1.0, 0.5)", 1), ("(0.4, 1, 0.5)", 0), ("(0.4, 2, 0.5)", 1), ("(.5,1,.5)", 0)],
)
def test_a_booleannet_triple_gives_the_initial_level(read, text, level):
    assert gene(read(f"A = {text}\nB* = A"), "A").initial == level


def test_the_later_initial_value_wins():
    network = sbmlgrn.read(FAULTS / "override.booleannet")
    assert {g.id: g.initial for g in network.genes} == {"A": 1, "B": 0, "C": 0}
    assert says(network, "the later of two")


INPUT = '<q:input q:id="in" q:qualitativeSpecies="A" q:thresholdLevel="2"/>'


@pytest.mark.parametrize(
    ("math", "rule"),
    [
        (op("not", "in"), lambda A: A < 2),
        (op("geq", "A", op("minus", "in", 1)), lambda A: A >= 1),
        (op("eq", op("abs", op("minus", "A", 2)), 1), lambda A: A in (1, 3)),
        (op("eq", op("floor", op("divide", "A", 2)), 1), lambda A: A >= 2),
    ],
)
def test_input_ids_and_arithmetic_are_evaluated(read, math, rule):
    network = read(qual({"A": 3, "T": 1}, transition("T", (1, math), inputs=INPUT)))
    assert_rule(network, "T", lambda A, T: rule(A))


@pytest.mark.parametrize(
    ("math", "core", "message"),
    [
        (op("eq", "in", 1), "", "is a constant"),
        (op("gt", op("plus", "in", 1), 1), "", "is a constant"),
        (op("gt", op("divide", 1, "A"), 1), "", "has no value"),
        (
            op("geq", "A", "k"),
            '<listOfParameters><parameter id="k" value="1"/></listOfParameters>'
            '<listOfRules><rateRule variable="k"/></listOfRules>',
            "no fixed value",
        ),
        (
            "<true/>",
            '<listOfInitialAssignments><initialAssignment symbol="A"/></listOfInitialAssignments>',
            "sets A",
        ),
        (
            "<apply><ci>f</ci><ci>A</ci></apply>",
            '<listOfFunctionDefinitions><functionDefinition id="f"><math><lambda>'
            "<bvar><ci>x</ci></bvar>"
            "<apply><ci>f</ci><ci>x</ci></apply></lambda></math>"
            "</functionDefinition></listOfFunctionDefinitions>",
            "calls itself",
        ),
    ],
)
def test_a_faulty_rule_never_becomes_a_constant(read, math, core, message):
    text = qual({"A": 3, "T": 1}, transition("T", (1, math), inputs=INPUT))
    with pytest.raises(sbmlgrn.InputError, match=message):
        read(text.replace("<model>", f"<model>{core}"))


def test_links_become_addresses_and_free_text_a_note():
    text = sbml_text(sbmlgrn.translate(FAULTS / "links.ginml"))
    bags = re.findall(r"<bqbiol:(\w+)><rdf:Bag>(.*?)</rdf:Bag>", text)
    assert {name: re.findall(r'"https://identifiers.org/(.*?)"', bag) for name, bag in bags} == {
        "isDescribedBy": ["pubmed:12717421"],
        "is": ["hgnc:5992", "uniprot:P14210"],
    }
    assert text.count("rdf:resource") == 3 and "<p>Reference: see the review</p>" in text
