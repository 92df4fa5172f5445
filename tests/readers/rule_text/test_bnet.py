import random

import pytest
from support import assert_rule, gene, python_rule, random_rule

import sbmlgrn
from sbmlgrn.writers.sbml import sbml_text


@pytest.mark.parametrize("seed", range(20))
def test_random_rules_mean_what_python_makes_of_them(read, seed):
    rng = random.Random(seed)
    rule = f"{random_rule(rng, 'ABCD')} | {random_rule(rng, 'ABCD', 1)} & !A"
    assert_rule(read(f"T, {rule}"), "T", python_rule(rule))


@pytest.mark.parametrize(
    ("rule", "meaning"),
    [
        ("A || B && ~C", "A | (B & !C)"),
        ("!!A AND Not B oR C", "(A & !B) | C"),
        ("not(A) & TRUE | False & B | 0 | C & 1", "!A | C"),
        ("A[-1] & !B[ -1 ] # & C", "A & !B"),
        ("all(A, B | C)", "A & (B | C)"),
        ("any(A, !B, C)", "A | !B | C"),
        ("maj(A, B, C)", "A + B + C > 1"),
        ("maj(A, B)", "A & B"),
        ("sumgt(A, B, C, 1)", "A + B + C > 1"),
        ("sumlt(A, B, C, 2)", "A + B + C < 2"),
        ("!sumis(A, B, C, 2)", "A + B + C != 2"),
        ("sumis(A, any(B, C), 0)", "!A & !B & !C"),
        ("sumgt(A, B, 7)", "0"),
    ],
)
def test_each_spelling_of_a_rule_is_read(read, rule, meaning):
    expected = (
        (lambda **state: eval(meaning, {}, state)) if "+" in meaning else python_rule(meaning)
    )
    assert_rule(read(f"T, {rule}"), "T", expected)


def test_a_repeated_argument_counts_once(read):
    network = read("T, maj(A, A, B)")
    assert_rule(network, "T", python_rule("A & B"))
    assert any("repeated" in notice for notice in network.notices)


@pytest.mark.parametrize(
    "text",
    [
        "Targets,Functions\nA, !B\nB, A",
        "targets, factors, probabilities\nA, !B, 1\nB, A, 1.0",
        "My model, second version\n\ntargets, factors,\nA, !B,\n,,\nB, A,",
        "Target, Function\nA, !B\nB, A",
        "An oscillator\nA, !B\nB, A",
        'sep=;\n"targets";"factors"\n"A";"!B"\n"B";"A"',
        "targets\tfactors\nA\t!B\nB\tA",
    ],
)
def test_headers_titles_and_separators_make_no_difference(read, text):
    network = read(text)
    assert list(network.max_levels) == ["A", "B"]
    assert_rule(network, "A", python_rule("!B"))


def test_unusual_names_stay_distinct_genes(read):
    names = ["IL-2", "IL_2", "NF/kB", "p53.1", "14_3_3", "TGFβ", "Ca2+", "Not", "all", "il_2"]
    network = read(
        "\n".join(f"{a}, {b}" for a, b in zip(names, names[1:] + names[:1], strict=True))
    )
    assert [g.rule[0].atoms[0][0] for g in network.genes] == names[1:] + names[:1]
    assert network.notices == (
        "IL_2 and il_2 differ by case alone, and are read as different genes",
    )
    assert len(set(sbmlgrn.translate(network).ids)) == len(names)


def test_a_regulator_without_a_rule_is_an_input(read):
    network = read("A, A & (B | 1)")
    assert gene(network, "A").rule and gene(network, "B").rule is None
    assert "no rule: B" in network.notices[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A, B\n\nA, C", "lines 1 and 3: gene A is defined twice"),
        ("A, B\nB,", "line 2, column 3, gene B: the rule is empty"),
        ("A, B & (C | (D)", "line 1, column 8, gene A: unbalanced"),
        ("A, B)", "line 1, column 5, gene A: unbalanced"),
        ("A, B C", "operator is missing before 'C'"),
        ("A, B &", "ends after '&'"),
        ("A, B[-2]", r"time delay in B\[-2\]"),
        ("A, timegt(3)", "timegt"),
        ("A, B, 0.4\nA, C, 0.6", "probabilistic"),
        ("A, B,\x1f 0.5", "probabilistic"),
        ("A, xor(B, C)", "unknown function 'xor'"),
        ("A, B^C", "no operator of this format"),
        ("A, A+B", "no operator of this format"),
        ("A, -A", "no operator of this format"),
        ("A, B & 2", "2 is not a Boolean constant"),
        ("A, any(B, 2)", "takes no number"),
        ("A, B, C", "stray ','"),
        ("A !B\nB, A", "line 1.*neither a title nor"),
        ("A, B\ntargets, factors\nB, A", "line 1.*neither a title nor"),
        ("targets, factors\n", "no rules"),
        ("true, A", "is a constant"),
        ("Cyclin D, A", "not a gene name"),
    ],
)
def test_a_faulty_rule_is_refused(read, text, message):
    with pytest.raises(sbmlgrn.InputError, match=f"file0: .*{message}"):
        read(text)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["auto", "dnf", "multilinear", "as-written"])
def test_a_rule_nested_ten_thousand_deep_converts(translate, form):
    rule = "".join(f"({'AB'[i % 2]} {'&|'[i % 2]} " for i in range(10_200)) + "C" + ")" * 10_200
    model = translate(f"T, {rule}", form=form, steepness=30, init={"A": 1, "C": 1})
    assert sbmlgrn.simulate(model, until=15, points=2)["T"][-1] == pytest.approx(1, abs=1e-4)
    assert "production_T" in sbml_text(model)
