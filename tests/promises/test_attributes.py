"""Every attribute and method that the manual names, or that a release's manual named, works."""

import json
import re

import pytest
from support import FIXTURES, ROOT

import sbmlgrn

RELEASED = [
    json.loads(path.read_text()) for path in sorted(FIXTURES.glob("released/*/attributes.json"))
]
"""Each file lists what that release's manual added."""
SINCE = {}
"""What the manual has gained since the last release, in the same shape."""
NAMED = [
    (owner, name)
    for attributes in (*RELEASED, SINCE)
    for owner, names in attributes.items()
    for name in names.split()
]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    toggle = FIXTURES / "toggle.bnet"
    law = sbmlgrn.Control("B", "add", "linearising", 0.8)
    controlled = sbmlgrn.translate(toggle, init={"A": 1}, controls=[law])
    return {
        "Network": sbmlgrn.read(FIXTURES / "dose.zginml"),
        "Network_": sbmlgrn.read(toggle),
        "info": sbmlgrn.info(toggle),
        "Model": sbmlgrn.translate(toggle),
        "TimeCourse": sbmlgrn.simulate(toggle),
        "simulate": sbmlgrn.simulate(toggle, molecules=20, cells=8, points=3),
        "Report": sbmlgrn.check(toggle),
        "attractors": sbmlgrn.attractors(toggle, starts=4),
        "screen": sbmlgrn.screen(toggle),
        "record": sbmlgrn.record(toggle),
        "validate": sbmlgrn.validate(toggle, sbmlgrn.record(toggle)),
        "fit": sbmlgrn.fit(toggle, FIXTURES / "toggle-data.csv", starts=1),
        "tune": sbmlgrn.tune(toggle),
        "scan": sbmlgrn.scan(FIXTURES / "repressilator.bnet", "n", 3, 5),
        "linearise": sbmlgrn.linearise(controlled),
        "actuation": sbmlgrn.actuation(sbmlgrn.simulate(controlled)),
        "convert_many": sbmlgrn.convert_many(toggle, tmp_path_factory.mktemp("exports")),
    }


@pytest.mark.slow
def test_each_is_there_and_each_method_runs(results, tmp_path):
    for number, (path, name) in enumerate(NAMED):
        owner, (attribute, is_method, words) = eval(path, dict(results)), name.partition("(")
        found = owner[attribute] if isinstance(owner, dict) else getattr(owner, attribute)
        if not is_method:
            continue
        values = {
            "path": tmp_path / f"{number}.svg", "folder": tmp_path / str(number), "gene": "A",
            "genes": ["A"], "outputs": ["A"], "x": "A", "y": "B", "state": {"Dose": 1},
            "against": results["TimeCourse"], "autoscale": True, "names": True,
        }  # fmt: skip
        words = re.findall(r"\w+=?", words)
        answer = found(
            *(values[word] for word in words if word in values),
            **{word[:-1]: values[word[:-1]] for word in words if word.endswith("=")},
        )
        written = [values[word] for word in words if word in ("path", "folder")]
        assert written[0].exists() if written else answer is not None, (path, name)


def test_the_manual_names_nothing_else():
    page = (ROOT / "docs" / "library.md").read_text("utf-8")
    rows = re.findall(r"(?m)^\| `(\w+)[^|]*\|(.*)\|$", page)
    assert len(rows) > 15
    for thing, cell in rows:
        tested = {name for owner, name in NAMED if re.match(rf"{thing}_?\b", owner)}
        named = {text.replace(" ", "") for text in re.findall(r"`(\w+(?:\([^`]*\))?)`", cell)}
        assert named - {"str(report)"} - set(sbmlgrn.__all__) <= tested, thing


def test_a_fits_predictions_as_text(results):
    header, *lines = results["fit"].to_csv().splitlines()
    assert header == "set,row,gene,time,measured,predicted,condition" and len(lines) == 84
