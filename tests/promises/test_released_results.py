"""Seeded analyses give the results that release 0.3.0 gave. New columns may be added."""

import json

import pytest
from promises.result_cases import CASES
from support import FIXTURES

RECORDED = json.loads((FIXTURES / "released" / "0.3.0" / "results.json").read_text())


def within(value, tolerance):
    return value if isinstance(value, str) else pytest.approx(value, rel=tolerance, abs=tolerance)


def test_every_case_is_recorded():
    assert list(RECORDED) == list(CASES)


@pytest.mark.slow
@pytest.mark.parametrize("name", RECORDED)
def test_an_analysis_gives_the_released_results(name):
    case = CASES[name]
    results = case.run()
    for column, values in RECORDED[name].items():
        expected = [within(value, case.tolerance) for value in values]
        assert results[column] == expected, column
