"""The page in Chromium. Its numbers are held to SciPy, through the command that it shows."""

import shlex
import shutil
from xml.etree import ElementTree

import numpy as np
import pandas
import pytest
from netflux_support import with_ymax, workbook
from support import FIXTURES, MARKUP, cli, op, qual, transition

import sbmlgrn
from sbmlgrn.cli.main import main
from sbmlgrn.ode.equations.kernels import KERNELS

FITTED = (
    "gene,n,drug,ic50,max,link,size\n*,4,,,,,\nKinase,,Kinasei,,0.7,,\nFactor,,U,2,0.5,,\n"
    "Factor,,,,,Signal,0.3\nFactor,,,,,Kinasei,0.2\nInhibitor,,,,,U,0.5\n"
)


@pytest.fixture(autouse=True)
def beside_the_models(tmp_path, monkeypatch):
    for path in FIXTURES.glob("*.*"):
        shutil.copy(path, tmp_path)
    workbook(tmp_path / "netflux.xlsx")
    workbook(tmp_path / "silent.xlsx", with_ymax(Lig=0, Phos=0))
    (tmp_path / "my fit.csv").write_text(FITTED)
    (tmp_path / "twins.bnet").write_text("A, I\nAi, I\nsiA, A\nB, A & Ai\nI, I")
    monkeypatch.chdir(tmp_path)


def ready(tab):
    tab.wait_for_selector("main[aria-busy=false]")


@pytest.fixture
def opened(tab, tmp_path):
    def open_page(options, address=""):
        assert main(["convert", *shlex.split(options), "-o", "page.html"]) == 0
        tab.goto(f"{(tmp_path / 'page.html').as_uri()}#{address}")
        ready(tab)
        return tab

    return open_page


def save(tab, button, path=None):
    ready(tab)
    with tab.expect_download() as download:
        tab.click(button)
    if path:
        download.value.save_as(path)
    return download.value.path()


def course(tab):
    return pandas.read_csv(save(tab, "#save-course"))


def assert_repeats(tab, draws=False):
    ours, words = course(tab), shlex.split(tab.inner_text("#command"))
    if not draws:
        del words[words.index("--genes") : words.index("-o")]
    assert main(words[1:]) == 0, words
    scipy = pandas.read_csv("course.csv")
    assert list(ours) == list(scipy) and np.abs(ours - scipy).max(axis=None) < 1e-4, words
    assert tab.inner_text("#lost") == ""


@pytest.mark.slow
def test_a_reader_tries_the_model_and_shares_it(opened):
    tab = opened("stress.bnet --drugs stress-drugs.csv")
    assert course(tab).Factor.max() < 0.1
    tab.get_by_role("slider", name="Signal").fill("100")
    untreated = course(tab)
    assert untreated.Factor.iloc[-1] > 0.9 and "untreated" not in tab.inner_text("#chart")
    tab.click('.gene[data-id="Kinase"] circle')
    assert "Signal & !Phosphatase" in tab.inner_text("#rule")
    tab.get_by_role("button", name="Knock out").click()
    tab.select_option("#listed", label="Boostin")
    tab.click("#add")
    tab.get_by_role("slider", name="Boostin").fill("60")
    tab.fill("#until", "20")
    tab.press("#until", "Tab")
    treated, command = course(tab), tab.inner_text("#command")
    assert treated.Kinase.max() == 0 and treated.time.max() == 20
    assert '--knockout Kinase --treat "Signal=1 + Boostin=251"' in command
    assert_repeats(tab, draws=True)

    def colour(gene):
        return tab.locator(f'.gene[data-id="{gene}"] circle').evaluate("own => own.style.fill")

    assert colour("Kinase") == "rgb(255, 255, 255)" != colour("Factor")
    figure = ElementTree.parse(save(tab, "#save-figure")).getroot()
    assert "Kinase knocked out" in "".join(figure.itertext())
    curves = [own for own in figure if own.tag.endswith("polyline")]
    assert sum(own.get("stroke") == "#c2c7cd" for own in curves) == len(curves) / 2
    tab.wait_for_url("**until=20**")
    tab.reload()
    assert course(tab).equals(treated) and tab.inner_text("#command") == command
    tab.fill("#time", "0")
    ready(tab)
    assert colour("Factor") == "rgb(255, 255, 255)"
    tab.click("#reset")
    assert course(tab).Factor.max() < 0.1
    assert main(["check", "stress.bnet", "--sbml", str(save(tab, "#save-sbml"))]) == 0


