"""The rules as BoolNet text and SBML-qual, held to the source and to other tools' readers."""

import random

import biodivine_aeon
import libsbml
import pytest
from support import FIXTURES, assert_rule, cli, gene, random_multivalued, random_rule, states_of

import sbmlgrn

STRESS = FIXTURES / "stress.bnet"


def assert_same_logic(ours, theirs):
    assert ours.max_levels == theirs.max_levels
    for state in states_of(theirs):
        assert all(gene(ours, own.id).target(state) == own.target(state) for own in theirs.genes)


@pytest.mark.parametrize("seed", range(15))
def test_boolean_rules_go_round_and_through_other_tools(seed):
    from colomoto import minibn

    rng, names = random.Random(seed), list("ABCDE")
    network = sbmlgrn.read({name: random_rule(rng, names) for name in "ABC"} | {"K": seed % 2})
    bnet, qual = network.to_bnet(), network.to_sbml_qual()
    for source in (bnet, qual, biodivine_aeon.BooleanNetwork.from_sbml(qual)):
        assert_same_logic(sbmlgrn.read(source), network)
    theirs = minibn.BooleanNetwork(bnet)
    for state in states_of(network):
        assert theirs(state) == {own.id: own.target(state) for own in network.genes}


@pytest.mark.parametrize("seed", range(15))
def test_levels_survive_writing_and_reading(seed):
    network = sbmlgrn.read(random_multivalued(random.Random(seed))[0])
    assert_same_logic(sbmlgrn.read(network.to_sbml_qual()), network)


@pytest.mark.parametrize("name", ["dose.sbml", "dose.zginml", "dose.json", "stress.cnet"])
def test_libsbml_finds_no_error_and_nothing_is_lost(name):
    network = sbmlgrn.read(FIXTURES / name)
    document = libsbml.readSBMLFromString(network.to_sbml_qual())
    document.checkConsistency()
    errors = map(document.getError, range(document.getNumErrors()))
    assert [own.getMessage() for own in errors if not own.isWarning()] == []
    again = sbmlgrn.read(document)
    assert_same_logic(again, network)
    for ours, theirs in zip(again.genes, network.genes, strict=True):
        assert (ours.name, ours.initial, ours.meaning) == (
            theirs.name,
            theirs.initial,
            theirs.meaning,
        )


def test_a_condition_is_applied():
    model = sbmlgrn.translate(STRESS, treat="Signal + Phosphatasei", knockout="Inhibitor")
    for text in (model.to_bnet(), model.to_sbml_qual()):
        network = sbmlgrn.read(text)
        assert_rule(network, "Kinase", lambda Signal, **_: Signal)
        assert_rule(network, "Signal", lambda **_: 1)
        assert_rule(network, "Inhibitor", lambda **_: 0)


@pytest.mark.parametrize("treat", ["Kinasei=0.5", "Signal=0.4", "Kinasei@3"])
def test_what_rules_cannot_hold_is_refused(treat):
    with pytest.raises(sbmlgrn.InputError, match="rules cannot hold"):
        sbmlgrn.translate(STRESS, treat=treat).to_bnet()


def test_odd_names_become_plain_and_levels_need_qual():
    network = sbmlgrn.read({"IL-2": "!IL_2 & Ca2+", "IL_2": "time"})
    assert network.to_bnet().splitlines()[1:3] == ["IL_2_2, !IL_2 & Ca2_plus", "IL_2, time"]
    assert sbmlgrn.read(network.to_sbml_qual()).labels["IL_2_2"] == "IL-2"
    with pytest.raises(sbmlgrn.InputError, match="Dose and Sensor|Dose, Sensor"):
        sbmlgrn.read(FIXTURES / "dose.sbml").to_bnet()


def test_convert_writes_both(tmp_path):
    source = FIXTURES / "dose.zginml"
    name = sbmlgrn.read(source).mutants[0].name
    result = cli(
        "convert", source, "--mutant", name, "--to", "sbml-qual", "-o", tmp_path / "m.sbml"
    )
    assert result.returncode == 0, result.stderr
    assert_same_logic(
        sbmlgrn.read(tmp_path / "m.sbml"), sbmlgrn.translate(source, mutant=name).logic
    )
    assert cli("convert", FIXTURES / "stress.bnd", "-o", tmp_path / "m.bnet").returncode == 0
    assert_same_logic(sbmlgrn.read(tmp_path / "m.bnet"), sbmlgrn.read(STRESS))
    assert "contradicts" in cli("convert", STRESS, "--to", "bnet", "-o", tmp_path / "m.xml").stderr
