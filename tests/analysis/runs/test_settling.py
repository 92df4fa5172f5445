"""No run is reported before it has settled. Long runs in libRoadRunner give the right values."""

import csv
import io
from types import SimpleNamespace

import numpy as np
import pytest
import roadrunner
from support import FIXTURES, cli, paper_model

import sbmlgrn
from sbmlgrn.writers.sbml import sbml_text

ANSWERS = FIXTURES / "faults" / "answers"


def in_the_long_run(model, until):
    runner = roadrunner.RoadRunner(sbml_text(model))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-8, 1e-12
    values = np.array(runner.simulate(0, until, 20_001, [f"[{name}]" for name in model.ids]))
    return values[5_000:].mean(axis=0) / [species.rho for species in model.species]


def rows_of(result):
    return list(csv.DictReader(io.StringIO(result.stdout)))


@pytest.mark.slow
@pytest.mark.parametrize("pace", [1, 0.001, 300])
def test_a_period_longer_than_the_old_window_in_any_unit_of_time(pace):
    options = {"keep_cycles": True, "level": {"CycD": 1}}
    options["params"] = {"*": {"kappa": 40 * pace, "gamma": pace}}
    model = sbmlgrn.translate(FIXTURES / "traynard.bnet", **options)
    found = sbmlgrn.screen(model, genes=["Cdh1", "Rb"], outputs=model.ids)
    assert found.rows()[1][-1] == "cycle" and (found.settled == 1).all()
    for hold, means in zip(({}, {"Cdh1": 0}, {"Rb": 0}), found.means[:, 0], strict=True):
        mutant = sbmlgrn.translate(FIXTURES / "traynard.bnet", hold=hold, **options)
        assert means == pytest.approx(in_the_long_run(mutant, 4_000 / pace), abs=0.01)


def test_a_slow_oscillation_is_averaged_over_its_period():
    command = "screen", ANSWERS / "clock.bnet", "--params", ANSWERS / "slow.csv", "--keep-cycles"
    command += "--level", "A=1", "--level", "Out=1", "--genes", "B", "--outputs", "Out"
    wild_type, mutant = rows_of(cli(*command))
    assert [float(row["Out"]) for row in (wild_type, mutant)] == pytest.approx([0.5, 1], abs=0.01)
    assert (wild_type["ends_at"], mutant["ends_at"]) == ("cycle", "fixed point")
    early = cli(*command, "--until", 50)
    assert rows_of(early)[0]["ends_at"] == "cycle; not settled"
    assert "had not settled by t = 50" in early.stderr
    assert "settled" not in cli(*command, "--until", 60_000).stdout


@pytest.mark.parametrize(
    ("rules", "options"),
    [
        # A slow reader of a fast clock, which in the end stops the clock.
        ("A, !C & !S\nB, A\nC, B\nS, S | I", {"params": {"S": {"kappa": 0.002, "gamma": 0.002}}}),
        # The signal is still in a delay when every gene looks at rest.
        ("A, I\nB, B\nC, C\nS, A", {"params": {"S": {"delay": 400, "stages": 40}}}),
        ("A, A | B\nB, B\nS, I", {"changes": [sbmlgrn.Change("B", 1, 300, 310)]}),
    ],
    ids=["slow gene", "long delay", "late pulse"],
)
def test_what_comes_late_is_waited_for(translate, rules, options):
    model = translate(rules, steepness=10, level={"I": 1}, **options)
    found = sbmlgrn.screen(model, genes=[], outputs=model.ids)
    assert np.abs(in_the_long_run(model, 50) - found.means[0, 0]).max() > 0.5
    assert found.means[0, 0] == pytest.approx(in_the_long_run(model, 20_000), abs=0.005)
    assert found.settled.item() == 1


def test_random_starts_get_their_time_and_their_inputs_are_named(translate):
    chain = "\n".join(f"X{k + 1}, X{k}" for k in range(70))
    model = translate(chain)
    early, found = (sbmlgrn.screen(model, genes=[], starts=20, until=t) for t in (50, None))
    assert "still moving" in early.rows()[1][3] and found.rows()[1][3] == "fixed point"
    assert "draws X0 at random" in found.notices[0]


def test_a_dose_is_judged_at_its_own_level():
    options = "--level", "B=1", "--hold", "X=0", "--dose", "X", "--doses", 3, "--no-knockouts"
    low, _, high = rows_of(cli("screen", ANSWERS / "two.bnet", *options))
    assert low["logic_allows"] == high["logic_allows"] == "yes" and float(high["Y"]) > 0.9


@pytest.mark.slow
def test_a_time_limit_keeps_the_rows_that_are_done(monkeypatch):
    # The clock stands until the first rows are in, so the machine's speed does not matter.
    clock = SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr("sbmlgrn.limits.time", clock)

    def run_out(done, total):
        clock.monotonic = lambda: 3.0

    options = {"pairs": True, "overexpression": True, "starts": 4_000, "jobs": 1}
    found = sbmlgrn.screen(paper_model("traynard"), time_limit=2, progress=run_out, **options)
    assert not found.is_complete and 1 < len(found.mutants) == len(found.means) < 243
    assert "the time limit ran out" in found.notices[0]


@pytest.mark.slow
@pytest.mark.parametrize("keep_cycles", [True, False])
def test_a_run_goes_to_the_inner_of_two_nested_attractors(keep_cycles):
    model = sbmlgrn.translate(ANSWERS / "overlap.bnet", keep_cycles=keep_cycles)
    runner, ends = roadrunner.RoadRunner(sbml_text(model)), []
    for y, z in np.random.default_rng(1).random((500, 2)):
        runner.reset()
        runner["[Y]"], runner["[Z]"] = y, z
        late = np.array(runner.simulate(0, 200, 21, ["[Y]", "[Z]"]))[10:]
        ends.append((late[:, 0] > 0.5).all() and (late[:, 1] < 0.5).all())
    table = sbmlgrn.attractors(model, starts=1_000).phenotypes(["Y", "Z"]).to_pandas()
    share = table[(table.Y == 1) & (table.Z == 0)].share.item()
    assert share == pytest.approx(np.mean(ends), abs=0.05) and share > 0.1


def test_a_saddle_is_not_kept_after_the_release():
    command = "control", ANSWERS / "toggle.bnet", "--level", "A=1", "--mode", "add", "--law", "lqr"
    saddle = cli(*command, "--target", "A=0.5", "--target", "B=0.5", "--release", 30)
    stable = cli(*command, "--target", "A=0.02", "--target", "B=0.98", "--release", 30)
    assert "not kept after the release" in saddle.stdout
    assert "and kept after the release" in stable.stdout
