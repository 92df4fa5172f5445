"""Changing, adding or removing any one cell changes what was read, or is reported."""

import csv
import io
import random

import pytest
from support import FAULTS, cli

import sbmlgrn
from sbmlgrn.readers.tables.parameters import read_samples

RULES = "MEK, EGF\nERK, MEK & !AKT\nAKT, Insulin"
TABLES = {
    "observations": """id,condition,knockout,Insulin,gene,expected,control,time (h),known,assay
        1,EGF,AKT,0.3,ERK,on,,2,,blot
        2,EGF + MEKi,,,ERK,down,EGF,,yes,
        3,,MEK,,AKT,off,,4,,blot""",
    "drugs": """drug,target,action,ic50 (nM),hill,max,supplier
        Mekix,MEK,knocks down,20,2,0.9,Acme
        Duo,AKT,activates,5,3,0.5,
        Duo,ERK,activates,7,,,Acme""",
    "parameters": """gene,kappa,theta,regulator,drug,ic50,link,size,notes
        MEK,2,0.7,,,,,,a guess
        ERK,,0.4,MEK,,,,,
        AKT,,,,Aktix,3,,,
        ERK,,,,,,Insulin,0.2,""",
}
NEW_CELLS = ["", "AKT", "MEKi", "Insulin", "0.35", "-1", "8 nM", "90 min", "up", "#x", "!", "word"]


def understood(model, path, rows):
    """Return what was read and the notices, or None if the table is refused."""
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows(rows)
    try:
        data = sbmlgrn.info(model, path).to_dict()["data"]
    except sbmlgrn.InputError:
        return None
    content = data.get("rows")
    if data["kind"] == "observations":  # the reports carry the remarks
        content = content, [row.observation.remarks for row in sbmlgrn.validate(model, path).judged]
    return content, data["notices"]


def edited(rng, rows):
    """Return the table with one cell changed, inserted or deleted, and that cell's column."""
    rows = [list(row) for row in rows]
    row = rng.choice(rows)
    column = rng.randrange(len(row))
    match rng.choice(["change", "change", "insert", "delete"]):
        case "change":
            row[column] = rng.choice([cell for cell in NEW_CELLS if cell != row[column]])
        case "insert":
            row.insert(column, rng.choice(NEW_CELLS[1:]))
        case "delete":
            del row[column]
    return rows, column


def without_empty_ends(rows):
    return [",".join(row).rstrip(",") for row in rows]


@pytest.mark.slow
@pytest.mark.parametrize("kind", TABLES)
def test_no_cell_is_dropped_in_silence(kind, translate, tmp_path):
    model, path, rng = translate(RULES), tmp_path / "table.csv", random.Random(kind)
    rows = list(csv.reader(line.strip() for line in TABLES[kind].splitlines()))
    content, notices = understood(model, path, rows)
    accepted = 0
    for _ in range(400):
        new_rows, column = edited(rng, rows)
        result = understood(model, path, new_rows)
        if result is None or without_empty_ends(new_rows) == without_empty_ends(rows):
            continue
        accepted += 1
        is_named = repr(rows[0][column]) in " ".join(result[1])
        # An empty name repeats the one above, so that cell may be left out.
        is_ditto = kind == "drugs" and new_rows[3] == ["", *rows[3][1:]]
        is_a_reason = rows[0][column] == "known" and new_rows[2][column] not in ("", "yes")
        assert result != (content, notices) or is_named or is_ditto or is_a_reason, new_rows
    assert accepted > 40


@pytest.mark.slow
def test_no_cell_of_the_samples_is_dropped_in_silence(saved):
    rows = [["sample", "gene", "kappa"], *([str(k), "A", f"1.{k + 10}"] for k in range(21))]

    def read(rows):
        tables = read_samples(saved("\n".join(map(",".join, rows))))
        return [[(row.gene, row.values) for row in table.rows] for table in tables]

    rng, original = random.Random(0), read(rows)
    for _ in range(200):
        new_rows, column = edited(rng, rows)
        try:
            # A sample's number only tells it from the others.
            assert read(new_rows) != original or column == 0, new_rows
        except sbmlgrn.InputError:
            continue


def test_samples_that_were_pasted_with_their_fence():
    samples = FAULTS / "tables" / "fenced_samples.csv"
    result = cli("simulate", FAULTS / "runs" / "toggle.bnet", "--samples", samples)
    assert result.returncode == 0
    assert "low(A)" in next(csv.reader(io.StringIO(result.stdout)))


@pytest.mark.parametrize("title", ["gene", "Species", "node", "protein", "Gene symbol"])
def test_a_title_means_the_same_in_every_table(title, translate, saved):
    tables = {
        "observations": f"condition,{title},expected\nEGF,ERK,on",
        "drugs": f"drug,{title}\nD,ERK",
        "parameters": f"{title},kappa\nERK,2",
        "data": f"condition,time,{title},value\nEGF,1,ERK,0.5",
    }
    for kind, text in tables.items():
        data = sbmlgrn.info(translate(RULES), saved(text)).to_dict()["data"]
        uses = {column["title"]: column["use"] for column in data["columns"]}
        assert data["kind"] == kind
        assert uses[title] in ("gene", "target")


@pytest.mark.parametrize("word", ["steady", "settled", "Steady state", "inf", "ss", "∞"])
def test_a_steady_state_has_the_same_words_in_data_and_observations(word, translate, saved):
    model = translate(RULES)
    seen = sbmlgrn.info(model, saved(f"condition,gene,expected,time\nEGF,ERK,on,{word}"))
    measured = sbmlgrn.info(model, saved(f"condition,gene,value,time\nEGF,ERK,0.5,{word}"))
    assert seen.to_dict()["data"]["rows"][0]["time"] == "settled"
    assert measured.to_dict()["data"]["conditions"][0]["times"] == ["inf"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("AKT,3\ngene,kappa\nMEK,2", "line 1 looks like a row"),
        ("gene,kappa\nMEK,2\n#AKT,3", "line 3 starts with #"),
        ("gene,kappa,notes\nMEK,1,5", "1,5 may be one number"),
        ("gene,gamma (1/h)\nMEK,2", "cannot tell what the scale"),
        ("gene,gamma,unit\nMEK,2,1/h\nERK,2,1/min", "one unit of time"),
        (",log10\ngene,gamma\nMEK,2", "above the header"),
        ("gene,delay\nMEK,2 h", "the model has no units"),
        ("gene,theta\nMEK,50%", "per cent"),
        ("gene,kappa,action,drug\nMEK,2,activates,", "belongs to a drug"),
    ],
)
def test_what_could_change_a_parameter_is_refused(translate, saved, text, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        translate(RULES, params=saved(text))


def test_a_parameter_table_as_r_writes_it_and_in_logarithms(translate, saved):
    text = '"","gene","log10 kappa","gamma","regulator"\n"1","MEK",2,NA,NA'
    model = translate(RULES, params=saved(text))
    assert (model.species[0].kappa, model.species[0].gamma) == (100, 1)
    assert any("converted from logarithms to base 10" in notice for notice in model.notices)
