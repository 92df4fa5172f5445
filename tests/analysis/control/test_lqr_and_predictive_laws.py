"""The linear-quadratic and predictive laws, replayed from their exports."""

import json
import math

import numpy as np
import pytest
import roadrunner
from support import ENGINES, FIXTURES, cli, paper_arguments, paper_model

import sbmlgrn
from sbmlgrn import Control
from sbmlgrn.analysis.control.horizon import Horizon
from sbmlgrn.checks.validity import check_validity
from sbmlgrn.writers.sbml import sbml_text


@pytest.mark.parametrize(
    ("law", "flags", "low", "high"),
    [
        ("lqr", "--mode add --target B=10 --u-min 0 --u-max 8", 0, 8),
        ("lqr", "--mode add --target A=0 --target B=10 --u-min -6 --u-max 6", -6, 6),
        ("predictive", "--mode add --target B=10 --u-min 0 --u-max 8", 0, 8),
        ("predictive", "--gene A --target B=10 --u-max 2", 0, 2),
        ("predictive", "--target A=0 --target B=10 --u-max 50", 0, 50),
    ],
)
def test_the_toggle_flips_in_roadrunner_within_the_bounds(tmp_path, law, flags, low, high):
    export, more = tmp_path / "loop.xml", ("--release", 15, "--until", 40)
    result = cli(
        "control", *paper_arguments("toggle"), "--law", law, *flags.split(), *more, "-o", export
    )
    assert "The target is reached, and kept" in result.stdout, result.stdout + result.stderr
    runner = roadrunner.RoadRunner(str(export))
    inputs = [name for name in runner.getAssignmentRuleIds() if name in ("u_A", "u_B")]
    course = np.array(runner.simulate(0, 40, 801, ["[A]", "[B]", *inputs]))
    np.testing.assert_allclose(course[[0, -1], :2], [[9, 1], [0, 10]], atol=0.01)
    assert inputs and low <= course[:, 2:].min() < course[:, 2:].max() <= high
    assert (course[301:, 2:] == ("add" not in flags)).all()


def test_the_lqr_gain_is_the_one_derived_by_hand(translate):
    # dx/dt = kappa - gamma x + u, at the cost of g (x / rho)^2 + (u / kappa)^2.
    control = Control("A", "add", "lqr", target=1.5, gain=8)
    model = translate("A, 1", params={"A": {"kappa": 3, "gamma": 2}}, controls=[control])
    course = sbmlgrn.simulate(model, until=1, points=11, engine="roadrunner")
    rate = 2 * math.sqrt(1 + 8)
    np.testing.assert_allclose(course["A"], 1.5 * (1 - np.exp(-rate * course.times)), atol=1e-6)


def test_lqr_holds_a_saddle_and_stops_an_oscillation():
    saddle = paper_model("toggle", controls=[Control("A", "add", "lqr", 5, 1000)])
    np.testing.assert_allclose(sbmlgrn.simulate(saddle).values[-1], [5, 5], atol=1e-4)
    options = {"steepness": 8, "delay": 0.5, "level": {"A": 1}}
    ring = [Control(gene, "add", "lqr", 0.5, 1000) for gene in "AB"]
    free, held = (
        sbmlgrn.simulate(sbmlgrn.translate(FIXTURES / "repressilator.bnet", controls=c, **options))
        for c in ([], ring)
    )
    assert np.ptp(free["C"][-100:]) > 0.5 and np.ptp(held["C"][-100:]) < 1e-3


@pytest.mark.parametrize("engine", ENGINES[1:4])
@pytest.mark.parametrize("law", ["lqr", "predictive"])
def test_the_export_is_valid_and_replays_in_every_simulator(law, engine):
    control = Control("B", "add", law, 10, gain=50, bounds=(0, 8), release=6)
    model = paper_model("toggle", controls=[control])
    assert check_validity(sbml_text(model)).status == "pass"
    ours, theirs = (sbmlgrn.simulate(model, until=12, engine=e).values for e in ("scipy", engine))
    np.testing.assert_allclose(theirs, ours, atol=1e-4)


