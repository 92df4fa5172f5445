"""The manual's examples run, and its links lead somewhere."""

import doctest
import inspect
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from support import FIXTURES, ROOT, cli

import sbmlgrn

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page",
    ["tutorial", "library", "analysis", "control", "checks", "engines", "cycles", "phenotypes"],
)
def test_the_examples_run(tmp_path, page):
    shutil.copytree(FIXTURES, tmp_path / "fixtures")
    blocks = re.findall(
        r"```(sh|python)\n(.*?)```", (ROOT / "docs" / f"{page}.md").read_text("utf-8"), re.S
    )
    commands = [line for kind, body in blocks if kind == "sh" for line in body.splitlines()]
    for line in commands:
        if "fixtures/" in line:
            result = cli(*shlex.split(line)[1:], cwd=tmp_path)
            assert result.returncode == 0, result.stderr
    program = "\n".join(body for kind, body in blocks if kind == "python")
    program += "".join(f"\n{name}()" for name in re.findall(r"def (test_\w+)", program))
    result = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True
    )
    assert blocks and result.returncode == 0, result.stderr


def test_the_papers_values_come_out(tmp_path):
    result = subprocess.run(
        [sys.executable, ROOT / "scripts" / "paper.py", tmp_path],
        capture_output=True,
        encoding="utf-8",
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert len(list(tmp_path.glob("*.png"))) == 7


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, heading in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / target).exists()
        if heading:
            assert f"# {heading.replace('-', ' ')}\n" in (page.parent / target).read_text(
                "utf-8"
            ).lower().replace(",", "")


def test_every_public_name_loads_and_is_documented():
    manual = (ROOT / "docs" / "library.md").read_text("utf-8")
    for name in set(sbmlgrn.__all__) - {"__version__"}:
        assert getattr(sbmlgrn, name).__name__ == name and f"`{name}" in manual


@pytest.mark.parametrize("name", sorted(set(sbmlgrn.__all__) - {"__version__"}))
def test_help_names_every_argument_and_its_example_runs(tmp_path, monkeypatch, name):
    public = getattr(sbmlgrn, name)
    text = inspect.getdoc(public)
    if inspect.isfunction(public) or "Parameters\n---" in text:
        described = ", ".join(re.findall(r"(?m)^\**(\w+(?:, \w+)*)(?: : .*)?$", text)).split(", ")
        arguments = {name for name in inspect.signature(public).parameters if name[0] != "_"}
        assert arguments <= set(described)
    assert "Returns\n---" in text or inspect.isclass(public)
    shutil.copytree(FIXTURES, tmp_path / "fixtures")
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {"sbmlgrn": sbmlgrn}, name, None, None)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed
