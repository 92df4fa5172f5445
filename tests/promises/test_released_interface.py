"""A program written against a release keeps working. Adding passes; removing or renaming fails."""

import json
import shlex
import shutil
from concurrent.futures import ThreadPoolExecutor
from operator import attrgetter

import pytest
import roadrunner
from promises import surface
from support import FIXTURES, cli, paper_model

import sbmlgrn
from sbmlgrn.cli.main import main

RELEASES = sorted((FIXTURES / "released").iterdir())
SURFACES = {r.name: json.loads((r / "surface.json").read_text()) for r in RELEASES}
EQUATIONS = [case for r in RELEASES for case in json.loads((r / "equations.json").read_text())]


def released(part):
    return [(release, name) for release, own in SURFACES.items() for name in own[part]]


MODEL = (
    "stress.bnet --params table.csv --steepness 8 --form dnf --kernel logistic --init Kinase=0.5 "
    "--hold Signal=1 --knockout Inhibitor --overexpress Phosphatase --readable-ids --format bnet "
    "--encoding utf-8"
)
COURSE = "--until 3 --points 7 --set Kinase=1@1 --pulse Kinase=0@2:2.5"
ENGINE = "--engine roadrunner --rtol 1e-7"
LINES = [
    f"convert {MODEL} {COURSE} -o out.omex --to omex",
    f"convert {MODEL} {COURSE} --output out.xml --jobs 1 --time-limit 100",
    "convert toggle.bnet dose.sbml -o out -j 2",
    f"simulate {MODEL} {COURSE} {ENGINE} -o out.csv --plot out.png --genes Kinase,Factor",
    "simulate toggle.bnet --output out.csv --plot out.svg --phase-plane A B",
    f"check {MODEL} --engine roadrunner --require-cycles --max-fixed-points 3 --seed 1 "
    "--json out.json --junit out.xml --html out.html --jobs 1 --time-limit 200",
    "check dose.sbml --sbml stored/v1/export.xml -j 1 --json out.json",
    f"params {MODEL} -o out.csv",
    "params toggle.bnet --output out.xlsx",
    f"attractors {MODEL} --starts 3 --json out.json --seed 1 --time-limit 200",
    f"tune {MODEL} -o out.csv --tries 2 --seed 1 --time-limit 200",
    "tune toggle.bnet --output out.tsv",
    f"scan {MODEL} --parameter kappa:Kinase --from 1 --to 2 -o out.csv --plot out.png "
    "--gene Factor --max-branches 3 --seed 1 --time-limit 200",
    "scan toggle.bnet --parameter n --from 3 --to 4 --output out.csv",
    f"control {MODEL} {COURSE} {ENGINE} --gene Factor --mode add --u-min -9 --u-max 9 "
    "--law sliding --target Kinase=0.5 --gain 2 --boundary-layer 0.2 --track concentration "
    "--amplitude 0.1 --period 4 --release 2.8 "
    "-o out.xml --csv out.csv --plot out.png --json out.json",
    "control toggle.bnet --gene A --mode weight --regulator B --at-start --output out.xml",
]

