"""Files that release 0.3.0 wrote open whole, and give the same results."""

import csv
import json
import shlex
import zipfile

import jsonschema
import numpy as np
import pandas
import pytest
import roadrunner
from promises.result_cases import INPUTS, MULTIVALUED, NETFLUX, SETTLED, STORED, STRESS, TOGGLE
from promises.test_stored_files import places
from support import FIXTURES, ROOT, cli

import sbmlgrn

DRUGS, TOGGLE_TABLE = FIXTURES / "stress-drugs.csv", FIXTURES / "toggle.csv"
LINKED = "Signal + Kinasei + U0126=3"

# The source and the options that each export was written from.
EXPORTS = {
    "plain.xml": (TOGGLE, {"params": TOGGLE_TABLE}),
    "delays.xml": (TOGGLE, {"level": {"A": 1}, "delay": 1.5, "treat": "siA=0.3"}),
    "timed.xml": (TOGGLE, {"level": {"A": 1}, "treat": "Ai=0.9@2:6 + B=0@8:9"}),
    "drugs.xml": (STRESS, {"drugs": DRUGS, "treat": "Signal=0.8 + Duostat=80 + Boostin=120"}),
    "links.xml": (STRESS, {"params": STORED / "table.csv", "treat": LINKED}),
    "molecules.xml": (TOGGLE, {"level": {"A": 1}, "molecules": 50}),
    "normalised.xml": (TOGGLE, {"init": {"A": 0.6}, "kernel": "logistic-normalised"}),
    "netflux.xml": (NETFLUX, {}),
    "archive.omex": (TOGGLE, {"params": TOGGLE_TABLE, "treat": "siA=0.6"}),
}
# No output time falls on a timed change.
UNTIL, POINTS = 10.5, 4


def sbml_in(path):
    if path.suffix != ".omex":
        return path.read_text("utf-8")
    with zipfile.ZipFile(path) as archive:
        return archive.read("model.xml").decode()


def roadrunner_course(sbml, ids):
    runner = roadrunner.RoadRunner(sbml)
    runner.integrator.relative_tolerance = 1e-10
    return np.array(runner.simulate(0, UNTIL, POINTS, ids))


def course_of(model):
    return sbmlgrn.simulate(model, until=UNTIL, points=POINTS, rtol=1e-10).values


