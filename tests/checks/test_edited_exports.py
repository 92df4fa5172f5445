"""No edit of an export may be "proved" while libRoadRunner loses a fixed point."""

import random

import antimony
import basico
import libsbml
import numpy as np
import pytest
import roadrunner
from support import FAULTS, FIXTURES, cli

import sbmlgrn
from sbmlgrn import Change
from sbmlgrn.writers.sbml import sbml_text

SOURCE = FAULTS / "edited.bnet"
# A, !B; B, !A; C, A & I
FIXED_POINTS = [{"A": a, "B": 1 - a, "C": a & i, "I": i} for a in (0, 1) for i in (0, 1)]


@pytest.mark.parametrize(
    ("name", "named"),
    [
        ("stoichiometry", "sA, which acts on A, depends on time"),
        ("time", "A depends on time"),
        ("event", "sets kappa_A"),
    ],
)
def test_an_edit_that_loses_a_state_fails_by_name(name, named):
    path = FAULTS / f"edit_{name}.xml"
    assert loses_a_fixed_point(path.read_text())
    report = sbmlgrn.check(SOURCE, sbml=path)
    for check in ("consistency", "fixed-points"):
        assert (report[check].status, report[check].evidence) == ("fail", "undecided")
        assert named in report[check].summary


@pytest.mark.parametrize(("name", "ceiling"), [("rate_rule", 1), ("dilution", 1 / 1.01)])
def test_a_harmless_edit_is_proved(name, ceiling):
    report = sbmlgrn.check(
        SOURCE, sbml=FAULTS / f"edit_{name}.xml", engines=["roadrunner", "copasi"]
    )
    assert report and report["fixed-points"].evidence == report["range"].evidence == "proved"
    assert report.model.species[0].rho == pytest.approx(ceiling)


def through(tool, model, folder):
    path = folder / "again.xml"
    if tool == "copasi":
        loaded = basico.load_model_from_string(sbml_text(model))
        basico.save_model(str(path), type="sbml", model=loaded)
    elif tool == "antimony":
        sbmlgrn.write(model, folder / "a.ant")
        antimony.loadAntimonyFile(str(folder / "a.ant"))
        path.write_text(antimony.getSBMLString(antimony.getMainModuleName()))
    else:
        sbmlgrn.write(model, path)
    return path


@pytest.mark.slow
@pytest.mark.parametrize("tool", ["antimony", "copasi"])
def test_a_mutant_with_readable_ids_through_another_tool(tmp_path, tool):
    source = FIXTURES / "dose.sbml"
    path = through(tool, sbmlgrn.translate(source, hold={"Repair": 0}, readable_ids=True), tmp_path)
    result = cli("check", source, "--sbml", path, "--knockout", "Repair", "--readable-ids")
    assert result.returncode == 0 and "consistency           [proved]" in result.stdout


@pytest.mark.parametrize("tool", ["none", "antimony", "copasi"])
def test_our_own_timed_changes_are_left_out(tmp_path, tool):
    changes = [
        Change("A", 0, 5, np.inf),
        Change("B", 1, 0, 2),
        Change("C", 0.3, 1),
        Change("I", 1, 0, 3),
        Change("I", 1, 4, 6),
    ]
    report = sbmlgrn.check(
        SOURCE, sbml=through(tool, sbmlgrn.translate(SOURCE, changes=changes), tmp_path)
    )
    assert report and report["fixed-points"].evidence == "proved"
    assert "timed changes" in report.notices[-1]


def test_timed_changes_as_format_1_first_wrote_them():
    report = sbmlgrn.check(FIXTURES / "dose.sbml", sbml=FIXTURES / "stored" / "v1" / "pulses.xml")
    assert report and report["fixed-points"].evidence == "proved"


def loses_a_fixed_point(text):
    runner = roadrunner.RoadRunner(text)
    for state in FIXED_POINTS:
        runner.resetAll()
        middles = [0.5, 0.5, runner["kappa_C"] / runner["gamma_C"] / 2, 0.5]  # nothing reads C
        for gene, level in state.items():
            if gene not in runner.getAssignmentRuleIds():
                runner[f"[{gene}]"] = level
        try:
            end = runner.simulate(0, 200, 21, selections=[f"[{gene}]" for gene in state])[-1]
        except RuntimeError:
            return True
        if ((end > middles) != list(state.values())).any():
            return True
    return False


