"""The scaled repressor and the normalised Hill function, against their formulas."""

import math
import random

import numpy as np
import pytest
from support import ENGINES, FIXTURES

import sbmlgrn
from sbmlgrn.engines import load_engine
from sbmlgrn.ode.equations.model import FORMS
from sbmlgrn.writers.sbml import sbml_text

NORMALISED = "logistic-scaled", "hill-normalised"
RULES = "targets, factors\nR, !A\nX, A & !B | !A & B\nY, !(A | B)\nZ, A | !B"
PARAMS = {"A": {"kappa": 4, "gamma": 2, "theta": 0.8, "n": 2}, "B": {"theta": 0.4, "n": 3}}


def responses(kernel, x, theta, n, ceiling):
    """As an activator and as a repressor."""
    if kernel == "hill-normalised":
        on = x**n / (x**n + theta**n) / (ceiling**n / (ceiling**n + theta**n))
        return on, 1 - on
    on = 1 / (1 + math.exp(-n / theta * (x - theta)))
    return on, (1 + math.exp(-n)) * (1 - on)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("kernel", NORMALISED)
@pytest.mark.parametrize(("a", "b"), [(0, 0), (2, 1), (0.5, 0.7)])
def test_every_engine_rests_where_the_formulas_say(translate, kernel, engine, a, b):
    model = translate(RULES, kernel=kernel, params=PARAMS, init={"A": a, "B": b})
    on_a, off_a = responses(kernel, a, 0.8, 2, 2)
    on_b, off_b = responses(kernel, b, 0.4, 3, 1)
    either = 1 - (1 - on_a * off_b) * (1 - off_a * on_b)
    expected = [off_a, either, off_a * off_b, 1 - (1 - on_a) * (1 - off_b)]
    ends = sbmlgrn.simulate(model, until=40, points=2, engine=engine).values[-1, :4]
    np.testing.assert_allclose(ends, expected, atol=1e-7)
    assert a or ends[0] == pytest.approx(1, abs=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kernel", NORMALISED)
def test_check_proves_the_rules_and_samples_the_fixed_points(translate, kernel, form):
    for model in (
        translate(RULES + "\nW, maj(A, !B, R) & !(X & Y)", kernel=kernel, form=form),
        sbmlgrn.translate(FIXTURES / "dose.sbml", kernel=kernel, form=form),
    ):
        report = sbmlgrn.check(model)
        assert report.passed, report
        found = [report[name].evidence for name in ("range", "consistency", "fixed-points")]
        assert found == ["proved", "proved", "sampled"]
        state = np.array([random.Random(i).random() for i in range(len(model.ids))])
        rates = [
            load_engine(name, model).rates(state) for name in ("scipy", "roadrunner", "compiled")
        ]
        np.testing.assert_allclose(rates[1:], [rates[0]] * 2, atol=1e-9)


@pytest.mark.parametrize("kernel", NORMALISED)
def test_a_file_without_its_gains_is_not_proved(translate, saved, kernel):
    plain = kernel.partition("-")[0]
    text = sbml_text(translate(RULES, kernel=plain)).replace(
        f'kernel="{plain}"', f'kernel="{kernel}"'
    )
    report = sbmlgrn.check(translate(RULES, kernel=kernel), sbml=saved(text))
    assert report["consistency"].evidence == "sampled"


def test_normalised_hill_rests_exactly_on_the_boolean_states():
    model = sbmlgrn.translate(FIXTURES / "toggle.bnet", kernel="hill-normalised", level={"A": 1})
    np.testing.assert_allclose(sbmlgrn.simulate(model).values[-1], [1, 0], atol=1e-12)