@pytest.mark.parametrize("mode", ["add", "multiply"])
def test_the_plans_gradient_equals_finite_differences(mode):
    controls = [Control(gene, mode) for gene in ("Kinase", "Inhibitor")]
    model = sbmlgrn.translate(FIXTURES / "stress.bnet", controls=controls, delay=0.5)
    horizon, rng = Horizon(model, {1: 1.0, 2: 0.2}), np.random.default_rng(0)
    state, plan, lengths = rng.random(horizon.tape.size), rng.random((2, 2)), np.array([1, 2, 3.0])
    steps = 1e-6 * np.eye(4).reshape(4, 2, 2)
    ups, downs = (
        [horizon.residuals(state, plan + s * h, lengths)[0] for h in steps] for s in (1, -1)
    )
    slopes = horizon.residuals(state, plan, lengths, True)[1]
    np.testing.assert_allclose(slopes.T, np.subtract(ups, downs) / 2e-6, atol=2e-4)
    assert np.abs(slopes).max() > 0.03


def test_a_schedule_that_balances_on_a_knife_edge_says_so():
    # With no bound, a huge multiplier meets the tiny Phi of a silent gene.
    wild = Control("B", "multiply", "predictive", 10, release=15)
    firm = Control("B", "add", "predictive", 10, bounds=(0, 8), release=15)
    assert any("delicate" in notice for notice in paper_model("toggle", controls=[wild]).notices)
    assert not paper_model("toggle", controls=[firm]).notices


def test_a_listed_attractor_is_reached_through_another_gene(tmp_path):
    listed, stress = tmp_path / "attractors.json", FIXTURES / "stress.bnet"
    assert cli("attractors", stress, "--hold", "Signal=0", "--json", listed).returncode == 0
    records = json.loads(listed.read_text())["fixed_points"]
    off, on = (
        f"{listed}:{r['number']}" for r in sorted(records, key=lambda r: r["state"]["Factor"])
    )
    flags = (
        "--law",
        "predictive",
        "--gene",
        "Kinase",
        "--mode",
        "add",
        "--release",
        20,
        "--json",
        "-",
    )
    result = cli("control", stress, "--start-at", off, "--target-at", on, "--u-max", 1, *flags)
    assert json.loads(result.stdout)["reached"], result.stderr
    weak = cli("control", stress, "--start-at", off, "--target-at", on, "--u-max", 0.05, *flags)
    assert "Factor" in json.loads(weak.stdout)["missed"] and "not reached" in weak.stderr


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--law lqr --mode add --target B=10 --gain 1", "The target is not reached"),
        (
            "--law lqr --mode add --target B=8.5",
            "no equilibrium, so lqr steers to the nearest: B = 10",
        ),
        ("--law predictive --mode add --target B=4 --release 20", "not kept after the release"),
        ("--law proportional --mode add --target A=0 --gain 5 --amplitude 3", "drive A to -"),
        ("--law predictive --mode steepness --target B=4", "needs the mode multiply or add"),
        ("--law predictive --target B=4 --set A=1@2", "without timed changes"),
        ("--law sliding --gene A --target-at x.json:1", "--target-at needs --law lqr"),
    ],
)
def test_what_cannot_be_done_is_said(flags, words):
    result = cli("control", *paper_arguments("toggle"), *flags.split())
    assert words in result.stdout + result.stderr


def test_a_demand_that_rests_on_its_bound_is_not_saturation():
    control = Control("B", "add", "lqr", 10, gain=100, bounds=(0, 8))
    (loop,) = sbmlgrn.actuation(sbmlgrn.simulate(paper_model("toggle", controls=[control])))
    ((start, end),) = loop.saturated
    assert start == 0 and (loop.inputs[: round(end * 10) + 1] == 8).all()


def test_the_plot_shows_the_inputs(tmp_path):
    flags = "--law", "predictive", "--mode", "add", "--target", "B=10", "--u-max", 8
    cli("control", *paper_arguments("toggle"), *flags, "--plot", tmp_path / "loop.svg")
    drawn = (tmp_path / "loop.svg").read_text("utf-8")
    assert "input u" in drawn and "on B" in drawn
