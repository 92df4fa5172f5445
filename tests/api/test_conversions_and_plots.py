"""What a notebook's user does with a network, a model and a result."""

import inspect
import json
from xml.etree import ElementTree

import nbclient
import nbformat
import numpy as np
import pytest
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from promises.surface import commands
from support import FIXTURES, ROOT, cli, paper_model

import sbmlgrn

STRESS, TOGGLE = FIXTURES / "stress.bnet", FIXTURES / "toggle.bnet"


@pytest.mark.slow
def test_the_example_notebook_runs():
    notebook = nbformat.read(ROOT / "examples" / "from-mpbn.ipynb", 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    nbclient.NotebookClient(notebook, timeout=200).execute()
    shown = [
        kind
        for cell in notebook.cells
        for o in cell.get("outputs", ())
        for kind in o.get("data", ())
    ]
    assert shown.count("image/png") == 3 and "application/vnd.jupyter.widget-view+json" in shown


def test_the_simulators_come_ready_to_run():
    import basico
    import tellurium

    tiny = {"*": {"kappa": 1e-9}}
    model = sbmlgrn.translate(STRESS, params=tiny, delay=1, treat="Signal + Kinasei@4:6")
    expected = sbmlgrn.simulate(model, until=10, points=11).values
    course = model.to_roadrunner().simulate(0, 10, 11)
    assert course.colnames == ["time", *(f"[{gene}]" for gene in model.ids)]
    np.testing.assert_allclose(np.array(course)[:, 1:], expected, atol=1e-14)
    in_copasi = model.to_copasi()
    frame = basico.run_time_course(duration=10, intervals=10, automatic=False)
    assert basico.get_current_model().getKey() == in_copasi.getKey()
    np.testing.assert_allclose(frame[model.ids[:-1]], expected[:, :-1], atol=1e-14)
    toggle = paper_model("toggle")
    last = sbmlgrn.simulate(toggle, until=10).values[-1]
    for runner in (
        tellurium.loada(toggle.to_antimony()),
        tellurium.loadSBMLModel(toggle.to_sbml()),
    ):
        np.testing.assert_allclose(runner.simulate(0, 10, 2)[-1, 1:], last, atol=1e-3)


def test_the_graph_has_the_signs_that_matter():
    graph = sbmlgrn.read({"A": "B & !C | D & !D", "B": "A & !C | !A & C"}).to_networkx()
    assert sorted(graph.edges(data="sign")) == [
        ("A", "B", 0),
        ("B", "A", 1),
        ("C", "A", -1),
        ("C", "B", 0),
    ]
    assert set(graph) == set("ABCD")


@pytest.fixture(scope="module")
def plots():
    model = sbmlgrn.translate(STRESS, treat="Signal")
    course, screen = sbmlgrn.simulate(model), sbmlgrn.screen(model)
    matrix = sbmlgrn.screen(model, dose=["Kinasei", "siFactor"], doses=3, outputs="Factor")
    return [
        model.network.plot,
        course.plot,
        lambda **style: course.plot_phase_plane("Kinase", "Factor", **style),
        screen.plot,
        screen.plot_heat_map,
        sbmlgrn.screen(model, dose="Kinasei", doses=3).plot,
        matrix.plot,
        sbmlgrn.attractors(model, starts=8).phenotypes().plot,
        sbmlgrn.scan(TOGGLE, "n", 1, 5).plot,
        sbmlgrn.validate(TOGGLE, sbmlgrn.record(TOGGLE)).plot,
        sbmlgrn.fit(TOGGLE, FIXTURES / "toggle-data.csv", free="gamma", restarts=1).plot,
    ]


@pytest.mark.slow
@pytest.mark.parametrize("number", range(11))
def test_every_plot_draws_on_what_it_is_given(plots, number, tmp_path):
    plot, figure = plots[number], Figure(figsize=(12, 5))
    left, right = figure.subplots(1, 2)
    assert plot(ax=right, path=tmp_path / "both.svg") is right
    assert not left.has_data() and not figure.get_suptitle() and not figure.legends
    used = [own for own in figure.axes if own.has_data()]
    assert used and all(own.get_position().x0 > 0.5 for own in used)
    assert tuple(figure.get_size_inches()) == (12, 5)
    for given in (Figure(), Figure().subfigures(1, 2)[1]):
        assert plot(ax=given) is given and any(map(Axes.has_data, given.axes))


def test_a_network_is_coloured_by_a_state():
    network = sbmlgrn.read(FIXTURES / "dose.zginml")
    dots = network.plot(state={"Dose": 1, "Death": "max", "Repair": 0}).axes[0].collections[-1]
    shares = dict(zip(network.labels, dots.get_array().tolist(), strict=True))
    assert shares == {"Dose": 0.5, "Sensor": None, "Repair": 0, "Death": 1}
    assert network.plot(state=network.states[0].name)
    with pytest.raises(sbmlgrn.InputError, match="did you mean 'Dose'"):
        network.plot(state={"Dos": 1})


def test_inputs_are_drawn_on_top_and_outputs_below():
    network = sbmlgrn.read({"A": "I | !B", "B": "A & J", "C": "B", "O": "A", "P": "C"})
    dots = network.plot().axes[0].collections[-1].get_offsets()
    y = dict(zip(network.labels, dots[:, 1], strict=True))
    assert (
        max(y["I"], y["J"])
        < min(y[g] for g in "ABC")
        <= max(y[g] for g in "ABC")
        < min(y["O"], y["P"])
    )


def test_progress_true_shows_a_bar_and_false_none(capsys):
    sbmlgrn.screen(TOGGLE, progress=False)
    assert not capsys.readouterr().err
    sbmlgrn.screen(TOGGLE, progress=True)
    assert "3/3" in capsys.readouterr().err


def test_results_give_the_command_lines_reports(tmp_path):
    report, landscape = sbmlgrn.check(TOGGLE), sbmlgrn.attractors(TOGGLE)
    validation = sbmlgrn.validate(TOGGLE, sbmlgrn.record(TOGGLE))
    for found in (report, validation):
        assert json.loads(found.to_json())["passed"] and "<html" in found.to_html()
        assert ElementTree.fromstring(found.to_junit()).find(".//testcase") is not None
    assert landscape.to_json() == cli("attractors", TOGGLE, "--json", "-").stdout
    (path := tmp_path / "found.json").write_text(landscape.to_json())
    started = sbmlgrn.translate(TOGGLE, start_at=f"{path}:1")
    assert sorted(round(own.initial) for own in started.species) == [0, 1]
    data = FIXTURES / "stress-data.csv"
    assert f"{sbmlgrn.info(STRESS, data)}\n" == cli("info", STRESS, data).stdout


def test_knockout_and_overexpress_are_holds():
    ours = sbmlgrn.translate(STRESS, knockout=["Kinase"], overexpress="Signal")
    assert (
        ours.to_sbml() == sbmlgrn.translate(STRESS, hold={"Kinase": 0, "Signal": "max"}).to_sbml()
    )
    with pytest.raises(sbmlgrn.InputError, match="two levels"):
        sbmlgrn.translate(STRESS, knockout="Kinase", overexpress="Kinase")
    assert sbmlgrn.translate(TOGGLE, params=paper_model("toggle")).species[0].rho == 10


OF_RESULTS = (
    "help help_all output json junit html csv plot size dpi title autoscale gene phase_plane "
    "wild_type heat_map predictions estimates petab record genes outputs"
)
"""Options that write or draw, which are a result's methods."""
SPELT_OTHERWISE = {
    "set": "changes", "pulse": "changes", "from": "start", "engine": "engines",
    "no_knockouts": "genes", "to": "stop", "target_at": "target", "at_start": "settle_first",
    "u_min": "bounds", "u_max": "bounds",
}  # fmt: skip
CALLS = {
    "convert": "convert_many",
    "check": "check check_many",
    "params": "write",
    "control": "Control simulate linearise",
}


def test_every_flag_is_a_keyword_of_the_same_name():
    for command, flags in commands().items():
        calls = ["read", "translate", *CALLS.get(command, command).split()]
        known = {
            name for own in calls for name in inspect.signature(getattr(sbmlgrn, own)).parameters
        }
        names = {flag[2:].replace("-", "_") for flag in flags if flag.startswith("--")}
        lacking = {
            n
            for n in names - known - set(OF_RESULTS.split())
            if SPELT_OTHERWISE.get(n) not in known
        }
        assert not lacking, command
