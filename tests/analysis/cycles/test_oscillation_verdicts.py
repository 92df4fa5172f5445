import numpy as np
import pytest
from support import FIXTURES, paper_model

import sbmlgrn
from sbmlgrn.analysis.attractors.lifting import lift, lift_all
from sbmlgrn.analysis.cycles.fates import follow
from sbmlgrn.analysis.system import System
from sbmlgrn.limits import Deadline
from sbmlgrn.logic.fixed_points import fixed_points


def repressilator(n):
    return System(sbmlgrn.translate(FIXTURES / "repressilator.bnet", steepness=n))


@pytest.mark.parametrize("n", [3.5, 3.9, 3.99, 3.9999])
def test_a_slowly_damped_spiral_is_not_a_cycle(n):
    # The Hopf point is at n = 4; see test_bifurcations.py.
    fate = follow(repressilator(n), np.array([1.0, 0.0, 0.0]))
    assert fate.motion is None and (n > 3.6 or fate.equilibrium)


def test_just_past_the_hopf_point_the_period_is_the_linear_one():
    cycle = follow(repressilator(4.2), np.array([1.0, 0.0, 0.0])).motion
    assert cycle.period == pytest.approx(2 * np.pi / np.sqrt(3), rel=0.01)


@pytest.mark.parametrize(
    ("theta", "n", "oscillates"),
    [(0.5, 4, False), (0.5, 12, False), (0.5, 20, True), (0.35, 4, True), (0.35, 12, True)],
)
def test_traynard_with_unit_parameters_oscillates_only_where_expected(theta, n, oscillates):
    pattern = np.array([s.initial > s.theta for s in paper_model("traynard").species], float)
    model = paper_model("traynard", params={"*": {"theta": theta}}, steepness=n)
    assert follow(System(model), pattern).outcome == ("limit cycle" if oscillates else "settles")


def test_tune_brings_the_traynard_cycle_back():
    result = sbmlgrn.tune(FIXTURES / "traynard.bnet")
    assert (result.oscillating_before, result.oscillating, result.succeeded) == (0, 1, True)
    assert all(s.kappa == s.gamma == 1 for s in result.model.species)
    report = sbmlgrn.check(result.model, require_cycles=True)
    assert report and report["fixed-points"].details["certified"]


def test_tune_says_when_it_finds_nothing():
    result = sbmlgrn.tune(FIXTURES / "oscillator.bnet", tries=6)
    assert not result.succeeded and (result.tried, result.oscillating) == (6, 0)


def test_the_toggles_basins_are_equal():
    found = sbmlgrn.attractors(paper_model("toggle"))
    assert [point["share"] for point in found.fixed_points] == pytest.approx([0.5, 0.5], abs=0.1)
    assert not found.extra_equilibria and not found.cycles and found.unsettled_share == 0


def test_an_equilibrium_with_no_boolean_counterpart():
    found = sbmlgrn.attractors(paper_model("toggle", steepness=1), starts=20)
    assert [point["kept"] for point in found.fixed_points] == [False, False]
    (extra,) = found.extra_equilibria
    assert extra["share"] == 1 and extra["equilibrium"] == pytest.approx({"A": 5, "B": 5})


@pytest.mark.parametrize("options", [{}, {"delay": 1.5}, {"steepness": 2}, {"kernel": "hill"}])
def test_lifting_many_fixed_points_at_once_gives_what_one_at_a_time_does(options):
    model = sbmlgrn.translate(FIXTURES / "stress.bnet", **options)
    system, states = System(model), fixed_points(model.logic, 50, 0, Deadline()).states
    assert len(states) > 1
    for state, together in zip(states, lift_all(system, states), strict=True):
        alone = lift(system, state)
        assert (together.equilibrium is None) == (alone.equilibrium is None)
        if alone.equilibrium:
            assert together.equilibrium.state == pytest.approx(alone.equilibrium.state, abs=1e-9)
            assert together.equilibrium.leading == pytest.approx(
                alone.equilibrium.leading, abs=1e-4
            )
