"""Measured data, as people have them."""

import io
import math
import random

import pandas
import pytest
from support import FIXTURES, mutated

import sbmlgrn
from sbmlgrn.analysis.fitting.preparation import prepare
from sbmlgrn.readers.measured import DataReader
from sbmlgrn.readers.measured.selection import Selection

RULES = "targets, factors\nMEK, EGF | TNF\nERK, MEK\nPi, ERK\nP, Pi"
TIDY = """time,gene,value,condition
0,ERK,0.1,control
0,ERK,0.3,control
5,ERK,0.9,EGF
5,MEK,NA,EGF
5,ERK,0.25,EGF + MEKi
inf,ERK,0.4,MEK=0.5
"""


@pytest.fixture
def load(saved):
    model = sbmlgrn.translate(saved(RULES))

    def load(content, cell_line=None, scale="auto"):
        """For each value: its row, gene, time and value, and its run's starts and treated genes."""
        data = DataReader(model, Selection(cell_line=cell_line)).read(saved(content, "data.csv"))
        prepared, ids, found = prepare(model, [data], scale), list(model.position), []
        p = prepared.sets[0]
        for k, row, i, time, value in zip(p.condition, p.row, p.gene, p.time, p.value, strict=True):
            starts = {ids[j]: round(v, 9) for j, v in enumerate(p.starts[k].tolist()) if abs(v) > 0}
            held = {ids[j] for j, s in enumerate(model.species) if p.held[k, j] and s.moves}
            held |= {own.target for own in p.conditions[k].treatments if own.bindings}
            found.append((row, ids[i], time, value, starts, held))
        load.notices, load.deviations = "\n".join(prepared.notices), p.deviation.tolist()
        return sorted(found, key=lambda line: line[:2])

    return load


def test_a_tidy_table_however_it_was_saved(load, tmp_path):
    expected = [
        (3, "ERK", 5, 0.9, {"ERK": 0.2, "EGF": 1}, set()),
        (5, "ERK", 5, 0.25, {"ERK": 0.2, "EGF": 1}, {"MEK"}),
        (6, "ERK", math.inf, 0.4, {"ERK": 0.2, "MEK": 0.5}, {"MEK"}),
    ]
    assert load(TIDY) == expected
    german = TIDY.replace(",", ";").replace(";0.", ";0,").replace("time", "Time (min)")
    assert load(f"Western blots\n\n{german}".replace("\n", "\r").encode("utf-16")) == expected
    frame = pandas.read_csv(io.StringIO(TIDY), keep_default_na=False)
    frame.to_excel(tmp_path / "data.xlsx", index=False)
    assert load((tmp_path / "data.xlsx").read_bytes()) == expected


def test_a_wide_table_with_inputs_replicates_and_deviations(load):
    found = load("t,replicate,egf,ERK,ERK_sd,ERKK\n3,1,0,0.1,0.05,1\n3,1,1,0.8,0.2,1\n3,2,1,0.7,,1")
    assert [line[3:5] for line in found] == [(0.1, {}), (0.8, {"EGF": 1}), (0.7, {"EGF": 1})]
    assert load.deviations == [0.05, 0.2, 0.125]
    assert "'ERKK' is no gene" in load.notices and "did you mean 'ERK'" in load.notices


MIDAS = (
    "TR:Hep:CellLine,TR:Pri:Cell type,TR:NOCYTO,TR:EGF/TNF:Stimuli,TR:MEKi,TR:RAFi,DA:ALL,DV:ERK\r"
    "1,,1,,,,0, 200\r1,,,1,,,30,1000\r1,,,1,1,NA,30,300\r1,,,1,,1,30,500\r,1,,1,,,30,7\r"
)


def test_midas_gives_its_readings(load):
    both = {"ERK": 0.2, "EGF": 1, "TNF": 1}
    assert load(MIDAS, "Hep") == [
        (2, "ERK", 30, 1, both, set()),
        (3, "ERK", 30, 0.3, both, {"MEK"}),
    ]
    assert "ERK / 1000" in load.notices and "the rows with RAFi were left out" in load.notices
    assert load(MIDAS, "Pri", scale="none")[0][:4] == (5, "ERK", 30, 7)


