"""Downloading a model, with a time-out, a size limit and a cache."""

from __future__ import annotations

import hashlib
import http.client
import json
import os
import posixpath
import time
import urllib.error
import urllib.request
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, quote, unquote, urlsplit

import platformdirs

from sbmlgrn import limits
from sbmlgrn._version import __version__
from sbmlgrn.errors import InputError, LimitError
from sbmlgrn.files import write_whole
from sbmlgrn.readers.transport.containers import ModelFile, unpack_model
from sbmlgrn.readers.transport.decoding import decode
from sbmlgrn.readers.transport.detection import detect_format, is_web_page
from sbmlgrn.readers.transport.locations import BIOMODELS_ID

_BIOMODELS = "https://www.biomodels.org"
_CACHE_SECONDS = 24 * 3600
_MAX_FILES = 10
_BUSY_CODES = (429, 502, 503, 504)
_RETRY_PAUSE_SECONDS = (0.5, 1.5, 4)
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


def fetch(location: str) -> tuple[str, bytes]:
    """Return a file name and the bytes for an address or a BioModels id."""
    match = BIOMODELS_ID.fullmatch(location)
    return _fetch_biomodel(match[1].upper()) if match else _fetch_address(location)


def _fetch_address(address: str) -> tuple[str, bytes]:
    content = _cached_download(address)
    parts = urlsplit(address)
    name = parse_qs(parts.query).get("filename", [unquote(parts.path)])[0]
    return posixpath.basename(name) or "model", content


def _fetch_biomodel(identifier: str) -> tuple[str, bytes]:
    """Download an entry's logical model, which need not be the first of its main files."""
    base = os.environ.get("SBMLGRN_BIOMODELS_URL", _BIOMODELS).rstrip("/")
    index = f"{base}/model/files/{identifier}?format=json"
    try:
        names = [
            quote(entry["name"], safe="") for entry in json.loads(_cached_download(index))["main"]
        ]
    except (ValueError, LookupError, TypeError, RecursionError):
        names = []
    if not names:
        _cache_file(index).unlink(missing_ok=True)
        raise InputError(f"{base} lists no main file for this id; check the id")
    others = []
    for name in names[:_MAX_FILES]:
        content = _cached_download(f"{base}/model/download/{identifier}?filename={name}")
        if _is_logical(content):
            return f"{identifier}.xml", content
        others.append(content)
    return f"{identifier}.xml", others[0]  # its reader says what it is


def _is_logical(content: bytes) -> bool:
    """Tell whether a download is in a format of logical models. Plain SBML is not."""
    try:
        text = decode(unpack_model(ModelFile("", content)).content)[0]
        return detect_format(text) != "sbml-qual" or "qualitativeSpecies" in text
    except InputError:
        return False


def _cache_file(address: str) -> Path:
    folder = os.environ.get("SBMLGRN_CACHE") or platformdirs.user_cache_dir("sbmlgrn")
    return Path(folder) / hashlib.sha256(address.encode(errors="replace")).hexdigest()


def _cached_download(address: str) -> bytes:
    """Return the bytes at an address, from the cache if they are fresh. Refuse a web page."""
    cache_file = _cache_file(address)
    with suppress(OSError):
        is_fresh = time.time() - cache_file.stat().st_mtime < _CACHE_SECONDS
        if is_fresh:
            content = cache_file.read_bytes()
            if not _is_html(content):
                return content
    content = _download_with_retries(address)
    if _is_html(content):
        raise InputError(
            "the server answered with a web page, not a file; the service may be down, "
            "or this is not the address of the raw file"
        )
    with suppress(InputError):  # a read-only cache must not stop the work
        write_whole(cache_file, content)
    return content


def _is_html(content: bytes) -> bool:
    return is_web_page(content[:20_000].decode("utf-8-sig", "replace"))


class _ServerBusy(InputError):
    """The server asks to be tried again."""


def _download_with_retries(address: str) -> bytes:
    """Download, and try again after each of a few pauses while the server is busy."""
    for pause in _RETRY_PAUSE_SECONDS:
        try:
            return _download(address)
        except _ServerBusy:
            time.sleep(pause)
    return _download(address)


def _require_https(address: str) -> None:
    """Refuse any address but https, or http on this machine."""
    parts = urlsplit(address)
    if parts.scheme != "https" and not (parts.scheme == "http" and parts.hostname in _LOOPBACK):
        raise InputError("only https addresses are fetched; download the file and give its path")


class _HttpsRedirects(urllib.request.HTTPRedirectHandler):
    """Follows a redirect only to an address that could have been asked for directly."""

    def redirect_request(self, *arguments: Any) -> urllib.request.Request | None:
        _require_https(arguments[-1])
        return super().redirect_request(*arguments)


def _download(address: str) -> bytes:
    """Download once, within the time-out and the limit on file size."""
    seconds = _time_out()
    too_slow = InputError(f"the download took over {seconds:g} s; raise SBMLGRN_TIMEOUT to wait")
    deadline = limits.Deadline(seconds)
    try:
        _require_https(address)
        request = urllib.request.Request(
            quote(address, safe="%/:=&?~#+!$,;'@()*[]"),
            headers={"User-Agent": f"sbmlgrn/{__version__}"},
        )
        with urllib.request.build_opener(_HttpsRedirects).open(request, timeout=seconds) as reply:
            expected_size = reply.length or 0
            content = bytearray()
            while expected_size <= limits.FILE_BYTES and (chunk := reply.read1(1 << 16)):
                content += chunk
                expected_size = max(expected_size, len(content))
                if deadline.remaining < 0:
                    raise too_slow
    except urllib.error.HTTPError as error:
        error.close()
        error_type = _ServerBusy if error.code in _BUSY_CODES else InputError
        raise error_type(f"the server answered {error.code} {error.reason}") from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        reason = getattr(error, "reason", error)
        if isinstance(reason, TimeoutError):
            raise too_slow from None
        raise InputError(f"cannot be downloaded: {reason}") from None
    if expected_size > limits.FILE_BYTES:
        raise LimitError(
            f"the download is larger than the limit of {limits.FILE_BYTES // 10**6} MB"
        )
    if len(content) < expected_size:
        raise InputError("the download broke off before its end; try again")
    return bytes(content)


def _time_out() -> float:
    """Return the seconds that a download may take, from SBMLGRN_TIMEOUT."""
    text = os.environ.get("SBMLGRN_TIMEOUT", "30")
    with suppress(ValueError):
        if 0 < float(text) < 1e6:
            return float(text)
    raise InputError(f"SBMLGRN_TIMEOUT is {text!r}; give a positive number of seconds")
