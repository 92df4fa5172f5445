"""A species with a Ymax of 0 is revived by another Ymax, and by no weight."""

import numpy as np
import pandas
import pytest
import roadrunner
from netflux_support import course, with_ymax, workbook
from support import FIXTURES, cli

import sbmlgrn

ENGINES = "scipy", "compiled", "roadrunner", "tellurium", "copasi"
TIMES = np.linspace(0, 12, 13)
SILENT = with_ymax(Lig=0, Phos=0)


@pytest.fixture
def source(tmp_path):
    return workbook(tmp_path / "silent.xlsx", SILENT)


def assert_course(model, expected, engine="scipy"):
    values = sbmlgrn.simulate(model, until=12, points=13, engine=engine, rtol=1e-10).values
    np.testing.assert_allclose(values[:, : expected.shape[1]], expected, atol=1e-6, rtol=0)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("treat", [None, "Lig", "Lig=0.9@3:7"])
def test_no_dose_revives_it(source, engine, treat):
    assert_course(sbmlgrn.translate(source, treat=treat), course(TIMES, SILENT), engine)


@pytest.mark.parametrize("engine", ["scipy", "compiled", "roadrunner"])
def test_an_activator_and_a_delay_leave_it_unmade(source, tmp_path, engine):
    table = tmp_path / "params.csv"
    table.write_text("gene,delay,drug,action,max\nPhos,2,,,\nLig,,D,activates,1\n")
    # Its targets see a fully active Lig, as if it stayed at 1.
    expected = course(TIMES, [("Lig", 1, 1, 1), *SILENT[1:]], i1=1)
    expected[:, 0] = 0
    assert_course(sbmlgrn.translate(source, params=table, treat="D"), expected, engine)


def test_a_table_revives_it_by_kappa_alone(source, tmp_path):
    table = tmp_path / "params.csv"
    assert cli("params", source, "-o", table).returncode == 0
    written = pandas.read_csv(table)
    assert written["kappa"][0] == 0 and written.set_index("term")["strength"]["i1"] == 0.7
    assert_course(sbmlgrn.translate(source, params=table), course(TIMES, SILENT))
    table.write_text("gene,term,strength\nLig,i1,1\nPhos,r5,1\n")
    assert_course(sbmlgrn.translate(source, params=table), course(TIMES, SILENT))
    table.write_text("gene,kappa\nLig,1\n")
    assert_course(sbmlgrn.translate(source, params=table), course(TIMES, with_ymax(Phos=0)))
    table.write_text("gene,kappa\nKin,0\n")
    with pytest.raises(sbmlgrn.InputError, match="must be positive"):
        sbmlgrn.translate(source, params=table)


def test_the_export_keeps_the_two_factors_apart(source):
    runner = roadrunner.RoadRunner(sbmlgrn.translate(source).to_sbml())
    runner["strength_i1"] = 0.4
    assert runner.simulate(0, 12, 13)["[Lig]"].max() == 0
    runner.reset()
    runner["kappa_Lig"] = 1
    expected = course(TIMES, with_ymax(Phos=0), i1=0.4)[:, 0]
    np.testing.assert_allclose(runner.simulate(0, 12, 13)["[Lig]"], expected, atol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--treat", "Lig + Kini=0.5"], ["--delay", "1"]])
def test_check_passes_it_and_its_export(source, tmp_path, options):
    export = tmp_path / "silent.xml"
    assert cli("convert", source, *options, "-o", export).returncode == 0
    for more in (options, ["--sbml", export]):
        result = cli("check", source, *more)
        assert result.returncode == 0, result.stdout + result.stderr


def test_a_screen_cannot_dose_it(source, tmp_path):
    out = tmp_path / "doses.csv"
    cli("screen", source, "--dose", "Lig", "--doses", "0.1,1", "--outputs", "Kin", "-o", out)
    expected = course([0, 300], SILENT)[-1, 3] / 0.8
    np.testing.assert_allclose(pandas.read_csv(out)["Kin"], expected, atol=1e-3)


@pytest.mark.slow
def test_a_fit_does_not_revive_it(source):
    alive = course(TIMES)
    data = pandas.DataFrame({"time": TIMES, "Kin": alive[:, 3], "Phos": alive[:, 4]})
    fit = sbmlgrn.fit(source, data, free=["strength", "kappa", "gamma"])
    values = sbmlgrn.simulate(fit.model, until=12, points=13).values
    decay = values[0, 4] * np.exp(-fit.model.species[4].gamma * TIMES)
    np.testing.assert_allclose(values[:, [0, 4]].T, [0 * TIMES, decay], atol=1e-5)


@pytest.mark.slow
def test_files_of_release_0_3_give_the_same_course():
    source, stored = FIXTURES / "faults/netflux/ymax_zero.xlsx", FIXTURES / "stored/zero-ymax"
    expected = np.outer(0.3 * (1 - np.exp(-TIMES)), [1, 0, 0])
    assert_course(sbmlgrn.translate(source, params=stored / "params.csv"), expected)
    assert cli("check", source, "--sbml", stored / "export.xml").returncode == 0
