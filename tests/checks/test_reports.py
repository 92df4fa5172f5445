import json
import os
import re
import shutil
from xml.etree import ElementTree

import jsonschema
import pytest
from support import FIXTURES, ROOT, cli, op, paper_arguments, qual, transition

import sbmlgrn

SCHEMA = json.loads((ROOT / "schemas" / "check-report-v1.schema.json").read_text())
BROWSER = os.environ.get("SBMLGRN_BROWSER") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
MARKUP = '</title></script><img src=x onerror="window.broken=1"><b id="injected">'


@pytest.mark.parametrize(("steepness", "code"), [("auto", 0), ("3", 1)])
def test_traynard_reports(tmp_path, steepness, code):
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


def test_a_batch_has_an_index_and_reports_its_failures(saved, tmp_path):
    saved("A, !B\nB, !A", "models/a #1/model.bnet")
    saved("A, (", "models/b/model.bnet")
    result = cli("check", tmp_path / "models", "--html", tmp_path / "index.html", "--json", "-")
    assert result.returncode == 1 and "1 passed, 1 failed" in result.stderr
    jsonschema.validate(json.loads(result.stdout), SCHEMA)
    links = re.findall(r'href="(.*?)"', (tmp_path / "index.html").read_text("utf-8"))
    assert ["FAILED" in (tmp_path / link).read_text("utf-8") for link in links] == [True, False]


@pytest.mark.skipif(BROWSER is None, reason="no Chromium on PATH or in SBMLGRN_BROWSER")
def test_in_a_browser_a_name_with_html_stays_text(saved, tmp_path):
    from playwright.sync_api import sync_playwright

    species = {"A": {"name": MARKUP}, "<i>B": 1, "C": 1}
    source = saved(
        qual(species, transition("A", (1, op("not", "&lt;i>B")))).replace('"<i>B"', '"&lt;i>B"')
    )
    assert cli("check", source, "--html", tmp_path / "report.html").returncode == 0
    quiet = [
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER, args=quiet).new_page()
        problems, requests = [], []
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "report.html").as_uri())
        assert page.locator(".rules small").inner_text() == MARKUP
        assert page.locator(".rules .formula").first.inner_text() == "!<i>B"
        assert (
            page.locator("#injected, i, img:not(#attractors img)").count() == 0
            and page.evaluate("window.broken") is None
        )
        page.locator(".gene circle").first.click()
        assert page.locator(".rules tr[data-gene]:visible").count() == 1
        assert page.locator(".gene.near").count() == 2
        assert problems == [] and len(requests) == 1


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
