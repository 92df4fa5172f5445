import numpy as np
import pytest
from matplotlib.image import imread
from support import FIXTURES, cli, paper_model

import sbmlgrn

DOSE = FIXTURES / "dose.zginml"


@pytest.mark.parametrize(
    "command",
    [
        "simulate --mutant blind --wild-type --hold Dose=2",
        "simulate --phase-plane Repair Death",
        "attractors",
        "screen --dose Dose",
        "scan --parameter initial:Dose --from 0 --to 1",
        "control --gene Death --mode add",
    ],
)
def test_size_and_dpi_set_the_pixels(tmp_path, command):
    cli(*command.split(), DOSE, "--plot", tmp_path / "a.png", "--size", "6x4", "--dpi", 50)
    assert imread(tmp_path / "a.png").shape[:2] == (200, 300)
    refused = cli(*command.split(), DOSE, "--title", "x")
    assert refused.returncode == 2 and "add --plot" in refused.stderr


def test_axes_reach_the_ceiling_unless_asked_not_to():
    course = sbmlgrn.simulate(sbmlgrn.translate(DOSE, params={"*": {"kappa": 5}}))
    assert course.plot().axes[0].get_ylim()[1] >= 5
    assert course.plot(autoscale=True).axes[0].get_ylim()[1] < 0.5


@pytest.mark.slow
def test_a_title_stays_text_and_a_pdf_repeats(tmp_path):
    course = sbmlgrn.simulate(DOSE)
    for name in "ab":
        course.plot(tmp_path / f"{name}.pdf", title=r"$\nosuch$ & co")
    assert (tmp_path / "a.pdf").read_bytes() == (tmp_path / "b.pdf").read_bytes()
    with pytest.raises(sbmlgrn.InputError, match="did you mean 'title'"):
        course.plot(titel="x")


def test_every_row_of_a_heat_map_is_labelled(translate):
    rules = "\n".join(f"G{k + 1}, G{k}" for k in range(150))
    wild, mutant = (
        sbmlgrn.simulate(translate(rules, level={"G0": 1}, hold=hold)) for hold in ({}, {"G9": 0})
    )
    left, right, _ = mutant.plot(against=wild).axes
    assert {label.get_text() for label in left.get_yticklabels()} == set(wild.ids)
    assert (left.get_title(), right.get_title()) == ("wild type", "G9=0")
    assert left.images[0].get_array()[20, -1] > 0.9 > right.images[0].get_array()[20, -1]


def test_the_wild_type_is_drawn_beside_the_mutant():
    wild, mutant = (
        sbmlgrn.simulate(sbmlgrn.translate(DOSE, start="high dose", mutant=m))
        for m in (None, "blind")
    )
    solid, dotted = mutant.plot(genes=["Death"], against=wild).axes[0].lines
    assert np.array_equal(dotted.get_ydata(), wild["Death"]) and solid.get_ydata()[-1] < 0.1


@pytest.mark.slow
def test_a_scans_axes_say_what_they_are():
    (axes,) = sbmlgrn.scan(paper_model("toggle"), "kappa:A", 5, 9).plot(gene="B").axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == (
        "production rate κ of A",
        "concentration of B",
    )


def test_the_largest_effect_comes_first():
    model = sbmlgrn.translate(DOSE, level={"Dose": 2})
    (axes,) = sbmlgrn.screen(model, genes=["Repair", "Sensor"], outputs=["Death"]).plot().axes
    assert [label.get_text() for label in axes.get_yticklabels()] == [
        "wild type",
        "Sensor=0",
        "Repair=0",
    ]


@pytest.mark.slow
def test_the_html_report_names_the_mutant_and_maps_the_attractors(tmp_path):
    cli(
        "check",
        DOSE,
        "--mutant",
        "weak sensor",
        "--knockout",
        "Death",
        "--html",
        tmp_path / "a.html",
    )
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "(weak sensor, Death=0): passed</h1>" in page and "Heat map of the attractors" in page
