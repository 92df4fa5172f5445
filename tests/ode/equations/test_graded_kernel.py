"""The normalised logistic against its formula, and the notices that point to it."""

import numpy as np
import pandas
import pytest
from scipy.integrate import solve_ivp
from scipy.special import expit
from support import ENGINES, FIXTURES, cli

import sbmlgrn
from sbmlgrn.ode.equations.model import FORMS
from sbmlgrn.writers.sbml import sbml_text

KERNEL = "logistic-normalised"
RULES = "X, A & !Y\nY, X | B"
PARAMS = {"X": {"kappa": 6, "gamma": 2, "theta": 1.2}, "B": {"n": 3}}


def g(x, theta=0.5, n=2, rho=1):
    low, here, high = (expit(n * (own / theta - 1)) for own in (0, x, rho))
    return (here - low) / (high - low)


def by_formula(a, b, delay):
    def rates(_, state):
        x, y = state[:2]
        phi = np.array([g(a) * (1 - g(y)), 1 - (1 - g(0.7 * x, 1.2, 2, 3)) * (1 - g(b, n=3))])
        stages = np.vstack([phi, state[2:].reshape(4, 2)])
        felt, pace = (stages[-1], 4 / delay) if delay else (phi, 0)
        return np.append([6, 1] * felt - [2, 1] * state[:2], pace * -np.diff(stages, axis=0))

    return solve_ivp(rates, (0, 8), np.zeros(10), t_eval=range(9), rtol=1e-11, atol=1e-13).y[:2].T


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("delay", [0, 0.8])
def test_its_course_follows_the_formula(translate, engine, delay):
    options = {"params": PARAMS, "delay": delay, "treat": "A=0.4 + B=0.1 + Xi=0.3"}
    course = sbmlgrn.simulate(
        translate(RULES, kernel=KERNEL, **options), until=8, points=9, engine=engine
    )
    np.testing.assert_allclose(course.values[:, :2], by_formula(0.4, 0.1, delay), atol=2e-6)


@pytest.mark.parametrize("engine", ENGINES)
def test_each_level_of_a_gene_has_its_own_curve(translate, engine):
    model = sbmlgrn.translate(FIXTURES / "dose.zginml", kernel=KERNEL, treat="Dose=0.4")
    ends = sbmlgrn.simulate(model, until=40, engine=engine)
    np.testing.assert_allclose(ends.values, sbmlgrn.simulate(model, until=40).values, atol=1e-6)
    assert 0.02 < ends["Sensor"][-1] < 0.98


@pytest.mark.parametrize("form", FORMS)
def test_fixed_points_are_proved_to_be_equilibria(translate, form):
    report = sbmlgrn.check(translate("X, A & !B\nY, X | B", kernel=KERNEL, form=form))
    assert report.passed and report.model.steepness == 2
    assert [report[name].evidence for name in ("range", "consistency", "fixed-points")] == [
        "proved"
    ] * 3
    assert "4 of 4 tested are stable" in report["fixed-points"].summary


@pytest.mark.parametrize(("n", "is_stable"), [(2, False), (4, True)])
def test_stability_is_tested(translate, n, is_stable):
    """All off is stable just if twice the slope of g at 0 is below 1."""
    assert (2 * g(1e-6, n=n) / 1e-6 < 1) == is_stable
    found = sbmlgrn.check(translate("A, A | B\nB, A | B", kernel=KERNEL, steepness=n))[
        "fixed-points"
    ]
    assert (found.status == "pass") == is_stable
    assert f"{1 + is_stable} of 2 tested are stable" in found.summary


def test_multi_valued_rules_are_proved_and_their_fixed_points_sampled():
    report = sbmlgrn.check(sbmlgrn.translate(FIXTURES / "dose.sbml", kernel=KERNEL, steepness=8))
    assert report.passed, report
    assert [report[name].evidence for name in ("consistency", "fixed-points")] == [
        "proved",
        "sampled",
    ]


@pytest.mark.slow
def test_an_export_is_read_back(translate, saved):
    model = translate(RULES, kernel=KERNEL, params=PARAMS, delay=0.5)
    text = sbml_text(model)
    assert 'format="3"' in text
    assert sbmlgrn.check(model, sbml=saved(text))["consistency"].evidence == "proved"
    other = sbml_text(translate(RULES.replace("|", "&"), kernel=KERNEL))
    assert sbmlgrn.check(model, sbml=saved(other))["consistency"].status == "fail"
    relabelled = sbml_text(translate(RULES)).replace('kernel="logistic"', f'kernel="{KERNEL}"')
    assert "exact" not in sbmlgrn.check(model, sbml=saved(relabelled))["fixed-points"].summary


def test_a_fit_finds_the_curve(translate):
    doses = np.linspace(0.1, 1, 10)
    rows = [
        {"A": a, "time": t, "X": g(a, 0.35, 3) * (1 - np.exp(-t))} for a in doses for t in (1, 2, 9)
    ]
    fit = sbmlgrn.fit(translate("X, A", kernel=KERNEL), pandas.DataFrame(rows), free=["theta", "n"])
    found = {row[0]: row[2] for row in fit.estimates.rows()[1:]}
    assert found == pytest.approx({"theta:A": 0.35, "n:A": 3}, rel=0.02)


@pytest.mark.parametrize(
    ("arguments", "is_lost"),
    [
        (["simulate", "--treat", "A=0.1"], True),
        (["simulate", "--treat", "A + Xi=0.1"], True),
        (["simulate", "--treat", "A=0.6"], False),
        (["simulate", "--treat", "A=0.1", "--kernel", KERNEL], False),
        (["screen", "--dose", "A", "--doses", "0,0.05,0.1"], True),
        (["screen", "--dose", "A"], False),
    ],
)
def test_a_weak_treatment_gets_a_notice_of_this_kernel(saved, arguments, is_lost):
    result = cli(arguments[0], saved("X, A\nY, X"), *arguments[1:])
    assert result.returncode == 0 and (KERNEL in result.stderr) == is_lost, result.stderr


def test_a_weak_observation_holds_only_here(translate):
    table = pandas.DataFrame([{"condition": "A=0.2", "gene": "Y", "expected": "up"}])
    switching = sbmlgrn.validate(translate("X, A\nY, X"), table)
    assert not switching and any(KERNEL in notice for notice in switching.notices)
    assert sbmlgrn.validate(translate("X, A\nY, X", kernel=KERNEL), table)
