"""Models that a program holds, made by the real libraries."""

import io
import subprocess
import sys
import textwrap

import biodivine_aeon
import libsbml
import networkx
import numpy as np
import pandas
import pytest
from support import FIXTURES, assert_rule

import sbmlgrn
from sbmlgrn.ode.equations.field import Field

TRAYNARD, DOSE = FIXTURES / "traynard.bnet", FIXTURES / "dose.sbml"
RULES = dict(
    line.split(",", 1)
    for line in TRAYNARD.read_text().splitlines()
    if "," in line and not line.startswith(("#", "targets"))
)
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def assert_same_equations(source, path, **options):
    ours, theirs = (sbmlgrn.translate(sbmlgrn.read(own, **options)) for own in (source, path))
    assert sorted(ours.ids) == sorted(theirs.ids) and ours.steepness == theirs.steepness
    order = [ours.index(gene) for gene in theirs.ids]
    states = np.random.default_rng(0).random((20, len(order)))
    expected = Field(theirs).rates(states[:, order])
    np.testing.assert_allclose(Field(ours).rates(states)[:, order], expected, atol=1e-12)


def minibn():
    from colomoto import minibn

    return minibn.BooleanNetwork(str(TRAYNARD))


def mpbn():
    import mpbn

    return mpbn.MPBooleanNetwork(str(TRAYNARD))


def primes():
    from pyboolnet.file_exchange import bnet2primes

    return bnet2primes("\n".join(f"{gene},{rule}" for gene, rule in RULES.items()))


@pytest.mark.parametrize(
    "make",
    [
        TRAYNARD.read_text,
        lambda: textwrap.indent(f"\n{TRAYNARD.read_text()}", "    "),
        TRAYNARD.read_bytes,
        lambda: io.StringIO(TRAYNARD.read_text()),
        lambda: io.BytesIO(TRAYNARD.read_text().encode("utf-16")),
        lambda: RULES,
        lambda: pandas.Series(RULES),
        lambda: biodivine_aeon.BooleanNetwork.from_file(str(TRAYNARD)),
        minibn,
        mpbn,
        primes,
    ],
)
def test_boolean_networks_give_the_same_equations(make):
    assert_same_equations(make(), TRAYNARD)


def multi_valued():
    from colomoto import minibn

    return minibn.MultiValuedNetwork((FIXTURES / "dose.mnet").read_text().partition("\n")[2])


@pytest.mark.parametrize(
    "make",
    [
        lambda: "\n  " + DOSE.read_text().replace("UTF-8", "ISO-8859-1"),
        (FIXTURES / "dose.zginml").read_bytes,
        lambda: libsbml.readSBMLFromFile(str(DOSE)),
        multi_valued,
        lambda: FIXTURES / "dose.mnet",
    ],
)
def test_multi_valued_networks_give_the_same_equations(make):
    assert_same_equations(make(), DOSE)


def test_an_aeon_network_keeps_its_inputs():
    path = FIXTURES / "stress.aeon"
    assert_same_equations(biodivine_aeon.BooleanNetwork.from_file(str(path)), path)


BND = "".join(
    f"Node {gene} {{\n logic = {rule};\n rate_up = @logic ? $up : 0;\n"
    " rate_down = @logic ? 0 : 1;\n}\n"
    for gene, rule in (("A", "!B"), ("B", "!A & C"), ("C", "A | C"))
)
CFG = "$up = 2;\nA.istate = 1;\nB.istate = 0;\nC.istate = 0;\nmax_time = 5;\n"


@pytest.mark.parametrize("cmaboss", [False, True])
def test_pymaboss_with_its_start_and_a_mutant(saved, cmaboss):
    import maboss

    path = saved(BND, "m.bnd")
    # Its own check of the files needs the MaBoSS program, which no package brings.
    options = {"cmaboss": True} if cmaboss else {"command": sys.executable}
    simulation = maboss.load(str(path), str(saved(CFG, "m.cfg")), **options)
    assert_same_equations(simulation, path)
    assert [gene.id for gene in sbmlgrn.read(simulation).genes if gene.initial] == ["A"]
    if not cmaboss:
        simulation.mutate("B", "ON")
        assert_rule(sbmlgrn.read(simulation), "B", lambda **state: 1)


def test_an_open_file_finds_the_files_beside_it(saved):
    saved(CFG, "m.cfg")
    with open(saved(BND, "m.bnd")) as stream:
        network = sbmlgrn.read(stream)
    assert network.name == "m" and network.genes[0].initial == 1
    with pytest.raises(sbmlgrn.InputError, match="closed"):
        sbmlgrn.read(stream)


