"""Fitting: gradients, recovery of known parameters, and honest results."""

import csv
import io
import os
import signal
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas
import psutil
import pytest
import roadrunner
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import expit
from support import FIXTURES, cli, command_line, heed_ctrl_c, paper_model

import sbmlgrn
from sbmlgrn.analysis.fitting.choices import KINDS, parse_choices
from sbmlgrn.analysis.fitting.logic_preservation import margin_penalty
from sbmlgrn.analysis.fitting.misfit import Misfit
from sbmlgrn.analysis.fitting.pipeline import FitPlan
from sbmlgrn.analysis.fitting.preparation import prepare
from sbmlgrn.limits import Deadline
from sbmlgrn.readers.measured import DataReader
from sbmlgrn.writers.sbml import sbml_text

TOGGLE, DATA, STRESS = (FIXTURES / n for n in ("toggle.bnet", "toggle-data.csv", "stress.bnet"))
DRUG = pandas.DataFrame(
    {"drug": "D", "target": "Sensor", "action": ["inhibits", "activates"], "max": [0.2, 0.3]}
)
MIDAS = FIXTURES / "stress-data.csv"


@pytest.mark.parametrize("per_interaction", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"form": "multilinear", "delay": 0.7},
        *({"kernel": k} for k in ("logistic", "hill", "logistic-scaled", "hill-normalised")),
        *({"kernel": k, "treat": "D + siRepair=0.3", "drugs": DRUG} for k in ("logistic", "hill")),
    ],
    ids=lambda options: str({**options, "drugs": ""}),
)
def test_gradients_equal_finite_differences(saved, options, per_interaction):
    model = sbmlgrn.translate(FIXTURES / "dose.sbml", **options)
    first, *others = [s.id for s in model.species if s.moves]
    rows = [f"a,0,{first},0.3", f"a,inf,{first},0.5"]
    rows += [f"{c},{t},{g},0.4" for c in ("a", f"{first}=0.7") for t in (1, 3) for g in others]
    data = DataReader(model).read(saved("\n".join(["condition,time,gene,value", *rows])))
    choices = parse_choices(model, KINDS, [], {}, per_interaction)
    plan = FitPlan(model=model, choices=choices, pull=1, keep_logic=False)
    problem = plan.problem(prepare(model, [data], "auto").sets[0])
    misfit = Misfit(problem.unknowns, problem.points, Deadline())
    z = np.random.default_rng(0).normal(0, 0.2, len(problem.unknowns.names))
    assert {name.kind for name in problem.unknowns.names} >= set(KINDS[:5])
    for function in (lambda z: misfit(z, 1e-11, True), margin_penalty(problem.unknowns, 50)):
        steps = 1e-5 * np.eye(len(z))
        differences = [(function(z + h).values - function(z - h).values) / 2e-5 for h in steps]
        assert np.abs(differences).max() > 0.05
        np.testing.assert_allclose(function(z).slopes.T, differences, atol=2e-6, rtol=1e-6)


def test_the_toggles_parameters_are_recovered_from_its_equations():
    def rates(t, x):
        return [12 * expit(1.5 * (4 - x[1])) - 0.8 * x[0], 7 * expit(6 - x[0]) - 1.3 * x[1]]

    times, frames = np.linspace(0, 6, 13), []
    for k, start in enumerate([(9, 1), (1, 6), (3, 5), (0, 0)]):
        a, b = solve_ivp(rates, (0, 6), start, t_eval=times, rtol=1e-11, atol=1e-12).y
        frames.append(pandas.DataFrame({"condition": f"run {k}", "time": times, "A": a, "B": b}))
    found = sbmlgrn.fit(TOGGLE, pandas.concat(frames))
    values = [(s.kappa, s.gamma, s.theta, s.lambda_) for s in found.model.species]
    np.testing.assert_allclose(values, [(12, 0.8, 6, 1), (7, 1.3, 4, 1.5)], rtol=1e-4)
    assert not found.undetermined


@pytest.mark.slow
def test_the_traynard_cycle_is_recovered_from_one_course_and_default_parameters():
    truth = paper_model("traynard")
    found = sbmlgrn.fit(FIXTURES / "traynard.bnet", sbmlgrn.simulate(truth, until=30), starts=2)
    compared = 0
    for ours, true in zip(found.model.species, truth.species, strict=True):
        for kind in ("kappa", "gamma", "theta"):
            if f"{kind}:{true.id}" not in found.undetermined:
                assert getattr(ours, kind) == pytest.approx(getattr(true, kind), rel=0.01)
                compared += 1
    # Rb and p27 are never made on this orbit, so nothing shows their production rates.
    assert compared >= 27 and {"kappa:Rb", "kappa:p27"} <= set(found.undetermined)
    courses = [sbmlgrn.simulate(model, until=30).values for model in (found.model, truth)]
    np.testing.assert_allclose(*courses, atol=0.01)


