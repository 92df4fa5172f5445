"""BioModelAnalyzer's JSON, against its arithmetic done directly, and against biodivine_aeon."""

import json
import math
import random

import biodivine_aeon
import pytest
from support import FIXTURES, assert_rule, cli, gene, states_of

import sbmlgrn

MODELS = FIXTURES / "faults" / "models"


def bma(variables, relationships=()):
    """Each variable is a name, a range and a formula, and its id is its place from 1."""
    keys, ends = ("Name", "RangeFrom", "RangeTo", "Formula"), ("FromVariable", "ToVariable", "Type")
    model = {
        "Name": "m",
        "Variables": [dict(zip(keys, v, strict=True), Id=k) for k, v in enumerate(variables, 1)],
        "Relationships": [
            dict(zip(ends, r, strict=True), Id=k) for k, r in enumerate(relationships, 100)
        ],
    }
    return json.dumps({"Model": model})


def random_formula(rng, depth=3):
    if not depth:
        return rng.choice(["var(1)", "var(2)", "var(3)", "1", "2"])
    a, b = random_formula(rng, depth - 1), random_formula(rng, rng.randrange(depth))
    shapes = "({0}+{1})", "({0}-{1})", "({0}*{1})", "{0}/3", "min({0},{1})", "max({0},{1})"
    return rng.choice([*shapes, "avg({0},{1},1)", "ceil({0})", "floor({0})", "abs({0})"]).format(
        a, b
    )


@pytest.mark.parametrize("seed", range(40))
def test_target_functions_follow_bmas_arithmetic(seed):
    rng = random.Random(seed)
    ranges = [(low := rng.choice([0, 0, 1]), low + rng.randint(1, 3)) for _ in range(4)]
    formulas, (low, high) = ["", "", "", random_formula(rng)], ranges[3]
    network = sbmlgrn.read(
        bma((n, *r, f) for n, r, f in zip("ABCT", ranges, formulas, strict=True))
    )
    for state in states_of(network):

        def var(k, state=state):
            first, last = ranges[k - 1]
            return (max(state["ABC"[k - 1]], first) - first) * ((high - low) / (last - first)) + low

        names = {"var": var, "avg": lambda *x: sum(x) / len(x), **vars(math)}
        expected = min(max(math.floor(eval(formulas[3], names) + 0.5), low), high)
        assert gene(network, "T").target(state) == expected, (formulas[3], state)


@pytest.mark.parametrize("formula", ["", "1-var(3)*var(1)", "avg(var(1),var(2))-var(3)/2"])
def test_boolean_models_agree_with_aeon(formula):
    text = bma(
        [*((name, 0, 1, f"1-var({k})") for k, name in enumerate("ABC", 1)), ("T", 0, 1, formula)],
        [(1, 4, "Activator"), (2, 4, "Activator"), (3, 4, "Inhibitor")]
        + [(k, k, "Inhibitor") for k in (1, 2, 3)],
    )
    theirs = sbmlgrn.read(biodivine_aeon.BooleanNetwork.from_bma_json(text).to_aeon())
    names = {own.id.split("_")[1]: own.id for own in theirs.genes}
    rule = gene(theirs, names["T"])
    assert_rule(sbmlgrn.read(text), "T", lambda **s: rule.target({names[g]: s[g] for g in s}))


def test_defaults_constants_and_shared_names():
    network = sbmlgrn.read(
        bma(
            [("Drug", 0, 2, ""), ("X", 3, 3, ""), ("X", 0, 4, ""), ("Y", 0, 1, "")],
            [(2, 3, "Activator"), (1, 3, "Inhibitor"), (1, 4, "Inhibitor")],
        ).lower()
    )
    assert "inhibitors alone" in network.notices[0] and "--hold drug=2" in network.notices[1]
    assert_rule(network, "drug", lambda **_: 0)
    assert_rule(network, "x_3", lambda drug, **_: [3, 1, 0][drug])
    assert_rule(network, "x_2", lambda **_: 3)
    assert_rule(network, "y", lambda **_: 0)