@pytest.mark.parametrize("edges", ["cellnopt", "squad"])
@pytest.mark.parametrize(
    ("key", "signs"),
    [("sign", (1, -1)), ("sign", ({1}, {-1})), ("label", "+-"), ("weight", (0.4, -2.5))],
)
def test_a_signed_graph_is_read_as_sif_is(saved, key, signs, edges):
    graph = networkx.MultiDiGraph()
    graph.add_edges_from(
        (a, b, {key: signs[k]}) for a, b, k in [*zip("ABC", "CCA", (0, 1, 1), strict=True)]
    )
    assert_same_equations(graph, saved("A 1 C\nB -1 C\nC -1 A", "g.sif"), edges=edges)


@pytest.mark.parametrize("nodes", ["ABC", (0, 1, 2), (2, 0, 1)])
@pytest.mark.parametrize(
    ("activates", "inhibits"),
    [
        ({"Sign": 1, "weight": 1}, {"weight": 1, "Sign": -1}),
        ({"sign": True}, {"sign": False}),
        ({"SIGN": np.True_}, {"SIGN": np.False_}),
        ({"Weight": 2.0}, {"Weight": -0.5}),
    ],
)
def test_attributes_and_nodes_of_a_graph(nodes, activates, inhibits):
    a, b, c = nodes
    network = sbmlgrn.read(networkx.DiGraph([(a, b, activates), (b, c, inhibits)]))
    assert network.inputs == [str(a)]
    assert_rule(network, str(b), lambda **s: s[str(a)])
    assert_rule(network, str(c), lambda **s: 1 - s[str(b)])


def test_constants_and_words_in_a_mapping():
    network = sbmlgrn.read({"A": True, "B": np.int64(0), "NF kB": "A and not B", "D": "NF kB"})
    assert [gene.target({"A": 1, "B": 0, "NF kB": 0}) for gene in network.genes] == [1, 0, 1, 0]


@pytest.mark.parametrize("path", ["togle.bnet", "models/a, b", "a=b.txt", "data,old", "toggle", ""])
def test_a_mistyped_path_is_no_such_file(path):
    with pytest.raises(sbmlgrn.InputError, match="no such file"):
        sbmlgrn.read(path)


@pytest.mark.parametrize("rule", ["A, !A", "A,!A", "A = not A", "A* = not A"])
def test_one_rule_is_read_with_a_notice(rule):
    network = sbmlgrn.read(rule)
    assert network.genes[0].target({"A": 0}) == 1 and "no file" in network.notices[0]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        *((own, "give a path.*minibn.*NetworkX") for own in (5, None, ["A, B"], np.eye(2))),
        (pandas.DataFrame({"a": [1]}), "from a DataFrame"),
        ({"A": 0.5}, "gene 'A': its rule is a float"),
        ({"A": None}, "An input needs no entry"),
        ({"A": "B # or C"}, "#"),
        ({1: "B"}, "a name is text"),
        ({"A": "B &"}, "gene A"),
        ({}, "no rules"),
        (networkx.Graph([("A", "B")]), "no direction"),
        (networkx.DiGraph([("A", "B")]), "from A to B has no `sign`"),
        (networkx.DiGraph([("A", "B", {"sign": 1, "Sign": -1})]), "disagree"),
        (networkx.DiGraph([("A", "B", {"type": 2})]), "RACIPE's inhibition"),
        (networkx.DiGraph([(1, "1", {"sign": 1})]), "several nodes have the name 1"),
        (networkx.DiGraph([("A", "B", {"sign": 0})]), "no sign is known"),
    ],
)
def test_what_is_not_taken_is_named(source, cause):
    with pytest.raises(sbmlgrn.InputError, match=cause):
        sbmlgrn.read(source)


@pytest.mark.slow
def test_every_function_takes_them(tmp_path):
    rules = {"A": "!B", "B": "!A"}
    assert sbmlgrn.check(rules) and len(sbmlgrn.attractors(rules, starts=4).fixed_points) == 2
    assert sbmlgrn.simulate(rules).ids == ["A", "B"] and sbmlgrn.screen(rules).outputs
    sbmlgrn.write(rules, tmp_path / "m.omex")
    sources = [rules, TRAYNARD, "X, !Y\nY, X"]
    results = sbmlgrn.convert_many(sources, tmp_path / "many", to="sbml-qual")
    assert [len(sbmlgrn.read(own.output).genes) for own in results] == [11, 2, 2]
    assert [report.passed for report in sbmlgrn.check_many(rules)] == [True]


def test_no_library_is_imported_to_find_out():
    code = (
        "import sbmlgrn, sys; sbmlgrn.read({'A': 'B'}); sbmlgrn.read(b'A, B'); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    others = {"colomoto", "mpbn", "networkx", "maboss", "pyboolnet", "libsbml", "pandas"}
    assert "sbmlgrn" in loaded and not others & set(loaded.split())
