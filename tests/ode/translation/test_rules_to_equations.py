import random

import numpy as np
import pytest
from support import (
    FIXTURES,
    logistic,
    paper_model,
    phi,
    python_rule,
    random_multivalued,
    random_rule,
    states_of,
)

import sbmlgrn
from sbmlgrn.ode.equations.field import Field
from sbmlgrn.ode.equations.kernels import KERNELS

FORMS = ["auto", "dnf", "multilinear", "as-written"]
NAMES = list("ABCD")


def test_each_form_has_its_formula(translate):
    a, b, c = logistic(0.6), logistic(0.3), logistic(0.45)
    expected = {
        "dnf": 1 - (1 - a * b) * (1 - a * (1 - c)),
        "multilinear": a * (1 - (1 - b) * c),
        "as-written": a * a * (1 - (1 - b) * c),
    }
    for form, value in expected.items():
        model = translate("T, A & (B | !C) & A", form=form, steepness=4)
        assert phi(model, "T", A=0.6, B=0.3, C=0.45) == pytest.approx(value, abs=1e-15)


@pytest.mark.parametrize("form", ["dnf", "multilinear"])
def test_multivalued_genes_have_their_formula(form):
    model = sbmlgrn.translate(
        FIXTURES / "dose.sbml", steepness=3, form=form, params={"Dose": {"kappa": 4}}
    )
    low, high = logistic(2.5, 1, 3), logistic(2.5, 3, 3)
    assert phi(model, "Sensor", Dose=2.5) == pytest.approx((low + high) / 2)
    band = logistic(0.6, 0.25, 12) * (1 - logistic(0.6, 0.75, 12))
    assert phi(model, "Repair", Sensor=0.6, Death=0.1) == pytest.approx(
        band * (1 - logistic(0.1, 0.5, 6))
    )
    assert model.species[0].initial == 2


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(8))
def test_phi_stays_in_range_and_follows_the_rules(translate, form, seed):
    rng = random.Random(seed)
    rules = [random_rule(rng, NAMES) for _ in NAMES]
    text = "\n".join(f"{name}, {rule}" for name, rule in zip(NAMES, rules, strict=True))
    values = Field(translate(text, form=form, steepness=1)).phi(
        np.random.default_rng(seed).normal(0.5, 2, (200, 4))
    )
    assert ((values >= 0) & (values <= 1)).all()
    model = translate(text, form=form, steepness=30)
    for state in states_of(model.network):
        expected = [python_rule(rule)(**state) for rule in rules]
        assert Field(model).phi(np.array(list(state.values()), float)) == pytest.approx(
            expected, abs=1e-9
        )


@pytest.mark.parametrize("form", ["as-written", "multilinear"])
@pytest.mark.parametrize("seed", range(10))
def test_phi_obeys_de_morgans_laws(translate, form, seed):
    rng = random.Random(seed)
    p, q = random_rule(rng, NAMES), random_rule(rng, NAMES)
    model = translate(f"S, !({p} & {q})\nT, !{p} | !{q}\nU, {p} & {q}", form=form, steepness=2)
    s, t, u = Field(model).phi(np.random.default_rng(seed).random((30, len(model.ids)))).T[:3]
    assert s == pytest.approx(t, abs=1e-14) and s == pytest.approx(1 - u, abs=1e-14)


@pytest.mark.parametrize(
    "options",
    [*({"form": form} for form in FORMS), *({"kernel": kernel} for kernel in list(KERNELS)[1:])],
    ids=str,
)
@pytest.mark.parametrize("seed", range(6))
def test_the_jacobian_equals_finite_differences(translate, options, seed):
    rng = random.Random(seed)
    text = (
        random_multivalued(rng)[0]
        if seed % 2 and options.get("kernel") != "netflux"
        else "\n".join(f"{n}, {random_rule(rng, NAMES)}" for n in "ABC")
    )
    if options.get("kernel") == "weighted-sum":
        text = (FIXTURES / "stress.bnet").read_text()
    params = {"*": {"kappa": 3, "gamma": 2}, ("*", "*"): {"weight": 1.1}}
    field = Field(translate(text, params=params, steepness=3, **options))
    state = np.random.default_rng(seed).uniform(0.1, 1.4, len(field.kappa))
    columns = [
        (field.rates(state + h) - field.rates(state - h)) / 2e-6 for h in 1e-6 * np.eye(len(state))
    ]
    assert field.jacobian(state).toarray() == pytest.approx(np.transpose(columns), abs=1e-6)


def test_the_jacobian_is_right_where_a_factor_is_exactly_zero(translate):
    field = Field(translate("T, A & B", steepness=2000))
    assert field.jacobian(np.array([0, 0.5, 1.0])).toarray()[0] == pytest.approx([-1, 1000, 0])
    assert field.jacobian(np.array([0, 0.5, 0.0])).toarray()[0] == pytest.approx([-1, 0, 0])


def test_held_genes_do_not_move_and_self_activation_does(translate):
    model = translate(
        "A, A\nB, A & I\nC, 1",
        hold={"B": "max"},
        init={"I": 0.3, "A": 0.8},
        params={"B": {"kappa": 5}},
    )
    course = sbmlgrn.simulate(model, until=30)
    assert set(course["B"]) == {5} and set(course["I"]) == {0.3}
    assert course["A"][-1] > 0.97 and course["C"][-1] == pytest.approx(1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hold": {"A": 2}}, "levels are 0 to 1"),
        ({"hold": {"A": 0.5}}, "levels are 0 to 1"),
        ({"hold": {"A": 1}, "init": {"A": 1}}, "both held and"),
        ({"init": {"a": 1}}, "did you mean 'A'"),
        ({"init": {"A": float("nan")}}, "finite"),
        ({"steepness": 0}, "positive"),
        ({"form": "cnf"}, "unknown form"),
        ({"changes": [sbmlgrn.Change("A", 1, 1, 3), sbmlgrn.Change("A", 0, 2)]}, "overlap"),
        ({"changes": [sbmlgrn.Change("A", 1, 3, 1)]}, "end after it starts"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        paper_model("toggle", **options)


def test_weighted_sum_refuses_a_rule_that_is_not_monotone(translate):
    with pytest.raises(sbmlgrn.InputError, match="gene T: .*not monotone in B"):
        translate("T, (A & B) | (C & !B)", kernel="weighted-sum")