TREATED = "input:Signal=0.8&inhibit:Kinase=0.3&knockdown:Phosphatase=0.6&drug:Boostin=70"
CASES = [
    *((f"stress.bnet --drugs stress-drugs.csv --kernel {own}", TREATED) for own in KERNELS),
    ("stress.bnet --drugs stress-drugs.csv --delay 1.5 --init Factor=0.6", TREATED),
    ("stress.bnet --drugs stress-drugs.csv --treat 'Signal + Duostat + siFactor=0.2'", ""),
    ("stress.bnet --treat Signal --knockout Factor", "input:Signal=0.6&overexpress:Factor=1"),
    ("stress.bnet --treat 'Signal + Kinase=0.7'", "knockdown:Signal=0.2&knockdown:Kinase=0.3"),
    ("stress.bnet --params 'my fit.csv'", "input:Signal=1&drug:Kinasei=full&drug:U=3"),
    ("stress.bnet --params 'my fit.csv' --points 11", "input:Signal=1&inhibit:Kinase=0.4"),
    ("stress.sif --edges squad", "input:Signal=1&knockout:Signal=1&overexpress:Kinase=1"),
    ("traynard.bnet --params traynard.csv --until 20", "knockdown:Cdc20=0.3"),
    ("traynard.bnet --keep-cycles --level CycD=1", "knockout:CycD=1&inhibit:CycA=0.1"),
    ("dose.zginml --start 'high dose' --delay 1", "mutant:weak sensor=1&knockdown:Sensor=0.1"),
    ("dose.zginml --mutant 'no commitment'", "input:Dose=0.5&mutant:blind=1&overexpress:Sensor=1"),
    ("netflux.xlsx", "input:Lig=0.3&input:Size=0.2&inhibit:Ca2%2B=0.4&knockout:Stretch=1"),
    ("netflux.xlsx --treat Lig=0.2 --kernel logistic-normalised", "input:Lig=1&knockdown:Kin=0.5"),
    ("silent.xlsx", "input:Lig=1&input:Stretch=0.8&inhibit:Phos=0.4"),
    ("twins.bnet --treat I", "input:I=0.7&inhibit:A=0.4&knockdown:A=0.1"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("options", "address"), CASES)
def test_its_command_gives_its_numbers(opened, options, address):
    assert_repeats(opened(options, address))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "reading", "options"),
    [
        ("stress.sif", {"edges": "squad"}, {"treat": "Signal + Kinasei=0.3", "kernel": "hill"}),
        ("traynard.bnet", {}, {"keep_cycles": True, "hold": {"CycD": 1}}),
        ({"A": "I & !B", "B": "A"}, {}, {"params": {"*": {"kappa": 3}}, "init": {"I": 2}}),
    ],
)
def test_a_page_from_the_library_brings_the_files_of_its_command(
    tab, tmp_path, source, reading, options
):
    model = sbmlgrn.translate(sbmlgrn.read(source, **reading), **options)
    sbmlgrn.write(model, "page.html")
    tab.goto((tmp_path / "page.html").as_uri())
    for link in tab.locator("p.hint a[download]").all():
        save(tab, f'a[download="{link.inner_text()}"]', link.inner_text())
    assert_repeats(tab)
    assert course(tab).to_numpy()[:, 1:] == pytest.approx(sbmlgrn.simulate(model).values, abs=1e-4)


