"""Whatever is wrong with Numba or its cache, a run works or says why it cannot."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import time

import pytest
from support import FIXTURES, cli_process, command_line, heed_ctrl_c

import sbmlgrn
from sbmlgrn.engines.compiled.compilation import compile_function
from sbmlgrn.engines.compiled.routines import ode_routines, tangent_routine

RUN = "simulate", FIXTURES / "toggle.bnet", "--engine", "compiled", "--points", 3
SMALL = """
from sbmlgrn.engines.compiled.compilation import compile_function
def twice(x):
    return 2 * x
print(compile_function(twice, [1.0])(21.0))
"""


def small_job(folder, **keywords):
    if not (job := folder / "job.py").exists():
        job.write_text(SMALL)
    keywords.setdefault("env", os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")})
    result = subprocess.run([sys.executable, job], capture_output=True, text=True, **keywords)
    assert result.stdout == "42.0\n"
    return result.stderr


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_made_again(tmp_path, suffix):
    assert "is kept" in small_job(tmp_path)
    (file,) = tmp_path.glob(f"cache/**/*.{suffix}")
    file.write_bytes(file.read_bytes()[:40])
    assert "is kept" in small_job(tmp_path) and small_job(tmp_path) == ""


@pytest.mark.slow
def test_a_full_disk_gets_a_notice(tmp_path):
    def with_no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    assert "could not be kept" in small_job(tmp_path, preexec_fn=with_no_room)


@pytest.mark.slow
def test_no_cache_can_be_written(tmp_path):
    (blocked := tmp_path / "__pycache__").touch()
    environment = os.environ | {"XDG_CACHE_HOME": str(blocked), "HOME": str(blocked)}
    said = small_job(tmp_path, env=environment | {"NUMBA_CACHE_DIR": ""})
    assert "NUMBA_CACHE_DIR" in said and "is kept" not in said


def test_numba_switched_off_is_an_error():
    result = cli_process(*RUN, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert result.returncode == 2 and result.stderr.startswith("error: NUMBA_DISABLE_JIT")


def test_a_numba_that_cannot_compile_it_is_named():
    with pytest.raises(sbmlgrn.EngineError, match=r"Numba \S+ cannot compile"):
        compile_function(lambda x: shutil.which(x), [1.0])


def test_all_compiling_is_done_where_ctrl_c_can_end_it():
    sbmlgrn.screen(FIXTURES / "toggle.bnet")
    sbmlgrn.fit(FIXTURES / "toggle.bnet", FIXTURES / "toggle-data.csv", restarts=1)
    assert [len(function.signatures) for function in (*ode_routines(), tangent_routine())] == [
        1,
        1,
        1,
    ]


@pytest.mark.slow
def test_ctrl_c_does_not_wait_for_the_compiler(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    with subprocess.Popen(
        command_line(*RUN), stderr=subprocess.PIPE, env=environment, preexec_fn=heed_ctrl_c
    ) as process:
        assert b"compiling" in process.stderr.readline()
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130 and not any(tmp_path.glob("**/*take_steps*.nbc"))
