"""The manual's examples run, and its links lead somewhere."""

import doctest
import inspect
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from support import FIXTURES, ROOT, cli, script

import sbmlgrn

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


WITH_EXAMPLES = (
    "tutorial library scans control checks engines cycles phenotypes screens fitting formats "
    "conditions validating noise page"
)


def wording(line):
    """Digits differ between platforms and versions."""
    return " ".join(re.sub(r"\d[\d.]*(e[-+]?\d+)?", "#", line).split())


def assert_is_printed(shown, printed):
    lines = list(map(wording, printed.splitlines()))
    for line in map(wording, shown.splitlines()):
        if line.endswith("..."):
            assert any(own.startswith(line[:-3].strip()) for own in lines), (line, printed)
        else:
            assert line in lines, (line, printed)


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_EXAMPLES.split())
def test_the_examples_run_and_print_what_is_shown(tmp_path, page):
    shutil.copytree(FIXTURES, tmp_path / "fixtures")
    text = (ROOT / "docs" / f"{page}.md").read_text("utf-8")
    blocks = re.findall(r"```(sh|python)\n(.*?)```(?:\n\n```text\n(.*?)```)?", text, re.S)
    for _, body, shown in (block for block in blocks if block[0] == "sh"):
        commands = [shlex.split(line)[1:] for line in body.splitlines() if "fixtures/" in line]
        results = [cli(*command, cwd=tmp_path) for command in commands]
        assert not any(result.returncode for result in results), results
        assert shown or page != "tutorial"
        assert_is_printed(shown, "".join(result.stderr + result.stdout for result in results))
    program = "\n".join(body for kind, body, _ in blocks if kind == "python")
    program += "".join(f"\n{name}()" for name in re.findall(r"def (test_\w+)", program))
    result = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True
    )
    assert blocks and result.returncode == 0, result.stderr


@pytest.mark.slow
def test_the_papers_values_come_out(tmp_path):
    result = script("paper.py", tmp_path)
    assert result.returncode == 0, result.stdout + result.stderr
    assert len(list(tmp_path.glob("*.png"))) == 7


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in headings]


def test_every_public_name_loads_and_is_documented():
    manual = (ROOT / "docs" / "library.md").read_text("utf-8")
    for name in set(sbmlgrn.__all__) - {"__version__"}:
        assert getattr(sbmlgrn, name).__name__ == name and f"`{name}" in manual


@pytest.mark.slow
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
    assert not failed
    # A result class needs no example, since the function that returns it has one.
    assert tried or public.__module__.split(".")[1] in ("analysis", "batch") or name == "ModelInfo"


def test_the_architecture_names_every_folder_and_no_other():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    first_cells = " ".join(re.findall(r"(?m)^\| (`[a-z_/`, ]+`) \|", page))
    package = ROOT / "sbmlgrn"
    folders = {p.relative_to(package).as_posix() for p in package.rglob("[!_]*") if p.is_dir()}
    assert set(re.findall(r"`([a-z_/]+)`", first_cells)) == folders
