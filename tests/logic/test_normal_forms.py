import itertools
import math
import random

import numpy as np
import pytest
from support import gene, python_rule, random_multivalued, random_rule, states_of

import sbmlgrn
from sbmlgrn.logic import dnf
from sbmlgrn.logic.diagram import BooleanFunction
from sbmlgrn.logic.normal_forms import normal_form
from sbmlgrn.logic.text import formula_text
from sbmlgrn.ode.equations.field import Field

NAMES = list("ABCDE")


def terms_of(network, form="dnf"):
    formula, _ = normal_form(gene(network, "T").rule[0], form)
    text = formula_text(formula, network.max_levels)
    return [] if text == "0" else [term.strip("()") for term in text.split(" | ")]


def minterms(rule, names):
    holds = python_rule(rule)
    rows = itertools.product((0, 1), repeat=len(names))
    return {row for row in rows if holds(**dict(zip(names, row, strict=True)))}


def as_terms(rows, names):
    return [
        "&".join("!" * (v == 0) + n for n, v in zip(names, row, strict=True) if v is not None)
        for row in rows
    ]


@pytest.mark.parametrize("seed", range(40))
def test_dnf_is_equivalent_and_as_small_as_brute_force_finds(read, seed):
    rng, names = random.Random(seed), NAMES[:4]
    rows = {row for row in itertools.product((0, 1), repeat=4) if rng.random() < 0.6}
    terms = terms_of(read("T, " + " | ".join(as_terms(rows, names))))
    assert minterms(" | ".join(terms), names) == rows
    cubes = [
        minterms(t or "1", names)
        for t in as_terms(itertools.product((0, 1, None), repeat=4), names)
    ]
    implicants = [cube for cube in cubes if cube <= rows]
    primes = [cube for cube in implicants if not any(cube < other for other in implicants)]
    assert all(minterms(term, names) in primes for term in terms)
    assert not any(
        set().union(*fewer) == rows for fewer in itertools.combinations(primes, len(terms) - 1)
    )


@pytest.mark.parametrize("exact_primes", [1000, 2])
@pytest.mark.parametrize("seed", range(25))
def test_spelling_and_order_do_not_change_the_dnf(read, monkeypatch, seed, exact_primes):
    monkeypatch.setattr(dnf, "_EXACT_PRIMES", exact_primes)  # 2 forces the greedy route
    rng = random.Random(seed)
    rule, names = random_rule(rng, NAMES), rng.sample(NAMES, 5)
    spelled_out = as_terms(minterms(rule, names), names)
    rng.shuffle(spelled_out)
    terms = terms_of(read(f"T, {rule}"))
    assert terms == terms_of(read("T, " + (" | ".join(spelled_out) or "0")))
    assert minterms(" | ".join(terms) or "0", NAMES) == minterms(rule, NAMES)


@pytest.mark.parametrize("form", ["auto", "dnf", "multilinear"])
@pytest.mark.parametrize("seed", range(8))
def test_a_respelled_and_reordered_model_has_the_same_phi(translate, form, seed):
    rng = random.Random(seed)
    rules = {name: random_rule(rng, NAMES) for name in NAMES}
    order = rng.sample(NAMES, 5)
    first = translate("\n".join(f"{g}, {r}" for g, r in rules.items()), form=form)
    negations = {g: as_terms(minterms(f"!({rules[g]})", order), order) for g in order}
    second = translate(
        "\n".join(f"{g}, !({'|'.join(t) or 0})" for g, t in negations.items()), form=form
    )
    states, places = np.random.default_rng(seed).random((20, 5)), [NAMES.index(g) for g in order]
    assert Field(second).phi(states[:, places]) == pytest.approx(
        Field(first).phi(states)[:, places], abs=1e-13
    )


@pytest.mark.parametrize("seed", range(15))
def test_multilinear_form_is_the_expectation_of_the_rule(translate, seed):
    rule = random_rule(random.Random(seed), NAMES, 4)
    model = translate(
        "".join(f"{n}, {n}\n" for n in NAMES) + f"T, {rule}", form="multilinear", steepness=2
    )
    state = np.random.default_rng(seed).random(6)
    chances = 1 / (1 + np.exp(-4 * (state[:5] - 0.5)))
    expected = sum(math.prod(np.where(row, chances, 1 - chances)) for row in minterms(rule, NAMES))
    assert Field(model).phi(state)[5] == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("form", ["dnf", "multilinear", "as-written"])
@pytest.mark.parametrize("seed", range(12))
def test_multivalued_rules_keep_their_targets(read, form, seed):
    text, tables = random_multivalued(random.Random(seed))
    network = read(text)
    for name, (regulators, table) in tables.items():
        formulas = [normal_form(formula, form)[0] for formula in gene(network, name).rule]
        for state in states_of(network):
            assert (
                sum(f.holds(state) for f in formulas) == table[tuple(state[r] for r in regulators)]
            )


def test_ties_are_broken_by_name(read):
    network = read("T, (B & !A) | (C & !B) | (A & !C)")
    assert terms_of(network) == ["A & !B", "!A & C", "B & !C"]


@pytest.mark.parametrize(("terms", "form"), [(64, "dnf"), (65, "multilinear")])
def test_auto_switches_past_64_terms(translate, terms, form):
    model = translate("T, " + " | ".join(f"R{i}" for i in range(terms)))
    assert model.species[0].form == form
    assert any("multilinear" in n and n.endswith(": T") for n in model.notices) == (form != "dnf")


def test_eighty_regulators_with_a_huge_dnf(translate):
    rule = "T, " + " & ".join(f"(A{i} | B{i})" for i in range(40))
    assert len(translate(rule).species[0].phi[0].nodes) < 250
    with pytest.raises(sbmlgrn.InputError, match="gene T.*limit of 50,000 terms"):
        translate(rule, form="dnf")


def test_a_bad_variable_order_in_the_source_is_survived(read):
    pairs = " | ".join(f"(A{i} & !B{i}) | (!A{i} & B{i})" for i in range(30))
    network = read("T, (" + " | ".join(f"A{i} | !A{i}" for i in range(30)) + f") & ({pairs})")
    assert len(BooleanFunction.of(gene(network, "T").rule[0]).atoms) == 60
