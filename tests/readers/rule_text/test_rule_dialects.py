"""Rule text in its spellings, cnet and SIF, and how they are told apart."""

import re

import pytest
from support import FAULTS, FIXTURES, cli, gene, states_of, zipped

import sbmlgrn

STRESS = {
    "Kinase": lambda s: s["Signal"] and not s["Phosphatase"],
    "Factor": lambda s: s["Kinase"] or (s["Factor"] and not s["Inhibitor"]),
    "Phosphatase": lambda s: s["Factor"] and s["Kinase"],
    "Inhibitor": lambda s: not s["Signal"] and not s["Factor"],
    "Signal": lambda s: s["Signal"],
}
RULES = (FIXTURES / "stress.txt").read_text()
SYMBOLS = RULES.replace("AND", "&&").replace("OR", "||").replace("NOT ", "~")


def assert_follows(network, rules):
    assert set(network.max_levels) == set(rules)
    for state in states_of(network):
        assert {g.id: g.target(state) for g in network.genes} == {
            name: int(rule(state)) for name, rule in rules.items()
        }


def says(network, words):
    return any(words in notice for notice in network.notices)


@pytest.mark.parametrize(
    ("name", "format"),
    [(".txt", "rules"), (".sif", "sif"), (".cnet", "cnet"), (".bnd", "maboss")]
    + [("_Transitions.csv", "tabularqual")],
)
def test_one_network_in_each_format(read, name, format):
    network = read((FIXTURES / f"stress{name}").read_text())
    assert network.source.format == format and gene(network, "Signal").is_input
    assert_follows(network, STRESS)


@pytest.mark.parametrize(
    "text",
    [
        RULES.replace(" =", ":"),
        RULES.replace(" = ", ":"),
        RULES.replace("=", "<-"),
        RULES.replace("=", ":="),
        RULES.replace(" = ", "\t"),
        RULES.replace(" = ", "\t=\t"),
        "Node\tFunction\n" + RULES.replace(" = ", "\t"),
        "Rule\tNote\tGene\n" + re.sub("(.*) = (.*)", r"\2\tchecked\t\1", RULES),
        "Gene;Rule\n" + RULES.replace(" = ", ";"),
        "Stress in yeast, after a review\n\n" + RULES,
        "% Odefy\nSignal = <>\n" + SYMBOLS.replace("\n", ";\n"),
        "".join(f'"{line}",,\n' for line in RULES.splitlines()),
        RULES.replace(" =", "(t+1) =").replace("Signal", "Signal(t)"),
        "modelname: stress\nfitness: 0.5\nstablestate: 00010\n"
        + "".join(f"equation: {line.replace('=', '*=')}\n" for line in RULES.splitlines())
        + "mapping: Kinase = x1\n",
    ],
)
def test_each_dialect_gives_the_same_rules(read, text):
    assert_follows(read(text), STRESS)


def test_boolode_activates_a_gene_with_no_rule_and_has_a_start(saved):
    saved("Genes\tValues\n['Signal', 'Factor']\t[2, 0]\n", "stress_ics.txt")
    network = sbmlgrn.read(saved("Gene\tRule\n" + RULES.replace(" = ", "\t"), "stress.txt"))
    assert_follows(network, STRESS)
    assert not gene(network, "Signal").is_input
    assert [g.id for g in network.genes if g.initial] == ["Signal"]


