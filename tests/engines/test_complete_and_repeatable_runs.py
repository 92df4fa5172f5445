"""A simulator's answer is whole, and an export runs the same way twice."""

import math
import threading

import antimony
import basico
import matplotlib
import numpy as np
import pytest
import roadrunner
import tellurium
from support import FAULTS, FIXTURES

import sbmlgrn
from sbmlgrn import Change
from sbmlgrn.writers import cps

matplotlib.use("Agg")


@pytest.fixture
def ring():
    return sbmlgrn.translate(FAULTS / "repressilator.bnet", init={"A": 1}, steepness=12)


@pytest.mark.parametrize("how", ["roadrunner", "copasi", "cps", "omex in COPASI", "omex"])
def test_a_long_run_with_two_points(ring, tmp_path, how):
    if how in ("roadrunner", "copasi"):
        last = sbmlgrn.simulate(ring, until=3000, points=2, engine=how).values[-1]
    else:
        sbmlgrn.write(ring, path := tmp_path / f"a.{how.split()[0]}", until=3000, points=2)
        if how == "omex":
            (run,) = tellurium.executeCombineArchive(str(path), workingDir=str(tmp_path)).values()
            last = [run["dataGenerators"][f"data_{gene}"][-1, 0] for gene in "ABC"]
        else:
            last = basico.run_time_course(model=basico.load_model(str(path))).loc[3000, [*"ABC"]]
    fine = sbmlgrn.simulate(ring, until=3000, points=3001, engine="roadrunner", rtol=1e-11)
    assert list(last) == pytest.approx(fine.values[-1], abs=2e-3)


def test_a_copasi_run_that_stops_early_is_an_error(ring, monkeypatch):
    monkeypatch.setattr(cps, "MOST_STEPS", 1000)
    with pytest.raises(sbmlgrn.EngineError, match="COPASI could not run.* of 500"):
        sbmlgrn.simulate(ring, until=500, points=2, engine="copasi")


@pytest.fixture
def pulsed(translate, tmp_path):
    changes = [
        Change("A", 0.1, 5, 8),
        Change("I", 1, 5, 8),
        Change("I", 0.5, 9.5),
        Change("K", 0, 5, math.inf),
    ]
    model = translate("A, 1\nK, 1\nT, I", init={"A": 1, "K": 1, "I": 0.25}, changes=changes)
    sbmlgrn.write(model, tmp_path / "a.xml")
    runner = roadrunner.RoadRunner(str(tmp_path / "a.xml"))
    runner.timeCourseSelections = ["[A]", "[K]", "[I]"]
    return runner


def exactly(time):
    a = 1 if time < 5 else 1 - 0.9 * math.exp(-max(time - 8, 0))
    return a, float(time < 5), 1 if 5 <= time < 8 else 0.5 if time >= 9.5 else 0.25


@pytest.mark.parametrize("until", [7, 12])
def test_the_same_course_after_a_reset(pulsed, until):
    expected = np.array([exactly(time) for time in range(until + 1)])
    for _ in range(2):
        assert np.array(pulsed.simulate(0, until, until + 1)) == pytest.approx(expected, abs=1e-5)
        pulsed.reset()


def test_a_run_that_starts_inside_a_pulse_feels_it(pulsed):
    expected = np.array([exactly(time) for time in range(7, 13)])
    assert np.array(pulsed.simulate(6, 12, 7))[1:] == pytest.approx(expected, abs=1e-5)


def test_a_run_that_goes_on_inside_a_pulse(pulsed):
    pulsed.simulate(0, 6, 2)
    assert list(pulsed.simulate(6, 9, 2)[-1]) == pytest.approx(exactly(9), abs=1e-5)


@pytest.mark.parametrize(
    ("source", "ids"), [(FAULTS / "named_time.sbml", ["S_2"]), (FIXTURES / "dose.sbml", ["Sensor"])]
)
def test_a_cps_heads_its_columns_with_the_sbml_ids(tmp_path, source, ids):
    sbmlgrn.write(sbmlgrn.translate(source), tmp_path / "a.cps")
    table = basico.run_time_course(
        model=basico.load_model(str(tmp_path / "a.cps")), use_sbml_id=True
    )
    assert table.index.name == "Time" and set(ids) <= set(table.columns) and table.columns.is_unique


def test_writing_antimony_leaves_the_callers_models_alone_from_any_thread(ring, tmp_path):
    antimony.loadAntimonyString("model mine()\n S1 -> S2; k * S1; k = 1\nend")
    paths = [tmp_path / f"{i}.ant" for i in range(4)]
    threads = [threading.Thread(target=sbmlgrn.write, args=(ring, path)) for path in paths]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert antimony.getMainModuleName() == "mine"
    assert len({path.read_text() for path in paths}) == 1
