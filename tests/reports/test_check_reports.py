import json
import re
from xml.etree import ElementTree

import jsonschema
import pytest
from support import FIXTURES, MARKUP, ROOT, cli, op, paper_arguments, qual, transition

import sbmlgrn

SCHEMA = json.loads((ROOT / "schemas" / "check-report-v1.schema.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize(("steepness", "code"), [("auto", 0), ("3", 1)])
def test_each_format_reports_traynards_verdict(tmp_path, steepness, code):
    files = {kind: tmp_path / f"report.{kind}" for kind in ("json", "junit", "html")}
    flags = [word for kind, path in files.items() for word in (f"--{kind}", path)]
    result = cli("check", *paper_arguments("traynard"), "--steepness", steepness, *flags)
    assert result.returncode == code and ("FAILED" in result.stdout) == bool(code)
    document = json.loads(files["json"].read_text())
    jsonschema.validate(document, SCHEMA)
    assert document["passed"] == (not code)
    suites = ElementTree.parse(files["junit"]).getroot()
    assert len(suites.findall(".//testcase")) == 8
    assert len(suites.findall(".//failure")) == int(suites.get("failures")) == code
    page = files["html"].read_text("utf-8")
    assert re.findall(r'<(?:header|section) id="(.*?)"', page) == [
        "verdict",
        "graph",
        "rules",
        "attractors",
        "fixed-points",
        "cycles",
        "engines",
    ]
    assert all(
        link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="(.*?)"', page)
    )
    assert 'alt="Heat map of the attractors" src="data:image/png' in page
    assert ('alt="Time course on limit cycle 1" src="data:image/png' in page) == (not code)


def test_the_schema_rejects_an_undecided_pass():
    document = json.loads((FIXTURES / "stored" / "v1" / "report.json").read_text())
    document["models"][0]["findings"][0] |= {"evidence": "undecided", "status": "pass"}
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document, SCHEMA)


@pytest.mark.slow
def test_a_batch_has_an_index_and_reports_its_failures(saved, tmp_path):
    saved("A, !B\nB, !A", "models/a #1/model.bnet")
    saved("A, (", "models/b/model.bnet")
    result = cli("check", tmp_path / "models", "--html", tmp_path / "index.html", "--json", "-")
    assert result.returncode == 1 and "1 passed, 1 failed" in result.stderr
    jsonschema.validate(json.loads(result.stdout), SCHEMA)
    links = re.findall(r'href="(.*?)"', (tmp_path / "index.html").read_text("utf-8"))
    assert ["FAILED" in (tmp_path / link).read_text("utf-8") for link in links] == [True, False]


@pytest.mark.slow
def test_in_a_browser_a_name_with_html_stays_text(saved, tmp_path, tab):
    species = {"A": {"name": MARKUP}, "<i>B": 1, "C": 1}
    source = saved(
        qual(species, transition("A", (1, op("not", "&lt;i>B")))).replace('"<i>B"', '"&lt;i>B"')
    )
    assert cli("check", source, "--html", tmp_path / "report.html").returncode == 0
    tab.goto((tmp_path / "report.html").as_uri())
    assert tab.locator(".rules small").inner_text() == MARKUP
    assert tab.locator(".rules .formula").first.inner_text() == "!<i>B"
    assert (
        tab.locator("#injected, i, img:not(#attractors img)").count() == 0
        and tab.evaluate("window.broken") is None
    )
    tab.locator(".gene circle").first.click()
    assert tab.locator(".rules tr[data-gene]:visible").count() == 1
    assert tab.locator(".gene.near").count() == 2


@pytest.mark.slow
def test_the_page_numbers_attractors_as_the_table_does_and_counts_each_gene_once(saved, tmp_path):
    source = saved("A, !C & (I | J)\nB, A\nC, B\nI, I\nJ, J", "ring.bnet")
    cli("check", source, "--keep-cycles", "--engine", "compiled", "--html", tmp_path / "a.html")
    page, model = (tmp_path / "a.html").read_text(), sbmlgrn.translate(source, keep_cycles=True)
    expected = {record["number"]: record["state"] for record in sbmlgrn.attractors(model).cycles}
    headings = re.findall(r"<h3>Attractor (\d).*?through (.*?)\.", page, re.DOTALL)
    assert {int(k): ("I" in on, "J" in on) for k, on in headings} == {
        k: (state["I"] == 1, state["J"] == 1) for k, state in expected.items()
    }
    assert "3 of 3 varying genes" in page and '<div class="scroll"><img' not in page
