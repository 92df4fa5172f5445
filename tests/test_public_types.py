"""What users see of the library's types, signatures and docstrings."""

import inspect
import os
import re
import subprocess
import sys
from dataclasses import fields

import pytest
from support import FIXTURES, ROOT

import sbmlgrn
from sbmlgrn.api.models import READING_OPTIONS
from sbmlgrn.cli.main import build_parser
from sbmlgrn.cli.model_options import MODEL_OPTIONS, model_keywords
from sbmlgrn.cli.recipe import typed_recipe
from sbmlgrn.ode.translation.translating import TranslationOptions

USER_PROGRAM = """
from typing import assert_type

import sbmlgrn


def analyse(model: sbmlgrn.Model, molecules: int | None) -> None:
    course = sbmlgrn.simulate(model, until=5, engine="scipy")
    assert_type(course, sbmlgrn.TimeCourse)
    course.plot_phase_plane("A", "B")
    assert_type(sbmlgrn.simulate("toggle.bnet", molecules=50, cells=10), sbmlgrn.Population)
    either = sbmlgrn.simulate(model, molecules=molecules)
    assert_type(either, sbmlgrn.Population | sbmlgrn.TimeCourse)
    assert_type(sbmlgrn.actuation(course), list[sbmlgrn.Actuation])
    assert_type(sbmlgrn.attractors(model), sbmlgrn.Attractors)
    assert_type(sbmlgrn.convert_many(["toggle.bnet"], "out"), list[sbmlgrn.Conversion])
    assert_type(sbmlgrn.fit(model, course), sbmlgrn.Fit)
    assert_type(sbmlgrn.info(model), sbmlgrn.ModelInfo)
    assert_type(sbmlgrn.linearise(model), sbmlgrn.Linearisation)
    assert_type(sbmlgrn.record(model), sbmlgrn.Recording)
    assert_type(sbmlgrn.scan(model, "n", 1, 2), sbmlgrn.Scan)
    assert_type(sbmlgrn.screen(model), sbmlgrn.Screen)
    assert_type(sbmlgrn.tune(model), sbmlgrn.Tuning)
    assert_type(sbmlgrn.validate(model, "observations.csv"), sbmlgrn.Validation)
    # Strict mypy fails on an ignore that is not needed, so these two must be errors.
    course.phenotypes  # type: ignore[attr-defined]
    sbmlgrn.simulate(model, untill=5)  # type: ignore[call-overload]
"""


def keyword_defaults(function):
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}


@pytest.mark.slow
def test_mypy_knows_the_results_in_a_users_program(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "program.py").write_text(USER_PROGRAM)
    result = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "program.py"],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": str(ROOT)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.slow
def test_simulate_returns_the_classes_that_its_docstring_names():
    toggle = FIXTURES / "toggle.bnet"
    noisy = sbmlgrn.translate(toggle, molecules=20)
    assert type(sbmlgrn.simulate(toggle, points=3)) is sbmlgrn.TimeCourse
    assert type(sbmlgrn.simulate(toggle, molecules=20, cells=4, points=3)) is sbmlgrn.Population
    assert type(sbmlgrn.simulate(noisy, cells=4, points=3)) is sbmlgrn.Population


def test_the_overloads_of_simulate_take_all_its_arguments():
    from sbmlgrn.api.simulation import SimulateKeywords

    assert {*SimulateKeywords.__annotations__, "molecules"} == {*keyword_defaults(sbmlgrn.simulate)}


def test_the_table_of_model_options_agrees_with_read_and_translate():
    reading, translating = keyword_defaults(sbmlgrn.read), keyword_defaults(sbmlgrn.translate)
    assert set(READING_OPTIONS) == set(reading)
    # The `control` command builds the controls from flags of its own.
    assert {option.keyword for option in MODEL_OPTIONS} == {*reading, *translating} - {"controls"}
    used_by_translate = {"params", "samples", "molecules", "knockout", "overexpress", "start_at"}
    passed_on = {field.name for field in fields(TranslationOptions)}
    assert passed_on == set(translating) - used_by_translate


def test_the_flags_have_the_defaults_of_read_and_translate():
    defaults = keyword_defaults(sbmlgrn.read) | keyword_defaults(sbmlgrn.translate)
    keywords = model_keywords(build_parser(["simulate"]).parse_args(["simulate", "model.bnet"]))
    assert set(keywords) == set(defaults) - {"controls"}
    for name, value in keywords.items():
        assert (value or None) == (defaults[name] or None), name


def test_a_pages_command_repeats_the_options_but_not_the_condition():
    repeated = (
        "m.sif --params p.csv --drugs d.csv --config m.cfg --start-at a.json:1 --format sif "
        "--encoding utf-8 --edges squad --steepness 6 --form dnf --kernel hill --delay 0.5 "
        "--start rest --skip-unsigned --keep-cycles --readable-ids"
    )
    typed = f"convert {repeated} --init A=0.5 --level B=max --knockout C --treat Di"
    words, _, starts = typed_recipe("m.sif", build_parser(["convert"]).parse_args(typed.split()))
    assert words == repeated.split()
    assert starts == [("--level", "B", "max"), ("--init", "A", "0.5")]


@pytest.mark.parametrize("name", [name for name in sbmlgrn.__all__ if name[0].isalpha()])
def test_help_shows_no_placeholder(name):
    assert not re.search(r"(?m)^ *\{\w+\}$", inspect.getdoc(getattr(sbmlgrn, name)))
