import multiprocessing
import os
import signal
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import psutil
import pytest
from support import FIXTURES, cli, command_line, heed_ctrl_c

import sbmlgrn
from sbmlgrn.batch.checks import check_all
from sbmlgrn.batch.inputs import find_models, output_names
from sbmlgrn.batch.scheduling import BatchSchedule, Job, run_all
from sbmlgrn.checks.settings import CheckSettings

POSIX = pytest.mark.skipif(os.name != "posix", reason="uses named pipes and signals")


@pytest.mark.slow
def test_a_folder_with_clashing_names_and_a_bad_file(saved, tmp_path):
    for i, name in enumerate(["a/model.bnet", "b/model.bnet", "b/model.txt", "b/MODEL.bnet"]):
        saved(f"G{i}, !G{i}", f"in/{name}")
    saved("A, (", "in/broken.bnet")
    saved("Read me, if you like.\nThese are models.", "in/README.txt")
    for _ in range(2):  # the second run must not take the first one's exports for models
        result = cli("convert", tmp_path / "in", "-o", tmp_path / "in" / "out", "--jobs", "2")
        assert result.returncode == 1 and "4 converted, 1 failed" in result.stdout
    assert "broken.bnet: line 1" in result.stderr
    texts = [path.read_text() for path in (tmp_path / "in" / "out").iterdir()]
    assert sorted(text.split('<species id="')[1][:2] for text in texts) == ["G0", "G1", "G2", "G3"]


@pytest.mark.slow
def test_output_names_are_plain_and_never_an_input(saved, tmp_path):
    assert output_names(["x/a.bnet", "y/a.bnet.gz", "-rf $(b).aeon"], "xml") == [
        "x_a.xml",
        "y_a.xml",
        "rf_b.xml",
    ]
    source = saved((FIXTURES / "dose.sbml").read_bytes(), "dose.xml")
    (result,) = sbmlgrn.convert_many(tmp_path, tmp_path)
    assert Path(result.output).name == "dose-2.xml"
    assert find_models([tmp_path, source]).paths == [str(source)]


@pytest.mark.slow
@POSIX
def test_a_hang_costs_only_its_own_file(tmp_path):
    os.mkfifo(tmp_path / "hangs.bnet")
    sources = [tmp_path / "hangs.bnet", FIXTURES / "toggle.bnet"]
    stuck, fine = sbmlgrn.convert_many(sources, tmp_path / "out", jobs=1, time_limit=4)
    assert "stopped after 4 s" in stuck.error and fine.error is None


@POSIX
def test_a_native_crash_costs_only_its_own_call():
    replies = {}
    calls = [partial(abs, -1), partial(signal.raise_signal, signal.SIGSEGV), partial(abs, -3)]
    run_all(calls, BatchSchedule(time_limit=60, jobs=1), replies.__setitem__, reuse=True)
    assert (replies[0].value, replies[2].value) == (1, 3)
    assert str(replies[1].error) == "its process crashed (signal 11)"


@pytest.mark.slow
@POSIX
@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_no_partial_file_and_no_process(tmp_path, sign):
    for name in "ab":
        os.mkfifo(tmp_path / f"{name}.bnet")
    sources = [FIXTURES / "toggle.bnet", tmp_path / "a.bnet", tmp_path / "b.bnet"]
    command = command_line("convert", *sources, "-o", tmp_path / "out", "-j", "2")
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c)
    for _ in range(600):
        if (tmp_path / "out" / "toggle.xml").exists():
            break
        time.sleep(0.05)
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(sign)
    assert process.communicate(timeout=30)[1] == "interrupted\n" and process.returncode == 130
    assert len(children) == 2 and not any(child.is_running() for child in children)
    assert os.listdir(tmp_path / "out") == ["toggle.xml"]


@pytest.mark.slow
@POSIX
def test_a_progress_bar_on_a_terminal(tmp_path):
    import pty
    import termios

    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    os.mkfifo(tmp_path / "slow.bnet")
    sources = FIXTURES / "toggle.bnet", tmp_path / "slow.bnet"
    command = command_line("convert", *sources, "-o", tmp_path, "--time-limit", 5)
    subprocess.run(command, stderr=terminal, stdout=subprocess.DEVNULL)
    assert b"1/2 models" in os.read(screen, 10_000)


