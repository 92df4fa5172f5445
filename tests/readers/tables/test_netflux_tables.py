"""Each cell of Netflux's two kinds of table is used, or is named, or the table is refused."""

import copy
import random
import re

import pytest
from netflux_support import save_sheets
from support import FIXTURES, cli

import sbmlgrn
from sbmlgrn.readers.tables.observations import read_observations

FAULTS = FIXTURES / "faults" / "netflux"
TWO = FAULTS / "two.xlsx"  # the inputs A and B, at a weight of 0.05, make C and D
HEADER = ["ID", "Input Code", "Output", "Measurement"]
ROW = ["v1", "w(1)=1;", "C", "Increase"]


@pytest.fixture
def validate(tmp_path):
    def run(*rows, more=(), sheets=None, **options):
        tables = {"Sheet1": [[*HEADER, *more], *rows], **(sheets or {})}
        return sbmlgrn.validate(TWO, save_sheets(tmp_path / "seen.xlsx", tables), **options)

    return run


def values(validation):
    return validation.to_pandas()[["value", "control_value"]].values.ravel().tolist()


def says(result, pattern):
    return any(re.search(pattern, notice) for notice in result.notices)


@pytest.mark.parametrize(
    ("model", "table", "holding", "notice"),
    [
        ("two", "two_inputs.csv", "1 of 2", "row 1, 2; --control none"),
        ("two", "baseline.csv", "2 of 2", ""),
        ("ymax_zero", "ymax_zero.csv", "2 of 2", "Ymax is 0 for B"),
        ("three", "set_twice.csv", "1 of 1", ""),
        ("repeat", "repeat.csv", "1 of 1", "w(r1) is the last"),
        ("two", "results_sheet.xlsx", "1 of 1", "not scored: Results"),
        ("two", "no_code.csv", "1 of 1", "no Input Code: line 3"),
    ],
)
def test_each_untidy_table_gets_its_score(model, table, holding, notice):
    result = cli("validate", FAULTS / f"{model}.xlsx", FAULTS / table)
    assert holding in result.stdout and notice in result.stderr


def test_the_option_sets_the_control_of_rows_that_name_none(validate):
    untreated = sbmlgrn.validate(TWO, FAULTS / "two_inputs.csv", control="none")
    assert untreated.score == 1 and not says(untreated, "first statement")
    rows = (
        ["v1", "w(1)=.9", "A", "Increase", "", ""],
        ["v2", "w(1)=.9", "A", "Increase", "none", ""],
        ["v3", "w(1)=.9", "A", "Increase", "", "ymax(A)=.5"],
    )
    for control, dose in (("A=0.4", 0.4), ("none", 0.05)):
        result = validate(*rows, more=["Control", "Baseline"], control=control)
        assert values(result) == pytest.approx([0.9, dose, 0.9, 0.05, 0.45, dose / 2])


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("Baseline", [0.5, 0.025]),
        ("background", [0.5, 0.025]),
        ("Baseline Code", [0.5, 0.025]),
        ("Control Code", [1, 0.025]),
        ("Control", [1, 0.025]),
    ],
)
def test_a_column_of_code_is_used(validate, title, expected):
    result = validate(["v1", "w(1)=1;", "A", "Increase", "ymax(A)=.5;"], more=[title])
    assert values(result) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        *((title, "w(2) = 1;") for title in ("Setup", "Input Code 2", "Notes", "Input 2", "")),
        ("Baseline", "high B"),
        ("Time", 5),
        ("Knockout", "B"),
        ("Known failure", "yes"),
    ],
)
def test_another_column_of_the_experiment_is_refused(validate, title, cell):
    with pytest.raises(sbmlgrn.InputError, match=title or "column 5"):
        validate([*ROW, cell], more=[title])
    assert says(validate([*ROW, cell], more=[f"# {title}"]), f"remarks.*# ?{title}")


def test_a_control_is_one_row_with_its_baseline(validate):
    rows = [["v1", "w(1)=.6", "A", "", "", "ymax(A)=.5"], ["v2", "w(1)=1", "A", "up", "v1", ""]]
    assert values(validate(*rows, more=["Control", "Baseline"])) == pytest.approx([1, 0.3])
    with pytest.raises(sbmlgrn.InputError, match="ID of several rows"):
        validate(*rows, ROW, more=["Control", "Baseline"])


@pytest.mark.parametrize(
    ("code", "value"),
    [
        ("w(1)=0; w(r1)=.4", 0.4),
        ("ymax(A)=0; ymax(1)=2", 0.1),
        ("ymax(A)=2; ymax(A)=0", 0),
        ("y0(A)=1; y0(A)=.3; tau(A)=1; tau(A)=10^9", 0.3),
        ("y0(A)=1; tau(A)=10^9; tau(A)=1", 0.05),
    ],
)
def test_the_later_statement_wins(validate, code, value):
    assert values(validate(["v1", code, "A", "Increase"]))[0] == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize("code", ["ymax(A)=1 0", "ymax(A)=50%", "ymax(A)=0,5"])
def test_a_mistyped_number_is_refused(validate, code):
    with pytest.raises(sbmlgrn.InputError, match="unknown statement"):
        validate(["v1", code, "A", "Increase"])


