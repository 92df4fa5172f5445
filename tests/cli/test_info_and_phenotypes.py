"""`info`, the phenotype table, names, and runs that show nothing."""

import csv
import io
import json

import openpyxl
import pytest
from support import FIXTURES, cli

import sbmlgrn

DOSE = FIXTURES / "dose.zginml"


@pytest.fixture
def opaque(saved):
    """The same network, with ids that say nothing."""
    text = (FIXTURES / "dose.ginml").read_text().replace(' name="Damage sensor"', "")
    for number, name in enumerate(["Dose", "Sensor", "Repair", "Death"]):
        text = text.replace(name, f"S_{number}")
        text = text.replace(f'<node id="S_{number}"', f'<node id="S_{number}" name="={name}"')
    return saved(text, "opaque.ginml")


def test_info_lists_inputs_outputs_states_and_mutants():
    text = cli("info", DOSE).stdout
    assert "Inputs (1): Dose" in text and "Outputs (1): Repair" in text
    assert "Death sees Death=0" in text and "any dose" in text and "Dose=1|2" in text
    facts = json.loads(cli("info", DOSE, "--json").stdout)
    assert facts == json.loads(cli("info", "--json", DOSE).stdout)
    assert [(gene["name"], gene["max_level"]) for gene in facts["genes"][:2]] == [
        ("", 2),
        ("Damage sensor", 2),
    ]
    assert facts["mutants"][1] == {
        "name": "weak sensor",
        "changes": ["Sensor=0:1"],
        "refusal": None,
    }
    assert facts["states"][1]["levels"] == {"Dose": [2]}
    assert sbmlgrn.read(FIXTURES / "traynard.bnet").inputs == ["CycD"]


@pytest.mark.slow
def test_people_read_names_and_programs_keep_ids(opaque, tmp_path):
    for command in (["attractors"], ["screen"], ["check", "--steepness", 1]):
        result = cli(*command, opaque)
        assert "=Repair" in result.stdout or "=Death" in result.stdout
        assert "S_" not in result.stdout + result.stderr
    found = json.loads(cli("attractors", opaque, "--json", "-").stdout)
    assert found["names"]["S_0"] == "=Dose" and "S_0" in found["fixed_points"][0]["state"]
    assert cli("simulate", opaque).stdout.startswith("time,S_0,")
    cli("params", opaque, "-o", table := tmp_path / "a.csv")
    assert "'=Dose" in table.read_text() and sbmlgrn.translate(opaque, params=table).certified
    cli("attractors", opaque, "-o", tmp_path / "a.xlsx")
    header = next(openpyxl.load_workbook(tmp_path / "a.xlsx").active.iter_rows())
    assert {cell.data_type for cell in header} == {"s"} and "Dose" in header[2].value


def test_the_phenotype_table_has_a_row_for_each_attractor():
    rows = list(csv.DictReader(io.StringIO(cli("attractors", DOSE, "-o", "-").stdout)))
    assert [(row["Dose"], row["Repair"]) for row in rows] == [
        ("0", "0"), ("0", "0"), ("1", "0"), ("1", "1"), ("2", "0"),
    ]  # fmt: skip
    assert [row["attractors"] for row in rows] == ["#1", "#2", "#3", "#4", "#5"]
    merged = sbmlgrn.attractors(DOSE).phenotypes(["Repair", "Death"]).to_pandas()
    assert sorted(merged[["Dose", "Repair", "Death", "kind"]].astype(str).values.tolist()) == [
        ["*", "0", "1", "3 fixed points"],
        ["0", "0", "0", "fixed point"],
        ["1", "1", "0", "fixed point"],
    ]
    assert merged["share"].sum() == pytest.approx(1)
    assert merged["share"].is_monotonic_decreasing


def test_a_long_table_is_merged_and_hides_no_input(saved):
    inputs = [f"a_long_input_name_{k}" for k in range(8)]
    text = cli(
        "attractors", saved(f"Out, {' & '.join(inputs[:2])} | {' & '.join(inputs[2:])}")
    ).stdout
    assert len(text.splitlines()) < 10 and all(name in text for name in inputs)


def test_starting_at_a_listed_attractor(tmp_path):
    cli("attractors", DOSE, "--json", listed := tmp_path / "a.json")
    rows = cli("simulate", DOSE, "--start-at", f"{listed}:4", "--points", 2).stdout.splitlines()
    first, last = ([float(x) for x in row.split(",")[1:]] for row in rows[1:])
    assert first == pytest.approx(last, abs=1e-6) and first == pytest.approx(
        [0.5, 0.5, 1, 0], abs=0.1
    )
    for place, cause in (
        (f"{listed}:9", "1 to 5"),
        (listed, "FILE.json:N"),
        (f"{DOSE}:1", "error"),
    ):
        result = cli("simulate", DOSE, "--start-at", place)
        assert result.returncode == 2 and cause in result.stderr and "internal" not in result.stderr


def test_starting_on_a_limit_cycle():
    source = FIXTURES / "repressilator.bnet"
    (cycle,) = sbmlgrn.attractors(sbmlgrn.translate(source, steepness=8)).cycles
    model = sbmlgrn.translate(source, steepness=8, start=cycle)
    first, last = sbmlgrn.simulate(model, until=cycle["period"], points=2).values
    assert first == pytest.approx(last, abs=1e-5)


def test_a_run_that_shows_nothing_says_so():
    notice = cli("simulate", DOSE).stderr
    assert "nothing turns on" in notice and "off (Dose)" in notice and "--start NAME" in notice
    assert "ends on a saddle" in cli("simulate", FIXTURES / "toggle.bnet").stderr
    for source, options in (
        (DOSE, {"level": {"Dose": 1}}),
        (FIXTURES / "toggle.bnet", {"level": {"A": 1}}),
        (
            FIXTURES / "toggle.bnet",
            {"changes": [sbmlgrn.Change("A", 0.5, 0, 99)], "init": {"B": 1}},
        ),
        (FIXTURES / "oscillator.bnet", {}),
    ):
        assert not sbmlgrn.simulate(sbmlgrn.translate(source, **options)).notices