@pytest.mark.slow
def test_a_batch_runs_on_a_dask_cluster(tmp_path):
    from distributed import Client, LocalCluster

    sources = [FIXTURES / "toggle.bnet", tmp_path / "missing.bnet", FIXTURES / "dose.sbml"]
    cluster = LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        results = sbmlgrn.convert_many(
            sources, tmp_path, executor=client.get_executor(), steepness=9
        )
        reports = sbmlgrn.check_many(sources, executor=client.get_executor())
    assert [(result.genes, result.steepness) for result in results] == [
        (2, 9),
        (None, None),
        (4, 9),
    ]
    assert [report.passed for report in reports] == [True, False, True]


@pytest.mark.slow
def test_check_many_passes_options_on():
    with ThreadPoolExecutor(1) as pool:
        (report,) = sbmlgrn.check_many(
            [FIXTURES / "oscillator.bnet"], executor=pool, steepness=7, require_cycles=True
        )
    assert report.model.steepness == 7 and report.verdict == "FAILED: cycles"


@pytest.mark.slow
def test_a_worker_reads_from_the_callers_folder(saved, tmp_path, monkeypatch):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for name, kappa in (("First", 2), ("Second", 3)):
            monkeypatch.chdir(saved(f"{name}, !{name}", f"{name}/model.bnet").parent)
            saved(f"gene,kappa\n*,{kappa}", f"{name}/table.csv")
            sbmlgrn.convert_many(["model.bnet"], "out", executor=pool, params="table.csv")
            text = (tmp_path / name / "out" / "model.xml").read_text()
            assert f'id="kappa_{name}" sboTerm="SBO:0000186" value="{kappa}"' in text


def test_a_folder_is_searched_by_content_and_the_rest_is_counted(saved, tmp_path):
    saved("A, !B\nB, !A", "in/two.net")
    saved("Start a file with\ntargets, factors\nand then the rules.", "in/README.md")
    saved("gene,kappa\nA,2", "in/table.csv")
    (result,) = sbmlgrn.convert_many(tmp_path / "in", tmp_path / "out")
    assert result.genes == 2 and "2 other files" in result.notices[0]


def test_an_unknown_option_is_refused_before_the_work(tmp_path):
    with pytest.raises(sbmlgrn.InputError, match="did you mean 'steepness'"):
        sbmlgrn.convert_many(FIXTURES / "toggle.bnet", tmp_path, stepness=5)


def hang_in_libroadrunner():
    import roadrunner

    roadrunner.RoadRunner.__init__ = lambda *arguments: time.sleep(600)
    return sbmlgrn.translate(FIXTURES / "toggle.bnet")


@pytest.mark.slow
def test_a_check_that_hangs_keeps_its_findings_and_names_the_stage():
    load = partial(
        eval, "__import__('runpy').run_path(path)['hang_in_libroadrunner']()", {"path": __file__}
    )
    (checked,) = check_all([Job("toggle", load)], CheckSettings(), BatchSchedule(time_limit=12))
    report = checked.report
    assert not report and [f.evidence for f in report.findings[:4]] == ["proved"] * 4
    assert "ran out during fixed-points" in report["agreement:roadrunner"].summary


@pytest.mark.slow
def test_dask_converts_a_source_again_once_it_has_changed(tmp_path):
    from distributed import Client

    source, held = tmp_path / "m.bnet", []
    with Client(n_workers=1, threads_per_worker=1, dashboard_address=None) as client:
        executor, submit = client.get_executor(), client.submit
        # While a future lives, Dask hands its result to any equal call.
        client.submit = lambda *a, **k: held.append(submit(*a, **k)) or held[-1]
        for gene in ("Old", "New"):
            source.write_text(f"{gene}, !{gene}")
            sbmlgrn.convert_many([source], tmp_path / "out", executor=executor)
            assert f"kappa_{gene}" in (tmp_path / "out" / "m.xml").read_text()
    assert len(held) == 2
