"""Cells of molecules, against laws and master equations that are solved here."""

import csv
import io
import itertools
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas
import pytest
from scipy import sparse, stats
from scipy.sparse.linalg import expm_multiply
from support import FIXTURES, cli, logistic

import sbmlgrn

TOGGLE = "A, !B\nB, !A"
BOTH = pytest.mark.parametrize("exact", [False, True])


def counts_at_the_end(model, **options):
    return sbmlgrn.simulate(model, points=2, each_cell=True, **options).to_anndata().X


def assert_follows(counts, chances):
    """Counts that are seldom expected are pooled."""
    seen, due = np.bincount(counts.astype(int), minlength=len(chances)), chances * len(counts)
    assert len(seen) == len(due)
    often = due >= 8
    seen, due = (np.append(own[often], own[~often].sum()) for own in (seen, due))
    assert stats.chi2.sf(((seen - due) ** 2 / np.maximum(due, 1)).sum(), len(due) - 1) > 1e-3


@pytest.mark.parametrize(
    ("molecules", "exact"), [(3, False), (3, True), (100, False), (100, True), (20_000, False)]
)
def test_an_unregulated_gene_is_poisson(translate, molecules, exact):
    table = pandas.DataFrame([{"gene": "A", "kappa": 0.12, "gamma": 0.03}])
    model = translate("A, I | !I", params=table, form="multilinear", molecules=molecules)
    counts = counts_at_the_end(model, until=40, cells=8_000, exact=exact)[:, 0]
    mean = molecules * (1 - np.exp(-0.03 * 40))
    assert_follows(counts, stats.poisson.pmf(np.arange(3 * molecules + 20), mean))


@BOTH
def test_decay_is_binomial_and_stops_at_zero(translate, exact):
    model = translate("A, B\nB, B", treat="siA", init={"A": 1}, molecules=40)
    found = sbmlgrn.simulate(model, until=12, points=9, cells=4_000, exact=exact).each_cell[..., 0]
    assert_follows(np.rint(40 * found[:, 1]), stats.binom.pmf(np.arange(41), 40, np.exp(-1.5)))
    assert found.min() == 0 and (np.diff(found) <= 0).all()


def toggle_law(molecules, time, without_b=False, most=36):
    """The chance of each pair of counts, from A at its ceiling."""
    rates = sparse.lil_array((most**2, most**2))
    for a, b in itertools.product(range(most), repeat=2):
        made_a, made_b = (molecules * (1 - logistic(x / molecules)) for x in (b, a))
        moves = (a + 1, b, made_a), (a - 1, b, a), (a, b + 1, made_b), (a, b - 1, b)
        for i, j, rate in moves:
            if 0 <= i < most and 0 <= j < (1 if without_b else most):
                rates[i * most + j, a * most + b] += rate
                rates[a * most + b, a * most + b] -= rate
    start = np.eye(1, most**2, molecules * most)[0]
    return expm_multiply(time * rates.tocsc(), start).reshape(most, most)


@BOTH
def test_a_switch_follows_its_master_equation(translate, exact):
    model = translate(TOGGLE, init={"A": 1}, steepness=4, molecules=11)
    law = toggle_law(11, 15)
    found = sbmlgrn.simulate(
        model, until=15, points=4, cells=6_000, exact=exact, outputs=["A", "B"]
    )
    counts = np.rint(11 * found.each_cell[:, -1])
    assert_follows(counts[:, 0], law.sum(axis=1))
    assert_follows(counts[:, 1], law.sum(axis=0))
    assert found.phenotypes["B"][-1] == pytest.approx(law[:6, 6:].sum(), abs=0.02)
    assert sum(found.phenotypes.values()) == pytest.approx(1)
    assert found.means[-1] == pytest.approx(counts.mean(axis=0) / 11)
    assert found.spreads[-1] == pytest.approx(counts.std(axis=0, ddof=1) / 11)


def test_departures_come_at_the_master_equations_rate(translate):
    model = translate(TOGGLE, init={"A": 1}, steepness=4)
    few, many = (
        sbmlgrn.simulate(model, until=400, points=2, cells=300, molecules=n) for n in (17, 100)
    )
    early, late = (toggle_law(17, time, most=42) for time in (20, 40))
    leads = [np.tril(law, -1).sum() - np.triu(law, 1).sum() for law in (early, late)]
    flips = np.log(leads[0] / leads[1]) / 20 / 2
    rows = few.departures.to_pandas().set_index("state")
    assert rows.rate["{A}"] == pytest.approx(flips, rel=0.2) and rows.cells["{A}"] == 300
    assert many.notices == ["of 300 cells that reached {A}, none left it"]


def test_many_molecules_give_the_ode_in_its_own_units():
    model = sbmlgrn.translate(
        FIXTURES / "traynard.bnet",
        params=FIXTURES / "traynard.csv",
        delay=0.3,
        treat="CycAi=0.3@1:2",
    )
    ode = sbmlgrn.simulate(model, until=4, points=9).values
    cells = sbmlgrn.simulate(model, until=4, points=9, molecules=10**6, cells=16)
    assert np.abs((cells.means - ode) / [own.rho for own in model.species]).max() < 0.01


def test_a_table_gives_one_gene_its_own_count(translate):
    table = pandas.DataFrame([{"gene": "A", "molecules": 8}])
    model = translate("A, !I\nB, !I", params=table)
    found = sbmlgrn.simulate(model, molecules=800, points=2, cells=3_000)
    expected = [(0.982 / 8) ** 0.5, (0.982 / 800) ** 0.5, 0]
    assert found.spreads[-1] == pytest.approx(expected, rel=0.05)


