"""A fit's samples, and the intervals that they give."""

import io
import json
import re

import jsonschema
import numpy as np
import pandas
import pytest
from scipy import stats
from support import FIXTURES, cli, script

import sbmlgrn

STRESS, DATA = FIXTURES / "stress.bnet", FIXTURES / "stress-data.csv"
ASKED = "condition,time,Kinase,Factor\nSignal + Phosphatasei,10,,\nSignal + Kinasei,10,,NA\n"


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    (folder / "asked.csv").write_text(ASKED)
    found = sbmlgrn.fit(STRESS, DATA, test=folder / "asked.csv", samples=19, restarts=1)
    (folder / "samples.csv").write_text(found.samples.to_csv())
    sbmlgrn.write(found.model, folder / "fitted.csv")
    return found, folder / "samples.csv", folder / "fitted.csv"


def each_sample(path, **options):
    """Translated one by one, as ordinary tables."""
    groups = pandas.read_csv(path).query("sample > 0").groupby("sample")
    return [
        sbmlgrn.translate(STRESS, params=t.drop(columns="sample"), **options) for _, t in groups
    ]


def ends(values):
    """Of 19 samples, the least and the greatest enclose 90%."""
    return np.min(values, axis=0), np.max(values, axis=0)


@pytest.mark.slow
@pytest.mark.parametrize("stated", [False, True])
def test_a_linear_model_gets_students_interval(translate, stated):
    """A = kappa * (1 - exp(-t)), so the textbook interval of a regression applies."""
    times, rng = np.arange(1, 9) / 2, np.random.default_rng(3)
    shape = 1 - np.exp(-times)
    data = pandas.DataFrame({"time": times, "A": shape + rng.normal(0, 0.01, 8)})
    kappa = shape @ data.A / (shape @ shape)
    error = np.sqrt(np.sum((data.A - kappa * shape) ** 2) / 7) * stats.t.ppf(0.95, 7)
    if stated:
        data["A_sd"], error = 0.05, 0.05 * stats.norm.ppf(0.95)
    found = sbmlgrn.fit(translate("A, 1"), data, free="kappa", samples=600, restarts=1, jobs=1)
    rows, half = found.to_pandas(), error * shape / np.linalg.norm(shape)
    np.testing.assert_allclose((rows.high - rows.low) / 2, half, rtol=0.12)
    assert np.all(np.abs((rows.high + rows.low) / 2 - kappa * shape) < 0.15 * half)


def test_a_gene_that_the_data_say_nothing_of_gets_a_wide_interval(translate):
    data = pandas.DataFrame({"time": [1, 2, 3, 4], "A": 1 - np.exp(-np.arange(1, 5))})
    found = sbmlgrn.fit(translate("A, 1\nB, A"), data, samples=19, restarts=1)
    course = sbmlgrn.simulate(found.model, until=4, points=2)
    widths = (course.high - course.low)[-1]
    assert widths[0] < 0.01 and widths[1] > 0.5


def test_rows_with_no_value_are_predicted_as_simulate_does(fitted):
    found, samples, _ = fitted
    rows = found.to_pandas().query("set == 'test'")
    assert len(rows) == 4 and rows.measured.isna().all() and list(found.errors) == ["train"]
    for treat, (_, own) in zip(["Phosphatasei", "Kinasei"], rows.groupby("row"), strict=True):
        model = sbmlgrn.translate(STRESS, samples=samples, treat=f"Signal + {treat}")
        course = sbmlgrn.simulate(model, until=10, points=2)
        ours = np.array([course.values, course.low, course.high])[:, -1, :2].T
        np.testing.assert_allclose(own[["predicted", "low", "high"]], ours, atol=1e-4)


@pytest.mark.parametrize(
    "sheet",
    [
        "condition,time,gene,value\nSignal,7,Factor,\nSignal,3,Kinase,0.5\n",
        "TR:Signal,DA:ALL,DV:Factor\n1,0,\n1,7,NA\n",
        "condition,gene,0 min,7 min\nSignal,Factor,,\n",
        "Signal,time,Factor\n1,7,\n,,\n",
    ],
)
def test_every_layout_can_ask(saved, sheet):
    found = sbmlgrn.fit(STRESS, DATA, test=saved(sheet), free="gamma", restarts=1)
    asked = found.to_pandas().query("measured.isna()")
    assert asked[["condition", "gene", "time"]].values.tolist() == [["Signal", "Factor", 7]]
    assert all(np.isfinite(list(found.errors.values()))) and found.plot()


def test_predictions_in_the_datas_own_units():
    data = pandas.read_csv(DATA)
    raw = data.assign(**{c: 4000 * data[c] - 30 for c in data if c.startswith("DV:")})
    rows = sbmlgrn.fit(STRESS, raw, restarts=1).to_pandas().query("gene == 'Factor'")
    np.testing.assert_allclose(rows.raw_measured, raw["DV:Factor"].to_numpy()[rows.row - 1])
    assert np.abs(rows.raw_predicted - rows.raw_measured).max() < 200


