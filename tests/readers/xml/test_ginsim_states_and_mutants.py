"""GINsim's stored states and mutants, held against their definitions state by state."""

import gzip
import io
import random
import zipfile

import pytest
from support import FIXTURES, random_multivalued, states_of

import sbmlgrn
from sbmlgrn.writers.sbml import sbml_text

DOSE = FIXTURES / "dose.zginml"


def zginml(folder="GINsim-data/", **parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(f"{folder}regulatoryGraph.ginml", (FIXTURES / "dose.ginml").read_text())
        for name, text in parts.items():
            archive.writestr(folder + name, text)
    return stream.getvalue()


def one_mutant(changes):
    return zginml(mutant=f'<mutantList><mutant name="m">{changes}</mutant></mutantList>')


def assert_targets(model, wild, expected):
    """`expected` has a function of the state and the wild type's target for each changed gene."""
    for state in states_of(wild):
        for own, mutant in zip(wild.genes, model.logic.genes, strict=True):
            change = expected.get(own.id, lambda state, target: target)
            assert mutant.target(state) == change(state, own.target(state))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("blind", {"Sensor": lambda s, target: 0}),
        ("weak sensor", {"Sensor": lambda s, target: min(target, 1)}),
        ("no commitment", {"Death": lambda s, target: s["Sensor"] == 2}),
        ("tireless repair", {"Repair": lambda s, target: target or s["Sensor"] == 2}),
    ],
)
def test_each_kind_of_mutant_passes_its_check(name, expected):
    model = sbmlgrn.translate(DOSE, mutant=name)
    assert_targets(model, sbmlgrn.read(DOSE), expected)
    report = sbmlgrn.check(model)
    assert report and report["consistency"].evidence == "proved"
    assert f"({name})" in str(report) and f"Mutant: {name}" in sbml_text(model)


def test_changes_act_in_order(saved):
    source = saved(
        one_mutant(
            '<change target="Sensor" min="0" max="0"/>'
            '<change target="Sensor" min="2" max="2" condition="Dose:1 &amp; !Death"/>'
            '<change target="Dose" min="1" max="2"/>'
        )
    )
    expected = {
        "Sensor": lambda s, target: 2 * (s["Dose"] == 1 and not s["Death"]),
        "Dose": lambda s, target: max(target, 1),
    }
    assert_targets(sbmlgrn.translate(source, mutant="m"), sbmlgrn.read(source), expected)


@pytest.mark.parametrize("seed", range(10))
def test_a_range_clamps_the_target(read, seed):
    rng = random.Random(seed)
    network = read(random_multivalued(rng)[0])
    gene = max(network.genes, key=lambda gene: (gene.max_level, rng.random()))
    low, high = sorted(rng.randint(0, gene.max_level) for _ in range(2))
    model = sbmlgrn.translate(network, hold={gene.id: (low, high)})
    assert_targets(model, network, {gene.id: lambda s, target: min(max(target, low), high)})
    course = sbmlgrn.simulate(model, until=20)[gene.id] * gene.max_level
    assert low - 0.5 < course.min() <= course.max() < high + 0.5


def test_a_kept_export_is_judged_as_the_mutant_that_it_is_said_to_be(tmp_path):
    model = sbmlgrn.translate(DOSE, mutant="weak sensor")
    sbmlgrn.write(model, path := tmp_path / "a.xml")
    assert sbmlgrn.check(model, sbml=path) and not sbmlgrn.check(DOSE, sbml=path)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ('<change target="Gone" min="0" max="0"/>', "'Gone', which is no gene"),
        ('<change target="Repair" min="0" max="2"/>', "level 2 of Repair"),
        ('<change target="Sensor" min="2" max="1"/>', "is empty"),
        ('<change target="Sensor" min="1"/>', "missing"),
        ('<change target="Sensor" min="1" max="1" condition="Dose &amp;"/>', "ends after"),
        ('<regulatorChange regulator="Gone" target="Death" value="0"/>', "no gene"),
        ('<delay target="Sensor"/>', "<delay>"),
    ],
)
def test_one_that_cannot_be_expressed_is_refused_by_name(read, changes, cause):
    network = read(one_mutant(changes))
    with pytest.raises(sbmlgrn.InputError, match=f"mutant 'm' cannot be expressed: .*{cause}"):
        sbmlgrn.translate(network, mutant="m")
    found = sbmlgrn.screen(network, genes=[], stored=True)
    assert found.mutants == ["wild type"] and "'m' cannot be expressed" in found.notices[0]


def test_a_broken_list_does_not_stop_the_model(read):
    network = read(zginml(mutant="<mutantList><mutant", initialState=""))
    assert len(network.genes) == 4 and "GINsim-data/mutant was passed over" in network.notices[0]


@pytest.mark.parametrize("folder", ["GINsim-data/", "saved/GINsim-data/"])
def test_an_undeclared_prefix_repeated_names_and_repacking(read, folder):
    change = '<change target="Death" min="{0}" max="{0}"/>'
    link = '<annotation><linklist><link xlink:href="a"/></linklist></annotation>'
    text = "".join(f'<mutant name="m">{change.format(k)}{link}</mutant>' for k in (0, 0, 1))
    network = read(gzip.compress(zginml(folder, mutant=f"<mutantList>{text}</mutantList>")))
    assert [(m.name, m.refusal) for m in network.mutants] == [("m", ""), ("m (2)", "")]


def starts(**options):
    model = sbmlgrn.translate(DOSE, params={"*": {"kappa": 4}}, **options)
    return [species.initial for species in model.species]


def test_starts_in_the_logics_own_terms():
    assert starts(level={"Dose": "max", "Damage sensor": 1}) == [4, 2, 0, 0]
    assert starts(start=["repairing", "high dose"]) == [4, 2, 4, 0]
    assert starts(start="repairing", level={"Sensor": 2}, hold={"Repair": 0}) == [0, 4, 0, 0]
    assert starts(start="any dose") == [2, 0, 0, 0]
    assert "the lowest is taken" in sbmlgrn.translate(DOSE, start="any dose").notices[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": {"Dose": 3}}, "cannot start at 3"),
        ({"level": {"Dose": 1}, "init": {"Dose": 1}}, "both a level and a concentration"),
        ({"level": {"Dose": 1}, "hold": {"Dose": 1}}, "both held"),
        ({"hold": {"Sensor": (2, 1)}}, "a low level and then a high one"),
        ({"start": "repair"}, "did you mean 'repairing'"),
        ({"start": {"start": {"A": 1}}}, "another model's"),
        ({"mutant": "blnd"}, "did you mean 'blind'"),
    ],
)
def test_a_faulty_state_or_mutant_is_refused(options, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        sbmlgrn.translate(DOSE, **options)
