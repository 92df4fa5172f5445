import numpy as np
import pytest
from support import FIXTURES, assert_rule, gene, python_rule

import sbmlgrn
from sbmlgrn.ode.equations.field import Field


@pytest.mark.parametrize(
    ("name", "twin"),
    [
        ("stress.aeon", "stress.bnet"),
        ("stress.booleannet", "stress.bnet"),
        ("dose.ginml", "dose.sbml"),
    ],
)
def test_every_format_gives_the_same_phi(translate, name, twin):
    first, second = (translate((FIXTURES / file).read_bytes()) for file in (name, twin))
    assert first.ids == second.ids
    states = np.random.default_rng(0).random((20, len(first.ids)))
    assert Field(first).phi(states) == pytest.approx(Field(second).phi(states), abs=1e-15)


@pytest.mark.parametrize(
    ("rule", "meaning"),
    [
        ("a & b ^ c", "a & ((b & !c) | (!b & c))"),
        ("a => b => c", "!a | !b | c"),
        ("a | b => c", "(!a & !b) | c"),
        ("a <=> b => c", "(a & (!b | c)) | (!a & b & !c)"),
        ("!a ^ b | c", "(a & b) | (!a & !b) | c"),
    ],
)
def test_aeons_operators_bind_in_their_order(read, rule, meaning):
    assert_rule(read(f"a -?? t\nb -? t\nc -> t\n$t: {rule}"), "t", python_rule(meaning))


def test_booleannet_initial_values_and_names(read):
    network = read("A = Ca2+ = True\nB-p = Random\nA* = Ca2+ and not B-p")
    assert {g.id: g.initial for g in network.genes} == {"A": 1, "B-p": 0, "Ca2+": 1}
    assert any("Random" in notice and "B-p" in notice for notice in network.notices)


def ginml(body, attributes=""):
    return f"""<gxl><graph class="regulatory"><node id="A" maxvalue="3" input="true"/>
        <node id="B" input="true"/><node id="T" maxvalue="2" {attributes}>{body}</node>
        <edge id="low" from="A" to="T" minvalue="1"/><edge id="high" from="A" to="T" minvalue="3"/>
        <edge id="b" from="B" to="T"/></graph></gxl>"""


def formula(level, text):
    return f'<value val="{level}"><exp str="{text}"/></value>'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (ginml("", 'basevalue="2"'), "2 * (A == 0 and B == 0)"),
        (ginml('<parameter val="1"/>'), "A == 0 and B == 0"),
        (ginml('<parameter idActiveInteractions=" low" val="2"/>'), "2 * (A in (1, 2) and B == 0)"),
        (ginml(formula(1, "A")), "A >= 1"),
        (ginml(formula(1, "A:1")), "A in (1, 2)"),
        (ginml(formula(1, "A#2 | !B")), "A == 3 or B == 0"),
        (
            ginml(formula(2, "B") + '<parameter idActiveInteractions="b high" val="0"/>'),
            "2 * (B and A < 3)",
        ),
        (ginml(formula(2, "B") + formula(1, "A")), "0 if A and B else 2 if B else A >= 1"),
    ],
)
def test_ginml_gives_its_rules_and_inputs(read, text, expected):
    network = read(text)
    assert gene(network, "A").rule is None
    assert_rule(network, "T", lambda **state: eval(expected, {}, state))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a -> b\n$b: f(a)", "gene b: unknown function 'f'"),
        ("a -> b\n$b: a & p", "line 2, gene b: unknown function 'p'"),
        ("A* = B or Random", "line 1: .*Random"),
        ("a -> b\n$a: true", "gene b is regulated by a but has no rule"),
        ("a -> b\n$b: a\n$b: !a", "lines 2 and 3"),
        ("A* = B\nB = A", "line 2.*needs a star"),
        (ginml(formula(1, "A:2")), "gene T.*A:2"),
        (ginml(formula(3, "A")), "above its maxvalue"),
        (ginml('<parameter idActiveInteractions="other" val="1"/>'), "'other'"),
        (ginml('<parameter val="1"/><parameter val="2"/>'), "different values"),
    ],
)
def test_a_faulty_file_is_refused(read, text, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        read(text)


def test_the_format_can_be_named(read):
    assert gene(read("A = True", format="booleannet"), "A").initial == 1
    with pytest.raises(sbmlgrn.InputError, match="no logical model found"):
        read("A = True")
