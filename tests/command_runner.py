"""Runs the command line inside the test's process, with the result that a child process gives."""

import contextlib
import io
import logging
import os
import signal
import subprocess
import sys
import tempfile
import warnings

import pytest

from sbmlgrn.cli.main import main

TIMEOUT_SECONDS = 200
INTERRUPTED = 130


def cli(*arguments, cwd=".", input=None, encoding="utf-8"):
    """Run `sbmlgrn ARGUMENTS` in this process, and return a `subprocess.CompletedProcess`.

    With `encoding=None`, the input and both outputs are bytes. The command sees the test's
    environment variables and patches. Use `support.cli_process` where the process is the point.
    """
    words = list(map(str, arguments))
    if isinstance(input, str):
        input = input.encode(encoding)
    with tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr:
        with (
            contextlib.chdir(cwd),
            pytest.MonkeyPatch.context() as patch,
            _redirected("stdout", 1, stdout, errors="strict"),
            _redirected("stderr", 2, stderr, errors="backslashreplace"),
            _default_warnings(),
            _deadline(),
        ):
            patch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(input or b""), "utf-8"))
            # Without pytest's handlers, what a library logs goes to standard error.
            patch.setattr(logging.root, "handlers", [])
            code = _exit_code(words)
        outputs = [_content(file, encoding) for file in (stdout, stderr)]
    if code == INTERRUPTED:
        raise KeyboardInterrupt  # `main` caught a Ctrl-C that was meant for pytest
    return subprocess.CompletedProcess(["sbmlgrn", *words], code, *outputs)


def _exit_code(words):
    sigterm_handler = signal.getsignal(signal.SIGTERM)
    try:
        return main(words)
    except SystemExit as parser_exit:
        return parser_exit.code or 0
    finally:
        signal.signal(signal.SIGTERM, sigterm_handler)


def _content(file, encoding):
    file.seek(0)
    content = file.read()
    return io.TextIOWrapper(io.BytesIO(content), encoding).read() if encoding else content


@contextlib.contextmanager
def _redirected(name, descriptor, file, errors):
    """Send a standard stream to `file`, with what native libraries and children write to it."""
    previous_stream, previous_descriptor = getattr(sys, name), os.dup(descriptor)
    previous_stream.flush()
    os.dup2(file.fileno(), descriptor)
    # It stays open, since a library that the command imports may keep it for its log.
    unbuffered = io.FileIO(descriptor, "w", closefd=False)
    setattr(sys, name, io.TextIOWrapper(unbuffered, "utf-8", errors, write_through=True))
    try:
        yield
    finally:
        setattr(sys, name, previous_stream)
        os.dup2(previous_descriptor, descriptor)
        os.close(previous_descriptor)


@contextlib.contextmanager
def _default_warnings():
    """Print the warnings that Python prints by default, which pytest would collect instead."""

    def show(message, category, filename, lineno, file=None, line=None):
        sys.stderr.write(warnings.formatwarning(message, category, filename, lineno, line))

    with warnings.catch_warnings():
        warnings.resetwarnings()
        for hidden in DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning:
            warnings.simplefilter("ignore", hidden)
        warnings.showwarning = show
        yield


@contextlib.contextmanager
def _deadline():
    """Fail a command that hangs, on the platforms that have an alarm signal."""
    if not hasattr(signal, "SIGALRM"):
        yield
        return
    previous_handler = signal.signal(
        signal.SIGALRM, lambda *_: pytest.fail(f"the command took over {TIMEOUT_SECONDS} s")
    )
    signal.alarm(TIMEOUT_SECONDS)
    try:
        yield
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, previous_handler)
