"""MaBoSS networks, held against MaBoSS's own engine."""

import random

import cmaboss
import pytest
from support import FIXTURES, gene, states_of

import sbmlgrn

NODES = "ABCD"
VARIABLES = "$zero = FALSE; $half = 1 / 2; $two = $half * 4;"


def expression(rng, depth):
    if depth == 0:
        return rng.choice([*NODES, *NODES, "$zero", "$half", "$two", "1.5"])
    a, b, c = (expression(rng, rng.randrange(depth)) for _ in range(3))
    symbol = rng.choice(["AND", "&&", "OR", "|", "XOR", "+", "*", ">", "<=", "==", "!="])
    return rng.choice([f"{a} {symbol} {b}"] * 3 + [f"NOT {a}", f"!({a})", f"({a} ? {b} : {c})"])


def random_node(rng, name):
    logic = f"logic = {expression(rng, 2)};"
    up, down = (f"rate_{way} = {expression(rng, 3)};" for way in ("up", "down"))
    usual = "rate_up = @logic ? $two : 0; rate_down = @logic ? 0 : A ? $half : $zero;"
    return f"node {name} {{ {rng.choice([logic, logic + up, up + down, down, logic + usual])} }}\n"


@pytest.mark.parametrize("seed", range(40))
def test_fixed_points_are_those_that_maboss_finds(saved, seed):
    rng = random.Random(seed)
    text = "".join(random_node(rng, name) for name in NODES)
    settings = VARIABLES + "sample_count = 600; max_time = 1; time_tick = 1;"
    table = cmaboss.MaBoSSSim(network_str=text, config_str=settings).run().get_fp_table()
    theirs = {frozenset(state.split(" -- ")) - {"<nil>"} for _, state in table.values()}
    saved(settings, "net.cfg")
    network = sbmlgrn.read(saved(text, "net.bnd"))
    fixed = [s for s in states_of(network) if all(g.target(s) == s[g.id] for g in network.genes)]
    assert {frozenset(name for name in state if state[name]) for state in fixed} == theirs


USUAL = "node A { logic = !B; rate_up = @logic ? $u : 0; rate_down = @logic ? 0 : $d; }\nnode B {}"


def test_the_rates_overrule_logic_and_the_cfg_gives_the_start(saved):
    saved("$u = 0; $d = 1; A.istate = TRUE; [B].istate = 0.2 [0], 0.8 [1];", "net_run.cfg")
    network = sbmlgrn.read(saved(USUAL, "net.bnd"))
    assert [gene(network, "A").target({"A": a, "B": 0}) for a in (0, 1)] == [0, 1]
    assert [g.initial for g in network.genes] == [1, 1] and gene(network, "B").is_input
    assert "overrule `logic` in A" in network.notices[0]
    assert any(notice.endswith("or 0, for B") for notice in network.notices)


def test_which_cfg_is_taken(saved):
    path = saved(USUAL, "net.bnd")
    assert "taken as positive: $d, $u" in sbmlgrn.read(path).notices[0]
    wild, mutant = saved("$u = 1; $d = 1;", "net_wt.cfg"), saved("$u = 0; $d = 1;", "net_ko.cfg")
    with pytest.raises(sbmlgrn.InputError, match="net_ko.cfg, net_wt.cfg.*--config"):
        sbmlgrn.read(path)
    networks = [sbmlgrn.read(path, config=config) for config in (wild, mutant)]
    assert [n.genes[0].target({"A": 0, "B": 0}) for n in networks] == [1, 0]
    assert networks[0].source.sha256 != networks[1].source.sha256


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node A {\n logic = B; }", "line 2: there is no node B"),
        ("node A {\n logic = A\n}", "line 3: expected ';'"),
        ("node A { logic = (A; }", "expected '\\)'"),
        ("node A { rate_up = A ? 1; }", "expected ':'"),
        ("node A { rate_up = @x; x = @rate_up; }", "refers to itself"),
        ("node A { logic = $case ? A : !A; }", "needs a value for \\$case"),
        ("node A { logic = !A; rate_up = $Low ? 0 : @logic; }", "needs a value for \\$Low"),
        ("node A {}\nnode A {}", "line 2: node A is defined twice"),
        ("node A {}\ndivision { rate = 1; }", "PopMaBoSS"),
        ("node A { logic = " + "(" * 200_000 + "; }", "limit of"),
    ],
    ids=range(10),
)
def test_a_faulty_network_is_refused(read, text, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("leak", ""),
        ("short", ""),
        ("logbase", ""),
        ("sched", ""),
        ("sched", "Drug.schedule = 12: 0, 20: 0;"),
    ],
)
def test_a_run_ends_where_mabosss_does(saved, name, more):
    network, settings = (
        (FIXTURES / "faults" / "models" / f"{name}.{suffix}").read_text()
        for suffix in ("bnd", "cfg")
    )
    settings += f"{more} max_time = 30; time_tick = 1; sample_count = 100; thread_count = 1;"
    saved(settings, "model.cfg")
    course = sbmlgrn.simulate(saved(network, "model.bnd"), until=30)
    result = cmaboss.MaBoSSSim(network_str=network, config_str=settings).run()
    shares, _, nodes = result.get_last_nodes_probtraj()[:3]
    theirs = dict(zip(nodes, shares[0], strict=True))
    assert {node: course[node][-1] for node in nodes} == pytest.approx(theirs, abs=0.05)


@pytest.mark.parametrize(
    ("up", "down", "targets"),
    [
        ("A ? 1 : 0.1", "A ? 0.1 : 1.1", [0, 0, 1, 1]),
        ("A ? 1 : 0.6", "A ? 0 : 1", [1, 0, 1, 1]),
        ("A ? exp(3, 2) > 7.9 && exp(3, 2) < 8.1 : 0", "!A", [0, 0, 1, 1]),
    ],
)
def test_a_rate_is_a_leak_only_where_the_other_far_outweighs_it(read, up, down, targets):
    gene = read(f"node X {{ rate_up = {up}; rate_down = {down}; }} node A {{}}").genes[0]
    assert [gene.target({"A": a, "X": x}) for a in (0, 1) for x in (0, 1)] == targets
