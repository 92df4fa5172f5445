"""A fit claims no more than its data show."""

import numpy as np
import pandas
import pytest
from scipy.integrate import solve_ivp
from scipy.special import expit
from support import FIXTURES

import sbmlgrn

ANSWERS, MIDAS = FIXTURES / "faults" / "answers", FIXTURES / "faults" / "midas"
TRUTH = {"kappa": 10, "gamma": 1, "theta": 5, "n": 3}


def noisy_toggle(seed, noise):
    rng, times, rows = np.random.default_rng(seed), np.array([0, 0.5, 1, 1.5, 2, 3, 4, 6]), []
    for k, start in enumerate([(9, 1), (2, 8), (5.5, 5), (2, 7), (0.5, 0.5), (10, 9.5)]):
        run = solve_ivp(
            lambda t, x: 10 * expit(0.6 * (5 - x[::-1])) - x, (0, 6), start, t_eval=times, rtol=1e-9
        )
        for gene, values in zip("AB", run.y + rng.normal(0, noise, run.y.shape), strict=True):
            rows += [(f"c{k}", t, gene, value) for t, value in zip(times, values, strict=True)]
    return pandas.DataFrame(rows, columns=["condition", "time", "gene", "value"])


def standard_errors_off(fit):
    return [
        abs(np.log(value / TRUTH[name.partition(":")[0]])) / np.log(factor)
        for name, _, value, factor, status, *_ in fit.estimates.rows()[1:]
        if status == "determined"
    ]


@pytest.mark.slow
@pytest.mark.parametrize("is_sd_stated", [False, True])
def test_few_determined_parameters_lie_beyond_three_standard_errors(is_sd_stated):
    off = []
    for seed in range(25):
        data = noisy_toggle(seed, 0.5)
        data = data.assign(sd=0.5) if is_sd_stated else data
        off += standard_errors_off(sbmlgrn.fit(ANSWERS / "toggle.bnet", data))
    assert len(off) > 150 and np.mean(np.array(off) > 3) <= 0.03
    assert np.mean(np.array(off) > 1) > 0.15  # nor are the errors merely wide


def test_noise_at_time_0_is_not_taken_for_the_truth():
    rows = sbmlgrn.fit(ANSWERS / "toggle.bnet", ANSWERS / "noisy0.csv").estimates.rows()
    _, _, value, factor, _ = next(row for row in rows if row[0] == "n:B")
    assert value / factor**2 < 3 < value * factor**2 and factor < 1.5


def test_a_stated_sd_counts():
    assert len(sbmlgrn.fit(ANSWERS / "toggle.bnet", ANSWERS / "sd50.csv").undetermined) == 8


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rep0.csv", "rep1.csv"])
def test_replicates_of_a_treatment_stay_in_one_fold(name):
    found = sbmlgrn.fit(ANSWERS / "rep.bnet", ANSWERS / name, folds=3)
    assert found.errors["test"] == pytest.approx(0.0657, abs=1e-3)


@pytest.mark.parametrize("start", [{}, {"A": 1}], ids=["on the equilibrium's axis", "cycling"])
def test_a_run_with_no_stable_steady_state_is_reported(start):
    model = sbmlgrn.translate(FIXTURES / "repressilator.bnet", steepness=8, init=start)
    data = pandas.DataFrame({"time": np.inf, "gene": list("ABC"), "value": 0.5})
    found = sbmlgrn.fit(model, data, free=["kappa"], restarts=1)
    assert any("no stable steady state" in notice for notice in found.notices)


def test_doses_come_in_any_unit():
    found = sbmlgrn.fit(MIDAS / "one.bnet", MIDAS / "small_dose.csv")
    assert found.model.species[found.model.index("S")].theta == pytest.approx(0.01, rel=0.01)
    assert found.errors["train"] < 1e-7