def test_time_zero_serves_the_nearest_treatment(load):
    text = "TR:EGF,TR:MEKi,DA:ERK,DV:ERK\n0,0,0,0.1\n0,1,0,0.2\n1,0,9,1\n1,1,9,1\n"
    assert [line[4]["ERK"] for line in load(text)] == [0.1, 0.2]


def test_the_model_decides_what_a_final_i_means(load):
    assert load("TR:Pi:Inhibitors,DA:ALL,DV:ERK\n1,1,0.5")[0][5] == {"P"}
    assert load("TR:Pi:Stimuli,DA:ALL,DV:ERK\n1,1,0.5")[0][4] == {"Pi": 1}
    assert load("TR:Pii,DA:ALL,DV:ERK\n1,1,0.5")[0][5] == {"Pi"}
    assert load("TR:MEKI,DA:ALL,DV:ERK\n1,1,0.5")[0][5] == {"MEK"}
    assert "MEKI was taken for an inhibitor of MEK" in load.notices
    load("TR:MEKI:Stimuli,DA:ALL,DV:ERK\n1,1,0.5\n0,1,0.5")
    assert "'MEKI' is no gene" in load.notices and "inhibitor" not in load.notices


def test_a_misspelt_condition_does_not_lose_its_start_in_silence(load):
    text = "condition,time,ERK\nday 1,0,0.2\n{},5,1\nday 2,0,0.4\nday 2,5,1"
    assert load(text.format("day\u00a0 1"))[0][4] == {"ERK": 0.2}
    assert "time 0" not in load.notices
    assert load(text.format("dya 1"))[0][4] == {}
    assert "'dya 1' give no value at time 0 for ERK" in load.notices


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,ERK\n1,0.5\n\n2,high", r"data.csv: row 2 \(line 4\), column ERK: 'high' is not a"),
        ("time,ERK\n-1,0.5", "row 1 .*-1 is negative"),
        ("time,ERK\n,0.5", "row 1 .*the time is missing"),
        ("time,ERK\n1,inf", "row 1 .*'inf' is not a number"),
        ("time,ERK\n1,0,5", "row 1 .* has 3 cells"),
        ("time,gene,value,sd\n1,ERK,1,-2", "row 1 .*column sd: -2 is negative"),
        ("time,gene,value\n1,,1", "row 1 .*the gene is missing"),
        ("time,ERK\n0,0.5", "no value of a gene after time 0"),
        ("time,ERC\n1,0.5", "no value .*did you mean 'ERK'"),
        ("gene,value\nERK,1", "no header with a `time` column"),
        ("time,EGF,ERK\n0,0,0\n1,1,0\n2,1,1", "row 2: EGF changes during the course"),
        ("time,gene,value\n1,EGF,1\n1,ERK,1", "row 1: the input EGF cannot move"),
        (MIDAS, r"several cell lines \(Hep, Pri\); give --cell-line"),
        ("TR:Pi,DA:ALL,DV:ERK\n1,1,1", "the stimulus Pi or an inhibitor of P"),
        ("TR:EGF,DA:MEK,DV:ERK\n1,1,1", "DV:ERK has no times"),
    ],
)
def test_bad_data_are_refused(load, text, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        load(text)


@pytest.mark.slow
@pytest.mark.parametrize(("rules", "name"), [("toggle", "toggle-data"), ("stress", "stress-data")])
def test_mutated_data_give_points_or_our_error(saved, rules, name):
    model, content = (
        sbmlgrn.translate(FIXTURES / f"{rules}.bnet"),
        (FIXTURES / f"{name}.csv").read_bytes(),
    )
    rng, refused = random.Random(3), 0
    for _ in range(300):
        try:
            data = DataReader(model).read(saved(mutated(rng, content), "data"))
            assert len(prepare(model, [data], "auto").sets[0])
        except sbmlgrn.InputError:
            refused += 1
    assert refused > 30