def test_no_measurement_is_dropped_in_silence(validate):
    marks = "↑", "↓", "↔", "=", "-", "No Data"
    result = validate(*([*ROW[:3], mark] for mark in marks))
    assert result.to_pandas()["expected"].tolist() == ["up", "down", "unchanged", "unchanged"]
    assert says(result, "'-': line 6") and says(result, "no measurement: line 7")
    for mark in ("+", "↑↓", "none", "→"):
        with pytest.raises(sbmlgrn.InputError, match="row 2"):
            validate(ROW, [*ROW[:3], mark])


def test_an_ordinary_sheet_beside_one_of_netflux_is_refused(validate):
    ordinary = [["condition", "gene", "expected"], ["A", "C", "up"]]
    with pytest.raises(sbmlgrn.InputError, match="sheet Mine .* no Input Code"):
        validate(ROW, sheets={"Mine": ordinary})
    result = validate(ROW, sheets={"More": [HEADER, ROW], "Results": [[*HEADER, "match"], ROW]})
    assert len(result.to_pandas()) == 2 and says(result, "not scored: Results")


def test_the_use_of_each_column_is_recorded():
    columns = read_observations(FAULTS / "baseline.csv", sbmlgrn.translate(TWO)).columns
    uses = ["remarks", "baseline", "input code", "output", "measurement"]
    assert [column.use for column in columns] == uses


MODEL = {
    "species": [
        ["Species"],
        ["module", "ID", "name", "Yinit", "Ymax", "tau"],
        ["in", "A", "ligand", 0.1, 0.9, 2],
        ["out", "B", "kinase", 0.2, 0.8, 3],
    ],
    "reactions": [
        ["Reactions"],
        ["module", "ID", "Rule", "Weight", "n", "EC50"],
        ["in", "r1", "=> A", 0.3],
        ["out", "r2", "A => B", 0.6, 2, 0.4],
    ],
}
VALIDATION = {
    "Sheet1": [
        ["ID", "Input", "Baseline", "Input Code", "Output", "Control", "Measurement"],
        ["v1", "A", "w(2)=.3;", "w(1)=1;", "C", "", "Increase"],
        ["v2", "B", "", "w(1)=.5; ymax(A)=0;", "D", "v1", "No Change"],
    ]
}


def read_model(tmp_path, sheets):
    return sbmlgrn.read(save_sheets(tmp_path / "model.xlsx", sheets))


def test_missing_columns_take_the_defaults(tmp_path):
    network = sbmlgrn.read(FAULTS / "few_columns.xlsx")
    kinetics = network.genes[1].kinetics
    assert kinetics[:3] == (0, 1, 1) and kinetics.reactions[0][3:] == (1, 1.4, 0.5)
    assert says(network, "every ymax as 1")
    sheets = copy.deepcopy(MODEL)
    sheets["species"][1][5] = "lifetime"
    with pytest.raises(sbmlgrn.InputError, match="no column tau, and 'lifetime' holds numbers"):
        read_model(tmp_path, sheets)


def test_a_hash_in_the_module_hides_no_reaction(tmp_path):
    sheets = copy.deepcopy(MODEL)
    sheets["reactions"][3][0] = "# out"
    assert read_model(tmp_path, sheets).genes == read_model(tmp_path, MODEL).genes


def single_edits(sheets, texts, number):
    """Yield copies with one cell changed, added or removed, and the names of its row and column."""
    rng = random.Random(1)
    while number:
        edited = copy.deepcopy(sheets)
        rows = edited[rng.choice(list(edited))]
        header = max(rows, key=len)
        rows.append([])
        i, j, text = rng.randrange(len(rows)), rng.randrange(len(header) + 1), rng.choice(texts)
        for row in (header, rows[i]):
            row += [""] * (j + 1 - len(row))
        # A title over no cells says nothing.
        is_idle_title = rows[i] is header and not any(row[j:] for row in rows if row is not header)
        if rows[i][j] == text or is_idle_title:
            continue
        rows[i][j], number = text, number - 1
        title = re.escape(str(header[j])) or f"column {j + 1}"
        yield edited, rf"lines?(?: \d+,)* {i + 1}\b|\b{title}\b|left out: {i + 1}"


def assert_accounted_for(read, sheets, texts):
    usual, accepted = read(sheets)[0], 0
    for edited, name in single_edits(sheets, texts, 100):
        try:
            content, notices = read(edited)
        except sbmlgrn.InputError:
            continue
        accepted += 1
        assert content != usual or re.search(name, "\n".join(notices)), (edited, notices)
    assert accepted > 20


@pytest.mark.slow
def test_no_edit_of_a_model_goes_unnoticed(tmp_path):
    def read(sheets):
        network = read_model(tmp_path, sheets)
        return network.genes, network.notices

    assert_accounted_for(read, MODEL, ["", "", 0.7, 0, "B", "!B => A", "# x", "?", "word"])


@pytest.mark.slow
def test_no_edit_of_a_validation_table_goes_unnoticed(tmp_path):
    model = sbmlgrn.translate(TWO)

    def read(sheets):
        table = read_observations(save_sheets(tmp_path / "seen.xlsx", sheets), model)
        return table.rows, table.notices

    texts = ["", "", 0.7, "B", "tau(B)=3;", "↓", "# x", "?", "word"]
    assert_accounted_for(read, VALIDATION, texts)
