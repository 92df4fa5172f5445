"""Screens of inhibitors, drugs and their combinations, against closed forms and single runs."""

import csv
import io
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas
import pytest
from scipy.optimize import brentq, minimize_scalar
from scipy.special import expit
from support import FIXTURES, cli

import sbmlgrn

STRESS, DRUGS = FIXTURES / "stress.bnet", FIXTURES / "stress-drugs.csv"
ON = {"level": {"A": 1, "B": 1}}


def f(x, n=4):
    return expit(2 * n * (x - 0.5))


@pytest.mark.parametrize("word", ["Ai", "D"])
def test_the_half_effect_dose_of_a_smooth_curve(translate, word):
    drugs = pandas.DataFrame({"drug": ["D"], "target": ["A"], "ic50": [30], "hill": [2]})
    found = sbmlgrn.screen(translate("X, A & B", drugs=drugs, **ON), dose=word)

    def curve(dose):
        return f(1) * f(1 - dose if word == "Ai" else 900 / (900 + dose**2))

    assert found.mutants == ["wild type"] and np.isnan(found.jumps).all()
    assert found.means[0, :, 0] == pytest.approx(curve(found.doses), abs=1e-4)
    ends = found.doses[[0, -1]]
    half = brentq(lambda dose: curve(dose) - curve(ends).mean(), *ends)
    assert found.half_doses.item() == pytest.approx(half, rel=3e-3)
    if word == "D":
        assert found.doses == pytest.approx([0, *np.geomspace(0.3, 3000, 10)], rel=1e-6)


def test_a_switch_jumps_at_its_fold(translate):
    found = sbmlgrn.screen(translate("A, A", level={"A": 1}), dose="Ai", outputs=["A"])
    # The upper state x = f((1 - s) x) is lost at the largest s that solves this.
    fold = minimize_scalar(lambda x: (np.log(x / (1 - x)) / 8 + 0.5) / x, bounds=(0.6, 0.99))
    assert found.jumps.item() == pytest.approx(1 - fold.fun, abs=2e-3)
    assert "as a switch does" in found.notices[-1]


def test_a_matrix_with_its_excesses(translate):
    doses = {"Ai": 3, "Bi": [0.4, 1]}
    both, either = (
        sbmlgrn.screen(translate(f"X, A {op} B", **ON), dose=["Ai", "Bi"], doses=doses)
        for op in "&|"
    )
    assert both.doses.tolist() == [[a, b] for a in (0, 0.5, 1) for b in (0, 0.4, 1)]
    assert np.abs(both.bliss).max() < 1e-4 < both.hsa.max()  # a product is independent
    x = 1 - np.prod(1 - f(1 - either.doses), axis=1)
    a, b, together = 1 - x[[6, 2, 8]] / x[0]
    table = either.to_pandas().iloc[-1]
    assert table["bliss(X)"] == pytest.approx(together - (a + b - a * b), abs=1e-4)
    assert table["hsa(X)"] == pytest.approx(together - max(a, b), abs=1e-4)


@pytest.mark.parametrize(
    "options",
    [
        {"inhibit": 0.6, "knockdown": 0.5, "genes": ["Kinase", "Signal"], "pairs": True},
        {"panel": True, "pairs": True},
        {"dose": "Kinastat@2:6", "doses": 3, "until": 8},
    ],
    ids=["strengths", "panel", "timed"],
)
def test_each_row_is_the_run_that_treat_gives(options):
    def model(*words):
        return sbmlgrn.translate(
            STRESS, drugs=DRUGS, treat=["Signal + Factori=0.1", *words], steepness=2
        )

    found = sbmlgrn.screen(model(), outputs=model().ids, **options)
    assert found.means[..., 0].size > 2
    for (k, d), _ in np.ndenumerate(found.allowed):
        words = [found.mutants[k]] + [f"Kinastat={found.doses[d]}@2:6"] * ("dose" in options)
        run = sbmlgrn.simulate(model(*words), until=options.get("until", 300), points=2001)
        assert found.means[k, d] == pytest.approx(run.values[1500:].mean(axis=0), abs=3e-4)


def test_synergy_matches_its_closed_form_and_is_drawn(translate):
    model = translate("X, (P | Q) & R\nP, A\nQ, B\nR, A | B", **ON)
    found = sbmlgrn.screen(model, genes=["X", "P", "Q", "R"], pairs=True)
    table = found.to_pandas().set_index("mutant")
    expected = table.X["P=0 Q=0"] - table.X["P=0"]
    assert table["synergy(X)"]["P=0 Q=0"] == pytest.approx(expected, abs=2e-6) and expected < -0.9
    assert abs(table["synergy(X)"]["P=0 R=0"]) < f(0) and np.isnan(table["synergy(X)"]["P=0"])
    labels = [label.get_text() for label in found.plot().axes[0].get_yticklabels()]
    assert labels[1] == "P=0 Q=0" and not any("X=0" in label for label in labels)


def test_an_inhibitor_is_judged_by_what_its_targets_see(translate):
    model = translate("X, A\nY, X", level={"A": 1})
    assert (sbmlgrn.screen(model, inhibit=1, knockdown=0.9).allowed == 1).all()
    assert (sbmlgrn.screen(model, inhibit=0.05).allowed == 1).all()


def test_figures_name_the_background_and_hide_no_curve(translate):
    model = translate("X, A & B\nY, X\nZ, C", treat="B + Ci=0.5")
    figure = sbmlgrn.screen(
        model, dose="A", genes=["X", "Y", "Z", "C"], outputs=["X"], vary=1.2
    ).plot()
    legend = [text.get_text() for text in figure.legends[0].get_texts()]
    assert legend == ["background: B, Ci=0.5\nand 3 alike", "X=0"]
    assert len(figure.axes[0].collections) == 2  # the spread of each


@pytest.mark.slow
def test_a_dose_screen_is_the_same_on_other_processes():
    model = sbmlgrn.translate(STRESS, drugs=DRUGS, treat="Signal")
    options = {"dose": "Kinastat", "knockdown": 0.7, "doses": 4}
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        found = sbmlgrn.screen(model, executor=executor, **options)
    assert found.to_csv() == sbmlgrn.screen(model, **options).to_csv()


def test_the_command_writes_dose_responses_and_matrices(tmp_path):
    command = "screen", STRESS, "--drugs", DRUGS, "--treat", "Signal", "--outputs", "Factor"
    figures = "--plot", tmp_path / "a.svg", "--heat-map", tmp_path / "b.svg"
    result = cli(
        *command,
        "--dose",
        "Kinastat",
        "--dose",
        "siPhosphatase",
        "--doses",
        4,
        "--doses",
        "0.5,1",
        *figures,
    )
    rows = list(csv.DictReader(io.StringIO(result.stdout)))
    assert len(rows) == 12 and rows[-1]["dose(Kinastat)"] == "2000"
    assert (
        "Bliss" in (tmp_path / "a.svg").read_text()
        and "Phosphatase" in (tmp_path / "b.svg").read_text()
    )
    assert "did you mean 'Kinastat'" in cli(*command, "--dose", "Kinastatt").stderr
    assert "from 0 to 1" in cli(*command, "--dose", "Kinasei", "--doses", "0,2").stderr
    assert "from 0 to 1" in cli(*command, "--inhibit", 80).stderr
