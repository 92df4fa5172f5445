import math
import subprocess
import sys

import numpy as np
import pytest
from support import AWKWARD, ENGINES, FIXTURES, TRAYNARD_AT_60, paper_model

import sbmlgrn
from sbmlgrn import Change
from sbmlgrn.engines import integration
from sbmlgrn.ode.equations.kernels import KERNELS


@pytest.mark.parametrize("engine", ENGINES)
def test_the_papers_models_end_at_its_values(engine):
    course = sbmlgrn.simulate(paper_model("traynard"), until=60, engine=engine)
    assert {gene: course[gene][-1] for gene in course.ids} == pytest.approx(
        TRAYNARD_AT_60, abs=5e-3
    )
    for name, rest in (("oscillator", (3.872995, 3.247055)), ("toggle", (9.999546, 0.000454))):
        assert sbmlgrn.simulate(paper_model(name), until=80, engine=engine).values[
            -1
        ] == pytest.approx(rest, abs=1e-5)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_pulse_flips_the_toggle(engine):
    model = paper_model("toggle", changes=[Change("B", 10, 5, 9)])
    course = sbmlgrn.simulate(model, until=30, points=61, engine=engine)
    assert course.values[9] == pytest.approx((10, 0), abs=0.02)
    assert course["B"][10:19] == pytest.approx(10)
    assert course.values[-1] == pytest.approx((0.000454, 9.999546), abs=1e-5)
    assert course.values == pytest.approx(
        sbmlgrn.simulate(model, until=30, points=61).values, abs=1e-5
    )


@pytest.mark.parametrize("engine", ENGINES)
def test_timed_changes_against_the_exact_solution(translate, engine):
    changes = [
        Change("Z", 4, 0, 1),
        Change("Z", 2, 2.5),
        Change("I", 1, 1, 2),
        Change("I", 3, 2, 3),
        Change("I", 7, 5),
    ]
    model = translate("Z, 0\nT, I", init={"I": 0.25}, changes=changes)
    course = sbmlgrn.simulate(model, until=5, points=6, engine=engine)
    decay = [4, 4, 4 / math.e, *(2 * math.exp(-t) for t in (0.5, 1.5, 2.5))]
    assert course["Z"] == pytest.approx(decay, abs=1e-6)
    assert course["I"] == pytest.approx([0.25, 1, 3, 0.25, 0.25, 7])


@pytest.mark.parametrize("engine", ENGINES)
def test_a_knock_out_from_a_time_on(translate, engine):
    model = translate("A, 1", changes=[Change("A", 0, 1.5, math.inf)])
    course = sbmlgrn.simulate(model, until=3, points=4, engine=engine)
    assert course["A"] == pytest.approx([0, 1 - 1 / math.e, 0, 0], abs=1e-6)


@pytest.mark.parametrize("engine", ENGINES[1:])
@pytest.mark.parametrize("kernel", KERNELS)
def test_awkward_names_in_every_engine_and_kernel(translate, engine, kernel):
    model = translate(AWKWARD, kernel=kernel)
    assert sbmlgrn.simulate(model, until=5, engine=engine).values == pytest.approx(
        sbmlgrn.simulate(model, until=5).values, abs=1e-5
    )


@pytest.mark.parametrize("engine", ENGINES)
def test_a_model_in_which_nothing_moves(translate, engine):
    model = translate("A, B", hold={"A": 1})
    assert sbmlgrn.simulate(model, points=3, engine=engine).values.tolist() == [[1, 0]] * 3


@pytest.mark.parametrize("dense_genes", [1000, 0])
@pytest.mark.parametrize("speed", [1, 1e5])
def test_stiff_and_large_systems_are_solved(monkeypatch, dense_genes, speed):
    monkeypatch.setattr(integration, "_DENSE_GENES", dense_genes)
    params = {"Kinase": {"kappa": speed, "gamma": speed}}
    model = sbmlgrn.translate(FIXTURES / "stress.bnet", params=params, init={"Signal": 1})
    expected = sbmlgrn.simulate(model, until=10, engine="roadrunner").values
    assert sbmlgrn.simulate(model, until=10).values == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("engine", "module"), [("tellurium", "tellurium"), ("copasi", "basico")])
def test_a_missing_extra_gives_the_install_command_and_never_a_pass(monkeypatch, engine, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(sbmlgrn.EngineError, match=rf"pip install .*\[{engine}\]"):
        sbmlgrn.simulate(paper_model("toggle"), engine=engine)
    report = sbmlgrn.check(paper_model("toggle"), engines=[engine])
    assert not report and report[f"agreement:{engine}"].evidence == "undecided"


def test_a_result_as_array_table_and_picture(translate, tmp_path):
    model = translate("<b>$x^$, !A\nA, <b>$x^$")
    course = sbmlgrn.simulate(model, until=2, points=5)
    assert np.asarray(course).shape == course.to_numpy().shape == (5, 2)
    assert course.to_pandas().loc[2.0, "A"] == course["A"][-1]
    assert "data:image/png" in course._repr_html_() and "<b>" not in model._repr_html_()
    assert len(course.plot(tmp_path / "a.png", genes=["A"]).axes[0].lines) == 1
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    course.plot(tmp_path / "a.svg")
    assert "<svg" in (tmp_path / "a.svg").read_text()
    many = translate("\n".join(f"G{i}, !G{i + 1}" for i in range(30)))
    assert sbmlgrn.simulate(many).plot().axes[0].images[0].get_array().shape == (31, 501)


def test_the_drawn_nullcline_is_the_logistic():
    figure = sbmlgrn.simulate(paper_model("toggle")).plot_phase_plane("A", "B")
    contour = next(artist for artist in figure.axes[0].collections if hasattr(artist, "levels"))
    a, b = contour.get_paths()[0].vertices.T
    assert a == pytest.approx(10 / (1 + np.exp(2 * (b - 5))), abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    "call", ["sbmlgrn.simulate(model, engine='copasi')", "sbmlgrn.write(model, 'model.cps')"]
)
def test_copasi_leaves_the_callers_text_encoding_alone(call, tmp_path):
    program = f"""
import locale, sys, sbmlgrn
model = sbmlgrn.translate(sys.argv[1])
before = locale.setlocale(locale.LC_CTYPE)
for _ in range(2):  # once with the import, and once without
    {call}
    assert locale.setlocale(locale.LC_CTYPE) == before
"""
    subprocess.run(
        [sys.executable, "-c", program, FIXTURES / "toggle.bnet"], cwd=tmp_path, check=True
    )