def test_vary_adds_its_own_spread(translate):
    model = translate("A, I | !I", form="multilinear", molecules=10**5)
    found = sbmlgrn.simulate(model, until=1, points=2, cells=600, vary=2)
    levels = 1 - np.exp(-(2 ** np.linspace(-1, 1, 999)))
    assert found["A"][-1] == pytest.approx(levels.mean(), abs=0.02)
    assert found.spreads[-1, 0] == pytest.approx(levels.std(), rel=0.1)


@BOTH
def test_a_cell_depends_on_the_seed_and_its_number_alone(translate, exact):
    model = translate(TOGGLE, delay=1, treat="A=1@1:2", molecules=10)
    options = {"until": 4, "points": 5, "exact": exact, "vary": 1.3, "each_cell": True}
    one = sbmlgrn.simulate(model, cells=530, jobs=1, **options)
    assert one.to_csv() == sbmlgrn.simulate(model, cells=530, jobs=3, **options).to_csv()
    assert (sbmlgrn.simulate(model, cells=261, **options).each_cell == one.each_cell[:261]).all()
    assert (
        sbmlgrn.simulate(model, cells=9, seed=1, **options).each_cell != one.each_cell[:9]
    ).any()
    assert len(np.unique(one.each_cell, axis=0)) > 500


@pytest.mark.slow
def test_cells_are_the_same_on_other_processes(translate):
    model = translate(TOGGLE, molecules=10)
    options = {"until": 12, "points": 4, "cells": 600, "outputs": ["A"]}
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        there = sbmlgrn.simulate(model, executor=pool, **options)
    here = sbmlgrn.simulate(model, **options)
    assert there.to_csv() == here.to_csv() and there.notices == here.notices


@pytest.mark.slow
def test_memory_does_not_grow_with_the_cells(translate):
    model, peaks = translate(TOGGLE, molecules=10), []
    for cells in (300, 2_000, 20_000):
        tracemalloc.start()
        sbmlgrn.simulate(model, until=5, points=51, cells=cells, jobs=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"molecules": 10**7}, "molecules"),
        ({"molecules": 2.5}, "molecules"),
        ({"molecules": 10, "cells": 10**9}, "cells"),
        ({"molecules": 10**6, "exact": True, "until": 10**6}, "limit"),
        ({"molecules": 10, "cells": 10**6, "each_cell": True}, "limit"),
        ({"molecules": 10, "engine": "copasi"}, "compiled engine"),
        ({"cells": 10}, "give molecules"),
    ],
)
def test_a_senseless_population_is_refused(translate, options, message):
    with pytest.raises(sbmlgrn.SbmlgrnError, match=message):
        sbmlgrn.simulate(translate(TOGGLE), **options)


def test_the_command_writes_each_cell_and_a_figure(tmp_path):
    words = ["--init", "A=1", "--molecules", 10, "--cells", 20, "--points", 3, "--outputs", "A"]
    each, figure = tmp_path / "cells.csv", tmp_path / "shares.svg"
    result = cli(
        "simulate", FIXTURES / "toggle.bnet", *words, "--each-cell", each, "--plot", figure
    )
    assert result.returncode == 0 and "left it again" in result.stderr
    cells, means = pandas.read_csv(each), pandas.read_csv(io.StringIO(result.stdout))
    assert list(cells) == ["cell", "time", "A", "B"] and cells.cell.nunique() == 20
    assert cells.groupby("time").A.mean().tolist() == pytest.approx(means.A.tolist())
    assert "share of cells" in figure.read_text()


def test_a_screen_gives_shares_with_their_errors(translate):
    model = translate(TOGGLE, init={"A": 1}, steepness=4)
    found = sbmlgrn.screen(model, outputs=["A"], molecules=11, cells=4_000, until=15)
    wild, without_a, without_b = csv.DictReader(io.StringIO(found.to_csv()))
    share = toggle_law(11, 15)[6:].sum()
    assert float(wild["A"]) == pytest.approx(share, abs=0.025) and float(without_a["A"]) == 0
    assert float(wild["se(A)"]) == pytest.approx((share * (1 - share) / 4_000) ** 0.5, rel=0.05)
    assert float(without_b["A"]) == pytest.approx(
        toggle_law(11, 15, without_b=True)[6:].sum(), abs=0.015
    )
    assert "ends_at" not in wild and "4,000 cells" in found.notices[0]

    def change(seed):
        own = sbmlgrn.screen(model, genes=["B"], molecules=11, cells=64, until=15, seed=seed)
        return own.to_pandas()[["change(A)", "se_change(A)"]].iloc[1]

    changes, errors = np.array([change(seed) for seed in range(60)]).T
    assert changes.std() == pytest.approx(errors.mean(), rel=0.3)


def test_noise_can_turn_an_observation(translate):
    model = translate(TOGGLE, init={"A": 1}, steepness=4)
    table = pandas.DataFrame(
        [("", "A", "on", 15), ("B=0", "A", "unchanged", 15), ("A=0", "B", "up", None)],
        columns=["condition", "gene", "expected", "time"],
    )
    assert sbmlgrn.validate(model, table, molecules=200, cells=100).passed
    found = sbmlgrn.validate(model, table, molecules=11, cells=4_000)
    on, unchanged, _ = found.to_pandas().itertuples()
    law, mutant = toggle_law(11, 15), toggle_law(11, 15, without_b=True)
    assert on.share == pytest.approx(law[6:].sum(), abs=0.025)
    change = (mutant - law).sum(axis=1) @ np.arange(36) / 11
    assert unchanged.change == pytest.approx(change, abs=3 * unchanged.se) and unchanged.se < 0.01
    assert (unchanged.predicted, unchanged.lead) == ("up", "it holds without noise")
    assert (
        found.to_json()
        == sbmlgrn.validate(model, table, molecules=11, cells=4_000, jobs=1).to_json()
    )