def test_steady_states_give_the_ceiling_but_not_the_pace(saved):
    doses = np.linspace(0, 1, 9)
    rest = [brentq(lambda x, s=s: 0.9 * expit(9 * (s - 0.3)) - x, 0, 1) for s in doses]
    frame = pandas.DataFrame({"time": np.inf, "S": doses, "X": rest})
    found = sbmlgrn.fit(saved("targets, factors\nX, S\nIdle, X"), frame)
    x, s = (found.model.species[found.model.index(name)] for name in "XS")
    assert (x.rho, s.theta, s.lambda_) == pytest.approx((0.9, 0.3, 9), rel=1e-4)
    assert set(found.undetermined) == {
        *("kappa:X", "gamma:X", "theta:X", "n:X", "kappa:Idle", "gamma:Idle")
    }


@pytest.mark.slow
def test_the_written_table_gives_the_predictions_in_roadrunner(tmp_path):
    table, predictions = tmp_path / "table.xlsx", tmp_path / "predictions.csv"
    flags = "--per-interaction", "--predictions", predictions, "--plot", tmp_path / "fit.png"
    result = cli("fit", STRESS, MIDAS, "-o", table, "--test", MIDAS, *flags)
    assert result.returncode == 0 and "baseline" in result.stdout, result.stderr
    data, found = pandas.read_csv(MIDAS), pandas.read_csv(predictions)
    assert list(found)[:6] == ["set", "row", "gene", "time", "measured", "predicted"]
    assert set(found["set"]) == {"train", "test"}
    starts = {"Kinase": 0.1, "Factor": 0.05, "Phosphatase": 0.1}
    for row, lines in found.groupby("row"):
        given = data.iloc[row - 1]
        model = sbmlgrn.translate(
            STRESS, params=table, treat=["Kinasei"] * int(given["TR:Kinasei"])
        )
        runner = roadrunner.RoadRunner(sbml_text(model))
        runner.integrator.relative_tolerance = 1e-9
        for name, value in (starts | {"Signal": given["TR:Signal"]}).items():
            runner[f"[{name}]"] = value
        runner.simulate(0, given["DA:ALL"], 2)
        for line in lines.itertuples():
            assert line.measured == given[f"DV:{line.gene}"]
            assert line.predicted == pytest.approx(runner[f"[{line.gene}]"], abs=1e-6)


def test_folds_hold_out_whole_conditions_and_report_the_baseline():
    found = sbmlgrn.fit(TOGGLE, DATA, folds=3, starts=2)
    frame = found.to_pandas().query("set == 'test'")
    assert sorted(frame["row"]) == [r for r in range(1, 97) if (r - 1) % 16 > 1]
    assert found.errors["test"] == pytest.approx(((frame.measured - frame.predicted) ** 2).mean())
    assert found.errors["train"] < found.errors["test"] < 0.05 * found.baselines["test"]
    data = pandas.read_csv(DATA)
    is_out = data.condition.isin(found.parts[1].points.names)
    alone = sbmlgrn.fit(TOGGLE, data[~is_out], test=data[is_out], starts=2)
    np.testing.assert_allclose(alone.parts[1].values, found.parts[1].values, atol=0.02)
    means = data[~is_out].query("time > 0").groupby("gene").value.mean()
    held_out = data[is_out].query("time > 0")
    baseline = ((held_out.value - held_out.gene.map(means)) ** 2).mean()
    starts = data[is_out].query("time == 0").set_index(["condition", "gene"]).value
    staying = ((held_out.set_index(["condition", "gene"]).value - starts) ** 2).mean()
    assert staying < baseline and alone.baselines["test"] == pytest.approx(staying)
    unstarted = sbmlgrn.fit(
        TOGGLE, data[~is_out].assign(value=data.value + 50 * (data.time == 0)), starts=1
    )
    fitted = data[~is_out].query("time > 0")
    assert unstarted.baselines["train"] == pytest.approx(
        ((fitted.value - fitted.gene.map(means)) ** 2).mean()
    )