def test_cell_collective_as_a_folder_and_as_a_zip(saved, tmp_path):
    files = {
        "expr/expressions.ALL.txt": "Cell death = ( ( Heat shock ) AND NOT ( Ca2+ ) )\n",
        "expr/external_components.ALL.txt": "Heat shock\nCa2+\nIdle\n",
    }
    for name, text in files.items():
        saved(text, f"heat/{name}")
    rules = {name: lambda s, name=name: s[name] for name in ("Heat shock", "Ca2+", "Idle")}
    rules["Cell death"] = lambda s: s["Heat shock"] and not s["Ca2+"]
    for source in (tmp_path / "heat", saved(zipped(files), "heat.zip")):
        assert_follows(sbmlgrn.read(source), rules)
        assert sbmlgrn.read(source).name == "heat"
        assert cli("convert", source, "-o", tmp_path / "heat.omex").returncode == 0
        assert_follows(sbmlgrn.read(tmp_path / "heat.omex"), rules)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A = B AND\nB = A", "line 1, column 7, gene A: the rule ends after 'AND'"),
        ("A = NOT B\nB = A\nC A", "line 3: expected a gene and its rule"),
        ("A = NOTB\nB = A OR C", "line 1.*if it means NOT B, add the space"),
        ("A = B XOR C\nB = NOT A", "line 1.*an operator is missing"),
        ("A = B+C\nB = NOT A", "\\+ is no operator"),
        ("A = NOT B\nA = B", "lines 1 and 2: gene A is defined twice"),
        ("A <- B:2\nB <- !A", "looks like a level"),
        ("A\tB\nB\tC", "a rule set or a list of edges"),
        ("name: stress\nauthor: nobody", "a rule set or a list of settings"),
        ("A -> B\nB -| A", "signed edges .* or an AEON model"),
        ("A pp B\nB pp C", "unsigned edges"),
        ("dx/dt = 1 - x", "differential equations"),
        ("$u = 1;\nA.istate = 0;", "MaBoSS configuration"),
        ("A 1 B\nB 2 C\nC 1 A", "line 2: expected `source sign target`"),
        ("A 1 B\nand1 1 B", "line 2: the AND node and1 has no inputs"),
        ("A 1 and1\nand1 1 and2\nand2 1 and1 B", "feed each other"),
        (".v 2\n.n 1 1 2\n1 1", "gene 2 has no `.n` line"),
        (".v 1\n.n 1 1 2", "line 2: a gene's number is '2'"),
        (".v 1\n.n 1 2 1", "line 2: 2 regulators are announced"),
        (".v 1\n.n 1 1 1\n11 1", "line 3: a row of this table"),
        (".v 1\n.n 1 1 1\n- 1\n0 0", "line 2, gene x1: rows give both 0 and 1 for x1 = 0"),
    ],
)
def test_a_faulty_file_is_refused(read, text, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        read(text)


@pytest.mark.parametrize("title", ["Model: toggle\nYear: 2000", "size = 2", "v 1 of it", "a\tb"])
def test_a_title_does_not_turn_boolnet_into_something_else(read, title):
    assert read(f"{title}\nA, !B").source.format == "bnet"


def test_a_name_that_is_nearly_a_gene_gets_a_notice(read):
    assert says(read("IL-2 = NOT A\nA = IL_2"), "IL_2 has no rule and is read as an input")


def test_cnet_names_from_comments_and_constants(read):
    network = read(".v 3\n# 1 = Cln1,2\n# 2 = Cell size\n.n 1 1 2\n0 1\n.n 2 0\n.n 3 0\n1")
    rules = {"Cln1,2": lambda s: not s["Cell size"], "Cell size": lambda s: s["Cell size"]}
    assert_follows(network, rules | {"x3": lambda s: 1})


@pytest.mark.parametrize(
    ("edges", "rule"),
    [
        (None, lambda s: s["A"] or s["B"] or not s["C"]),
        ("squad", lambda s: (s["A"] or s["B"]) and not s["C"]),
    ],
)
def test_the_two_readings_of_signed_edges(read, edges, rule):
    network = read("source sign target\nA 1 T\nB activates T\nC -1 T U", edges=edges)
    held = {name: lambda s, name=name: s[name] for name in "ABC"}
    assert_follows(network, held | {"T": rule, "U": lambda s: not s["C"]})
    assert says(network, "as in SQUAD" if edges else "as in CellNOpt")


def test_edges_settles_arrows_and_says_where_it_is_idle(read):
    result = cli("info", FAULTS / "signed_edges.sif", "--edges", "squad")
    assert result.returncode == 0 and "read as sif" in result.stdout
    assert says(read("A, !A", edges="squad"), "--edges has no effect")


@pytest.mark.slow
def test_an_archive_of_models_is_a_batch(saved, tmp_path):
    members = {
        "set/a.txt": RULES, "set/b.txt": "A = NOT B\nB = NOT A", "set/README.txt": "Hello, all",
        "set/c.bnd": "node A { rate_up = $u; }", "set/c.cfg": "$u = 1;",
        "__MACOSX/set/._a.txt": b"\0\5", "set/._b.bnet": b"\0\5", "set/.DS_Store": b"\0",
    }  # fmt: skip
    archive = saved(zipped(members), "set.zip")
    assert cli("convert", archive, "-o", tmp_path / "out").returncode == 0
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a.xml", "b.xml", "c.xml"]
    assert [bool(report) for report in sbmlgrn.check_many(archive)] == [True] * 3
    assert_follows(sbmlgrn.read(archive / "set" / "a.txt"), STRESS)
    with pytest.raises(sbmlgrn.InputError, match="several models.*ARCHIVE.zip/set/a.txt"):
        sbmlgrn.read(archive)


@pytest.mark.slow
def test_an_archive_still_stands_for_its_foremost_model(saved, tmp_path):
    archive = saved(zipped({"a.bnet": "A, !A", "b.sif": "X 1 Y"}), "set.zip")
    assert [g.id for g in sbmlgrn.read(archive).genes] == ["A"]
    results = sbmlgrn.convert_many(archive, tmp_path / "out")
    assert [(r.output[-7:], r.genes) for r in results] == [("set.xml", 1), ("t/b.xml", 2)]


@pytest.mark.slow
def test_a_folder_counts_a_model_of_several_files_once(saved, tmp_path):
    saved("Species_ID,Name\nA,a", "in/m_Species.csv")
    saved("Target,Level,Rule\nA,1,!A", "in/m_Transitions.csv")
    saved("Model_source,here\nName,M", "in/m_Model.csv")
    saved("A = ( B )", "in/cc/expr/expressions.ALL.txt")
    saved("B", "in/cc/expr/external_components.ALL.txt")
    saved("Note: this and that\nBy: nobody", "in/README.txt")
    results = sbmlgrn.convert_many(tmp_path / "in", tmp_path / "out")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["cc.xml", "m.xml"]
    assert not any(result.error for result in results)