def test_the_keyboard_does_it_all_at_a_phones_width(opened, tab):
    tab.set_viewport_size({"width": 360, "height": 740})
    opened("stress.bnet")
    for key in [
        "Tab",
        "Tab",
        "Tab",
        "End",
        "Tab",
        "Tab",
        "K",
        "Tab",
        "Tab",
        "Tab",
        "Tab",
        "Enter",
        "Tab",
        "Tab",
        "ArrowLeft",
    ]:
        tab.keyboard.press(key)
    ready(tab)
    assert '"Signal=1 + Kinasei=0.99"' in tab.inner_text("#command")
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.slow
def test_a_stiff_run_is_stopped_with_a_message(opened, saved):
    saved("gene,kappa,gamma\nKinase,1e6,1e6", "stiff.csv")
    tab = opened("stress.bnet --params stiff.csv --treat Signal")
    assert "too stiff" in tab.inner_text("#stopped") and tab.is_disabled("#save-course")
    tab.fill("#until", "0.001")
    tab.press("#until", "Enter")
    assert_repeats(tab)
    assert tab.inner_text("#stopped") == ""


def test_an_address_that_does_not_fit_says_so(opened):
    tab = opened("stress.bnet", "inhibit:Kinase=7&knockout:Nobody=1&until=-1&input:Signal=1")
    assert "inhibit:Kinase=7, knockout:Nobody=1, until=-1" in tab.inner_text("#lost")
    assert "--treat Signal=1 --until 50" in tab.inner_text("#command")


@pytest.mark.slow
def test_names_notes_and_links_stay_text(saved, tab):
    text = qual(
        {"A": {"name": MARKUP, "metaid": "a"}, "B": 1}, transition("A", (1, op("not", "B")))
    )
    about = (
        '><notes><p xmlns="http://www.w3.org/1999/xhtml">&lt;i>note&lt;/i></p></notes><annotation>'
        '<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" '
        'xmlns:b="http://biomodels.net/biology-qualifiers/"><r:Description r:about="#a"><b:is>'
        '<r:Bag><r:li r:resource="javascript:void(0)"/><r:li r:resource="https://example.org/1"/>'
        "</r:Bag></b:is></r:Description></r:RDF></annotation></q:qualitativeSpecies><"
    )
    model = sbmlgrn.translate(saved(text.replace('q:metaid="a"/><', f'metaid="a"{about}')))
    tab.set_content(model.explore()._repr_html_())
    frame = tab.frames[1]
    ready(frame)
    frame.select_option("#gene", "0")
    frame.get_by_role("button", name="Inhibit").click()
    ready(frame)
    assert frame.inner_text("#told-name") == MARKUP and "<i>note</i>" in frame.inner_text("#notes")
    assert frame.locator("#links a").all_inner_texts() == ["example.org/1"]
    assert frame.locator("#injected, i, img").count() == 0 and not frame.evaluate("window.broken")
    assert "untreated" in frame.inner_text("#chart")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--treat Kinasei@5", "no timed change, and this model has Kinasei@5"),
        ("--molecules 10", "no noise"),
        ("--treat Kinasei=0.2+Kinasei=0.3", "one dial for Kinasei"),
        ("--points 100000", "100,000 points"),
    ],
)
def test_what_it_cannot_run_is_refused_by_name(tmp_path, capfd, options, message):
    assert main(["convert", "stress.bnet", *options.split(), "-o", "page.html"]) == 2
    assert message in capfd.readouterr().err and not (tmp_path / "page.html").exists()


def test_a_page_tells_nothing_of_where_its_files_lay(tmp_path):
    cli("convert", tmp_path / "toggle.bnet", "--params", tmp_path / "toggle.csv", "-o", "a.html")
    text = (tmp_path / "a.html").read_text("utf-8")
    assert '"toggle.bnet","--params","toggle.csv"' in text and tmp_path.name not in text