def test_a_course_has_the_ends_of_its_samples(fitted, tmp_path):
    treat, options = "Signal + Kinasei@5:9", ["--until", 20, "--points", 5, "--wild-type"]
    result = cli(
        "simulate", STRESS, "--samples", fitted[1], "--params", fitted[2], "--treat", treat,
        *options, "--plot", tmp_path / "bands.png",
    )  # fmt: skip
    table = pandas.read_csv(io.StringIO(result.stdout))
    models = each_sample(fitted[1], treat=treat)
    runs = [sbmlgrn.simulate(own, until=20, points=5)["Factor"] for own in models]
    np.testing.assert_allclose([table["low(Factor)"], table["high(Factor)"]], ends(runs), atol=1e-4)


def test_a_screen_measures_every_sample_on_the_fits_ceiling(fitted):
    model = sbmlgrn.translate(STRESS, samples=fitted[0].samples, treat="Signal + Kinasei")
    found = sbmlgrn.screen(model, genes=["Factor"], outputs=["Kinase"])
    models = each_sample(fitted[1], treat="Signal + Kinasei + Factor=0")
    runs = [sbmlgrn.simulate(own, until=400)["Kinase"][-1] / model.species[0].rho for own in models]
    row = found.to_pandas().iloc[1]
    assert (row["low(Kinase)"], row["high(Kinase)"]) == pytest.approx(ends(runs), abs=1e-4)
    assert row["low_change(Kinase)"] <= row["change(Kinase)"] <= row["high_change(Kinase)"]
    assert found.plot() and sbmlgrn.screen(model, outputs="Kinase", dose="siFactor", doses=3).plot()


def test_a_validation_uses_each_samples_own_inhibitor(fitted, saved, tmp_path):
    table = saved("condition,control,gene,expected,time\nSignal + Kinasei,Signal,Factor,down,10\n")
    reports = "--json", tmp_path / "v.json", "--plot", tmp_path / "v.png"
    result = cli("validate", STRESS, table, "--samples", fitted[1], *reports)
    assert result.returncode == 0 and "The samples agree" in result.stdout
    document = json.loads(reports[1].read_text())
    schema = FIXTURES.parent / "schemas" / "validation-report-v1.schema.json"
    jsonschema.validate(document, json.loads(schema.read_text()))
    treated, control = (
        np.array(
            [sbmlgrn.simulate(m, until=10)["Factor"][-1] for m in each_sample(fitted[1], treat=t)]
        )
        / fitted[0].model.species[1].rho
        for t in ("Signal + Kinasei", "Signal")
    )
    (row,) = document["rows"]
    assert (row["low"], row["high"]) == pytest.approx(ends(treated), abs=1e-4)
    assert (row["low_change"], row["high_change"]) == pytest.approx(
        ends(treated - control), abs=1e-4
    )


def test_a_changed_model_loses_its_samples(fitted):
    again = sbmlgrn.fit(fitted[0].model, DATA, free="gamma", restarts=1)
    assert again.samples is None and sbmlgrn.simulate(again.model).low is None


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda t: t[t["sample"] > 0], "lacks sample 0"),
        (lambda t: t[t["sample"] < 9], "8 samples"),
        (lambda t: t.iloc[:-1], "sample 19 has other rows"),
        (lambda t: t.assign(kappa=t.kappa.mask(t.index == 7)), "sample 1 has other rows"),
        (lambda t: t.drop(columns="sample"), "fit --samples"),
    ],
)
def test_a_damaged_file_is_refused(fitted, edit, cause):
    with pytest.raises(sbmlgrn.InputError, match=cause):
        sbmlgrn.translate(STRESS, samples=edit(pandas.read_csv(fitted[1])))


def test_mixed_up_files_are_refused(fitted):
    with pytest.raises(sbmlgrn.InputError, match="other parameters"):
        sbmlgrn.translate(STRESS, samples=fitted[1], params={"*": {"kappa": 2}})
    with pytest.raises(sbmlgrn.InputError, match="give it with --samples"):
        sbmlgrn.translate(STRESS, params=fitted[1])


def test_with_no_time_for_them_there_are_none(tmp_path):
    result = cli("fit", STRESS, DATA, "--samples", tmp_path / "s.csv", "--time-limit", 0.001)
    assert result.returncode == 1 and "too few samples" in result.stderr
    assert not (tmp_path / "s.csv").exists()


@pytest.mark.slow
def test_the_intervals_hold_the_truth_of_an_untried_inhibitor():
    result = script("interval_coverage.py", "--cases=6", "--samples=19", "--designs", "courses")
    assert 80 <= int(re.search(r"(\d+)%", result.stdout)[1]) <= 97