@pytest.mark.slow
def test_keep_logic_where_the_data_would_lose_it():
    shallow = sbmlgrn.translate(TOGGLE, steepness=1.2, init={"A": 1})
    course = sbmlgrn.simulate(shallow, until=6, points=13)
    free, kept = (sbmlgrn.fit(TOGGLE, course, keep_logic=k, starts=2) for k in (False, True))
    assert free.keeps_logic is False and not sbmlgrn.check(free.model).passed
    assert kept.keeps_logic and kept.model.certified and sbmlgrn.check(kept.model).passed


def test_choosing_parameters_bounds_and_the_pull():
    start = sbmlgrn.translate(TOGGLE, params={"*": {"kappa": 8, "theta": 4}})
    options = {"free": ["kappa", "theta:A"], "fixed": ["kappa:B"], "starts": 1}
    a, b = sbmlgrn.fit(start, DATA, bounds={"kappa": (1, 9)}, **options).model.species
    assert (a.kappa, a.gamma, b.kappa, b.theta) == pytest.approx((9, 1, 8, 4)) and a.theta != 4
    pulled = sbmlgrn.fit(start, DATA, pull=1e7, **options).model.species[0]
    assert pulled.kappa == pytest.approx(8, rel=1e-3)


@pytest.mark.slow
def test_the_result_does_not_depend_on_who_does_the_work():
    seen = []
    alone = sbmlgrn.fit(TOGGLE, DATA, jobs=1, starts=3, progress=lambda *n: seen.append(n))
    with ProcessPoolExecutor(2, get_context("spawn")) as executor:
        spread = sbmlgrn.fit(TOGGLE, DATA, executor=executor, starts=3)
    assert alone.model.rows() == spread.model.rows() and seen[-1] == (3, 3)


@pytest.mark.parametrize(("concentration", "pace"), [(1e-9, 1), (1, 1e4), (40, 1e-5)])
def test_the_units_do_not_matter(concentration, pace):
    data = pandas.read_csv(DATA)
    other = data.assign(value=data.value * concentration, time=data.time / pace)
    plain, scaled = (sbmlgrn.fit(TOGGLE, d, starts=1).model.species[0] for d in (data, other))
    assert scaled.gamma == pytest.approx(plain.gamma * pace, rel=1e-3)
    assert scaled.theta == pytest.approx(plain.theta * concentration, rel=1e-3)


@pytest.mark.slow
def test_a_time_limit_keeps_the_best_table_so_far():
    sbmlgrn.fit(TOGGLE, DATA, starts=1)  # compiled by now
    found = sbmlgrn.fit(TOGGLE, DATA, starts=3000, time_limit=2)
    assert "time limit" in found.stopped and found.errors["train"] < 0.1


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="uses signals")
def test_ctrl_c_keeps_the_best_table_so_far(tmp_path):
    assert cli("fit", TOGGLE, DATA, "--starts", 1).returncode == 0  # compiled by now
    command = command_line("fit", TOGGLE, DATA, "--starts", 5000)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    process = subprocess.Popen(command, text=True, preexec_fn=heed_ctrl_c, **pipes)
    while process.poll() is None and sum(psutil.Process(process.pid).cpu_times()[:2]) < 9:
        time.sleep(0.1)
    process.send_signal(signal.SIGINT)
    table, messages = process.communicate(timeout=100)
    assert process.returncode == 130 and "best table so far" in messages
    assert float(next(csv.DictReader(io.StringIO(table)))["kappa"]) == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"free": ["kapa"]}, "unknown parameter 'kapa'"),
        ({"free": ["theta:C"]}, "unknown gene 'C'"),
        ({"free": ["delay"]}, "no measured gene depends"),
        ({"bounds": {"n": (3, 2)}}, "0 < LOW < HIGH"),
        ({"folds": 7}, "6 conditions"),
        (
            {"keep_logic": True, "free": ["n"], "bounds": {"n": (0.1, 0.2)}, "starts": 1},
            "no certified table",
        ),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        sbmlgrn.fit(TOGGLE, DATA, **options)


def test_restarts_and_starts_are_one_option():
    totals = []
    for name in ("restarts", "starts"):
        sbmlgrn.fit(TOGGLE, DATA, progress=lambda _, total: totals.append(total), **{name: 2})
    assert set(totals) == {2}
    assert cli("fit", TOGGLE, DATA, "--restarts", 1).returncode == 0
