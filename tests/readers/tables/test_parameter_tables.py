import io

import openpyxl
import pytest

import sbmlgrn
from sbmlgrn.readers.tables.parameters import read_table
from sbmlgrn.writers.table import sheet_bytes

EXPECTED = [("Ä", {"kappa": 1234.5, "gamma": 0.25}), ("B", {"gamma": 2.0})]


def rows_of(path):
    return [(row.gene, row.values) for row in read_table(path).rows]


def workbook(*rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Only a cover sheet"])
    sheet = book.create_sheet("values")
    for row in rows:
        sheet.append(row)
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "gene,kappa,gamma\nÄ,1234.5,0.25\nB,,2",
        "Gene;KAPPA;Gamma\r\nÄ;1234,5;0,25\r\n;;\r\nB;;2\r\n",
        "gene;kappa;gamma;\rÄ;1.234,5;0,25;\rB;;2;",
        "Rates, by gene\n\ngamma\t gene \tkappa\tnotes\n2.5e-1\tÄ\t1234.5\tfitted\n2\tB",
        "gene,kappa,gamma,Why\nÄ,1234.5,0.25,from the fit\nB,,2,guess",
        'sep=,\n"gene","kappa","gamma"\n"Ä","1234,5","0,25"\n# a remark\nB, ,2',
    ],
)
def test_a_table_however_it_was_saved(saved, text, encoding):
    assert rows_of(saved(text.encode(encoding))) == EXPECTED


def test_a_workbook_gives_the_same_rows(saved):
    content = workbook(
        ["A title"], [], ["Gene", "κ", "gamma"], ["Ä", 1234.5, "0,25"], ["B", None, 2]
    )
    assert rows_of(saved(content)) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("gene,kappa\nA,1,5", "line 2.*decimal comma"),
        ("gene,kappa,gamma\nA,1,5,", "line 2 has 4 cells"),
        ("gene;kappa\nA;1,234", "line 2, gene A, kappa: '1,234' could be"),
        ("gene;kappa;gamma\nA;1.234;0,5", "'1.234' could be"),
        ("gene,kapa\nA,1", "unknown column 'kapa'; did you mean kappa"),
        ("gene,source,theta\nA,B,1", "unknown column 'source'"),
        ("gene,kappa,Kappa\nA,1,2", "appears twice"),
        ("gene,kappa\nA,NaN", "line 2, gene A, kappa: 'NaN' is not a number"),
        ("gene,kappa\nA,1e999", "not a finite number"),
        ("gene,kappa\n,1", "gene cell is empty"),
        ("A,1\nB,2", "no header"),
        (workbook(["gene", "kappa"], ["A", "=1+1"]), "line 2: a formula has no stored result"),
    ],
    ids=lambda value: value if isinstance(value, str) else "xlsx",
)
def test_a_faulty_table_is_refused(saved, content, message):
    with pytest.raises(sbmlgrn.InputError, match=f"file0: .*{message}"):
        read_table(saved(content))


def test_a_workbook_shows_a_name_as_it_is_and_keeps_it_text(tmp_path):
    (path := tmp_path / "table.xlsx").write_bytes(sheet_bytes([["=A1", "-x"]], "xlsx", "table"))
    cells = openpyxl.load_workbook(path).active[1]
    assert [(c.value, c.data_type, c.quotePrefix) for c in cells] == [
        ("=A1", "s", True),
        ("-x", "s", True),
    ]
