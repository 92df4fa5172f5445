from itertools import product

import numpy as np
import pytest
from support import FIXTURES, paper_model

import sbmlgrn
from sbmlgrn import Control
from sbmlgrn.analysis.control.linearisation import controllable_rank
from sbmlgrn.engines import load_engine
from sbmlgrn.ode.equations.controls import MODES
from sbmlgrn.ode.equations.kernels import KERNELS

BOTH = pytest.mark.parametrize("engine", ["scipy", "roadrunner"])


@pytest.mark.parametrize(
    ("options", "equilibrium", "eigenvalues"),
    [
        ({}, (3.872995, 3.247055), (-0.375 + 2.3826j, -0.375 - 2.3826j)),
        ({"kernel": "hill"}, (3.876655, 3.257008), (-0.375 + 2.3243j, -0.375 - 2.3243j)),
        ({"kernel": "weighted-sum"}, (0.133090, 1.996827), (-0.375 + 0.4541j, -0.375 - 0.4541j)),
        (
            {"kernel": "weighted-sum", "params": FIXTURES / "oscillator-measured.csv"},
            (0.001481, 0.000049),
            (-0.25, -0.5),
        ),
    ],
)
def test_the_oscillator_under_each_kernel(options, equilibrium, eigenvalues):
    model = paper_model("oscillator", **options)
    found = sbmlgrn.linearise(model).equilibrium
    assert found.state == pytest.approx(equilibrium, abs=1e-4)
    assert found.eigenvalues == pytest.approx(eigenvalues, abs=1e-3)
    for engine in ("scipy", "roadrunner"):
        assert sbmlgrn.simulate(model, until=80, engine=engine).values[-1] == pytest.approx(
            equilibrium, abs=1e-4
        )
    rates = load_engine("roadrunner", model).rates
    jacobian = np.transpose(
        [(rates(found.state + h) - rates(found.state - h)) / 2e-6 for h in 1e-6 * np.eye(2)]
    )
    assert np.sort_complex(np.linalg.eigvals(jacobian))[::-1] == pytest.approx(
        eigenvalues, abs=1e-3
    )


@BOTH
def test_the_papers_single_gene_tracks_its_activity(translate, engine):
    control = Control(
        "X", law="linearising", target=0.6, gain=1.5, track="activity", amplitude=0.2, period=7
    )
    params = {"X": {"kappa": 4, "gamma": 0.9, "theta": 2, "lambda": 3, "initial": 1.5}}
    course = sbmlgrn.simulate(
        translate("X, X", params=params, controls=[control]), until=15, engine=engine
    )
    error = (
        1 / (1 + np.exp(-3 * (course["X"] - 2))) - 0.6 - 0.2 * np.sin(2 * np.pi * course.times / 7)
    )
    assert error == pytest.approx(error[0] * np.exp(-1.5 * course.times), abs=1e-5)
    assert abs(error[0]) > 0.4 and sbmlgrn.actuation(course)[0].saturated == []


@BOTH
@pytest.mark.parametrize("mode", ["multiply", "add"])
def test_a_traynard_gene_tracks_its_reference(engine, mode):
    control = Control("CycB", mode, "linearising", 30, gain=0.8, amplitude=5, period=12)
    course = sbmlgrn.simulate(
        paper_model("traynard", controls=[control]), until=20, engine=engine, rtol=1e-10
    )
    error = course["CycB"] - 30 - 5 * np.sin(2 * np.pi * course.times / 12)
    assert error == pytest.approx(34.56 * np.exp(-0.8 * course.times), abs=1e-5)


@BOTH
@pytest.mark.parametrize(
    ("law", "mode"),
    [
        ("proportional", "add"),
        ("sliding", "add"),
        ("sliding", "multiply"),
        ("proportional", "weight"),
    ],
)
def test_the_other_laws_flip_the_toggle_for_good(engine, law, mode):
    model = paper_model("toggle", controls=[Control("B", mode, law, 10, gain=4, release=15)])
    course = sbmlgrn.simulate(model, until=40, engine=engine)
    assert course.values[-1] == pytest.approx((0.000454, 9.999546), abs=1e-5)


@BOTH
def test_saturation_is_reported(engine):
    control = Control("B", "add", "linearising", 4, gain=5, bounds=(-6, 6))
    (loop,) = sbmlgrn.actuation(
        sbmlgrn.simulate(paper_model("toggle", controls=[control]), until=5, engine=engine)
    )
    # While u = 6, B = 6 - 5 exp(-t), and the law asks for 20 - 4 B, which is 6 at t = ln 2.
    assert loop.saturated == [(0, pytest.approx(np.log(2), abs=0.011))] and loop.inputs.max() == 6


REFUSED_MODES = {
    *product(["hill-normalised", "logistic-normalised", "netflux"], ["weight"]),
    ("netflux", "steepness"),
}


@pytest.mark.parametrize(
    ("kernel", "mode"),
    [pair for pair in product(KERNELS, MODES) if pair not in REFUSED_MODES],
)
def test_b_is_the_derivative_of_the_exported_input(kernel, mode):
    model = paper_model("oscillator", kernel=kernel, controls=[Control("A", mode)])
    linear, engine = sbmlgrn.linearise(model), load_engine("roadrunner", model)
    rates, neutral = [], engine.runner["u_A"]
    for nudge in (1e-6, -1e-6):
        engine.runner["u_A"] = neutral + nudge
        rates.append(engine.rates(linear.equilibrium.state))
    assert linear.B[:, 0] == pytest.approx((rates[0] - rates[1]) / 2e-6, abs=1e-6)
    assert linear.controllable


def test_the_saddle_and_what_an_input_cannot_reach(translate):
    model = paper_model("toggle", init={"A": 5.1, "B": 4.9}, controls=[Control("A")])
    assert (
        pytest.approx(np.array([[-1, -5], [-5, -1]]))
        == sbmlgrn.linearise(model, settle_first=False).A
    )
    twins = translate("A, 1\nB, A\nC, A\nD, 0", controls=[Control("A", "add")])
    assert sbmlgrn.linearise(twins).rank == 2


def test_the_rank_survives_where_kalmans_matrix_fails():
    a, b = -np.diag(np.arange(1.0, 26)), np.ones((25, 1))
    kalman = np.hstack([np.linalg.matrix_power(a, k) @ b for k in range(25)])
    assert np.linalg.matrix_rank(kalman) < 25 == controllable_rank(a, b)[0]


@pytest.mark.parametrize(
    ("control", "message"),
    [
        (Control("A", "weight", "linearising", 1), "multiply or add"),
        (Control("A", law="sliding"), "needs a target"),
        (Control("A", law="linearising", target=2, track="activity"), "between 0 and 1"),
        (Control("A", "weight", regulator="A"), "regulators; it has B"),
        (Control("A", bounds=(2, 1)), "lower bound"),
    ],
)
def test_a_senseless_control_is_refused(control, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        paper_model("toggle", controls=[control])
