"""SIF and RACIPE's circuits, and names that hold brackets."""

import pytest
from support import FIXTURES, cli

import sbmlgrn

MODELS = FIXTURES / "faults" / "models"
CHAIN = {"B": "A", "C": "!B"}


def rules(network):
    return {gene.id: network.rule_text(gene)[0] for gene in network.genes if gene.rule}


@pytest.mark.parametrize(
    ("name", "expected", "inputs"),
    [
        ("two_word_sign.sif", CHAIN, ["A"]),
        ("weight_column.sif", CHAIN, ["A"]),
        ("weighted.sif", CHAIN, ["A"]),
        ("hash.sif", {"B#2": "A", "C": "!B#2"}, ["A"]),
        ("toggle.topo", {"A": "!B", "B": "!A"}, []),
        ("from_to.tpo", {"P": "!Q", "Q": "!P"}, []),
        ("brackets.txt", {"G(a/b)": "R", "AC": "!G(a/b)"}, ["R"]),
    ],
)
def test_each_file_gives_its_rules(name, expected, inputs):
    network = sbmlgrn.read(MODELS / name)
    assert rules(network) == expected and network.inputs == inputs


@pytest.mark.parametrize(
    "text",
    [
        "A up-regulates activity B\nB down-regulates quantity by destabilization C",
        "A\tpositively regulates\tB\t12345678\nB\tnegatively regulates\tC\t1e-3",
        "A 2.5e-3 B # why\nB −0.2 C",
        "A B 1\nB C 2",
        "Source\tTarget\tType\nA\tB\t3\nB\tC\t6\n",
    ],
)
def test_other_spellings_of_one_chain(read, text):
    network = read(text)
    assert rules(network) == CHAIN and network.inputs == ["A"]


@pytest.mark.parametrize(
    "text",
    [
        "A B 1\nB C -1",
        "A\tB\t0.5\nB\tC\t-2",
        "A B 2\nB C -0.5",
        "A;B;0,5\nB;C;-1,5",
        "A B activation\nB C inhibition",
        "Node1 Node2 Interaction\nA B 1\nB C 2",
        "Target Source Type\nB A 1\nC B 2",
        "Source Type Target\nA 1 B\nB 2 C",
        "from,to,weight\nA,B,2\nB,C,-1",
        "Source\tTarget\tWeight\tType\nA\tB\t2\t1\nB\tC\t\t2",
        '"Source" "Target" "Type"\n"1" "A" "B" 1\n"2" "B" "C" 2',
    ],
)
def test_other_headers_signs_and_weights_of_a_circuit(saved, text):
    network = sbmlgrn.read(saved(text, "chain.tpo"))
    assert rules(network) == CHAIN and network.inputs == ["A"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A B -1\nB C 2", "line 2: 2 could be a weight"),
        ("A B 0.5\nB C 2", "line 2: 2 could be a weight"),
        ("Source Target Weight\nA B 1\nB C 2", "line 3: 2 could be a weight"),
        ("A B 1\nB C 0", "line 2: the type 0 has no sign"),
        ("From To Type\nA B NaN\nB C 1", "line 2: expected"),
        ("A B 1\nB C binds", "line 2: expected"),
    ],
)
def test_a_type_is_not_guessed(saved, text, cause):
    with pytest.raises(sbmlgrn.InputError, match=cause):
        sbmlgrn.read(saved(text, "chain.topo"))


def test_in_a_racipe_circuit_an_inhibitor_wins(read):
    (gene, *_) = read("Source Target Type\nA X 1\nB X 2").genes
    assert [gene.target({"A": a, "B": b}) for a in (0, 1) for b in (0, 1)] == [0, 0, 1, 0]


@pytest.mark.parametrize(
    ("name", "edge", "rest"),
    [("complex.sif", "B form_complex AB", {"X": "A"}), ("bimodal.sif", "B bimodal C", {"B": "A"})],
)
def test_an_edge_with_no_sign_is_named_and_can_be_left_out(name, edge, rest):
    refused = cli("info", MODELS / name)
    assert (
        refused.returncode == 2 and edge in refused.stderr and "--skip-unsigned" in refused.stderr
    )
    assert edge in cli("info", MODELS / name, "--skip-unsigned").stderr
    assert rules(sbmlgrn.read(MODELS / name, skip_unsigned=True)) == rest


@pytest.mark.parametrize("kind", ["activation/inhibition", "0", "modulates"])
def test_no_sign_is_guessed(read, kind):
    with pytest.raises(sbmlgrn.InputError, match="no sign is known for line 2"):
        read(f"A\t1\tB\nB\t{kind}\tC\nC\t1\tA")


def test_brackets_in_an_input_and_in_boolnet_but_not_round_a_gene(read):
    assert read("X = NOT(G(i/o)) AND Y\nY = X").inputs == ["G(i/o)"]
    assert rules(read("targets, factors\nG(q), R\nX, !(G(q))"))["X"] == "!G(q)"
    with pytest.raises(sbmlgrn.InputError, match="unknown function 'f'"):
        read("X = f(Y) AND X\nY = X")
