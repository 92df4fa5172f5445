"""Cell Collective's exports: truth tables, and rules whose names hold punctuation."""

import itertools
import random

import pytest
from support import FIXTURES, assert_rule, cli, zipped

import sbmlgrn
from sbmlgrn.batch.inputs import find_models

MODELS = FIXTURES / "faults" / "models"
TABLES = {path.name: path.read_text() for path in sorted((MODELS / "truth_tables").iterdir())}
NAMES = [
    "Ins(1,4,5)P3",
    "PI(4,5)",
    "G(i,o)",
    "CDC25B,C",
    "1,25(OH)2D3",
    "(S)-malate(2-)",
    "Fe(CN(x))6",
    "CYCD3;1",
    "[Ca2+]i",
    "B#2",
]
DECLARED_NAMES = ["ACE2, soluble", "ARP2 or ACTR2", "(+)ss gRNA", "R&D", "p53 (active)", "A : B"]
DECLARED_NAMES += ["glucose + PTS", "IFN 1 path"]


def assert_is_the_fixture(network, inputs=("A",)):
    assert network.inputs == list(inputs)
    assert_rule(network, "X", lambda A, B, **_: A and not B)
    assert_rule(network, "B", lambda X, **_: X)


def test_a_name_may_hold_commas():
    network = sbmlgrn.read(MODELS / "comma_name.txt")
    assert [gene.id for gene in network.genes] == ["R", "Ins(1,4,5)P3", "Ca", "L"]
    assert_rule(network, "Ca", lambda **s: s["Ins(1,4,5)P3"])


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("name", NAMES + DECLARED_NAMES)
def test_a_gene_may_hold_punctuation(read, name, order):
    lines = [f"{name} = ( L )", f"X = ( ( L ) AND NOT ( {name} ) )"]
    network = read("\n".join(lines[::order]))
    assert network.inputs == ["L"]
    assert_rule(network, "X", lambda **s: s["L"] and not s[name])


@pytest.mark.parametrize("name", NAMES)
def test_a_punctuated_input_needs_no_list(read, name):
    assert read(f"X = ( {name} AND ( ( NOT Y ) ) )\nY = ( X )").inputs == [name]


@pytest.mark.parametrize("name", DECLARED_NAMES)
def test_a_listed_input_may_hold_punctuation(read, name):
    files = {"expressions.ALL.txt": f"X = ( {name} )", "external_components.ALL.txt": name}
    assert read(zipped(files)).inputs == [name]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("X = ( max(A,B) )\nY = ( X )", "unknown function 'max'"),
        ("X = ( f(A,Y) )\nY = ( X )", "unknown function 'f'"),
        ("X = ( A,Y )\nY = ( X )", "stray ','"),
        ("A, B = ( X )\nX = ( A AND B )", "could be one name"),
        ("X = ( A )\nNOT A = ( X )", "not a gene name"),
        ("X = ( A )\n!A = ( X )", "not a gene name"),
    ],
)
def test_a_formula_is_no_name(read, text, cause):
    with pytest.raises(sbmlgrn.InputError, match=cause):
        read(text)


@pytest.mark.parametrize("part", ["", "X.csv", "B.csv"])
def test_a_folder_of_tables_or_one_of_its_files(part):
    assert_is_the_fixture(sbmlgrn.read(MODELS / "truth_tables" / part))


@pytest.mark.slow
def test_an_export_as_a_folder_and_as_a_zip(saved, tmp_path):
    files = {f"tt/{name}": text for name, text in TABLES.items()}
    files |= {"tt/external_components.ALL.txt": "A\nIdle\n", "tt/key.csv": "name,id\nX,7\n"}
    for name, text in files.items():
        saved(text, f"models/loop/{name}")
    for source in (tmp_path / "models" / "loop", saved(zipped(files), "loop.zip")):
        assert sbmlgrn.read(source).name == "loop"
        assert cli("convert", source, "-o", tmp_path / "out.omex").returncode == 0
        for path in (source, tmp_path / "out.omex"):
            assert_is_the_fixture(sbmlgrn.read(path), ["A", "Idle"])
    saved("A,B\n0,1\n1,1\n", "models/data.csv")
    assert find_models(tmp_path / "models").paths == [str(tmp_path / "models" / "loop" / "tt")]


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: "\ufeff" + text.replace(",", ";").replace("\n", "\r\n"),
        lambda text: text.replace(",", ", "),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.replace("X", '"X"').replace("0", "FALSE").replace("1", "TRUE"),
        lambda text: "My table,,\n" + text.replace("\n", ",,\n"),
    ],
)
def test_tables_that_a_spreadsheet_saved(saved, tmp_path, resave):
    for name, text in TABLES.items():
        saved(resave(text), name)
    assert_is_the_fixture(sbmlgrn.read(tmp_path))


@pytest.mark.parametrize("seed", range(10))
def test_a_random_table_of_a_gene_that_regulates_itself(saved, seed):
    rng = random.Random(seed)
    values = {state: rng.randrange(2) for state in itertools.product((0, 1), repeat=4)}
    rows = [",".join(map(str, (*state, value))) for state, value in values.items()]
    rng.shuffle(rows)
    network = sbmlgrn.read(saved("\n".join(["C,X,A,B,X", *rows]), "X.csv"))
    assert_rule(network, "X", lambda A, B, C, X: values[C, X, A, B])


@pytest.mark.parametrize("header", ["PI(4,5)P2,G/o", "PI(4,5)P2, G/o", '"PI(4,5)P2","G/o"'])
def test_a_truth_tables_header_may_hold_punctuation(saved, header):
    network = sbmlgrn.read(saved(f"{header}\n0,1\n1,0", "cc/G_o.csv").parent)
    assert_rule(network, "G/o", lambda **s: 1 - s["PI(4,5)P2"])


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("X.csv", "A,B,X\n0,0,0\n0,1,0\n1,0,1", "X.csv: gene X: .*no row for A = 1, B = 1"),
        ("X.csv", TABLES["X.csv"] + "\n0,0,1", "X.csv: gene X: .*both 0 and 1 for A = 0, B = 0"),
        ("X.csv", "A,X\n0,2\n1,2", "X.csv: gene X: line 2: expected 2 values"),
        ("X.csv", "A,B,X\n0,x,0\n0,1,0\n1,0,1\n1,1,0", "gene X: line 2"),
        ("X.csv", "A,B,X\nNaN,0,0\n0,1,0\n1,0,1\n1,1,0", "gene X: line 2"),
        ("X.csv", "X,A\n0,0\n1,1", "named after X, but its last column is A"),
        ("X.csv", "", "X.csv is no truth table of X"),
        ("copy.csv", TABLES["X.csv"], "X.csv and copy.csv are both tables of X"),
    ],
)
def test_a_faulty_table_is_named(saved, tmp_path, name, text, cause):
    for file_name, content in (TABLES | {name: text}).items():
        saved(content, file_name)
    with pytest.raises(sbmlgrn.InputError, match=cause):
        sbmlgrn.read(tmp_path)


def test_tables_both_in_tt_and_beside_it_are_refused(saved, tmp_path):
    saved("A,X\n0,0\n1,1\n", "model/X.csv")
    saved("X,Y\n0,1\n1,0\n", "model/tt/Y.csv")
    with pytest.raises(sbmlgrn.InputError, match="X.csv beside it"):
        sbmlgrn.read(tmp_path / "model")
