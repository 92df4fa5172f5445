import pytest
from support import FIXTURES, assert_rule, gene, op, qual, transition

import sbmlgrn

SPECIES = {"A": 2, "B": 3, "T": 1}
THRESHOLD = (
    '<q:input q:id="t" q:qualitativeSpecies="B" q:thresholdLevel="2" q:sign="negative" '
    'q:transitionEffect="none"/>'
)


def piecewise(*parts):
    pieces = "".join(
        f"<piece>{v}{c}</piece>" for v, c in zip(parts[::2], parts[1::2], strict=False)
    )
    return (
        f"<piecewise>{pieces}{f'<otherwise>{parts[-1]}</otherwise>' * (len(parts) % 2)}</piecewise>"
    )


@pytest.mark.parametrize(
    ("name", "symbol"),
    [("eq", "=="), ("neq", "!="), ("lt", "<"), ("leq", "<="), ("gt", ">"), ("geq", ">=")],
)
@pytest.mark.parametrize(
    "operands", [("B", 0), ("B", 2), (2, "B"), ("B", 3), ("B", 4), ("B", -1), ("A", "B"), (1, 2)]
)
def test_each_relation_is_evaluated(read, name, symbol, operands):
    network = read(qual(SPECIES, transition("T", (1, op(name, *operands)))))
    assert_rule(
        network, "T", lambda **state: eval(f"{operands[0]} {symbol} {operands[1]}", {}, state)
    )


@pytest.mark.parametrize(
    ("math", "expected"),
    [
        (op("lt", 0, "A", "B", 3), "0 < A < B < 3"),
        (op("xor", "A", "B", "T"), "((A > 0) + (B > 0) + T) % 2"),
        (op("implies", "A", op("not", "B")), "A == 0 or B == 0"),
        (op("or", "<false/>", op("and", "<true/>", "<ci> A </ci>")), "A >= 1"),
        (op("and"), "1"),
        (op("geq", "B", "t"), "B >= 2"),
        (op("eq", "A", '<cn type="real">1.0</cn>'), "A == 1"),
        (op("gt", op("plus", "A", "B"), 3), "A + B > 3"),
        (
            piecewise("<true/>", op("eq", "A", 2), "<false/>", "<ci>A</ci>", "<ci>B</ci>"),
            "A == 2 or (A == 0 and B > 0)",
        ),
        (op("eq", piecewise("<ci>A</ci>", "<ci>T</ci>", "<ci>B</ci>"), 2), "(A if T else B) == 2"),
    ],
)
def test_each_mathml_operator_is_evaluated(read, math, expected):
    network = read(qual(SPECIES, transition("T", (1, math), inputs=THRESHOLD)))
    assert_rule(network, "T", lambda **state: int(eval(expected, {}, state)))


def test_default_levels_shared_outputs_and_terms_of_one_level(read):
    terms = (0, op("eq", "A", 1)), (2, op("and", op("eq", "A", 2), "I")), (2, op("eq", "A", 0))
    network = read(qual({"A": 2, "I": 1, "T": {}, "U": 3}, transition("T U", *terms, default=1)))
    assert network.max_levels == {"A": 2, "I": 1, "T": 2, "U": 3}
    for name in "TU":
        assert_rule(network, name, lambda A, I, **_: [2, 0, 1 + I][A])  # noqa: E741


def test_inputs_and_constants_are_told_apart(read):
    species = {"C": {"constant": "true", "initialLevel": 3}, "N": {}, "E": 1, "K": 2}
    network = read(qual(species, transition("E", default=None), transition("K", default=2)))
    assert [g.rule is None for g in network.genes] == [True, True, True, False]
    assert (gene(network, "C").max_level, gene(network, "C").initial) == (3, 3)
    assert_rule(network, "K", lambda **_: 2)


@pytest.mark.parametrize(
    ("transitions", "message"),
    [
        (
            [transition("A", (1, "<ci>T</ci>"), (2, op("eq", "B", 3)))],
            "gene A.*1 and 2 both hold at T=1, B=3",
        ),
        ([transition("T", (2, "<true/>"))], "gene T: resultLevel 2 is above"),
        ([transition("T", (1, op("eq", "BB", 1)))], "gene T.*'BB'.*did you mean 'B'"),
        ([transition("Z")], "'Z' is not declared"),
        ([transition("T"), transition("T")], "gene T is the output of several"),
        ([transition("T", effect="production")], "production"),
        ([transition("T", inputs=THRESHOLD.replace("none", "consumption"))], "consumption"),
        ([transition("T", (1, "<ci>A</ci><ci>B</ci>"))], "gene T: broken MathML"),
        ([transition("T", (1, op("sin", "A")))], "<sin>"),
        ([transition("T", (1, piecewise("<true/>", "<ci>T</ci>")))], "no value at T=0"),
        ([transition("T").replace("listOfFunctionTerms", "listOfTerms")], "listOfTerms"),
    ],
)
def test_a_faulty_document_is_refused(read, transitions, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        read(qual(SPECIES, *transitions))


def test_core_sbml_is_not_a_logical_model(tmp_path):
    sbmlgrn.write(sbmlgrn.translate(FIXTURES / "toggle.bnet"), tmp_path / "core.xml")
    with pytest.raises(sbmlgrn.InputError, match="not a logical model"):
        sbmlgrn.read(tmp_path / "core.xml")


def test_harmless_schema_errors_give_one_notice(read):
    network = read(
        qual({"T": {"colour": "red"}, "A": {"shape": "o"}}, transition("T", (1, "<ci>A</ci>")))
    )
    assert len(network.notices) == 2 and "stray colour" in network.notices[0]
    assert sbmlgrn.read(FIXTURES / "dose.sbml").notices == (
        "held as inputs, since they have no rule: Dose",
    )


def test_xml_nested_ten_thousand_deep_is_read(read):
    math = "<apply><not/>" * 10_001 + "<ci>A</ci>" + "</apply>" * 10_001
    assert_rule(read(qual(SPECIES, transition("T", (1, math)))), "T", lambda A, **_: A == 0)
