"""Downloads, against a server on this machine only."""

import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from support import FIXTURES

import sbmlgrn
from sbmlgrn import limits

MODEL = (FIXTURES / "dose.sbml").read_bytes()
PAGES = {
    "/dose.sbml": MODEL,
    "/model/files/BIOMD0000000001?format=json": json.dumps(
        {"main": [{"name": "ode.xml"}, {"name": "a b.xml"}]}
    ).encode(),
    "/model/download/BIOMD0000000001?filename=a%20b.xml": MODEL,
    "/model/download/BIOMD0000000001?filename=ode.xml": b"<sbml><model/></sbml>",
    "/busy": MODEL,
    "/model/files/MODEL0000000002?format=json": b"<html>Down for maintenance</html>",
    "/page": b"<!DOCTYPE html><html></html>",
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        if self.path == "/slow":
            self.server.done.wait(10)
            return
        if self.path == "/busy" and len(self.server.requests) == 1:
            self.send_error(503)
            return
        target = {
            "/moved": "/dose.sbml",
            "/downgrade": self.server.base.replace("http", "ftp"),
        }.get(self.path)
        known = self.path in (*PAGES, "/endless", "/cut")
        self.send_response(302 if target else 200 if known else 404)
        if target:
            self.send_header("Location", target)
        if self.path == "/cut":
            self.send_header("Content-Length", "1000")
        self.end_headers()
        with suppress(OSError):
            endless = self.path == "/endless"
            self.wfile.write(
                b"#" * (limits.FILE_BYTES + 1) if endless else PAGES.get(self.path, b"A, B")
            )

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.done = [], threading.Event()
        server.base = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("SBMLGRN_BIOMODELS_URL", server.base)
        monkeypatch.setenv("SBMLGRN_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server
        server.done.set()
        server.shutdown()


def test_an_address_is_fetched_once(server):
    for _ in range(2):
        assert sbmlgrn.read(f"{server.base}/moved").name == "Dose response"
    assert server.requests == ["/moved", "/dose.sbml"]


def test_a_biomodels_id_is_downloaded(server):
    assert sbmlgrn.read("BIOMD0000000001").source.content == MODEL
    for identifier, message in (("MODEL0000000002", "a web page"), ("MODEL0000000003", "404")):
        with pytest.raises(sbmlgrn.InputError, match=f"{identifier}: .*{message}"):
            sbmlgrn.read(identifier)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("/none", "404"),
        ("/page", "web page"),
        ("/endless", "limit of 32 MB"),
        ("/cut", "broke off"),
        ("/downgrade", "only https"),
    ],
)
def test_a_failed_download_names_its_cause(server, path, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        sbmlgrn.read(server.base + path)


def test_a_slow_server_times_out(server, monkeypatch):
    monkeypatch.setenv("SBMLGRN_TIMEOUT", "0.2")
    with pytest.raises(sbmlgrn.InputError, match="over 0.2 s"):
        sbmlgrn.read(f"{server.base}/slow")


def test_https_really_speaks_tls(server):
    with pytest.raises(sbmlgrn.InputError, match="cannot be downloaded.*SSL"):
        sbmlgrn.read(server.base.replace("http", "https") + "/dose.sbml")


def test_a_busy_server_is_tried_again(server):
    assert sbmlgrn.read(f"{server.base}/busy").name == "Dose response"
    assert server.requests == ["/busy"] * 2


def test_a_web_page_is_not_kept(server):
    for _ in range(2):
        with pytest.raises(sbmlgrn.InputError, match="service may be down"):
            sbmlgrn.read("MODEL0000000002")
    assert len(server.requests) == 2