def test_the_same_rules_as_its_sbml_twin():
    network, twin = (sbmlgrn.read(FIXTURES / name) for name in ("dose.json", "dose.sbml"))
    assert network.max_levels == twin.max_levels
    for name in ("Sensor", "Repair", "Death"):
        assert_rule(network, name, lambda name=name, **state: gene(twin, name).target(state))


def test_files_as_bma_saves_them_are_read():
    assert_rule(sbmlgrn.read(MODELS / "bma_hyphen.json"), "R", lambda **s: s["Lig-out"])
    assert_rule(sbmlgrn.read(MODELS / "bma_shared_name.json"), "T", lambda N_1, **_: N_1)
    assert_rule(sbmlgrn.read(MODELS / "bma_numeric_type.json"), "b", lambda a, b: a)


@pytest.mark.parametrize("name", ["Ca2+", "14-3-3", "NF kB", "lambda", "a,b", "PI(4,5)P2", "53"])
def test_any_name_in_a_function(name):
    network = sbmlgrn.read(bma([(name, 0, 1, ""), ("T", 0, 1, f"Min(1, 1 - var( {name} ))")]))
    assert_rule(network, "T", lambda **s: 1 - s[name])


@pytest.mark.parametrize("formula", ["", None, "avg(pos)-avg(neg)"])
def test_the_default_function_with_numbered_types(formula):
    variables = [("A", 0, 1, ""), ("B", 0, 1, ""), ("T", 0, 1, formula)]
    network = sbmlgrn.read(bma(variables, [(1, 3, 0), (2, 3, "1")]))
    assert_rule(network, "T", lambda A, B, T: A and not B)


def test_regulators_that_share_a_name_are_taken_in_turn():
    twins, both = [("N", 0, 1, "")] * 2, [(1, 3, 0), (2, 3, 1)]
    network = sbmlgrn.read(bma([*twins, ("T", 0, 1, "var(N) - var(N)")], both))
    assert_rule(network, "T", lambda N_1, N_2, T: N_1 and not N_2)
    for relationships in (both, []):
        with pytest.raises(sbmlgrn.InputError, match=r"var\(N\) is several variables"):
            sbmlgrn.read(bma([*twins, ("T", 0, 1, "var(N)")], relationships))


@pytest.mark.slow
def test_an_unregulated_variable_stays_low_until_it_is_held():
    path = MODELS / "bma_unregulated.json"
    assert len(sbmlgrn.attractors(path, starts=4).fixed_points) == 1
    assert "--hold a=1" in cli("info", path).stderr
    for options, expected in (((), 0), (("--hold", "a=1"), 1)):
        *_, last_row = cli("simulate", path, *options, "-o", "-").stdout.split()
        assert [round(float(x)) for x in last_row.split(",")[1:]] == [expected] * 2


def test_a_wide_function_needs_no_table():
    inputs = [(f"I{k}", 0, 1, "") for k in range(60)]
    network = sbmlgrn.read(
        bma([*inputs, ("T", 0, 1, "")], [(k, 61, "Activator") for k in range(1, 61)])
    )
    states = ({f"I{k}": int(k < on) for k in range(60)} for on in (29, 30))
    assert [gene(network, "T").target(state) for state in states] == [0, 1]


@pytest.mark.parametrize(
    ("variable", "cause"),
    [
        (("T", 0, 1, "1/var(1)"), "variable T: .*divide by zero"),
        (("T", 0, 1, "var(9)"), r"var\(9\) is no variable"),
        (("T", 0, 1, "exp(var(1))"), "exp.*not known"),
        (("T", 0, 1, "var(1) +"), "cannot read"),
        (("T", 2, 1, ""), "range is 2 to 1"),
        (("T", 0, "high", ""), "rangeto is 'high'"),
    ],
)
def test_a_faulty_model_is_refused(variable, cause):
    with pytest.raises(sbmlgrn.InputError, match=cause):
        sbmlgrn.read(bma([("A", 0, 1, ""), variable]))


def test_in_mnet_the_last_line_that_holds_wins():
    network = sbmlgrn.read("T:2 <- A\nT:1 <- B:2\nT:0 <- A & C")
    assert_rule(network, "T", lambda A, B, C, T: 0 if A and C else 1 if B == 2 else 2 * A)