# From 0.2.0 on.
STORED = (
    "dose.zginml --start-at stored/v2/attractors.json:3 --start repairing --level Dose=1 "
    "--mutant 'weak sensor' --keep-cycles --delay 0.5 --edges squad --config toggle.csv"
)
FIGURE = "--plot out.png --size 4x3 --dpi 40 --title Dose"
LINES += [
    f"info {MODEL} --json out.json",
    f"info {STORED} --json out.json",
    f"convert {STORED} -o out.xml",
    f"simulate {STORED} {FIGURE} --autoscale --wild-type --engine compiled -o out.tsv",
    f"check {STORED} --json out.json",
    f"params {STORED} -o out.csv",
    f"attractors {STORED} {FIGURE} --outputs Death -o out.csv",
    "attractors toggle.bnet --output out.xlsx",
    f"screen {MODEL} --set Kinase=1@1 --pulse Kinase=0@2:2.5 --until 9 --genes Kinase,Factor "
    "--outputs Factor --overexpression --pairs --starts 2 --seed 1 --jobs 1 -o out.csv",
    f"screen {STORED} {FIGURE} --no-knockouts --stored --dose Dose --doses 0,0.5 --vary 1.1 "
    "--draws 2 -j 1 --output out.csv",
    f"fit {MODEL} stress-data.csv --free kappa --also gamma --fixed gamma:Kinase --starts 1 "
    "--bounds kappa=0.1:10 --pull 2 --folds 2 --scale none --seed 1 --jobs 1 --time-limit 200 "
    "-o out.csv --predictions out.tsv --estimates out.xlsx --petab out",
    f"fit {STORED} dose-data.csv {FIGURE} --test dose-data.csv --cell-line HeLa --starts 1 "
    "--per-interaction --keep-logic -j 1 --output out.csv",
    f"tune {STORED} --delays -o out.csv",
    f"scan {STORED} {FIGURE} --autoscale --parameter kappa:Repair --from 1 --to 2 -o out.csv",
    f"control {STORED} {FIGURE} --autoscale --law lqr --gene Death --gene Repair --mode add "
    "--target-at stored/v2/attractors.json:4",
]

# From 0.3.0 on.
DRUGS = "stress.sif --skip-unsigned --drugs stress-drugs.csv"
TREATED = f"{DRUGS} --treat 'Signal + Kinastat'"
CELLS = "--molecules 11 --cells 10 --exact"
SAMPLES = "stress.bnet --samples stored/v3/samples.csv"
ROWS = "--cell-line HeLa --where batch=1 --pool plate"
LINES += [
    f"info {TREATED} --json out.json",
    f"info stress.bnet plates.csv {ROWS} --json out.json",
    f"convert {TREATED} --molecules 20 -o out.xml",
    f"convert {TREATED} --kernel logistic-normalised --to html -o out.html",
    "convert released/0.3.0/inputs/circuit.topo --format topo --to bnet -o out.bnet",
    "convert dose.zginml --to sbml-qual -o out.sbml",
    f"simulate {TREATED} {CELLS} --outputs Factor --each-cell out.tsv --vary 1.1 --seed 1 "
    "--jobs 1 --points 3 -o out.csv",
    f"simulate {SAMPLES} -j 1 --points 3 -o out.csv",
    "simulate released/0.3.0/inputs/netflux.xlsx --format netflux --kernel netflux -o out.csv",
    f"check {TREATED} --json out.json",
    f"validate {MODEL} seen.csv --at-least 50% --least-change 0.1 --vary 1.1 --seed 1 --jobs 1 "
    "--time-limit 200 -o out.csv --json out.json --junit out.xml --html out.html",
    f"validate {STORED} -j 1 --record out.csv",
    f"validate {TREATED} seen.csv {CELLS} {FIGURE} --output out.csv",
    f"validate {SAMPLES} seen.csv -o out.csv",
    f"params {TREATED} -o out.csv",
    f"attractors {TREATED} --starts 3 -o out.csv",
    f"screen {DRUGS} --treat Signal --panel --time-limit 200 --heat-map out.png -o out.csv",
    f"screen stress.bnet --inhibit 0.8 {CELLS} --until 5 -o out.csv",
    f"screen {SAMPLES} --knockdown 0.8 --genes Kinase -o out.csv",
    f"fit {DRUGS} stress-data.csv --treat Inhibitor=0 --free kappa --links 1 --restarts 1 "
    "-o out.csv",
    f"fit stress.bnet plates.csv {ROWS} --inhibitors hold --free kappa:Kinase --restarts 1 "
    "--samples out.tsv -o out.csv",
    f"tune {TREATED} -o out.csv",
    f"scan {TREATED} --parameter kappa:Factor --from 1 --to 2 -o out.csv",
    f"control {TREATED} --gene Factor --mode add -o out.xml",
]
TABLES = {
    "table.csv": "gene,kappa\nKinase,2\n",
    "dose-data.csv": (
        "cell line,time,Dose,Repair\nHeLa,1,0.5,0.9\nHeLa,4,0.5,0.8\nU2OS,4,0.5,0.1\n"
    ),
    "plates.csv": (
        "cell line,batch,plate,time,Signal,Kinase\nHeLa,1,a,1,1,0.6\nHeLa,1,b,1,1,0.7\n"
        "HeLa,1,a,2,1,0.8\nHeLa,2,a,1,1,0.2\nU2OS,1,a,1,1,0.1\n"
    ),
    "seen.csv": "condition,gene,expected\nSignal,Inhibitor,off\n",
}
HELP_FLAGS = {"-h", "--help", "--help-all"}


