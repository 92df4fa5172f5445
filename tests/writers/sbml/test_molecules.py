"""Exports in molecules, under the stochastic methods of COPASI and libRoadRunner."""

import zipfile

import basico
import libsbml
import numpy as np
import pytest
import roadrunner
import tellurium
from scipy import stats
from support import FIXTURES

import sbmlgrn

STRESS, DRUGS = FIXTURES / "stress.bnet", FIXTURES / "stress-drugs.csv"
CASES = {
    "plain": {"treat": "Signal"},
    "delayed": {"treat": "Signal", "delay": 1},
    "netflux": {"treat": "Signal + Kinasei=0.3", "kernel": "netflux"},
    "pulsed": {"treat": "Signal@1:3 + Factor=0@2:4"},
    "everything": {
        "treat": "Signal=0.8@0.5 + Kinase=1@1:2 + Duostat=100@3:5 + Boostin=80",
        "delay": 0.7,
        "drugs": DRUGS,
        "kernel": "logistic-normalised",
    },
}
UNTIL, POINTS, MOLECULES = 6.5, 3, 20


@pytest.fixture(params=CASES, scope="module")
def case(request):
    return CASES[request.param]


def copasi_cells(path, model, cells):
    loaded = basico.load_model(str(path))
    columns = [f"{name}.ParticleNumber" for name in model.ids]
    runs = [
        basico.run_time_course_with_output(columns, model=loaded, seed=k + 1, use_seed=True)
        for k in range(cells)
    ]
    basico.remove_datamodel(loaded)
    return np.array(runs)


def roadrunner_cells(model, cells):
    runner, runs = model.to_roadrunner(), []
    runner.integrator.seed = 1
    for _ in range(cells):
        runner.reset()
        runs.append(np.array(runner.simulate(0, UNTIL, POINTS))[:, 1:])
    return np.array(runs)


@pytest.mark.slow
def test_simulators_give_our_distributions(case, tmp_path):
    model = sbmlgrn.translate(STRESS, molecules=MOLECULES, **case)
    sbmlgrn.write(model, tmp_path / "a.cps", until=UNTIL, points=POINTS)
    theirs = copasi_cells(tmp_path / "a.cps", model, 400), roadrunner_cells(model, 400)
    for exact in (False, True):
        found = sbmlgrn.simulate(model, until=UNTIL, points=POINTS, cells=4_000, exact=exact)
        ours = np.rint(MOLECULES * found.each_cell)
        for cells in theirs:
            assert (cells == np.rint(cells)).all() and cells[:, -1].std(axis=0).max() > 2
            assert stats.ks_2samp(ours, cells, axis=0, method="asymp").pvalue.min() > 1e-3
            errors = (ours.std(axis=0) + 0.1) / 19
            assert (np.abs(ours.mean(axis=0) - cells.mean(axis=0)) < 4 * errors).all()


def test_deterministically_it_is_the_ode_scaled(case):
    model = sbmlgrn.translate(STRESS, molecules=1_000, **case)
    runner = roadrunner.RoadRunner(text := model.to_sbml())
    runner.integrator.relative_tolerance = 1e-9
    counts = np.array(runner.simulate(0, 6.3, 8, model.ids))
    usual = sbmlgrn.simulate(sbmlgrn.translate(STRESS, **case), until=6.3, points=8).values
    assert np.abs(counts / 1_000 - usual).max() < 3e-3  # the stages start at whole numbers
    document = libsbml.readSBMLFromString(text)
    assert document.checkConsistency() == 0 and "rateRule" not in text and '"mole"' not in text


def test_check_accepts_an_export_in_molecules(case, saved):
    text = sbmlgrn.translate(STRESS, molecules=MOLECULES, **case).to_sbml()
    report = sbmlgrn.check(sbmlgrn.translate(STRESS), sbml=saved(text))
    assert report.passed, str(report)
    assert "[proved] the rules are followed" in str(report)


def test_check_fails_a_wrong_law_in_molecules(saved):
    text = sbmlgrn.translate(STRESS, molecules=MOLECULES).to_sbml()
    edited = text.replace(
        "<ci>Signal</ci><ci>scale_Signal</ci>", "<ci>Factor</ci><ci>scale_Signal</ci>"
    )
    assert edited != text and not sbmlgrn.check(STRESS, sbml=saved(edited)).passed


def test_a_pulse_ends_though_nothing_reacts(translate, tmp_path):
    model = translate("A, !I\nI, I", treat="A=0@1:2", molecules=50)
    sbmlgrn.write(model, tmp_path / "a.cps", until=UNTIL, points=POINTS)
    for cells in (copasi_cells(tmp_path / "a.cps", model, 20), roadrunner_cells(model, 20)):
        assert cells[:, 1, 0].mean() == pytest.approx(49.1 * (1 - np.exp(-1.25)), abs=5)


def test_the_archive_asks_for_the_direct_method(tmp_path):
    model = sbmlgrn.translate(STRESS, treat="Signal", molecules=MOLECULES)
    sbmlgrn.write(model, path := tmp_path / "a.omex", until=UNTIL, points=POINTS)
    with zipfile.ZipFile(path) as archive:
        (name,) = (own for own in archive.namelist() if own.endswith(".sedml"))
        assert b"KISAO:0000029" in archive.read(name)
    loaded = basico.load_model(str(path))
    method = basico.get_task_settings(basico.T.TIME_COURSE, model=loaded)["method"]["name"]
    assert "Stochastic" in method
    counts = basico.run_time_course(model=loaded, use_concentrations=False)["Factor"].to_numpy()
    (results,) = tellurium.executeCombineArchive(str(path), workingDir=str(tmp_path)).values()
    for own in (counts, results["dataGenerators"]["data_Factor"].ravel()):
        assert (own == np.rint(own)).all() and len(own) == POINTS and own[1:].sum() > 10