class Editor:
    """Edits as people make them. `x` is a seeded size, from harmless to fatal."""

    def __init__(self, rng):
        self.document = libsbml.readSBMLFromString(
            sbml_text(sbmlgrn.translate(SOURCE, steepness=6))
        )
        self.model, self.gene = self.document.getModel(), rng.choice("ABC")
        self.x = rng.choice([0, 0.2, 0.45, 0.9, 0.99])
        self.production = self.model.getReaction(f"production_{self.gene}")
        self.law = libsbml.formulaToL3String(self.production.getKineticLaw().getMath())

    def create(self, kind, math=None, on=None, **values):
        element = getattr(on or self.model, f"create{kind}")()
        for name, value in values.items():
            assert getattr(element, f"set{name}")(value) == libsbml.LIBSBML_OPERATION_SUCCESS
        if math is not None:
            element.setMath(libsbml.parseL3Formula(str(math)))
        return element

    def scale(self, factor):
        self.production.getKineticLaw().setMath(libsbml.parseL3Formula(f"({self.law}) * {factor}"))

    def variable(self, name, value=1):
        self.create("Parameter", Id=name, Value=value, Constant=False)
        return name

    def loosen(self, name):
        self.model.getElementBySId(name).setConstant(False)
        return name

    def species(self, name, value=1):
        self.create(
            "Species",
            Id=name,
            Compartment="cell",
            InitialConcentration=value,
            Constant=False,
            BoundaryCondition=False,
            HasOnlySubstanceUnits=False,
        )
        return name

    def loss(self, name, law):
        reaction = self.create("Reaction", Id=f"loss_{name}", Reversible=False, Fast=False)
        self.create("Reactant", on=reaction, Species=name, Stoichiometry=1, Constant=True)
        self.create("KineticLaw", law, on=reaction)

    def event(self, trigger, name, value, label="change"):
        event = self.create("Event", Id=label, UseValuesFromTriggerTime=True)
        self.create("Trigger", trigger, on=event, InitialValue=False, Persistent=True)
        self.create("EventAssignment", value, on=event, Variable=name)
        return event

    def stoichiometry(self):
        self.production.getProduct(0).setId("s")
        return self.loosen("s")

    def in_amounts(self, name):
        self.model.getSpecies(name).setHasOnlySubstanceUnits(True)
        self.model.getCompartment("cell").setSize(self.x + 0.01)

    def moved(self):
        self.create("Compartment", Id="big", Size=1 / (self.x + 0.01), Constant=True)
        self.model.getSpecies(self.gene).setCompartment("big")