@pytest.mark.parametrize(("release", "command"), released("commands"))
def test_every_flag_is_still_there_and_is_run_below(release, command):
    then, now = SURFACES[release]["commands"][command], surface.commands()[command]
    for flag, facts in then.items():
        assert set(facts["choices"]) <= set(now[flag]["choices"]), flag
    required = {flag for flag, facts in now.items() if facts["required"]}
    assert all(then[flag]["required"] for flag in required)
    used = {word for line in LINES if line.startswith(command) for word in line.split()}
    assert set(then) - used <= HELP_FLAGS
    for flag in set(then) & HELP_FLAGS:
        shown = cli(command, flag)
        assert shown.returncode == 0 and f"sbmlgrn {command}" in shown.stdout


def line_parameter(line):
    command = line.split()[0]
    is_slow = command in ("check", "fit", "scan")
    return pytest.param(line, id=command, marks=[pytest.mark.slow] if is_slow else [])


@pytest.mark.slow
@pytest.mark.parametrize("line", [line_parameter(line) for line in LINES])
def test_released_command_lines_still_work(tmp_path, monkeypatch, line):
    monkeypatch.chdir(shutil.copytree(FIXTURES, tmp_path / "work"))
    for name, text in TABLES.items():
        (tmp_path / "work" / name).write_text(text)
    words = shlex.split(line)
    assert main(words) == 0
    outputs = [tmp_path / "work" / word for word in words if word.partition(".")[0] == "out"]
    assert outputs and all(path.stat().st_size for path in outputs)


def test_every_public_name_is_still_there():
    assert {name for _, name in released("names")} <= set(sbmlgrn.__all__)
    assert issubclass(sbmlgrn.InputError, sbmlgrn.SbmlgrnError)
    assert issubclass(sbmlgrn.EngineError, sbmlgrn.SbmlgrnError)


CORRECTED_DEFAULTS = {("screen", "until"), ("translate", "kernel")}
"""A fixed end time gave means of runs that had not settled. No kernel is still the logistic
for every format that could be read."""


