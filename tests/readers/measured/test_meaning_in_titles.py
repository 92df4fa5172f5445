"""A dose, a treatment or a scale that stands outside the rows is used, or the sheet is refused."""

import openpyxl
import pytest
from support import FAULTS

import sbmlgrn

MODEL = FAULTS / "tables" / "egf.bnet"


def treatments(path):
    conditions = sbmlgrn.info(MODEL, path).to_dict()["data"]["conditions"]
    return [condition["treatments"] for condition in conditions]


def test_a_dose_in_the_title_of_a_column_of_marks(saved):
    table = "time,MEKi (100 nM),MEKi (1 uM),ERK\n24,+,-,0.5\n24,-,+,0.1\n24,-,-,1"
    assert treatments(saved(table)) == [["MEKi=100"], ["MEKi=1000"], []]


def test_a_dose_of_one_is_no_mark_where_a_title_gives_the_unit(saved):
    assert treatments(saved("All doses in uM\ntime,MEKi,ERK\n24,0,1\n24,1,0.4")) == [[], ["MEKi=1"]]


def test_a_dose_matrix_that_names_its_gene_is_no_table_of_drugs(saved):
    header = "PairIndex,Drug1,Drug2,Conc1,Conc2,ConcUnit,gene,% inhibition"
    table = f"{header}\n1,MEKi,AKTi,100,1,nM,ERK,50\n1,MEKi,AKTi,0,0,nM,ERK,0"
    assert treatments(saved(table)) == [["MEKi=100", "AKTi=1"], []]


def test_cells_that_excel_shows_in_per_cent(tmp_path):
    book = openpyxl.Workbook()
    for row in ["time", "MEKi (nM)", "ERK (% of control)"], [24, 0, 1], [24, 20, 1.6]:
        book.active.append(row)
    book.active["C2"].number_format = book.active["C3"].number_format = "0%"
    book.save(tmp_path / "data.xlsx")
    readings = sbmlgrn.info(MODEL, tmp_path / "data.xlsx").data.readings
    assert [reading.value for reading in readings] == [1, 1.6]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("MEKi 100 nM\ntime,EGF,ERK\n1,1,0.5\n24,1,0.4", "names a treatment that no row has"),
        ("time,MEKi (nM),ERK (Fa)\n24,1,0.05\n24,100,0.8", "cannot be turned into levels"),
        ("time,MEKi (nM),ERK (100 - % inhibition)\n24,1,5\n24,9,80", "cannot be turned into"),
        ("time,MEKi (nM),ERK\n24,1,90%\n24,20,0.2", "only some of its values are in per cent"),
        ("time,MEKi (log10 M),ERK\n24,0,0.98\n24,-8,0.9", "a logarithm of 0 means 1 M"),
    ],
)
def test_what_would_be_misread_is_refused(saved, table, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        treatments(saved(table))
