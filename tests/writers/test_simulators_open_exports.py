"""Every format, opened by the simulators' own loaders with none of our code."""

import zipfile

import basico
import libcombine
import libsedml
import matplotlib
import pytest
import tellurium
from support import AWKWARD, FIXTURES, TRAYNARD_AT_60, cli_process, paper_arguments, paper_model

import sbmlgrn

matplotlib.use("Agg")
LOADERS = [
    ("xml", "copasi"),
    ("cps", "copasi"),
    ("omex", "copasi"),
    ("xml", "tellurium"),
    ("ant", "tellurium"),
    ("omex", "tellurium"),
]


def last_row(path, tool, until, points):
    if tool == "copasi":
        model = basico.load_model(str(path))
        if path.suffix == ".xml":
            basico.set_task_settings("Time-Course", {"problem": {"Duration": until}}, model=model)
        else:
            problem = basico.get_task_settings("Time-Course", model=model)["problem"]
            assert (problem["Duration"], problem["StepNumber"]) == (until, points - 1)
            assert model.getPlotDefinitionList().size() == 1
        row = basico.run_time_course(model=model).iloc[-1]
        species = model.getModel().getMetabolites()
        return {s.getSBMLId(): row.get(s.getObjectName()) for s in species}
    if path.suffix == ".omex":
        (results,) = tellurium.executeCombineArchive(
            str(path), workingDir=str(path.parent)
        ).values()
        columns = results["dataGenerators"]
        assert columns["data_time"].shape[0] == points and columns["data_time"][-1, 0] == until
        return {name.removeprefix("data_"): column[-1, 0] for name, column in columns.items()}
    runner = (
        tellurium.loada(path.read_text("utf-8"))
        if path.suffix == ".ant"
        else tellurium.loadSBMLModel(str(path))
    )
    result = runner.simulate(0, until, points)
    return {name.strip("[]"): result[name][-1] for name in result.colnames}


@pytest.mark.parametrize(("suffix", "tool"), LOADERS)
def test_each_simulator_runs_traynard(tmp_path, suffix, tool):
    path = tmp_path / f"model.{suffix}"
    sbmlgrn.write(paper_model("traynard"), path, until=60, points=241)
    row = last_row(path, tool, 60, 241)
    assert {gene: row[gene] for gene in TRAYNARD_AT_60} == pytest.approx(TRAYNARD_AT_60, abs=2e-2)


@pytest.mark.slow
@pytest.mark.parametrize(("suffix", "tool"), LOADERS)
@pytest.mark.parametrize("case", ["awkward", "hill", "weighted-sum", "experiment"])
def test_each_simulator_keeps_names_kernels_and_events(translate, tmp_path, suffix, tool, case):
    control = sbmlgrn.Control("Repair", "add", "sliding", 0.7, bounds=(-1, 0.9), release=2.5)
    options = {"changes": [sbmlgrn.Change("Dose", 1, 1, 2)], "controls": [control]}
    if case == "experiment":
        model = sbmlgrn.translate(FIXTURES / "dose.sbml", **options)
    else:
        model = translate(AWKWARD, kernel="logistic" if case == "awkward" else case)
    path = tmp_path / f"model.{suffix}"
    sbmlgrn.write(model, path, until=3, points=31)
    row, course = last_row(path, tool, 3, 31), sbmlgrn.simulate(model, until=3)
    expected = {s.id: course[s.id][-1] for s in model.species if s.moves}
    assert {name: row[name] for name in expected} == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("source", ["dose.sbml", "stress.bnet"])
def test_the_archive_holds_everything(tmp_path, source):
    model, path = sbmlgrn.translate(FIXTURES / source), tmp_path / "a.omex"
    sbmlgrn.write(model, path)
    archive = libcombine.CombineArchive()
    assert archive.initializeFromArchive(str(path)) and archive.getNumEntries() >= 4
    sedml = libsedml.readSedMLFromString(
        archive.extractEntryToString(archive.getMasterFile().getLocation())
    )
    archive.cleanUp()
    assert sedml.getErrorLog().toString() == ""
    assert [output.getElementName() for output in sedml.getListOfOutputs()] == ["plot2D", "report"]
    with zipfile.ZipFile(path) as members:
        assert members.read(f"source_{source}") == (FIXTURES / source).read_bytes()
        assert members.read("parameters.csv").startswith(b"gene,kappa")
    assert sbmlgrn.read(path).genes == model.network.genes


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["xml", "omex", "ant", "cps"])
def test_the_same_input_gives_the_same_bytes(tmp_path, monkeypatch, suffix):
    for seed in "12":
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        assert (
            cli_process(
                "convert", *paper_arguments("traynard"), "-o", tmp_path / f"{seed}.{suffix}"
            ).returncode
            == 0
        )
    assert (tmp_path / f"1.{suffix}").read_bytes() == (tmp_path / f"2.{suffix}").read_bytes()