@pytest.mark.parametrize(("release", "name"), released("calls"))
def test_every_argument_keeps_its_name_place_and_default(release, name):
    then, now = SURFACES[release]["calls"][name], surface.calls()[name]
    by_place = [argument for argument in then if argument[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(by_place)] == by_place
    assert all(argument in now or (name, argument[0]) in CORRECTED_DEFAULTS for argument in then)
    assert {argument[0] for argument in then} <= {argument[0] for argument in now}
    assert all(argument[2] is not None for argument in now if argument not in then)


def has(thing, names):
    for name in names.split():
        attrgetter(name)(thing)
    return True


@pytest.mark.slow
def test_the_attributes_of_networks_models_and_courses(tmp_path):
    network = sbmlgrn.read(FIXTURES / "toggle.bnet", format="bnet", encoding="utf-8")
    assert isinstance(network, sbmlgrn.Network) and has(network, "name notices")
    gene = network.genes[0]
    assert has(gene, "id name max_level initial") and gene.target({"A": 0, "B": 0}) == 1
    params = {"*": {"kappa": 2}, "A": {"theta": 0.7}, ("A", "B"): {"weight": 1.5}}
    change = sbmlgrn.Change("A", 1, 2, 3)
    assert has(change, "gene value at until")
    model = sbmlgrn.translate(network, params=params, init={"A": 2}, changes=[change])
    assert isinstance(model, sbmlgrn.Model) and model.index("B") == 1 and model._repr_html_()
    assert has(model, "ids network steepness certified notices")
    assert has(model.species[0], "id kappa gamma rho theta lambda_ initial")
    course = sbmlgrn.simulate(model, until=4, points=5)
    assert isinstance(course, sbmlgrn.TimeCourse) and has(course, "times values ids")
    assert course["A"][2] == course.to_numpy()[2, 0] == course.to_pandas()["A"][2.0] == 1
    assert course.to_csv().startswith("time,A,B\n0,2,0\n") and course._repr_html_()
    course.plot(tmp_path / "a.png", genes=["A"])
    course.plot_phase_plane("A", "B", tmp_path / "b.svg")
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.slow
def test_the_attributes_of_reports_and_analyses(tmp_path):
    path = FIXTURES / "toggle.bnet"
    report = sbmlgrn.check(path)
    assert isinstance(report, sbmlgrn.Report) and report and report.passed and report._repr_html_()
    assert "passed" in str(report) and report.to_dict()["passed"]
    names = ["validity", "range", "consistency", "fixed-points", "cycles", "agreement:roadrunner"]
    assert [f.check for f in report.findings if f.check in names] == names
    assert has(report["cycles"], "check status evidence summary sample details")
    found = sbmlgrn.attractors(sbmlgrn.read(path), starts=4)
    assert has(found, "cycles extra_equilibria")
    assert sum(record["share"] for record in found.fixed_points) == 1
    tuned = sbmlgrn.tune(path)
    assert has(tuned, "model succeeded attractors oscillating_before oscillating")
    scan = sbmlgrn.scan(path, "n", 1, 3)
    for point in (scan.branches[0][0], scan.special_points[0]):
        assert has(point, "value kind equilibrium.state equilibrium.eigenvalues equilibrium.stable")
    assert scan.to_csv().startswith("branch,n,stable,point,leading_real,leading_imag,A,B")
    scan.plot(tmp_path / "scan.png", gene="A")
    assert has(scan, "notices") and (tmp_path / "scan.png").exists()


@pytest.mark.slow
def test_the_attributes_of_control_and_batches(tmp_path):
    model = paper_model("toggle", controls=[sbmlgrn.Control("B", "add", "linearising", 4, 2)])
    assert has(sbmlgrn.linearise(model), "ids equilibrium A B rank margin controllable")
    assert has(sbmlgrn.actuation(sbmlgrn.simulate(model))[0], "gene inputs errors saturated")
    sources, seen = [FIXTURES / "toggle.bnet"], []
    with ThreadPoolExecutor(1) as pool:
        shared = {"executor": pool, "time_limit": 200, "format": "bnet", "steepness": 7}
        (result,) = sbmlgrn.convert_many(
            sources, tmp_path, progress=lambda *counts: seen.append(counts), **shared
        )
        (report,) = sbmlgrn.check_many(sources, seed=1, **shared)
    assert has(result, "source output error genes notices") and result.steepness == 7
    assert report.passed and seen == [(1, 1)]


@pytest.mark.parametrize("case", EQUATIONS, ids=lambda case: f"{case['source']}{case['options']}")
def test_the_equations_give_the_released_numbers(tmp_path, case):
    options = {
        name: FIXTURES / value if name in ("params", "drugs") else value
        for name, value in case["options"].items()
    }
    network = sbmlgrn.read(FIXTURES / case["source"], edges=options.pop("edges", None))
    model = sbmlgrn.translate(network, init=case["state"], **options)
    assert model.steepness == case["steepness"] and model.ids == list(case["state"])
    sbmlgrn.write(model, tmp_path / "model.xml")
    runner = roadrunner.RoadRunner(str(tmp_path / "model.xml"))
    moving = set(runner.model.getFloatingSpeciesIds()) & set(model.ids)
    assert {gene: runner[f"{gene}'"] for gene in moving} == pytest.approx(case["rates"], rel=1e-12)
    last = sbmlgrn.simulate(model, until=2, rtol=1e-11).values[-1]
    assert last == pytest.approx(list(case["at_time_2"].values()), rel=1e-7)