def stored_course(name, ids):
    """Return what libRoadRunner makes of a stored export, with room for both solvers' errors."""
    return pytest.approx(roadrunner_course(sbml_in(STORED / name), ids), rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_passes_its_check_and_is_read_back_whole(name):
    source, options = EXPORTS[name]
    report = sbmlgrn.check(source, sbml=STORED / name)
    assert report and report["consistency"].evidence == "proved"
    assert report["agreement:roadrunner"].status == "pass"
    # A check is of the long run and of concentrations, so its model has no events or molecules.
    if name in ("timed.xml", "molecules.xml"):
        untreated = sbmlgrn.translate(source, level=options["level"])
        assert course_of(report.model) == pytest.approx(course_of(untreated))
    else:
        assert course_of(report.model) == stored_course(name, report.model.ids)


@pytest.mark.parametrize("name", EXPORTS)
def test_the_same_options_give_an_export_that_runs_alike(name):
    source, options = EXPORTS[name]
    model = sbmlgrn.translate(source, **options)
    assert roadrunner_course(model.to_sbml(), model.ids) == stored_course(name, model.ids)


def test_the_source_and_the_table_of_an_archive_give_its_model(tmp_path):
    with zipfile.ZipFile(STORED / "archive.omex") as archive:
        archive.extractall(tmp_path)
    model = sbmlgrn.translate(
        tmp_path / "source_toggle.bnet", params=tmp_path / "parameters.csv", treat="siA=0.6"
    )
    assert course_of(model) == stored_course("archive.omex", model.ids)


@pytest.mark.parametrize("name", ["table.csv", "table.xlsx"])
def test_a_table_with_drugs_and_links(name, tmp_path):
    model = sbmlgrn.translate(STRESS, params=STORED / name, treat=LINKED)
    assert course_of(model) == stored_course("links.xml", model.ids)
    assert not [notice for notice in model.notices if name in notice]
    sbmlgrn.write(sbmlgrn.translate(STRESS, params=STORED / name), tmp_path / "again.csv")
    stored, written = map(pandas.read_csv, (STORED / "table.csv", tmp_path / "again.csv"))
    assert written[stored.columns].equals(stored)


def test_stored_samples_keep_their_values():
    """The intervals that it gives are among the released results."""
    rows = csv.DictReader((STORED / "samples.csv").read_text().splitlines())
    model = sbmlgrn.translate(STRESS, samples=STORED / "samples.csv")
    models = [model, *model.samples]
    assert len(models) == 20
    for row in (row for row in rows if not row["drug"]):
        species = models[int(row["sample"])].species[model.index(row["gene"])]
        read = species.kappa, species.gamma, species.theta, species.lambda_ * species.theta
        stored = [float(row[column]) for column in ("kappa", "gamma", "theta", "n")]
        assert [*read, species.initial] == pytest.approx([*stored, float(row["initial"])])


def test_recorded_observations_are_all_read_and_all_hold():
    stored = pandas.read_csv(STORED / "observations.csv", keep_default_na=False)
    validation = sbmlgrn.validate(MULTIVALUED, STORED / "observations.csv")
    rows = list(csv.DictReader(validation.to_csv().splitlines()))
    assert [{column: row[column] for column in stored} for row in rows] == stored.to_dict("records")
    assert validation.passed and validation.score == 1


def stored_and_todays_report(name, schema_name, *words):
    """Return both reports, once the stored one fits the schema and today's has all its fields."""
    stored = json.loads((STORED / name).read_text())
    jsonschema.validate(stored, json.loads((ROOT / "schemas" / schema_name).read_text()))
    today = json.loads(cli(*words, "--json", "-").stdout)
    assert set(places(stored)) <= set(places(today))
    return stored, today


def test_a_stored_validation_report_is_reproduced():
    words = "validate", STRESS, INPUTS / "timed.csv"
    stored, today = stored_and_todays_report(
        "validation.json", "validation-report-v1.schema.json", *words
    )
    assert (today["passed"], today["score"]) == (stored["passed"], stored["score"])
    for stored_row, row in zip(stored["rows"], today["rows"], strict=True):
        del stored_row["lead"]  # advice in prose
        for key, value in stored_row.items():
            expected = pytest.approx(value, abs=SETTLED) if isinstance(value, float) else value
            assert row[key] == expected, (row["row"], key)


def verdicts(report):
    (model,) = report["models"]
    return {(entry["check"], entry["status"], entry["evidence"]) for entry in model["findings"]}


@pytest.mark.slow
def test_a_stored_check_report_is_reproduced():
    words = "check", STRESS, "--drugs", DRUGS, "--treat", "Signal + Kinastat"
    stored, today = stored_and_todays_report("report.json", "check-report-v1.schema.json", *words)
    assert verdicts(stored) <= verdicts(today)


PAGES = json.loads((STORED / "addresses.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page["convert"])
def test_an_address_gives_the_same_run_on_todays_page(page, tab, tmp_path):
    path = tmp_path / "page.html"
    assert cli("convert", *shlex.split(page["convert"]), "-o", path, cwd=FIXTURES).returncode == 0
    tab.goto(path.as_uri() + page["address"])
    tab.wait_for_selector("main[aria-busy=false]")
    settings = dict(pair.split("=") for pair in page["address"][1:].split("&"))
    assert tab.inner_text("#lost") == "" and tab.input_value("#time") == settings["row"]
    assert f"--genes {settings['show']} " in tab.inner_text("#command")
    assert settings["gene"] in tab.inner_text("#rule")
    with tab.expect_download() as download:
        tab.click("#save-course")
    course = pandas.read_csv(download.value.path())
    header, *rows = page["course"]
    # The page integrates at a tolerance of 1e-9.
    expected = pytest.approx(np.loadtxt(rows, delimiter=","), abs=1e-6)
    assert list(course) == header.split(",") and course.to_numpy() == expected