EDITS = {
    "event on kappa": lambda e: e.event("time >= 30", e.loosen(f"kappa_{e.gene}"), e.x),
    "event on theta": lambda e: e.event("time >= 30", e.loosen("theta_A"), 1 / (e.x + 0.1)),
    "event on a gene": lambda e: e.event("time >= 30", "I", e.x, "mine"),
    "event by state": lambda e: e.event("A > 0.5", "I", e.x),
    "event with a formula": lambda e: e.event("time >= 30", "I", f"I * {e.x}"),
    "event on the volume": lambda e: e.event("time >= 30", e.loosen("cell"), 1 / (e.x + 0.01)),
    "event on a stoichiometry": lambda e: e.event("time >= 30", e.stoichiometry(), e.x),
    "event on nothing": lambda e: e.event("time >= 30", e.variable("unused"), e.x, "mine"),
    "false switch": lambda e: (
        e.scale(e.variable(f"free_{e.gene}")),
        e.event("time >= 30", f"free_{e.gene}", 0),
    ),
    "false switch, off": lambda e: e.scale(e.variable(f"free_{e.gene}", 0)),
    "rate rule on kappa": lambda e: e.create(
        "RateRule", f"{e.x} - kappa_A", Variable=e.loosen("kappa_A")
    ),
    "rate rule on an input": lambda e: e.create("RateRule", "-0.1 * I", Variable="I"),
    "rate rule on the volume": lambda e: e.create(
        "RateRule", "0.05 * cell", Variable=e.loosen("cell")
    ),
    "rule on gamma": lambda e: e.create(
        "AssignmentRule", "1 + time / 20", Variable=e.loosen("gamma_A")
    ),
    "rule on theta": lambda e: e.create("AssignmentRule", 1 - e.x, Variable=e.loosen("theta_I")),
    "rule on an input": lambda e: e.create("AssignmentRule", "B", Variable="I"),
    "rule on a stoichiometry": lambda e: e.create(
        "AssignmentRule", e.x, Variable=e.stoichiometry()
    ),
    "initial kappa": lambda e: e.create("InitialAssignment", e.x, Symbol=f"kappa_{e.gene}"),
    "initial stoichiometry": lambda e: e.create("InitialAssignment", e.x, Symbol=e.stoichiometry()),
    "stoichiometry": lambda e: e.production.getProduct(0).setStoichiometry(e.x),
    "consumed regulator": lambda e: e.create(
        "Reactant",
        on=e.model.getReaction("production_C"),
        Species="A",
        Stoichiometry=1 - e.x,
        Constant=True,
    ),
    "conversion factor": lambda e: (
        e.variable("f", e.x),
        e.model.getParameter("f").setConstant(True),
        e.model.setConversionFactor("f"),
    ),
    "volume": lambda e: e.model.getCompartment("cell").setSize(e.x + 0.01),
    "other compartment": Editor.moved,
    "input in amounts": lambda e: e.in_amounts("I"),
    "gene in amounts": lambda e: e.in_amounts(e.gene),
    "local kappa": lambda e: e.create(
        "LocalParameter", on=e.production.getKineticLaw(), Id=f"kappa_{e.gene}", Value=e.x
    ),
    "local regulator": lambda e: e.create(
        "LocalParameter",
        on=e.model.getReaction("production_C").getKineticLaw(),
        Id="on_A",
        Value=e.x,
    ),
    "time": lambda e: e.scale(f"piecewise(1, time < 30, {e.x})"),
    "time by a rule": lambda e: (
        e.create("AssignmentRule", "exp(-time / 50)", Variable=e.variable("k")),
        e.scale("k"),
    ),
    "function": lambda e: (
        e.create("FunctionDefinition", f"lambda(y, y * {e.x})", Id="f"),
        e.scale("f(1)"),
    ),
    "hidden species": lambda e: (e.scale(e.species("P")), e.loss("P", "0.05 * P")),
    "constant species": lambda e: e.scale(e.species("P", e.x)),
    "bystander": lambda e: e.loss(e.species("P"), "0.3 * P"),
    "dilution": lambda e: e.loss(e.gene, f"{2 * (1 - e.x)} * {e.gene}"),
    "second-order loss": lambda e: e.loss(e.gene, f"{4 * (1 - e.x)} * {e.gene}^2"),
    "reaction as a symbol": lambda e: e.scale(f"(1 - {1 - e.x} * degradation_{e.gene})"),
    "no production": lambda e: e.model.removeReaction(f"production_{e.gene}"),
}
ALWAYS_HARMLESS = ("event on nothing", "volume", "bystander")


@pytest.mark.slow
@pytest.mark.parametrize("name", EDITS)
def test_no_edit_passes_while_libroadrunner_loses_a_fixed_point(saved, name):
    for seed in range(3):
        editor = Editor(random.Random(f"{name} {seed}"))
        EDITS[name](editor)
        text = libsbml.writeSBMLToString(editor.document)
        report = sbmlgrn.check(SOURCE, sbml=saved(text))
        if loses_a_fixed_point(text):
            assert not report and report["fixed-points"].status == "fail", editor.x
        if name in ALWAYS_HARMLESS:
            assert report and report["fixed-points"].evidence == "proved"


def test_a_further_loss_that_is_not_first_order_is_evaluated(saved):
    editor = Editor(random.Random(0))
    editor.loss("A", "0.01 * A^2")
    report = sbmlgrn.check(SOURCE, sbml=saved(libsbml.writeSBMLToString(editor.document)))
    assert report and report["range"].evidence == report["fixed-points"].evidence == "sampled"


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        (lambda e: e.scale("delay(A, 2)"), "delay"),
        (lambda e: e.production.setFast(True), "fast reaction"),
        (lambda e: e.create("AlgebraicRule", f"{e.loosen('kappa_A')} - B"), "algebraic rule"),
    ],
)
def test_what_libroadrunner_cannot_run_is_named_too(saved, edit, named):
    edit(editor := Editor(random.Random(0)))
    report = sbmlgrn.check(SOURCE, sbml=saved(libsbml.writeSBMLToString(editor.document)))
    assert not report and named in report["consistency"].summary
