"""TabularQual, as a workbook and as sibling CSV files."""

import csv
import io

import openpyxl
import pytest
from support import FIXTURES, assert_rule, gene

import sbmlgrn

SPECIES = [
    ["Species_ID", "Name", "Relation1", "Identifier1", "Constant", "InitialLevel", "MaxLevel"],
    ["S", "Heat shock", "is", "GO:0009408", True, 2, 2],
    ["A", "cdk2/Cyclin A", "", "", False, "", 2],
    ["B", "", "encodes", "uniprot:P03034, uniprot:P03040", "False", "", ""],
]
TRANSITIONS = [
    ["Target", "Level", "Rule"],
    ["A", 1, "S:1"],
    ["A", 2, '"Heat shock" >= 2 & !B'],
    ["B", "", "A = 1 ^ S != 0 & B | A>1"],
]


def as_csv(rows, delimiter=","):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(rows)
    return stream.getvalue()


def as_files(saved, species=SPECIES, transitions=TRANSITIONS):
    saved(as_csv(species, ";"), "m_Species.csv")
    return saved(as_csv(transitions), "m_Transitions.csv")


def as_workbook(saved, species=SPECIES, transitions=TRANSITIONS):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for title, rows in (("Species", species), ("Transitions", transitions)):
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return saved(stream.getvalue(), "m.xlsx")


@pytest.mark.parametrize("save", [as_files, as_workbook])
def test_levels_names_and_annotations_carry_over(saved, save, tmp_path):
    network = sbmlgrn.read(save(saved))
    assert network.name == "m" and network.max_levels == {"S": 2, "A": 2, "B": 1}
    assert gene(network, "S").is_input and gene(network, "S").initial == 2
    assert_rule(network, "A", lambda S, B, **_: 2 if S == 2 and not B else int(S >= 1))
    assert_rule(network, "B", lambda S, A, B: int(((A == 1) != bool(S and B)) or A == 2))
    link = ("bqbiol:encodes", "https://identifiers.org/uniprot:P03040")
    assert link in gene(network, "B").meaning.links
    sbmlgrn.write(sbmlgrn.translate(network), tmp_path / "out.omex")
    assert sbmlgrn.read(tmp_path / "out.omex").genes == network.genes


def test_either_file_gives_the_model(saved):
    path = as_files(saved)
    assert sbmlgrn.read(path.with_name("m_Species.csv")).genes == sbmlgrn.read(path).genes


def test_a_level_above_max_level_raises_it_with_a_notice(saved):
    network = sbmlgrn.read(as_files(saved, transitions=[*TRANSITIONS, ["A", 3, "B"]]))
    assert network.max_levels["A"] == 3 and "MaxLevel was raised" in network.notices[0]


@pytest.mark.parametrize("save", [as_files, as_workbook])
@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["A", 1, "S & Bb"], "Transitions, line 5: the rule of A, at character 5.*mean 'B'"),
        (["C", 1, "S"], "line 5: 'C' is no species"),
        (["A", 1.5, "S"], "line 5: Level is '1.5'"),
        (["A", 1, ""], "line 5.*the rule is empty"),
        (["A", 1000, "S"], "limit of"),
    ],
)
def test_a_faulty_workbook_is_refused(saved, save, row, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        sbmlgrn.read(save(saved, transitions=[*TRANSITIONS, row]))


def test_a_rule_that_is_a_number_is_the_level_whatever_stands_beside_it():
    network = sbmlgrn.read(FIXTURES / "faults" / "models" / "const_Transitions.csv")
    assert network.genes[1].target({"A": 0, "X": 0}) == 1
    assert any("Level 2 beside it is not used" in notice for notice in network.notices)
