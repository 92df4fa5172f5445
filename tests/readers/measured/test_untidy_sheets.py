"""Sheets as laboratories make them: every cell is used, or named."""

import openpyxl
import pytest
from support import FIXTURES, cli

import sbmlgrn
from sbmlgrn.readers.measured import DataReader

SHEETS, MIDAS = FIXTURES / "faults" / "sheets", FIXTURES / "faults" / "midas"


def data_of(path, model=SHEETS / "m.bnet"):
    return DataReader(sbmlgrn.translate(model)).read(path)


def readings(data):
    return sorted(
        (sorted(map(repr, r.condition.treatments)), r.time, r.gene, r.value) for r in data.readings
    )


def later(data):
    return [reading for reading in data.readings if reading.time > 0]


CLEAN = data_of(SHEETS / "wide.csv")


def test_the_clean_sheet_gives_all_its_readings():
    assert len(later(CLEAN)) == 18 and len({r.condition for r in CLEAN.readings}) == 3


@pytest.mark.parametrize(
    "name",
    [
        "filldown.csv",
        "sample.xlsx",
        "inh_col.xlsx",
        "plusminus.xlsx",
        "gene_unit.xlsx",
        "phospho.xlsx",
        "time_text.xlsx",
        "time_across.xlsx",
    ],
)
def test_other_layouts_read_as_the_clean_sheet(name):
    assert readings(data_of(SHEETS / name)) == readings(CLEAN)


def test_merged_cells_read_as_the_clean_sheet(tmp_path):
    book = openpyxl.Workbook()
    for line in (SHEETS / "wide.csv").read_text().splitlines():
        book.active.append(line.split(","))
    for first in (2, 6, 10):
        book.active.merge_cells(f"A{first}:A{first + 3}")
    book.save(tmp_path / "merged.xlsx")
    assert readings(data_of(tmp_path / "merged.xlsx")) == readings(CLEAN)


def test_a_name_that_was_matched_loosely_gets_a_notice():
    assert any("ERK" in notice for notice in data_of(SHEETS / "phospho.xlsx").notices)


@pytest.mark.parametrize("name", ["reps.xlsx", "reps_merged.xlsx"])
def test_replicate_columns_give_a_reading_each(name):
    assert len(later(data_of(SHEETS / name))) == 36


@pytest.mark.parametrize(
    ("path", "model", "message"),
    [
        (SHEETS / "cond_drug.xlsx", SHEETS / "m.bnet", "'U0126' in .* is no treatment"),
        (SHEETS / "genotype.xlsx", SHEETS / "m.bnet", "(?i)column genotype.*--where.*--pool"),
        (MIDAS / "two_lines.csv", MIDAS / "chain.bnet", "--cell-line"),
    ],
)
def test_rows_that_differ_are_never_pooled_unasked(path, model, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        data_of(path, model)


def test_a_lone_cell_line_column_that_holds_1_and_0(saved):
    path = saved("TR:x:CellLine,TR:S,DA:B,DV:B\n1,1,5,0.9\n0,1,5,0.1\n")
    with pytest.raises(sbmlgrn.InputError, match="--cell-line"):
        data_of(path, MIDAS / "chain.bnet")


def test_an_input_that_keeps_itself_on_is_a_dose():
    data = data_of(SHEETS / "dose_column.csv", SHEETS / "self_input.bnet")
    assert len({r.condition for r in data.readings}) == 2 and len(later(data)) == 4


@pytest.mark.parametrize(
    ("name", "values", "treated"),
    [
        ("stray_column", 3, 2),
        ("role_suffix", 3, 2),
        ("control_medium", 2, 1),
        ("two_targets", 3, 3),
        ("bead_number", 2, 1),
        ("unnamed_line", 2, 1),
    ],
)
def test_midas_as_it_is_written(name, values, treated):
    found = later(data_of(MIDAS / f"{name}.csv", MIDAS / "chain.bnet"))
    assert len(found) == len({reading.condition for reading in found}) == values
    assert max(len(reading.condition.treatments) for reading in found) == treated


def test_a_readout_that_is_there_twice_keeps_both_times():
    found = later(data_of(MIDAS / "twice.csv", MIDAS / "chain.bnet"))
    assert sorted((r.time, r.value) for r in found) == [(1, 0.1), (1, 0.2), (10, 0.1), (10, 0.9)]


@pytest.mark.parametrize(
    "text",
    [
        "TR:S,DA:B,DV:B\n1,2,0.1\n1,5,0.9\n",
        "TR:S,TR:Ai,DA:B,DV:B\n0,0,0,0\n1,0,5,0.9\n1,0.5,5,0.1\n",
        "TR:A,DA:B,DV:B\n0,0,0\n1,5,0.9\n0,5,0.1\n",
    ],
    ids=["no time 0", "half a dose", "a stimulus with regulators"],
)
def test_a_reading_that_is_not_cnorodes_is_named(saved, text):
    assert any("CNORode" in n for n in data_of(saved(text), MIDAS / "chain.bnet").notices)


def test_info_shows_how_a_sheet_was_understood_and_rows_can_be_chosen_or_pooled():
    command = "info", SHEETS / "m.bnet", SHEETS / "genotype.xlsx"
    assert cli(*command).returncode == 2
    assert "MEKi" in cli("info", SHEETS / "m.bnet", SHEETS / "plusminus.xlsx").stdout
    sheet = openpyxl.load_workbook(SHEETS / "genotype.xlsx").active
    header, first, *_ = sheet.values
    column = next(k for k, title in enumerate(header) if title.lower() == "genotype")
    chosen = cli(*command, "--where", f"genotype={first[column]}").stdout
    assert "18 values" in chosen and "36 values" in cli(*command, "--pool", "genotype").stdout
