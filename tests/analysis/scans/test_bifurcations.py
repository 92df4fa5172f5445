import itertools
import math
import random

import numpy as np
import pytest
from support import FAULTS, FIXTURES, paper_model, random_rule

import sbmlgrn
from sbmlgrn.ode.equations.parameter_table import NUMBER_COLUMNS
from sbmlgrn.ode.experiments.named_parameters import describe_parameter


def special(result):
    return [(point.kind, point.value) for point in result.special_points]


@pytest.mark.slow
@pytest.mark.parametrize(("start", "stop"), [(0.1, 2), (2, 0.3), (0.2, 0.6)])
def test_the_toggles_pitchfork_is_found(start, stop):
    result = sbmlgrn.scan(paper_model("toggle"), "lambda", start, stop)
    assert special(result) == [("branch", pytest.approx(0.4, abs=1e-5))] and not result.notices
    top = max(start, stop)
    ends = [
        p.equilibrium for branch in result.branches for p in branch if p.value == pytest.approx(top)
    ]
    ends.sort(key=lambda end: end.state[0])
    assert [end.stable for end in ends] == [True, False, True]
    if top == 2:
        assert ends[2].state == pytest.approx((9.999546, 0.000454), abs=1e-6)
        assert ends[1].state == pytest.approx((5, 5)) and ends[1].eigenvalues == pytest.approx(
            (4, -6)
        )


@pytest.mark.slow
def test_the_two_gene_oscillator_has_no_hopf_point():
    result = sbmlgrn.scan(paper_model("oscillator"), "lambda", 0.1, 50)
    assert special(result) == [] and len(result.branches) == 1
    assert all(point.equilibrium.stable for point in result.branches[0])


def test_the_repressilators_hopf_point_is_found():
    # At x = 1/2 each slope is -lambda/4 = -n/2, so the eigenvalues are -1 - (n/2) w with w^3 = 1.
    # The complex pair has real part -1 + n/4, which vanishes at n = 4, with frequency sqrt(3).
    result = sbmlgrn.scan(FIXTURES / "repressilator.bnet", "n", 1, 10)
    assert special(result) == [("hopf", pytest.approx(4, abs=1e-4))]
    assert result.special_points[0].equilibrium.leading == pytest.approx(
        math.sqrt(3) * 1j, abs=1e-4
    )


def test_the_folds_of_self_activation(translate):
    # x = f(x) and 1 = 8 x (1 - x) give x = (1 ± sqrt(1/2)) / 2, and theta = x - logit(x) / 8.
    xs = (1 + np.array([-1, 1]) * math.sqrt(0.5)) / 2
    result = sbmlgrn.scan(translate("A, A", steepness=4), "theta:A", 0.1, 0.9)
    assert special(result) == [
        ("fold", pytest.approx(x - math.log(x / (1 - x)) / 8, abs=1e-6)) for x in xs
    ]
    assert len(result.branches) == 1


@pytest.mark.parametrize(
    "name", ["initial:Signal", "kappa_Kinase", "gamma:Factor", "weight:Kinase:Signal", "n:Factor"]
)
def test_any_parameter_gives_true_equilibria(name):
    source = FIXTURES / "stress.bnet"
    result = sbmlgrn.scan(
        sbmlgrn.translate(source, params={"*": {"theta": 0.5, "n": 4}}), name, 0.3, 2
    )
    point = next(p for branch in result.branches for p in branch[5:] if p.equilibrium.stable)
    kind, *owner = name.replace("_", ":").split(":")
    params = {
        "*": {"theta": 0.5, "n": 4},
        owner[0] if len(owner) == 1 else tuple(owner): {kind: point.value},
    }
    state = point.equilibrium.state
    model = sbmlgrn.translate(
        source, params=params, init=dict(zip(result.model.ids, state, strict=True))
    )
    assert sbmlgrn.simulate(model, engine="roadrunner").values[-1] == pytest.approx(state, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "start", "message"),
    [
        ("rate", 1, "unknown parameter"),
        ("kappa:C", 1, "unknown gene"),
        ("kappa:A", 0, "positive"),
        ("initial:A", 1, "hold it"),
    ],
)
def test_a_senseless_scan_is_refused(name, start, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        sbmlgrn.scan(paper_model("toggle"), name, start, 2)


def test_an_imperfect_pitchfork_has_a_fold_and_no_branch_point():
    model = sbmlgrn.translate(FAULTS / "self.bnet", params=FAULTS / "imperfect.csv")
    # With y = x - 1/2, to third order: (lambda/4 - 1) y - 4y^3/3 = 1e-5.
    fold = 4 * (1 + (9 * 1e-5**2) ** (1 / 3))
    assert special(sbmlgrn.scan(model, "lambda", 1, 10)) == [
        ("fold", pytest.approx(fold, abs=1e-4))
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "start", "stop"),
    [("kappa:X", 1e-3, 1e6), ("initial:I", 0, 1e5), ("theta:X", -1e4, 1e4)],
)
def test_a_wide_range_finds_what_a_narrow_one_does(name, start, stop):
    model = sbmlgrn.translate(FAULTS / "input.bnet", init={"I": 1}, steepness=8)
    narrow = special(sbmlgrn.scan(model, name, *((0.5, 5) if "kappa" in name else (0.01, 0.99))))
    wide = special(sbmlgrn.scan(model, name, start, stop))
    assert narrow and all((kind, pytest.approx(value, rel=1e-5)) in wide for kind, value in narrow)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_every_change_of_stability_has_its_special_point(translate, seed):
    rng = random.Random(seed)
    rules = "\n".join(f"{name}, {random_rule(rng, list('ABCD'), 2)}" for name in "BCD")
    result = sbmlgrn.scan(translate(f"A, A | B & C\n{rules}", steepness=8), "gamma:A", 1e-2, 1e2)
    for branch in result.branches:
        for before, after in itertools.pairwise(branch):
            assert (
                before.kind or after.kind or before.equilibrium.stable == after.equilibrium.stable
            )


def test_every_kind_of_parameter_has_a_label_for_its_axis():
    model = sbmlgrn.translate(FIXTURES / "toggle.bnet")
    for kind in set(NUMBER_COLUMNS) - {"strength"}:
        assert describe_parameter(model, f"{kind}:A").endswith(" of A")
