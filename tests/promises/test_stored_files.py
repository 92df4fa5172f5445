"""What users stored with a release opens whole. The expected values are read off the files."""

import json

import jsonschema
import pytest
from support import FIXTURES, ROOT, cli

import sbmlgrn

STORED, SOURCE = FIXTURES / "stored" / "v1", FIXTURES / "dose.sbml"
SECOND, TOGGLE = FIXTURES / "stored" / "v2", FIXTURES / "toggle.bnet"
# kappa, gamma, theta, lambda and the initial value
GENES = {
    "Dose": (1, 1, 0.25, 16, 0.5),
    "Sensor": (3, 1, 0.75, 4 / 0.75, 0),
    "Repair": (1, 1, 0.5, 8, 0),
    "Death": (1, 1, 0.5, 8, 0),
}


def assert_whole(model):
    assert model.ids == list(GENES)
    for s in model.species:
        assert (s.kappa, s.gamma, s.theta, s.lambda_, s.initial) == pytest.approx(GENES[s.id])
    theta, lambda_, weight = model.response(model.species[3], "Sensor")
    assert (theta / weight, lambda_ * weight) == pytest.approx((0.75 / 1.05, 4 / 0.75 * 1.05))


@pytest.mark.parametrize("name", ["table.csv", "table.xlsx"])
def test_a_stored_table_opens(name):
    model = sbmlgrn.translate(SOURCE, params=STORED / name)
    assert_whole(model)
    assert not [notice for notice in model.notices if name in notice]


def test_a_stored_export_passes_its_check():
    report = sbmlgrn.check(SOURCE, sbml=STORED / "export.xml")
    assert_whole(report.model)
    assert report["validity"].status == "pass" and report["fixed-points"].details["total"] == 2
    assert report and report["consistency"].evidence == report["fixed-points"].evidence == "proved"


def assert_has_its_delay(model):
    found = [(s.kappa, s.gamma, s.theta, s.lambda_, s.delay, s.stages) for s in model.species]
    assert found == [(2, 1, 1, 4, 1.5, 3), pytest.approx((3, 1, 1.5, 4 / 1.5, None, None))]


@pytest.mark.parametrize("name", ["delays.csv", "delays.xlsx"])
def test_a_stored_table_keeps_its_delays(name):
    assert_has_its_delay(sbmlgrn.translate(TOGGLE, params=SECOND / name))


@pytest.mark.parametrize(
    ("name", "kernel"), [("export.xml", "logistic"), ("scaled.xml", "logistic-scaled")]
)
def test_an_export_of_format_2(name, kernel):
    report = sbmlgrn.check(TOGGLE, sbml=SECOND / name)
    assert_has_its_delay(report.model)
    assert report and report["consistency"].evidence == "proved" and report.model.kernel == kernel


def test_a_stored_fit_keeps_its_values():
    model = sbmlgrn.translate(TOGGLE, params=SECOND / "fitted.csv")
    assert model.certified and not model.notices
    assert [s.rho for s in model.species] == pytest.approx([10.379919 / 1.0427406, 10.036137])
    assert [model.response(s, other) for s, other in zip(model.species, "BA", strict=True)] == [
        pytest.approx((5.2323056, 6.8815938 / 5.2323056, 1)),
        pytest.approx((5.0731787, 7.6014162 / 5.0731787, 1)),
    ]


def test_the_json_of_attractors_gives_a_start_and_todays_has_all_its_fields():
    source, path = FIXTURES / "dose.zginml", SECOND / "attractors.json"
    stored = json.loads(path.read_text())
    (record,) = (record for record in stored["fixed_points"] if record["number"] == 4)
    first = cli("simulate", source, "--start-at", f"{path}:4").stdout.splitlines()[1]
    assert list(map(float, first.split(",")))[1:] == pytest.approx(list(record["start"].values()))
    today = json.loads(cli("attractors", source, "--json", "-").stdout)
    assert set(places(stored)) <= set(places(today))


def places(value, path=()):
    """Every key of a JSON document, with its type. A finding is known by its check's name."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from places(item, (*path, value.get("check"), key))
    elif isinstance(value, list):
        for item in value:
            yield from places(item, path)
    yield path, float if type(value) is int else type(value)


@pytest.mark.parametrize(
    ("folder", "words"), [(STORED, [SOURCE]), (SECOND, [TOGGLE, "--params", SECOND / "delays.csv"])]
)
@pytest.mark.slow
def test_a_report_fits_todays_schema_and_todays_report_has_all_its_fields(folder, words):
    stored = json.loads((folder / "report.json").read_text())
    schema = json.loads((ROOT / "schemas" / "check-report-v1.schema.json").read_text())
    jsonschema.validate(stored, schema)
    today = json.loads(cli("check", *words, "--json", "-").stdout)
    assert set(places(stored)) <= set(places(today))
