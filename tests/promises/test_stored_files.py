"""What users stored with a release opens whole. The expected values are read off the files."""

import json

import jsonschema
import pytest
from support import FIXTURES, ROOT, cli

import sbmlgrn

STORED, SOURCE = FIXTURES / "stored" / "v1", FIXTURES / "dose.sbml"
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
def test_a_table(name):
    model = sbmlgrn.translate(SOURCE, params=STORED / name)
    assert_whole(model)
    assert not [notice for notice in model.notices if name in notice]


def test_an_export():
    report = sbmlgrn.check(SOURCE, sbml=STORED / "export.xml")
    assert_whole(report.model)
    assert report["validity"].status == "pass" and report["fixed-points"].details["total"] == 2
    assert report and report["consistency"].evidence == report["fixed-points"].evidence == "proved"


def places(value, path=()):
    """Every key of a JSON document, with its type. A finding is known by its check's name."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from places(item, (*path, value.get("check"), key))
    elif isinstance(value, list):
        for item in value:
            yield from places(item, path)
    yield path, float if type(value) is int else type(value)


def test_a_report_fits_todays_schema_and_todays_report_has_all_its_fields():
    stored = json.loads((STORED / "report.json").read_text())
    schema = json.loads((ROOT / "schemas" / "check-report-v1.schema.json").read_text())
    jsonschema.validate(stored, schema)
    today = json.loads(cli("check", SOURCE, "--json", "-").stdout)
    assert set(places(stored)) <= set(places(today))
